"""OpenQASM 2 and 3 through Qiskit's readers, with errors that name the file and the line."""

from __future__ import annotations

import io
import re
from collections import Counter
from contextlib import redirect_stderr
from importlib.util import find_spec

from qiskit import QuantumCircuit, qasm2, qasm3

from qiskit_nncp.circuits.includes import Program
from qiskit_nncp.circuits.size_limits import MAX_GATES, MAX_QUBITS, TOO_DEEP, TOO_MANY_GATES
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import quoted

_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
_ONLY_IN_VERSION_3 = re.compile(r'"stdgates\.inc"|\bqubit\s*\[\d+\]\s*\w|\$\d')
_REGISTER = re.compile(
    r"\b(?P<kind>qreg|creg|qubit|bit)\b\s*(?:(?P<before>\w+)\s*)?"
    r"\[\s*(?P<size>\d+)\s*\]\s*(?P<after>\w*)"
)
_UNINDEXED_NAME = re.compile(r"\b([^\W\d]\w*)\s*[,;-]")
_POSITION = re.compile(r"(?:(.*?):)??L?(\d+)[,:]C?\d+: *(.*)", re.DOTALL)


def load_qasm(program: Program) -> QuantumCircuit:
    """Read a program in the version that it declares or, failing that, appears to use."""
    code = program.code
    if not code.strip():
        raise program.error("The file holds nothing but comments.")
    _check_registers(code, program)
    declared = _VERSION.match(code)
    is_version_3 = declared[1] == "3" if declared else _ONLY_IN_VERSION_3.search(code)
    if is_version_3 and not find_spec("qiskit_qasm3_import"):
        raise program.error("OpenQASM 3 needs an extra: pip install 'qiskit-nncp[qasm3]'.")
    try:
        return _load_version_3(code) if is_version_3 else _load_version_2(code)
    except RecursionError:
        raise program.error(TOO_DEEP) from None
    except Exception as error:  # The readers let errors of many libraries through.
        raise _located(error, program) from None


def _load_version_2(code: str) -> QuantumCircuit:
    # A legacy gate would silently replace the file's own definition of that name.
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    return qasm2.loads(
        code,
        include_path=(),
        custom_instructions=[
            gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined
        ],
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def _load_version_3(code: str) -> QuantumCircuit:
    # The parser prints each syntax error as well as raising it.
    with redirect_stderr(io.StringIO()):
        return qasm3.loads(code)


def _check_registers(code: str, program: Program) -> None:
    """Refuse registers that would fill the memory inside Qiskit's reader."""
    declared = {"qubits": 0.0, "bits": 0.0}
    # A gate on a whole register becomes a gate for each of its qubits.
    whole_uses, broadcast = Counter(_UNINDEXED_NAME.findall(code)), 0.0
    for match in _REGISTER.finditer(code):
        what, size = "qubits" if match["kind"][0] == "q" else "bits", float(match["size"])
        declared[what] += size
        if declared[what] > MAX_QUBITS:
            cause = f"The registers hold more than the limit of {MAX_QUBITS:,} {what}."
            raise program.error(cause, code.count("\n", 0, match.start()) + 1)
        if what == "qubits":
            broadcast += size * whole_uses[match["before"] or match["after"]]
    if broadcast > MAX_GATES:
        raise program.error(TOO_MANY_GATES)


def _located(error: Exception, program: Program) -> InputError:
    """Restate a reader's error in the form that all of the package's file errors have."""
    message = str(getattr(error, "message", error))
    if position := _POSITION.match(message):
        return program.error(_sentence(position[3]), int(position[2]))
    # OpenQASM 3's syntax errors have no text, only the token at which the parser stopped.
    for detail in getattr(error.__cause__, "args", ()):
        if token := getattr(detail, "offendingToken", None):
            return program.error(f"Syntax error at {quoted(token.text)}.", token.line)
    return program.error(_sentence(message or "this is not valid OpenQASM"))


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:300].rstrip(".") + "."
