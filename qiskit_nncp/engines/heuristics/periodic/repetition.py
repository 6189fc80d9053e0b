"""A route that is put together from the routes of a circuit's parts, one of them used many times.

Every move undoes itself, so a route read backwards leads from its last layout to its first, and
brings the same pairs together on the way.
"""

from __future__ import annotations

import numpy as np

from qiskit_nncp.engines.data.dependencies import PRICE
from qiskit_nncp.engines.data.route import Moves, PackedRoute, end_of, pack_route
from qiskit_nncp.engines.heuristics.periodic.pair_queues import PairQueues
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.runtime.arrays import Indices


class Repetition:
    """The beginning of a route through the whole circuit, which grows by one part at a time."""

    def __init__(self, instance: Instance, start: Indices) -> None:
        self.instance, self.start = instance, start
        self._queues = PairQueues(instance.dag)
        self._is_allowed = (instance.dag.costs[:, PRICE] < BARRED).tolist()
        self._moves: list[Move | None] = []
        self._last_at: dict[int, int] = {}

    @property
    def gates_left(self) -> list[int]:
        """The gates that have not run."""
        return [gate for gate, has_run in enumerate(self._queues.has_run) if not has_run]

    @property
    def end(self) -> Indices:
        """The layout after the moves so far."""
        instance = self.instance
        return end_of(instance.dag, self.start, self._rows(), instance.coupling.size)[0]

    def packed(self) -> PackedRoute:
        """Return the route, which must have run every gate."""
        return pack_route(self.instance, self.instance.dag, self.start, self._rows())

    def follow(self, moves: Moves) -> None:
        """Make some moves, each gate's with the next gate on its pair if that one is ready.

        The qubits go where ``moves`` take them, whichever gates run.
        """
        for kind, like, x, y, via in moves.tolist():
            gate = None if kind == SWAP else self._queues.run_next_like(like)
            if gate is None:
                if kind in (SWAP, MIRRORED):
                    self._swap(x, y)
            elif self._is_allowed[gate][kind]:
                self._append(Move(kind, gate, x, y, via))
            elif kind == BRIDGED:
                self._swap(x, via)
                self._append(Move(PLAIN, gate, via, y))
                self._swap(x, via)
            else:
                self._append(Move(PLAIN, gate, x, y))
                self._swap(x, y)

    def _swap(self, x: int, y: int) -> None:
        """Add a SWAP, which cancels or merges with the last move if that was on the same pair."""
        index = self._last_at.get(x)
        last = self._moves[index] if index is not None and index == self._last_at.get(y) else None
        if index is None or last is None or last.kind == BRIDGED:
            self._append(Move(SWAP, -1, x, y))
        elif last.kind == SWAP:
            self._moves[index] = None
        elif self._is_allowed[last.gate][MIRRORED]:
            self._moves[index] = last._replace(kind=PLAIN if last.kind == MIRRORED else MIRRORED)
        else:
            self._append(Move(SWAP, -1, x, y))

    def _append(self, move: Move) -> None:
        self._last_at[move.x] = self._last_at[move.y] = self._last_at[move.via] = len(self._moves)
        self._moves.append(move)

    def _rows(self) -> Moves:
        return np.array([move for move in self._moves if move], np.int32).reshape(-1, 5)
