"""Remembering routes, so that circuits which pose the same problem are searched once.

The engines see neither angles nor one-qubit gates. So kernels, twirled circuits and measurement
bases are one problem to them, and a remembered route is the very one that a search would find.
"""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.route import Route, SwapRoute, WarmStart
from qiskit_nncp.options import Options

if TYPE_CHECKING:
    from qiskit_nncp.engines.entry import EngineResult

MOST_ENTRIES, MOST_MOVES = 64, 200_000
"""The routes that were used least recently make way. A move takes about 400 bytes with its key."""


class _Entry(NamedTuple):
    """A result, the operation that each of its gates was, and the warm start if it took one."""

    result: EngineResult
    operations: list[int]
    warm_starts: list[SwapRoute | None]


class RouteCache:
    """The routes of one pass on one device. A copy or a pickle of the cache starts empty."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[RouteCache], tuple[()]]:
        return RouteCache, ()

    def result_for(
        self,
        problem: Problem,
        device: Hashable,
        options: Options,
        warm_start: WarmStart | None,
        search: Callable[[WarmStart | None], EngineResult],
    ) -> EngineResult:
        """Return what ``search`` returns for this problem, without calling it if that is known."""
        operations = [
            i for i, op in enumerate(problem.operations) if len(op.qubits) != 1 or op.classical
        ]
        shape = replace(problem, operations=tuple([problem.operations[i] for i in operations]))
        in_use = frozenset(qubit for op in problem.operations for qubit in op.qubits)
        key = (
            shape,
            in_use,
            device,
            replace(options, progress=None),
            options.effort_for(problem.gates),
        )
        with self._lock:
            if known := self._entries.pop(key, None):
                self._entries[key] = known
        seconds = float("inf") if options.time_limit is None else options.time_limit
        # Qiskit's route may depend on more of the circuit than the engines see.
        if known and all(warm_start and warm_start(seconds) == w for w in known.warm_starts):
            return _renumbered(known, operations)
        warm_starts: list[SwapRoute | None] = []

        def recorded(seconds: float) -> SwapRoute | None:
            warm_starts.append(warm_start(seconds) if warm_start else None)
            return warm_starts[-1]

        result = search(warm_start and recorded)
        if result.interrupt is None:
            self._remember(key, _Entry(result, operations, warm_starts))
        return result

    def _remember(self, key: Hashable, entry: _Entry) -> None:
        with self._lock:
            entries = self._entries
            entries[key] = entry
            moves = sum(len(each.result.route.moves) for each in entries.values())
            while len(entries) > MOST_ENTRIES or moves > MOST_MOVES:
                moves -= len(entries.popitem(last=False)[1].result.route.moves)


def _renumbered(known: _Entry, operations: list[int]) -> EngineResult:
    """Return a remembered result for a problem whose gates are these operations."""
    start, moves = known.result.route
    if operations != known.operations:
        number = {-1: -1, **dict(zip(known.operations, operations, strict=True))}
        moves = [move._replace(gate=number[move.gate]) for move in moves]
    return known.result._replace(route=Route(start, moves), history=[])
