"""Dropping the SWAPs of qubits that have yet to run a gate, or that have run their last."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.moves import MIRRORED, PLAIN, SWAP, Move


def trimmed(
    instance: Instance, start: Sequence[int], moves: Sequence[Move]
) -> tuple[list[int], list[Move]]:
    """Return a route's start and moves, less the SWAPs that another start or end can replace.

    A pinned start stays as it is.
    """
    _, backwards = _without_early_swaps(moves[::-1], instance.coupling.size)
    if instance.is_pinned:
        return list(start), backwards[::-1]
    new_start, kept = _without_early_swaps(backwards[::-1], instance.coupling.size)
    return [new_start[x] for x in start], kept


def _without_early_swaps(moves: Sequence[Move], size: int) -> tuple[dict[int, int], list[Move]]:
    """Drop each SWAP of two qubits that have run no gate, and exchange their starts instead.

    Returns the new start for the qubit that started on each location, and the moves that are left.
    """
    old_start, new_start = list(range(size)), list(range(size))  # By where each qubit is now.
    has_run, kept = [False] * size, []
    for move in moves:
        kind, _, x, y, _ = move
        if kind in (SWAP, MIRRORED):
            old_start[x], old_start[y] = old_start[y], old_start[x]
            if has_run[x] or has_run[y]:
                new_start[x], new_start[y] = new_start[y], new_start[x]
                has_run[x], has_run[y] = has_run[y], has_run[x]
            elif kind == SWAP:
                continue
            else:
                move = move._replace(kind=PLAIN)
        if kind != SWAP:
            has_run[x] = has_run[y] = True
        kept.append(move)
    return dict(zip(old_start, new_start, strict=True)), kept
