"""OpenQASM 2 through Qiskit's reader, after mending the names that it would refuse."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from qiskit import QuantumCircuit, qasm2

from qiskit_nncp.circuits.qasm.dialects import Gates, standard_definitions
from qiskit_nncp.circuits.qasm.identifiers import KEYWORDS_2, Namespace
from qiskit_nncp.circuits.qasm.includes import ProgramError
from qiskit_nncp.circuits.size_limits import (
    MAX_DEFINITIONS,
    MAX_GATES,
    MAX_QUBITS,
    TOO_MANY_GATES,
    too_wide,
)
from qiskit_nncp.runtime.faults import is_our_fault

_NAME = re.compile(r"\b[^\W\d]\w*")
_REGISTER = re.compile(r"\b(?P<kind>[qc])reg\s+(?P<name>\w+)\s*\[\s*(?P<size>\d+)\s*\]")
_DECLARATION = re.compile(r"\b(?P<kind>gate|opaque)\s+(?P<name>\w+)(?P<formals>[^{;]*)")
_HUGE_INDEX = re.compile(r"\[\s*0*[1-9][0-9]{9}")
_UNINDEXED_NAME = re.compile(r"\b([^\W\d]\w*)\s*[,;-]")
# A gate's name starts a statement, follows a condition, or is being declared.
_NAME_AND_ROLE = re.compile(
    r"((?:\A|[;{}]|==\s*\d+\s*\))\s*(?:(?:gate|opaque)\s+)?)?\b([^\W\d]\w*)"
)


def load_version_2(code: str, known: Gates) -> QuantumCircuit:
    """Read a program without includes, in which the ``known`` gates need no definition."""
    _check_sizes(code)
    kinds = {match["name"]: match["kind"] for match in _DECLARATION.finditer(code)}
    declared = set(kinds)
    own = {name for name in declared if kinds[name] == "gate"} - standard_definitions(code)
    code, gates = _mended(code, {name: known[name] for name in known.keys() - own}, declared)
    try:
        return qasm2.loads(
            code,
            include_path=(),
            custom_instructions=gates,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except RecursionError:
        raise
    except Exception as error:  # The reader lets the errors of gates' constructors through.
        if is_our_fault(error):
            raise
        raise ProgramError.restating(error) from None


def _mended(
    code: str, known: Gates, declared: set[str]
) -> tuple[str, list[qasm2.CustomInstruction]]:
    """Rename what does not start in lower case, and registers that share a gate's name."""
    words = set(_NAME.findall(code))
    registers = {match["name"] for match in _REGISTER.finditer(code)}
    formals = {n for match in _DECLARATION.finditer(code) for n in _NAME.findall(match["formals"])}
    # `H` is taken for `h`, unless the program gives either a meaning of its own.
    gates = {
        word: gate
        for word in sorted(words - KEYWORDS_2)
        if (gate := known.get(word) or (None if word in declared else known.get(word.lower())))
    }
    names = Namespace(2, {*words, *known})
    of_gate = {
        word: names.claim(word) for word in sorted({*gates, *declared}) if not _is_valid(word)
    }
    operands = sorted((registers | formals) - {"U", "CX"} | registers)
    of_operand = {word: names.claim(word) for word in operands if not _is_valid(word)}
    if shared := registers & {*gates, *declared}:
        called = {name for role, name in _NAME_AND_ROLE.findall(code) if role}
        of_operand |= {word: names.claim(word) for word in sorted(shared & called)}
        gates = {word: gate for word, gate in gates.items() if word in called}

    def renamed(match: re.Match[str]) -> str:
        role, word = match.groups()
        return of_operand.get(word, word) if role is None else role + of_gate.get(word, word)

    return _NAME_AND_ROLE.sub(renamed, code) if of_gate or of_operand else code, [
        # Only a program's `opaque delay` says that its delays count in dt.
        replace(gate, name=of_gate.get(word, word), builtin=gate.name != "delay")
        for word, gate in gates.items()
        if gate.name != "delay" or word in declared
    ]


def _is_valid(name: str) -> bool:
    return name.isascii() and name[0].islower()


def _check_sizes(code: str) -> None:
    """Refuse what would fill the memory inside Qiskit's reader."""
    # For each definition, the reader copies its list of all earlier ones.
    if len(_DECLARATION.findall(code)) > MAX_DEFINITIONS:
        raise ProgramError(
            f"There are more gate definitions than the limit of {MAX_DEFINITIONS:,}."
        )
    declared = {"qubits": 0.0, "bits": 0.0}
    # A gate on a whole register becomes a gate for each of its qubits.
    whole_uses, broadcast = Counter(_UNINDEXED_NAME.findall(code)), 0.0
    for match in _REGISTER.finditer(code):
        what, size = "qubits" if match["kind"] == "q" else "bits", float(match["size"])
        declared[what] += size
        if declared[what] > MAX_QUBITS:
            raise ProgramError(too_wide(what), code.count("\n", 0, match.start()) + 1)
        if what == "qubits":
            broadcast += size * whole_uses[match["name"]]
    if huge := _HUGE_INDEX.search(code):  # The reader would panic.
        raise ProgramError("The index is out of range.", code.count("\n", 0, huge.start()) + 1)
    broadcast += declared["qubits"] * whole_uses["barrier"]
    if broadcast > MAX_GATES:
        raise ProgramError(TOO_MANY_GATES)
