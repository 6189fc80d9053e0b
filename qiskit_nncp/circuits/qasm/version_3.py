"""OpenQASM 3 through Qiskit's converter, with what it lacks and without what it gets wrong."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from openqasm3 import ast
from openqasm3.visitor import QASMTransformer
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Qubit
from qiskit_qasm3_import import types
from qiskit_qasm3_import.converter import ConvertVisitor
from qiskit_qasm3_import.data import Scope, Symbol
from qiskit_qasm3_import.expression import ValueResolver

from qiskit_nncp.circuits.operations import DefinedGate
from qiskit_nncp.circuits.qasm.dialects import Gates, standard_definitions
from qiskit_nncp.circuits.qasm.growth import check_growth
from qiskit_nncp.circuits.qasm.includes import ProgramError
from qiskit_nncp.circuits.qasm.syntax import parse
from qiskit_nncp.circuits.qpy_files import steady_parameter
from qiskit_nncp.runtime.faults import is_our_fault
from qiskit_nncp.runtime.files import quoted
from qiskit_nncp.runtime.gc_pause import gc_paused

_PRAGMA = re.compile(r"(?:#|^[ \t]*)pragma\b(.*)", re.MULTILINE)
_HARMLESS_PRAGMA = re.compile(r"\s*braket\s+(result|verbatim)\b")


@gc_paused()
def load_version_3(code: str, known: Gates) -> QuantumCircuit:
    """Read a program without includes, in which the ``known`` gates need no definition."""
    for pragma in _PRAGMA.finditer(code):
        if not _HARMLESS_PRAGMA.match(pragma[1]):
            raise ProgramError(
                f"The pragma {quoted(pragma[1].strip())} may change what the circuit does. "
                "Write it as gates, or remove it.",
                code.count("\n", 0, pragma.start()) + 1,
            )
    statements = parse(_PRAGMA.sub("", code))
    check_growth(statements)
    converter = _Converter(known, standard_definitions(code))
    try:
        return converter.convert(ast.Program(statements)).circuit
    except RecursionError:
        raise
    except Exception as error:  # The converter lets errors of many libraries through.
        if is_our_fault(error):
            raise
        raise ProgramError(ProgramError.restating(error).cause, converter.line) from None


class _Converter(ConvertVisitor):
    def __init__(self, known: Gates, standard: set[str]) -> None:
        super().__init__()
        self.line: int | None = None
        self._known = known
        self._standard = standard
        self._values: dict[int, Any] = {}

    def visit(self, node: ast.QASMNode, context: Any = None) -> Any:
        if node.span:
            self.line = node.span.start_line
        return super().visit(node, context)

    def visit_QuantumGate(self, node: ast.QuantumGate, context: Any) -> Any:
        name = node.name.name
        symbol = context.symbol_table.get(name, node)
        if symbol is None and (gate := self._known.get(name)):
            signature = types.Gate(gate.num_params, gate.num_qubits)
            symbol = Symbol(name, gate.constructor, signature, Scope.GLOBAL, node)
            context.symbol_table.insert(symbol)
        if symbol and symbol.scope is Scope.GLOBAL and isinstance(symbol.type, types.Gate):
            wanted, given = symbol.type.n_classical, len(node.arguments)
            if wanted != given:
                raise ProgramError(f"'{name}' takes {wanted} parameters, not {given}")
            if context.scope is Scope.GLOBAL and self._append_plain(node, symbol.data, context):
                return context
        return super().visit_QuantumGate(node, context)

    def _append_plain(self, node: ast.QuantumGate, make: Callable[..., Gate], context: Any) -> bool:
        """Take a shorter way for a bare gate on single qubits, whose nodes mostly repeat."""
        if node.modifiers or node.duration:
            return False
        parts: list[Any] = [*node.qubits, *node.arguments]
        for part in parts:
            if id(part) not in self._values:
                self._values[id(part)] = ValueResolver(context, strict=False).resolve(part)[0]
        qubits = [self._values[id(part)] for part in node.qubits]
        angles = [self._values[id(part)] for part in node.arguments]
        if not all(isinstance(q, Qubit) for q in qubits) or not all(map(_is_number, angles)):
            return False
        context.circuit.append(make(*angles), qubits, copy=False)
        return True

    def visit_IODeclaration(self, node: ast.IODeclaration, context: Any) -> Any:
        super().visit_IODeclaration(node, context)
        symbol = context.symbol_table.get(node.identifier.name, node)
        context.all_parameters.remove(symbol.data)
        symbol.data = steady_parameter(symbol.name)
        context.all_parameters.add(symbol.data)
        return context

    def visit_QuantumGateDefinition(self, node: ast.QuantumGateDefinition, context: Any) -> Any:
        name, angles = node.name.name, [angle.name for angle in node.arguments]
        if angles != sorted(angles):
            node = _InAlphabeticalOrder(angles).visit(deepcopy(node))
        super().visit_QuantumGateDefinition(node, context)
        symbol = context.symbol_table.get(name, node)
        if name in self._standard:
            symbol.data = self._known[name].constructor
        else:
            symbol.data = partial(DefinedGate, name, len(node.qubits), symbol.data)
        return context

    def visit_ConstantDeclaration(self, node: ast.ConstantDeclaration, context: Any) -> Any:
        value, _ = ValueResolver(context, strict=False).resolve(node.init_expression)
        is_whole = isinstance(node.type, ast.IntType | ast.UintType) and isinstance(value, int)
        is_real = isinstance(node.type, ast.FloatType | ast.AngleType) and _is_number(value)
        # A width in bits would round the value or wrap it round.
        bits = getattr(getattr(node.type, "size", None), "value", 64)
        if not (is_whole and abs(value) < 2 ** min(bits - 1, 63)) and not (is_real and bits >= 32):
            raise ProgramError("a constant must be an int or a float that fits its type")
        kind = types.Int(const=True) if is_whole else types.Float(const=True)
        value = value if is_whole else float(value)
        context.symbol_table.insert(Symbol(node.identifier.name, value, kind, context.scope, node))
        return context

    def visit_BranchingStatement(self, node: ast.BranchingStatement, context: Any) -> Any:
        condition = _with_bit_as_bool(node.condition, context)
        return super().visit_BranchingStatement(replace(node, condition=condition), context)

    def visit_WhileLoop(self, node: ast.WhileLoop, context: Any) -> Any:
        condition = _with_bit_as_bool(node.while_condition, context)
        return super().visit_WhileLoop(replace(node, while_condition=condition), context)


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _with_bit_as_bool(condition: ast.Expression, context: Any) -> ast.Expression:
    """Turn ``c[0] == 1``, which the converter refuses, into ``c[0] == true``."""
    match condition:
        case ast.BinaryExpression(lhs=bit, rhs=ast.IntegerLiteral(value=0 | 1 as value)):
            if isinstance(ValueResolver(context).resolve(bit)[1], types.Bit):
                return replace(condition, rhs=ast.BooleanLiteral(bool(value)))
    return condition


class _InAlphabeticalOrder(QASMTransformer):
    """Renames a gate's parameters: the converter binds them by the order of their names."""

    def __init__(self, angles: Sequence[str]) -> None:
        self._names = {name: f"{index:09} {name}" for index, name in enumerate(angles)}

    def visit_Identifier(self, node: ast.Identifier) -> ast.Identifier:
        return ast.Identifier(self._names.get(node.name, node.name))
