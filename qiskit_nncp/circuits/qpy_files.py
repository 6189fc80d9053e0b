"""QPY, read with clear errors and written so that one circuit always gives the same bytes."""

from __future__ import annotations

import io
import re
from copy import copy
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from qiskit import QuantumCircuit, qpy
from qiskit.circuit import (
    ControlFlowOp,
    ControlledGate,
    Delay,
    Duration,
    ForLoopOp,
    Gate,
    Instruction,
    Parameter,
    library,
)
from qiskit.circuit.classical import expr
from qiskit.exceptions import QiskitError

from qiskit_nncp.runtime.files import PathLike, file_error

_RANDOM_SUFFIX = re.compile(rb"(?<=_)(?:[0-9a-f]{32}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})")
_LAST_ORDERLY_VERSION = 16
"""Later versions list a circuit's definitions in an order that changes from run to run."""
_COUNTED_NAME = re.compile(r"circuit-[\d-]+")


def load_qpy(data: bytes, path: PathLike) -> QuantumCircuit:
    """Read the one circuit in a file's contents."""
    if not data.startswith(b"QISKIT"):
        raise file_error(path, "This is not a QPY file. Write one with qiskit.qpy.dump.")
    try:
        circuits = qpy.load(io.BytesIO(data))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage can raise anything, a Rust panic included.
        cause = f"The QPY file is damaged, or needs a newer Qiskit: {error}"
        raise file_error(path, cause) from None
    if len(circuits) != 1:
        raise file_error(path, f"The file holds {len(circuits)} circuits. Save one to a file.")
    return circuits[0]


def dump_qpy(circuit: QuantumCircuit) -> bytes:
    """Write a circuit, without the counters and random suffixes that Qiskit would put in."""
    circuit = _steady_circuit(circuit, 0)
    data = _dump(circuit)
    if not (suffixes := dict.fromkeys(_RANDOM_SUFFIX.findall(data))):
        return data
    # What also comes up a second time is the user's own, and stays.
    own = set(_RANDOM_SUFFIX.findall(_dump(circuit)))
    steady = {old: b"%0*x" % (len(old), n) for n, old in enumerate(suffixes) if old not in own}
    return _RANDOM_SUFFIX.sub(lambda match: steady.get(match[0], match[0]), data)


def steady_parameter(name: str) -> Parameter:
    """Return a parameter whose identity, which QPY stores, follows from its name."""
    return Parameter(name, uuid=uuid5(NAMESPACE_OID, name))


def _dump(circuit: QuantumCircuit) -> bytes:
    buffer = io.BytesIO()
    try:
        qpy.dump(circuit, buffer, version=min(qpy.QPY_VERSION, _LAST_ORDERLY_VERSION))
    except (QiskitError, TypeError):
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
    return buffer.getvalue()


def _steady_circuit(circuit: QuantumCircuit, depth: int) -> QuantumCircuit:
    """Copy a circuit. Qiskit names unnamed ones, blocks included, by a count and a process id."""
    result = circuit.copy_empty_like("circuit" if _COUNTED_NAME.fullmatch(circuit.name) else None)
    for item in circuit.data:
        steady = item if item.is_standard_gate() else item.replace(_steady(item.operation, depth))
        result.append(steady, copy=False)
    return result


def _steady(operation: Any, depth: int) -> Any:
    if isinstance(operation, ControlFlowOp):
        blocks = [_steady_circuit(block, depth + 1) for block in operation.blocks]
        variable = operation.params[1] if isinstance(operation, ForLoopOp) else None
        if not (isinstance(variable, Parameter) and variable.name.startswith("_loop_i_")):
            return operation.replace_blocks(blocks)
        steady = steady_parameter(f"_loop_{depth}")
        body = blocks[0].copy()
        body.assign_parameters({variable: steady}, inplace=True, strict=False)
        return ForLoopOp(operation.params[0], steady, body, operation.label)
    if isinstance(operation, Delay):
        # QPY drops a delay's unit, but keeps that of an expression.
        if operation.unit in ("dt", "expr") or not isinstance(operation.duration, int | float):
            return operation
        scale, unit = (1000, "ns") if operation.unit == "ps" else (1, operation.unit)
        return Delay(expr.lift(getattr(Duration, unit)(operation.duration / scale)))
    if not _is_stored_by_definition(operation):
        return operation
    result = copy(operation)
    if isinstance(operation, ControlledGate):
        # What is stored is the definition with closed controls.
        result.ctrl_state = None
        result.base_gate = _steady(operation.base_gate, depth)
    if result.definition is not None:
        result.definition = _steady_circuit(result.definition, depth)
    if isinstance(operation, ControlledGate):
        result.ctrl_state = operation.ctrl_state
    return result


def _is_stored_by_definition(operation: Any) -> bool:
    if not isinstance(operation, Instruction):
        return False
    kind = operation.base_class
    is_foreign_gate = isinstance(operation, Gate) and not hasattr(library, kind.__name__)
    return kind in (Instruction, Gate, ControlledGate) or is_foreign_gate
