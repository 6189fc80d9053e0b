"""The bound by parts, which solves a few qubits at a time with all others taken for vacancies.

In any route, the qubits of a part make at least as many steps as the part's own gates need. The
bounded search minimises those steps, with a SWAP priced *by qubit*: 2 inside the part, and 1 with
an outsider. A bridge counts 2. No move is more than two steps, so half of the steps of disjoint
parts is a bound, and `packing` extends that to parts that overlap.

The circuit is covered with parts repeatedly. Parts grow while they are quick to solve.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.bounds.cycles import MOST_VISITS, VISIT_WORK, cycle_through, lacks_cycle
from qiskit_nncp.engines.bounds.packing import packed
from qiskit_nncp.engines.bounds.part_selection import CHOICE_WORK, PartSelector
from qiskit_nncp.engines.bounds.projection import Projector
from qiskit_nncp.engines.data.dependencies import (
    PRICE,
    DependencyGraph,
    group_starts,
    reversed_dag,
)
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.bounded import TORUS_ROOM
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.budget import MILLISECOND, Resumable, within
from qiskit_nncp.symmetry.lattices import Torus, enclosing_torus, torus_fits, torus_work
from qiskit_nncp.symmetry.views import views_of

Part = tuple[int, ...]

FIRST_SIZE = 5
FIRST_CAP, CAP_SHARE = 30 * MILLISECOND, 0.1
"""The work that one part may take: a fixed amount, or a share of all work so far if larger."""

GROW_BELOW = 0.15
"""The average share of the cap below which parts grow by a qubit, which multiplies their work."""

MOST_MISSES = 3
"""The number of parts in a row that need no step, after which a cover ends."""

PACK_EVERY = 25 * MILLISECOND
EMBEDDING_STEPS = 300
SETUP_WORK = MILLISECOND // 2


class PartsBound(LowerBound):
    """The lower bound on moves from a packing of parts, for an instance where every move costs 1.

    Attributes:
        steps_of: The number of steps that is proven for each part.
    """

    def __init__(self, instance: Instance, seed: int, max_memory: int) -> None:
        self.instance, self.seed, self.max_memory = instance, seed, max_memory
        self.steps_of: dict[Part, int] = {}
        super().__init__()

    def _run(self) -> Resumable[None]:
        selector, size = (yield from self._start()), FIRST_SIZE
        solved: set[Part] = set()
        packed_at = 0
        while True:
            cap, began = max(FIRST_CAP, CAP_SHARE * self.task.work), self.task.work
            tried, misses = 0, 0
            selector.begin_cover()
            while selector.is_due.any() and misses < MOST_MISSES + self.instance.width // 16:
                part = selector.choose(size)
                yield CHOICE_WORK
                if part not in solved:
                    tried += 1
                    if self._fits(part) or (yield from self._bound(part, cap)):
                        solved.add(part)
                if self.steps_of.get(part):
                    selector.note_use(part)
                misses = 0 if self.steps_of.get(part) else misses + 1
                if self.task.work > packed_at + max(PACK_EVERY, packed_at // 8):
                    yield self._pack()
                    packed_at = self.task.work
            if not self.has_swept:
                yield self._pack()
            self.has_swept = True
            if self.task.work - began <= GROW_BELOW * cap * max(tried, 1):
                if size >= self.instance.width and not tried:
                    yield self._pack()
                    return
                size += 1

    def _start(self) -> Resumable[PartSelector]:
        instance, device = self.instance, self.instance.coupling
        torus = None
        if device.size >= TORUS_ROOM * FIRST_SIZE and torus_fits(device, self.max_memory):
            torus = enclosing_torus(device)
            yield torus_work(device)
        self.host = torus or Torus(device, views_of(device))
        self.projector = Projector(_with_two_step_bridges(instance.dag))
        graph = instance.gate_graph
        cycles = [cycle_through(graph, qubit) for qubit in range(graph.size)]
        # The one step of such a cycle takes no search, so the cycle may be long.
        for cycle in cycles:
            if cycle and lacks_cycle(device, len(cycle)):
                self.steps_of[tuple(sorted(cycle))] = 1
        yield VISIT_WORK * graph.size * min(graph.size, MOST_VISITS)
        return PartSelector(instance, cycles, self.seed)

    def _pack(self) -> int:
        moves, work = packed(self.steps_of, np.full(self.instance.width, 2))
        self.moves = max(self.moves, moves)
        return work

    def _fits(self, part: Part) -> bool:
        """Return whether a short embedding search shows that a part needs no step."""
        graph, device = self.instance.gate_graph.subgraph(part), self.instance.coupling
        if len(part) < 2 or self.instance.is_pinned or len(graph.edges) > len(part):
            return len(part) < 2
        return find_embedding(graph, device, EMBEDDING_STEPS) is not None

    def _bound(self, part: Part, cap: float) -> Resumable[bool]:
        """Record a bound on a part's steps, and return whether the part is solved exactly."""
        dag, pin = self.projector.onto(part), self.instance.pin
        if not pin:  # The direction with fewer gates that wait for nothing is the quicker to solve.
            dag = min(dag, reversed_dag(dag), key=_sources)
        cones = Cones(dag, self.host.coupling, self.max_memory // 2, self.host.views, by_qubit=True)
        yield self.projector.work + SETUP_WORK
        layout = [pin[qubit] for qubit in part] if pin else None
        is_solved = yield from within(cones.solve_cones(), cap * 3 / 4)
        if not is_solved:
            yield from cones.sweep(cap / 4 / cones.unsolved)
        if is_solved or pin:
            is_solved = yield from within(self._solve_whole(cones, layout), cap / 2)
        self.steps_of[part] = max(self.steps_of.get(part, 0), cones.lower_bound)
        return is_solved

    def _solve_whole(self, cones: Cones, layout: Sequence[int] | None) -> Resumable[None]:
        context = cones.context
        if layout:
            device, memory = self.instance.coupling, self.max_memory // 2
            context = SearchContext(cones.dag, device, cones.cone, memory, by_qubit=True)
        decision = DecisionSearch(context)
        while not (yield from decision.fits(cones.lower_bound, layout)):
            cones.lower_bound += 1


def _with_two_step_bridges(dag: DependencyGraph) -> DependencyGraph:
    costs = dag.costs.copy()
    costs[costs[:, PRICE, BRIDGED] < BARRED, PRICE, BRIDGED] = 2
    return dag._replace(costs=costs)


def _sources(dag: DependencyGraph) -> int:
    """Return how many gates are in the first group of both their wires."""
    return int((group_starts(dag) == dag.first[dag.pairs]).all(axis=1).sum())
