"""One way in for every circuit format."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal, NamedTuple

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_nncp.circuits.qasm import load_qasm
from qiskit_nncp.circuits.qasm.includes import Program, gather_includes
from qiskit_nncp.circuits.qpy_files import load_qpy
from qiskit_nncp.circuits.real import load_real
from qiskit_nncp.circuits.synthesis import decompose_wide_gates
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.faults import is_our_fault
from qiskit_nncp.runtime.files import PathLike, decode, file_error, read_bytes

_REAL_HEADER = re.compile(r"^[ \t]*\.(numvars|variables)\b", re.IGNORECASE | re.MULTILINE)


class Source(NamedTuple):
    """All that a circuit is read from, for a process that does not share the disk.

    Attributes:
        path: The file's name. It hints at the format, and names the circuit and its errors.
        data: Its contents.
        includes: The name and the contents of each file that it includes, sorted by name.
    """

    path: str
    data: bytes
    includes: tuple[tuple[str, bytes], ...] = ()


def read_circuit(
    path: PathLike, *, decompose: Literal["paper", "qiskit"] | None = None
) -> QuantumCircuit:
    """Read a RevLib ``.real``, OpenQASM 2, OpenQASM 3 or QPY file.

    Args:
        path: The file. Its contents tell the format.
        decompose: What becomes of gates on three or more qubits, which cannot be routed.
            ``None`` leaves them whole, and ``"qiskit"`` applies Qiskit's synthesis. ``"paper"``
            applies the paper's decompositions to a ``.real`` file, and Qiskit's to any other.

    Returns:
        The circuit, with its gates in written order. Qubit ``i`` of a ``.real`` file is the
        variable ``metadata["variables"][i]``; constant inputs are not prepared.

    Raises:
        InputError: If the file cannot be read, is malformed, or passes a limit on size.
    """
    return load_source(bundle_source(path), decompose=decompose)


def bundle_source(path: PathLike) -> Source:
    """Read a circuit file and all that it includes, without parsing the circuit."""
    data = read_bytes(path)
    includes = gather_includes(data, path) if _format(data, path) == "qasm" else {}
    return Source(str(path), data, tuple(sorted(includes.items())))


def load_source(
    source: Source, *, decompose: Literal["paper", "qiskit"] | None = None
) -> QuantumCircuit:
    """Do what :func:`read_circuit` does, without touching the disk."""
    if decompose not in (None, "paper", "qiskit"):
        raise InputError(f"decompose must be 'paper', 'qiskit' or None, not {decompose!r}.")
    path, data, includes = source
    kind, paper = _format(data, path), decompose == "paper"
    if kind == "qpy":
        circuit = load_qpy(data, path)
    else:
        if kind == "real":
            circuit = load_real(decode(data, path), path, paper=paper)
        else:
            circuit = load_qasm(Program(data, path, dict(includes)))
        circuit.name = Path(path).stem
        if kind == "real" and paper:
            return circuit
    try:
        return decompose_wide_gates(circuit) if decompose else circuit
    except InputError as error:
        raise file_error(path, str(error)) from None
    except (ArithmeticError, ValueError, QiskitError) as error:
        if is_our_fault(error):
            raise
        # The parameters inside a gate's definition are first evaluated here.
        raise file_error(path, f"A gate's definition cannot be evaluated: {error}.") from None


def _format(data: bytes, path: PathLike) -> Literal["qpy", "real", "qasm"]:
    suffix = Path(path).suffix.lower()
    if data.startswith(b"QISKIT") or suffix == ".qpy":
        return "qpy"
    if suffix == ".real" or ("qasm" not in suffix and _REAL_HEADER.search(decode(data, path))):
        return "real"
    return "qasm"
