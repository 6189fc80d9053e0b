"""Imports go one way, the core needs no Qiskit, and each option is described once."""

import ast
import inspect
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import qiskit_nncp
from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager, solve
from qiskit_nncp.options import Options

PACKAGE = Path(qiskit_nncp.__file__).parent
CORE = [
    "errors",
    "runtime",
    "objectives",
    "effort",
    "solution",
    "options",
    "model",
    "symmetry",
    "formulations",
    "engines",
]
CORE += ["inspection", "progress", "route_cache", "solver", "plot"]
LAYERS = [*CORE, "circuits", "devices", "transpiler", "sweeps", "cli", "__main__", "__init__"]


def imported(node):
    """The modules that are imported below a node, other than for annotations."""
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def test_imports_go_one_way_and_the_core_names_no_qiskit():
    for path in PACKAGE.rglob("*.py"):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imported(ast.parse(path.read_text(encoding="utf-8"))):
            top, _, rest = name.partition(".")
            assert top != "qiskit" or layer not in CORE, path
            if top == "qiskit_nncp":
                assert LAYERS.index(rest.split(".")[0]) <= LAYERS.index(layer), (path, name)


def test_solving_loads_no_qiskit():
    code = (
        "import sys, qiskit_nncp; qiskit_nncp.solve([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)]);"
        "print('qiskit' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("entry_point", [solve, NNCPSwap, generate_nncp_pass_manager])
def test_each_entry_point_names_and_describes_every_option(entry_point):
    function = NNCPSwap.__init__ if entry_point is NNCPSwap else entry_point
    parameters = inspect.signature(function).parameters
    for option in fields(Options):
        assert parameters[option.name].default == option.default or option.name == "seed"
        assert f" {option.name}: " in entry_point.__doc__
