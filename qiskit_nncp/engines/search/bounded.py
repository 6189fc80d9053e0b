"""The bounded search: exact on the whole device, without a table of all layouts.

It solves the `cones`, on a torus where there is one, and then the whole circuit.
"""

from __future__ import annotations

from typing import Protocol

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CONES
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.wires import has_groups
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.budget import CALL_WORK, MILLISECOND, Lane, Task
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus, torus_fits, torus_work

TORUS_ROOM = 2.5
"""A torus stands in for a device that has this many locations for each qubit."""

SWEEP_AFTER = 30 * MILLISECOND
FIRST_SWEEP_CAP, LEAST_SWEEP_CAP, FIRST_SWEEP_WORK = 100_000, 30_000, 80 * MILLISECOND
"""A long circuit starts with a lower cap, so that it is covered once within a default budget."""
TORUS_SWEEP_CAP = 3 * MILLISECOND
"""Up to here, windows are so small that a torus serves them however narrow the device is."""

FEW_SWAPS = 12
DIRECT_SHARE = {False: 0.1, True: 0.3}
"""By whether the layout is pinned, which the cones know nothing of."""


class Known(Protocol):
    """Where a search reads what others have proven."""

    @property
    def least_price(self) -> int:
        """No route pays less."""


class BoundedSearch(Cones):
    """The search in one direction. Which is quicker varies a great deal, so both are run.

    Attributes:
        route: An optimal route, in this direction, once one is found.
        sweep_share: The part of the work that goes to bounds alone, while exact cones are slow.
        has_swept: Whether those bounds have reached the middle of the circuit.
    """

    def __init__(
        self, instance: Instance, standing: Known, backwards: bool, max_memory: int
    ) -> None:
        super().__init__(instance.backwards if backwards else instance.wires, instance.obeys(CONES))
        self.instance, self.standing, self.backwards = instance, standing, backwards
        self.max_memory = max_memory * 16 // 19
        self.route: Route | None = None
        self.sweep_share = 0.1
        self.has_swept = False
        self.lane = Lane(self._run())

    def _run(self) -> Task[None]:
        device, gates = self.instance.coupling, self.cones
        self.prover = Prover(self.wires, device, self.cone, self.max_memory)
        exact, sweeps, direct = Lane(self._prove()), Lane(self._sweep()), Lane(self._go_direct())
        direct_share = 0 if self.backwards else DIRECT_SHARE[self.instance.is_pinned]
        while not (exact.is_done or self.route):
            is_half_done = 2 * self.unsolved <= gates
            self.has_swept |= is_half_done
            spare = exact.work + sweeps.work + direct.work - SWEEP_AFTER
            if direct.work < direct_share * spare and self.unsolved and self._is_short():
                yield direct.step()
            elif sweeps.work < self.sweep_share * spare and not is_half_done:
                yield sweeps.step()
            else:
                yield exact.step()

    def _is_short(self) -> bool:
        return max(self.lower_bound, self.standing.least_price) <= FEW_SWAPS * self.wires.swap_price

    def _go_direct(self) -> Task[None]:
        """Try the whole circuit without waiting for its cones, which pays if SWAPs are few."""
        prover = Prover(self.wires, self.instance.coupling, self.cone, self.max_memory // 8)
        self.route = yield from self._solve_whole(prover)

    def _prove(self) -> Task[None]:
        device = self.instance.coupling
        has_room = device.size >= TORUS_ROOM * self.instance.width
        has_room &= torus_fits(device, self.max_memory)
        on_device = Lane(self.solve_cones())  # Easy circuits are done before a torus is built.
        while not (on_device.is_done or (has_room and on_device.work > torus_work(device))):
            yield on_device.step()
        # Where gates commute, the cones may be easy however hard the whole is.
        is_hard = self.unsolved or (has_room and has_groups(self.wires))
        if is_hard and (torus := enclosing_torus(device)):
            yield from self._prove_on(torus)
            if self.route:
                return
        yield from self.solve_cones()
        if not (self.backwards and self.instance.is_pinned):
            self.route = yield from self._solve_whole(self.prover)

    def _prove_on(self, torus: Torus) -> Task[None]:
        """Solve on the torus, whose route usually fits the device.

        Cone bounds from the device may be too high for the torus. But every route on the device is
        one on the torus that obeys them, so what is refuted here is still refuted for the device.
        """
        wires, device, memory = self.wires, self.instance.coupling, self.max_memory
        self.prover = Prover(wires, torus.coupling, self.cone, memory, torus.views)
        yield torus_work(device)
        yield from self.solve_cones()
        if not self.instance.is_pinned:
            if route := _transplant((yield from self._solve_whole(self.prover)), device):
                self.route = route
                return
            self.unsolved = self.cones
        self.prover = Prover(wires, device, self.cone, memory)

    def _solve_whole(self, prover: Prover) -> Task[Route]:
        inquiry = Inquiry(prover)
        while True:
            price = max(self.lower_bound, self.standing.least_price)
            if route := (yield from inquiry.find_route(price, self.instance.pin)):
                return route
            self.lower_bound = max(self.lower_bound, price + 1)

    def _sweep(self) -> Task[None]:
        """Sweep half of the circuit with a cap that keeps growing. The other direction has half."""
        gates, device = len(self.wires.pairs), self.instance.coupling
        cap = min(FIRST_SWEEP_CAP, max(FIRST_SWEEP_WORK // gates, LEAST_SWEEP_CAP))
        torus = enclosing_torus(device) if torus_fits(device, self.max_memory) else None
        own = None
        if torus and self.prover.coupling is device:
            own = Prover(self.wires, torus.coupling, self.cone, self.max_memory // 16, torus.views)
            yield torus_work(device)
        while True:
            own = own if cap <= TORUS_SWEEP_CAP and self.prover.coupling is device else None
            yield from self.sweep(cap, gates * 2 // 5, own)
            self.has_swept = True
            yield CALL_WORK
            cap *= 3


def _transplant(route: Route, device: CouplingGraph) -> Route | None:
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
