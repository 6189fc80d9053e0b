"""Fitting groups of interacting qubits into the components of a disconnected device."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from qiskit_nncp.errors import InputError


def pack(groups: Sequence[Sequence[int]], islands: Sequence[Sequence[int]]) -> dict[int, int]:
    """Return a location for each qubit, with each group inside one island.

    Raises:
        InputError: If there is no way.
    """
    sizes, room = [len(group) for group in groups], [len(island) for island in islands]
    choices = _first_fit(sizes, room)
    if choices is None:
        choices = _exact_fit(sizes, room)
    if choices is None:
        raise InputError(
            f"Some qubits can never meet: the gates join groups of {sizes} qubits, which do not "
            f"fit in the device's connected components of {room} qubits. Use a device with a "
            "larger connected component."
        )
    vacant = [iter(island) for island in islands]
    return {q: next(vacant[i]) for group, i in zip(groups, choices, strict=True) for q in group}


def _first_fit(sizes: Sequence[int], room: Sequence[int]) -> list[int] | None:
    left, choices = list(room), []
    for size in sizes:
        island = next((i for i, space in enumerate(left) if space >= size), None)
        if island is None:
            return None
        left[island] -= size
        choices.append(island)
    return choices


def _exact_fit(sizes: Sequence[int], room: Sequence[int]) -> list[int] | None:
    """Bin packing as an integer program: how many groups of each size go in each island."""
    from scipy import optimize, sparse

    counts = Counter(sizes)
    per_size = sparse.kron(sparse.eye(len(counts)), np.ones((1, len(room))))
    per_island = sparse.kron(np.array([list(counts)]), sparse.eye(len(room)))
    wanted = list(counts.values())
    result = optimize.milp(
        np.zeros(per_size.shape[1]),
        integrality=1,
        constraints=[
            optimize.LinearConstraint(per_size, wanted, wanted),
            optimize.LinearConstraint(per_island, 0, room),
        ],
    )
    if result.x is None:
        return None
    rows = np.rint(result.x).astype(np.intp).reshape(len(counts), len(room))
    islands = {
        size: np.repeat(np.arange(len(room)), row).tolist()
        for size, row in zip(counts, rows, strict=True)
    }
    return [islands[size].pop() for size in sizes]
