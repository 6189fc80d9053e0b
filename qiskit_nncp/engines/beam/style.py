"""The settings of a beam pass, and how they vary from one to the next."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.beam.expansion import SHORTENING
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import Trait


class Style(NamedTuple):
    """Where a pass starts, and how it scores states. Amounts are in SWAPs.

    Attributes:
        decay: What each gate ahead of it, on the wire with more of them, multiplies a weight by.
        near_decay: The same for the other wire.
        far: The distance expected of a gate past the lookahead.
        reward: What running a gate is worth.
        urge: What that grows by, for each level at which no state gets further.
        bend: The power to which distances are raised.
        pull: What it costs a busy qubit to stray one step from the others.
        loyalty: What it costs a qubit to stray one step from an earlier route.
        tie: What it costs for a SWAP not to merge with a gate.
        crowding: The power of the size of its groups that a gate's weight is divided by.
        thrift: What it costs to have paid a SWAP's price more than another state.
        hurry: For depth: what each native gate's time costs, in the expected depth.
        idle: For depth: the same for the clock of each single qubit.
        stretch: For depth: how much longer than without SWAPs the rest is expected to take.
        softness: For depth: the time within which other wires count as nearly the longest.
        patience: After so many moves without a gate, only the nearest gate is pursued.
        reach: Which SWAPs are tried.
        is_lazy: Whether a qubit may be placed anew up to its first gate.
    """

    decay: float = 0.62
    near_decay: float = 0.8
    far: float = 3.0
    reward: float = 2.5
    urge: float = 0.5
    bend: float = 1.2
    pull: float = 0.7
    loyalty: float = 0.7
    tie: float = 0.15
    crowding: float = 0.5
    thrift: float = 1.5
    hurry: float = 0.6
    idle: float = 0.05
    stretch: float = 1.0
    softness: float = 4.0
    patience: float = 16.0
    reach: int = SHORTENING
    is_lazy: bool = False

    @property
    def lookahead(self) -> int:
        """How many gates of each wire have a weight worth computing."""
        return max(2, round(math.log(0.07) / math.log(self.decay)))


# For each setting that varies: the spread of its logarithm, and its least and greatest value.
_VARIATION = {
    "decay": (0.12, 0.3, 0.82),
    "near_decay": (0.15, 0.4, 1.1),
    "far": (0.25, 1.0, 12.0),
    "reward": (0.4, 0.3, 40.0),
    "urge": (0.4, 0.1, 4.0),
    "bend": (0.15, 0.6, 2.0),
    "pull": (0.5, 0.02, 5.0),
    "loyalty": (0.8, 0.05, 3.0),
    "patience": (0.5, 1.0, 60.0),
    "thrift": (0.3, 0.3, 8.0),
}
_VARIATION_WITH = {
    Trait.COMMUTATION: {"crowding": (0.4, 0.05, 1.5)},
}
_VARIATION_FOR_DEPTH = {
    "hurry": (0.5, 0.02, 10.0),
    "idle": (0.6, 0.001, 0.3),
    "stretch": (0.3, 0.2, 4.0),
    "softness": (0.5, 1.0, 40.0),
}
WIDE_SPREAD = 5.5
FLIP = 0.25
"""The chance that a switch is thrown."""


def first_style(instance: Instance) -> Style:
    """A style for the distances that the qubits have when they are packed tightly."""
    distance = instance.coupling.distance
    nearest = np.sort(distance[:: 1 + len(distance) // 64], axis=1)[:, 1 : instance.width]
    spread = float(nearest.clip(max=len(distance)).mean(axis=1).min())
    idle = min(Style().idle, 0.5 / instance.width)  # More would punish waking an idle qubit.
    style = Style(idle=idle, far=min(spread, 4.0), reward=max(1.0, spread - 0.5), is_lazy=True)
    if instance.objective == "depth":  # Aims say where a gate was, and not when.
        style = style._replace(loyalty=0.1)
    if Trait.COMMUTATION in instance.traits and spread > WIDE_SPREAD:
        # Of many gates that are ready and far apart, it is the nearest few that matter.
        return style._replace(bend=0.8, decay=0.45, patience=5.0)
    return style


def mutated(instance: Instance, style: Style, rng: random.Random, amount: float) -> Style:
    """A style near ``style``, in the settings that matter to ``instance``."""
    settings, variation = style._asdict(), dict(_VARIATION)
    for trait, more in _VARIATION_WITH.items():
        variation.update(more if trait in instance.traits else {})
    variation.update(_VARIATION_FOR_DEPTH if instance.objective == "depth" else {})
    for name, (spread, least, greatest) in variation.items():
        settings[name] = min(
            max(settings[name] * rng.lognormvariate(0, amount * spread), least), greatest
        )
    settings["is_lazy"] ^= rng.random() < amount * FLIP
    return Style(**settings)
