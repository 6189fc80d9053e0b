"""The calls of gates in a written program, and the definitions that they need."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Gate

from qiskit_nncp.circuits.operations import body_of, identity, legacy_name
from qiskit_nncp.circuits.qasm.angles import Unwritable, angle_text, as_angle, is_symbolic
from qiskit_nncp.circuits.qasm.dialects import DEFINITIONS, IN_QELIB1, IN_STDGATES
from qiskit_nncp.circuits.qasm.identifiers import Namespace

_MOST_SPELLED_OUT = 200
"""Past this many definitions, angles are passed as arguments, so that gates of one shape share
one. Qiskit's reader needs memory that grows with the square of their number."""
_MULTIPLES = {1: "{}", -1: "-{}", 0.5: "{}/2", -0.5: "-{}/2", 2: "2*{}", -2: "-2*{}"}


class Call(NamedTuple):
    """A gate as the program calls it."""

    name: str
    angles: Sequence[Any]


def call_text(name: str, angles: Sequence[str], operands: Sequence[str]) -> str:
    """Write a call or a signature, without what ends it."""
    return (
        f"{name}({','.join(angles)}) {','.join(operands)}"
        if angles
        else f"{name} {','.join(operands)}"
    )


class Definitions:
    """The gates that a program defines, each after those that it calls."""

    def __init__(self, version: int, names: Namespace) -> None:
        self._version = version
        self._names = names
        self._included = IN_QELIB1 if version == 2 else IN_STDGATES
        self._name_of: dict[tuple[str, str], str] = {}
        self._calls: dict[tuple[Any, ...], Call] = {}
        self.text_of: dict[str, str] = {}

    def call(self, gate: Any) -> Call:
        """Return how to call a gate, which is defined if it has to be."""
        if (key := identity(gate)) is None:
            return self._new_call(gate)
        if key not in self._calls:
            self._calls[key] = self._new_call(gate)
        return self._calls[key]

    def _new_call(self, gate: Any) -> Call:
        name = legacy_name(gate)
        if name == "u" and self._version == 3:
            return Call("U", gate.params)
        if name in self._included:
            return Call(name, gate.params)
        if name in DEFINITIONS:
            self.text_of[name] = DEFINITIONS[name]
            return Call(name, gate.params)
        angles = [as_angle(value) for value in gate.params]
        qubits = [f"q{index}" for index in range(gate.num_qubits)]
        is_numeric = all(angle is not None for angle in angles)
        if (body := body_of(gate)) is not None:
            steps = list(self._steps(body, qubits, gate.name))
            return self._defined(gate.name, angles if is_numeric else [], qubits, steps)
        if self._version == 3 or not is_numeric:
            raise Unwritable(f"'{gate.name}' has no definition")
        signature = call_text("", _formals(len(angles)), qubits)
        return Call(self._declared(gate.name, f"opaque {{}}{signature};"), angles)

    def _steps(
        self, body: QuantumCircuit, operands: Sequence[str], owner: str
    ) -> Iterator[tuple[Call, list[str]]]:
        operand_of = dict(zip(body.qubits, operands, strict=True))
        for instruction in body.data:
            operation = instruction.operation
            qubits = [operand_of[qubit] for qubit in instruction.qubits]
            if not qubits:
                continue
            if isinstance(operation, Gate):
                yield self.call(operation), qubits
            elif isinstance(operation, Barrier):
                yield Call("barrier", ()), qubits
            elif not instruction.clbits and (inner := body_of(operation)) is not None:
                yield from self._steps(inner, qubits, owner)
            else:
                raise Unwritable(f"the gate '{owner}' holds a '{operation.name}'")

    def _defined(
        self, name: str, own: list[Any], qubits: list[str], steps: list[tuple[Call, list[str]]]
    ) -> Call:
        """Define a gate that is known only for one value of its angles, as generally as can be.

        An inner angle that is a simple multiple of one of the gate's own is written so. That is
        exact for this call, and another call shares the definition only if its text is the same.
        """
        inner = [as_angle(angle) for call, _ in steps for angle in call.angles]
        multiples = {
            angle * factor: (index, form)
            for factor, form in reversed(_MULTIPLES.items())
            for index, angle in enumerate(own)
            if isinstance(angle, float) and angle
        }
        is_crowded = len(self._name_of) >= _MOST_SPELLED_OUT
        arguments = list(own)
        sources: list[tuple[int, str] | str] = []
        for angle in inner:
            if is_symbolic(angle) and angle in own:
                sources.append((own.index(angle), "{}"))
            elif not is_symbolic(angle) and angle in multiples:
                sources.append(multiples[angle])
            elif is_symbolic(angle) or is_crowded:
                sources.append((len(arguments), "{}"))
                arguments.append(angle)
            else:
                sources.append(angle_text(angle, {}))
        formals = _formals(len(arguments))
        texts = (s if isinstance(s, str) else s[1].format(formals[s[0]]) for s in sources)
        body = "".join(
            f" {call_text(call.name, [next(texts) for _ in call.angles], operands)};"
            for call, operands in steps
        )
        signature = call_text("", formals, qubits)
        return Call(self._declared(name, f"gate {{}}{signature} {{{body} }}"), arguments)

    def _declared(self, wish: str, text: str) -> str:
        """Return the name under which ``text``, with ``{}`` for that name, is in the program."""
        if (wish, text) not in self._name_of:
            # Formal arguments would hide a gate of their name.
            is_formal = wish[:1].lower() in ("p", "q") and wish[1:].isdigit()
            name = self._name_of[wish, text] = self._names.claim(
                f"gate_{wish}" if is_formal else wish
            )
            self.text_of[name] = text.replace("{}", name, 1)
        return self._name_of[wish, text]


def _formals(count: int) -> list[str]:
    # Qiskit's OpenQASM 3 reader binds arguments in the alphabetical order of their names.
    digits = len(str(count - 1))
    return [f"p{index:0{digits}}" for index in range(count)]
