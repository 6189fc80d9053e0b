"""The share of the budget for the search that proves a route with a placement optimal."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.engines.data.route import pack_route
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.rules import PLACEMENT_SEARCH
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.placement_search import PlacementSearch
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Task

MOST_TOKENS = 10
"""The most qubits for which the search is started, unless a proof is asked for."""

WORK_RATIO_TO_PROVE, WORK_RATIO_OTHERWISE = 6.0, 0.1
"""The search's work over that of the other engines, if a proof is in reach and if it is not."""

FEW_TOKENS, FEW_GATES = 5, 20
"""The most qubits and gates for which a proof is always tried. The heuristics need little there."""

GROWTH_PER_SWAP = 2.5
"""A low estimate of the factor by which an iteration's work grows with each SWAP of its budget."""

ROUND_WITHOUT_GATES = 10 * MILLISECOND


class PlacementRun:
    """The placement search as one more task of the portfolio's rounds."""

    def __init__(self, instance: Instance, incumbent: Incumbent, options: Options) -> None:
        self.instance, self.incumbent = instance, incumbent
        self.search = PlacementSearch(instance, options.max_memory // 4)
        self.task = Task(self.search.run())
        is_endless = math.isinf(incumbent.budget.limit) and options.time_limit is None
        wants_proof = is_endless or options.method == "search" or options.require_optimal
        self.wants_proof = wants_proof and instance.objective.is_additive

    @classmethod
    def of(cls, instance: Instance, incumbent: Incumbent, options: Options) -> PlacementRun | None:
        """Return the run, unless the other searches model the placement or it is far too large."""
        placement = instance.placement
        if placement is None or options.method == "beam" or not instance.obeys(PLACEMENT_SEARCH):
            return None
        if instance.is_pinned and not (placement.ends or placement.returns):
            return None
        run = cls(instance, incumbent, options)
        return run if run.wants_proof or len(run.search.tokens) <= MOST_TOKENS else None

    @property
    def is_proof_in_reach(self) -> bool:
        """Whether the budget that is left could pay for the iterations up to the best route."""
        incumbent, best = self.incumbent, self.incumbent.best
        if self.task.is_done or best is None or not self.instance.objective.is_additive:
            return False
        if len(self.search.tokens) <= FEW_TOKENS and len(self.instance.dag.pairs) <= FEW_GATES:
            return True
        gap = (best.cost - incumbent.lower_bound) / self.instance.dag.swap_price
        expected = self.search.iteration_work * GROWTH_PER_SWAP ** min(gap - 1, 100)
        return self.wants_proof or expected <= incumbent.budget.limit - incumbent.budget.spent

    def quota(self, others: float, searches: Sequence[Cones]) -> dict[Task, float]:
        """Return the search's work for a round in which the other engines get ``others``.

        The search is first told what the incumbent and the forward search have proven.
        """
        search, incumbent, budget = self.search, self.incumbent, self.incumbent.budget
        if searches:
            search.cone[:] = searches[0].cone
        search.lower_bound = max(search.lower_bound, incumbent.least_price)
        if incumbent.best and self.instance.objective.is_additive:
            price = round(incumbent.best.cost - incumbent.objective_bound(0))
            search.upper_bound = min(search.upper_bound, price)
        ratio = WORK_RATIO_TO_PROVE if self.is_proof_in_reach else WORK_RATIO_OTHERWISE
        due = ratio * (budget.spent - self.task.work + others) - self.task.work
        return {self.task: min(due, ratio * others, budget.limit - budget.spent - others)}

    def collect(self) -> bool:
        """Enter the search's route and bound, and return whether the bound rose."""
        self.incumbent.offer(self.search.route, "search")
        return self.incumbent.raise_bound(self.search.lower_bound, "search")


def route_without_gates(instance: Instance, incumbent: Incumbent, options: Options) -> str:
    """Solve an instance that is token swapping alone, and return the reason to stop."""
    budget = incumbent.budget
    incumbent.offer(pack_route(instance, instance.dag, (), ()), "beam")
    run = PlacementRun.of(instance, incumbent, options)
    while run and not (incumbent.is_proven or run.task.is_done):
        if budget.seconds_left <= 0:
            return "time_limit"
        if budget.spent >= budget.limit:
            return "effort"
        budget.run([run.task], ROUND_WITHOUT_GATES)
        run.collect()
        if instance.objective.is_additive and not run.is_proof_in_reach:
            break
    return "stalled"
