"""The incumbent, which is the best route so far, and the best lower bound."""

from __future__ import annotations

import logging
import math

from qiskit_nncp.engines.bounds.objective import objective_bound
from qiskit_nncp.engines.data.route import PackedRoute
from qiskit_nncp.engines.heuristics.token_swapping import meet_placement
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.options import ProgressCallback
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.solution import Progress

logger = logging.getLogger("qiskit_nncp")


class Incumbent:
    """The best route and bound. They change only between rounds, when no engine is running.

    Attributes:
        best: The best route.
        found_by: The method that first found a route at the best cost.
        least_price: The lower bound on the price of any route, by the cost table.
        lower_bound: The lower bound on the objective that follows from ``least_price``.
        proven_by: The method that proved ``lower_bound``.
        history: The lower bound and the cost, each time that either moved.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        operations: int,
        callback: ProgressCallback | None = None,
    ) -> None:
        self.budget, self.callback, self.operations = budget, callback, operations
        self.instance = instance
        self.best: PackedRoute | None = None
        self.found_by = self.proven_by = ""
        self.objective_bound = objective_bound(instance)
        self.least_price, self.lower_bound = 0, self.objective_bound(0)
        self.history: list[Progress] = []

    @property
    def is_proven(self) -> bool:
        """Whether the best route costs what the lower bound says."""
        return self.best is not None and _are_equal(self.best.cost, self.lower_bound)

    @property
    def method(self) -> str:
        """The method that proved the best route optimal or, failing that, the one that found it."""
        return (self.is_proven and self.proven_by) or self.found_by

    def offer(self, route: PackedRoute | None, method: str) -> bool:
        """Keep ``route`` if it is the best, and return whether it has lowered the cost.

        A route that does not meet the instance's placement is first given the SWAPs for that.
        """
        if route is None or (self.best is not None and route.sort_key >= self.best.sort_key):
            return False
        route = meet_placement(self.instance, route)
        if route is None or (self.best is not None and route.sort_key >= self.best.sort_key):
            return False
        is_cheaper = self.best is None or route.cost < self.best.cost
        self.best = route
        if is_cheaper:
            self.found_by = method
            self.budget.keep_back(self.operations + len(route.routing_moves))
            self._report()
        return is_cheaper

    def raise_bound(self, price: int, method: str) -> bool:
        """Keep a lower bound on the price if it is the best, and return whether the bound rose."""
        if price <= self.least_price:
            return False
        self.least_price = price
        if self.objective_bound(price) > self.lower_bound:
            self.lower_bound, self.proven_by = self.objective_bound(price), method
            self._report()
        return True

    def _report(self) -> None:
        """Raise if the cost is below the lower bound, and otherwise report both."""
        if self.best is None:
            return
        if self.best.cost < self.lower_bound and not self.is_proven:
            raise ReplayError(
                f"The {self.found_by} found a route that costs {self.best.cost}, below the lower "
                f"bound of {self.lower_bound}"
            )
        progress = Progress(self.budget.seconds, self.lower_bound, self.best.cost)
        self.history.append(progress)
        logger.info("After %.2f s: a cost of at least %s, and a route at %s.", *progress)
        if self.callback:
            self.callback(progress)


def _are_equal(cost: float, bound: float) -> bool:
    """Return whether two figures are equal but for the order in which error weights were summed."""
    return math.isclose(cost, bound, rel_tol=1e-12)
