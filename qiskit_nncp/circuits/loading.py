"""One way in for every circuit format."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Literal

from qiskit import QuantumCircuit, qpy
from qiskit.exceptions import QiskitError

from qiskit_nncp.circuits.qasm import load_qasm
from qiskit_nncp.circuits.real import load_real
from qiskit_nncp.circuits.synthesis import decompose_wide_gates
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import PathLike, decode, file_error, read_bytes

_REAL_HEADER = re.compile(r"^[ \t]*\.(numvars|variables)\b", re.IGNORECASE | re.MULTILINE)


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
    if decompose not in (None, "paper", "qiskit"):
        raise InputError(f"decompose must be 'paper', 'qiskit' or None, not {decompose!r}.")
    data = read_bytes(path)
    suffix = Path(path).suffix.lower()
    if data.startswith(b"QISKIT") or suffix == ".qpy":
        circuit = _load_qpy(data, path)
    else:
        text = decode(data, path)
        is_real = suffix == ".real" or ("qasm" not in suffix and _REAL_HEADER.search(text))
        paper = decompose == "paper"
        circuit = load_real(text, path, paper=paper) if is_real else load_qasm(text, path)
        circuit.name = Path(path).stem
        if is_real and paper:
            return circuit
    try:
        return decompose_wide_gates(circuit) if decompose else circuit
    except InputError as error:
        raise file_error(path, str(error)) from None
    except (ArithmeticError, ValueError, QiskitError) as error:
        # The parameters inside a gate's definition are first evaluated here.
        raise file_error(path, f"A gate's definition cannot be evaluated: {error}.") from None


def _load_qpy(data: bytes, path: PathLike) -> QuantumCircuit:
    if not data.startswith(b"QISKIT"):
        raise file_error(path, "This is not a QPY file. Write one with qiskit.qpy.dump.")
    try:
        circuits = qpy.load(io.BytesIO(data))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage can raise anything, a Rust panic included.
        cause = f"The QPY file is damaged, or needs a newer Qiskit: {error}"
        raise file_error(path, cause) from None
    if len(circuits) != 1:
        raise file_error(path, f"The file holds {len(circuits)} circuits. Save one to a file.")
    return circuits[0]
