"""The gates that have yet to run, by their pair of qubits."""

from __future__ import annotations

from collections import defaultdict, deque

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.readiness import Readiness


class PairQueues:
    """A run through a circuit, in which a gate of one copy stands for its like in later copies.

    Attributes:
        has_run: Whether each gate has run.
    """

    def __init__(self, dag: DependencyGraph) -> None:
        self._readiness, self.has_run = Readiness(dag), [False] * len(dag.pairs)
        queues: dict[tuple[int, int], deque[int]] = defaultdict(deque)
        self._queue_of = [queues[(a, b) if a < b else (b, a)] for a, b in self._readiness.pairs]
        for gate, queue in enumerate(self._queue_of):
            queue.append(gate)

    def run(self, gate: int) -> bool:
        """Run a gate that has not run if it is ready, and return whether it was."""
        if not self._readiness.is_ready(gate):
            return False
        self._readiness.run(gate)
        self.has_run[gate] = True
        return True

    def run_next_like(self, gate: int) -> int | None:
        """Run the next gate on the pair of ``gate`` and return it, if one is ready."""
        queue = self._queue_of[gate]
        while queue and self.has_run[queue[0]]:
            queue.popleft()
        return queue.popleft() if queue and self.run(queue[0]) else None
