"""The moves that routes are made of, and the kinds of gate that they run."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.named_tuples import named_tuples

PLAIN, MIRRORED, BRIDGED, SWAP = MOVE_KINDS = range(4)
"""A gate runs on neighbours, or merged with a SWAP of its own pair, or across one qubit."""

SWAP_NATIVES = 3
"""The CXs that a SWAP takes."""
BRIDGE_NATIVES = 4
"""CX(a, m), CX(m, b) and both again make CX(a, b), whatever the state of m."""

QUARTER = math.pi / 4
ANGLE_TOLERANCE = 1e-12
"""A Weyl coordinate this close to 0 or π/4 is taken to be that. It is a rounding error."""


class Move(NamedTuple):
    """One move of a route.

    Attributes:
        kind: One of ``MOVE_KINDS``.
        gate: The operation that it runs, or -1 for a SWAP.
        x, y: The locations of the two qubits, before the move.
        via: The location that a bridge crosses, or else -1.
    """

    kind: int
    gate: int
    x: int
    y: int
    via: int = -1


class MoveRows:
    """Moves that are stored as the rows of an array, and become objects only as they are read."""

    def __init__(self, rows: NDArray[np.int32]) -> None:
        self._rows = np.ascontiguousarray(rows, np.int32)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Move]:
        return named_tuples(Move, struct.iter_unpack("5i", self._rows.data))


class GateKind(NamedTuple):
    """The native two-qubit gates that a gate takes when it is plain, mirrored or bridged.

    Attributes:
        plain: On neighbours.
        mirrored: Merged with a SWAP, or ``None`` if it cannot merge.
        bridged: Across a qubit, or ``None`` if it is no CX up to one-qubit gates.
    """

    plain: int
    mirrored: int | None = None
    bridged: int | None = None


_YY = np.fliplr(np.diag([-1.0, 1.0, 1.0, -1.0]))
_IDENTITY = np.eye(4)
_FIFTH_ROOTS = np.exp(2j * np.pi * np.arange(5) / 5)


def weyl_sizes(matrices: NDArray[np.complex128]) -> NDArray[np.float64]:
    """Return the absolute Weyl coordinates, in any order, of each of a stack of two-qubit gates.

    With determinant 1, U (Y⊗Y) Uᵀ (Y⊗Y) has the eigenvalues exp(2i(±a ± b ± c)), with an odd or an
    even number of minus signs. So the product of any two of them gives one coordinate.
    """
    roots = _eigenvalues(matrices @ _YY @ matrices.swapaxes(1, 2) @ _YY)
    return np.abs(np.angle(roots[:, :1] * roots[:, 1:] / np.linalg.det(matrices)[:, None])) / 4


def _eigenvalues(unitaries: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Return the eigenvalues of a stack of 4 by 4 unitaries, from their Cayley transforms.

    LAPACK's general solver can fail to converge on equal eigenvalues, and its Hermitian one does
    not. The transform has a pole at -1, which one of five phases keeps far from all four.
    """
    turned = unitaries[:, None] * _FIFTH_ROOTS[:, None, None]
    best = np.abs(np.linalg.det(_IDENTITY + turned)).argmax(axis=1)
    inverse = np.linalg.inv(_IDENTITY + turned[np.arange(len(best)), best])
    tangents = np.linalg.eigvalsh(1j * (inverse - inverse.conj().swapaxes(1, 2)))
    return np.asarray(np.exp(2j * np.arctan(tangents)) / _FIFTH_ROOTS[best, None], np.complex128)


def kind_at(coordinates: Iterable[float], has_rotation: bool) -> GateKind:
    """Return the kind of a gate with these Weyl coordinates, each between -π/4 and π/4.

    ``has_rotation`` says that RZZ is native at any angle. Otherwise CX, CZ or ECR is.
    """
    sizes = [abs(coordinate) for coordinate in coordinates]
    is_cx = _natives(sizes, False) == 1
    mirror = [QUARTER - size for size in sizes]  # A SWAP adds π/4 to each coordinate.
    return GateKind(
        _natives(sizes, has_rotation),
        _natives(mirror, has_rotation),
        BRIDGE_NATIVES if is_cx else None,
    )


def _natives(sizes: list[float], has_rotation: bool) -> int:
    turns = [size for size in sizes if size > ANGLE_TOLERANCE]
    is_partial = len(turns) == 1 and turns[0] < QUARTER - ANGLE_TOLERANCE
    return 2 if is_partial and not has_rotation else len(turns)


CX = kind_at((QUARTER, 0, 0), False)

_X, _Y, _Z, _ANY_ANGLE = 1, 2, 3, 0.5
NAMED_GATES: dict[str, tuple[tuple[int, ...], tuple[float, float, float]]] = {
    "cx": ((_Z, _X), (QUARTER, 0, 0)),
    "cy": ((_Z, _Y), (QUARTER, 0, 0)),
    "cz": ((_Z, _Z), (QUARTER, 0, 0)),
    "cp": ((_Z, _Z), (_ANY_ANGLE, 0, 0)),
    "rzz": ((_Z, _Z), (_ANY_ANGLE, 0, 0)),
    "rxx": ((_X, _X), (_ANY_ANGLE, 0, 0)),
    "ryy": ((_Y, _Y), (_ANY_ANGLE, 0, 0)),
    "rzx": ((_Z, _X), (_ANY_ANGLE, 0, 0)),
    "iswap": ((), (QUARTER, QUARTER, 0)),
    "swap": ((), (QUARTER, QUARTER, QUARTER)),
    "unitary": ((), (_ANY_ANGLE, _ANY_ANGLE, _ANY_ANGLE)),
}
"""The gates that ``solve`` knows by name, each with its kept axes and its Weyl coordinates."""
