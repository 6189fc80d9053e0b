"""The parts of a Qiskit operation, as the file writers and the comparison need them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import (
    Barrier,
    BreakLoopOp,
    ClassicalRegister,
    Clbit,
    ContinueLoopOp,
    ControlFlowOp,
    Delay,
    Gate,
    Instruction,
    Measure,
    Parameter,
    Reset,
    Store,
)
from qiskit.circuit.classical import expr

from qiskit_nncp.circuits.qasm.dialects import LEGACY
from qiskit_nncp.circuits.synthesis import synthesised

_LEGACY_NAMES: dict[Any, str] = {gate.constructor: name for name, gate in LEGACY.items()}
_BUILT_IN = {
    Measure: "measure",
    Reset: "reset",
    Barrier: "barrier",
    Delay: "delay",
    BreakLoopOp: "break_loop",
    ContinueLoopOp: "continue_loop",
}


class DefinedGate(Gate):
    """A program's own gate. Its definition is built on demand, not once for every call."""

    def __init__(self, name: str, width: int, build: Callable[..., Gate], *angles: Any) -> None:
        super().__init__(name, width, list(angles))
        self._build = build

    @property
    def base_class(self) -> type[Gate]:
        """To Qiskit's comparisons and to QPY, this is a plain gate."""
        return Gate

    def _define(self) -> None:
        self.definition = self._build(*self.params).definition


_DEFINED_IN_2 = type(qasm2.loads("gate g a { } qreg q[1]; g q;")[0].operation)


def identity(gate: Any) -> tuple[Any, ...] | None:
    """Return a key that equal calls of a program's own gate share, so as to visit it once.

    Within one program a name has one definition. Other gates have no such key.
    """
    if type(gate) in (DefinedGate, _DEFINED_IN_2) and all(
        type(a) in (int, float) for a in gate.params
    ):
        return gate.name, *gate.params
    return None


def builtin_kind(operation: Any) -> str | None:
    """Return the name of an operation that OpenQASM has a statement for."""
    kind = _BUILT_IN.get(getattr(operation, "base_class", None))
    return kind if kind == operation.name else None


def legacy_name(operation: Any) -> str | None:
    """Return the name of a legacy gate. Its class tells, for any gate can be called ``sx``."""
    name = _LEGACY_NAMES.get(getattr(operation, "base_class", None))
    # An open control changes the name, but not the class.
    return name if name == operation.name else None


def body_of(operation: Any) -> QuantumCircuit | None:
    """Return one level of an operation's decomposition, or ``None`` if it is opaque."""
    if isinstance(operation, (ControlFlowOp, Store, *_BUILT_IN)):
        return None
    definition = getattr(operation, "definition", None)
    if definition is None and type(operation) not in (Gate, Instruction):
        return synthesised(operation)
    return definition


def plain_condition(condition: Any) -> tuple[Clbit | ClassicalRegister, int] | None:
    """Return a condition as a bit or a register and the value that it must have, if it is one."""
    if isinstance(condition, tuple):
        return condition[0], int(condition[1])
    target, value = condition, 1
    if isinstance(condition, expr.Unary) and condition.op.name in ("LOGIC_NOT", "BIT_NOT"):
        target, value = condition.operand, 0
    elif isinstance(condition, expr.Binary) and condition.op.name == "EQUAL":
        if not isinstance(condition.right, expr.Value):
            return None
        target, value = condition.left, int(condition.right.value)
    return (target.var, value) if isinstance(target, expr.Var) and not target.standalone else None


def duration_of(operation: Any) -> tuple[Any, str]:
    """Return the length and the unit of a delay or a box, even if it is a constant expression."""
    duration = operation.duration
    if isinstance(duration, expr.Value):
        return duration.value.value(), duration.value.unit()
    return duration, operation.unit


def free_parameters(circuit: QuantumCircuit) -> list[Parameter]:
    """List the parameters that a user binds. Qiskit 2.0 counts the variables of loops too."""
    variables = set(_loop_variables(circuit)) if circuit.num_parameters else set()
    return [parameter for parameter in circuit.parameters if parameter not in variables]


def _loop_variables(circuit: QuantumCircuit) -> Iterator[Parameter | None]:
    for instruction in circuit.data:
        if instruction.is_control_flow():
            if instruction.name == "for_loop":
                yield instruction.operation.params[1]
            for block in instruction.operation.blocks:
                yield from _loop_variables(block)
