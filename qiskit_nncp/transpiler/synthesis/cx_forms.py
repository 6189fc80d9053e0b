"""Writing a block in CXs from its own gates, where its matrix is unknown or may not be used."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression
from qiskit.circuit.library import RXXGate, RYYGate, RZGate, RZZGate

from qiskit_nncp.model.moves import QUARTER, GateKind, kind_at, weyl_sizes
from qiskit_nncp.transpiler.synthesis import weyl
from qiskit_nncp.transpiler.synthesis.sequences import (
    BOTH,
    SWAP_MATRIX,
    GateSequence,
    expanded,
    has_symbol,
    joined,
    samples_of,
)
from qiskit_nncp.transpiler.synthesis.weyl import CX

SYMMETRIC = ("cz", "cp", "rxx", "ryy", "rzz", "swap", "iswap")
"""The standard gates that do the same with their two qubits exchanged."""

_PAULI_ROTATIONS = {"rxx": RXXGate, "ryy": RYYGate, "rzz": RZZGate}
_MOST_TURNED = 3
"""So many symmetric gates of a block are tried both ways round."""


def gate_by_gate(flat: GateSequence) -> GateSequence:
    """Write each of some standard gates and matrices in CXs by itself."""
    parts = []
    for operation, qubits in flat.steps:
        sequence = expanded(operation, to_cx=True)
        if sequence is None:
            sequence = _from_matrix(np.asarray(operation.to_matrix(), complex))
        parts.append((sequence, qubits))
    return joined(parts).with_phase(flat.phase)


def _from_matrix(matrix: np.ndarray) -> GateSequence:
    return weyl.synthesised(matrix, kind_at(weyl_sizes(matrix[None])[0], False).plain, None)


def with_swap(sequence: GateSequence) -> GateSequence:
    """Add a SWAP to a sequence of CXs. Its CXs cancel against the last ones as far as they can."""
    steps = sequence.steps
    end = max((i + 1 for i, (_, qubits) in enumerate(steps) if len(qubits) == 2), default=0)
    pair = steps[end - 1][1] if end else BOTH
    start, swap = end, [(CX, pair), (CX, pair[::-1]), (CX, pair)]
    while start and swap and steps[start - 1][1] == swap[0][1]:
        start, swap = start - 1, swap[1:]
    merged = GateSequence([*steps[:start], *swap], sequence.phase)
    return joined([(merged, BOTH), (GateSequence(steps[end:]), (1, 0))])


def as_bridge(sequence: GateSequence) -> GateSequence:
    """Run a sequence with one CX on the qubits 0 and 2, across qubit 1."""
    steps: list[tuple[Any, tuple[int, ...]]] = []
    for operation, qubits in joined([(sequence, (0, 2))]).steps:
        legs = [(0, 1), (1, 2)] if qubits == (0, 2) else [(1, 0), (2, 1)]
        steps += [(CX, leg) for leg in legs * 2] if len(qubits) == 2 else [(operation, qubits)]
    return GateSequence(steps, sequence.phase)


def cheapest(flat: GateSequence, is_mirrored: bool, uses_matrices: bool) -> GateSequence:
    """Write some gates, and then a SWAP if ``is_mirrored``, in the fewest CXs found.

    With ``uses_matrices``, the stretches between unbound gates are consolidated. That is how an
    unbound rotation shares a CX with a bound gate beside it.
    """
    if not uses_matrices or flat.natives < 2:
        own = gate_by_gate(flat)
        return with_swap(own) if is_mirrored else own
    found = (
        form for each in _turned(flat) for form in _consolidated(gate_by_gate(each), is_mirrored)
    )
    return min(found, key=lambda form: form.natives)


def _turned(flat: GateSequence) -> Iterator[GateSequence]:
    """Yield the gates with the first few unbound symmetric ones either way round."""
    steps = flat.steps
    places = [i for i, (op, _) in enumerate(steps) if op.name in SYMMETRIC and has_symbol(op)]
    for ways in product((1, -1), repeat=len(places[:_MOST_TURNED])):
        way = dict(zip(places, ways, strict=False))
        yield flat._replace(steps=[(op, at[:: way.get(i, 1)]) for i, (op, at) in enumerate(steps)])


def _consolidated(own: GateSequence, is_mirrored: bool) -> Iterator[GateSequence]:
    """Write each bound stretch in its fewest CXs. Yield one form for each place of the SWAP."""
    stretches = [
        GateSequence(list(run)) for _, run in groupby(own.steps, lambda s: has_symbol(s[0]))
    ]
    matrices = {i: samples_of(each, 2)[0] for i, each in enumerate(stretches) if each.natives > 1}
    for index, matrix in matrices.items():
        stretches[index] = min(stretches[index], _from_matrix(matrix), key=lambda s: s.natives)
    plain = joined((stretch, BOTH) for stretch in stretches).with_phase(own.phase)
    yield with_swap(plain) if is_mirrored else plain
    for index in matrices if is_mirrored else ():
        before = [(stretch, BOTH) for stretch in stretches[:index]]
        after = [(stretch, (1, 0)) for stretch in stretches[index + 1 :]]
        mirror = _from_matrix(SWAP_MATRIX @ matrices[index])
        yield joined([*before, (mirror, BOTH), *after]).with_phase(own.phase)


def pauli_angles(flat: GateSequence) -> list[Any] | None:
    """Return the Weyl coordinates of XX, YY and ZZ rotations, or ``None`` for other gates.

    A coordinate that they lack is ``None``, and one whose parameters cancel is a number.
    """
    sums: dict[str, Any] = dict.fromkeys(_PAULI_ROTATIONS)
    for operation, _ in flat.steps:
        if operation.name not in sums:
            return None
        so_far, angle = sums[operation.name], -operation.params[0] / 2
        sums[operation.name] = angle if so_far is None else _simplified(so_far + angle)
    return list(sums.values())


def _simplified(angle: Any) -> Any:
    """Return a sum of angles as a number if it is one, or ``None`` if that is 0.

    Qiskit keeps the parameters of a - a, and then fails wherever it takes that for a number.
    """
    if isinstance(angle, ParameterExpression):
        try:
            angle = angle.numeric(strict=False)
        except TypeError:
            return angle
    return float(angle) or None


def kind_of_angles(angles: Sequence[Any], has_rotation: bool) -> GateKind:
    """Return the kind of a gate with these `pauli_angles`, whatever their values."""
    sizes = [0 if angle is None else QUARTER / 2 for angle in angles]
    return kind_at(sizes, has_rotation) if has_rotation or sizes.count(0) >= 2 else GateKind(3, 3)


def from_angles(
    flat: GateSequence, angles: Sequence[Any], is_mirrored: bool, rotation: str | None
) -> GateSequence:
    """Write XX, YY and ZZ rotations from their `pauli_angles`, as `kind_of_angles` prices them."""
    present = [
        (gate, a)
        for gate, a in zip(_PAULI_ROTATIONS.values(), angles, strict=True)
        if a is not None
    ]
    if rotation and not is_mirrored:
        core = weyl.rotations(angles, rotation)
    elif len(present) < 2:
        core = gate_by_gate(GateSequence([(gate(-2 * angle), BOTH) for gate, angle in present]))
        core = with_swap(core) if is_mirrored else core
    else:
        shift = QUARTER * is_mirrored
        core = weyl.three_axes(*[shift if a is None else a + shift for a in angles]).with_phase(
            -shift
        )
    # Parameters that have cancelled stay in the circuit, so that the user can still bind them.
    given = {p for operation, _ in flat.steps for p in _parameters(operation.params[0])}
    cancelled = sorted(given.difference(*map(_parameters, angles)), key=str)
    kept = [(RZGate(sign * parameter), (0,)) for parameter in cancelled for sign in (1, -1)]
    return GateSequence([*kept, *core.steps], core.phase + flat.phase)


def _parameters(angle: Any) -> set[Any]:
    return getattr(angle, "parameters", set())
