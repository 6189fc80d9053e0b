"""Whether a circuit that was read back is the one that was written.

The two are walked side by side. Bits count by their position and gates by what they are made
of, so names, registers and global phases may differ. The time is linear in the size.
"""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from random import Random
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    ClassicalRegister,
    Clbit,
    ControlFlowOp,
    Gate,
    Parameter,
    ParameterExpression,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qiskit_nncp.circuits.operations import (
    body_of,
    builtin_kind,
    duration_of,
    free_parameters,
    identity,
    legacy_name,
    plain_condition,
)

_TOLD_BY_PARAMETERS = {UnitaryGate, *map(type, get_standard_gate_name_mapping().values())}
_SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


def first_difference(
    written: QuantumCircuit, reopened: QuantumCircuit, names: Mapping[Parameter, str]
) -> str | None:
    """Name the first thing in ``written`` that came back changed, if there is one.

    Args:
        written: The original.
        reopened: What a reader made of its file.
        names: The file's names for parameters, where they are not their own.
    """
    if (written.num_qubits, written.num_clbits) != (reopened.num_qubits, reopened.num_clbits):
        return "the number of bits"
    # Expressions that agree at a random point are the same.
    random = Random(0)
    values = {parameter: random.uniform(0.1, 0.9) for parameter in free_parameters(written)}
    value_of_name = {names.get(p, p.name): value for p, value in values.items()}
    theirs = free_parameters(reopened)
    if not all(parameter.name in value_of_name for parameter in theirs):
        return "a parameter"
    bits = range(written.num_qubits), range(written.num_clbits)
    return _difference(
        _steps(written, *bits, values, set()),
        _steps(reopened, *bits, {p: value_of_name[p.name] for p in theirs}, set()),
    )


class _Step(NamedTuple):
    operation: Any
    qubits: list[int]
    clbits: list[int]
    position_of: dict[Any, int]
    values: dict[Parameter, float]
    equal_gates: set[Any]

    def inside(self, block: QuantumCircuit) -> Iterator[_Step]:
        return _steps(block, self.qubits, self.clbits, self.values, self.equal_gates)

    def numbers(self) -> list[Any]:
        return [self.number(value) for value in self.operation.params]

    def number(self, value: Any) -> Any:
        if not isinstance(value, ParameterExpression):
            return value
        if isinstance(value, Parameter):
            return self.values.get(value, cmath.nan)
        return complex(value.bind({p: self.values.get(p, 0.05) for p in value.parameters}))


def _steps(
    circuit: QuantumCircuit,
    qubits: Sequence[int],
    clbits: Sequence[int],
    values: dict[Parameter, float],
    equal_gates: set[Any],
) -> Iterator[_Step]:
    position_of = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=True))
    for instruction in circuit.data:
        operation = instruction.operation
        step = _Step(
            operation,
            [position_of[qubit] for qubit in instruction.qubits],
            [position_of[clbit] for clbit in instruction.clbits],
            position_of,
            values,
            equal_gates,
        )
        if isinstance(operation, Gate) or builtin_kind(operation) == "barrier":
            if step.qubits:
                yield step
        elif (body := body_of(operation)) is not None:
            yield from step.inside(body)
        else:
            yield step


def _difference(ours: Iterator[_Step], theirs: Iterator[_Step]) -> str | None:
    for one, other in zip_longest(ours, theirs):
        if one is None or other is None or not _same(one, other):
            return f"'{(one or other).operation.name}'"
    return None


def _same(one: _Step, other: _Step) -> bool:
    a, b = one.operation, other.operation
    if isinstance(a, ControlFlowOp):
        return isinstance(b, ControlFlowOp) and _same_control_flow(one, other)
    if kind := builtin_kind(a):
        return kind == builtin_kind(b) and (
            kind.endswith("_loop")  # A jump spans its block, which a reader may make narrower.
            or (
                (one.qubits, one.clbits) == (other.qubits, other.clbits)
                and (kind != "delay" or _same_time(one, other))
            )
        )
    if (one.qubits, one.clbits) != (other.qubits, other.clbits) or builtin_kind(b):
        return False
    if type(a) is type(b) and a.name == b.name and type(a) in _TOLD_BY_PARAMETERS:
        return _same_values(one.numbers(), other.numbers())
    if legacy_name(a) and legacy_name(b):
        return _matrix(one).equiv(_matrix(other))
    pair = identity(a), identity(b)
    if None in pair or pair not in one.equal_gates:
        if not _same_bodies(one, other):
            return False
        one.equal_gates.add(pair)
    return True


def _same_bodies(one: _Step, other: _Step) -> bool:
    body, other_body = body_of(one.operation), body_of(other.operation)
    if body is None or other_body is None:
        return body is other_body and _same_values(one.numbers(), other.numbers())
    return _difference(one.inside(body), other.inside(other_body)) is None


def _same_control_flow(one: _Step, other: _Step) -> bool:
    a, b = one.operation, other.operation
    if a.name != b.name or len(a.blocks) != len(b.blocks):
        return False
    if a.name == "for_loop":
        # Each loop's variable gets a value that no parameter around it has.
        value = 1 + len(one.values) / 7
        one = one._replace(values=one.values | {a.params[1]: value})
        other = other._replace(values=other.values | {b.params[1]: value})
        same_heading = a.params[0] == b.params[0] or not (a.params[0] or b.params[0])
    elif a.name == "box":
        same_heading = _same_time(one, other)
    elif a.name == "switch_case":
        cases, other_cases = ([values for values, _ in op.cases_specifier()] for op in (a, b))
        same_target = _positions(one, a.target) == _positions(other, b.target)
        same_heading = same_target and cases == other_cases
    else:
        same_heading = _condition(one) == _condition(other)
    return same_heading and not any(
        _difference(one.inside(block), other.inside(other_block))
        for block, other_block in zip(a.blocks, b.blocks, strict=True)
    )


def _condition(step: _Step) -> Any:
    condition = step.operation.condition
    if plain := plain_condition(condition):
        return _positions(step, plain[0]), plain[1]
    return _positions(step, condition)


def _positions(step: _Step, target: Any) -> Any:
    """Describe a bit, a register or an expression over them by positions in the circuit."""
    if isinstance(target, Clbit):
        return [step.position_of[target]]
    if isinstance(target, ClassicalRegister):
        return [step.position_of[bit] for bit in target]
    text = repr(target)
    for variable in expr.iter_vars(target):
        if not variable.standalone:
            text = text.replace(repr(variable.var), str(_positions(step, variable.var)))
    return text


def _same_time(one: _Step, other: _Step) -> bool:
    (time, unit), (other_time, other_unit) = map(duration_of, (one.operation, other.operation))
    if time is None or other_time is None or isinstance(time, expr.Expr):
        return bool(time == other_time)
    return (unit == "dt") == (other_unit == "dt") and cmath.isclose(
        one.number(time) * _SECONDS.get(unit, 1),
        other.number(other_time) * _SECONDS.get(other_unit, 1),
    )


def _same_values(ours: list[Any], theirs: list[Any]) -> bool:
    return len(ours) == len(theirs) and all(
        cmath.isclose(a, b, rel_tol=1e-12, abs_tol=1e-12)
        if isinstance(a, int | float | complex) and isinstance(b, int | float | complex)
        else np.array_equal(a, b)
        for a, b in zip(ours, theirs, strict=True)
    )


def _matrix(step: _Step) -> Operator:
    return Operator(step.operation.base_class(*(number.real for number in step.numbers())))
