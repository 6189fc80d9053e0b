"""Writing a circuit in the format that its file name asks for."""

from __future__ import annotations

import io
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.exceptions import QiskitError

from qiskit_nncp.runtime.files import PathLike, check_writable, file_error, write_atomically


def check_destination(path: PathLike) -> None:
    """Refuse a file name that :func:`write_circuit` could not write to."""
    check_writable(path)
    _check_suffix(path)


def _check_suffix(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".qasm", ".qasm3", ".qpy"):
        raise file_error(path, "The name must end in .qasm, .qasm3 or .qpy, to tell the format.")


def write_circuit(circuit: QuantumCircuit, path: PathLike, comments: Sequence[str] = ()) -> None:
    """Replace a file, in one step, by what :func:`encode_circuit` gives."""
    check_destination(path)
    write_atomically(path, encode_circuit(circuit, path, comments))


def encode_circuit(circuit: QuantumCircuit, name: PathLike, comments: Sequence[str] = ()) -> bytes:
    """Return QPY, OpenQASM 3, or for ``.qasm`` OpenQASM 2 if that can express the circuit.

    Args:
        circuit: What to write.
        name: The file's name, whose suffix tells the format. The disk is not touched.
        comments: Lines to put below the version line of an OpenQASM file.
    """
    _check_suffix(name)
    suffix = Path(name).suffix.lower()
    try:
        return _qpy(circuit) if suffix == ".qpy" else _qasm(circuit, suffix, comments)
    except QiskitError as error:
        remedy = "" if suffix == ".qpy" else " Write a .qpy file instead."
        cause = f"The format cannot hold this circuit: {error.message.rstrip('.')}.{remedy}"
        raise file_error(name, cause) from None


def _qpy(circuit: QuantumCircuit) -> bytes:
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return buffer.getvalue()


def _qasm(circuit: QuantumCircuit, suffix: str, comments: Sequence[str]) -> bytes:
    program = None
    if suffix == ".qasm":
        with suppress(qasm2.QASM2ExportError):
            program = qasm2.dumps(circuit)
    version, _, body = (program or qasm3.dumps(circuit)).partition("\n")
    lines = [version, *(f"// {comment}" for comment in comments), body.rstrip(), ""]
    return "\n".join(lines).encode()
