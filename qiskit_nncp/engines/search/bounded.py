"""The bounded search, which minimises a route's price by iterative deepening on the whole device.

The search needs no table of all layouts. It solves the `cones`, on a torus where the device has
one, and then the whole circuit.
"""

from __future__ import annotations

from typing import Protocol

from qiskit_nncp.engines.data.dependencies import has_groups
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CONES
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.budget import CALL_WORK, MILLISECOND, Resumable, Task
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus, torus_fits, torus_work

TORUS_ROOM = 2.5
"""The locations for each qubit that a device must have for a torus to stand in for it."""

SWEEP_AFTER = 30 * MILLISECOND
FIRST_SWEEP_CAP, LEAST_SWEEP_CAP, FIRST_SWEEP_WORK = 100_000, 30_000, 80 * MILLISECOND
"""The first sweep's greatest and least cap for a cone, and the total work that it aims at."""
TORUS_SWEEP_CAP = 3 * MILLISECOND
"""The largest cap at which windows are so small that a torus serves them on any device."""

FEW_SWAPS = 12
DIRECT_SHARE = {False: 0.1, True: 0.3}
"""The share of the search of the whole circuit, by whether the layout is pinned."""


class SharedState(Protocol):
    """The values that a search reads from its owner, which change only between rounds."""

    @property
    def least_price(self) -> int:
        """A price that every route is proven to pay."""

    @property
    def sweep_share(self) -> float:
        """The part of a search's work that goes to capped sweeps, while exact cones are slow."""


class BoundedSearch(Cones):
    """The bounded search in one direction. Either direction may be much quicker, so both are run.

    Attributes:
        route: An optimal route, in this direction, once one is found.
        has_swept: Whether the cones' bounds have reached the middle of the circuit.
    """

    def __init__(
        self, instance: Instance, shared: SharedState, backwards: bool, max_memory: int
    ) -> None:
        self.instance, self.shared, self.backwards = instance, shared, backwards
        self.max_memory, dag = max_memory * 16 // 19, instance.oriented(backwards)
        super().__init__(dag, instance.coupling, self.max_memory, are_sound=instance.obeys(CONES))
        self.route: Route | None = None
        self.has_swept = False
        self.task = Task(self._run())

    def _run(self) -> Resumable[None]:
        exact, sweeps, direct = Task(self._prove()), Task(self._sweep()), Task(self._go_direct())
        direct_share = 0 if self.backwards else DIRECT_SHARE[self.instance.is_pinned]
        while not (exact.is_done or self.route):
            is_half_done = 2 * self.unsolved <= self.cones
            self.has_swept |= is_half_done
            spare = exact.work + sweeps.work + direct.work - SWEEP_AFTER
            if direct.work < direct_share * spare and self.unsolved and self._is_short():
                yield direct.step()
            elif sweeps.work < self.shared.sweep_share * spare and not is_half_done:
                yield sweeps.step()
            else:
                yield exact.step()

    def _is_short(self) -> bool:
        return max(self.lower_bound, self.shared.least_price) <= FEW_SWAPS * self.dag.swap_price

    def _go_direct(self) -> Resumable[None]:
        """Try the whole circuit without waiting for its cones, which pays if SWAPs are few."""
        context = SearchContext(self.dag, self.instance.coupling, self.cone, self.max_memory // 8)
        self.route = yield from self._solve_whole(context)

    def _prove(self) -> Resumable[None]:
        device = self.instance.coupling
        has_room = device.size >= TORUS_ROOM * self.instance.width
        has_room &= torus_fits(device, self.max_memory)
        on_device = Task(self.solve_cones())  # Easy circuits are done before a torus is built.
        while not (on_device.is_done or (has_room and on_device.work > torus_work(device))):
            yield on_device.step()
        # Where gates commute, the cones may be easy however hard the whole is.
        is_hard = self.unsolved or (has_room and has_groups(self.dag))
        if is_hard and (torus := enclosing_torus(device)):
            yield from self._prove_on(torus)
            if self.route:
                return
        yield from self.solve_cones()
        if not (self.backwards and self.instance.is_pinned):
            self.route = yield from self._solve_whole(self.context)

    def _prove_on(self, torus: Torus) -> Resumable[None]:
        """Solve the circuit on the torus, whose route usually fits the device.

        Cone bounds from the device may be too high for the torus. But they only limit what is paid
        before each gate. Every route on the device is a route on the torus within those limits, and
        stays so as its SWAPs are put off to form blocks. So what is refuted here is refuted for the
        device.
        """
        dag, device, memory = self.dag, self.instance.coupling, self.max_memory
        self.context = SearchContext(dag, torus.coupling, self.cone, memory, torus.views)
        yield torus_work(device)
        yield from self.solve_cones()
        if not self.instance.is_pinned:
            if route := embed_route((yield from self._solve_whole(self.context)), device):
                self.route = route
                return
            self.unsolved = self.cones
        self.context = SearchContext(dag, device, self.cone, memory)

    def _solve_whole(self, context: SearchContext) -> Resumable[Route]:
        decision = DecisionSearch(context)
        while True:
            price = max(self.lower_bound, self.shared.least_price)
            if route := (yield from decision.find_route(price, self.instance.pin)):
                return route
            self.lower_bound = max(self.lower_bound, price + 1)

    def _sweep(self) -> Resumable[None]:
        """Sweep half of the circuit with a growing cap. The other direction sweeps the rest."""
        gates, device = len(self.dag.pairs), self.instance.coupling
        cap = min(FIRST_SWEEP_CAP, max(FIRST_SWEEP_WORK // gates, LEAST_SWEEP_CAP))
        torus = enclosing_torus(device) if torus_fits(device, self.max_memory) else None
        own = None
        if torus and self.context.coupling is device:
            own = SearchContext(
                self.dag, torus.coupling, self.cone, self.max_memory // 16, torus.views
            )
            yield torus_work(device)
        while True:
            own = own if cap <= TORUS_SWEEP_CAP and self.context.coupling is device else None
            yield from self.sweep(cap, gates * 2 // 5, own)
            self.has_swept = True
            yield CALL_WORK
            cap *= 3


def both_directions(instance: Instance, shared: SharedState, memory: int) -> list[BoundedSearch]:
    """Return the forward and the backward search, which take ``memory`` bytes together."""
    return [BoundedSearch(instance, shared, backwards, memory // 2) for backwards in (False, True)]


def embed_route(route: Route, device: CouplingGraph) -> Route | None:
    """Move a route from the torus onto the device, if the edges that it uses fit there."""
    edges = {
        edge
        for kind, _, x, y, via in route.moves
        for edge in ([(x, via), (via, y)] if kind == BRIDGED else [(x, y)])
    }
    locations = sorted({x for edge in edges for x in edge})
    image = find_embedding(CouplingGraph.from_edges(edges).subgraph(locations), device, 200_000)
    if image is None:
        return None
    to = {-1: -1, **dict(zip(locations, image, strict=True))}
    moves = [move._replace(x=to[move.x], y=to[move.y], via=to[move.via]) for move in route.moves]
    return Route([to[x] for x in route.location_of_qubit], moves)
