"""The bounded search on the `relaxation`, for objectives that it cannot take as they are."""

from __future__ import annotations

from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.cones import meeting_bound
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task

SWEEP_SHARE = 0.8
"""Solving the relaxation proves nothing more than a bound does, so most work goes to bounds."""


class CountedSearch(Estimate):
    """Both directions in one lane, on an instance in which every move costs 1."""

    def __init__(self, instance: Instance, max_memory: int) -> None:
        self.instance, self.max_memory = instance, max_memory
        super().__init__()

    @property
    def least_price(self) -> int:
        """What the searches may start from."""
        return self.moves

    def _run(self) -> Task[None]:
        both = [BoundedSearch(self.instance, self, b, self.max_memory // 2) for b in (False, True)]
        try:
            while not any(search.route for search in both):
                for search in both:
                    search.sweep_share, goal = SWEEP_SHARE, search.lane.work + SLICE
                    while search.lane.work < goal and not search.lane.is_done:
                        yield search.lane.step()
                self.moves = max(self.moves, meeting_bound(*both), *(s.lower_bound for s in both))
                self.has_swept = all(search.has_swept for search in both)
                yield 3 * CALL_WORK + 100 * len(self.instance.wires.pairs)
        finally:
            for search in both:  # A paused task and its engine keep each other's tables alive.
                search.lane.task.close()
