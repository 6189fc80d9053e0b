"""What commit 30c46fc offered and wrote. The files in format_1/ were made by it; never redo."""

import json
import pickle
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_nncp import NNCPSwap, Step, solve
from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.cli import main
from qiskit_nncp.plot import plot_bounds, plot_route
from tests.released import checks

SAVED = Path(__file__).with_name("format_1")
QFT = Path(__file__).resolve().parents[2] / "examples" / "qft6.qasm"
SIGNATURES = checks.read_json(SAVED / "signatures.json")


def test_a_pickled_solution_opens_whole():
    solution = pickle.loads((SAVED / "solution.pickle").read_bytes())
    again = solve([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)], initial_layout=[0, 1, 2])
    saved = checks.with_keys_of(checks.read_json(SAVED / "report.json"), solution.report())
    checks.assert_same_proven_figures(saved, again.report())
    assert solution.steps[2] == Step("swap", None, (1, 2))
    assert (solution.initial_layout, solution.final_layout) == ((0, 1, 2), (0, 2, 1))
    seconds, lower_bound, num_swaps = solution.history[-1]
    assert seconds > 0 and lower_bound == num_swaps == 1
    assert "1 SWAP, proven optimal" in repr(solution)
    assert plot_route(solution, [(0, 1), (1, 2)]).axes and plot_bounds(solution).axes
    assert pickle.loads(pickle.dumps(solution)) == solution


def test_a_routed_qpy_file_opens_with_its_layout_and_report():
    with open(SAVED / "routed.qpy", "rb") as file:
        (routed,) = qpy.load(file)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 1, 2], [1, 2, 0])
    assert Operator.from_circuit(routed) == Operator(circuit)
    today = NNCPSwap(CouplingMap.from_line(3))(circuit).metadata["nncp"]
    checks.assert_same_proven_figures(routed.metadata["nncp"], today)
    assert read_circuit(SAVED / "routed.qpy") == routed


def test_a_routed_qasm_file_opens():
    assert read_circuit(SAVED / "routed.qasm") == QuantumCircuit.from_qasm_file(
        str(SAVED / "routed.qasm")
    )


def test_a_saved_report_has_the_keys_and_figures_of_a_new_one(capsys):
    assert main(["route", str(QFT), "-d", "line:6", "--json"]) == 0
    today = json.loads(capsys.readouterr().out)
    checks.assert_same_proven_figures(checks.read_json(SAVED / "report.json"), today)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_the_arguments_that_it_took(name):
    checks.assert_takes_its_arguments(name, SIGNATURES[name])


def test_every_flag_is_still_there(capsys):
    checks.assert_has_its_flags(checks.read_json(SAVED / "flags.json"), capsys)
