"""A coupling graph as flat arrays."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.arrays import Indices, indices


class Chip(NamedTuple):
    """Distances, and each edge as two arcs.

    One more location, numbered last, means "nowhere". It has no arcs, and is at distance 0 from
    everything.

    Attributes:
        distance: The matrix of distances.
        edges: The two ends of each edge.
        arcs_from: The arcs that leave location ``x`` are ``arcs_from[x]:arcs_from[x + 1]``. The
            *leaps*, to the locations two steps away, follow in the same way, from
            ``x + len(distance)``.
        tail, head: Where each arc starts and ends.
        edge: The edge of each arc that is no leap.
    """

    distance: NDArray[np.int16]
    edges: Indices
    arcs_from: Indices
    tail: Indices
    head: Indices
    edge: Indices


@lru_cache(maxsize=8)
def chip_of(coupling: CouplingGraph, with_leaps: bool = False) -> Chip:
    """Lay ``coupling`` out in arrays. Only a search with bridges needs the leaps."""
    edges = indices(coupling.edges).reshape(-1, 2)
    by_tail = np.argsort(edges.ravel(), kind="stable")
    tail, head = edges.ravel()[by_tail], edges[:, ::-1].ravel()[by_tail]
    leap_tail, leap_head = (
        np.nonzero(coupling.distance == 2) if with_leaps else (tail[:0], head[:0])
    )
    rows = np.concatenate([tail, leap_tail + coupling.size + 1])
    return Chip(
        distance=np.pad(coupling.distance, (0, 1)),
        edges=edges,
        arcs_from=indices(np.searchsorted(rows, np.arange(2 * coupling.size + 3))),
        tail=indices(np.concatenate([tail, leap_tail])),
        head=indices(np.concatenate([head, leap_head])),
        edge=indices(by_tail // 2),
    )
