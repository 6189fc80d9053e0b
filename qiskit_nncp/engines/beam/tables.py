"""The tables of the score, for a style."""

from __future__ import annotations

from functools import cached_property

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
from qiskit_nncp.engines.walk import Moves
from qiskit_nncp.engines.wires import Wires, least_natives
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.moves import MIRRORED, SWAP
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import kernel

_SOFT_TICKS = 1024


class Tables:
    """What all styles share, for one circuit in one direction.

    Attributes:
        blank: A scoring that looks at no gate. It is enough to play a known route.
    """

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
        self.blank = Scoring(
            weight=np.zeros((1, 1), np.int64),
            share=np.zeros(wires.slots["crowd"].max() + 1, np.int64),
            distance=self.distance,
            cost=np.zeros(self.furthest + 1, np.int64),
            pull=np.zeros(len(self.distance), np.int64),
            aim=np.full(len(wires.slots), instance.coupling.size, np.uint32),
            leg=np.zeros(len(wires.slots), np.int16),
            readout=self.readout,
            reads=self.reads,
            tail=np.zeros(1, np.int64),
            softness=np.ones(1),
            step=self.step,
        )

    @cached_property
    def tails(self) -> NDArray[np.float64]:
        """By cursor, the native gates' time that the circuit takes from there on."""
        return tails_of(self.wires, least_natives(self.wires) + 1)

    def scoring(self, style: Style, around: Indices, earlier: Moves | None = None) -> Scoring:
        """Tabulate the score for a pass from the layout ``around``, drawn to a route from there."""
        instance, step = self.instance, self.step
        lag = np.arange(style.lookahead)
        longer, shorter = np.maximum.outer(lag, lag), np.minimum.outer(lag, lag)
        weight = np.zeros((style.lookahead + 1, style.lookahead + 1))
        weight[:-1, :-1] = WEIGHT_UNIT * style.decay**longer * style.near_decay**shorter
        share = SHARE_UNIT * 2.0 ** (-style.crowding / 2 * np.arange(len(self.blank.share)))
        bent = (np.arange(self.furthest + 1.0) / step) ** style.bend - style.far**style.bend
        remoteness = np.minimum(instance.chip.distance[around], self.diameter).sum(0) / len(around)
        pull = style.pull / PULLED_GATES * (remoteness - remoteness[around].sum() / len(around))
        per_native = SWAP_UNIT * style.tie / 2
        scoring = self.blank._replace(
            weight=_rounded(weight),
            share=_rounded(np.maximum(share, 1)),
            cost=_rounded(COST_UNIT / (2**style.bend - 1) * bent),
            pull=_rounded(SWAP_UNIT * pull),
            reward=round(SWAP_UNIT * style.reward),
            per_paid=SWAP_UNIT * style.thrift / self.wires.swap_price / step,
            per_native=per_native if instance.objective == "swaps" else 0.0,
            per_clock=per_native / CLOCKS_PER_NATIVE / instance.width,
        )
        if instance.objective == "depth":
            scoring = self._timed(scoring, style)
        return scoring if earlier is None else self._aimed(scoring, style, around, earlier)

    def _timed(self, scoring: Scoring, style: Style) -> Scoring:
        temperature = TICKS * style.softness
        return scoring._replace(
            tail=_rounded(TICKS * style.stretch * self.tails),
            softness=np.exp(-np.arange(_SOFT_TICKS) / temperature),
            per_clock=SWAP_UNIT * style.idle,
            per_tick=SWAP_UNIT * style.hurry / TICKS,
            temperature=temperature,
        )

    def _aimed(self, scoring: Scoring, style: Style, start: Indices, moves: Moves) -> Scoring:
        qubit_at = np.full(self.instance.coupling.size, len(start), np.uint32)
        qubit_at[start], aim = np.arange(len(start)), scoring.aim.copy()
        _note_aims(moves, qubit_at, self.wires.first.copy(), aim)
        rate = round(SWAP_UNIT * style.loyalty / self.step)
        return scoring._replace(aim=aim, leg=self.distance[aim[:-1], aim[1:]], per_aim=rate)


@kernel
def _note_aims(moves: Moves, qubit_at: Indices, cursor: Indices, aim: Indices) -> None:
    """List, along each wire, where its qubit is at each of its gates."""
    for index in range(len(moves)):
        kind, x, y = moves[index, 0], moves[index, 2], moves[index, 3]
        for place in (x, y):
            if kind != SWAP:
                aim[cursor[qubit_at[place]]] = place
                cursor[qubit_at[place]] += 1
        if kind in (SWAP, MIRRORED):
            qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]


def _rounded(values: NDArray[np.floating]) -> NDArray[np.int64]:
    return np.rint(values).astype(np.int64)
