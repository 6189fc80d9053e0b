"""One pass of the beam over a circuit."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam import expansion
from qiskit_nncp.engines.beam.expansion import GATE, VIA, Beam, X, Y
from qiskit_nncp.engines.beam.following import VOID, follow, read_history
from qiskit_nncp.engines.beam.play import PLACING, STATE, Board
from qiskit_nncp.engines.beam.pool import Pool, new_pool
from qiskit_nncp.engines.beam.score import SWAP_UNIT
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.beam.tables import Tables
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import SWAPS_SUFFICE, TWINS
from qiskit_nncp.engines.state import room_for_pending
from qiskit_nncp.engines.walk import Moves, Walk, end_of, walk_of
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.verify import ReplayError
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task
from qiskit_nncp.symmetry.automorphisms import automorphisms

Choices = NDArray[np.int32]
"""The SWAPs and bridges of a route, as rows of the beam's history."""

_NO_MOVE = np.array([[0, -1, -1, -1, -1, 0]], np.int32)

MOST_BACK = 12
"""A state that has given up more gates than this for a cheap SWAP would hardly be kept."""

OVERTIME_SWAPS = 2
"""A route that ends so many SWAPs' price later may still have less depth, or less error."""


def choices_of(detours: Moves) -> Choices:
    """The choices that make these SWAPs and bridges, with every other gate run at once."""
    choices = np.zeros((len(detours), 6), np.int32)
    choices[:, [GATE, X, Y, VIA]] = detours[:, 1:]
    return choices


def swap_choices(swaps: Sequence[Pair]) -> Choices:
    """The same for plain SWAPs."""
    choices = np.repeat(_NO_MOVE, len(swaps), axis=0)
    choices[:, [X, Y]] = np.array(swaps, np.int32).reshape(-1, 2)
    return choices


class Walker:
    """Runs passes over one circuit, in one direction. One thread may use it at a time."""

    def __init__(
        self, instance: Instance, wires: Wires, seed: int, backwards: bool = False
    ) -> None:
        self.instance, self.wires, self.backwards = instance, wires, backwards
        self.chip, self.width = instance.chip, instance.width
        self.tables = Tables(instance, wires, backwards)
        self.board = self._new_board(seed)
        self.state_bytes = (wires.swap_price + 1) * (2 * self.board.row.nbytes + 350)
        sizes = (wires.slots["end"] - wires.slots["start"])[wires.slots_of]
        self.group_size = int(sizes.sum()) / sizes.size

    def _new_board(self, seed: int) -> Board:
        wires, width, size = self.wires, self.width, self.instance.coupling.size
        noise = random.Random(seed).randbytes(8 * (width + size + len(wires.pairs)))
        salts = np.frombuffer(noise, "<i8").astype(np.int64)
        qubit_salt, location_salt = salts[:width], salts[width : width + size]
        if self.instance.obeys(TWINS):
            location_salt = location_salt[automorphisms(self.instance.coupling).class_of_location]
        row = np.zeros(3 * width + 2 + 2 * wires.mask_words, np.uint32)
        return Board(
            now=np.zeros(2, STATE),
            row=row,
            location=row[: width + 1],
            clock=row[width + 1 : 2 * width + 2],
            progress=row[2 * width + 2 :],
            qubit_at=np.full(size, width, np.uint32),
            trail=np.empty(len(wires.pairs) + 1, np.uint32),
            saved=np.empty((len(wires.pairs) + 1, 3), np.uint32),
            pending=room_for_pending(wires),
            qubit_salt=qubit_salt,
            location_salt=location_salt,
            gate_salt=salts[width + size :],
        )

    def widest(self, detours: int, max_memory: int) -> int:
        """The widest pass that fits in memory, if a route has about so many SWAPs and bridges."""
        levels = max(detours * self.wires.swap_price, len(self.wires.pairs) // 2)
        return max_memory // (40 * levels + self.state_bytes)

    def _set_up(self, start: Indices) -> None:
        """Put the layout ``start`` on the board, before any gate."""
        board = self.board
        board.row[:], board.now[:] = 0, 0
        board.location[:-1], board.progress[: self.width] = start, self.wires.first
        board.now["digest"] = board.qubit_salt @ board.location_salt[start]

    def _follow(self, start: Indices, choices: Choices) -> tuple[Moves, NDArray[np.int64]]:
        """Leave the board as ``choices`` leave it. Return the moves made, and the digests met."""
        self._set_up(start)
        wires, choices = self.wires, np.concatenate([_NO_MOVE, choices])
        moves = np.empty((len(wires.pairs) + len(choices), 5), np.int32)
        written_at = np.empty(len(wires.pairs) + 1, np.int64)
        digests, scoring = np.empty(len(choices), np.int64), self.tables.blank
        count = follow(
            wires, self.chip.distance, scoring, self.board, choices, moves, written_at, digests
        )
        return moves[:count][moves[:count, 0] != VOID], digests

    def checked_replay(self, start: Sequence[int] | Indices, choices: Choices) -> Walk:
        """Spell out and grade a route that one of the engines has found.

        Raises:
            ReplayError: If the route leaves gates that cannot run.
        """
        if (walk := self.replay(start, choices)) is None:
            left = len(self.wires.pairs) - int(self.board.now[0]["done"])
            raise ReplayError(f"An engine's route leaves {left} of the gates unable to run")
        return walk

    def replay(self, start: Sequence[int] | Indices, choices: Choices) -> Walk | None:
        """Spell a route out, and grade it. Return ``None`` if it leaves gates that cannot run."""
        moves, _ = self._follow(indices(start), choices)
        if self.board.now[0]["done"] < len(self.wires.pairs):
            return None
        if PLACING in choices[:, VIA]:
            size = self.instance.coupling.size
            start, _ = end_of(self.wires, self.board.location[:-1], moves[::-1].copy(), size)
        return walk_of(self.instance, self.wires, start, moves, self.backwards)

    def state_after(self, start: Indices, choices: Choices) -> tuple[Indices, Indices]:
        """The layout and the progress after ``choices``."""
        self._follow(start, choices)
        progress = self.board.progress[: self.width + self.wires.mask_words]
        return self.board.location[:-1].copy(), progress.copy()

    def run(
        self,
        style: Style,
        width: int,
        start: Sequence[int] | Indices,
        guide: Choices | None = None,
        earlier: Moves | None = None,
    ) -> Task[Walk]:
        """Route from ``start``, keeping the best ``width`` states for each price paid.

        Args:
            style: How states are scored.
            width: How many are kept.
            start: The layout to start from.
            guide: The choices of a route from ``start``. The result is no longer than that.
            earlier: The moves of a route from ``start``, to which the pass is only drawn.
        """
        start, wires = indices(start), self.wires
        scoring = self.tables.scoring(style, start, earlier)
        pool = new_pool(width, wires.swap_price + 1)
        beam = self._new_beam(pool, style)
        if guide is not None:
            beam = beam._replace(guide=self._follow(start, guide)[1])
        self._set_up(start)
        beam.rows[0], beam.states[0] = self.board.row, self.board.now[0]
        state, status = beam.states[0], beam.status[0]
        state["score"] = state["back"] = state["stall"] = 0  # Only differences of score matter.
        state["x"] = state["via"] = -1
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
            outcome = expansion.advance(wires, self.chip, scoring, self.board, beam, pool, SLICE)
            yield int(status["work"]) - before + CALL_WORK

        found = read_history(beam.history, int(status["best_trace"]))
        walk = self.checked_replay(start, found)
        yield 150 * len(walk.moves)
        return walk

    def _new_beam(self, pool: Pool, style: Style) -> Beam:
        wires, edges = self.wires, len(self.chip.edges)
        status = np.zeros(1, expansion.STATUS)
        settings, is_simple = status[0], self.instance.obeys(SWAPS_SUFFICE)
        settings["reach"], settings["patience"] = style.reach, round(style.patience)
        settings["gain"] = round(SWAP_UNIT * style.urge / wires.swap_price)
        settings["gate_work"] = round(style.lookahead + 1 + 0.8 * (self.group_size - 1))
        settings["most_back"] = -1 if is_simple else MOST_BACK
        settings["may_place"] = may_place = style.is_lazy and not self.instance.is_pinned
        is_level = is_simple and not may_place  # Then all states of a bucket have paid the same.
        settings["overtime"] = 0 if is_level else OVERTIME_SWAPS * wires.swap_price
        settings["best"] = settings["last_level"] = 2**62
        return Beam(
            rows=np.empty((pool.entries.size, len(self.board.row)), np.uint32),
            states=np.empty(pool.entries.size, STATE),
            history=np.empty((pool.width * (len(wires.pairs) + 2), 6), np.int32),
            guide=np.zeros(0, np.int64),
            choices=np.empty((2 * edges + 8 * self.width, 2), np.int32),
            listed=np.full(edges, -1, np.int64),
            status=status,
        )
