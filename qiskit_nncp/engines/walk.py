"""A route as the engines hand it to each other: in arrays, with its grade."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.wires import NATIVES, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.model.route import Route
from qiskit_nncp.runtime.arrays import Indices, exchange, indices
from qiskit_nncp.runtime.jit import kernel

Moves = NDArray[np.int32]
"""A row for each move, with the fields of ``Move``."""


class Walk(NamedTuple):
    """A route through the circuit in one direction.

    Attributes:
        start, end: The layouts before and after.
        moves: Every move.
        grade: Its cost, and then what breaks ties. Less is better.
    """

    start: Indices
    end: Indices
    moves: Moves
    grade: tuple[float, ...]

    @property
    def cost(self) -> float:
        """Its figure for the objective."""
        return self.grade[0]

    @property
    def detours(self) -> Moves:
        """The moves that swap or bridge."""
        return self.moves[self.moves[:, 0] != PLAIN]

    def reversed(self) -> Walk:
        """The same route through the reversed circuit."""
        moves = self.moves[::-1].copy()
        is_gate = moves[:, 0] != SWAP
        moves[is_gate, 1] = np.count_nonzero(is_gate) - 1 - moves[is_gate, 1]
        return Walk(self.end, self.start, moves, self.grade)

    def to_route(self, members: Sequence[Sequence[int]], locations: Sequence[int]) -> Route:
        """The same as plain integers, with the moves in the terms of the problem and the device.

        Gate ``g`` stands for the operations ``members[g]``, all but the last of which run plain.
        """
        groups = [members[gate] if gate >= 0 else (-1,) for gate in self.moves[:, 1].tolist()]
        sizes = np.fromiter(map(len, groups), np.int64, len(groups))
        rows = np.repeat(self.moves, sizes, axis=0)
        rows[:, 0], rows[:, 1] = PLAIN, list(chain.from_iterable(groups))
        rows[sizes.cumsum() - 1, 0] = self.moves[:, 0]
        rows[:, 2:] = np.append(locations, -1)[rows[:, 2:]]
        return Route(self.start.tolist(), list(map(Move._make, zip(*rows.T.tolist(), strict=True))))


def walk_of(
    instance: Instance, wires: Wires, start: object, moves: object, backwards: bool = False
) -> Walk:
    """Grade a route over ``wires``, which may be the instance's circuit read ``backwards``."""
    first, rows = indices(start), np.array(moves, np.int32).reshape(-1, 5)
    kind, _, x, y, via = rows.T
    natives, (last, clock) = (
        _natives(wires, rows),
        end_of(wires, first, rows, instance.coupling.size),
    )
    gates, depth, error = int(natives.sum()), int(clock.max()), 0.0
    if terrain := instance.terrain:
        weight = terrain.matrix
        each = np.where(kind == BRIDGED, (weight[x, via] + weight[via, y]) / 2, weight[x, y])
        error = float((natives * each).sum()) + terrain.other_reads * terrain.best_readout
        error += float((terrain.reads * terrain.readout[first if backwards else last]).sum())
    grades: dict[str, tuple[float, ...]] = {
        "swaps": (int(np.count_nonzero(kind != PLAIN)), gates, depth),
        "gates": (gates, depth, error),
        "depth": (depth, gates, error),
        "error": (error, depth),
    }
    return Walk(first, last, rows, grades[instance.objective])


def native_gates(wires: Wires, walk: Walk) -> int:
    """The native gates of a route, in which a SWAP directly after a gate on its pair merges."""
    moves, pairs = walk.moves.copy(), np.sort(walk.moves[:, 2:4], axis=1)
    can_merge = (moves[:, 0] == PLAIN) & (wires.costs[moves[:, 1], NATIVES, MIRRORED] < BARRED)
    is_swapped = (moves[1:, 0] == SWAP) & (pairs[1:] == pairs[:-1]).all(axis=1)
    merged = np.flatnonzero(can_merge[:-1] & is_swapped)
    moves[merged, 0] = MIRRORED
    return int(_natives(wires, moves).sum()) - len(merged) * wires.swap_natives


def _natives(wires: Wires, moves: Moves) -> NDArray[np.int64]:
    kind, gate = moves[:, 0], moves[:, 1]
    return wires.costs[gate, NATIVES, kind].astype(np.int64)  # A SWAP takes the same in every row.


def end_of(
    wires: Wires, start: Indices, moves: Moves, size: int
) -> tuple[Indices, NDArray[np.int64]]:
    """Where ``moves`` take the qubits, and when each of ``size`` locations is then free."""
    location, clock = np.append(start, np.uint32(0)), np.zeros(size, np.int64)
    qubit_at = np.full(size, len(start), np.uint32)
    qubit_at[start] = np.arange(len(start))
    _run_through(moves, _natives(wires, moves), location, qubit_at, clock)
    return location[:-1], clock


@kernel
def _run_through(
    moves: Moves,
    natives: NDArray[np.int64],
    location: Indices,
    qubit_at: Indices,
    clock: NDArray[np.int64],
) -> None:
    """Move the qubits, and note when each location is free."""
    for index in range(len(moves)):
        kind, x, y, via = moves[index, 0], moves[index, 2], moves[index, 3], moves[index, 4]
        if kind == BRIDGED:
            end = max(max(clock[x], clock[via]) + 1, clock[y]) + 3
            clock[x], clock[via], clock[y] = end - 1, end, end
        else:
            clock[x] = clock[y] = max(clock[x], clock[y]) + natives[index]
        if kind == SWAP or kind == MIRRORED:  # noqa: SIM109
            exchange(location, qubit_at, x, y)
