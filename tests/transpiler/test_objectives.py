"""The plugins, the kinds of device, and error rates."""

import math

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Measure, Parameter
from qiskit.circuit.library import CCXGate, CXGate, RZZGate, UGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target, TranspilerError

from qiskit_nncp import NNCPSwap
from qiskit_nncp.errors import Interrupted
from qiskit_nncp.transpiler import stages
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import (
    assert_on_edges,
    count,
    every_level,
    from_pairs,
    line,
    line_edges,
    make_target,
    random_pairs,
    route,
    triangle,
    used_qubits,
)
from tests.transpiler.circuits import (
    distance,
    error_of,
    mixed_circuit,
    native_depth,
    natives,
    noisy_target,
    preset,
    routed_by_pass,
)

RING = [(0, 1), (1, 2), (2, 3), (0, 3)]


@pytest.fixture(autouse=True)
def small_effort(monkeypatch):
    monkeypatch.setattr(stages, "effort_at_level", lambda *_: 0.005)


@pytest.mark.parametrize(
    ("layout", "routing", "objective"),
    [
        (None, "nncp_gates", "gates"),
        (None, "nncp_error", "error"),
        ("nncp_gates", None, "gates"),
        ("nncp_depth", None, "depth"),
        ("nncp_error", "nncp_error", "error"),
        ("nncp_gates", "nncp_depth", "depth"),
        ("nncp", "nncp_gates", "gates"),
        ("nncp_error", "nncp", "swaps"),
        ("dense", "nncp_depth", "depth"),
        ("nncp_gates", "sabre", "gates"),
    ],
)
def test_plugins_combine_and_the_router_names_the_objective(layout, routing, objective):
    circuit, target = from_pairs(random_pairs(1, 4, 7), 4), noisy_target(line_edges(5))
    circuit.swap(0, 3)  # It is elided.
    routed = route(circuit, 2, target=target, layout_method=layout, routing_method=routing)
    report = routed.metadata["nncp"]
    assert report["objective"] == objective
    assert (report["cost"] is None) == (routing == "sabre")
    assert_on_edges(routed, line_edges(5))
    assert distance(circuit, routed) < 1e-7


@every_level
@pytest.mark.parametrize("method", ["routing_method", "layout_method"])
def test_error_is_that_of_the_final_circuit_and_never_above_the_default(level, method):
    for seed in range(level, level + 4 * SCALE, 4):
        backend = GenericBackendV2(6, coupling_map=CouplingMap.from_ring(6), seed=seed)
        circuit = mixed_circuit(seed, width=3 + seed % 2, gates=6)
        circuit.measure_all()
        arguments = {"backend": backend, "optimization_level": level, "seed_transpiler": seed}
        routed = transpile(circuit, **arguments, **{method: "nncp_error"})
        error = error_of(routed, backend.target)
        assert error == pytest.approx(routed.metadata["nncp"]["cost"]), seed
        # Level 3 moves the finished circuit once more, unless a layout method is named.
        slack = 1.02 if (level, method) == (3, "layout_method") else 1 + 1e-12
        assert error <= slack * error_of(transpile(circuit, **arguments), backend.target), seed


@pytest.mark.parametrize(
    "options", [{"order": "sequence"}, {"time_limit": 0}, {"qubits": [0, 1, 2]}]
)
def test_error_is_that_of_the_final_circuit_without_a_default_route(options):
    target = noisy_target(line_edges(5), {(0, 1): 0.1})
    routed = preset(triangle(), 1, target=target, objective="error", **options)
    assert error_of(routed, target) == pytest.approx(routed.metadata["nncp"]["cost"])


def test_a_bad_coupler_is_gone_round():
    circuit, target = from_pairs([(0, 1)], 4), noisy_target(RING, {(0, 1): 0.3})
    routed = route(
        circuit, 2, target=target, routing_method="nncp_error", initial_layout=[0, 1, 2, 3]
    )
    assert math.exp(-error_of(routed, target)) > 0.98
    assert distance(circuit, routed) < 1e-7


def test_readout_errors_choose_the_qubits():
    circuit = triangle(clbits=3)
    circuit.measure(range(3), range(3))
    target = noisy_target(line_edges(7), readouts={1: 0.2, 2: 0.2, 6: 0.2})
    assert used_qubits(routed_by_pass(circuit, target, objective="error")[0]) == {3, 4, 5}


def test_what_cannot_be_priced_is_refused():
    with pytest.raises(TranspilerError, match=r'needs error rates.*objective="gates"'):
        route(triangle(), 1, coupling_map=line(3), routing_method="nncp_error")
    target = noisy_target(line_edges(3), gate=Gate("opaque", 2, []))
    with pytest.raises(TranspilerError, match='objective="swaps"'):
        NNCPSwap(target, objective="gates")(triangle())


@pytest.mark.parametrize("objective", ["gates", "depth", "error"])
def test_bridges_and_relocation_keep_off_what_is_dead_faulty_or_not_allowed(objective):
    # A ring of 6 with a dead coupler, and beside it two better islands that are out of bounds.
    ring = [*line_edges(6), (0, 5)]
    islands = [(6, 7), (7, 8), (8, 9), (10, 11), (11, 12), (12, 13)]
    errors = {**dict.fromkeys(islands, 1e-5), (2, 3): 1.0}
    target = noisy_target(ring + islands, errors, readouts={7: 1.0})
    circuit = from_pairs(random_pairs(2, 4, 9), 4)
    for pin in (None, [2, 3, 0, 4]):
        options = {"objective": objective, "qubits": range(10), "initial_layout": pin}
        routed = preset(circuit, 1, target=target, **options)
        assert_on_edges(routed, set(ring) - {(2, 3)})


@pytest.mark.parametrize("angle", [0.3, Parameter("a")], ids=["bound", "unbound"])
@pytest.mark.parametrize("name", ["cp", "rzz", "crz", "cry", "rzx"])
def test_a_fractional_rotation_is_one_gate(name, angle):
    target = Target.from_configuration(["cz", "rzz", "rz", "rx"], coupling_map=line(3))
    circuit = QuantumCircuit(3)
    getattr(circuit, name)(angle, [0, 2], [1, 1])
    routed = preset(circuit, 0, target=target, objective="gates")
    assert natives(routed) == routed.metadata["nncp"]["cost"] == 2
    assert distance(circuit, routed) < 1e-10


@every_level
def test_a_native_toffoli_is_kept_on_its_site(level):
    target, circuit = noisy_target(line_edges(5)), QuantumCircuit(5)
    target.add_instruction(CCXGate(), {(0, 1, 2): InstructionProperties(error=0.001)})
    circuit.ccx(0, 1, 2)
    circuit.cx([2, 3, 4][: 2 + level % 2], [3, 4, 0][: 2 + level % 2])
    routed = preset(circuit, level, target=target, objective="gates", initial_layout=[*range(5)])
    assert count(routed, "ccx") == 1
    assert natives(routed) <= routed.metadata["nncp"]["cost"]
    assert distance(circuit, routed) < 1e-7


@pytest.mark.parametrize(
    "device",
    [
        {"target": make_target(line_edges(5))},
        {"target": noisy_target(line_edges(5), gate=RZZGate(Parameter("t")))},
        {"coupling_map": line(5)},
        {"basis_gates": ["cz", "rzz", "rz", "rx"]},
    ],
    ids=["native swap", "only rzz", "no basis", "no couplers"],
)
def test_never_worse_than_the_default_on_unusual_devices(device):
    for seed in range(4 * SCALE):
        circuit = mixed_circuit(seed, gates=8)
        objective, measure = ("depth", native_depth) if seed % 3 == 1 else ("gates", natives)
        routed = preset(circuit, seed % 4, objective=objective, **device)
        default = transpile(circuit, optimization_level=seed % 4, seed_transpiler=1, **device)
        assert distance(circuit, routed) < 1e-7, seed
        if list(device) == ["coupling_map"]:
            routed, default = (
                transpile(c, basis_gates=["cx", "u"], optimization_level=0)
                for c in (routed, default)
            )
        assert measure(routed) <= min(routed.metadata["nncp"]["cost"], measure(default)), seed


def test_error_on_a_device_that_couples_all_its_qubits():
    target = Target(num_qubits=4)
    target.add_instruction(UGate(*map(Parameter, "xyz")))
    target.add_instruction(CXGate())
    rates = {(q,): InstructionProperties(error=rate) for q, rate in enumerate([0.3, 0.1, 0.1, 0.1])}
    target.add_instruction(Measure(), rates)
    circuit = triangle(clbits=3)
    circuit.measure(range(3), range(3))
    routed, solution = routed_by_pass(circuit, target, objective="error")
    assert solution.cost == pytest.approx(error_of(routed, target)) == -3 * math.log(0.9)


def test_the_solution_of_an_interrupted_run_names_the_circuits_own_instructions():
    def interrupt(progress):
        if progress.cost < math.inf:
            raise KeyboardInterrupt

    circuit = from_pairs([pair for pair in random_pairs(0, 6, 20) for _ in range(2)])
    with pytest.raises(Interrupted) as caught:
        NNCPSwap(line(6), objective="gates", progress=interrupt)(circuit)
    ran = [step.operation for step in caught.value.solution.steps if step.kind != "swap"]
    assert sorted(ran) == list(range(len(circuit)))


def test_qubits_that_are_only_measured_take_the_best_readouts_left():
    target = GenericBackendV2(60, coupling_map=CouplingMap.from_line(60), seed=3).target
    circuit = QuantumCircuit(22)
    circuit.cx(0, 1)
    circuit.measure_all()
    layout = NNCPSwap(target, objective="error", effort=0.005)(circuit).layout.final_index_layout()
    left = sorted(set(range(60)) - set(layout[:2]), key=lambda x: target["measure"][x,].error)
    assert set(layout[2:]) == set(left[:20])
