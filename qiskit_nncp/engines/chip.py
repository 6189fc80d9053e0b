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
        arcs_from: The arcs that leave location ``x`` are ``arcs_from[x]:arcs_from[x + 1]``.
        tail, head: Where each arc starts and ends.
        edge: The edge of each arc.
    """

    distance: NDArray[np.int16]
    edges: Indices
    arcs_from: Indices
    tail: Indices
    head: Indices
    edge: Indices


@lru_cache(maxsize=8)
def chip_of(coupling: CouplingGraph) -> Chip:
    """Lay ``coupling`` out in arrays."""
    edges = indices(coupling.edges).reshape(-1, 2)
    by_tail = np.argsort(edges.ravel(), kind="stable")
    tail = edges.ravel()[by_tail]
    return Chip(
        distance=np.pad(coupling.distance, (0, 1)),
        edges=edges,
        arcs_from=indices(np.searchsorted(tail, np.arange(coupling.size + 2))),
        tail=tail,
        head=edges[:, ::-1].ravel()[by_tail],
        edge=indices(by_tail // 2),
    )
