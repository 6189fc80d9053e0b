"""Greedy minimisation of the one-qubit pulses in a circuit for a device with CZ, SX and RZ.

RZ is free and commutes with CZ. So the cost of the one-qubit gates between two CZs, a *segment*,
depends only on where they take the Z axis: no pulse if it stays, one if it ends on the equator, and
two otherwise. An X that turns the axis round is pushed on through the next CZ.

Each `Choice` takes its cheapest form, and a gate that commutes with the form is put before it and
undone after it. Where several such gates are equally good, the decision waits for the next CZ.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import RZGate, SXGate, UnitaryGate, XGate

from qiskit_nncp.transpiler.synthesis.cz_forms import CZ, HADAMARD, Basis, Choice, Form
from qiskit_nncp.transpiler.synthesis.sequences import (
    IDENTITY,
    PAULIS,
    X_AXIS,
    Y_AXIS,
    GateSequence,
    Matrix,
    frame,
    has_symbol,
    is_standard,
)

TOLERANCE = 1e-13
"""An axis that is nearer than this to a pole or to the equator is taken to be there."""
_NOISE = 1e-9
"""The length below which a vector has no direction. Any angle is then correct."""

_PAULI_X, _, _PAULI_Z = PAULIS
_SX, _X = SXGate(), XGate()
_SX_INVERSE = _SX.to_matrix().conj().T
_FRAME_OF_TURN = {"rx": frame(X_AXIS), "ry": frame(Y_AXIS)}

Step = tuple[Any, tuple[int, ...]]


def as_matrices(sequence: GateSequence) -> GateSequence:
    """Return the sequence with CZs for CXs, and a matrix for each standard one-qubit gate.

    An unbound rotation becomes an RZ between two matrices.
    """
    steps: list[Step] = []
    for operation, qubits in sequence.steps:
        is_gate = not isinstance(operation, np.ndarray | Choice)
        if not (is_gate and qubits and (is_standard(operation) or type(operation) is UnitaryGate)):
            steps.append((operation, qubits))
        elif len(qubits) == 2:
            turn = [(HADAMARD, qubits[1:])] * (operation.name == "cx")
            steps += [*turn, (CZ, qubits), *turn]
        elif not has_symbol(operation):
            steps.append((operation.to_matrix(), qubits))
        elif (to := _FRAME_OF_TURN.get(operation.name)) is not None:
            steps += [(to.conj().T, qubits), (RZGate(*operation.params), qubits), (to, qubits)]
        else:
            steps.append((operation, qubits))
    return GateSequence(steps, sequence.phase)


def with_few_pulses(sequence: GateSequence) -> GateSequence:
    """Write the matrices and the choices of a sequence in CZ, SX, X and RZ. Other steps stay.

    The work is done on the transpose, so that gates are pushed towards the start. A gate that was
    left at the end would be scheduled last, and keep its qubit waiting. All choices and all the
    gates that are written are their own transposes.
    """
    segments = _Segments()
    for operation, qubits in reversed(sequence.steps):
        segments.add(operation.T if isinstance(operation, np.ndarray) else operation, qubits)
    segments.add(None, tuple(segments.wires))
    steps, phase = _in_pulses(segments.steps)
    return GateSequence(steps[::-1], phase + sequence.phase)


class _Freedom(NamedTuple):
    """A rotation that can end an earlier segment at no cost, if the open segment undoes it.

    Attributes:
        step: The earlier segment's index among the steps.
        pauli: The axis of the rotation there.
    """

    step: int
    pauli: Matrix


@dataclass(slots=True)
class _Wire:
    """The open segment of one location.

    Attributes:
        matrix: The product of its gates so far.
        freedoms: At most two. The last is undone about X at the segment's start, and one before
            that about Z.
    """

    matrix: Matrix = field(default_factory=lambda: IDENTITY)
    freedoms: tuple[_Freedom, ...] = ()

    @property
    def axis(self) -> tuple[float, float, float]:
        """The axis at the segment's start that the segment takes to Z."""
        a, b = self.matrix[0].tolist()
        sideways = 2 * a * b.conjugate()
        return sideways.real, sideways.imag, abs(a) ** 2 - abs(b) ** 2

    def pulses(self, basis: Basis) -> int:
        """Return the pulses that the segment takes, if a form goes on in ``basis``."""
        x, y, z = self.axis
        if basis is Basis.X:
            return int(not self.freedoms and abs(z) > TOLERANCE)
        if self.freedoms:
            return int(len(self.freedoms) == 1 and abs(x) > TOLERANCE)
        return 0 if math.hypot(x, y) < TOLERANCE else 1 if abs(z) < TOLERANCE else 2


class _Segments:
    """Collects a sequence's one-qubit gates into segments, and resolves its choices.

    Attributes:
        steps: The other operations, each after one matrix on each of its qubits.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.wires: dict[int, _Wire] = defaultdict(_Wire)

    def add(self, operation: Any, qubits: tuple[int, ...]) -> None:
        """Add one step."""
        if isinstance(operation, np.ndarray):
            wire = self.wires[qubits[0]]
            wire.matrix = operation @ wire.matrix
        elif isinstance(operation, Choice):
            self._add_form(self._cheapest(operation.forms, qubits), qubits)
        else:
            for qubit in qubits:
                self._use_freedoms(wire := self.wires[qubit], Basis.Z)
                self.steps.append((wire.matrix, (qubit,)))
                wire.matrix, wire.freedoms = IDENTITY, ()
            self.steps.append((operation, qubits))

    def _cheapest(self, forms: Sequence[Form], qubits: tuple[int, ...]) -> Form:
        if len(forms) == 1:
            return forms[0]
        wires = [self.wires[qubit] for qubit in qubits]
        return min(forms, key=lambda form: sum(map(_Wire.pulses, wires, form.first)))

    def _add_form(self, form: Form, qubits: tuple[int, ...]) -> None:
        # The first CZ ends the segments of two qubits. A bridge's third qubit gains no freedom.
        entries = [
            self._enter(self.wires[qubit], basis, len(self.steps) + index)
            for index, (qubit, basis) in enumerate(zip(qubits, form.first, strict=True))
        ]
        for operation, wires in form.steps:
            self.add(operation, tuple([qubits[wire] for wire in sorted(wires)]))
        for (gate, freedoms), basis, end in zip(entries, form.last, form.ends, strict=True):
            wire = self.wires[qubits[end]]
            wire.matrix = wire.matrix if gate is IDENTITY else gate.conj().T @ wire.matrix
            wire.freedoms = freedoms if basis is Basis.X else ()

    def _enter(self, wire: _Wire, basis: Basis, index: int) -> tuple[Matrix, tuple[_Freedom, ...]]:
        """End a segment, which becomes step ``index``, with a gate that commutes with a form.

        Returns that gate, and the freedoms that pass through the form.
        """
        if basis is Basis.Z:
            return IDENTITY, (_Freedom(index, _PAULI_Z),)
        if basis is Basis.ANY:
            gate, freedoms = wire.matrix.conj().T, (*wire.freedoms[-1:], _Freedom(index, _PAULI_Z))
        else:
            self._use_freedoms(wire, basis)
            gate, freedoms = _turn_for_hadamard(wire, index)
        wire.matrix, wire.freedoms = gate @ wire.matrix, ()
        return gate, freedoms

    def _use_freedoms(self, wire: _Wire, basis: Basis) -> None:
        """Make the open segment end on a pole if ``basis`` is Z and it can, else on the equator."""
        if len(wire.freedoms) == 2:
            x, y, _ = wire.axis
            self._rotate(wire, wire.freedoms[0], _PAULI_Z, _angle(x, y))
        if wire.freedoms:
            x, y, z = wire.axis
            to_pole = basis is Basis.Z and abs(x) < TOLERANCE
            angle = _angle(y, z) if to_pole else -_angle(z, y)
            self._rotate(wire, wire.freedoms[-1], _PAULI_X, angle)

    def _rotate(self, wire: _Wire, freedom: _Freedom, pauli: Matrix, angle: float) -> None:
        matrix, qubits = self.steps[freedom.step]
        self.steps[freedom.step] = _rotation(freedom.pauli, angle) @ matrix, qubits
        wire.matrix = wire.matrix @ _rotation(pauli, -angle)


def _turn_for_hadamard(wire: _Wire, index: int) -> tuple[Matrix, tuple[_Freedom, ...]]:
    """Return the Z rotation after which a Hadamard gate costs least, and the freedoms left."""
    x, y, z = wire.axis
    if math.hypot(x, y) < TOLERANCE:
        return IDENTITY, (_Freedom(index, _PAULI_X),)
    a, c = wire.matrix[:, 0].tolist()
    azimuth = cmath.phase(c * a.conjugate())
    gate = _rotation(_PAULI_Z, (0 if abs(z) < TOLERANCE else math.pi / 2) - azimuth)
    if wire.freedoms and math.hypot(y, z) < TOLERANCE:  # Its rotation commutes with the form too.
        earlier, pauli = wire.freedoms[-1]
        return gate, (_Freedom(earlier, math.copysign(1, x) * pauli),)
    return gate, ()


def _angle(sine: float, cosine: float) -> float:
    """Return a vector's angle, or 0 if it is rounding noise, so that Cliffords stay Cliffords."""
    return math.atan2(sine, cosine) if math.hypot(sine, cosine) > _NOISE else 0.0


def _rotation(pauli: Matrix, angle: float) -> Matrix:
    return math.cos(angle / 2) * IDENTITY - 1j * math.sin(angle / 2) * pauli


def _in_pulses(steps: Sequence[Step]) -> GateSequence:
    """Write each segment in pulses. What needs no SX is carried through a CZ to the next one."""
    written: list[Step] = []
    carried: dict[int, Matrix] = {}
    phase = 0.0
    for operation, qubits in steps:
        if isinstance(operation, np.ndarray):
            matrix = operation @ carried[qubits[0]] if qubits[0] in carried else operation
            gates, carried[qubits[0]] = _split(matrix)
            written += [(gate, qubits) for gate in gates]
            continue
        if operation is CZ:  # An X before a CZ is an X after it, and a Z on the other qubit.
            flips = [carried[qubit][0, 0] == 0 for qubit in qubits]
            for qubit, is_other_flipped in zip(qubits, flips[::-1], strict=True):
                carried[qubit] = _PAULI_Z @ carried[qubit] if is_other_flipped else carried[qubit]
            phase += math.pi * all(flips)
        else:
            for qubit in qubits:
                (a, b), (c, d) = carried.pop(qubit).tolist()
                written += [(_X, (qubit,))] * (a == 0)
                angle = cmath.phase((c + d) / (a + b))
                written += [(gate, (qubit,)) for gate in _rz(angle)]
                phase += cmath.phase(a + b) + angle / 2
        written += [] if operation is None else [(operation, qubits)]
    return GateSequence(written, phase)


def _split(matrix: Matrix) -> tuple[list[Any], Matrix]:
    """Return gates that end in SX, and the diagonal or antidiagonal matrix that follows them."""
    a, b = matrix[0].tolist()
    if abs(a) < TOLERANCE:
        return [], matrix * _PAULI_X
    if abs(b) < TOLERANCE:
        return [], matrix * IDENTITY
    polar, first = 2 * math.atan2(abs(b), abs(a)), cmath.phase(-b / a)
    is_quarter = abs(polar - math.pi / 2) < 2 * TOLERANCE
    gates: list[Any] = []
    for angle in [first - math.pi / 2] if is_quarter else [first, polar - math.pi]:
        angle = math.remainder(angle, math.tau)
        gates += [*_rz(angle), _SX]
        matrix = matrix @ _rotation(_PAULI_Z, -angle) @ _SX_INVERSE
    return gates, matrix * IDENTITY


def _rz(angle: float) -> list[RZGate]:
    return [RZGate(angle)] if abs(angle) > TOLERANCE else []
