"""The assumptions of each pruning rule and bound. An engine checks here before it uses one.

A rule that concerns a single gate is data of that gate instead: its eagerness, in `dependencies`.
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
    """Some gate can absorb a SWAP, for at most a SWAP's price."""
    WEIGHTS = auto()
    """The objective is not the sum of the prices, but a depth or an error."""
    CUT_GROUPS = auto()
    """The dependency graph allows fewer orders than the problem does."""
    PLACEMENT = auto()
    """Some qubit has a goal, or only some have a fixed start. A bound for free ends still holds."""


class Rule(NamedTuple):
    """A pruning rule or a bound, with each combination of traits that makes it false."""

    broken_by: tuple[Trait, ...]

    def holds(self, traits: Trait) -> bool:
        """Return whether the rule is sound for an instance with these traits."""
        return not any(combination in traits for combination in self.broken_by)


PAGING = Rule((Trait.COMMUTATION, Trait.BRIDGES))
"""Belady's bound assumes that a qubit's partners come in a fixed order, each as its neighbour."""

CONES = Rule((Trait.COMMUTATION | Trait.MERGING,))
"""The bound by cones assumes that no gate outside a cone can move the cone's qubits cheaply."""

SEARCH = Rule((Trait.WEIGHTS, Trait.CUT_GROUPS))
"""The bounded search assumes that the least sum of prices is the optimum of the problem."""

HANDOVERS = Rule((Trait.CUT_GROUPS,))
"""The handover bound assumes that a qubit meets its partners in the order of their groups."""

COUNTED_SEARCH = Rule((Trait.CUT_GROUPS,))
"""The counted search assumes that every route obeys the order of the dependency graph."""

PARTS = Rule((Trait.CUT_GROUPS,))
"""The bound by parts assumes the dependency graph's order. It counts moves, so gates may merge."""

CHAINS = Rule((Trait.CUT_GROUPS,))
"""The stretch and the parity bound assume that a qubit meets its groups in their order."""

WAVEFRONT = Rule((Trait.COMMUTATION, Trait.BRIDGES, Trait.MERGING, Trait.WEIGHTS))
"""The wavefront assumes that every move is a SWAP at one price, and that no gates commute."""

SWAPS_SUFFICE = Rule((Trait.MERGING, Trait.WEIGHTS))
"""Replaying a route from its SWAPs and bridges assumes that no gate gains by waiting."""

PLACEMENT_SEARCH = Rule((Trait.CUT_GROUPS,))
"""The placement search assumes that every route obeys the order of the dependency graph."""

COMPONENTS = Rule((Trait.PLACEMENT,))
"""Solving each island alone assumes that nothing but a pinned layout binds a qubit to one."""

FREE_SUFFIX = Rule((Trait.MERGING, Trait.WEIGHTS, Trait.PLACEMENT))
"""Solving the end of a route again assumes that it is made of SWAPs, and may end anywhere."""

TWINS = Rule((Trait.WEIGHTS,))
"""Hashing twin locations alike assumes that locations with equal neighbours are interchangeable."""
