"""Questions to the depth-first search: do so many SWAPs suffice for this part of the circuit?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.chip import chip_of
from qiskit_nncp.engines.search.descent import FOUND, FULL, PAUSED, descend, open_cone
from qiskit_nncp.engines.search.frames import FRAME, LOOKAHEAD, STATUS, WATCH, Search
from qiskit_nncp.engines.search.table import PROBES, copy_rows, packing_of, symmetry_of
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task
from qiskit_nncp.symmetry.automorphisms import automorphisms

FIRST_ROWS = 2**13
ROW_WORK = 25


class Witness(NamedTuple):
    """A route that the search found, and the edges that its SWAPs and gates use."""

    route: Route
    edges: set[Pair]


class Prover:
    """The table of what is proven about one circuit on one graph.

    Args:
        wires: The gates.
        coupling: The device, or a graph that contains it.
        cone: For each gate, a lower bound on the SWAPs made after it. Callers may raise these.
        max_memory: The most bytes for the table.
        symmetries: Automorphisms of ``coupling``, one a row. By default they are searched for.
    """

    def __init__(
        self,
        wires: Wires,
        coupling: CouplingGraph,
        cone: NDArray[np.int64],
        max_memory: int,
        symmetries: NDArray[np.int16] | None = None,
    ) -> None:
        if symmetries is None:
            group = automorphisms(coupling)
            symmetries = group.class_maps[:, group.class_of_location]
        self.wires, self.coupling, self.cone = wires, coupling, cone
        self.chip, self.symmetry = chip_of(coupling), symmetry_of(symmetries)
        self.packing = packing_of(wires, self.symmetry)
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
        self.search = Search(
            location=np.zeros(self.width + 1, np.uint32),
            qubit_at=np.zeros(size, np.uint32),
            cursor=np.zeros(self.width, np.uint32),
            trail=np.zeros(len(prover.wires.pairs), np.uint32),
            frames=np.zeros(128, FRAME),
            watch=np.zeros(16 * self.width * (LOOKAHEAD + 1), WATCH),
            open_edges=np.zeros(size, np.uint32),
            status=np.zeros(1, STATUS),
            cone=prover.cone,
        )

    def cone_fits(self, gate: int, swaps: int, cap: float = math.inf) -> Task[bool | None]:
        """Whether ``gate`` and all after it can do with ``swaps``; ``None`` past ``cap`` work."""
        open_cone(self.prover.wires, gate, self.search.cursor)
        return (yield from self._decide(swaps, None, False, cap))

    def find_route(
        self, swaps: int, layout: Sequence[int] | None, cursor: Indices | None = None
    ) -> Task[Witness | None]:
        """Route the circuit, from ``cursor`` on, with at most ``swaps`` SWAPs if that can be."""
        self.search.cursor[:] = self.prover.wires.first if cursor is None else cursor
        found = yield from self._decide(swaps, layout, True, math.inf)
        return self._witness(layout) if found else None

    def _decide(
        self, swaps: int, layout: Sequence[int] | None, needs_route: bool, cap: float
    ) -> Task[bool | None]:
        prover, search = self.prover, self.search
        left = prover.wires.closing - search.cursor
        search.location[:], search.qubit_at[:] = prover.coupling.size, self.width
        if layout is not None:
            search.location[:-1], search.qubit_at[list(layout)] = layout, np.arange(self.width)
        unplaced = np.count_nonzero(left) if layout is None else 0
        search.status[0] = (-1, unplaced, left.sum() // 2, 0, 0, needs_route)
        search.frames["budget"][0] = swaps
        status, spent = search.status[0], 0
        while spent < cap:
            work = int(min(SLICE, cap - spent))
            outcome = descend(
                prover.wires,
                prover.chip,
                prover.symmetry,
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

    def _witness(self, layout: Sequence[int] | None) -> Witness:
        """Read the route off the frames. A qubit placed late started where that content did."""
        chip, pairs, search = self.prover.chip, self.prover.wires.pairs, self.search
        origin = list(range(self.prover.coupling.size))
        location = list(origin)
        start = [0] * self.width if layout is None else list(layout)
        swaps, used, done = [], set(), 0
        for frame in search.frames[1 : search.status[0]["depth"] + 1]:
            if frame["edge"] >= 0:
                x, y = chip.edges[frame["edge"]].tolist()
                origin[x], origin[y] = origin[y], origin[x]
                location[origin[x]], location[origin[y]] = x, y
                swaps.append((x, y))
                continue
            for name, ends in (("placed_tail", chip.tail), ("placed_head", chip.head)):
                if frame[name] >= 0:
                    start[frame[name]] = origin[ends[frame["arc"]]]
            for a, b in pairs[search.trail[done : frame["trail_top"]]].tolist():
                used.add((location[start[a]], location[start[b]]))
            done = frame["trail_top"]
        return Witness(Route(start, swaps), used.union(swaps))
