"""The decision problems of iterative deepening: whether a budget suffices for some gates."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import PRICE, DependencyGraph
from qiskit_nncp.engines.data.device import coupling_arrays_of
from qiskit_nncp.engines.data.state import no_progress, room_for_pending
from qiskit_nncp.engines.search.depth_first import (
    FOUND,
    FULL,
    PAUSED,
    depth_first_search,
    open_cone,
)
from qiskit_nncp.engines.search.frames import FRAME, LOOKAHEAD, STATUS, WATCH, Search
from qiskit_nncp.engines.search.transposition_table import PROBES, copy_rows, packing_of
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.symmetry.views import Views, views_of

FIRST_ROWS = 2**13
ROW_WORK = 25


class SearchContext:
    """One circuit on one graph, with the transposition table of what is proven about its states.

    Args:
        dag: The gates.
        coupling: The device, or a graph that contains it.
        cone: For each gate, a lower bound on the price paid after the gate. Callers may raise
            these.
        max_memory: The most bytes for the table.
        views: Automorphisms of ``coupling``, which by default are searched for.
        by_qubit: Whether a SWAP costs its price for each qubit that it moves, from that qubit's
            first gate on.
    """

    def __init__(
        self,
        dag: DependencyGraph,
        coupling: CouplingGraph,
        cone: NDArray[np.int64],
        max_memory: int,
        views: Views | None = None,
        by_qubit: bool = False,
    ) -> None:
        has_bridges = bool(dag.costs[:, PRICE, BRIDGED].min() < BARRED)
        self.dag, self.coupling, self.cone = dag, coupling, cone
        self.coupling_arrays = coupling_arrays_of(coupling, has_bridges)
        self.views, self.by_qubit = views or views_of(coupling), by_qubit
        self.packing = packing_of(dag, self.views)
        columns = len(self.packing.key) + 1
        # While the table grows, the old table of a quarter the size is still there.
        self.max_rows = max(PROBES, min(max_memory * 4 // 5 // (8 * columns), 2**31))
        rows = self.max_rows
        while rows > FIRST_ROWS:
            rows //= 4
        self.table = np.zeros((rows, columns), np.int64)
        self.rows_used = 0

    def grow(self) -> Resumable[None]:
        """Move to a larger table, if the current table is half full and memory allows."""
        table = self.table
        if self.rows_used > len(table) // 2 and 4 * len(table) <= self.max_rows:
            # Each row is true alone, so the new table can be used before it has all the rows.
            self.table = np.zeros((4 * len(table), table.shape[1]), np.int64)
            stride = SLICE // ROW_WORK
            for start in range(0, len(table), stride):
                copy_rows(table[start : start + stride], self.table)
                yield min(stride, len(table)) * ROW_WORK


class DecisionSearch:
    """One depth-first search at a time. Several searches may share a context, in one thread."""

    def __init__(self, context: SearchContext) -> None:
        self.context = context
        self.width, size = len(context.dag.first), context.coupling.size
        self.watch_room = 2 * 32 * context.dag.mask_words + self.width * LOOKAHEAD
        self.search = Search(
            location=np.zeros(self.width + 1, np.uint32),
            qubit_at=np.zeros(size, np.uint32),
            progress=no_progress(context.dag),
            pending=room_for_pending(context.dag),
            trail=np.zeros(len(context.dag.pairs), np.uint32),
            frames=np.zeros(128, FRAME),
            watch=np.zeros(4 * self.watch_room, WATCH),
            open_edges=np.zeros(size, np.uint32),
            steps_needed=np.zeros(self.width, np.int64),
            may_begin=context.views.is_lowest,
            status=np.zeros(1, STATUS),
            cone=context.cone,
        )

    def cone_fits(self, gate: int, budget: int, cap: float = math.inf) -> Resumable[bool | None]:
        """Return whether ``budget`` suffices for a gate's cone, or ``None`` past ``cap`` work."""
        open_cone(self.context.dag, gate, self.search.progress)
        self._begin(budget, None, is_cone=True)
        return (yield from self._decide(cap))

    def fits(self, budget: int, layout: Sequence[int] | None) -> Resumable[bool | None]:
        """Return whether ``budget`` suffices for the whole circuit."""
        self.search.progress[:] = no_progress(self.context.dag)
        self._begin(budget, layout)
        return (yield from self._decide(math.inf))

    def find_route(
        self, budget: int, layout: Sequence[int] | None, progress: Indices | None = None
    ) -> Resumable[Route | None]:
        """Return a route from ``progress`` on within ``budget``, or ``None`` if there is none."""
        self.search.progress[:] = no_progress(self.context.dag) if progress is None else progress
        self._begin(budget, layout, needs_route=True)
        return self._route(layout) if (yield from self._decide(math.inf)) else None

    def _begin(
        self,
        budget: int,
        layout: Sequence[int] | None,
        needs_route: bool = False,
        is_cone: bool = False,
    ) -> None:
        context, search = self.context, self.search
        left = context.dag.sentinel - search.progress[: self.width]
        search.location[:], search.qubit_at[:] = context.coupling.size, self.width
        if layout is not None:
            search.location[:-1], search.qubit_at[list(layout)] = layout, np.arange(self.width)
        unplaced = np.count_nonzero(left) if layout is None else 0
        # While a qubit is unplaced, finished qubits are told from vacancies. Pricing by qubit needs
        # that distinction to the end.
        unplaced += context.by_qubit
        settings = needs_route, is_cone, context.by_qubit, self.watch_room
        search.status[0] = -1, unplaced, left.sum() // 2, 0, 0, *settings
        search.frames["budget"][0] = budget

    def _decide(self, cap: float) -> Resumable[bool | None]:
        context, search = self.context, self.search
        status, spent = search.status[0], 0
        while spent < cap:
            work = int(min(SLICE, cap - spent))
            outcome = depth_first_search(
                context.dag,
                context.coupling_arrays,
                context.views,
                context.packing,
                search,
                context.table,
                work,
            )
            context.rows_used += int(status["rows"])
            status["rows"], work = 0, int(status["work"]) - spent
            spent += work
            yield work + CALL_WORK
            yield from context.grow()
            if outcome == FULL:
                frames, watch = (np.concatenate([a, a]) for a in (search.frames, search.watch))
                search = self.search = search._replace(frames=frames, watch=watch)
            elif outcome != PAUSED:
                return outcome == FOUND
        return None

    def _route(self, layout: Sequence[int] | None) -> Route:
        """Read the route off the frames. A qubit placed late started where its vacancy did."""
        coupling, pairs, search = self.context.coupling, self.context.dag.pairs, self.search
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
