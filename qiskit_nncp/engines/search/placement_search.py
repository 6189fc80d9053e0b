"""Iterative deepening over the routes whose two ends meet a placement.

The bounded search solves the relaxation in which the ends are free. This search starts from that
bound, prunes with its cones, and closes the gap. `placement_kernel` has its rules.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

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

FIRST_ROWS, ROWS_PER_STATE = 2**14, 16
"""The fewest rows of the table, and its rows for each state that the last iteration stored."""


class PlacementSearch:
    """The search for the cheapest route that meets an instance's placement.

    Attributes:
        tokens: The qubits that the first attempt follows.
        lower_bound: A price that every such route pays. The owner may raise it between slices.
        cone: For each gate, a lower bound on the price paid after it, which the owner may raise.
        route: The last route found. If the search is over, no route has a lower price.
        iteration_work: The work of the longest iteration so far.
    """

    def __init__(self, instance: Instance, max_memory: int) -> None:
        assert instance.placement is not None
        self.instance, self.placement, self.max_memory = instance, instance.placement, max_memory
        self.tokens = _essential_tokens(instance, self.placement)
        self.lower_bound = self.iteration_work = self._stored = 0
        self.cone = np.zeros(len(instance.dag.pairs) + 1, np.int64)
        self.route: PackedRoute | None = None
        prices = instance.dag.costs[:, PRICE]
        self._price_unit = int(np.gcd.reduce(prices[prices < BARRED]))

    def run(self) -> Resumable[None]:
        """Solve without the idle qubits that seldom matter, and with them if they turn out to."""
        instance = self.instance
        every = list(range(len(instance.token_layout)))
        for tokens in (self.tokens, every):
            placement, found = self.placement.restricted(tokens), None
            if torus := self._torus_for(placement, len(tokens)):
                yield torus_work(instance.coupling)
                on_torus = yield from self._deepen(placement, len(tokens), torus)
                found = embed_route(on_torus, instance.coupling)
            start, moves = found or (yield from self._deepen(placement, len(tokens), None))
            route = pack_route(instance, instance.dag, start[: instance.width], moves)
            self.route = meet_placement(instance, route, dict(zip(tokens, start, strict=True)))
            if self.route and np.array_equal(self.route.moves, route.moves):
                return

    def _torus_for(self, placement: Placement, tokens: int) -> Torus | None:
        """Return a torus that holds the device, if nothing ties the tokens to locations."""
        device = self.instance.coupling
        has_room = device.size >= TORUS_ROOM * tokens and torus_fits(device, self.max_memory)
        is_movable = not (placement.starts or placement.ends) and tokens == self.instance.width
        return enclosing_torus(device) if has_room and is_movable else None

    def _deepen(self, placement: Placement, tokens: int, torus: Torus | None) -> Resumable[Route]:
        """Refute one price after another, and return a route for the first that suffices."""
        dag, coupling = self.instance.dag, torus.coupling if torus else self.instance.coupling
        arrays = coupling_arrays_of(coupling, True)
        while True:
            price = -(-self.lower_bound // self._price_unit) * self._price_unit
            search = self._new_search(placement, tokens, torus, price)
            status, outcome = search.status[0], kernel.PAUSED
            yield 3 * CALL_WORK + search.table.nbytes // 8
            while outcome in (kernel.PAUSED, kernel.FULL) and self.lower_bound <= price:
                if outcome == kernel.FULL:
                    search = search._replace(choices=np.tile(search.choices, 2))
                before = int(status["work"])
                outcome = kernel.search_tokens(dag, arrays, search, SLICE)
                self.iteration_work = max(self.iteration_work, int(status["work"]))
                yield int(status["work"]) - before + CALL_WORK
            self._stored = int(status["stored"])
            if outcome == kernel.FOUND:
                return _route_of(search, coupling)
            self.lower_bound = max(self.lower_bound, price + self._price_unit)

    def _new_search(
        self, placement: Placement, tokens: int, torus: Torus | None, price: int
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
        progress = no_progress(dag)
        words = (tokens + 1) // 2 + (len(progress) + 1) // 2
        rows = max(ROWS_PER_STATE * self._stored, FIRST_ROWS)
        rows = max(min(rows, self.max_memory // (8 * words + 8), 2**31), 1)
        frames = np.zeros(len(dag.pairs) + tokens + price // dag.swap_price + 2, kernel.FRAME)
        frames[0] = price, 0, -1, 0, -1, -1
        ready = min(len(dag.pairs), 32 * dag.mask_words)
        room, status = (ready + 1) * (size + 2) + len(coupling.edges), np.zeros(1, kernel.STATUS)
        status[0] = 0, len(dag.pairs), tokens - len(starts), len(returns), room, 0, 0
        return kernel.TokenSearch(
            location=location,
            qubit_at=qubit_at,
            start=location.copy(),
            goal=goal,
            follower=follower,
            origin=indices(range(size)),
            touched=touched,
            may_begin=may_begin,
            progress=progress,
            cone=self.cone,
            frames=frames,
            choices=np.zeros(2 * room, kernel.CHOICE),
            key=np.zeros(words, np.int64),
            table=np.zeros((rows, words + 1), np.int64),
            status=status,
        )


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
