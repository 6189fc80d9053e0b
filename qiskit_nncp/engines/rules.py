"""What each shortcut assumes of the moves and costs. An engine asks here before it takes one.

Rules that concern a single gate are data of that gate instead: its ``haste``, in `wires`.
"""

from __future__ import annotations

from enum import Flag, auto
from typing import NamedTuple


class Trait(Flag):
    """A way in which an instance goes beyond plain SWAPs in a fixed order."""

    NONE = 0
    COMMUTATION = auto()
    """Some gates may pass each other on a wire."""
    BRIDGES = auto()
    """Some gate may run across a qubit."""
    MERGING = auto()
    """Some gate can absorb a SWAP for less than a SWAP's price."""
    WEIGHTS = auto()
    """The objective is not the sum of the prices, but a depth or an error."""
    CUT_GROUPS = auto()
    """The wires allow fewer orders than the problem does."""


class Rule(NamedTuple):
    """A shortcut, with each combination of traits that makes it false."""

    broken_by: tuple[Trait, ...]

    def holds(self, traits: Trait) -> bool:
        """Whether it is sound for an instance with these traits."""
        return not any(combination in traits for combination in self.broken_by)


PAGING = Rule((Trait.COMMUTATION, Trait.BRIDGES))
"""Belady's bound: a qubit's partners come in a fixed order, and each has to be its neighbour."""

CONES = Rule((Trait.COMMUTATION | Trait.MERGING,))
"""A cone's optimum bounds what follows its gate: no gate outside it can move its qubits cheaply."""

SEARCH = Rule((Trait.WEIGHTS, Trait.CUT_GROUPS))
"""The least sum of prices on the wires is the optimum of the problem."""

HANDOVERS = Rule((Trait.CUT_GROUPS,))
"""In the counting bound: a qubit meets its partners in the order of their groups."""

COUNTED_SEARCH = Rule((Trait.CUT_GROUPS,))
"""With a mirror taken for a gate and a SWAP, every route is one on the wires."""

PARTS = Rule((Trait.CUT_GROUPS,))
"""The same for a route less the qubits outside a part. It counts moves, so merging does no harm."""

CHAINS = Rule((Trait.CUT_GROUPS,))
"""For stretch and parity: between two gates, a qubit steps only in that part of its wire."""

WAVEFRONT = Rule((Trait.COMMUTATION, Trait.BRIDGES, Trait.MERGING, Trait.WEIGHTS))
"""Every move is a SWAP, all at one price, and progress is a cursor on each wire."""

SWAPS_SUFFICE = Rule((Trait.MERGING, Trait.WEIGHTS))
"""A route is fixed by its SWAPs and bridges: other gates lose nothing by running at once."""

TWINS = Rule((Trait.WEIGHTS,))
"""Locations with the same neighbours can stand in for each other."""
