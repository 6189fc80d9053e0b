"""The best route and the best lower bound so far."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable

from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.model.verify import ReplayError
from qiskit_nncp.options import ProgressCallback
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.solution import Progress

logger = logging.getLogger("qiskit_nncp")


class Standing:
    """What the engines share. It changes only between rounds, when none of them is running.

    Attributes:
        best: The best route.
        found_by: The method that found a route that costs so little.
        least_price: No route pays less, by the cost table.
        lower_bound: What that means for the objective.
        proven_by: The method that proved it.
        history: Both bounds, each time that one moved.
    """

    def __init__(
        self,
        budget: Budget,
        callback: ProgressCallback | None,
        operations: int,
        floor: Callable[[int], float],
    ) -> None:
        self.budget, self.callback, self.operations = budget, callback, operations
        self.best: Walk | None = None
        self.found_by = self.proven_by = ""
        self.floor, self.least_price, self.lower_bound = floor, 0, floor(0)
        self.history: list[Progress] = []

    @property
    def is_proven(self) -> bool:
        """Whether the best route costs what the lower bound says."""
        return self.best is not None and _are_equal(self.best.cost, self.lower_bound)

    @property
    def method(self) -> str:
        """What proved the route or, failing that, what found it."""
        return (self.is_proven and self.proven_by) or self.found_by

    def offer(self, walk: Walk | None, method: str) -> bool:
        """Keep ``walk`` if it is the best. Return whether it costs less than any before."""
        if walk is None or (self.best is not None and walk.grade >= self.best.grade):
            return False
        is_cheaper = self.best is None or walk.cost < self.best.cost
        self.best = walk
        if is_cheaper:
            self.found_by = method
            self.budget.keep_back(self.operations + len(walk.detours))
            self._report()
        return is_cheaper

    def prove(self, price: int, method: str) -> bool:
        """Keep a lower bound on the price if it is the best, and return whether it is."""
        if price <= self.least_price:
            return False
        self.least_price = price
        if self.floor(price) > self.lower_bound:
            self.lower_bound, self.proven_by = self.floor(price), method
            self._report()
        return True

    def _report(self) -> None:
        """Check the two bounds against each other, and pass them on."""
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
    """Whether two figures are equal but for the order in which error weights were summed."""
    return math.isclose(cost, bound, rel_tol=1e-12)
