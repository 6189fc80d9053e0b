"""What a report claims, who wins against Qiskit, and that no fault of ours is hidden."""

import logging
from dataclasses import replace

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import CZGate, SwapGate
from qiskit.transpiler import InstructionProperties, Target, TranspilerError

from qiskit_nncp import NNCPSwap, Solution, generate_nncp_pass_manager
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.solution import certify
from qiskit_nncp.transpiler import swap_pass
from qiskit_nncp.transpiler.qiskit_stages import QiskitStages
from tests.transpiler.checks import from_pairs, line, line_edges, random_pairs, triangle
from tests.transpiler.circuits import (
    distance,
    error_of,
    native_depth,
    natives,
    noisy_target,
    preset,
)

CX_LINE = {"coupling_map": line(6), "basis_gates": ["cx", "u"]}
DRAFT = Solution(1, 7, "dag", "beam", "effort", (0,), (0,), (), objective="gates", cost=9)


def test_a_bound_is_never_fitted_to_the_cost():
    assert (certify(DRAFT, 0).lower_bound, certify(DRAFT, 0).optimal) == (7, False)
    assert certify(replace(DRAFT, cost=7), 0).stop_reason == "optimal"
    outside = certify(replace(DRAFT, cost=6), 0, is_bounded=False)
    assert (outside.lower_bound, outside.optimal) == (0, False)
    with pytest.raises(ReplayError, match="contradicts"):
        certify(replace(DRAFT, cost=6), 0)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("objective", ["gates", "depth", "error"])
def test_we_win_and_the_report_gives_both_finished_figures(objective, level):
    circuit = from_pairs(random_pairs(3, 6, 30))
    target = noisy_target(line_edges(7), {(0, 1): 0.004})
    measure = {"gates": natives, "depth": native_depth, "error": lambda c: error_of(c, target)}
    routed = preset(circuit, level, target=target, objective=objective, effort=0.02)
    default = transpile(circuit, target=target, optimization_level=level, seed_transpiler=1)
    report = routed.metadata["nncp"]
    assert report["method"] != "sabre"
    assert report["final_cost"] == pytest.approx(measure[objective](routed))
    assert report["baseline"] == pytest.approx(measure[objective](default))
    assert report["final_cost"] < report["baseline"]
    assert report["lower_bound"] <= report["cost"] >= report["final_cost"]


def test_a_pass_manager_that_is_used_again_runs_the_same_stages():
    circuits = [from_pairs(random_pairs(seed, 6, 30)) for seed in range(3)]
    manager = generate_nncp_pass_manager(
        2, objective="gates", effort=0.005, seed_transpiler=1, **CX_LINE
    )
    for circuit in circuits:
        assert (
            manager.run(circuit).metadata
            == preset(circuit, 2, objective="gates", **CX_LINE).metadata
        )


def test_when_sabre_wins_the_bound_stays_and_the_cost_is_that_of_its_moves(monkeypatch):
    circuit, synthesise = from_pairs(random_pairs(3, 4, 8)), swap_pass.synthesise
    ours = preset(circuit, 0, objective="gates", effort=1, **CX_LINE).metadata["nncp"]

    def wasteful(*arguments):
        routed = synthesise(*arguments)
        gate = next(item for item in routed.gates if item.instruction and item.instruction.pairs)
        return replace(routed, gates=routed.gates + [gate] * 40)

    monkeypatch.setattr(swap_pass, "synthesise", wasteful)
    routed = preset(circuit, 0, objective="gates", effort=1, **CX_LINE)
    report = routed.metadata["nncp"]
    assert (report["method"], report["optimal"]) == ("sabre", False)
    assert report["lower_bound"] == ours["lower_bound"] < report["cost"] == natives(routed)
    assert distance(circuit, routed) < 1e-9


def test_what_the_later_stages_save_proves_nothing():
    circuit = QuantumCircuit(3)
    circuit.cx([2, 2, 1, 0, 2, 0, 2, 0], [0, 1, 2, 1, 0, 2, 0, 1])
    routed = preset(circuit, 2, objective="gates", effort=1, **CX_LINE)
    report = routed.metadata["nncp"]
    assert report["final_cost"] == natives(routed) < report["lower_bound"] == report["cost"]
    bare = NNCPSwap(line(6), objective="gates")(circuit).metadata["nncp"]
    assert (bare["final_cost"], bare["baseline"]) == (None, None)


def test_a_native_swap_is_one_gate():
    target = Target.from_configuration(["cx", "swap", "u"], coupling_map=line(5))
    for seed in range(4):
        circuit = from_pairs(random_pairs(seed, 5, 10))
        routed = preset(circuit, 1, target=target, objective="gates", effort=1)
        fewest = NNCPSwap(line(5))(circuit).metadata["nncp"]["swaps"]
        report = routed.metadata["nncp"]
        assert report["optimal"] and natives(routed) == report["cost"] <= 10 + fewest
        assert distance(circuit, routed) < 1e-9


@pytest.mark.parametrize(
    ("add", "count"),
    [
        (lambda c, a: (c.rzz(a, 0, 1), c.cx(0, 1)), 1),
        (lambda c, a: (c.cx(1, 0), c.rzz(a, 0, 1)), 1),
        (lambda c, a: (c.rxx(a, 0, 1), c.cx(0, 1)), 1),
        (lambda c, a: (c.crz(a, 0, 1), c.cx(0, 1)), 1),
        (lambda c, a: (c.rzz(a, 0, 1), c.cz(0, 1)), 2),
        (lambda c, a: (c.rzz(a, 0, 1), c.cz(1, 2), c.cx(0, 1)), 2),
        (lambda c, a: (c.rzz(a, 0, 1), c.rzz(-a, 1, 0)), 0),
        (lambda c, a: (c.rzz(a, 0, 1), c.rzz(0.3 - a, 0, 1)), 2),
        (lambda c, a: (c.rxx(a, 0, 1), c.ryy(a, 0, 1), c.rxx(-a, 0, 1)), 2),
    ],
)
@pytest.mark.parametrize("level", [0, 3])
def test_unbound_gates_are_consolidated_with_their_neighbours(add, count, level):
    circuit = QuantumCircuit(3)
    add(circuit, Parameter("a"))
    routed = preset(circuit, level, objective="gates", effort=1, **CX_LINE)
    report = routed.metadata["nncp"]
    assert natives(routed) <= report["cost"] == report["lower_bound"] == count
    assert routed.parameters == circuit.parameters
    assert distance(circuit, routed) < 1e-9
    assert natives(transpile(routed, optimization_level=3, **CX_LINE)) <= count


def test_a_rate_that_holds_on_all_pairs_is_counted():
    target = Target.from_configuration(["u", "measure"], num_qubits=3)
    target.add_instruction(CZGate(), {None: InstructionProperties(error=0.02)})
    report = preset(triangle(), 1, target=target, objective="error").metadata["nncp"]
    assert report["cost"] == pytest.approx(3 * 0.0202027)


@pytest.mark.parametrize("gate", [Gate("anywhere", 2, []), SwapGate(), CZGate()])
@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_a_gate_on_all_pairs_does_not_hide_the_couplers_of_the_others(gate, objective):
    target = noisy_target(line_edges(3))
    target.add_instruction(gate)
    circuit = triangle()
    circuit.append(gate, [0, 2])
    routed = preset(circuit, 0, target=target, coupling_map=line(3), objective=objective)
    for item in routed.data:
        qubits = tuple(routed.find_bit(qubit).index for qubit in item.qubits)
        assert target.instruction_supported(item.name, qubits)
    assert routed.metadata["nncp"]["swaps"] == (gate.name != "cz")


def test_a_route_of_ours_that_cannot_be_translated_raises(monkeypatch):
    def fail(*_):
        raise TranspilerError("no translation")

    monkeypatch.setattr(QiskitStages, "finish", fail)
    with pytest.raises(TranspilerError, match="no translation"):
        preset(triangle(), 1, objective="gates", **CX_LINE)


def test_a_missing_baseline_is_explained_in_the_log(monkeypatch, caplog):
    def fail(*_, **__):
        raise BaseException("SABRE has panicked")

    monkeypatch.setattr(QiskitStages, "route", fail)
    with caplog.at_level(logging.INFO, "qiskit_nncp"):
        report = preset(triangle(), 1, objective="gates", **CX_LINE).metadata["nncp"]
    assert (report["baseline"], report["final_cost"]) == (None, 4)
    assert "SABRE has panicked" in caplog.text


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda r: replace(r, gates=r.moved([0, 2, 4, 1, 3, 5]).gates), "no usable coupler"),
        (lambda r: replace(r, initial_layout=r.initial_layout[::-1]), "wrong qubits"),
        (lambda r: replace(r, moves=r.moves[1:]), "exactly once"),
        (lambda r: replace(r, gates=r.gates[:-1]), "reads other qubits"),
        (lambda r: replace(r, gates=[g for g in r.gates if len(g.locations) != 2]), "contradicts"),
    ],
)
def test_a_fault_after_the_solvers_is_caught(spoil, message, monkeypatch):
    circuit, synthesise = triangle(clbits=3), swap_pass.synthesise
    circuit.measure(range(3), range(3))
    monkeypatch.setattr(swap_pass, "synthesise", lambda *given: spoil(synthesise(*given)))
    with pytest.raises(TranspilerError, match=f"{message}.*bug"):
        NNCPSwap(line(6), objective="gates", qubits=None)(circuit)
