"""The heuristic weights of a pass of the beam search, and their random mutation."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.heuristics.beam.expansion import SHORTENING
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import Trait


class HeuristicWeights(NamedTuple):
    """The weights with which a pass scores states, in SWAPs, and the moves that it tries.

    Attributes:
        decay: The factor on a gate's weight for each gate ahead, on the wire with more gates ahead.
        near_decay: The factor on a gate's weight for each gate ahead on its other wire.
        far_distance: The distance expected of a gate past the lookahead.
        gate_reward: The reward for running a gate.
        stall_reward: The growth of that reward for each level at which no state gets further.
        distance_exponent: The power to which distances are raised.
        cohesion: The cost for a qubit with gates to come to stray one step from the other qubits.
        waypoint_weight: The cost for a qubit to stray one step from an earlier route.
        merge_weight: The cost for a SWAP not to merge with a gate.
        group_exponent: The power of the size of a gate's groups that the gate's weight is divided
            by.
        price_weight: The cost of having paid a SWAP's price more than another state.
        depth_weight: The cost of each native gate's time in the expected depth, where depth counts.
        clock_weight: The cost of each native gate's time on any one qubit, where depth counts.
        tail_factor: The expected depth of the remaining gates, over their depth without SWAPs.
        softness: The time within which other wires count as nearly the longest, where depth counts.
        release_after: The number of moves without a gate after which only the nearest gate is
            pursued, like SABRE's release valve.
        reach: The set of SWAPs that are tried, from ``NEAREST`` to ``ANY``.
        places_lazily: Whether a qubit may be placed anew up to its first gate.
    """

    decay: float = 0.62
    near_decay: float = 0.8
    far_distance: float = 3.0
    gate_reward: float = 2.5
    stall_reward: float = 0.5
    distance_exponent: float = 1.2
    cohesion: float = 0.7
    waypoint_weight: float = 0.7
    merge_weight: float = 0.15
    group_exponent: float = 0.5
    price_weight: float = 1.5
    depth_weight: float = 0.6
    clock_weight: float = 0.05
    tail_factor: float = 1.0
    softness: float = 4.0
    release_after: float = 16.0
    reach: int = SHORTENING
    places_lazily: bool = False

    @property
    def lookahead(self) -> int:
        """The number of gates on each wire whose weight is worth computing."""
        return max(2, round(math.log(0.07) / math.log(self.decay)))


# Each weight that varies has the spread of its logarithm, and its least and greatest value.
_VARIATION = {
    "decay": (0.12, 0.3, 0.82),
    "near_decay": (0.15, 0.4, 1.1),
    "far_distance": (0.25, 1.0, 12.0),
    "gate_reward": (0.4, 0.3, 40.0),
    "stall_reward": (0.4, 0.1, 4.0),
    "distance_exponent": (0.15, 0.6, 2.0),
    "cohesion": (0.5, 0.02, 5.0),
    "waypoint_weight": (0.8, 0.05, 3.0),
    "release_after": (0.5, 1.0, 60.0),
    "price_weight": (0.3, 0.3, 8.0),
}
_VARIATION_WITH = {
    Trait.COMMUTATION: {"group_exponent": (0.4, 0.05, 1.5)},
}
_VARIATION_FOR_DEPTH = {
    "depth_weight": (0.5, 0.02, 10.0),
    "clock_weight": (0.6, 0.001, 0.3),
    "tail_factor": (0.3, 0.2, 4.0),
    "softness": (0.5, 1.0, 40.0),
}
WIDE_SPREAD = 5.5
FLIP = 0.25
"""The chance that a mutation flips ``places_lazily``."""


def default_weights(instance: Instance) -> HeuristicWeights:
    """Return weights that suit the distances between the qubits when they are packed tightly."""
    distance = instance.coupling.distance
    nearest = np.sort(distance[:: 1 + len(distance) // 64], axis=1)[:, 1 : instance.width]
    spread = float(nearest.clip(max=len(distance)).mean(axis=1).min())
    clock_weight = min(
        HeuristicWeights().clock_weight, 0.5 / instance.width
    )  # More would keep idle qubits idle.
    weights = HeuristicWeights(
        clock_weight=clock_weight,
        far_distance=min(1.3 * spread, 4.5)
        if instance.objective.counts_natives
        else min(spread, 4.0),
        gate_reward=max(1.0, spread - 0.5),
        places_lazily=True,
    )
    if instance.objective.uses_time:  # Waypoints say where a gate was, and not when.
        weights = weights._replace(waypoint_weight=0.1)
    if instance.objective.uses_decay and instance.errors:
        decay = instance.errors.typical_decay
        weights = weights._replace(
            clock_weight=min(clock_weight, 0.4 * decay),
            depth_weight=0.15 * decay * instance.width,
            price_weight=1.1,
            waypoint_weight=0.3,
        )
    if Trait.COMMUTATION in instance.traits and spread > WIDE_SPREAD:
        # Of many gates that are ready and far apart, it is the nearest few that matter.
        return weights._replace(distance_exponent=0.8, decay=0.45, release_after=5.0)
    return weights


def mutated(
    instance: Instance, weights: HeuristicWeights, rng: random.Random, amount: float
) -> HeuristicWeights:
    """Return random weights near ``weights``, varying only those that matter to ``instance``."""
    settings, variation = weights._asdict(), dict(_VARIATION)
    for trait, more in _VARIATION_WITH.items():
        variation.update(more if trait in instance.traits else {})
    variation.update(_VARIATION_FOR_DEPTH if instance.objective.uses_time else {})
    for name, (spread, least, greatest) in variation.items():
        settings[name] = min(
            max(settings[name] * rng.lognormvariate(0, amount * spread), least), greatest
        )
    settings["places_lazily"] ^= rng.random() < amount * FLIP
    return HeuristicWeights(**settings)
