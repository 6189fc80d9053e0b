"""Questions to the depth-first search: does so much suffice for this part of the circuit?"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.chip import chip_of
from qiskit_nncp.engines.search.descent import FOUND, FULL, PAUSED, descend, open_cone
from qiskit_nncp.engines.search.frames import FRAME, LOOKAHEAD, STATUS, WATCH, Search
from qiskit_nncp.engines.search.table import PROBES, copy_rows, packing_of
from qiskit_nncp.engines.state import no_progress, room_for_pending
from qiskit_nncp.engines.wires import PRICE, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task
from qiskit_nncp.symmetry.views import Views, views_of

FIRST_ROWS = 2**13
ROW_WORK = 25


class Prover:
    """The table of what is proven about one circuit on one graph.

    Args:
        wires: The gates.
        coupling: The device, or a graph that contains it.
        cone: For each gate, a lower bound on the price paid after it. Callers may raise these.
        max_memory: The most bytes for the table.
        views: Automorphisms of ``coupling``. By default they are searched for.
        by_qubit: Whether a SWAP costs its price for each qubit that it moves, from that qubit's
            first gate on.
    """

    def __init__(
        self,
        wires: Wires,
        coupling: CouplingGraph,
        cone: NDArray[np.int64],
        max_memory: int,
        views: Views | None = None,
        by_qubit: bool = False,
    ) -> None:
        has_bridges = bool(wires.costs[:, PRICE, BRIDGED].min() < BARRED)
        self.wires, self.coupling, self.cone = wires, coupling, cone
        self.chip, self.views = chip_of(coupling, has_bridges), views or views_of(coupling)
        self.by_qubit = by_qubit
        self.packing = packing_of(wires, self.views)
        columns = len(self.packing.key) + 1
        # While the table grows, the old one of a quarter the size is still there.
        self.max_rows = max(PROBES, min(max_memory * 4 // 5 // (8 * columns), 2**31))
        rows = self.max_rows
        while rows > FIRST_ROWS:
            rows //= 4
        self.table = np.zeros((rows, columns), np.int64)
        self.rows_used = 0

    def grow(self) -> Task[None]:
        """Move to a larger table, if this one is half full and memory allows."""
        table = self.table
        if self.rows_used > len(table) // 2 and 4 * len(table) <= self.max_rows:
            # Rows are facts, so it is safe to use the new table before it has them all.
            self.table = np.zeros((4 * len(table), table.shape[1]), np.int64)
            stride = SLICE // ROW_WORK
            for start in range(0, len(table), stride):
                copy_rows(table[start : start + stride], self.table)
                yield min(stride, len(table)) * ROW_WORK


class Inquiry:
    """One depth-first search at a time. Several inquiries may share a prover, in one thread."""

    def __init__(self, prover: Prover) -> None:
        self.prover = prover
        self.width, size = len(prover.wires.first), prover.coupling.size
        self.watch_room = 2 * 32 * prover.wires.mask_words + self.width * LOOKAHEAD
        self.search = Search(
            location=np.zeros(self.width + 1, np.uint32),
            qubit_at=np.zeros(size, np.uint32),
            progress=no_progress(prover.wires),
            pending=room_for_pending(prover.wires),
            trail=np.zeros(len(prover.wires.pairs), np.uint32),
            frames=np.zeros(128, FRAME),
            watch=np.zeros(4 * self.watch_room, WATCH),
            open_edges=np.zeros(size, np.uint32),
            owed=np.zeros(self.width, np.int64),
            may_begin=prover.views.is_lowest,
            status=np.zeros(1, STATUS),
            cone=prover.cone,
        )

    def cone_fits(self, gate: int, budget: int, cap: float = math.inf) -> Task[bool | None]:
        """Whether all after ``gate`` can do with ``budget``; ``None`` past ``cap`` work."""
        open_cone(self.prover.wires, gate, self.search.progress)
        self._begin(budget, None, is_cone=True)
        return (yield from self._decide(cap))

    def fits(self, budget: int, layout: Sequence[int] | None) -> Task[bool | None]:
        """Whether the whole circuit can do with ``budget``."""
        self.search.progress[:] = no_progress(self.prover.wires)
        self._begin(budget, layout)
        return (yield from self._decide(math.inf))

    def find_route(
        self, budget: int, layout: Sequence[int] | None, progress: Indices | None = None
    ) -> Task[Route | None]:
        """Route the circuit, from ``progress`` on, for at most ``budget`` if that can be."""
        self.search.progress[:] = no_progress(self.prover.wires) if progress is None else progress
        self._begin(budget, layout, needs_route=True)
        return self._route(layout) if (yield from self._decide(math.inf)) else None

    def _begin(
        self,
        budget: int,
        layout: Sequence[int] | None,
        needs_route: bool = False,
        is_cone: bool = False,
    ) -> None:
        prover, search = self.prover, self.search
        left = prover.wires.closing - search.progress[: self.width]
        search.location[:], search.qubit_at[:] = prover.coupling.size, self.width
        if layout is not None:
            search.location[:-1], search.qubit_at[list(layout)] = layout, np.arange(self.width)
        unplaced = np.count_nonzero(left) if layout is None else 0
        # While a qubit is unplaced, finished ones are told from vacancies. Pricing by qubit needs
        # that to the end.
        unplaced += prover.by_qubit
        settings = needs_route, is_cone, prover.by_qubit, self.watch_room
        search.status[0] = -1, unplaced, left.sum() // 2, 0, 0, *settings
        search.frames["budget"][0] = budget

    def _decide(self, cap: float) -> Task[bool | None]:
        prover, search = self.prover, self.search
        status, spent = search.status[0], 0
        while spent < cap:
            work = int(min(SLICE, cap - spent))
            outcome = descend(
                prover.wires,
                prover.chip,
                prover.views,
                prover.packing,
                search,
                prover.table,
                work,
            )
            prover.rows_used += int(status["rows"])
            status["rows"], work = 0, int(status["work"]) - spent
            spent += work
            yield work + CALL_WORK
            yield from prover.grow()
            if outcome == FULL:
                frames, watch = (np.concatenate([a, a]) for a in (search.frames, search.watch))
                search = self.search = search._replace(frames=frames, watch=watch)
            elif outcome != PAUSED:
                return outcome == FOUND
        return None

    def _route(self, layout: Sequence[int] | None) -> Route:
        """Read the route off the frames. A qubit placed late started where that content did."""
        coupling, pairs, search = self.prover.coupling, self.prover.wires.pairs, self.search
        contents = Positions(range(coupling.size))
        start = [0] * self.width if layout is None else list(layout)
        moves, done = [], 0
        for frame in search.frames[1 : search.status[0]["depth"] + 1]:
            kind, x, y, via = int(frame["kind"]), int(frame["x"]), int(frame["y"]), -1
            gates = search.trail[done : frame["trail_top"]].tolist()
            for qubit, place in ((frame["placed_on_x"], x), (frame["placed_on_y"], y)):
                if kind != SWAP and qubit >= 0:
                    start[qubit] = contents.qubit_at_location[place]
            if kind == BRIDGED:
                via = min(set(coupling.neighbours[x]).intersection(coupling.neighbours[y]))
            moves.append(Move(kind, gates[0] if gates else -1, x, y, via))
            if kind in (SWAP, MIRRORED):
                contents.swap(x, y)
            for gate in gates[1:]:
                x, y = contents.locate([start[qubit] for qubit in pairs[gate]])
                moves.append(Move(PLAIN, gate, x, y))
            done = frame["trail_top"]
        return Route(start, moves)
