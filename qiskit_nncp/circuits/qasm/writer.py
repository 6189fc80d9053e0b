"""Writing OpenQASM 2 and 3, in the part of each that Qiskit reads.

Qiskit's exporters know a gate by its name and a block's bits by their identity. They also drop
a delay's unit, and number repeated gates by their address in memory. A routed circuit meets all
of that.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit, Delay, Gate, Instruction, Parameter

from qiskit_nncp.circuits.operations import (
    body_of,
    builtin_kind,
    duration_of,
    free_parameters,
    plain_condition,
)
from qiskit_nncp.circuits.qasm.angles import Unwritable, angle_text, real_text
from qiskit_nncp.circuits.qasm.definitions import Definitions, call_text
from qiskit_nncp.circuits.qasm.dialects import LEGACY
from qiskit_nncp.circuits.qasm.identifiers import Namespace

_HEADS = {
    2: ("OPENQASM 2.0;", 'include "qelib1.inc";'),
    3: ("OPENQASM 3.0;", 'include "stdgates.inc";'),
}
_RESERVED = {*LEGACY, "CX", "phase", "cphase"}


class Writer:
    """One circuit as a program.

    Attributes:
        lines: The program.
        parameter_names: The name in the program of each of the circuit's parameters.

    Raises:
        Unwritable: If the version cannot hold the circuit.
    """

    def __init__(self, circuit: QuantumCircuit, version: int) -> None:
        self._version = version
        self._names = Namespace(version, _RESERVED)
        self._definitions = Definitions(version, self._names)
        self._declarations: list[str] = []
        self._registers: dict[Any, str] = {}
        if circuit.num_vars or circuit.num_stretches:
            raise Unwritable("Qiskit's reader does not know classical variables")
        self.parameter_names: dict[Parameter, str] = {}
        for parameter in free_parameters(circuit):
            self._require_3("unbound parameters")
            self.parameter_names[parameter] = self._names.claim(parameter.name)
            self._declarations.append(f"input float[64] {self.parameter_names[parameter]};")
        if version == 3 and circuit.layout is not None:
            qubits = [f"${index}" for index in range(circuit.num_qubits)]
        else:
            qubits = self._declare(circuit.qubits, circuit.qregs, "qreg", "qubit")
        clbits = self._declare(circuit.clbits, circuit.cregs, "creg", "bit")
        self._outer_clbits = dict(zip(circuit.clbits, clbits, strict=True))
        self._scope = dict(self.parameter_names)
        body = list(self._block(circuit, qubits, clbits))
        definitions = self._definitions.text_of.values()
        self.lines = [*_HEADS[version], *definitions, *self._declarations, *body]

    def _require_3(self, what: str) -> None:
        if self._version == 2:
            raise Unwritable(f"version 2 has no {what}")

    def _declare(
        self, bits: Sequence[Any], registers: Sequence[Any], old: str, new: str
    ) -> list[str]:
        """Declare bits in their order, in their own registers where those allow it."""
        registers = [register for register in registers if len(register)]
        index_of = {bit: index for index, bit in enumerate(bits)}
        owners: list[Any] = [None] * len(bits)
        for register in registers:
            start = index_of[register[0]]
            span = slice(start, start + len(register))
            if list(register) == bits[span] and not any(owners[span]):
                owners[span] = [register] * len(register)
        labels: list[str] = []
        has_aliases = not set(owners).issuperset(registers)
        for register, group in groupby(owners):
            size = len(list(group))
            # An alias cannot be joined from single bits.
            if register is None and self._version == 3 and not has_aliases:
                singles = [self._names.claim(f"_{new}{len(labels) + i}") for i in range(size)]
                self._declarations += [f"{new} {name};" for name in singles]
                labels += singles
                continue
            name = self._names.claim(register.name if register else f"{old}less")
            self._declarations.append(
                f"{old} {name}[{size}];" if self._version == 2 else f"{new}[{size}] {name};"
            )
            self._registers[register] = name
            labels += [f"{name}[{index}]" for index in range(size)]
        for register in registers:
            if register not in self._registers and old == "creg":
                self._require_3("registers that share bits")
                name = self._registers[register] = self._names.claim(register.name)
                parts = (
                    labels[index_of[bit]].replace("[", "[{").replace("]", "}]") for bit in register
                )
                self._declarations.append(f"let {name} = {' ++ '.join(parts)};")
        return labels

    def _block(
        self, block: QuantumCircuit, qubits: Sequence[str], clbits: Sequence[str]
    ) -> Iterator[str]:
        """Write a block whose bits stand, in order, for those with the given labels."""
        label_of = dict(zip([*block.qubits, *block.clbits], [*qubits, *clbits], strict=True))
        for instruction in block.data:
            yield from self._instruction(instruction, label_of)

    def _instruction(
        self, instruction: CircuitInstruction, label_of: dict[Any, str]
    ) -> Iterator[str]:
        operation = instruction.operation
        qubits = [label_of[qubit] for qubit in instruction.qubits]
        clbits = [label_of[clbit] for clbit in instruction.clbits]
        if isinstance(operation, Gate):
            # A gate on no qubits is a global phase.
            if qubits:
                yield self._call(operation, qubits)
        elif instruction.is_control_flow():
            blocks = [self._block(block, qubits, clbits) for block in operation.blocks]
            yield from self._control_flow(operation, blocks, label_of)
        elif (kind := builtin_kind(operation)) == "measure":
            (qubit,), (clbit,) = qubits, clbits
            yield (
                f"measure {qubit} -> {clbit};"
                if self._version == 2
                else f"{clbit} = measure {qubit};"
            )
        elif kind in ("reset", "barrier"):
            if qubits:
                yield call_text(kind, [], qubits) + ";"
        elif kind == "delay":
            yield self._delay(operation, qubits[0])
        elif kind in ("break_loop", "continue_loop"):
            yield kind.replace("_loop", ";")
        elif (body := body_of(operation)) is not None:
            # Only a gate can be defined, so `initialize` and its like are written out in place.
            yield from self._block(body, qubits, clbits)
        elif type(operation) is Instruction and qubits and not clbits:
            yield self._call(operation, qubits)
        else:
            raise Unwritable(f"'{operation.name}' has no definition")

    def _call(self, gate: Any, qubits: list[str]) -> str:
        name, angles = self._definitions.call(gate)
        return call_text(name, [angle_text(angle, self._scope) for angle in angles], qubits) + ";"

    def _delay(self, delay: Delay, qubit: str) -> str:
        duration = _duration(delay)
        if self._version == 3:
            return f"delay[{duration}] {qubit};"
        if not duration.endswith("dt"):
            self._require_3("units of time")
        # Qiskit takes this opaque gate for a delay in dt.
        self._definitions.text_of["delay"] = "opaque delay(p0) a;"
        return f"delay({duration.removesuffix('dt')}) {qubit};"

    def _control_flow(
        self, operation: Any, blocks: list[Iterator[str]], label_of: dict[Any, str]
    ) -> Iterator[str]:
        if operation.name == "if_else" and self._version == 2:
            condition = self._condition(operation.condition, label_of)
            body = [line for block in blocks for line in block]
            if len(blocks) != 1 or len(body) != 1 or body[0].startswith(("if (", "barrier ")):
                self._require_3("blocks")
            yield f"if ({condition}) {body[0]}"
            return
        self._require_3("loops or boxes")
        outer_scope = self._scope
        yield f"{self._heading(operation, label_of)} {{"
        for index, block in enumerate(blocks):
            if index:
                yield "} else {"
            yield from (f"  {line}" for line in block)
        yield "}"
        self._scope = outer_scope

    def _heading(self, operation: Any, label_of: dict[Any, str]) -> str:
        if operation.name in ("if_else", "while_loop"):
            keyword = operation.name.partition("_")[0]
            return f"{keyword} ({self._condition(operation.condition, label_of)})"
        if operation.name == "for_loop":
            values, parameter, _ = operation.params
            if not isinstance(parameter, Parameter | None) or not isinstance(values, range | tuple):
                raise Unwritable("Qiskit's reader does not know classical variables")
            name = self._names.claim("i")
            self._scope = self._scope | {parameter: name}
            return f"for int {name} in {_values(values)}"
        if operation.name != "box":
            raise Unwritable(f"Qiskit's reader does not know '{operation.name}'")
        if getattr(operation, "annotations", None):
            raise Unwritable("a box has annotations")
        if operation.duration is None:
            return "box"
        return f"box[{_duration(operation)}]"

    def _condition(self, condition: Any, label_of: dict[Any, str]) -> str:
        if (plain := plain_condition(condition)) is None:
            raise Unwritable("Qiskit's reader knows only conditions on a bit or a register's value")
        target, value = plain
        if isinstance(target, Clbit):
            self._require_3("conditions on one bit")
            return label_of[target] if value else f"!{label_of[target]}"
        # Inside a block, a register is the one outside that has the same bits.
        labels = [label_of[bit] for bit in target]
        for register in (target, *self._registers):
            if (
                register in self._registers
                and [self._outer_clbits.get(b) for b in register or ()] == labels
            ):
                return f"{self._registers[register]} == {value}"
        raise Unwritable(f"the register '{target.name}' exists only inside a block")


def _duration(operation: Any) -> str:
    value, unit = duration_of(operation)
    if not isinstance(value, int | float):
        raise Unwritable(f"the duration {value} is not a number")
    if unit == "ps":
        value, unit = value / 1000, "ns"
    return f"{int(value) if value == int(value) else real_text(value)}{unit}"


def _values(values: range | tuple[int, ...]) -> str:
    if not values:
        return "[0:-1]"
    if isinstance(values, tuple):
        return f"{{{', '.join(map(str, values))}}}"
    step = "" if values.step == 1 else f"{values.step}:"
    return f"[{values.start}:{step}{values[-1]}]"
