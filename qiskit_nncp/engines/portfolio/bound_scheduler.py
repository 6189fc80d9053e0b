"""The division of the work for lower bounds between the bounded search and the bounds on moves.

Which engine proves most cannot be told beforehand. So each covers the circuit once, and then the
work goes to the engines that are ahead.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.bounds.relaxation import price_of_moves
from qiskit_nncp.engines.bounds.selection import select_bounds
from qiskit_nncp.engines.data.route import pack_route
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.rules import SEARCH
from qiskit_nncp.engines.search.bounded import BoundedSearch, both_directions
from qiskit_nncp.engines.search.cones import bidirectional_bound
from qiskit_nncp.runtime.budget import Task

COMPETITIVE_FRACTION = 0.8
"""The fraction of the best bound that an engine must have proven to keep its full weight."""

LAGGING_WEIGHT = 0.08
"""The weight of an engine whose bound lags behind, where a competitive engine has the weight 1."""


FIRST_SWEEP_SHARE = 0.1
"""The part of a search's work that goes to capped sweeps until its pace can be judged."""


@dataclass
class _SharedState:
    """The values that the searches read. It refers to no search, so their tables can be freed."""

    incumbent: Incumbent
    sweep_share: float = FIRST_SWEEP_SHARE

    @property
    def least_price(self) -> int:
        return self.incumbent.least_price


class BoundScheduler:
    """The engines that raise the lower bound, and the division of work among them.

    Attributes:
        searches: The bounded search in both directions, or no search.
        move_bounds: The lower bounds on the number of moves.
        least_moves: The best lower bound on the number of moves so far.
        price_by_search: The lower bound on the price that the searches have proven.
    """

    def __init__(self, instance: Instance, incumbent: Incumbent) -> None:
        self.instance, self.incumbent = instance, incumbent
        self.searches: list[BoundedSearch] = []
        self.move_bounds: list[LowerBound] = []
        self.least_moves = self.price_by_search = 0
        self._shared = _SharedState(incumbent)
        self._price_of_moves = price_of_moves(instance.dag)
        self._credit: dict[Task, float] = defaultdict(float)

    def raise_moves(self, moves: int) -> bool:
        """Enter a lower bound on the number of moves. Return whether the price's bound rose."""
        self.least_moves = max(self.least_moves, moves)
        return self.incumbent.raise_bound(self._price_of_moves(moves), "bound")

    def start(self, method: str, seed: int, memory: int) -> None:
        """Set up the engines that ``method`` allows. The incumbent must hold a route."""
        instance, incumbent = self.instance, self.incumbent
        if method != "beam" and instance.obeys(SEARCH):
            self.searches += both_directions(instance, self._shared, memory // 2)
        assert incumbent.best is not None
        # If even the best route's number of moves would not lift the bound, no count of moves can.
        price = self._price_of_moves(len(incumbent.best.routing_moves))
        if method == "auto" and incumbent.objective_bound(price) > incumbent.lower_bound:
            self.move_bounds += select_bounds(instance, self.least_moves, seed, memory // 8)

    def collect_searches(self, sweep_share: Callable[[], float]) -> bool:
        """Enter the searches' bound and routes, and ask for their next share of sweeps.

        Returns whether the lower bound rose.
        """
        self.price_by_search = bidirectional_bound(*self.searches)
        has_risen = self.incumbent.raise_bound(self.price_by_search, "search")
        for search in self.searches:
            if search.route:
                route = pack_route(self.instance, search.dag, *search.route, search.backwards)
                self.incumbent.offer(route.oriented(search.backwards), "search")
        self._shared.sweep_share = sweep_share()
        return has_risen

    @property
    def tasks(self) -> Sequence[Task]:
        """The tasks of the searches and of the bounds on moves."""
        return [search.task for search in self.searches] + [each.task for each in self.move_bounds]

    @property
    def work(self) -> int:
        """The work that the searches and the bounds on moves have done together."""
        return sum(task.work for task in self.tasks)

    def for_search_alone(self, work: float) -> dict[Task, float]:
        """Return quotas that halve ``work`` between the two directions of the search."""
        for search in self.searches:
            self._credit[search.task] = search.task.work + work / len(self.searches)
        return {search.task: work / len(self.searches) for search in self.searches}

    def by_progress(self, work: float, wants_proof: bool) -> dict[Task, float]:
        """Divide ``work`` into quotas by weight. A task that has overshot waits for the rest."""
        prices = {bound: self._price_of_moves(bound.moves) for bound in self.move_bounds}
        close = COMPETITIVE_FRACTION * max([self.price_by_search, *prices.values()])
        weights: dict[Task, float] = {}
        for search in self.searches:  # Only the search can end in a proof.
            lags = search.has_swept and self.price_by_search < close and not wants_proof
            weights[search.task] = (LAGGING_WEIGHT if lags else 1) / len(self.searches)
        for bound in self.move_bounds:
            lags = bound.has_swept and prices[bound] < close
            weights[bound.task] = LAGGING_WEIGHT if lags or wants_proof else 1
        weights = {task: weight for task, weight in weights.items() if not task.is_done}
        for task, weight in weights.items():
            self._credit[task] += work * weight / sum(weights.values())
        return {task: self._credit[task] - task.work for task in weights}
