"""What commit 36c4fe3, version 0.1.0, offered and wrote. It made format_2/; never redo that.

The routed files and the report are of ``circuits/triangle.qasm`` on ``line:3``, for gates. The
sweep is of all three circuits on that device, with the default options.
"""

import json
import pickle
import shutil
from pathlib import Path

import pytest
from qiskit import qpy
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator
from qiskit.transpiler.preset_passmanagers.plugin import list_stage_plugins

from qiskit_nncp import Step, route_files, solve
from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.cli import main
from qiskit_nncp.plot import plot_bounds, plot_route
from tests.released import checks
from tests.sweeps.conftest import rows_in, solved  # noqa: F401

SAVED = Path(__file__).with_name("format_2")
TRIANGLE = SAVED / "circuits" / "triangle.qasm"
SIGNATURES = checks.read_json(SAVED / "signatures.json")
REPORT = checks.read_json(SAVED / "report.json")
LINE = [(0, 1), (1, 2)]


def test_a_pickled_solution_opens_with_its_bridge_and_cost():
    solution = pickle.loads((SAVED / "solution.pickle").read_bytes())
    assert (solution.objective, solution.cost, solution.lower_bound) == ("gates", 8, 8)
    assert (solution.num_swaps, solution.num_bridges, solution.optimal) == (0, 1, True)
    assert solution.steps[2] == Step("bridge", 2, (0, 1, 2))
    assert solution.initial_layout == solution.final_layout == (0, 1, 2)
    assert [(moment.lower_bound, moment.cost) for moment in solution.history] == [(6, 8), (8, 8)]
    assert "8 two-qubit gates with 0 SWAPs and 1 bridge, proven optimal" in repr(solution)
    assert plot_route(solution, LINE).axes and plot_bounds(solution).axes
    assert pickle.loads(pickle.dumps(solution)) == solution

    gates = [(a, b, "cx") for a, b in [*LINE, (0, 2), *LINE]]
    today = solve(gates, LINE, objective="gates", order="dag", initial_layout=[0, 1, 2]).report()
    checks.assert_same_proven_figures(checks.with_keys_of(REPORT, solution.report()), today)


def test_a_routed_qpy_file_opens_with_its_layout_and_report():
    with open(SAVED / "routed.qpy", "rb") as file:
        (routed,) = qpy.load(file)
    assert Operator.from_circuit(routed).equiv(Operator(read_circuit(TRIANGLE)))
    assert routed.metadata["nncp"].items() <= REPORT.items()
    assert read_circuit(SAVED / "routed.qpy") == routed


def test_a_routed_qasm_file_opens_and_is_its_input_up_to_the_final_layout():
    routed = read_circuit(SAVED / "routed.qasm")
    routed.append(PermutationGate(REPORT["final_layout"]), routed.qubits)
    assert Operator(routed).equiv(Operator(read_circuit(TRIANGLE)))


def test_a_saved_report_has_the_keys_and_proven_figures_of_a_new_one(capsys):
    assert main(["route", str(TRIANGLE), "-d", "line:3", "--objective", "gates", "--json"]) == 0
    checks.assert_same_proven_figures(REPORT, json.loads(capsys.readouterr().out))


def test_a_sweeps_folder_resumes_whole_and_is_routed_again(tmp_path, monkeypatch, solved):  # noqa: F811
    """Version 0.1.0 could store a false bound, so none of its results is taken over."""
    monkeypatch.chdir(shutil.copytree(SAVED, tmp_path / "copy"))
    saved = rows_in("sweep")
    counts = route_files([row["file"] for row in saved], "line:3", "sweep")
    assert counts == {"routed": 2, "bad_input": 1}
    assert solved == ["triangle", "toffoli", "wide"]
    for old, new in zip(saved, rows_in("sweep"), strict=True):
        assert bool(old.pop("error")) == bool(new["error"])
        checks.assert_same_proven_figures(old, new)
        if new["output"]:
            assert read_circuit(Path("sweep", new["output"])).count_ops()["swap"] == 1


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_the_arguments_that_it_took(name):
    checks.assert_takes_its_arguments(name, SIGNATURES[name])


def test_every_flag_is_still_there(capsys):
    checks.assert_has_its_flags(checks.read_json(SAVED / "flags.json"), capsys)


def test_every_plugin_is_still_there():
    for stage, names in checks.read_json(SAVED / "plugins.json").items():
        assert set(names) <= set(list_stage_plugins(stage))
