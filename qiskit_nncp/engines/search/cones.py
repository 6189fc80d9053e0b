"""The bounded search: exact on the whole device, without a table of all layouts.

The *cone* of a gate is that gate and all that must come after it. Cones are solved from the last
gate back, each from a free layout and with its own gate unpaid, and each one's optimum prunes
the search for the next. Only a search that has failed in full ever raises a bound.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CONES
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.budget import CALL_WORK, MILLISECOND, Lane, Task
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus

TORUS_AFTER, TORUS_WORK = 10 * MILLISECOND, 10 * MILLISECOND
TORUS_ROOM = 4
"""A torus stands in for a device that has this many locations for each qubit."""

SWEEP_AFTER = 30 * MILLISECOND
FIRST_SWEEP_CAP = 100_000

FEW_SWAPS = 12
DIRECT_SHARE = {False: 0.1, True: 0.3}
"""By whether the layout is pinned, which the cones know nothing of."""


class BoundedSearch:
    """The search in one direction. Which is quicker varies a great deal, so both are run.

    Attributes:
        cone: For each gate of this direction's circuit, a lower bound on the price paid after it.
        cones: How many cones there are to solve: none where they bound nothing.
        unsolved: How many gates, from the first, have a cone that is not solved exactly.
        lower_bound: What is proven for the whole circuit.
        route: An optimal route, in this direction, once one is found.
        sweep_share: The part of the work that goes to bounds alone, while exact cones are slow.
        has_swept: Whether those bounds have reached the middle of the circuit.
    """

    def __init__(
        self, instance: Instance, standing: Standing, backwards: bool, max_memory: int
    ) -> None:
        self.instance, self.standing, self.backwards = instance, standing, backwards
        self.wires = instance.backwards if backwards else instance.wires
        self.max_memory = max_memory * 8 // 9
        self.cones = self.unsolved = len(self.wires.pairs) if instance.obeys(CONES) else 0
        self.cone = np.zeros(len(self.wires.pairs) + 1, np.int64)
        self.lower_bound = 0
        self.route: Route | None = None
        self.sweep_share = 0.1
        self.has_swept = False
        self.lane = Lane(self._run())

    def _run(self) -> Task[None]:
        device, gates = self.instance.coupling, self.cones
        self.prover = Prover(self.wires, device, self.cone, self.max_memory)
        slots = self.wires.slots
        self.gate_in_slot, self.end_of_slot = slots["gate"], slots["end"]
        self.followers = slots[["end", "frees_from", "frees_to"]][self.wires.slots_of]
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
        on_device = Lane(self._solve_cones())  # Easy circuits are done before a torus is built.
        while not (on_device.is_done or (has_room and on_device.work > TORUS_AFTER)):
            yield on_device.step()
        if (self.unsolved or (has_room and not self.cones)) and (torus := enclosing_torus(device)):
            yield from self._prove_on(torus)
            if self.route:
                return
        yield from self._solve_cones()
        if not (self.backwards and self.instance.is_pinned):
            self.route = yield from self._solve_whole(self.prover)

    def _prove_on(self, torus: Torus) -> Task[None]:
        """Solve on the torus, whose route usually fits the device.

        Cone bounds from the device may be too high for the torus. But every route on the device is
        one on the torus that obeys them, so what is refuted here is still refuted for the device.
        """
        wires, device, memory = self.wires, self.instance.coupling, self.max_memory
        self.prover = Prover(wires, torus.coupling, self.cone, memory, torus.automorphisms)
        yield TORUS_WORK
        yield from self._solve_cones()
        if not self.instance.is_pinned:
            if route := _transplant((yield from self._solve_whole(self.prover)), device):
                self.route = route
                return
            self.unsolved = self.cones
        self.prover = Prover(wires, device, self.cone, memory)

    def _solve_cones(self) -> Task[None]:
        inquiry = Inquiry(self.prover)
        while self.unsolved:
            gate = self.unsolved - 1
            price = self._inherit(gate)
            if (yield from inquiry.cone_fits(gate, price)):
                self.unsolved -= 1
            else:
                self._raise(gate, price + 1)

    def _solve_whole(self, prover: Prover) -> Task[Route]:
        inquiry = Inquiry(prover)
        while True:
            price = max(self.lower_bound, self.standing.least_price)
            if route := (yield from inquiry.find_route(price, self.instance.pin)):
                return route
            self.lower_bound = max(self.lower_bound, price + 1)

    def _sweep(self) -> Task[None]:
        """Raise the bounds of the unsolved cones, with a cap on each attempt that keeps growing.

        Where an attempt runs out, the bound stays as it is. That leaves the next one fewer SWAPs
        to spare, so it is like solving a window of the circuit, as long as the cap can afford.
        """
        cap = FIRST_SWEEP_CAP
        while True:
            inquiry, skip, wait = Inquiry(self.prover), 0, 0
            # The other direction does the other half.
            for gate in reversed(range(len(self.wires.pairs) * 2 // 5, self.unsolved)):
                price = before = self._inherit(gate)
                yield 8_000
                if (wait := wait - 1) >= 0:
                    continue
                if inquiry.prover is not self.prover:
                    inquiry = Inquiry(self.prover)
                while (yield from inquiry.cone_fits(gate, price, cap)) is False:
                    price += 1
                    self._raise(gate, price)
                # Space the attempts so that about half of them raise the bound.
                wait = skip = skip // 2 if price > before else skip + 1
            self.has_swept = True
            yield CALL_WORK
            cap *= 3

    def _inherit(self, gate: int) -> int:
        """A cone costs at least as much as each cone inside it."""
        cone, price = self.cone, int(self.cone[gate])
        for end, frees_from, frees_to in self.followers[gate].tolist():
            starts = self.wires.links["start"][frees_from:frees_to].tolist() if frees_to else ()
            for start in (end, *starts):
                for later in self.gate_in_slot[start : self.end_of_slot[start]]:
                    price = max(price, cone.item(later))
        cone[gate] = price
        return price

    def _raise(self, gate: int, price: int) -> None:
        self.cone[gate] = max(self.cone[gate], price)
        self.lower_bound = max(self.lower_bound, price)


def meeting_bound(forwards: BoundedSearch, backwards: BoundedSearch) -> int:
    """What is paid before a gate, and after it or a gate of a later group on its wire, adds up."""
    slots, closing = forwards.wires.slots, forwards.wires.closing
    after = forwards.cone[slots["gate"]]
    before = np.append(backwards.cone[-2::-1], 0)[slots["gate"]]
    # Lifting each wire above the last makes one running maximum start afresh on each.
    lift = np.searchsorted(closing, np.arange(len(slots))).astype(np.int64) << 32
    earlier = np.append(0, np.maximum.accumulate(before + lift))[slots["start"]] - lift
    return int((np.maximum(earlier, before) + after).max())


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
