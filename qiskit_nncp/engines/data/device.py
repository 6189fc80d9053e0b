"""A coupling graph as flat arrays."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.arrays import Indices, indices


class CouplingArrays(NamedTuple):
    """The distances of a device, and each of its edges as two arcs.

    One more location, numbered last, means "nowhere". It has no arcs, and is at distance 0 from
    everything.

    Attributes:
        distance: The matrix of distances.
        edges: The two ends of each edge.
        arcs_from: The arcs that leave location ``x`` are ``arcs_from[x]:arcs_from[x + 1]``. The
            *bridge arcs*, to the locations two steps away, are indexed likewise from ``x +
            len(distance)``.
        tail, head: The location where each arc starts, and the location where it ends.
        edge: The edge of each arc, other than the bridge arcs.
    """

    distance: NDArray[np.int16]
    edges: Indices
    arcs_from: Indices
    tail: Indices
    head: Indices
    edge: Indices


@lru_cache(maxsize=8)
def coupling_arrays_of(coupling: CouplingGraph, with_bridge_arcs: bool = False) -> CouplingArrays:
    """Lay ``coupling`` out in arrays. Only a search with bridges needs the bridge arcs."""
    edges = indices(coupling.edges).reshape(-1, 2)
    by_tail = np.argsort(edges.ravel(), kind="stable")
    tail, head = edges.ravel()[by_tail], edges[:, ::-1].ravel()[by_tail]
    bridge_tail, bridge_head = (
        np.nonzero(coupling.distance == 2) if with_bridge_arcs else (tail[:0], head[:0])
    )
    rows = np.concatenate([tail, bridge_tail + coupling.size + 1])
    return CouplingArrays(
        distance=np.pad(coupling.distance, (0, 1)),
        edges=edges,
        arcs_from=indices(np.searchsorted(rows, np.arange(2 * coupling.size + 3))),
        tail=indices(np.concatenate([tail, bridge_tail])),
        head=indices(np.concatenate([head, bridge_head])),
        edge=indices(by_tail // 2),
    )
