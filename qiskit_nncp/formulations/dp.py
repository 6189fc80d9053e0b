"""The paper's dynamic program over the gates.

The paper runs it on the cosets of Aut(Coup(E)). Here it runs on the orbits, which are those cosets
when S_n(F) is trivial and fewer when it is not: the argument holds for any group of symmetries.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from qiskit_nncp.errors import InputError
from qiskit_nncp.formulations.limits import Deadline
from qiskit_nncp.formulations.network import lift
from qiskit_nncp.formulations.paper_instance import NO_ROUTE, PaperInstance
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.symmetry.orbits import Integers, QuotientLayer

# Single precision holds any distance exactly, and has an infinity.
Distances = NDArray[np.float32]

_SOURCES_AT_ONCE = 64


def dynamic_program(instance: PaperInstance, layer: QuotientLayer, deadline: Deadline) -> SwapRoute:
    """Compute N(k, τ) gate by gate, and return a route that attains the least N(m, τ).

    N(k, τ) is infinite unless τ complies with gate k, so only those orbits are stored.
    """
    distance = orbit_distances(layer, deadline)
    start = instance.start
    orbits = layer.complying(instance.gates[0])
    if start is not None:
        orbits = np.array([layer.node_of(start)])
    swaps = np.zeros(len(orbits))
    stages: list[tuple[Integers, Integers]] = []
    for gate in instance.gates:
        deadline.check()
        earlier, orbits = orbits, layer.complying(gate)
        if not len(orbits):
            raise InputError(NO_ROUTE)
        totals = distance[np.ix_(orbits, earlier)] + swaps
        stages.append((earlier, totals.argmin(axis=1)))
        swaps = totals.min(axis=1)
        del totals
    if np.isinf(swaps.min()):
        raise InputError(NO_ROUTE)

    best = int(swaps.argmin())
    stops = [int(orbits[best])]
    for earlier, came_from in reversed(stages):
        best = came_from[best]
        stops.append(int(earlier[best]))
    return lift(layer, _walk_through(stops[::-1], layer, distance), start)


def orbit_distances(layer: QuotientLayer, deadline: Deadline) -> Distances:
    """Return the paper's 𝒥_T: the fewest SWAPs from each orbit to each other. It is symmetric."""
    arcs = (np.ones(len(layer.tail)), (layer.tail, layer.head))
    graph = csr_matrix(arcs, shape=(layer.size, layer.size))
    distance = np.empty(graph.shape, np.float32)
    for first in range(0, layer.size, _SOURCES_AT_ONCE):
        deadline.check()
        sources = np.arange(first, min(first + _SOURCES_AT_ONCE, layer.size))
        distance[sources] = dijkstra(graph, indices=sources, unweighted=True)
    return distance


def _walk_through(stops: Sequence[int], layer: QuotientLayer, distance: Distances) -> list[int]:
    """Join the orbits in ``stops`` by shortest paths."""
    walk = [stops[0]]
    for stop in stops:
        while walk[-1] != stop:
            first, last = np.searchsorted(layer.tail, [walk[-1], walk[-1] + 1])
            neighbours = layer.head[first:last]
            walk.append(int(neighbours[distance[stop, neighbours].argmin()]))
    return walk
