"""Short lists of gates on one or two qubits, and their matrices."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    Gate,
    Operation,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import PermutationGate, PhaseGate, UGate, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford
from qiskit.synthesis import OneQubitEulerDecomposer
from qiskit.transpiler.passes import HighLevelSynthesis

Matrix = NDArray[np.complex128]
Axis = NDArray[np.float64]

IDENTITY = np.eye(2, dtype=complex)
PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
X_AXIS, Y_AXIS, Z_AXIS = np.eye(3)
SWAP_MATRIX = np.eye(4, dtype=complex)[[0, 2, 1, 3]]

SAMPLES = 3
"""A standard gate's matrix is analytic in its angles. So what holds exactly at a few unrelated
values of each angle holds at all of them."""

_DEEPEST, _LONGEST = 50, 10_000
_SYNTHESISED = (AnnotatedOperation, Clifford, PermutationGate)
_NOTHING = 1e-14
_EULER = OneQubitEulerDecomposer("U")


class Program(NamedTuple):
    """Operations, or one-qubit matrices, each with its qubits; and a global phase."""

    steps: list[tuple[Any, tuple[int, ...]]]
    phase: Any = 0.0

    @property
    def natives(self) -> int:
        """Its two-qubit gates."""
        return sum(len(qubits) == 2 for _, qubits in self.steps)

    def as_gates(self) -> Program:
        """The same with a gate for each matrix, or none where that is the identity."""
        steps, phase = [], self.phase
        for operation, qubits in self.steps:
            if isinstance(operation, np.ndarray):
                theta, phi, lam, shift = _EULER.angles_and_phase(operation)
                turn = math.remainder(phi + lam, math.tau)
                phase += shift
                if abs(theta) > _NOTHING:
                    steps.append((UGate(theta, phi, lam), qubits))
                elif abs(turn) > _NOTHING:
                    steps.append((PhaseGate(turn), qubits))
            else:
                steps.append((operation, qubits))
        return Program(steps, phase)


def joined(parts: Iterable[tuple[Program, Sequence[int]]]) -> Program:
    """Put programs one after another, each on the qubits that come with it."""
    steps, phase = [], 0.0
    for program, wires in parts:
        steps += [(op, tuple([wires[q] for q in qubits])) for op, qubits in program.steps]
        phase += program.phase
    return Program(steps, phase)


def is_standard(operation: Operation) -> bool:
    """Whether it is one of Qiskit's standard gates, and not only named like one."""
    return CircuitInstruction(operation).is_standard_gate()


def definition_of(operation: Operation) -> QuantumCircuit | None:
    """The circuit that Qiskit would put in its place, if there is one yet."""
    try:
        body = getattr(operation, "definition", None)
        if body is not None or not isinstance(operation, _SYNTHESISED):
            return body
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        body = HighLevelSynthesis(qubits_initially_zero=False)(alone)
    except (QiskitError, TypeError):  # Some gates have none until their parameters are bound.
        return None
    return None if operation.name in body.count_ops() else body


def expanded(operation: Any, to_cx: bool, depth: int = 0) -> Program | None:
    """Follow definitions down to standard gates and matrices or, with ``to_cx``, on to CXs.

    Qiskit would run the definition, which for an evolution is not quite its matrix. Returns
    ``None`` for what has no definition, or is more than unitary gates.
    """
    is_known = is_standard(operation) or isinstance(operation, UnitaryGate)
    if is_known and not (to_cx and operation.num_qubits == 2 and operation.name != "cx"):
        return Program([(operation, tuple(range(operation.num_qubits)))])
    # A matrix's definition is an approximation.
    body = None if isinstance(operation, UnitaryGate) else definition_of(operation)
    if body is None or body.num_clbits or depth > _DEEPEST:
        return None
    parts, length = [(Program([], body.global_phase), ())], 0
    for inner in body.data:
        program = expanded(inner.operation, to_cx, depth + 1)
        if program is None or (length := length + len(program.steps)) > _LONGEST:
            return None
        parts.append((program, tuple(body.find_bit(qubit).index for qubit in inner.qubits)))
    return joined(parts)


def is_unbound(program: Program) -> bool:
    """Whether it has a parameter without a value."""
    return _has_symbol([program.phase]) or any(_has_symbol(op.params) for op, _ in program.steps)


def _has_symbol(values: Iterable[Any]) -> bool:
    return any(isinstance(value, ParameterExpression) and value.parameters for value in values)


def samples_of(program: Program, width: int) -> Matrix:
    """Its matrix, in a stack of one. If it is unbound, its matrix at several unrelated angles."""
    if not is_unbound(program):
        return _matrix(program, width, None)[None] * np.exp(1j * float(program.phase))
    rng = np.random.default_rng(0)
    return np.array([_matrix(program, width, rng) for _ in range(SAMPLES)])


def _matrix(program: Program, width: int, rng: np.random.Generator | None) -> Matrix:
    product = np.eye(2**width, dtype=complex)
    for operation, qubits in program.steps:
        gate: Gate = operation
        if rng is not None and _has_symbol(gate.params):
            gate = gate.to_mutable()
            gate.params = [rng.uniform(0.3, 1.3) if _has_symbol([p]) else p for p in gate.params]
        matrix = gate.to_matrix()
        if not qubits:
            product = product * matrix[0, 0]
            continue
        if len(qubits) < width:
            matrix = on_both(*((IDENTITY, matrix) if qubits[0] else (matrix, IDENTITY)))
        elif qubits[0]:
            matrix = SWAP_MATRIX @ matrix @ SWAP_MATRIX
        product = matrix @ product
    return product


def on_both(first: Matrix, second: Matrix) -> Matrix:
    """The matrix of a gate on each of two qubits. As in Qiskit, the first is the low bit."""
    return (second[:, None, :, None] * first[None, :, None, :]).reshape(4, 4)


def frame(axis: Axis) -> Matrix:
    """The shortest rotation that takes Z to ``axis``."""
    x, y, z = axis.tolist()
    sideways = math.hypot(x, y)
    half = math.atan2(sideways, z) / 2
    turn = complex(x, y) / sideways if sideways > 1e-14 else 1
    cos, sin = math.cos(half), math.sin(half)
    return np.array([[cos, -turn.conjugate() * sin], [turn * sin, cos]], complex)


def upright(axis: Axis) -> Axis:
    """Of an axis and its opposite, the one whose largest part is positive."""
    return axis if axis[np.abs(axis).argmax()] > 0 else -axis
