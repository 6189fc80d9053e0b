"""From instructions placed on physical qubits to a DAG."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from qiskit.circuit import CircuitError, Operation, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import SwapGate
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.from_dag import Block, Instruction


class Placed(NamedTuple):
    """An instruction on physical qubits.

    Attributes:
        instruction: The instruction, or ``None`` for an inserted SWAP.
        locations: The physical qubits of its operands. A bridge has the one that it crosses
            between them.
        bodies: Its routed blocks. Control flow that runs as it is has none here.
    """

    instruction: Instruction | None
    locations: tuple[int, ...]
    bodies: tuple[list[Placed], ...] = ()


Routed = tuple[Solution, list[Placed]]
"""What is known of a route, and what to write for it."""


def count_swaps(body: Iterable[Placed]) -> int:
    """Count the inserted SWAP instructions, at any depth."""
    return sum((item.instruction is None) + sum(map(count_swaps, item.bodies)) for item in body)


def count_bridges(body: Iterable[Placed]) -> int:
    """Count the gates that run across a qubit. Only those of the outermost circuit can."""
    return sum(i is not None and len(at) > len(i.qubits) for i, at, _ in body)


def as_it_stands(item: Placed) -> list[list[Placed]]:
    """Place the blocks of a control-flow instruction that has no SWAPs inside."""
    assert item.instruction is not None
    location = dict(zip(item.instruction.qubits, item.locations, strict=True))
    return [
        [Placed(i, tuple(location[q] for q in i.qubits)) for i in block.instructions]
        for block in item.instruction.blocks
    ]


def leaves(body: Iterable[Placed]) -> Iterator[Placed]:
    """Yield the SWAPs and the instructions that are no control flow, at any depth."""
    for item in body:
        if item.instruction is None or not item.instruction.blocks:
            yield item
        else:
            for inner in item.bodies or as_it_stands(item):
                yield from leaves(inner)


def footprint(item: Placed) -> tuple[int, ...]:
    """Return the locations that ``item`` holds: routed blocks add those that their SWAPs cross."""
    if not item.bodies:
        return item.locations
    inner = (footprint(inner) for body in item.bodies for inner in body)
    return tuple(sorted(set(item.locations).union(*inner)))


def busy_locations(body: Iterable[Placed]) -> set[int]:
    """Return the locations that hold more than barriers."""
    busy = (item for item in body if not item.instruction or item.instruction.name != "barrier")
    return {location for item in busy for location in footprint(item)}


def as_circuit(source: DAGCircuit, body: Iterable[Placed], size: int) -> QuantumCircuit:
    """The same as `write_circuit`, for Qiskit's stages to run on."""
    return dag_to_circuit(write_circuit(source, body, size), copy_operations=False)


@in_bulk()
def write_circuit(source: DAGCircuit, body: Iterable[Placed], size: int) -> DAGCircuit:
    """Return ``body`` on ``size`` physical qubits, with all else that ``source`` declares."""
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
        clbits = item.instruction.node.cargs if item.instruction else ()
        operands = tuple([qubits[location] for location in locations])
        dag.apply_operation_back(
            _operation(item, locations, register), operands, clbits, check=False
        )
    return dag


def _without_phases(body: Iterable[Placed]) -> tuple[list[Placed], Any]:
    """Take out the global phases that come with gates which the pass has written, and sum them."""
    kept, phase = [], 0.0
    for item in body:
        if not item.locations and item.instruction and item.instruction.operation is not None:
            phase += item.instruction.operation.params[0]
        else:
            kept.append(item)
    return kept, phase


def _operation(item: Placed, locations: Sequence[int], register: QuantumRegister) -> Operation:
    if item.instruction is None:
        return SwapGate()
    if item.instruction.operation is not None:
        return item.instruction.operation
    operation = item.instruction.node.op
    if item.bodies:
        return operation.replace_blocks(
            [
                _write_block(block, body, locations, register)
                for block, body in zip(item.instruction.blocks, item.bodies, strict=True)
            ]
        )
    if item.instruction.jumps:
        return type(operation)(len(locations), operation.num_clbits, label=operation.label)
    return operation


def _write_block(
    source: Block, body: Iterable[Placed], locations: Sequence[int], register: QuantumRegister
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
        clbits = item.instruction.node.cargs if item.instruction else ()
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
