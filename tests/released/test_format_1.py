"""What commit 30c46fc offered and wrote. The files in format_1/ were made by it; never redo."""

import inspect
import json
import pickle
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_nncp import NNCPSwap, Step, solve
from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.cli import main
from qiskit_nncp.plot import plot_bounds, plot_route

SAVED = Path(__file__).with_name("format_1")
QFT = Path(__file__).resolve().parents[2] / "examples" / "qft6.qasm"
SIGNATURES = json.loads((SAVED / "signatures.json").read_text())


def test_a_pickled_solution_opens_whole():
    solution = pickle.loads((SAVED / "solution.pickle").read_bytes())
    again = solve([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)], initial_layout=[0, 1, 2])
    assert solution.report() == again.report()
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
    assert routed.metadata["nncp"].items() <= today.items()
    assert read_circuit(SAVED / "routed.qpy") == routed


def test_a_routed_qasm_file_opens():
    assert read_circuit(SAVED / "routed.qasm") == QuantumCircuit.from_qasm_file(
        str(SAVED / "routed.qasm")
    )


def test_a_saved_report_has_the_keys_and_figures_of_a_new_one(capsys):
    assert main(["route", str(QFT), "-d", "line:6", "--json"]) == 0
    today, saved = json.loads(capsys.readouterr().out), (SAVED / "report.json").read_text()
    for key, value in json.loads(saved).items():
        assert type(today[key]) is type(value)
        assert today[key] == value or key in ("initial_layout", "final_layout", "method")


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_public_name_takes_the_arguments_that_it_took(name):
    module, path = name.split(":")
    thing = reduce(getattr, path.split("."), import_module(module))
    if SIGNATURES[name] is None:
        return
    now = inspect.signature(thing.__init__ if thing is NNCPSwap else thing).parameters
    now = {key: p for key, p in now.items() if not (key == "self" and thing is NNCPSwap)}
    for position, (key, kind, default) in enumerate(SIGNATURES[name]):
        assert now[key].kind.name == kind
        assert kind == "KEYWORD_ONLY" or list(now).index(key) == position
        assert default is None or repr(now[key].default) == default
    added = now.keys() - {key for key, _, _ in SIGNATURES[name]}
    assert all(now[key].default is not inspect.Parameter.empty for key in added)


def test_every_flag_is_still_there(capsys):
    for command, flags in json.loads((SAVED / "flags.json").read_text()).items():
        with pytest.raises(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())
