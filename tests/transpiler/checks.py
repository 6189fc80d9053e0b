"""Small circuits and devices, and oracles that know nothing of the router."""

import random

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import (
    BoxOp,
    BreakLoopOp,
    ContinueLoopOp,
    ControlFlowOp,
    Delay,
    ForLoopOp,
    IfElseOp,
    Measure,
    Parameter,
    Reset,
    SwitchCaseOp,
    WhileLoopOp,
)
from qiskit.circuit.library import CXGate, SwapGate, UGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

every_level = pytest.mark.parametrize("level", range(4))

CONTROL_FLOW = {
    "if_else": IfElseOp,
    "while_loop": WhileLoopOp,
    "for_loop": ForLoopOp,
    "switch_case": SwitchCaseOp,
    "box": BoxOp,
    "break_loop": BreakLoopOp,
    "continue_loop": ContinueLoopOp,
}


def line(size):
    return CouplingMap.from_line(size)


def line_edges(size):
    return [(i, i + 1) for i in range(size - 1)]


def make_target(edges, size=None, errors=None, without=()):
    """A Target with control flow and a native SWAP. `errors` maps edges to their error rates."""
    size = size or max(map(max, edges)) + 1
    target = Target(num_qubits=size)
    single = errors and InstructionProperties(error=0.0001)
    for operation in (UGate(*map(Parameter, "abc")), Measure(), Reset(), Delay(Parameter("t"))):
        target.add_instruction(operation, {(q,): single for q in range(size) if q not in without})
    for gate in (CXGate(), SwapGate()):
        properties = {
            pair: errors and InstructionProperties(error=errors.get(edge, 0.01))
            for edge in edges
            for pair in (edge, edge[::-1])
        }
        target.add_instruction(gate, properties)
    for name, kind in CONTROL_FLOW.items():
        target.add_instruction(kind, name=name)
    return target


def route(circuit, level, **arguments):
    arguments = {"routing_method": "nncp", "seed_transpiler": 1, **arguments}
    return transpile(circuit, optimization_level=level, **arguments)


def from_pairs(pairs, width=None, clbits=0):
    """A CX on each pair, between rotations that keep the optimizer from cancelling any."""
    circuit = QuantumCircuit(width or max(map(max, pairs)) + 1, clbits)
    for step, (a, b) in enumerate(pairs):
        circuit.u(0.3 + step, 0.2, 0.1, a)
        circuit.u(0.5, 0.4 + step, 0.7, b)
        circuit.cx(a, b)
    return circuit


def triangle(width=3, clbits=0):
    return from_pairs([(0, 1), (1, 2), (0, 2)], width, clbits)


def random_pairs(seed, width, count):
    rng = random.Random(seed)
    return [tuple(rng.sample(range(width), 2)) for _ in range(count)]


def walk(circuit, locations=None):
    """Yield each operation at any depth, with its physical qubits."""
    locations = range(circuit.num_qubits) if locations is None else locations
    for instruction in circuit.data:
        here = [locations[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        yield instruction.operation, here
        if isinstance(instruction.operation, ControlFlowOp):
            for block in instruction.operation.blocks:
                yield from walk(block, here)


def count(circuit, name):
    return sum(operation.name == name for operation, _ in walk(circuit))


def used_qubits(circuit):
    return {q for operation, qubits in walk(circuit) if operation.name != "barrier" for q in qubits}


def assert_on_edges(routed, edges):
    coupled = {frozenset(edge) for edge in edges}
    for operation, qubits in walk(routed):
        if len(qubits) > 1 and operation.name not in {"barrier", *CONTROL_FLOW}:
            assert frozenset(qubits) in coupled, f"{operation.name} on {qubits}"
        assert "protection" not in (operation.label or "")


def assert_same_operator(circuit, routed):
    """Compare exactly, global phase included."""
    padded = QuantumCircuit(routed.num_qubits)
    padded.compose(circuit, range(circuit.num_qubits), inplace=True)
    assert Operator.from_circuit(routed) == Operator(padded)
