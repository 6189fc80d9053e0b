"""A lower bound on the number of moves, by the bounded search on the `relaxation`."""

from __future__ import annotations

from qiskit_nncp.engines.bounds.base import LowerBound
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.bounded import both_directions
from qiskit_nncp.engines.search.cones import bidirectional_bound
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable

SWEEP_SHARE = 0.8
"""The part of the work that goes to capped sweeps, since only the relaxation's bound is of use."""


class CountedSearch(LowerBound):
    """The bounded search in both directions, on an instance where every move costs 1."""

    def __init__(self, instance: Instance, max_memory: int) -> None:
        self.instance, self.max_memory, self.sweep_share = instance, max_memory, SWEEP_SHARE
        super().__init__()

    @property
    def least_price(self) -> int:
        """The number of moves proven so far, from which the searches start."""
        return self.moves

    def _run(self) -> Resumable[None]:
        both = both_directions(self.instance, self, self.max_memory)
        try:
            while not any(search.route for search in both):
                for search in both:
                    goal = search.task.work + SLICE
                    while search.task.work < goal and not search.task.is_done:
                        yield search.task.step()
                self.moves = max(self.moves, bidirectional_bound(*both))
                self.has_swept = all(search.has_swept for search in both)
                yield 3 * CALL_WORK + 100 * len(self.instance.dag.pairs)
        finally:
            for search in both:  # A paused task and its engine keep each other's tables alive.
                search.task.generator.close()
