"""A fault of the package is raised, and not taken for bad input or for a reason to fall back."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qiskit_nncp import NNCPError, route_files
from qiskit_nncp.circuits import loading, read_circuit, saving
from qiskit_nncp.circuits.qasm import version_3, writer
from qiskit_nncp.circuits.saving import encode_circuit
from qiskit_nncp.cli import compare_command, main, native_figures
from tests.sweeps.conftest import HEADER, rows_in, triangle


@pytest.fixture
def broken_version_2(monkeypatch):
    """Make the package's writer raise a TypeError, for OpenQASM 2 only."""
    start = writer.Writer.__init__

    def broken(self, circuit, version):
        start(self, circuit, version)
        if version == 2:
            self.lines = None

    monkeypatch.setattr(writer.Writer, "__init__", broken)


def test_a_fault_in_writing_openqasm_2_does_not_give_openqasm_3(broken_version_2):
    with pytest.raises(TypeError):
        encode_circuit(QuantumCircuit(1), "out.qasm")


def test_openqasm_2_that_does_not_parse_does_not_give_openqasm_3(monkeypatch):
    monkeypatch.setattr(saving, "_text", lambda writer, comments: "OPENQASM 2.0; qreg;")
    with pytest.raises(NNCPError, match="a fault of qiskit-nncp"):
        encode_circuit(QuantumCircuit(1), "out.qasm")


def test_a_sweep_gives_a_fault_as_the_files_failure_with_its_cause(broken_version_2, tmp_path):
    files = [triangle(tmp_path / "a.qasm"), triangle(tmp_path / "b.qasm3")]
    assert route_files(files, "line:3", tmp_path / "out") == {"failed": 1, "routed": 1}
    assert "a.qasm: TypeError: cannot unpack" in rows_in(tmp_path / "out")[0]["error"]


def test_a_fault_in_reading_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    (path := tmp_path / "in.qasm").write_text(
        'OPENQASM 3; include "stdgates.inc"; qubit q; rz(1) q;'
    )
    monkeypatch.setattr(version_3, "_is_number", None)
    with pytest.raises(TypeError):
        read_circuit(path)


def test_a_fault_in_decomposing_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    (path := tmp_path / "in.qasm").write_text(f"{HEADER}qreg q[3]; ccx q[0],q[1],q[2];")
    monkeypatch.setattr(loading, "decompose_wide_gates", [].index)
    with pytest.raises(ValueError, match="is not in list") as caught:
        read_circuit(path, decompose="qiskit")
    assert type(caught.value) is ValueError


def test_a_fault_in_measuring_a_route_is_not_blamed_on_qiskit(tmp_path, monkeypatch):
    monkeypatch.setattr(native_figures, "evaluate", None)
    with pytest.raises(TypeError):
        main(["compare", str(triangle(tmp_path / "in.qasm")), "-d", "line:3"])


def test_compare_fails_if_only_our_route_cannot_be_translated(tmp_path, monkeypatch, capsys):
    def route_in_view(*arguments, route=compare_command.route_in_view):
        routed = route(*arguments)
        routed.circuit.append(Gate("stray", 1, []), [0])
        return routed

    monkeypatch.setattr(compare_command, "route_in_view", route_in_view)
    assert main(["compare", str(triangle(tmp_path / "in.qasm")), "-d", "line:3"]) == 1
    errors = capsys.readouterr().err
    assert "stray" in errors and "a fault of qiskit-nncp" in errors
