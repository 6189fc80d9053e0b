"""The tables of the beam search's score, built from a set of heuristic weights."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.critical_path import tails_of
from qiskit_nncp.engines.data.dependencies import DependencyGraph, least_natives
from qiskit_nncp.engines.data.error_weights import STEP
from qiskit_nncp.engines.data.route import Moves
from qiskit_nncp.engines.heuristics.beam.expansion import CLOCKS_PER_NATIVE
from qiskit_nncp.engines.heuristics.beam.score import (
    COHESION_GATES,
    COST_UNIT,
    SHARE_UNIT,
    SWAP_UNIT,
    TICKS,
    WEIGHT_UNIT,
    Scoring,
)
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.moves import MIRRORED, SWAP
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import kernel

_SOFT_TICKS = 1024

LIFETIME = 0.7
"""The part of a route's depth for which a qubit is expected to be in use."""
LAST_WAIT = 0.3
"""The part of a route's depth for which a qubit is expected to wait on its last location."""


class ScoreTables:
    """The tables that all passes over one circuit in one direction share.

    Attributes:
        neutral: A scoring that looks at no gate, which is enough to replay a known route.
    """

    def __init__(self, instance: Instance, dag: DependencyGraph, backwards: bool) -> None:
        self.instance, self.dag, self.placement = instance, dag, None
        if instance.placement and len(dag.pairs) == len(instance.dag.pairs):
            self.placement = instance.placement.reversed() if backwards else instance.placement
        self.backwards, hops = backwards, instance.coupling.distance
        self.diameter = int(hops.max(initial=1, where=hops < FAR))
        self.distance = instance.coupling_arrays.distance
        self.step, self.furthest = 1, self.diameter
        self.readout = np.zeros(instance.coupling.size, np.int64)
        self.reads = self.measurements = np.zeros(instance.width, np.int64)
        if instance.objective.uses_noise and (errors := instance.errors):
            self.distance, self.step = errors.distance, STEP
            self.furthest = int(errors.distance.max())
            wait = LAST_WAIT * self.tails.max() if instance.objective.uses_decay else 0.0
            self.readout = errors.readout_steps(wait)
            self.measurements, self.reads = errors.reads, errors.reads * (not backwards)
        self.neutral = Scoring(
            weight=np.zeros((1, 1), np.int64),
            share=np.zeros(dag.slots["group_scale"].max() + 1, np.int64),
            distance=self.distance,
            cost=np.zeros(self.furthest + 1, np.int64),
            cohesion=np.zeros(len(self.distance), np.int64),
            waypoint=np.full(len(dag.slots), instance.coupling.size, np.uint32),
            leg=np.zeros(len(dag.slots), np.int16),
            readout=self.readout,
            reads=self.reads,
            tail=np.zeros(1, np.int64),
            softness=np.ones(1),
            step=self.step,
        )

    @cached_property
    def tails(self) -> NDArray[np.float64]:
        """The time, in native gates, that the circuit is expected to take from each cursor on."""
        return tails_of(self.dag, least_natives(self.dag) + 1)

    def scoring(
        self, weights: HeuristicWeights, around: Indices, earlier: Moves | None = None
    ) -> Scoring:
        """Tabulate the score for a pass from the layout ``around``, drawn to ``earlier``."""
        instance, step = self.instance, self.step
        lag = np.arange(weights.lookahead)
        longer, shorter = np.maximum.outer(lag, lag), np.minimum.outer(lag, lag)
        weight = np.zeros((weights.lookahead + 1, weights.lookahead + 1))
        weight[:-1, :-1] = WEIGHT_UNIT * weights.decay**longer * weights.near_decay**shorter
        scales, power = np.arange(len(self.neutral.share)), weights.distance_exponent
        share = SHARE_UNIT * 2.0 ** (-weights.group_exponent / 2 * scales)
        cost = (np.arange(self.furthest + 1.0) / step) ** power - weights.far_distance**power
        hops = np.minimum(instance.coupling_arrays.distance[around], self.diameter)
        remoteness = hops.sum(0) / len(around)
        straying = remoteness - remoteness[around].sum() / len(around)
        cohesion = weights.cohesion / COHESION_GATES * straying
        per_native = SWAP_UNIT * weights.merge_weight / 2
        scoring = self.neutral._replace(
            weight=_rounded(weight),
            share=_rounded(np.maximum(share, 1)),
            cost=_rounded(COST_UNIT / (2**power - 1) * cost),
            cohesion=_rounded(SWAP_UNIT * cohesion),
            gate_reward=round(SWAP_UNIT * weights.gate_reward),
            per_paid=SWAP_UNIT * weights.price_weight / self.dag.swap_price / step,
            per_native=0.0 if instance.objective.counts_natives else per_native,
            per_clock=per_native / CLOCKS_PER_NATIVE / instance.width,
        )
        if instance.objective.uses_time:
            scoring = self._with_depth(scoring, weights)
        if earlier is None:
            return scoring
        return self._with_waypoints(scoring, weights, around, earlier)

    def _with_depth(self, scoring: Scoring, weights: HeuristicWeights) -> Scoring:
        temperature, instance = TICKS * weights.softness, self.instance
        if instance.objective.uses_decay and instance.errors:
            # Read backwards, a qubit's lifetime is its clock after its last gate.
            rate = self.step * instance.errors.typical_decay
            per_depth = 0.0 if self.backwards else rate * LIFETIME * instance.width
            scoring = scoring._replace(
                cost_per_clock=rate * self.backwards, cost_per_depth=per_depth
            )
        else:
            scoring = scoring._replace(cost_per_paid=0.0, cost_per_depth=1.0)
        return scoring._replace(
            tail=_rounded(TICKS * weights.tail_factor * self.tails),
            softness=np.exp(-np.arange(_SOFT_TICKS) / temperature),
            per_clock=SWAP_UNIT * weights.clock_weight,
            per_tick=SWAP_UNIT * weights.depth_weight / TICKS,
            temperature=temperature,
        )

    def _with_waypoints(
        self, scoring: Scoring, weights: HeuristicWeights, start: Indices, moves: Moves
    ) -> Scoring:
        qubit_at = np.full(self.instance.coupling.size, len(start), np.uint32)
        qubit_at[start], waypoint = np.arange(len(start)), scoring.waypoint.copy()
        _note_waypoints(moves, qubit_at, self.dag.first.copy(), waypoint)
        if self.placement:  # After its last gate, a qubit is drawn to where it has to end.
            for qubit, x in self.placement.goals([*start, *self.instance.idle_layout]).items():
                waypoint[self.dag.sentinel[qubit : qubit + 1]] = x
        rate = round(SWAP_UNIT * weights.waypoint_weight / self.step)
        leg = self.distance[waypoint[:-1], waypoint[1:]]
        return scoring._replace(waypoint=waypoint, leg=leg, per_waypoint=rate)


@kernel
def _note_waypoints(moves: Moves, qubit_at: Indices, cursor: Indices, waypoint: Indices) -> None:
    """List, along each wire, the location of the wire's qubit at each of its gates."""
    for index in range(len(moves)):
        kind, x, y = moves[index, 0], moves[index, 2], moves[index, 3]
        for place in (x, y):
            if kind != SWAP:
                waypoint[cursor[qubit_at[place]]] = place
                cursor[qubit_at[place]] += 1
        if kind in (SWAP, MIRRORED):
            qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]


def _rounded(values: NDArray[np.floating]) -> NDArray[np.int64]:
    return np.rint(values).astype(np.int64)
