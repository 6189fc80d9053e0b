"""From instructions on physical qubits to a DAG."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

from qiskit.circuit import CircuitError, Operation, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import SwapGate
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.circuit import Circuit, PhysicalOp, RoutedCircuit, footprint

_SWAP = SwapGate()


def to_dag(routed: RoutedCircuit) -> DAGCircuit:
    """Return a route's gates on all the device's qubits, with all else that its source declares."""
    return write_dag(routed.source.dag, routed.gates, len(routed.initial_layout))


@gc_paused()
def write_dag(source: DAGCircuit, body: Iterable[PhysicalOp], size: int) -> DAGCircuit:
    """Return ``body`` on ``size`` qubits, with all else that ``source`` declares."""
    register = QuantumRegister(size, "q")
    dag = source.copy_empty_like()
    if list(dag.qregs.values()) != [register] or dag.qubits != list(register):
        _remove_qubits(dag)
        _add_physical_qubits(dag, register)
    qubits = list(register)
    body, phase = _without_phases(body)
    dag.global_phase += phase
    for item in body:
        locations = footprint(item)
        op = item.instruction
        clbits = op.node.cargs if op and op.classical else ()
        operands = tuple([qubits[location] for location in locations])
        dag.apply_operation_back(
            _operation(item, locations, register), operands, clbits, check=False
        )
    return dag


def _without_phases(body: Iterable[PhysicalOp]) -> tuple[list[PhysicalOp], Any]:
    """Take out the global phases that come with gates which the pass has written, and sum them."""
    kept, phase = [], 0.0
    for item in body:
        if not item.locations and item.instruction and item.instruction.operation is not None:
            phase += item.instruction.operation.params[0]
        else:
            kept.append(item)
    return kept, phase


def _operation(item: PhysicalOp, locations: Sequence[int], register: QuantumRegister) -> Operation:
    if item.instruction is None:
        return _SWAP
    if item.instruction.operation is not None:
        return item.instruction.operation
    operation = item.instruction.node.op
    if item.bodies:
        return operation.replace_blocks(
            [
                _write_body(source, body, locations, register)
                for source, body in zip(item.instruction.bodies, item.bodies, strict=True)
            ]
        )
    if item.instruction.jumps:
        return type(operation)(len(locations), operation.num_clbits, label=operation.label)
    return operation


def _write_body(
    source: Circuit, body: Iterable[PhysicalOp], locations: Sequence[int], register: QuantumRegister
) -> QuantumCircuit:
    empty = source.dag.copy_empty_like()
    _remove_qubits(empty)
    empty.add_qubits([register[location] for location in locations])
    circuit = dag_to_circuit(empty)
    body, phase = _without_phases(body)
    circuit.global_phase += phase
    for item in body:
        # A jump must span its whole loop, or later passes could move a SWAP across it.
        held = locations if item.instruction and item.instruction.jumps else footprint(item)
        op = item.instruction
        clbits = op.node.cargs if op and op.classical else ()
        operands = [register[location] for location in held]
        circuit.append(_operation(item, held, register), operands, clbits, copy=False)
    return circuit


def _add_physical_qubits(dag: DAGCircuit, register: QuantumRegister) -> None:
    dag.add_qreg(register)
    if register.name in dag.cregs:
        try:
            dag_to_circuit(dag)
        except CircuitError:  # Early Qiskit 2 lets no two registers share a name.
            names = (f"{register.name}{number}" for number in count())
            name = next(name for name in names if name not in dag.cregs)
            _remove_qubits(dag)
            dag.add_qreg(QuantumRegister(name=name, bits=list(register)))


def _remove_qubits(dag: DAGCircuit) -> None:
    dag.remove_qregs(*dag.qregs.values())
    dag.remove_qubits(*dag.qubits)
