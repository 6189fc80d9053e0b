"""The base class of the anytime lower bounds on the number of moves."""

from __future__ import annotations

from abc import ABC, abstractmethod

from qiskit_nncp.runtime.budget import Resumable, Task


class LowerBound(ABC):
    """A lower bound on the number of moves, which improves for as long as its task is run.

    Attributes:
        moves: A number of SWAPs, mirrors and bridges that every route is proven to make.
        has_swept: Whether the bound has covered the whole circuit once, and so can be judged.
    """

    def __init__(self) -> None:
        self.moves, self.has_swept = 0, False
        self.task = Task(self._run())

    @abstractmethod
    def _run(self) -> Resumable[None]: ...
