"""A route packed in arrays, as the engines exchange it, with the key that ranks it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import NATIVES, DependencyGraph
from qiskit_nncp.engines.data.waiting import Operations
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGE_NATIVES, BRIDGED, MIRRORED, PLAIN, SWAP, MoveRows
from qiskit_nncp.model.route import Route
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.runtime.arrays import Indices, exchange, indices
from qiskit_nncp.runtime.jit import kernel

Moves = NDArray[np.int32]
"""An array with a row for each move, whose columns are the fields of ``Move``."""


class PackedRoute(NamedTuple):
    """A route through the circuit in one direction.

    Attributes:
        start, end: The layouts before the first move and after the last.
        moves: Every move of the route, plain gates included.
        sort_key: The cost followed by the objective's tie-breakers. A smaller key is better.
        idle_start: Where the placement's idle qubits start, once the route is known to meet it.
    """

    start: Indices
    end: Indices
    moves: Moves
    sort_key: tuple[float, ...]
    idle_start: tuple[int, ...] | None = None

    @property
    def cost(self) -> float:
        """The route's cost under the objective."""
        return self.sort_key[0]

    @property
    def routing_moves(self) -> Moves:
        """The route's SWAPs, mirrors and bridges."""
        return self.moves[self.moves[:, 0] != PLAIN]

    def reversed(self) -> PackedRoute:
        """Return this route read backwards, which routes the reversed circuit."""
        moves = self.moves[::-1].copy()
        is_gate = moves[:, 0] != SWAP
        moves[is_gate, 1] = np.count_nonzero(is_gate) - 1 - moves[is_gate, 1]
        return PackedRoute(self.end, self.start, moves, self.sort_key)

    def oriented(self, backwards: bool) -> PackedRoute:
        """Return the route reversed if ``backwards``, and else unchanged."""
        return self.reversed() if backwards else self

    def to_route(self, gate_of_operation: Sequence[int], locations: Sequence[int]) -> Route:
        """Return the route in plain integers, on the problem's operations and the device.

        Of the operations that one gate stands for, all but the last run plain.
        """
        kinds, gates = self.moves[:, 0], self.moves[:, 1]
        move_of_gate = np.argsort(gates)[np.count_nonzero(gates < 0) :]
        gate_of = np.array(gate_of_operation, np.int32)
        operations = np.flatnonzero(gate_of >= 0)
        move_of = move_of_gate[gate_of[operations]]
        sizes = np.bincount(move_of, minlength=len(gates)).clip(1)
        rows = np.repeat(self.moves, sizes, axis=0)
        rows[:, 0] = PLAIN
        rows[sizes.cumsum() - 1, 0] = kinds
        rows[rows[:, 1] >= 0, 1] = operations[np.argsort(move_of, kind="stable")]
        rows[:, 2:] = np.append(locations, -1)[rows[:, 2:]]
        start = [*self.start.tolist(), *(self.idle_start or ())]
        return Route(start, MoveRows(rows))


def pack_route(
    instance: Instance, dag: DependencyGraph, start: object, moves: object, backwards: bool = False
) -> PackedRoute:
    """Evaluate and pack a route over ``dag``, which may be the circuit read ``backwards``."""
    first, rows = indices(start), np.array(moves, np.int32).reshape(-1, 5)
    kind, _, x, y, via = rows.T
    natives = _natives(dag, rows)
    last, clock = end_of(dag, first, rows, instance.coupling.size)
    gates, depth, error = int(natives.sum()), int(clock.max()), 0.0
    decay = 0.0
    if errors := instance.errors:
        weight = errors.matrix
        each = np.where(kind == BRIDGED, (weight[x, via] + weight[via, y]) / 2, weight[x, y])
        error = float((natives * each).sum()) + errors.other_reads * errors.best_readout
        error += float((errors.reads * errors.readout[first if backwards else last]).sum())
        if instance.objective.uses_decay:
            operations = operations_of(dag, rows[::-1] if backwards else rows)
            reads = errors.reads_at(first if backwards else last)
            decay = float((errors.waits(operations, reads) * errors.decay).sum())
    metrics = Metrics(int(np.count_nonzero(kind != PLAIN)), gates, depth, error, decay)
    return PackedRoute(first, last, rows, instance.objective.sort_key(metrics))


def operations_of(dag: DependencyGraph, moves: Moves) -> Operations:
    """Return the native gates of the moves on their couplers, with a bridge as its four legs."""
    is_bridge = moves[:, 0] == BRIDGED
    natives = np.where(is_bridge, 1, _natives(dag, moves))
    counts = np.where(is_bridge, BRIDGE_NATIVES, 1)
    x, y, via = np.repeat(moves[:, 2:], counts, axis=0).T.astype(np.int64, order="C")
    legs = np.flatnonzero(via >= 0)
    y[legs[::2]], x[legs[1::2]] = via[legs[::2]], via[legs[1::2]]
    return Operations(x, y, np.repeat(natives, counts))


def native_gates(dag: DependencyGraph, route: PackedRoute) -> int:
    """Count a route's native gates, merging each SWAP directly after a gate on its pair."""
    moves, pairs = route.moves.copy(), np.sort(route.moves[:, 2:4], axis=1)
    can_merge = (moves[:, 0] == PLAIN) & (dag.costs[moves[:, 1], NATIVES, MIRRORED] < BARRED)
    is_swapped = (moves[1:, 0] == SWAP) & (pairs[1:] == pairs[:-1]).all(axis=1)
    merged = np.flatnonzero(can_merge[:-1] & is_swapped)
    moves[merged, 0] = MIRRORED
    return int(_natives(dag, moves).sum()) - len(merged) * dag.swap_natives


def _natives(dag: DependencyGraph, moves: Moves) -> NDArray[np.int64]:
    kind, gate = moves[:, 0], moves[:, 1]
    # Every row has the same entry for a SWAP, so the gate -1 does no harm.
    return dag.costs[gate, NATIVES, kind].astype(np.int64)


def end_of(
    dag: DependencyGraph, start: Indices, moves: Moves, size: int
) -> tuple[Indices, NDArray[np.int64]]:
    """Return the layout after ``moves``, and the time at which each location is then free."""
    location, clock = np.append(start, np.uint32(0)), np.zeros(size, np.int64)
    qubit_at = np.full(size, len(start), np.uint32)
    qubit_at[start] = np.arange(len(start))
    _run_through(moves, _natives(dag, moves), location, qubit_at, clock)
    return location[:-1], clock


@kernel
def _run_through(
    moves: Moves,
    natives: NDArray[np.int64],
    location: Indices,
    qubit_at: Indices,
    clock: NDArray[np.int64],
) -> None:
    """Apply the moves to the layout, and note when each location is free."""
    for index in range(len(moves)):
        kind, x, y, via = moves[index, 0], moves[index, 2], moves[index, 3], moves[index, 4]
        if kind == BRIDGED:
            end = max(max(clock[x], clock[via]) + 1, clock[y]) + 3
            clock[x], clock[via], clock[y] = end - 1, end, end
        else:
            clock[x] = clock[y] = max(clock[x], clock[y]) + natives[index]
        if kind == SWAP or kind == MIRRORED:  # noqa: SIM109
            exchange(location, qubit_at, x, y)
