"""What the bounds that take time have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

from qiskit_nncp.runtime.budget import Lane, Task


class Estimate(ABC):
    """A lower bound that improves for as long as its lane is run.

    Attributes:
        moves: No route has fewer SWAPs, mirrors and bridges.
        has_swept: Whether it has been over the whole circuit once, so that it can be judged.
    """

    def __init__(self) -> None:
        self.moves, self.has_swept = 0, False
        self.lane = Lane(self._run())

    @abstractmethod
    def _run(self) -> Task[None]: ...
