from pathlib import Path
from types import SimpleNamespace

import pytest

from qiskit_nncp import Interrupted
from qiskit_nncp.cli import main
from qiskit_nncp.transpiler import route

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
ANSATZ = str(EXAMPLES / "ansatz.qasm")
QFT = str(EXAMPLES / "qft6.qasm")
MULTIPLIER = str(EXAMPLES / "multiplier.real")


@pytest.fixture
def nncp(capsys):
    """Run the command in this process, and return its exit code and both outputs."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def ctrl_c(monkeypatch):
    """Make the solver end as it does on Ctrl-C."""
    solve_problem = route.solve_problem

    def interrupted(*arguments):
        interrupt = Interrupted()
        interrupt.solution = solve_problem(*arguments)
        raise interrupt

    monkeypatch.setattr(route, "solve_problem", interrupted)
