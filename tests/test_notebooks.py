import ast
import re
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
PUBLIC_MODULES = {
    "qiskit_nncp",
    "qiskit_nncp.circuits",
    "qiskit_nncp.devices",
    "qiskit_nncp.formulations",
    "qiskit_nncp.plot",
}
every_notebook = pytest.mark.parametrize(
    "name", ["1-quick-start", "2-hardware", "3-the-paper", "4-options"]
)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


@every_notebook
def test_it_runs_from_start_to_end(name):
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    # The first cell that solves may have to compile. A failing cell raises.
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": FOLDER}}).execute()
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))


@every_notebook
def test_it_is_saved_with_small_clean_outputs(name):
    path = FOLDER / f"{name}.ipynb"
    notebook = nbformat.read(path, as_version=4)
    assert path.stat().st_size < 350_000
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    for output in outputs(notebook):
        assert output.output_type != "error" and output.get("name") != "stderr"
        text = output.get("text") or output.data.get("text/plain", "")
        assert not re.search(r"(^|\s)/\w+/|site-packages|[A-Z]:\\", text)


@every_notebook
def test_it_imports_only_public_names(name):
    notebook = nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)
    source = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("qiskit_nncp"):
            assert node.module in PUBLIC_MODULES
            for alias in node.names:
                is_public_module = f"{node.module}.{alias.name}" in PUBLIC_MODULES
                assert is_public_module or alias.name in import_module(node.module).__all__
