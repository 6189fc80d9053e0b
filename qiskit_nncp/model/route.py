"""A route: where each qubit starts, and a list of moves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.moves import Move, MoveRows


class Route(NamedTuple):
    """A layout, and moves that run every gate once."""

    location_of_qubit: Sequence[int]
    moves: Sequence[Move] | MoveRows


class SwapRoute(NamedTuple):
    """A route of plain SWAPs, as the paper's models, the wavefront and SABRE give it.

    The gates need no place in it: running each one as soon as it can run never costs a SWAP.
    """

    location_of_qubit: Sequence[int]
    swaps: Sequence[Pair]


WarmStart = Callable[[float], SwapRoute | None]
"""A function that takes the seconds that it may use, and returns Qiskit's route or ``None``."""
