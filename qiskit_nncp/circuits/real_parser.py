"""The syntax of RevLib's ``.real`` format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qiskit_nncp.circuits.size_limits import (
    MAX_GATES,
    MAX_NESTING,
    MAX_QUBITS,
    TOO_DEEP,
    TOO_MANY_GATES,
)
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import PathLike, file_error, quoted


class Kind(NamedTuple):
    """The operands that a built-in gate takes: the fewest, the most, and how many are targets."""

    fewest: int
    most: int
    targets: int


_KINDS = {
    "t": Kind(1, MAX_QUBITS, 1),
    "f": Kind(2, MAX_QUBITS, 2),
    "v": Kind(1, 2, 1),
    "v+": Kind(1, 2, 1),
    "p": Kind(3, 3, 2),
    "pi": Kind(3, 3, 2),
}
_GATE_NAME = re.compile(r"(t|f|v\+?|pi?)([0-9]{0,9})")
# These describe the function that the circuit computes, and change no gate.
_ANNOTATIONS = frozenset(
    {".version", ".inputs", ".outputs", ".constants", ".garbage"}
    | {".inputbus", ".outputbus", ".state", ".cost", ".description"}
)


class RealGate(NamedTuple):
    """One line of the circuit or of a macro.

    Attributes:
        kind: ``"t"``, ``"f"``, ``"v"``, ``"v+"``, ``"p"``, ``"pi"``, or the macro that it calls.
        operands: Indices of variables, controls first.
        negated: The operands that are negative controls.
    """

    kind: str | Block
    operands: tuple[int, ...]
    negated: tuple[int, ...] = ()


@dataclass(eq=False)
class Block:
    """Gates over named variables: the circuit itself, or a macro.

    Attributes:
        variables: The index of each name.
        gates: Each with the number of its line.
        size: The gates and calls that a full expansion visits.
        depth: How deep the macros in it are nested.
    """

    variables: dict[str, int]
    gates: list[tuple[int, RealGate]] = field(default_factory=list)
    size: int = 0
    depth: int = 0

    def add(self, line: int, gate: RealGate) -> None:
        """Append a gate, within the limits."""
        self.gates.append((line, gate))
        self.size += 1
        if isinstance(gate.kind, Block):
            self.size += gate.kind.size
            self.depth = max(self.depth, gate.kind.depth + 1)
        if self.size > MAX_GATES:
            raise InputError(TOO_MANY_GATES)
        if self.depth > MAX_NESTING:
            raise InputError(TOO_DEEP)

    def index(self, name: str) -> int:
        """Find a variable. Case counts only where two variables differ in nothing else."""
        if name in self.variables:
            return self.variables[name]
        alike = [index for known, index in self.variables.items() if known.lower() == name.lower()]
        if len(alike) != 1:
            raise InputError(f"The variable {quoted(name)} is not declared.")
        return alike[0]


def parse_real(text: str, path: PathLike) -> Block:
    """Parse a whole file, and return its circuit with the macros not yet expanded."""
    parser = _Parser(text)
    try:
        return parser.file()
    except InputError as error:
        raise file_error(path, str(error), parser.line) from None


def expand(gate: RealGate) -> Iterator[RealGate]:
    """Yield the built-in gates that a gate or a macro call stands for."""
    if isinstance(gate.kind, str):
        yield gate
        return
    for _, inner in gate.kind.gates:
        operands, negated = (_bind(part, gate.operands) for part in (inner.operands, inner.negated))
        yield from expand(RealGate(inner.kind, operands, negated))


def _bind(parameters: Sequence[int], arguments: Sequence[int]) -> tuple[int, ...]:
    return tuple(arguments[parameter] for parameter in parameters)


class _Parser:
    def __init__(self, text: str) -> None:
        self.line = 1
        self._statements = self._split(text)
        self._macros: dict[str, Block] = {}

    def _split(self, text: str) -> Iterator[tuple[str, list[str]]]:
        for number, line in enumerate(text.split("\n"), start=1):
            if words := line.partition("#")[0].split():
                self.line = number
                yield words[0].lower(), words[1:]

    def file(self) -> Block:
        circuit = self._header()
        self._body(circuit, ".end")
        if extra := next(self._statements, None):
            raise InputError(f"{quoted(extra[0])} comes after .end. A file holds one circuit.")
        return circuit

    def _header(self) -> Block:
        declared: dict[str, list[str]] = {}
        for keyword, words in self._statements:
            if keyword == ".begin":
                if words:
                    raise InputError("The first gate must start a new line after .begin.")
                return _declared_circuit(declared)
            if keyword == ".define":
                self._define(words)
            elif keyword in declared:
                raise InputError(f"{keyword} is given twice.")
            elif keyword in (".numvars", ".variables"):
                declared[keyword] = words
                if len(declared) == 2:
                    _declared_circuit(declared)  # So that a mismatch is reported on this line.
            elif keyword == ".module":
                raise InputError(".module is not supported. Flatten the circuit, or use .define.")
            elif keyword not in _ANNOTATIONS:
                raise InputError(
                    f"Expected a header such as .variables, or .begin, not {quoted(keyword)}."
                )
        raise InputError("The file ends before .begin.")

    def _define(self, words: list[str]) -> None:
        if len(words) < 2:
            raise InputError(".define needs a name and its variables, as in '.define p a b c'.")
        name = words[0].lower()
        if name in self._macros:
            raise InputError(f"The macro {quoted(name)} is defined twice.")
        macro = _new_block(words[1:])
        self._body(macro, ".enddefine")
        # A macro is known only after its end, so it cannot call itself.
        self._macros[name] = _with_peres_recognised(macro)

    def _body(self, block: Block, end: str) -> None:
        for keyword, words in self._statements:
            if keyword == end:
                return
            if not keyword.startswith("."):
                block.add(self.line, self._gate(keyword, words, block))
            elif keyword not in _ANNOTATIONS:
                raise InputError(f"Expected a gate or {end}, not {quoted(keyword)}.")
        raise InputError(f"The file ends before {end}. It may have been cut short.")

    def _gate(self, name: str, words: list[str], block: Block) -> RealGate:
        operands = tuple([block.index(word.removeprefix("-")) for word in words])
        if len(set(operands)) < len(operands):
            raise InputError(f"The gate {quoted(name)} names a variable twice.")
        kind, (fewest, most, targets) = self._kind(name)
        if not fewest <= len(operands) <= most:
            wanted = f"at least {fewest}" if len(operands) < fewest else f"at most {most}"
            raise InputError(
                f"The gate {quoted(name)} takes {fewest if fewest == most else wanted} "
                f"variables, not {len(operands)}."
            )
        negative = [position for position, word in enumerate(words) if word.startswith("-")]
        if negative and negative[-1] >= len(operands) - targets:
            raise InputError(
                f"{quoted(words[negative[-1]])} is negated, but is no control of {quoted(name)}."
            )
        return RealGate(kind, operands, _bind(negative, operands))

    def _kind(self, name: str) -> tuple[str | Block, Kind]:
        if macro := self._macros.get(name):
            width = len(macro.variables)
            return macro, Kind(width, width, width)
        if not (match := _GATE_NAME.fullmatch(name)):
            raise InputError(
                f"Unknown gate {quoted(name)}. The gates are tN, fN, v, v+, p, pi, and macros "
                "defined above their use."
            )
        kind = _KINDS[match[1]]
        if not match[2]:
            return match[1], kind
        width = int(match[2])
        if not kind.fewest <= width <= kind.most:
            raise InputError(f"There is no gate {quoted(match[1])} on {width} variables.")
        return match[1], Kind(width, width, kind.targets)


def _declared_circuit(declared: dict[str, list[str]]) -> Block:
    names = declared.get(".variables")
    if not names:
        raise InputError("A line such as '.variables a b c' must come before .begin.")
    count = " ".join(declared.get(".numvars", [str(len(names))]))
    if count.lstrip("0") != str(len(names)):
        raise InputError(f".numvars is {quoted(count)}, but .variables lists {len(names)}.")
    return _new_block(names)


def _new_block(names: list[str]) -> Block:
    if len(names) > MAX_QUBITS:
        raise InputError(f"{len(names):,} variables are more than the limit of {MAX_QUBITS:,}.")
    variables: dict[str, int] = {}
    for index, name in enumerate(names):
        if name.startswith("-"):
            raise InputError(f"The name {quoted(name)} starts with '-', which marks a negation.")
        if variables.setdefault(name, index) != index:
            raise InputError(f"The variable {quoted(name)} is declared twice.")
    return Block(variables)


def _with_peres_recognised(macro: Block) -> Block:
    """Replace a body that spells out a Peres gate by that gate, whose decomposition is shorter."""
    toffoli, cnot = RealGate("t", (0, 1, 2)), RealGate("t", (0, 1))
    body = [gate for _, gate in macro.gates]
    for kind, spelling in (("p", [toffoli, cnot]), ("pi", [cnot, toffoli])):
        if body == spelling:
            macro.gates = [(macro.gates[0][0], RealGate(kind, (0, 1, 2)))]
    return macro
