"""An order of a lattice's locations in which an embedding hardly has to guess.

An *ear* is a path that leaves the locations taken so far and comes back to them. A short one has
only one place to go, so a wrong turn shows within a few steps. In breadth-first order it would show
only after many other guesses, all of which are then tried again.
"""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.model.coupling import CouplingGraph


def shortest_cycle(graph: CouplingGraph) -> list[int]:
    """The locations of a shortest cycle of a bipartite graph, in order; none for a forest."""
    ears = [[x, *ear] for x in range(graph.size) if (ear := _shortest_ear(graph, [x], {x}))]
    return min(ears, key=len, default=[])


def ear_order(graph: CouplingGraph, first: Sequence[int]) -> list[int]:
    """All locations: ``first``, then always a shortest ear, and last those on no cycle."""
    order, taken, rim = list(first), set(first), list(first)
    while len(order) < graph.size:
        rim = [x for x in rim if not taken.issuperset(graph.neighbours[x])]
        found = _shortest_ear(graph, rim, taken)
        found = found or sorted({y for x in rim for y in graph.neighbours[x]} - taken)
        found = found or [min(set(range(graph.size)) - taken)]
        order += found
        rim += found
        taken.update(found)
    return order


def _shortest_ear(graph: CouplingGraph, rim: list[int], taken: set[int]) -> list[int]:
    """Search outwards from ``rim`` until two branches meet. Return the new locations on them."""
    parent, queue = dict.fromkeys(rim, -1), list(rim)

    def way_back(x: int) -> list[int]:
        way = [x]
        while way[-1] not in taken:
            way.append(parent[way[-1]])
        return way[:-1]

    for x in queue:
        for y in graph.neighbours[x]:
            if y in taken or y == parent[x]:
                continue
            if y in parent:
                return list(dict.fromkeys([*reversed(way_back(x)), *way_back(y)]))
            parent[y] = x
            queue.append(y)
    return []
