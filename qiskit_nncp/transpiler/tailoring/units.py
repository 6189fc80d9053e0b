"""Units: the gates as the solvers see them. One may stand for a run of gates on one pair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from qiskit.circuit import Operation

from qiskit_nncp.model.moves import BRIDGE_NATIVES, QUARTER, GateKind, kind_at
from qiskit_nncp.transpiler.tailoring import templates
from qiskit_nncp.transpiler.tailoring.gate_lists import (
    SWAP_MATRIX,
    Matrix,
    Program,
    expanded,
    joined,
    samples_of,
)
from qiskit_nncp.transpiler.tailoring.templates import BOTH

_PAULI_ROTATIONS = ("rxx", "ryy", "rzz")


@dataclass(eq=False)
class Unit:
    """Unitary gates on one qubit, or on one pair, that are routed as one.

    Attributes:
        positions: Those of its instructions in the circuit.
        written: Their operations, on its own qubits 0 and 1.
        flat: The same in standard gates and matrices.
        width: 1 or 2.
        places: For each qubit, its group and its place in that, if the group has others.
    """

    positions: list[int]
    written: Program
    flat: Program
    width: int
    places: dict[int, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, position: int, operation: Operation) -> Unit | None:
        """The unit of one instruction, or ``None`` if it is not known to be unitary."""
        flat, qubits = expanded(operation, to_cx=False), tuple(range(operation.num_qubits))
        return flat and cls([position], Program([(operation, qubits)]), flat, len(qubits))

    @classmethod
    def joining(cls, parts: Sequence[tuple[Unit, Sequence[int]]]) -> Unit:
        """The unit of several, each on the qubits that come with it."""
        return cls(
            [position for unit, _ in parts for position in unit.positions],
            joined((unit.written, wires) for unit, wires in parts),
            joined((unit.flat, wires) for unit, wires in parts),
            2,
        )

    @cached_property
    def samples(self) -> Matrix:
        """Its matrix or, if it has unbound parameters, a few."""
        return samples_of(self.flat, self.width)

    @property
    def is_bound(self) -> bool:
        """Whether it has one matrix."""
        return len(self.samples) == 1

    @cached_property
    def angles(self) -> list[Any] | None:
        """If it is XX, YY and ZZ alone: its Weyl coordinates, with ``None`` for one it lacks."""
        angles: list[Any] = [None] * 3
        for operation, _ in self.flat.steps:
            if operation.name not in _PAULI_ROTATIONS:
                return None
            index = _PAULI_ROTATIONS.index(operation.name)
            so_far = 0 if angles[index] is None else angles[index]
            angles[index] = so_far - operation.params[0] / 2
        return angles

    @cached_property
    def in_cx(self) -> Program:
        """Its gates, each written in CXs by itself."""
        parts = []
        for operation, qubits in self.flat.steps:
            program = expanded(operation, to_cx=True)
            if program is None:
                matrix = np.asarray(operation.to_matrix(), complex)
                count = kind_of(matrix, False).plain
                program = templates.synthesised(matrix, count, None)
            parts.append((program, qubits))
        return _with_phase(joined(parts), self.flat.phase)

    def kind(self, rotation: str | None) -> GateKind:
        """What it takes in native gates."""
        if self.is_bound:
            return kind_of(self.samples[0], rotation is not None)
        if self.angles:
            sizes = [0 if angle is None else QUARTER / 2 for angle in self.angles]
            kind = kind_at(sizes, rotation is not None)
            return kind if rotation or sizes.count(0) == 2 else GateKind(3, 3)
        count = self.in_cx.natives
        if self._as_rotation(rotation):
            return GateKind(1, count + 1)
        return GateKind(count, count + 1 if count else 3, BRIDGE_NATIVES if count == 1 else None)

    def in_natives(self, is_mirrored: bool, rotation: str | None) -> Program:
        """Write it, followed by a SWAP if ``is_mirrored``, with the gates that its kind says."""
        kind = self.kind(rotation)
        count = kind.mirrored if is_mirrored and kind.mirrored is not None else kind.plain
        if not self.is_bound and self.angles:
            if rotation and not is_mirrored:
                return _with_phase(templates.rotations(self.angles, rotation), self.flat.phase)
            if sum(angle is not None for angle in self.angles) > 1 or len(self.flat.steps) > 1:
                return self._from_angles(is_mirrored, count)
        if not (self.is_bound or is_mirrored) and (program := self._as_rotation(rotation)):
            return program
        own = self.in_cx
        if own.natives and own.natives + is_mirrored == count:
            return templates.with_swap(own) if is_mirrored else own
        if not self.is_bound:
            return joined([(own, BOTH), *[(templates.PLAIN_SWAP, BOTH)] * is_mirrored])
        matrix = SWAP_MATRIX @ self.samples[0] if is_mirrored else self.samples[0]
        return templates.synthesised(matrix, count, rotation)

    def _as_rotation(self, rotation: str | None) -> Program | None:
        """CXs that the user wrote are kept: a device may not take the rotation at every angle."""
        is_one_gate = len(self.flat.steps) == 1
        return templates.with_rotation(self.in_cx, rotation) if rotation and is_one_gate else None

    def _from_angles(self, is_mirrored: bool, count: int) -> Program:
        assert self.angles is not None
        if count == 2:  # Rotations about one axis, which add up.
            angle = next(angle for angle in self.angles if angle is not None)
            gate = self.flat.steps[0][0].to_mutable()
            gate.params = [-2 * angle]
            return _with_phase(expanded(gate, to_cx=True) or Program([]), self.flat.phase)
        shift = QUARTER * is_mirrored
        angles = [shift if angle is None else angle + shift for angle in self.angles]
        return _with_phase(templates.three_axes(*angles), self.flat.phase - shift)


def _with_phase(program: Program, phase: Any) -> Program:
    return Program(program.steps, program.phase + phase)


def kind_of(matrix: Matrix, has_rotation: bool) -> GateKind:
    """The kind of the gate with this matrix."""
    return _kind_of(matrix.tobytes(), has_rotation)


@lru_cache(maxsize=4096)
def _kind_of(matrix: bytes, has_rotation: bool) -> GateKind:
    form = templates.weyl(np.frombuffer(matrix, complex).reshape(4, 4).copy())
    return kind_at((form.a, form.b, form.c), has_rotation)
