"""Devices whose native gates are not plain CXs: iSWAP, fixed angles, Clifford+T, and mixtures."""

import math
import random

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import (
    CXGate,
    CZGate,
    ECRGate,
    RXXGate,
    RZXGate,
    RZZGate,
    SwapGate,
    XXPlusYYGate,
    iSwapGate,
)
from qiskit.transpiler import InstructionProperties

from qiskit_nncp import solve
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import from_pairs, line, line_edges, random_pairs, triangle, walk
from tests.transpiler.circuits import (
    distance,
    mixed_circuit,
    natives,
    noisy_target,
    preset,
    routed_by_pass,
)

ENTANGLERS = {
    "iswap": iSwapGate(),
    "xy": XXPlusYYGate(Parameter("t"), Parameter("u")),
    "xx": RXXGate(math.pi / 2),
    "negative zz": RZZGate(-math.pi / 2),
    "half zx": RZXGate(math.pi / 4),
    "odd zz": RZZGate(0.6),
}


def assert_runs_on(routed, target):
    for operation, qubits in walk(routed):
        if operation.name != "barrier":
            assert target.instruction_supported(
                operation.name, tuple(qubits), parameters=operation.params
            )
            assert (getattr(target[operation.name][tuple(qubits)], "error", 0) or 0) < 1


@pytest.mark.parametrize("has_swap", [False, True])
@pytest.mark.parametrize("name", ENTANGLERS)
def test_every_move_is_written_in_the_native_gate_at_its_price(name, has_swap):
    target = noisy_target(line_edges(4), gate=ENTANGLERS[name])
    if has_swap:
        target.add_instruction(SwapGate(), dict(target[ENTANGLERS[name].name]))
    for seed in range(4 * SCALE):
        circuit = mixed_circuit(seed, width=4, gates=8, unbound=seed % 2)
        routed = preset(circuit, 0, target=target, objective="gates", method="beam")
        assert_runs_on(routed, target)
        assert natives(routed) == routed.metadata["nncp"]["cost"], seed
        assert distance(circuit, routed) < 1e-7, seed


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("name", ["iswap", "xx"])
@pytest.mark.parametrize("objective", ["gates", "depth", "error"])
def test_such_devices_beat_the_default(objective, name, level):
    circuit = from_pairs(random_pairs(level, 4, 12))
    target = noisy_target(line_edges(4), gate=ENTANGLERS[name])
    routed = preset(circuit, level, target=target, objective=objective)
    report = routed.metadata["nncp"]
    assert_runs_on(routed, target)
    assert distance(circuit, routed) < 1e-7
    assert report["method"] != "sabre" and report["final_cost"] <= report["baseline"]


def test_a_cx_merged_with_a_swap_is_one_iswap():
    target = noisy_target(line_edges(3), gate=iSwapGate())
    routed, solution = routed_by_pass(triangle(), target, objective="gates", effort=1)
    assert solution.optimal and natives(routed) == solution.cost <= 4
    assert solve([(0, 1)], target, objective="gates").cost == 1


@pytest.mark.parametrize("objective", ["swaps", "gates", "depth", "error"])
@pytest.mark.parametrize("level", [0, 2])
def test_couplers_with_different_one_way_gates(objective, level):
    target = noisy_target([(3, 4)], gate=CZGate())
    for gate, arcs in ((CXGate(), [(0, 1)]), (ECRGate(), [(2, 1)]), (iSwapGate(), [(2, 3)])):
        target.add_instruction(gate, dict.fromkeys(arcs, InstructionProperties(error=0.003)))
    for seed in range(2 * SCALE):
        circuit = mixed_circuit(seed, gates=10, unbound=seed % 2)
        routed = preset(circuit, level, target=target, objective=objective, method="beam")
        assert_runs_on(routed, target)
        assert distance(circuit, routed) < 1e-7


@pytest.mark.parametrize("gate", [CXGate(), CZGate(), ECRGate()], ids=lambda gate: gate.name)
@pytest.mark.parametrize("objective", ["swaps", "gates", "error"])
@pytest.mark.parametrize("level", [0, 2])
def test_a_dead_direction_is_never_used(gate, objective, level):
    target = noisy_target(line_edges(4), gate=gate)
    for arc in (0, 1), (2, 1), (2, 3):
        target.update_instruction_properties(gate.name, arc, InstructionProperties(error=1.0))
    circuit = from_pairs(random_pairs(level, 4, 8), 4)
    routed = preset(circuit, level, target=target, objective=objective)
    assert_runs_on(routed, target)
    assert distance(circuit, routed) < 1e-7


def test_error_takes_the_better_direction():
    target = noisy_target([(0, 1)])
    target.update_instruction_properties("cx", (0, 1), InstructionProperties(error=0.2))
    routed = preset(from_pairs([(0, 1), (1, 0)]), 0, target=target, objective="error")
    assert routed.metadata["nncp"]["cost"] < 0.01


def t_count(circuit):
    return sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg"))


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    "options",
    [{"objective": "gates"}, {"objective": "depth"}, {"order": "commuting", "bridges": True}],
    ids=str,
)
def test_clifford_t_stays_exact_and_gains_no_t_gate(options, level):
    device = {"basis_gates": ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"], "coupling_map": line(4)}
    for seed in range(level, 8 * SCALE, 4):
        rng, circuit = random.Random(seed), QuantumCircuit(4)
        for _ in range(30):
            name = rng.choice(["cx"] * 5 + ["cz", "swap", "t", "t", "tdg", "h", "h", "s", "x"])
            getattr(circuit, name)(*rng.sample(range(4), 1 + (name in ("cx", "cz", "swap"))))
        circuit.ccx(0, 2, 3)
        routed = preset(circuit, level, **options, **device)
        default = transpile(circuit, optimization_level=level, seed_transpiler=1, **device)
        assert distance(circuit, routed) < 1e-9
        assert t_count(routed) <= t_count(circuit) + 7
        assert routed.metadata["nncp"]["method"] != "sabre"
        assert options.get("objective") != "gates" or natives(routed) < natives(default)
