"""Gate sequences: short lists of gates on one or two qubits, and their matrices."""

from __future__ import annotations

import math
import random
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

BOTH = (0, 1)

SAMPLES = 3
"""A standard gate's matrix is analytic in its angles. So what holds exactly at a few unrelated
values of each angle holds at all of them."""

_DEEPEST, _LONGEST = 50, 10_000
_SYNTHESISED = (AnnotatedOperation, Clifford, PermutationGate)
_NOTHING = 1e-14
_EULER = OneQubitEulerDecomposer("U")


class GateSequence(NamedTuple):
    """Operations, or one-qubit matrices, each with its qubits; and a global phase."""

    steps: list[tuple[Any, tuple[int, ...]]]
    phase: Any = 0.0

    @property
    def natives(self) -> int:
        """The number of two-qubit gates."""
        return sum(len(qubits) == 2 for _, qubits in self.steps)

    def with_phase(self, phase: Any) -> GateSequence:
        """Return the sequence with ``phase`` added to its global phase."""
        return GateSequence(self.steps, self.phase + phase)

    def as_gates(self) -> GateSequence:
        """Return the sequence with a gate for each matrix, or none where that is the identity."""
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
        return GateSequence(steps, phase)


def joined(parts: Iterable[tuple[GateSequence, Sequence[int]]]) -> GateSequence:
    """Put sequences one after another, each on the qubits that come with it."""
    steps, phase = [], 0.0
    for sequence, wires in parts:
        steps += [(op, tuple([wires[q] for q in qubits])) for op, qubits in sequence.steps]
        phase += sequence.phase
    return GateSequence(steps, phase)


def is_standard(operation: Operation) -> bool:
    """Whether an operation is one of Qiskit's standard gates, and not only named like one."""
    return CircuitInstruction(operation).is_standard_gate()


def definition_of(operation: Operation) -> QuantumCircuit | None:
    """Return the circuit that Qiskit would put in an operation's place, if there is one yet."""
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


def expanded(operation: Any, to_cx: bool, depth: int = 0) -> GateSequence | None:
    """Follow definitions down to standard gates and matrices or, with ``to_cx``, on to CXs.

    Qiskit would run the definition, which for an evolution is not quite its matrix. Returns
    ``None`` for what has no definition, or is more than unitary gates.
    """
    is_known = is_standard(operation) or isinstance(operation, UnitaryGate)
    if is_known and not (to_cx and operation.num_qubits == 2 and operation.name != "cx"):
        return GateSequence([(operation, tuple(range(operation.num_qubits)))])
    # A matrix's definition is an approximation.
    body = None if isinstance(operation, UnitaryGate) else definition_of(operation)
    if body is None or body.num_clbits or depth > _DEEPEST:
        return None
    parts, length = [(GateSequence([], body.global_phase), ())], 0
    for inner in body.data:
        sequence = expanded(inner.operation, to_cx, depth + 1)
        if sequence is None or (length := length + len(sequence.steps)) > _LONGEST:
            return None
        parts.append((sequence, tuple(body.find_bit(qubit).index for qubit in inner.qubits)))
    return joined(parts)


def is_unbound(sequence: GateSequence) -> bool:
    """Whether a sequence has a parameter without a value."""
    return _has_symbol([sequence.phase]) or any(has_symbol(op) for op, _ in sequence.steps)


def has_symbol(operation: Any) -> bool:
    """Whether an operation or a matrix has a parameter without a value."""
    return _has_symbol(getattr(operation, "params", ()))


def _has_symbol(values: Iterable[Any]) -> bool:
    return any(isinstance(value, ParameterExpression) and value.parameters for value in values)


def samples_of(sequence: GateSequence, width: int) -> Matrix:
    """Return the matrix in a stack of one or, if unbound, the matrices at unrelated angles."""
    if not is_unbound(sequence):
        return _matrix(sequence, width, None)[None] * np.exp(1j * float(sequence.phase))
    rng = random.Random(0)
    return np.array([_matrix(sequence, width, rng) for _ in range(SAMPLES)])


def _matrix(sequence: GateSequence, width: int, rng: random.Random | None) -> Matrix:
    product = np.eye(2**width, dtype=complex)
    for operation, qubits in sequence.steps:
        gate: Gate = operation
        if rng is not None and has_symbol(gate):
            gate = gate.to_mutable()
            gate.params = [rng.uniform(0.3, 1.3) if _has_symbol([p]) else p for p in gate.params]
        matrix = gate if isinstance(gate, np.ndarray) else gate.to_matrix()
        if not qubits:
            product = product * matrix[0, 0]
        else:
            product = (matrix if width == 1 else on_wires(matrix, qubits)) @ product
    return product


def on_wires(matrix: Matrix, wires: Sequence[int]) -> Matrix:
    """Return the matrix on the qubits 0 and 1 of a gate that acts on ``wires`` of those two."""
    if len(wires) == 1:
        return on_both(IDENTITY, matrix) if wires[0] else on_both(matrix, IDENTITY)
    return SWAP_MATRIX @ matrix @ SWAP_MATRIX if wires[0] else matrix


def on_both(first: Matrix, second: Matrix) -> Matrix:
    """Return the matrix of a gate on each of two qubits. As in Qiskit, the first is the low bit."""
    return (second[:, None, :, None] * first[None, :, None, :]).reshape(4, 4)


def frame(axis: Iterable[float]) -> Matrix:
    """Return the shortest rotation that takes Z to ``axis``."""
    x, y, z = axis
    sideways = math.hypot(x, y)
    half = math.atan2(sideways, z) / 2
    turn = complex(x, y) / sideways if sideways > 1e-14 else 1
    cos, sin = math.cos(half), math.sin(half)
    return np.array([[cos, -turn.conjugate() * sin], [turn * sin, cos]], complex)


def upright(axis: Axis) -> Axis:
    """Return, of an axis and its opposite, the one whose largest part is positive."""
    return axis if axis[np.abs(axis).argmax()] > 0 else -axis
