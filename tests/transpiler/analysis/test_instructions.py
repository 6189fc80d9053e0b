"""Control flow, and instructions that are no standard gates, under the hardware objectives."""

import pickle
import random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.library import (
    CXGate,
    GlobalPhaseGate,
    HamiltonianGate,
    PermutationGate,
    RXGate,
    SwapGate,
)
from qiskit.quantum_info import Operator, random_clifford

from qiskit_nncp import generate_nncp_pass_manager
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import (
    assert_on_edges,
    count,
    from_pairs,
    line,
    line_edges,
    triangle,
    used_qubits,
)
from tests.transpiler.circuits import (
    all_natives,
    distance,
    error_of,
    native_depth,
    natives,
    noisy_target,
    preset,
    routed_by_pass,
)
from tests.transpiler.simulation import assert_same_counts
from tests.transpiler.test_mixed import instance

OBJECTIVES = ["gates", "depth", "error"]
CX_LINE = {"coupling_map": line(3), "basis_gates": ["cx", "u"]}


@pytest.mark.parametrize("seed", range(16 * SCALE))
def test_random_control_flow(seed):
    rng, edges, size, circuit = instance(seed, gates=["swap", "cz"])
    level, objective = seed // 4 % 4, ["swaps", *OBJECTIVES][seed % 4]
    errors = {edge: rng.uniform(0.001, 0.1) for edge in edges}
    target = noisy_target([*edges, (0, size)], {**errors, (0, size): 1e-4})
    pin = rng.sample(range(size), circuit.num_qubits) if rng.random() < 0.3 else None
    options = {"objective": objective, "order": "commuting", "bridges": True, "qubits": range(size)}
    routed = preset(circuit, level, target=target, initial_layout=pin, **options)
    assert_on_edges(routed, edges)
    assert size not in used_qubits(routed)
    assert_same_counts(circuit, routed, inputs=3)
    report = routed.metadata["nncp"]
    assert report["lower_bound"] <= report["cost"]
    if objective == "gates":
        assert all_natives(routed) <= report["cost"]
    if objective == "error":
        assert error_of(routed, target) == pytest.approx(report["cost"])


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_control_flow_is_never_worse_than_the_default(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(5, 5)
    first, second = (circuit.add_var(name, expr.lift(False)) for name in "uv")
    for flag in (first, second, first):
        circuit.cx(*rng.sample(range(5), 2))
        circuit.measure(rng.randrange(5), 0)
        circuit.store(flag, expr.lift(circuit.clbits[0]))
        with circuit.if_test(flag):
            for _ in range(5):
                circuit.cx(*rng.sample(range(5), 2))
    circuit.measure(range(5), range(5))
    target, level = noisy_target(line_edges(5)), seed % 4
    routed = preset(circuit, level, target=target, objective="gates", effort=0)
    default = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1)
    assert all_natives(routed) <= min(all_natives(default), routed.metadata["nncp"]["cost"])
    assert_on_edges(routed, line_edges(5))


def test_a_loop_that_needs_no_swap_keeps_its_conditional_break():
    circuit = QuantumCircuit(3, 3)
    with circuit.for_loop(range(3)):
        circuit.cx([0, 1], [1, 2])
        circuit.measure(2, 0)
        with circuit.if_test((0, True)):
            circuit.break_loop()
    circuit.measure(range(3), range(3))
    routed, solution = routed_by_pass(circuit, line(3), objective="gates")
    assert (solution.cost, solution.optimal) == (2, True)
    assert_same_counts(circuit, routed)


def test_a_swap_that_vanishes_makes_nothing_wait():
    before, after = from_pairs([(0, 1), (1, 2)] * 2, 6), from_pairs([(2, 4), (4, 5)] * 2, 6)
    circuit = before.compose(SwapGate(), [2, 3]).compose(after)
    routed, solution = routed_by_pass(circuit, line(6), objective="depth", keep_layout=True)
    native = transpile(routed, basis_gates=["cx", "u"], optimization_level=0)
    assert solution.lower_bound <= 4 and solution.cost == native_depth(native)


def custom():
    inner = QuantumCircuit(2, global_phase=Parameter("a"))
    inner.cx(0, 1)
    inner.append(GlobalPhaseGate(0.4))
    inner.rzz(0.3, 0, 1)
    return inner.to_gate(label="mine")


@pytest.mark.parametrize(
    "operation",
    [
        custom(),
        CXGate(ctrl_state=0, label="open"),
        PermutationGate([1, 0]),
        random_clifford(2, seed=3),
        RXGate(0.3).control(1, annotated=True),
        SwapGate().power(0.5, annotated=True),
    ],
    ids=["custom", "labelled", "permutation", "clifford", "controlled", "power"],
)
def test_any_unitary_instruction_has_its_true_cost(operation):
    circuit = triangle()
    circuit.global_phase = Parameter("b")
    circuit.append(operation, [0, 2])
    circuit.append(GlobalPhaseGate(0.2))
    routed, solution = routed_by_pass(circuit, line(3), objective="gates")
    native = transpile(routed, basis_gates=["cx", "u"], optimization_level=0)
    assert natives(native) == solution.cost
    assert (
        distance(transpile(circuit, basis_gates=["cx", "u"], optimization_level=0), routed) < 1e-9
    )


def test_what_has_no_matrix_is_routed_as_it_is():
    circuit, inner = triangle(clbits=1), QuantumCircuit(2, name="noisy")
    inner.cx(0, 1)
    inner.reset(0)
    inner.swap(0, 1)
    circuit.append(inner.to_instruction(), [0, 2])
    circuit.append(Gate("opaque", 2, []), [1, 2])
    circuit.append(HamiltonianGate(Operator(SwapGate()), Parameter("t")), [0, 1])
    routed, solution = routed_by_pass(circuit, line(3), objective="gates")
    assert [count(routed, name) for name in ("noisy", "opaque", "hamiltonian")] == [1, 1, 1]
    assert_on_edges(routed, line_edges(3))
    assert solution.lower_bound >= 3 + 4 + 1 + 1


def test_parameters_that_cancel_can_still_be_bound():
    circuit, angle = triangle(), Parameter("a")
    circuit.rzz(angle, 0, 1)
    circuit.rzz(-angle, 0, 1)
    routed, _ = routed_by_pass(circuit, line(3), objective="gates")
    assert routed.parameters == circuit.parameters
    assert distance(circuit, routed) < 1e-10


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("width", [0, 2])
def test_circuits_without_two_qubit_gates(objective, width):
    circuit = QuantumCircuit(width, global_phase=0.2)
    for qubit in range(width):
        circuit.h(qubit)
    for level in (0, 2):
        routed = preset(circuit, level, target=noisy_target(line_edges(3)), objective=objective)
        assert routed.metadata["nncp"]["cost"] < 1e-4
        assert distance(circuit, routed) < 1e-10


def test_a_classical_register_may_be_named_q():
    circuit = QuantumCircuit(QuantumRegister(3, "a"), ClassicalRegister(3, "q"))
    circuit.cx([0, 1, 2], [1, 2, 0])
    circuit.measure(range(3), range(3))
    for objective in ("swaps", "gates"):
        routed, _ = routed_by_pass(circuit, line(3), objective=objective)
        assert routed.cregs == circuit.cregs
        assert_same_counts(circuit, routed, inputs=2)


def test_stages_can_be_pickled_after_a_run():
    stage = generate_nncp_pass_manager(1, objective="gates", effort=0.005, **CX_LINE).layout
    routed = stage.run(triangle())
    assert pickle.loads(pickle.dumps(stage)).run(triangle()).metadata == routed.metadata
