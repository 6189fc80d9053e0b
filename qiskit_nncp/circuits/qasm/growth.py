"""How large an OpenQASM 3 program will grow, told from its syntax tree before anything is built."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from openqasm3 import ast

from qiskit_nncp.circuits.qasm.includes import ProgramError
from qiskit_nncp.circuits.qasm.syntax import BLOCKS
from qiskit_nncp.circuits.size_limits import (
    MAX_GATES,
    MAX_NESTING,
    MAX_QUBITS,
    TOO_DEEP,
    TOO_MANY_GATES,
    too_wide,
)

_HUGE = 2**256
"""Where counting stops, so that no power of a power is ever worked out."""
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a // (b or 1),
    "%": lambda a, b: a % (b or 1),
    "**": lambda a, b: a ** min(abs(b), 256),
    "<<": lambda a, b: a << min(abs(b), 256),
}
_GROWTH_UNDER_CONTROL = 10
"""Qiskit controls a defined gate by controlling each of its gates, which makes about ten of one."""


class _Size(NamedTuple):
    gates: int
    nesting: int


def check_growth(statements: list[Any]) -> None:
    """Refuse a program that passes a limit. What is malformed is left for the reader to name."""
    _Counter().block(statements, in_gate=False)


class _Counter:
    def __init__(self) -> None:
        self._constants: dict[str, int] = {}
        self._widths: dict[str, int] = {}
        self._gates: dict[str, _Size] = {}
        self._declared = {"qubits": 0, "bits": 0}

    def block(self, statements: list[Any], in_gate: bool) -> _Size:
        gates = nesting = 0
        for statement in statements:
            size = self._statement(statement, in_gate)
            gates, nesting = gates + size.gates, max(nesting, size.nesting)
            line = statement.span.start_line
            if gates > MAX_GATES:
                raise ProgramError(TOO_MANY_GATES, line)
            if nesting > MAX_NESTING:
                raise ProgramError(TOO_DEEP, line)
            for what, count in self._declared.items():
                if count > MAX_QUBITS:
                    raise ProgramError(too_wide(what), line)
        return _Size(gates, nesting)

    def _statement(self, node: Any, in_gate: bool) -> _Size:
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                gates, nesting = self._call(node)
                widths = [] if in_gate else [self._width(qubit) for qubit in node.qubits]
                return _Size(gates * max(widths, default=1), nesting)
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=qubit)):
                return _Size(max(self._width(qubit), self._width(node.target)), 0)
            case ast.QuantumReset():
                return _Size(self._width(node.qubits), 0)
            case ast.QuantumBarrier() | ast.DelayInstruction():
                return _Size(sum(map(self._width, node.qubits)) or self._declared["qubits"], 0)
            case ast.QuantumGateDefinition():
                gates, nesting = self.block(node.body, in_gate=True)
                self._gates[node.name.name] = _Size(max(1, gates), nesting + 1)
            case ast.QubitDeclaration():
                self._declare("qubits", node.qubit.name, node.size)
            case ast.ClassicalDeclaration(type=ast.BitType(size=size)):
                self._declare("bits", node.identifier.name, size)
            case ast.ConstantDeclaration() | ast.ClassicalDeclaration():
                self._constants[node.identifier.name] = self._integer(node.init_expression)
            case ast.AliasStatement():
                self._widths[node.target.name] = self._width(node.value)
                return _Size(self._widths[node.target.name], 0)
            case _:
                blocks = [getattr(node, field, None) for field in BLOCKS]
                inner = [item for block in blocks if isinstance(block, list) for item in block]
                gates, nesting = self.block(inner, in_gate)
                return _Size(gates, nesting + 1)
        return _Size(0, 0)

    def _call(self, node: Any) -> _Size:
        own = self._gates.get(node.name.name) if isinstance(node, ast.QuantumGate) else None
        gates, nesting = own or (1, 0)
        width = len(node.qubits)
        for modifier in node.modifiers:
            if modifier.modifier.name == "pow":
                # A power is worked out on the gate's matrix.
                gates = max(gates, 4**width if own else 1)
            elif modifier.modifier.name != "inv":
                controls = self._integer(modifier.argument)
                width -= controls
                if width < 0:
                    raise ProgramError("There are more controls than qubits.", node.span.start_line)
                gates *= _GROWTH_UNDER_CONTROL if own else 1
        return _Size(gates, nesting)

    def _declare(self, what: str, name: str, size: ast.Expression | None) -> None:
        self._widths[name] = max(0, self._integer(size))
        self._declared[what] += self._widths[name]

    def _width(self, node: Any) -> int:
        match node:
            case ast.IndexedIdentifier(name=whole, indices=[*_, index]):
                return self._selected(self._width(whole), index)
            case ast.IndexExpression(collection=whole, index=index):
                return self._selected(self._width(whole), index)
            case ast.Identifier(name=name) if name.startswith("$"):
                # Naming a physical qubit declares all those below it.
                self._declared["qubits"] = max(self._declared["qubits"], int(name[1:99]) + 1)
            case ast.Identifier(name=name):
                return self._widths.get(name, 1)
            case ast.Concatenation():
                return self._width(node.lhs) + self._width(node.rhs)
        return 1

    def _selected(self, width: int, index: Any) -> int:
        if isinstance(index, ast.DiscreteSet):
            return len(index.values)
        if not isinstance(span := index[0], ast.RangeDefinition):
            return 1
        start, end = (None if e is None else self._integer(e) for e in (span.start, span.end))
        return len(range(min(width, MAX_GATES))[start : end : self._integer(span.step) or 1]) + 1

    def _integer(self, node: Any) -> int:
        match node:
            case ast.IntegerLiteral() | ast.BitstringLiteral():
                return min(node.value, _HUGE)
            case ast.Identifier():
                return self._constants.get(node.name, 1)
            case ast.UnaryExpression():
                return -self._integer(node.expression)
            case ast.BinaryExpression() if node.op.name in _OPERATIONS:
                value = _OPERATIONS[node.op.name](self._integer(node.lhs), self._integer(node.rhs))
                return max(-_HUGE, min(value, _HUGE))
        return 1
