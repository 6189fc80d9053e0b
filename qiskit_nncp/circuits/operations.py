"""What an operation is made of, for those who write it down or compare it."""

from __future__ import annotations

from typing import Any

from qiskit import QuantumCircuit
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
