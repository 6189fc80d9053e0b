"""Two-qubit synthesis by the Weyl decomposition, with exactly as many gates as a kind says.

The Weyl form of a gate is exp(i(aXX + bYY + cZZ)) between one-qubit gates. Qiskit's decomposers
trade a little accuracy for a gate less, and take no unbound angles. These functions do neither.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit.library import (
    CXGate,
    HGate,
    RXGate,
    RXXGate,
    RYGate,
    RYYGate,
    RZGate,
    RZXGate,
    RZZGate,
)
from qiskit.synthesis import TwoQubitWeylDecomposition

from qiskit_nncp.model.moves import ANGLE_TOLERANCE, QUARTER, kind_at
from qiskit_nncp.transpiler.synthesis.sequences import (
    BOTH,
    PAULIS,
    X_AXIS,
    Y_AXIS,
    Z_AXIS,
    GateSequence,
    Matrix,
    frame,
    on_both,
    samples_of,
    upright,
)

CX = CXGate()
_ROTATIONS = {
    "rzz": (RZZGate, Z_AXIS, Z_AXIS),
    "rxx": (RXXGate, X_AXIS, X_AXIS),
    "ryy": (RYYGate, Y_AXIS, Y_AXIS),
    "rzx": (RZXGate, Z_AXIS, X_AXIS),
}
_AXIS_OF_TURN = {"rz": Z_AXIS, "p": Z_AXIS, "u1": Z_AXIS, "ry": Y_AXIS}


def weyl(matrix: Matrix) -> TwoQubitWeylDecomposition:
    """Return the Weyl decomposition, with no approximation."""
    return TwoQubitWeylDecomposition(matrix, fidelity=None)


def synthesised(matrix: Matrix, count: int, rotation: str | None) -> GateSequence:
    """Write a gate with ``count`` CXs or, if that takes the native ``rotation``, with those."""
    form = weyl(matrix)
    a, b, c = form.a, form.b, form.c
    if rotation and kind_at((a, b, c), False).plain > count:
        core = rotations(
            [angle if i < count else None for i, angle in enumerate((a, b, c))], rotation
        )
    elif count == 0:
        core = GateSequence([])
    elif count == 1 or (count == 2 and b <= 10 * ANGLE_TOLERANCE):
        return _diagonalised(matrix, form, count)
    elif count == 2:
        core = _two_axes(a, b)
    else:
        core = three_axes(a, b, c)
    before, after = [(form.K2r, (0,)), (form.K2l, (1,))], [(form.K1r, (0,)), (form.K1l, (1,))]
    return GateSequence([*before, *core.steps, *after], core.phase + form.global_phase)


def as_local(matrix: Matrix) -> GateSequence | None:
    """Return the one-qubit gates that Qiskit's optimization would round a gate to, if it would."""
    form = TwoQubitWeylDecomposition(matrix)
    if form.a:
        return None
    return GateSequence(
        [(form.K1r @ form.K2r, (0,)), (form.K1l @ form.K2l, (1,))], form.global_phase
    )


def _diagonalised(matrix: Matrix, form: TwoQubitWeylDecomposition, count: int) -> GateSequence:
    """A gate with one Weyl coordinate is a controlled phase in some frame.

    Taking the frames from its axes alone keeps the one-qubit gates as simple as they were.
    """
    before = [_frame_of_x(local.conj().T) for local in (form.K2r, form.K2l)]
    after = [_frame_of_x(local) for local in (form.K1r, form.K1l)]
    core = on_both(*after).conj().T @ matrix @ on_both(*before)
    flips = int(np.abs(core[:, 0]).argmax())  # An axis may have left the other way up.
    after = [local @ PAULIS[0] if flips >> i & 1 else local for i, local in enumerate(after)]
    none, first, second, both = (cmath.phase(core[i ^ flips, i]) for i in range(4))
    angle = none + both - first - second
    shifts = [first - none, second - none]
    steps: list[tuple[Any, tuple[int, ...]]] = [(HGate(), (1,)), (CX, BOTH), (HGate(), (1,))]
    if count == 2:
        steps = [(CX, BOTH), (RZGate(-angle / 2), (1,)), (CX, BOTH)]
        shifts, none = [shift + angle / 2 for shift in shifts], none - angle / 4
    for qubit in BOTH:
        steps.insert(0, (before[qubit].conj().T, (qubit,)))
        steps.append((after[qubit] @ np.diag([1, cmath.exp(1j * shifts[qubit])]), (qubit,)))
    return GateSequence(steps, none)


def _frame_of_x(local: Matrix) -> Matrix:
    turned = local @ PAULIS[0] @ local.conj().T
    return frame(upright(np.array([turned[1, 0].real, turned[1, 0].imag, turned[0, 0].real])))


def _two_axes(a: float, b: float) -> GateSequence:
    """A CX turns X on its control into XX, and Z on its target into ZZ."""
    turn = [(RXGate(math.pi / 2), (qubit,)) for qubit in BOTH]
    back = [(RXGate(-math.pi / 2), (qubit,)) for qubit in BOTH]
    return GateSequence(
        [*turn, (CX, BOTH), (RXGate(-2 * a), (0,)), (RZGate(-2 * b), (1,)), (CX, BOTH), *back]
    )


def three_axes(a: Any, b: Any, c: Any) -> GateSequence:
    """Write exp(i(aXX + bYY + cZZ)) as Vatan and Williams do. The angles may be unbound."""
    right = math.pi / 2
    steps = [
        (RZGate(-right), (1,)),
        (CX, (1, 0)),
        (RZGate(right - 2 * c), (0,)),
        (RYGate(2 * a - right), (1,)),
        (CX, BOTH),
        (RYGate(right - 2 * b), (1,)),
        (CX, (1, 0)),
        (RZGate(right), (0,)),
    ]
    return GateSequence(list(steps), QUARTER)


def rotations(angles: Sequence[Any], name: str) -> GateSequence:
    """Write exp(i(aXX + bYY + cZZ)) with a native rotation for each angle but ``None``."""
    gate, *native = _ROTATIONS[name]
    steps: list[tuple[Any, tuple[int, ...]]] = []
    for axis, angle in zip(np.eye(3), angles, strict=True):
        if angle is not None:
            # Devices take positive angles only. Turning one axis round changes the sign.
            sign = -1 if isinstance(angle, float) and angle > 0 else 1
            turns = [
                frame(to) @ frame(n).conj().T
                for to, n in zip((sign * axis, axis), native, strict=True)
            ]
            steps += [(turns[qubit].conj().T, (qubit,)) for qubit in BOTH]
            steps.append((gate(-2 * sign * angle), BOTH))
            steps += [(turns[qubit], (qubit,)) for qubit in BOTH]
    return GateSequence(steps)


def as_zz_rotation(sequence: GateSequence) -> tuple[list[Any], Any, list[Any], Any] | None:
    """Read two CXs round one turn of their target, as in a controlled phase, as one RZZ.

    Returns the steps before the RZZ, its angle, the steps after it, and the global phase.
    """
    steps = sequence.steps
    natives = [index for index, (_, qubits) in enumerate(steps) if len(qubits) == 2]
    if len(natives) != 2 or natives[1] - natives[0] != 2:
        return None
    start, end = natives
    (_, pair), (turn, target), (_, again) = steps[start : end + 1]
    if pair != again or target != pair[1:] or turn.name not in _AXIS_OF_TURN:
        return None
    angle, towards = turn.params[0], frame(_AXIS_OF_TURN[turn.name])
    phase = sequence.phase + angle / 2 if turn.name in ("p", "u1") else sequence.phase
    before, after = (towards.conj().T, target), (towards, target)
    return [*steps[:start], before], angle, [after, *steps[end + 1 :]], phase


def with_rotation(sequence: GateSequence, name: str) -> GateSequence | None:
    """Write a sequence with one native rotation, if `as_zz_rotation` can read the sequence."""
    if (found := as_zz_rotation(sequence)) is None:
        return None
    before, angle, after, phase = found
    return GateSequence([*before, *rotations([None, None, -angle / 2], name).steps, *after], phase)


def between_locals(matrix: Matrix, core: GateSequence) -> GateSequence:
    """Write a gate as ``core``, which has the same Weyl coordinates, between one-qubit gates."""
    wanted, given = weyl(matrix), weyl(samples_of(core, 2)[0])
    before = [(given.K2r.conj().T @ wanted.K2r, (0,)), (given.K2l.conj().T @ wanted.K2l, (1,))]
    after = [(wanted.K1r @ given.K1r.conj().T, (0,)), (wanted.K1l @ given.K1l.conj().T, (1,))]
    phase = core.phase + wanted.global_phase - given.global_phase
    return GateSequence([*before, *core.steps, *after], phase)
