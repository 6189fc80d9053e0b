"""The best route and the best lower bound so far."""

from __future__ import annotations

import logging

from qiskit_nncp.engines.beam.walker import Walk
from qiskit_nncp.options import ProgressCallback
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.solution import Progress

logger = logging.getLogger("qiskit_nncp")


class Standing:
    """What the engines share. It changes only between rounds, when none of them is running.

    Attributes:
        best: The best route.
        found_by: The method that found a route with so few SWAPs.
        lower_bound: No route has fewer SWAPs.
        proven_by: The method that proved it.
        history: Both bounds, each time that one moved.
    """

    def __init__(self, budget: Budget, callback: ProgressCallback | None, operations: int) -> None:
        self.budget, self.callback, self.operations = budget, callback, operations
        self.best: Walk | None = None
        self.found_by = self.proven_by = ""
        self.lower_bound = 0
        self.history: list[Progress] = []

    @property
    def is_proven(self) -> bool:
        """Whether the bounds have met."""
        return self.best is not None and len(self.best.swaps) <= self.lower_bound

    @property
    def method(self) -> str:
        """What proved the route or, failing that, what found it."""
        return (self.is_proven and self.proven_by) or self.found_by

    def offer(self, walk: Walk | None, method: str) -> bool:
        """Keep ``walk`` if it is the best. Return whether it has fewer SWAPs than any before."""
        if walk is None or (self.best is not None and walk.grade >= self.best.grade):
            return False
        is_shorter = self.best is None or len(walk.swaps) < len(self.best.swaps)
        self.best = walk
        if is_shorter:
            self.found_by = method
            self.budget.keep_back(self.operations + len(walk.swaps))
            self._report()
        return is_shorter

    def prove(self, lower_bound: int, method: str) -> bool:
        """Keep ``lower_bound`` if it is the best, and return whether it is."""
        if lower_bound <= self.lower_bound:
            return False
        self.lower_bound, self.proven_by = lower_bound, method
        self._report()
        return True

    def _report(self) -> None:
        if self.best is None:
            return
        progress = Progress(self.budget.seconds, self.lower_bound, len(self.best.swaps))
        self.history.append(progress)
        logger.info("After %.2f s: at least %d SWAPs, and a route with %d.", *progress)
        if self.callback:
            self.callback(progress)
