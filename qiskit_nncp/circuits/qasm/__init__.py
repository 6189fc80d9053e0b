"""OpenQASM 2 and 3, as people and other toolkits write them."""

from __future__ import annotations

import re
from importlib.util import find_spec

from qiskit import QuantumCircuit

from qiskit_nncp.circuits.qasm import dialects
from qiskit_nncp.circuits.qasm.includes import Program, ProgramError
from qiskit_nncp.circuits.qasm.version_2 import load_version_2
from qiskit_nncp.circuits.size_limits import MAX_GATES, TOO_DEEP, TOO_MANY_GATES

INSTALL_VERSION_3 = "pip install 'qiskit-nncp[qasm3]'"

_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
_ONLY_IN_VERSION_3 = re.compile(r"(?:\A|;)\s*qubit\s*(?:\[[^;]*?\]\s*\w|\s\w+\s*;)|\$\d")
_CONDITION_ON_A_BIT = re.compile(r"\bif\s*\(\s*\w+\s*\[")
_WHOLE_DIVISOR = re.compile(r"/\s*\d+(?![\w.])")


def reads_version_3() -> bool:
    """Tell whether the extra for OpenQASM 3 is installed."""
    return find_spec("qiskit_qasm3_import") is not None


def load_qasm(program: Program) -> QuantumCircuit:
    """Read a program in the version that it declares or, failing that, appears to use."""
    try:
        return _load(program.code, program.libraries)
    except ProgramError as error:
        cause = error.cause[:1].upper() + error.cause[1:300].rstrip(".") + "."
        raise program.error(cause, error.line) from None
    except RecursionError:
        raise program.error(TOO_DEEP) from None


def _load(code: str, libraries: set[str]) -> QuantumCircuit:
    if not code.strip():
        raise ProgramError("The file holds nothing but comments and includes.")
    if code.count(";") > MAX_GATES:
        raise ProgramError(TOO_MANY_GATES)
    if declared := _VERSION.match(code):
        is_version_3 = declared[1] == "3"
    else:
        is_version_3 = "stdgates.inc" in libraries or bool(_ONLY_IN_VERSION_3.search(code))
    gates = dialects.gates_of(libraries, is_version_3)
    if not is_version_3:
        if not (libraries & dialects.QUANTINUUM_FILES and _CONDITION_ON_A_BIT.search(code)):
            return load_version_2(code, gates)
        # Quantinuum's tests of single bits are OpenQASM 3, where 1/2 would be 0.
        code = _WHOLE_DIVISOR.sub(r"\g<0>.0", code.replace("OPENQASM 2", "OPENQASM 3", 1))
    if not reads_version_3():
        raise ProgramError(f"OpenQASM 3 needs an extra: {INSTALL_VERSION_3}.")
    from qiskit_nncp.circuits.qasm.version_3 import load_version_3

    return load_version_3(code, gates)
