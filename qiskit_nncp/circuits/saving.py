"""Writing a circuit in the format that its file name asks for, once it is known to read back."""

from __future__ import annotations

import logging
import struct
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import Parameter
from qiskit.exceptions import QiskitError

from qiskit_nncp.circuits.comparison import first_difference
from qiskit_nncp.circuits.qasm import INSTALL_VERSION_3, load_qasm, reads_version_3
from qiskit_nncp.circuits.qasm.angles import Unwritable
from qiskit_nncp.circuits.qasm.includes import Program
from qiskit_nncp.circuits.qasm.writer import Writer
from qiskit_nncp.circuits.qpy_files import dump_qpy, load_qpy
from qiskit_nncp.errors import InputError, NNCPError
from qiskit_nncp.runtime.faults import is_our_fault
from qiskit_nncp.runtime.files import PathLike, check_writable, file_error, write_atomically
from qiskit_nncp.runtime.gc_pause import gc_paused

_log = logging.getLogger(__name__)

_FAILURES = (
    Unwritable,
    QiskitError,
    InputError,
    ArithmeticError,
    ValueError,
    TypeError,
    struct.error,
)
"""A definition is first evaluated when it is written, and a number may not fit its field."""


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


@gc_paused()
def encode_circuit(circuit: QuantumCircuit, name: PathLike, comments: Sequence[str] = ()) -> bytes:
    """Return QPY, OpenQASM 3, or for ``.qasm`` OpenQASM 2 if that can express the circuit.

    Args:
        circuit: What to write.
        name: The file's name, whose suffix tells the format. The disk is not touched.
        comments: Lines to put below the version line of an OpenQASM file.

    Returns:
        Bytes that were read back and found to hold the circuit.

    Raises:
        InputError: If the format cannot hold the circuit.
    """
    _check_suffix(name)
    suffix = Path(name).suffix.lower()
    try:
        if suffix == ".qpy":
            data = dump_qpy(circuit)
            _check(circuit, load_qpy(data, "it does not read back"), {})
            return data
        if suffix == ".qasm":
            try:
                return _version_2(circuit, comments)
            except Unwritable as reason:
                _log.info("%s needs OpenQASM 3: %s.", name, reason)
        return _version_3(circuit, comments)
    except _FAILURES as error:
        if is_our_fault(error):
            raise
        cause = str(getattr(error, "message", error)).rstrip(".")
        if suffix == ".qpy":
            raise file_error(name, f"QPY cannot hold this circuit: {cause}.") from None
        cause = f"OpenQASM cannot hold this circuit: {cause}. Write a .qpy file (QPY) instead."
        raise file_error(name, cause) from None


def _version_2(circuit: QuantumCircuit, comments: Sequence[str]) -> bytes:
    text = _text(Writer(circuit, 2), comments)
    # Users have two readers: the plain one, and the one that knows the legacy gates.
    try:
        qasm2.loads(text, include_path=())
        reopened = QuantumCircuit.from_qasm_str(text)
    except qasm2.QASM2ParseError as error:
        raise NNCPError(
            f"Qiskit cannot read the OpenQASM 2 that was to be written: {error}. This is a fault "
            "of qiskit-nncp. Write a .qasm3 or .qpy file instead."
        ) from error
    _check(circuit, reopened, {})
    return text.encode()


def _version_3(circuit: QuantumCircuit, comments: Sequence[str]) -> bytes:
    circuit = _with_last_qubit_named(circuit)
    writer = Writer(circuit, 3)
    data = _text(writer, comments).encode()
    if reads_version_3():
        reopened = load_qasm(Program(data, "it does not read back", {}))
        _check(circuit, reopened, writer.parameter_names)
    else:
        warnings.warn(
            f"OpenQASM 3 is written unchecked. To check it: {INSTALL_VERSION_3}.", stacklevel=2
        )
    return data


def _with_last_qubit_named(circuit: QuantumCircuit) -> QuantumCircuit:
    """Physical qubits are not declared, so a file is as wide as the last one that it names."""
    if circuit.layout is None or not circuit.qubits:
        return circuit
    last = circuit.qubits[-1]
    if any(last in item.qubits and not item.is_control_flow() for item in circuit.data):
        return circuit
    result = circuit.copy_empty_like()
    result.barrier(last)
    return result.compose(circuit, copy=False)


def _text(writer: Writer, comments: Sequence[str]) -> str:
    version, *rest = writer.lines
    remarks = (f"// {line}" for comment in comments for line in comment.splitlines())
    return "\n".join([version, *remarks, *rest, ""])


def _check(
    circuit: QuantumCircuit, reopened: QuantumCircuit, names: Mapping[Parameter, str]
) -> None:
    if difference := first_difference(circuit, reopened, names):
        raise Unwritable(f"{difference} reads back as something else")
