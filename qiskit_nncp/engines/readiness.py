"""The progress along the wires, for the planners that are written in plain Python."""

from __future__ import annotations

from qiskit_nncp.engines.wires import Wires


class Readiness:
    """Says which gates can run. The caller keeps track of those that have."""

    def __init__(self, wires: Wires) -> None:
        self.pairs: list[list[int]] = wires.pairs.tolist()
        self.starts: list[list[int]] = wires.slots["start"][wires.slots_of].tolist()
        self._cursor: list[int] = wires.first.tolist()
        self._waits: dict[int, list[tuple[int, int]]] = {}
        for qubit, _, end, source in wires.links[: len(wires.links) // 2].tolist():
            self._waits.setdefault(source, []).append((qubit, end))

    def is_ready(self, gate: int) -> bool:
        """Whether all has run that ``gate`` has to follow."""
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
