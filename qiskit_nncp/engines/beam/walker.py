"""One pass of the beam over a circuit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.beam import expansion as kernels
from qiskit_nncp.engines.beam.expansion import CURSOR, DEPTH, LOCATION, Beam
from qiskit_nncp.engines.beam.pool import new_pool
from qiskit_nncp.engines.beam.score import COST_UNIT, PULLED_GATES, SWAP_UNIT, WEIGHT_UNIT, Scoring
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import Indices, indices, pairs_in
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task
from qiskit_nncp.symmetry.automorphisms import automorphisms

NO_SWAPS = indices([]).reshape(0, 2)


class Walk(NamedTuple):
    """A route through the circuit in one direction.

    Attributes:
        start, end: The layouts before and after.
        swaps: Pairs of locations.
        unmerged: How many of them do not follow a gate on the same pair.
        depth: In CNOTs, about.
    """

    start: Indices
    end: Indices
    swaps: Indices
    unmerged: int
    depth: int

    @property
    def grade(self) -> tuple[int, int, int]:
        """Less is better."""
        return len(self.swaps), self.unmerged, self.depth

    def reversed(self) -> Walk:
        """The same route through the reversed circuit. Merges and depth hardly change."""
        return self._replace(start=self.end, end=self.start, swaps=indices(self.swaps[::-1]))

    def to_route(self) -> Route:
        """The same as plain integers."""
        return Route(self.start.tolist(), pairs_in(self.swaps))


class Walker:
    """Runs passes over one circuit, in one direction. One thread may use it at a time."""

    def __init__(self, instance: Instance, wires: Wires, seed: int) -> None:
        self.wires, self.chip, self.width = wires, instance.chip, instance.width
        self.state_bytes = 32 * self.width + 400
        distance = instance.coupling.distance
        self.diameter = int(distance.max(initial=1, where=distance < FAR))
        size = instance.coupling.size
        salts = np.random.PCG64(seed).random_raw(self.width + size + len(wires.pairs))
        qubit_salt, class_salt, self.gate_salt = np.split(
            salts.view(np.int64), [self.width, self.width + size]
        )
        self.qubit_salt = np.append(qubit_salt, 0)
        self.location_salt = class_salt[automorphisms(instance.coupling).class_of_location]
        self.probe = self._new_beam(1)
        self.plain = self.scoring(Style(), indices(instance.layout))

    def scoring(self, style: Style, around: Indices) -> Scoring:
        """Tabulate the score."""
        lag = np.arange(style.lookahead)
        longer, shorter = np.maximum.outer(lag, lag), np.minimum.outer(lag, lag)
        weight = np.zeros((style.lookahead + 1, style.lookahead + 1), np.int64)
        weight[:-1, :-1] = np.rint(WEIGHT_UNIT * style.decay**longer * style.near_decay**shorter)
        bent = np.arange(self.diameter + 1.0) ** style.bend - style.far**style.bend
        cost = np.rint(COST_UNIT * bent / (2**style.bend - 1)).astype(np.int64)
        remoteness = self.chip.distance[around].clip(max=self.diameter).mean(axis=0)
        pull = np.rint(
            SWAP_UNIT * style.pull / PULLED_GATES * (remoteness - remoteness[around].mean())
        )
        return Scoring(weight, cost, round(SWAP_UNIT * style.reward), pull.astype(np.int64))

    def widest(self, swaps: int, max_memory: int) -> int:
        """The widest pass that fits in memory, if a route has about so many SWAPs."""
        return max_memory // (32 * max(swaps, len(self.wires.pairs)) + self.state_bytes)

    def _new_beam(self, rows: int) -> Beam:
        return Beam(
            rows=np.zeros((2 * rows, 4, self.width + 1), np.uint32),
            states=np.zeros(2 * rows, kernels.STATE),
            history=np.empty((rows * (len(self.wires.pairs) + 2), 2), np.uint32),
            guide=np.zeros(0, np.int64),
            qubit_salt=self.qubit_salt,
            location_salt=self.location_salt,
            gate_salt=self.gate_salt,
            qubit_at=np.full(len(self.location_salt), self.width, np.uint32),
            trail=np.empty(len(self.wires.pairs), np.uint32),
            status=np.zeros(1, kernels.STATUS),
        )

    def _follow(self, beam: Beam, scoring: Scoring, start: Indices, swaps: Indices) -> np.ndarray:
        """Make the beam's first state the one that ``swaps`` lead to. Return the digests met."""
        beam.rows[0, LOCATION, :-1] = start
        digests = np.empty(len(swaps) + 1, np.int64)
        kernels.follow(self.wires, self.chip, scoring, beam, 0, swaps, digests)
        return digests

    def _walk(self, beam: Beam, row: int, start: Indices, swaps: Indices) -> Walk:
        end, depth = beam.rows[row, LOCATION, :-1].copy(), int(beam.rows[row, DEPTH].max())
        return Walk(start, end, swaps, int(beam.states[row]["unmerged"]), depth)

    def replay(self, start: Sequence[int] | Indices, swaps: object) -> Walk | None:
        """Grade a route. Return ``None`` if it leaves gates that cannot run."""
        start, pairs = indices(start), indices(swaps).reshape(-1, 2)
        self._follow(self.probe, self.plain, start, pairs)
        is_whole = self.probe.states[0]["done"] == len(self.wires.pairs)
        return self._walk(self.probe, 0, start, pairs) if is_whole else None

    def state_after(self, walk: Walk, swaps: int) -> tuple[Indices, Indices]:
        """The layout and the cursors after the first ``swaps`` SWAPs of a walk."""
        self._follow(self.probe, self.plain, walk.start, walk.swaps[:swaps])
        return self.probe.rows[0, LOCATION, :-1].copy(), self.probe.rows[0, CURSOR, :-1].copy()

    def run(
        self,
        style: Style,
        width: int,
        start: Sequence[int] | Indices,
        kept: Indices | None = None,
        guide: Indices | None = None,
    ) -> Task[Walk]:
        """Route from ``start``, keeping the best ``width`` states for each number of SWAPs.

        Args:
            style: How states are scored.
            width: How many are kept.
            start: The layout to start from.
            kept: SWAPs that the route has to begin with.
            guide: The SWAPs of a route from ``start``. The result is no longer than that.
        """
        start, kept = indices(start), NO_SWAPS if kept is None else kept
        scoring, pool, beam = self.scoring(style, start), new_pool(width), self._new_beam(width)
        if guide is not None:
            beam = beam._replace(guide=self._follow(beam, scoring, start, guide))
        self._follow(beam, scoring, start, kept)
        status = beam.status[0]
        status["count"] = status["traces"] = status["guided"] = 1
        status["reach"], status["patience"] = style.reach, 2 * self.diameter + self.width
        status["tie"], status["gain"] = round(SWAP_UNIT * style.tie), round(SWAP_UNIT * style.urge)
        # Clearing the arrays is most of the work where a small circuit has too few states for them.
        clearing = width * self.state_bytes
        yield 10 * CALL_WORK + clearing + (len(kept) + len(beam.guide)) * (60 + self.width)

        outcome = kernels.PAUSED
        while outcome != kernels.FINISHED:
            if outcome == kernels.FULL:
                history = np.empty((2 * len(beam.history), 2), np.uint32)
                history[: len(beam.history)] = beam.history
                beam = beam._replace(history=history)
            status["work"] = 0
            outcome = kernels.advance(self.wires, self.chip, scoring, beam, pool, SLICE)
            yield int(status["work"]) + CALL_WORK

        first = int(status["first"])
        level = beam.states[first : first + int(status["count"])]
        depths = beam.rows[first : first + len(level), DEPTH].max(axis=1)
        row = first + int(np.lexsort((depths, level["unmerged"], -level["done"]))[0])
        edges = np.empty(int(status["level"]), np.uint32)
        kernels.read_history(beam.history, int(beam.states[row]["trace"]), edges)
        return self._walk(beam, row, start, np.concatenate([kept, self.chip.edges[edges]]))
