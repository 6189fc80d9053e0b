"""Iterative deepening over the routes whose two ends meet a placement.

The bounded search solves the relaxation in which the ends are free. This search starts from that
bound, prunes with its cones, and closes the gap. `placement_kernel` has its rules.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import PRICE
from qiskit_nncp.engines.data.device import coupling_arrays_of
from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.data.state import no_progress
from qiskit_nncp.engines.heuristics.token_swapping import meet_placement
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search import placement_kernel as kernel
from qiskit_nncp.engines.search.bounded import TORUS_ROOM, embed_route
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, SWAP, Move
from qiskit_nncp.model.placement import Placement
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus, torus_fits, torus_work
from qiskit_nncp.symmetry.views import views_of

Table = NDArray[np.int64]

FIRST_ROWS, TABLE_GROWTH, ROW_WORK = 2**13, 4, 25

SLOW_GROWTH, FAST_GROWTH = 2, 6
"""The growth in work between iterations below which the next skips more prices, and above, fewer.

Where the states run out, as on a small device, one iteration is hardly longer than the last.
"""


class PlacementSearch:
    """The search for the cheapest route that meets an instance's placement.

    Attributes:
        tokens: The qubits that the first attempt follows.
        lower_bound: A price that every such route pays. The owner may raise it between slices.
        upper_bound: The price of a route that the owner knows, so that only less is tried.
        cone: For each gate, a lower bound on the price paid after it, which the owner may raise.
        route: The best route that the search has found.
        iteration_work: The work of the longest iteration so far.
    """

    def __init__(self, instance: Instance, max_memory: int) -> None:
        assert instance.placement is not None
        self.instance, self.placement, self.max_memory = instance, instance.placement, max_memory
        self.tokens = _essential_tokens(instance, self.placement)
        self.lower_bound, self.upper_bound, self.iteration_work = 0, BARRED, 0
        self.cone = np.zeros(len(instance.dag.pairs) + 1, np.int64)
        self.route: PackedRoute | None = None
        prices = instance.dag.costs[:, PRICE]
        self._price_unit = int(np.gcd.reduce(prices[prices < BARRED]))

    def run(self) -> Resumable[None]:
        """Solve without the idle qubits that seldom matter, and with them if they turn out to."""
        every = list(range(len(self.instance.token_layout)))
        torus = self._torus_for(self.placement.restricted(self.tokens), len(self.tokens))
        if torus:
            yield torus_work(self.instance.coupling)
        relaxations = [(self.tokens, torus)] if torus else []
        for tokens, graph in (*relaxations, (self.tokens, None), (every, None)):
            yield from self._deepen(tokens, graph)

    def _torus_for(self, placement: Placement, tokens: int) -> Torus | None:
        """Return a torus that holds the device, if nothing ties the tokens to locations."""
        device = self.instance.coupling
        has_room = device.size >= TORUS_ROOM * tokens and torus_fits(device, self.max_memory)
        is_movable = not (placement.starts or placement.ends) and 0 < tokens == self.instance.width
        return enclosing_torus(device) if has_room and is_movable else None

    def _deepen(self, tokens: list[int], torus: Torus | None) -> Resumable[None]:
        """Raise the lower bound to the optimum for these tokens, on the device or on a torus."""
        dag, coupling = self.instance.dag, torus.coupling if torus else self.instance.coupling
        arrays, placement = coupling_arrays_of(coupling, True), self.placement.restricted(tokens)
        words = (len(tokens) + 1) // 2 + (len(no_progress(dag)) + 1) // 2
        most_rows = min(self.max_memory * 4 // 5 // (8 * words + 8) + 1, 2**31)
        table = np.zeros((min(FIRST_ROWS, most_rows), words + 1), np.int64)
        unit, skipped, stored, last_work, found = self._price_unit, 0, 0, 0, BARRED
        for iteration in itertools.count():
            least, most = -(-self.lower_bound // unit) * unit, min(found, self.upper_bound) - unit
            if least > most:
                return
            price = min(least + skipped * unit, most)
            if torus:  # The device's cones could bar a cheaper way that an earlier iteration took.
                table[:], stored = 0, 0
            search = self._new_search(placement, len(tokens), torus, price, table)
            status, outcome = search.status[0], kernel.PAUSED
            status["iteration"], status["stored"] = iteration, stored
            yield 3 * CALL_WORK
            while outcome in (kernel.PAUSED, kernel.FULL):
                if not self.lower_bound <= price < self.upper_bound:
                    break
                if outcome == kernel.FULL:
                    search = search._replace(choices=np.tile(search.choices, 2))
                if 3 * stored > len(table) and TABLE_GROWTH * len(table) <= most_rows:
                    table = yield from _grown(table)
                    search = search._replace(table=table)
                before = int(status["work"])
                outcome = kernel.search_tokens(dag, arrays, search, SLICE)
                work, stored = int(status["work"]), int(status["stored"])
                self.iteration_work = max(self.iteration_work, work)
                yield work - before + CALL_WORK
            if outcome == kernel.FOUND:
                found = price - int(search.frames[status["depth"]]["budget"])
                self._keep(_route_of(search, coupling), tokens, found, torus is not None)
            elif outcome == kernel.REFUTED:
                self.lower_bound = max(self.lower_bound, price + unit)
                if SLICE < work < SLOW_GROWTH * last_work:
                    skipped = 2 * skipped + 1
                skipped, last_work = skipped // (1 + (work > FAST_GROWTH * last_work)), work

    def _keep(self, found: Route, tokens: list[int], price: int, is_on_torus: bool) -> None:
        """Make a route for the device and for all qubits from one that the kernel has found."""
        instance = self.instance
        if (on_device := embed_route(found, instance.coupling) if is_on_torus else found) is None:
            return
        start, moves = on_device
        route = pack_route(instance, instance.dag, start[: instance.width], moves)
        met = meet_placement(instance, route, dict(zip(tokens, start, strict=True)))
        if met and np.array_equal(met.moves, route.moves):
            self.upper_bound = min(self.upper_bound, price)
        if met and (self.route is None or met.sort_key < self.route.sort_key):
            self.route = met

    def _new_search(
        self, placement: Placement, tokens: int, torus: Torus | None, price: int, table: Table
    ) -> kernel.TokenSearch:
        dag, coupling = self.instance.dag, torus.coupling if torus else self.instance.coupling
        (starts, ends, returns), size = placement, coupling.size
        location, goal = np.full((2, tokens + 1), size, np.uint32)
        location[list(starts)], goal[list(ends)] = list(starts.values()), list(ends.values())
        qubit_at, follower = np.full(size, tokens, np.uint32), np.full(tokens, tokens, np.uint32)
        qubit_at[list(starts.values())] = list(starts)
        follower[list(returns.values())] = list(returns)
        touched, may_begin = np.zeros(size, np.int32), np.ones(size, np.bool_)
        touched[[*starts.values(), *ends.values()]] = 1
        if not touched.any():  # A fixed location would break the symmetry.
            may_begin = (torus.views if torus else views_of(coupling)).is_lowest
        frames = np.zeros(len(dag.pairs) + tokens + price // dag.swap_price + 2, kernel.FRAME)
        frames[0] = price, 0, -1, 0, -1, -1
        ready = min(len(dag.pairs), 32 * dag.mask_words)
        room, status = (ready + 1) * (size + 2) + len(coupling.edges), np.zeros(1, kernel.STATUS)
        status[0] = 0, len(dag.pairs), tokens - len(starts), len(returns), room, 0, 0, 0
        return kernel.TokenSearch(
            location=location,
            qubit_at=qubit_at,
            start=location.copy(),
            goal=goal,
            follower=follower,
            origin=indices(range(size)),
            touched=touched,
            may_begin=may_begin,
            progress=no_progress(dag),
            cone=self.cone,
            frames=frames,
            choices=np.zeros(2 * room, kernel.CHOICE),
            key=np.zeros(table.shape[1] - 1, np.int64),
            table=table,
            status=status,
        )


def _grown(table: Table) -> Resumable[Table]:
    """Return a larger table with the same states."""
    larger, stride = (
        np.zeros((TABLE_GROWTH * len(table), table.shape[1]), np.int64),
        SLICE // ROW_WORK,
    )
    for start in range(0, len(table), stride):
        kernel.copy_states(table[start : start + stride], larger)
        yield min(stride, len(table)) * ROW_WORK
    return larger


def _essential_tokens(instance: Instance, placement: Placement) -> list[int]:
    """Return the qubits with gates, and the idle qubits that have to move or that block a start.

    Leaving the other idle qubits out only drops constraints, so it keeps every lower bound true.
    """
    starts, ends, returns = placement
    tied = {token for pair in returns.items() if pair[0] != pair[1] for token in pair}
    blocking: Sequence[int] = list(starts) if tied or not instance.is_pinned else ()
    moving = [token for token in ends if starts.get(token, ends[token]) != ends[token]]
    return sorted({*range(instance.width), *tied, *blocking, *moving})


def _route_of(search: kernel.TokenSearch, coupling: CouplingGraph) -> Route:
    """Read the route off the frames of a search that has found one."""
    path = search.choices[search.frames["next"][: search.status[0]["depth"]] - 1]
    moves = []
    for kind, subject, x, y in path[path["kind"] != kernel.PLACE].tolist():
        between = set(coupling.neighbours[x]).intersection(coupling.neighbours[y])
        via = min(between) if kind == BRIDGED else -1
        moves.append(Move(kind, -1 if kind == SWAP else subject, x, y, via))
    return Route(search.start[:-1].tolist(), moves)
