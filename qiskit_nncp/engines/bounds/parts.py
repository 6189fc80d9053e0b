"""The bound by parts: a few qubits at a time, with all others taken for vacancies.

In any route, the qubits of a part make at least as many steps as the part's own gates need. The
search finds that number, with a SWAP priced *by qubit*: 2 inside the part, and 1 with an outsider.
A bridge counts 2. No SWAP is more than two steps, so half of the steps of disjoint parts is a
bound, and `packing` does the same for parts that overlap.

The circuit is covered again and again. Parts grow while they are quick to solve.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qiskit_nncp.engines.bounds.choosing import CHOICE_WORK, Chooser
from qiskit_nncp.engines.bounds.cycles import MOST_VISITS, VISIT_WORK, cycle_through, lacks_cycle
from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.bounds.packing import packed
from qiskit_nncp.engines.bounds.projection import Projector
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.bounded import TORUS_ROOM
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.wires import PRICE, Wires, reversed_wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.budget import MILLISECOND, Task, within
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus, torus_fits, torus_work
from qiskit_nncp.symmetry.views import views_of

Part = tuple[int, ...]

FIRST_SIZE = 5
FIRST_CAP, CAP_SHARE = 30 * MILLISECOND, 0.1
"""A part may take this much work, or this share of all so far."""

GROW_BELOW = 0.15
"""Parts grow when on average they take less of their cap. A qubit more multiplies the work."""

MOST_BLANKS = 3
"""The best parts are chosen first, so a cover ends after a few in a row that need no step."""

PACK_EVERY = 25 * MILLISECOND
EMBEDDING_STEPS = 300
SETUP_WORK = MILLISECOND // 2


class PartsBound(Estimate):
    """The bound above, for an instance in which every move costs 1.

    Attributes:
        steps_of: What is proven for each part.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.seed, self.max_memory = instance, seed, max_memory
        self.steps_of: dict[Part, int] = {}
        super().__init__()

    def _run(self) -> Task[None]:
        chooser, size = (yield from self._start()), FIRST_SIZE
        solved: set[Part] = set()
        packed_at = 0
        while True:
            cap, began = max(FIRST_CAP, CAP_SHARE * self.lane.work), self.lane.work
            tried, blanks = 0, 0
            chooser.begin_cover()
            while chooser.is_due.any() and blanks < MOST_BLANKS + self.instance.width // 16:
                part = chooser.choose(size)
                yield CHOICE_WORK
                if part not in solved:
                    tried += 1
                    if self._fits(part) or (yield from self._bound(part, cap)):
                        solved.add(part)
                if self.steps_of.get(part):
                    chooser.note_use(part)
                blanks = 0 if self.steps_of.get(part) else blanks + 1
                if self.lane.work > packed_at + max(PACK_EVERY, packed_at // 8):
                    yield self._pack()
                    packed_at = self.lane.work
            if not self.has_swept:
                yield self._pack()
            self.has_swept = True
            if self.lane.work - began <= GROW_BELOW * cap * max(tried, 1):
                if size >= self.instance.width and not tried:
                    yield self._pack()
                    return
                size += 1

    def _start(self) -> Task[Chooser]:
        instance, device = self.instance, self.instance.coupling
        torus = None
        if device.size >= TORUS_ROOM * FIRST_SIZE and torus_fits(device, self.max_memory):
            torus = enclosing_torus(device)
            yield torus_work(device)
        self.host = torus or Torus(device, views_of(device))
        self.projector = Projector(_with_dear_bridges(instance.wires))
        graph = instance.gate_graph
        cycles = [cycle_through(graph, qubit) for qubit in range(graph.size)]
        for cycle in cycles:  # That one step takes no search, so these parts may be large.
            if cycle and lacks_cycle(device, len(cycle)):
                self.steps_of[tuple(sorted(cycle))] = 1
        yield VISIT_WORK * graph.size * min(graph.size, MOST_VISITS)
        return Chooser(instance, cycles, self.seed)

    def _pack(self) -> int:
        moves, work = packed(self.steps_of, np.full(self.instance.width, 2))
        self.moves = max(self.moves, moves)
        return work

    def _fits(self, part: Part) -> bool:
        """Whether a part is seen at a glance to need no step."""
        graph, device = self.instance.gate_graph.subgraph(part), self.instance.coupling
        if len(part) < 2 or self.instance.is_pinned or len(graph.edges) > len(part):
            return len(part) < 2
        return find_embedding(graph, device, EMBEDDING_STEPS) is not None

    def _bound(self, part: Part, cap: float) -> Task[bool]:
        """Enter a part's bound, and return whether more work could not raise it."""
        wires, pin = self.projector.onto(part), self.instance.pin
        if not pin:  # Gates that wait for nothing can be anywhere, which is what takes the time.
            wires = min(wires, reversed_wires(wires), key=_sources)
        cones = Cones(wires)
        host, memory = self.host, self.max_memory // 2
        cones.prover = Prover(wires, host.coupling, cones.cone, memory, host.views, by_qubit=True)
        yield self.projector.work + SETUP_WORK
        layout = [pin[qubit] for qubit in part] if pin else None
        is_solved = yield from within(cones.solve_cones(), cap * 3 / 4)
        if not is_solved:
            yield from cones.sweep(cap / 4 / cones.unsolved)
        if is_solved or pin:
            is_solved = yield from within(self._solve_whole(cones, layout), cap / 2)
        self.steps_of[part] = max(self.steps_of.get(part, 0), cones.lower_bound)
        return is_solved

    def _solve_whole(self, cones: Cones, layout: Sequence[int] | None) -> Task[None]:
        prover = cones.prover
        if layout:
            device, memory = self.instance.coupling, self.max_memory // 2
            prover = Prover(cones.wires, device, cones.cone, memory, by_qubit=True)
        inquiry = Inquiry(prover)
        while not (yield from inquiry.fits(cones.lower_bound, layout)):
            cones.lower_bound += 1


def _with_dear_bridges(wires: Wires) -> Wires:
    costs = wires.costs.copy()
    costs[costs[:, PRICE, BRIDGED] < BARRED, PRICE, BRIDGED] = 2
    return wires._replace(costs=costs)


def _sources(wires: Wires) -> int:
    """How many gates are in the first group of both their wires."""
    return int((wires.slots["start"][wires.slots_of] == wires.first[wires.pairs]).all(axis=1).sum())
