"""Short cycles of the gate graph, and the lengths of cycle that a device does not have."""

from __future__ import annotations

from functools import lru_cache

import rustworkx as rx

from qiskit_nncp.model.coupling import FAR, CouplingGraph

MOST_VISITS = 96
VISIT_WORK = 500

MOST_ENTRIES = 2**21
"""The largest table, in entries, that the search for a device's shortest cycle may take."""


def cycle_through(graph: CouplingGraph, root: int) -> list[int]:
    """Return the nodes of a short cycle through ``root``, or no nodes if none is near."""
    way_to, queue = {root: [root]}, [root]
    for node in queue:
        if len(queue) > MOST_VISITS:
            break
        way = way_to[node]
        for other in graph.neighbours[node]:
            if other not in way_to:
                way_to[other] = [*way, other]
                queue.append(other)
            elif other != root and way_to[other][1:2] != way[1:2]:  # Two branches meet.
                return way + way_to[other][1:]
    return []


def lacks_cycle(device: CouplingGraph, length: int) -> bool:
    """Return whether ``device`` is known to have no cycle of this length."""
    return length < least_girth(device) or length % _period(device) != 0


@lru_cache(maxsize=8)
def least_girth(device: CouplingGraph) -> int:
    """Return a lower bound on the length of the device's cycles.

    In a bipartite graph, half of a shortest cycle is a distance with two shortest paths.
    """
    if _period(device) == 1:
        return 3
    if device.size * len(device.edges) > MOST_ENTRIES:
        return 4
    distance, half = device.distance, FAR
    for x, around in enumerate(device.neighbours):
        is_forked = (distance[list(around)] < distance[x]).sum(axis=0) > 1
        half = int(distance[x].min(where=is_forked, initial=half))
    return 2 * half


@lru_cache(maxsize=8)
def _period(device: CouplingGraph) -> int:
    """Return a divisor of every cycle's length: 4 for a subdivided bipartite graph, else 2 or 1."""
    colours = rx.two_color(device.to_rustworkx())
    if colours is None:
        return 1
    for colour in (0, 1):
        middles = [near for x, near in enumerate(device.neighbours) if colours[x] == colour]
        if all(len(near) <= 2 for near in middles):
            uncut = CouplingGraph.of_pairs(device.size, (n for n in middles if len(n) == 2))
            if rx.is_bipartite(uncut.to_rustworkx()):
                return 4
    return 2
