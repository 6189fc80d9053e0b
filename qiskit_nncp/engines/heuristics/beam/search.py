"""Beam search for a cheap route, with duplicate states removed by Zobrist hashing.

One pass goes through the circuit once. For each price paid, the pass keeps the states with the
least `score`, and it returns the finished route with the least cost under the objective.
"""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.route import Moves, PackedRoute, end_of, pack_route
from qiskit_nncp.engines.data.state import room_for_pending
from qiskit_nncp.engines.heuristics.beam import expansion
from qiskit_nncp.engines.heuristics.beam.expansion import GATE, VIA, Beam, X, Y
from qiskit_nncp.engines.heuristics.beam.history import VOID, apply_choices, read_history
from qiskit_nncp.engines.heuristics.beam.pool import Pool, new_pool
from qiskit_nncp.engines.heuristics.beam.score import SWAP_UNIT
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.engines.heuristics.beam.state import NODE, PLACING, WorkingState
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.heuristics.token_swapping import (
    feasible_start,
    meet_placement,
    token_swapping_work,
)
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import SWAPS_SUFFICE, TWINS
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.placement import Placement
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.symmetry.automorphisms import automorphisms

Choices = NDArray[np.int32]
"""The SWAPs and bridges of a route, as rows of the beam's history."""

_NO_MOVE = np.array([[0, -1, -1, -1, -1, 0]], np.int32)

MOST_BACK = 12
"""The most gates that a move may undo for a cheap SWAP. Such a state would hardly be kept."""

EXTRA_SWAPS = 2
"""The extra price, in SWAPs, within which a later route may still have less depth or error."""


def choices_of(routing_moves: Moves) -> Choices:
    """Return the choices that make these SWAPs and bridges, with every other gate run at once."""
    choices = np.zeros((len(routing_moves), 6), np.int32)
    choices[:, [GATE, X, Y, VIA]] = routing_moves[:, 1:]
    return choices


def swap_choices(swaps: Sequence[Pair]) -> Choices:
    """Return the choices that make these plain SWAPs, with every gate run at once."""
    choices = np.repeat(_NO_MOVE, len(swaps), axis=0)
    choices[:, [X, Y]] = np.array(swaps, np.int32).reshape(-1, 2)
    return choices


class BeamSearch:
    """The beam search over one circuit in one direction. One thread may use it at a time."""

    def __init__(
        self, instance: Instance, dag: DependencyGraph, seed: int, backwards: bool = False
    ) -> None:
        self.instance, self.dag, self.backwards = instance, dag, backwards
        self.device, self.width = instance.coupling_arrays, instance.width
        self.tables = ScoreTables(instance, dag, backwards)
        self.state = self._new_state(seed)
        self.state_bytes = (dag.swap_price + 1) * (2 * self.state.row.nbytes + 350)
        sizes = (dag.slots["end"] - dag.slots["start"])[dag.slots_of]
        self.group_size = int(sizes.sum()) / sizes.size

    def _new_state(self, seed: int) -> WorkingState:
        dag, width, size = self.dag, self.width, self.instance.coupling.size
        noise = random.Random(seed).randbytes(8 * (width + size + len(dag.pairs)))
        keys = np.frombuffer(noise, "<i8").astype(np.int64)
        qubit_keys, location_keys = keys[:width], keys[width : width + size]
        if self.instance.obeys(TWINS):
            location_keys = location_keys[automorphisms(self.instance.coupling).class_of_location]
        row = np.zeros(3 * width + 2 + 2 * dag.mask_words, np.uint32)
        placement = self.instance.placement or Placement({}, {}, {})
        return WorkingState(
            node=np.zeros(2, NODE),
            row=row,
            location=row[: width + 1],
            clock=row[width + 1 : 2 * width + 2],
            progress=row[2 * width + 2 :],
            qubit_at=np.full(size, width, np.uint32),
            is_fixed=np.isin(
                range(width), [*(placement.ends if self.backwards else placement.starts)]
            ),
            trail=np.empty(len(dag.pairs) + 1, np.uint32),
            saved=np.empty((len(dag.pairs) + 1, 3), np.uint32),
            pending=room_for_pending(dag),
            qubit_keys=qubit_keys,
            location_keys=location_keys,
            gate_keys=keys[width + size :],
        )

    def widest(self, routing_moves: int, max_memory: int) -> int:
        """Return the widest beam that fits in memory, for about ``routing_moves`` moves."""
        levels = max(routing_moves * self.dag.swap_price, len(self.dag.pairs) // 2)
        return max_memory // (40 * levels + self.state_bytes)

    def _set_up(self, start: Indices) -> None:
        """Set the working state to the layout ``start``, before any gate."""
        state = self.state
        state.row[:], state.node[:] = 0, 0
        state.location[:-1], state.progress[: self.width] = start, self.dag.first
        state.node["zobrist"] = state.qubit_keys @ state.location_keys[start]

    def _apply_choices(self, start: Indices, choices: Choices) -> tuple[Moves, NDArray[np.int64]]:
        """Apply ``choices`` to the working state. Return the moves made, and the hashes met."""
        self._set_up(start)
        dag, choices = self.dag, np.concatenate([_NO_MOVE, choices])
        moves = np.empty((len(dag.pairs) + len(choices), 5), np.int32)
        written_at = np.empty(len(dag.pairs) + 1, np.int64)
        hashes, scoring = np.empty(len(choices), np.int64), self.tables.neutral
        count = apply_choices(
            dag, self.device.distance, scoring, self.state, choices, moves, written_at, hashes
        )
        return moves[:count][moves[:count, 0] != VOID], hashes

    def replay(self, start: Sequence[int] | Indices, choices: Choices) -> PackedRoute:
        """Return the full route for choices that one of the engines has made.

        Raises:
            ReplayError: If the route leaves gates that cannot run.
        """
        if (route := self.try_replay(start, choices)) is None:
            left = len(self.dag.pairs) - int(self.state.node[0]["done"])
            raise ReplayError(f"An engine's route leaves {left} of the gates unable to run")
        return route

    def try_replay(self, start: Sequence[int] | Indices, choices: Choices) -> PackedRoute | None:
        """Return the full route for ``choices``, or ``None`` if they leave gates unable to run."""
        moves, _ = self._apply_choices(indices(start), choices)
        if self.state.node[0]["done"] < len(self.dag.pairs):
            return None
        if PLACING in choices[:, VIA]:
            size = self.instance.coupling.size
            start, _ = end_of(self.dag, self.state.location[:-1], moves[::-1].copy(), size)
        return pack_route(self.instance, self.dag, start, moves, self.backwards)

    def state_after(self, start: Indices, choices: Choices) -> tuple[Indices, Indices]:
        """Return the layout and the progress after ``choices``."""
        self._apply_choices(start, choices)
        progress = self.state.progress[: self.width + self.dag.mask_words]
        return self.state.location[:-1].copy(), progress.copy()

    def run(
        self,
        weights: HeuristicWeights,
        width: int,
        start: Sequence[int] | Indices,
        guide: Choices | None = None,
        earlier: Moves | None = None,
    ) -> Resumable[PackedRoute]:
        """Route from ``start``, keeping the best ``width`` states for each price paid.

        Args:
            weights: The weights with which states are scored.
            width: The number of states that are kept.
            start: The layout to start from.
            guide: The choices of a route from ``start``. The result has no more moves.
            earlier: The moves of a route from ``start``, to which the pass is only drawn.
        """
        start, dag, instance = indices(start), self.dag, self.instance
        if instance.placement and guide is None:
            given, start = start, feasible_start(instance, start, self.backwards)
            earlier = earlier if np.array_equal(given, start) else None
        scoring = self.tables.scoring(weights, start, earlier)
        pool = new_pool(width, dag.swap_price + 1)
        beam = self._new_beam(pool, weights)
        if guide is not None:
            beam = beam._replace(guide=self._apply_choices(start, guide)[1])
        self._set_up(start)
        beam.rows[0], beam.nodes[0] = self.state.row, self.state.node[0]
        root, status = beam.nodes[0], beam.status[0]
        root["score"] = root["back"] = root["stall"] = 0  # Only differences of score matter.
        root["x"] = root["via"] = -1
        pool.buckets[0]["count"] = 1
        # Clearing the arrays is most of the work where a small circuit has too few states for them.
        clearing = width * self.state_bytes // 4
        yield 14 * CALL_WORK + clearing + len(beam.guide) * (60 + self.width)

        outcome = expansion.PAUSED
        while outcome != expansion.FINISHED:
            if outcome == expansion.FULL:
                history = np.empty((2 * len(beam.history), 6), np.int32)
                history[: len(beam.history)] = beam.history
                beam = beam._replace(history=history)
            before = int(status["work"])
            outcome = expansion.advance(dag, self.device, scoring, self.state, beam, pool, SLICE)
            yield int(status["work"]) - before + CALL_WORK

        found = read_history(beam.history, int(status["best_trace"]))
        route = self.replay(start, found)
        yield 150 * len(route.moves)
        if instance.placement and len(dag.pairs) == len(instance.dag.pairs):
            forwards = route.oriented(self.backwards)
            route = (meet_placement(instance, forwards) or forwards).oriented(self.backwards)
            yield token_swapping_work(forwards, route)
        return route

    def _new_beam(self, pool: Pool, weights: HeuristicWeights) -> Beam:
        dag, edges = self.dag, len(self.device.edges)
        status = np.zeros(1, expansion.STATUS)
        settings, is_simple = status[0], self.instance.obeys(SWAPS_SUFFICE)
        settings["reach"], settings["release_after"] = weights.reach, round(weights.release_after)
        settings["stall_growth"] = round(SWAP_UNIT * weights.stall_reward / dag.swap_price)
        settings["gate_work"] = round(weights.lookahead + 1 + 0.8 * (self.group_size - 1))
        settings["most_back"] = -1 if is_simple else MOST_BACK
        settings["may_place"] = may_place = weights.places_lazily and not self.instance.is_pinned
        is_level = is_simple and not may_place  # Then all states of a bucket have paid the same.
        settings["extra_levels"] = 0 if is_level else EXTRA_SWAPS * dag.swap_price
        settings["best"] = settings["last_level"] = 2**62
        return Beam(
            rows=np.empty((pool.entries.size, len(self.state.row)), np.uint32),
            nodes=np.empty(pool.entries.size, NODE),
            history=np.empty((pool.width * (len(dag.pairs) + 2), 6), np.int32),
            guide=np.zeros(0, np.int64),
            choices=np.empty((2 * edges + 8 * self.width, 2), np.int32),
            listed=np.full(edges, -1, np.int64),
            status=status,
        )
