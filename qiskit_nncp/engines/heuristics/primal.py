"""The primal heuristic, which alternates beam search and annealing to minimise the route's cost."""

from __future__ import annotations

import math
from dataclasses import replace

from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.heuristics.annealing.conversion import times_of
from qiskit_nncp.engines.heuristics.annealing.cooling import (
    HOT,
    Cooling,
    annealed_route,
    is_worth_annealing,
)
from qiskit_nncp.engines.heuristics.beam.initial_layouts import embedded_layout
from qiskit_nncp.engines.heuristics.beam.successive_halving import SuccessiveHalving
from qiskit_nncp.engines.heuristics.post_layout import best_placed, may_move
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.objectives import GATES
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.budget import MILLISECOND, Resumable, Task

FIRST_TURN, GROWTH = 2 * MILLISECOND, 4
"""The work of the first turn, which is a bracket and an annealing, and its growth at each turn."""
HORIZON_SHARE = 0.97
"""The part of the expected work that is planned for, since a pass that is cut off gains nothing."""

# The annealing's share of a turn grows with the moves that the route makes side by side, since that
# is where the beam search is weak.
SHARE_PER_PARALLEL_MOVE, LEAST_SHARE, MOST_SHARE = 0.5, 0.12, 0.7
LEAST_SHARE_FOR_ERROR = 0.5
"""The annealing's least share where errors count, since only it looks for better couplers."""
PART_FOR_DEPTH, LARGE_GROUP = 0.4, 2.5
"""The factor on the annealing's share for depth, and the mean size of groups that lifts it.

Where few gates commute, the beam's clocks are exact and the annealing's prices of delays are not.
"""
SHARE_FOR_THE_REST = 0.3
"""The annealing's share above which the last annealing also gets all work that is left over."""
LEAST_WIDTH = 8
"""The fewest qubits for annealing a sum of prices. On fewer, the beam holds what matters."""
LEAST_ANNEALING = 10 * MILLISECOND
"""The least work for an annealing. Most proofs end sooner, and never wait for it to compile."""
SHARE_FOR_GATES, MOST_FOR_GATES = 0.35, 3000 * MILLISECOND
"""The share of a heuristic's work, and the most work, for a start that ignores the error rates."""


class PrimalHeuristic:
    """One task that looks for ever better routes.

    Attributes:
        halving: The successive halving over passes of the beam search.
        cooling: The cooling schedule of every annealing.
        task: The task that runs the heuristic. With ``starts_by_gates`` it first looks for the
            fewest gates, since error rates can hide the region whose shape suits the circuit.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int,
        max_memory: int,
        cooling: Cooling,
        seed_layouts: list[Indices],
        starts_by_gates: bool = False,
    ) -> None:
        self.instance, self.max_memory, self.cooling = instance, max_memory, cooling
        self.halving = SuccessiveHalving(instance, seed, max_memory, seed_layouts)
        self.task = Task(self._run(starts_by_gates and may_move(instance)))
        self._shared_best: PackedRoute | None = None
        self._deadline = math.inf
        self._is_annealing = False

    @property
    def best(self) -> PackedRoute | None:
        """The best route that this heuristic has found."""
        return self.halving.best

    def update(self, horizon: float, shared_best: PackedRoute | None) -> None:
        """Pass in the work that the heuristic can expect, and the best route of any engine."""
        self._deadline, self._shared_best = self.task.work + HORIZON_SHARE * horizon, shared_best

    def stop_annealing(self) -> Resumable[None]:
        """End an annealing that is under way, so that its best route is not lost."""
        self._deadline = 0
        while self._is_annealing:
            yield self.task.step()

    @property
    def _horizon(self) -> float:
        return self._deadline - self.task.work

    def _start_by_gates(self) -> Resumable[None]:
        """Search for the fewest gates, and enter the best routes once they are on good qubits."""
        instance, work = self.instance, min(SHARE_FOR_GATES * self._horizon, MOST_FOR_GATES)
        by_gates = replace(instance, objective=GATES, errors=None)
        other = PrimalHeuristic(by_gates, self.halving.seed, self.max_memory, HOT, [])
        other.update(work, None)
        while other.task.work < work:
            yield other.task.step()
        yield from other.stop_annealing()
        other.task.generator.close()
        for found, *_ in other.halving.best_candidates:
            route = pack_route(instance, instance.dag, found.start, found.moves)
            self.halving.enter((yield from best_placed(instance, route)))

    def _run(self, starts_by_gates: bool) -> Resumable[None]:
        instance, halving = self.instance, self.halving
        if starts_by_gates:
            yield from self._start_by_gates()
        work: float = FIRST_TURN
        is_last = False
        while True:
            share = self._annealing_share(work)
            yield from halving.run_bracket((1 - share) * work, GROWTH * work >= self._horizon)
            if share:
                takes_the_rest = is_last and share > SHARE_FOR_THE_REST
                yield from self._anneal(math.inf if takes_the_rest else share * work)
            if work == FIRST_TURN and not instance.is_pinned:
                halving.seed_layouts.append((yield from embedded_layout(instance, instance.dag)))
            work *= GROWTH
            if is_last := 2 * work > self._horizon:  # No further turn fits after this one.
                work = max(self._horizon, FIRST_TURN + 1)

    def _annealing_share(self, turn: float) -> float:
        """Return the part of a turn that goes to the annealing."""
        instance, route = self.instance, self.best or self._shared_best
        if route is None or MOST_SHARE * turn < LEAST_ANNEALING:
            return 0
        if (
            instance.width < LEAST_WIDTH
            and instance.objective.is_additive
            and not instance.placement
        ):
            return 0
        horizon = int(times_of(instance, route)[1].max())
        least = LEAST_SHARE_FOR_ERROR if instance.objective.uses_noise else LEAST_SHARE
        if instance.placement and (instance.placement.ends or instance.placement.returns):
            least = MOST_SHARE  # Only the annealing plans the way back together with the gates.
        share = min(
            max(SHARE_PER_PARALLEL_MOVE * len(route.routing_moves) / horizon, least), MOST_SHARE
        )
        if (
            instance.objective.has_free_moves
            and self.halving.whole.beams[0].group_size < LARGE_GROUP
        ):
            share *= PART_FOR_DEPTH
        is_enough = share * turn >= LEAST_ANNEALING and is_worth_annealing(route, share * turn)
        return share if is_enough else 0

    def _anneal(self, work: float) -> Resumable[None]:
        halving, goal = self.halving, self.task.work + work
        if self.best is None:
            return
        route = min(self.best, self._shared_best or self.best, key=lambda route: route.sort_key)
        beam, seed = halving.whole.beams[0], halving.rng.getrandbits(60)

        def work_left() -> float:
            return min(goal, self._deadline) - self.task.work

        self._is_annealing = True
        better = yield from annealed_route(
            beam, route, self.cooling, work_left, seed, self.max_memory
        )
        self._is_annealing = False
        if better is not route:
            halving.adopt(better)
