"""Wide, custom and parametric gates."""

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import CCXGate, GlobalPhaseGate, PermutationGate, UnitaryGate
from qiskit.quantum_info import random_unitary
from qiskit.transpiler import TranspilerError

from qiskit_nncp import NNCPSwap
from tests.transpiler.checks import (
    assert_on_edges,
    assert_same_operator,
    count,
    every_level,
    line,
    line_edges,
    make_target,
    route,
    triangle,
)
from tests.transpiler.simulation import assert_same_counts


def alone(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def check(circuit, level, **arguments):
    routed = route(circuit, level, **(arguments or {"coupling_map": line(5)}))
    assert_on_edges(routed, line_edges(5))
    assert_same_operator(circuit, routed)


@every_level
@pytest.mark.parametrize("layout_method", [None, "nncp"])
@pytest.mark.parametrize("gate", [CCXGate(), CCXGate().control(1)], ids=["ccx", "mcx"])
def test_lone_wide_gate_is_decomposed(level, layout_method, gate):
    check(alone(gate), level, coupling_map=line(5), layout_method=layout_method)


@every_level
@pytest.mark.parametrize("gate", [CCXGate(), PermutationGate([1, 2, 0])], ids=lambda g: g.name)
def test_native_wide_gate_is_decomposed(level, gate):
    target = make_target(line_edges(5))
    target.add_instruction(gate, {(0, 1, 2): None})
    circuit = triangle(4)
    circuit.append(gate, [3, 0, 2])
    check(circuit, level, target=target, layout_method="nncp")


@every_level
def test_wide_gate_in_a_loop_with_a_jump(level):
    circuit = QuantumCircuit(4, 4)
    with circuit.for_loop(range(3)):
        circuit.ccx(0, 3, 1)
        circuit.measure(1, 0)
        with circuit.if_test((0, True)):
            circuit.break_loop()
        circuit.cx(2, 0)
    circuit.measure(range(4), range(4))
    routed = route(circuit, level, coupling_map=line(4), layout_method="nncp")
    assert_on_edges(routed, line_edges(4))
    assert_same_counts(circuit, routed)


def test_bare_pass_refuses_a_wide_gate_by_name():
    boxed = QuantumCircuit(3)
    with boxed.box():
        boxed.ccx(0, 1, 2)
    for circuit in (alone(CCXGate()), boxed):
        with pytest.raises(TranspilerError, match=r"'ccx' acts on 3 qubits.*Unroll3qOrMore"):
            NNCPSwap(line(3))(circuit)


def test_opaque_wide_gate_off_its_site_is_refused_by_name():
    target = make_target(line_edges(3))
    target.add_instruction(gate := Gate("trio", 3, []), {(0, 1, 2): None})
    assert route(alone(gate), 1, target=target, layout_method="nncp").count_ops() == {"trio": 1}
    with pytest.raises(TranspilerError, match="trio"):
        route(alone(gate), 1, target=target, layout_method="nncp", initial_layout=[2, 1, 0])


@every_level
def test_permutations_and_custom_gates(level):
    circuit = triangle(4)
    circuit.append(PermutationGate([2, 0, 3, 1]), range(4))
    circuit.append(UnitaryGate(random_unitary(4, seed=1)), [3, 0])
    circuit.append(PermutationGate([1, 0]), [1, 3])
    custom = QuantumCircuit(2, name="custom")
    custom.cry(0.4, 0, 1)
    circuit.append(custom.to_gate(), [2, 0])
    check(circuit, level)


@every_level
def test_opaque_gate(level):
    circuit = QuantumCircuit(3)
    for pair in [(0, 1), (1, 2), (2, 0)]:
        circuit.append(Gate("opaque", 2, []), pair)
    target = make_target(line_edges(3))
    target.add_instruction(Gate("opaque", 2, []), dict.fromkeys(target["cx"]))
    manager = generate_preset_pass_manager(level, target=target, routing_method="nncp")
    # From level 2 on, these two stages of Qiskit's ask every gate for its matrix.
    manager.init = manager.optimization = None
    routed = manager.run(circuit)
    assert_on_edges(routed, line_edges(3))
    assert (count(routed, "opaque"), routed.metadata["nncp"]["swaps"]) == (3, 1)


@every_level
@pytest.mark.parametrize("layout_method", [None, "nncp"])
def test_parameters_and_their_global_phase(level, layout_method):
    angle, phase = Parameter("angle"), Parameter("phase")
    circuit = triangle(4)
    circuit.global_phase = phase
    circuit.rzz(angle, 0, 3)
    circuit.append(GlobalPhaseGate(2 * angle), [])
    routed = route(circuit, level, coupling_map=line(4), layout_method=layout_method)
    values = {angle: 0.3, phase: 1.1}
    assert_same_operator(circuit.assign_parameters(values), routed.assign_parameters(values))
