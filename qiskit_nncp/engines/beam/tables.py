"""The tables of the score, for a style."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.expansion import CLOCKS_PER_NATIVE
from qiskit_nncp.engines.beam.score import (
    COST_UNIT,
    PULLED_GATES,
    SHARE_UNIT,
    SWAP_UNIT,
    TICKS,
    WEIGHT_UNIT,
    Scoring,
)
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.terrain import STEP
from qiskit_nncp.engines.timing import tails_of
from qiskit_nncp.engines.wires import Wires, least_natives
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.runtime.arrays import Indices

_SOFT_TICKS = 1024


class Tables:
    """What all styles share, for one circuit in one direction."""

    def __init__(self, instance: Instance, wires: Wires, backwards: bool) -> None:
        self.instance, self.wires = instance, wires
        hops = instance.coupling.distance
        self.diameter = int(hops.max(initial=1, where=hops < FAR))
        self.distance, self.step, self.furthest = instance.chip.distance, 1, self.diameter
        self.readout = np.zeros(instance.coupling.size, np.int64)
        self.reads = self.measurements = np.zeros(instance.width, np.int64)
        if instance.objective == "error" and (terrain := instance.terrain):
            self.distance, self.step = terrain.distance, STEP
            self.furthest = int(terrain.distance.max())
            self.readout = terrain.readout_steps
            self.measurements, self.reads = terrain.reads, terrain.reads * (not backwards)
        self.tails = np.zeros(1)
        if instance.objective == "depth":
            self.tails = tails_of(wires, least_natives(wires) + 1)
        self.crowds = np.arange(wires.slots["crowd"].max() + 1)

    def scoring(self, style: Style, around: Indices) -> Scoring:
        """Tabulate the score, for a pass that starts from the layout ``around``."""
        lag = np.arange(style.lookahead)
        longer, shorter = np.maximum.outer(lag, lag), np.minimum.outer(lag, lag)
        weight = np.zeros((style.lookahead + 1, style.lookahead + 1))
        weight[:-1, :-1] = WEIGHT_UNIT * style.decay**longer * style.near_decay**shorter
        bent = (np.arange(self.furthest + 1.0) / self.step) ** style.bend - style.far**style.bend
        hops = self.instance.chip.distance
        remoteness = hops[around].clip(max=self.diameter).mean(axis=0)
        pull = style.pull / PULLED_GATES * (remoteness - remoteness[around].mean())
        width, is_timed = self.instance.width, self.instance.objective == "depth"
        per_native, temperature = SWAP_UNIT * style.tie / 2, TICKS * style.softness
        per_clock = SWAP_UNIT * style.idle if is_timed else per_native / CLOCKS_PER_NATIVE / width
        return Scoring(
            weight=_rounded(weight),
            share=_rounded(SHARE_UNIT * 2.0 ** (-style.crowding * self.crowds / 2)).clip(min=1),
            distance=self.distance,
            cost=_rounded(COST_UNIT * bent / (2**style.bend - 1)),
            pull=_rounded(SWAP_UNIT * pull),
            readout=self.readout,
            reads=self.reads,
            tail=_rounded(TICKS * style.stretch * self.tails),
            softness=np.exp(-np.arange(_SOFT_TICKS if is_timed else 1) / temperature),
            reward=round(SWAP_UNIT * style.reward),
            step=self.step,
            per_paid=SWAP_UNIT * style.thrift / self.wires.swap_price / self.step,
            per_native=per_native if self.instance.objective == "swaps" else 0.0,
            per_clock=per_clock,
            per_tick=SWAP_UNIT * style.hurry / TICKS if is_timed else 0.0,
            temperature=temperature,
        )


def _rounded(values: NDArray[np.floating]) -> NDArray[np.int64]:
    return np.rint(values).astype(np.int64)
