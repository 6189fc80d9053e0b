"""The syntax tree of an OpenQASM 3 program, without the reference parser's 5 ms a statement.

Nearly all of a long program is plain: gates, measurements and simple conditions. Their nodes are
built here. The reference parser gets the rest, with one marker in place of each plain run, so
it remains the judge of whatever is unusual or wrong.
"""

from __future__ import annotations

import ast as python
import io
import re
import warnings
from contextlib import redirect_stderr, suppress
from functools import cache
from typing import Any
from unicodedata import is_normalized

import openqasm3
from openqasm3 import ast

from qiskit_nncp.circuits.qasm.identifiers import KEYWORDS_3
from qiskit_nncp.circuits.qasm.includes import ProgramError
from qiskit_nncp.runtime.files import quoted

BLOCKS = ("body", "block", "if_block", "else_block")
"""The fields in which a statement holds others."""

_NAME = r"[^\W\d]\w*"
_OPERAND = re.compile(rf"\s*(?:(\$[0-9]+)|({_NAME})(?:\s*\[\s*([0-9]{{1,9}})\s*\])?)\s*")
_CALL = re.compile(rf"({_NAME})\b\s*(?:\((.*)\))?([^()]*)", re.DOTALL)
_MEASURE = re.compile(r"([^=]*)=\s*measure\b(.*)|measure\b(.*)->(.*)", re.DOTALL)
_DELAY = re.compile(r"delay\s*\[([0-9]+(?:\.[0-9]*)?)(dt|ns|us|ms|s)\](.*)", re.DOTALL)
_DECLARATION = re.compile(rf"(qubit|bit)(?:\s*\[([0-9]{{1,9}})\]\s*|\s+)({_NAME})\s*")
_IF = re.compile(r"if\s*\(\s*(!?)([^()=!;]*)(?:==\s*([0-9]{1,99})\s*)?\)\s*")
_GATE = re.compile(r"gate\s([^;{}]*)(?=\{)")
_ELSE = re.compile(r"\s*else\b")
_CHUNK = re.compile(r"([^;{}]*)([;{}]?)")
_SPACE = re.compile(r"[ \t\n]*")
_NUMBER = re.compile(r"\s*-?[0-9]+\.[0-9]*(?:e[-+]?[0-9]+)?\s*")
_ARITHMETIC = re.compile(r"[\w.+\-*/() \t]+")
_OPERATORS = {python.Add: "+", python.Sub: "-", python.Mult: "*", python.Div: "/"}
_MARKER = "plain_statements_"


def parse(code: str) -> list[Any]:
    """Return the statements of a program that has no comments, includes or pragmas."""
    # An annotation runs to the end of its line, whatever is on it.
    if _MARKER in code or re.search(r"@[^\W\d].*[;{}]", re.sub(r"(\)|inv|ctrl)\s*@", "", code)):
        return _reference_parse(code)
    rest, runs = _PlainParser(code).split()
    return _spliced(_reference_parse(rest), runs, None)


def _reference_parse(code: str) -> list[Any]:
    try:
        # The parser prints each syntax error as well as raising it.
        with redirect_stderr(io.StringIO()):
            return openqasm3.parse(code).statements
    except RecursionError:
        raise
    except Exception as error:
        # Most syntax errors have no text, only the token at which the parser stopped.
        for detail in getattr(error.__cause__, "args", ()):
            if token := getattr(detail, "offendingToken", None):
                raise ProgramError(f"Syntax error at {quoted(token.text)}.", token.line) from None
        raise ProgramError.restating(error) from None


def _spliced(statements: list[Any], runs: dict[str, list[Any]], owner: object) -> list[Any]:
    result = []
    for statement in statements:
        if isinstance(statement, ast.QuantumGate) and statement.name.name in runs:
            result += runs[statement.name.name]
            continue
        for field in BLOCKS:
            if isinstance(block := getattr(statement, field, None), list):
                setattr(statement, field, _spliced(block, runs, statement))
        result.append(statement)
    if isinstance(owner, ast.QuantumGateDefinition):
        for item in result:
            if type(item) in (ast.QuantumReset, ast.QuantumMeasurementStatement):
                cause = "A gate's definition cannot reset or measure."
                raise ProgramError(cause, item.span.start_line)
    return result


class _NotPlain(Exception):
    """The statement is left to the reference parser."""


class _PlainParser:
    def __init__(self, code: str) -> None:
        self._code = code
        self._at = 0
        self._line, self._counted = 1, 0
        # Nodes below a statement are shared, and so must never be changed.
        self._operand = cache(_operand)
        self._expression = cache(_expression)

    def split(self) -> tuple[str, dict[str, list[Any]]]:
        """Return what is not plain, on its original lines, and each marker's statements."""
        code, rest = self._code, []
        runs: dict[str, list[Any]] = {}
        depth, at_boundary = 0, True
        while self._at < len(code):
            start = self._at
            if at_boundary and (run := self._run(may_declare=depth == 0)):
                marker = f"{_MARKER}{len(runs)}"
                runs[marker] = run
                rest.append(f" {marker} q;" + "\n" * code.count("\n", start, self._at))
            text, end = self._chunk()
            rest.append(text + end)
            depth += (end == "{") - (end == "}")
            # After the set in `for int i in {0, 1} x q;` comes a body of one statement.
            at_boundary = end != "}" or not text.strip()
        return "".join(rest), runs

    def _chunk(self) -> tuple[str, str]:
        match = _CHUNK.match(self._code, self._at)
        assert match
        self._at = match.end()
        return match[1], match[2]

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._code, self._at):
            self._at = match.end()
        return match

    def _run(self, may_declare: bool = False) -> list[Any]:
        run = []
        while True:
            before = self._at, self._line, self._counted
            try:
                run.append(self._statement(may_declare))
            except _NotPlain:
                self._at, self._line, self._counted = before
                return run

    def _statement(self, may_declare: bool = False) -> ast.Statement:
        self._take(_SPACE)
        self._line += self._code.count("\n", self._counted, self._at)
        self._counted, line = self._at, self._line
        if match := self._take(_IF):
            node = self._branch(*match.groups())
        elif may_declare and (match := self._take(_GATE)):
            node = self._definition(match[1])
        else:
            text, end = self._chunk()
            if end != ";":
                raise _NotPlain
            node = self._simple(text, may_declare)
        node.span = ast.Span(line, 0, line, 0)
        return node

    def _block(self) -> list[Any]:
        if not self._code.startswith("{", self._at):
            return [self._statement()]
        self._at += 1
        run = self._run()
        text, end = self._chunk()
        if text.strip() or end != "}":
            raise _NotPlain
        return run

    def _branch(self, negation: str, bits: str, value: str | None) -> ast.Statement:
        if negation and value:
            raise _NotPlain
        condition = self._operand(bits)
        if isinstance(condition, ast.IndexedIdentifier):
            condition = ast.IndexExpression(condition.name, condition.indices[0])
        if negation:
            condition = ast.UnaryExpression(ast.UnaryOperator["!"], condition)
        elif value:
            number = ast.IntegerLiteral(int(value))
            condition = ast.BinaryExpression(ast.BinaryOperator["=="], condition, number)
        body, otherwise = self._block(), []
        if self._take(_ELSE):
            self._take(_SPACE)
            otherwise = self._block()
        return ast.BranchingStatement(condition, body, otherwise)

    def _definition(self, header: str) -> ast.Statement:
        if not (match := _CALL.fullmatch(header.strip())):
            raise _NotPlain
        angles = [_identifier(name) for name in match[2].split(",")] if match[2] else []
        qubits = [_identifier(name) for name in match[3].split(",")]
        body = self._block()
        if not all(isinstance(statement, ast.QuantumGate) for statement in body):
            raise _NotPlain
        return ast.QuantumGateDefinition(_identifier(match[1]), angles, qubits, body)

    def _simple(self, text: str, may_declare: bool) -> ast.Statement:
        if "measure" in text and (match := _MEASURE.fullmatch(text)):
            measurement = ast.QuantumMeasurement(self._operand(match[2] or match[3] or ""))
            target = self._operand(match[1] or match[4] or "")
            return ast.QuantumMeasurementStatement(measurement, target)
        if not (call := _CALL.fullmatch(text)):
            raise _NotPlain
        name, angles, operands = call.groups()
        if name not in KEYWORDS_3 or name == "U":
            arguments = [self._expression(angle) for angle in angles.split(",")] if angles else []
            return ast.QuantumGate([], ast.Identifier(name), arguments, self._operands(operands))
        if name == "reset" and angles is None:
            return ast.QuantumReset(self._operand(operands))
        if name == "barrier" and angles is None:
            return ast.QuantumBarrier(self._operands(operands))
        if match := _DELAY.fullmatch(text):
            duration = ast.DurationLiteral(float(match[1]), ast.TimeUnit[match[2]])
            return ast.DelayInstruction(duration, self._operands(match[3]))
        if may_declare and (match := _DECLARATION.fullmatch(text)) and int(match[2] or 1):
            size = ast.IntegerLiteral(int(match[2])) if match[2] else None
            if name == "qubit":
                return ast.QubitDeclaration(_identifier(match[3]), size)
            return ast.ClassicalDeclaration(ast.BitType(size), _identifier(match[3]), None)
        raise _NotPlain

    def _operands(self, text: str) -> list[Any]:
        return [self._operand(operand) for operand in text.split(",")]


def _identifier(text: str) -> ast.Identifier:
    name = text.strip()
    if not name.isidentifier() or name in KEYWORDS_3:
        raise _NotPlain
    return ast.Identifier(name)


def _operand(text: str) -> Any:
    if not (match := _OPERAND.fullmatch(text)):
        raise _NotPlain
    physical, name, index = match.groups()
    if index is None:
        return ast.Identifier(physical) if physical else _identifier(name)
    return ast.IndexedIdentifier(_identifier(name), [[ast.IntegerLiteral(int(index))]])


def _expression(text: str) -> ast.Expression:
    if _NUMBER.fullmatch(text):
        return ast.FloatLiteral(float(text))
    # Python reads the four operations just as OpenQASM does, but it normalises names.
    if _ARITHMETIC.fullmatch(text) and is_normalized("NFKC", text):
        with suppress(SyntaxError, MemoryError), warnings.catch_warnings():
            warnings.simplefilter("error")
            return _translated(python.parse(text.strip(), mode="eval").body)
    raise _NotPlain


def _translated(node: python.expr) -> ast.Expression:
    match node:
        case python.Constant(value=int(value)) if not isinstance(value, bool):
            return ast.IntegerLiteral(value)
        case python.Constant(value=float(value)):
            return ast.FloatLiteral(value)
        case python.Name(id=name):
            return ast.Identifier(name)
        case python.UnaryOp(op=python.USub(), operand=operand):
            return ast.UnaryExpression(ast.UnaryOperator["-"], _translated(operand))
        case python.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            operator = ast.BinaryOperator[_OPERATORS[type(op)]]
            return ast.BinaryExpression(operator, _translated(left), _translated(right))
    raise _NotPlain
