"""The progress along the wires, for the heuristics that are written in plain Python."""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import DependencyGraph, group_starts, waits_of


class Readiness:
    """A tracker of which gates can run. The caller remembers which gates have run."""

    def __init__(self, dag: DependencyGraph) -> None:
        self.pairs: list[list[int]] = dag.pairs.tolist()
        self.starts: list[list[int]] = group_starts(dag).tolist()
        self._cursor: list[int] = dag.first.tolist()
        self._waits: dict[int, list[tuple[int, int]]] = {}
        for qubit, _, end, source in waits_of(dag).tolist():
            self._waits.setdefault(source, []).append((qubit, end))

    def is_ready(self, gate: int) -> bool:
        """Return whether every gate that ``gate`` has to follow has run."""
        cursor = self._cursor
        for qubit, start in zip(self.pairs[gate], self.starts[gate], strict=True):
            if cursor[qubit] < start:
                return False
            if start in self._waits:
                if any(cursor[other] < end for other, end in self._waits[start]):
                    return False
                del self._waits[start]
        return True

    def run(self, gate: int) -> None:
        """Note that ``gate`` has run."""
        for qubit in self.pairs[gate]:
            self._cursor[qubit] += 1
