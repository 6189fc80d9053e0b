"""The cheapest embedding of a weighted graph in a device, by depth-first branch and bound.

The graph is that of the couplers which a route uses, so an embedding moves the whole route. The
nodes are placed along a spanning forest. The lower bound comes from dynamic programming over that
forest, in which two nodes may share a location unless one is the other's grandparent. On a device
without short cycles that is nearly exact, so the first embedding found tends to be the best.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.runtime.jit import kernel

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

FORBIDDEN = 1e9
"""The cost of a place that cannot be used. It is finite, so that differences have a meaning."""


class _Arcs(NamedTuple):
    """Each coupler in both directions, by tail. The last tail has an arc to every location.

    Attributes:
        first: The arcs from location ``x`` are ``first[x]:first[x + 1]``.
        tail, head, weight: The two ends of each arc, and the cost of each use.
    """

    first: Integers
    tail: Integers
    head: Integers
    weight: Reals


class _Forest(NamedTuple):
    """The nodes in the order in which they are placed.

    Attributes:
        parent: The node that each is placed beside, or -1 for the first of a component.
        closing_from: Node ``i`` has the rows ``closing_from[i]:closing_from[i + 1]`` of the next.
        closing: For each edge outside the forest, its earlier node and its uses.
        cost: By node and arc, a bound on the node's subtree if the node arrives by that arc.
        least: By node and its parent's arc, the least of those costs.
        ranked: By node, the arcs of each tail from the cheapest to the dearest.
    """

    parent: Integers
    closing_from: Integers
    closing: Integers
    cost: Reals
    least: Reals
    ranked: Integers


def cheapest_embedding(
    uses: Mapping[Pair, int],
    node_costs: Mapping[int, Reals],
    device: CouplingGraph,
    weights: Reals,
    limit: float,
    steps: int,
) -> dict[int, int] | None:
    """Return a location for each node, or ``None`` if no embedding cheaper than ``limit`` is found.

    Args:
        uses: How often each edge of the graph is used.
        node_costs: What each node of those edges costs on each location.
        device: The couplers that may be used.
        weights: What one use costs on each edge of ``device``.
        limit: The cost to beat.
        steps: The search gives up after trying so many places.
    """
    arcs = _arcs_of(device, weights)
    nodes, forest = _forest_of(uses, node_costs, arcs)
    best, state = np.full(len(nodes), -1), np.zeros((3, len(nodes) + 1), np.int64)
    bounds = np.zeros(len(nodes) + 1)
    bounds[0] = forest.least[forest.parent < 0, 0].sum()
    is_taken = np.zeros(device.size, np.bool_)
    _search(arcs, forest, state, bounds, is_taken, best, min(limit, FORBIDDEN / 2), steps)
    return None if best[0] < 0 else dict(zip(nodes, best.tolist(), strict=True))


def _arcs_of(device: CouplingGraph, weights: Reals) -> _Arcs:
    (x, y), size = np.array(device.edges).T, device.size
    tail = np.concatenate([x, y, np.full(size, size)])
    head, order = np.concatenate([y, x, np.arange(size)]), np.argsort(tail, kind="stable")
    weight = np.concatenate([weights, weights, np.zeros(size)])
    first = np.searchsorted(tail[order], np.arange(size + 2))
    return _Arcs(first, tail[order], head[order], weight[order])


def _forest_of(
    uses: Mapping[Pair, int], node_costs: Mapping[int, Reals], arcs: _Arcs
) -> tuple[list[int], _Forest]:
    around: dict[int, dict[int, int]] = {}
    for (a, b), count in uses.items():
        around.setdefault(a, {})[b] = around.setdefault(b, {})[a] = count
    index: dict[int, int] = {}
    parent: list[int] = []
    # Breadth first, so that cycles close early, and from the node with the most edges and uses.
    for root in sorted(around, key=lambda n: (-len(around[n]), -sum(around[n].values()), n)):
        queue = [(root, -1)]
        for node, beside in queue:
            if node not in index:
                index[node] = len(parent)
                parent.append(beside)
                queue += [(other, index[node]) for other in sorted(around[node])]
    nodes = list(index)
    closing = [
        [
            (index[other], count)
            for other, count in around[node].items()
            if parent[i] != index[other] < i
        ]
        for i, node in enumerate(nodes)
    ]
    degree, size = np.diff(arcs.first)[:-1], len(arcs.first) - 2
    cost, least = np.zeros((2, len(nodes), len(arcs.head)))
    ranked = np.zeros(cost.shape, np.int64)
    for i, node in reversed(list(enumerate(nodes))):
        own = np.where(degree < len(around[node]), FORBIDDEN, node_costs[node])
        count = around[node][nodes[parent[i]]] if parent[i] >= 0 else 0
        cost[i] += own[arcs.head] + count * arcs.weight
        ranked[i] = order = np.lexsort((cost[i], arcs.tail))
        if parent[i] < 0:
            least[i] = cost[i, order[arcs.first[size]]]
            continue
        # The node cannot go back to where its parent came from, and then takes the next best arc.
        place = arcs.first[arcs.head]
        place = place + (arcs.head[order[place]] == arcs.tail)
        is_there = place < arcs.first[arcs.head + 1]
        least[i] = np.where(is_there, cost[i, order[place]], FORBIDDEN).clip(max=FORBIDDEN)
        cost[parent[i]] += least[i]
    rows = np.array([row for each in closing for row in each], np.int64).reshape(-1, 2)
    starts = np.cumsum([0, *map(len, closing)])
    return nodes, _Forest(np.array(parent), starts, rows, cost, least, ranked)


@kernel
def _search(
    arcs: _Arcs,
    forest: _Forest,
    state: Integers,
    bounds: Reals,
    is_taken: NDArray[np.bool_],
    best: Integers,
    limit: float,
    steps: int,
) -> None:
    """Leave the cheapest embedding found in ``best``. ``bounds[i]`` holds before node ``i``."""
    tried, arc_of, location = state[0], state[1], state[2]
    node = 0
    while node >= 0 and steps > 0:
        steps -= 1
        parent = forest.parent[node]
        tail = location[parent] if parent >= 0 else len(is_taken)
        place, bound, arc = arcs.first[tail] + tried[node], limit, 0
        if place < arcs.first[tail + 1]:
            arc = forest.ranked[node, place]
            expected = forest.least[node, arc_of[parent] if parent >= 0 else 0]
            bound = bounds[node] - expected + forest.cost[node, arc]
        if bound >= limit:  # The node's other places are no cheaper.
            tried[node], node = 0, node - 1
            is_taken[location[max(node, 0)]] = False
            continue
        tried[node] += 1
        x = arcs.head[arc]
        for row in range(forest.closing_from[node], forest.closing_from[node + 1]):
            weight = FORBIDDEN
            for other in range(arcs.first[x], arcs.first[x + 1]):
                if arcs.head[other] == location[forest.closing[row, 0]]:
                    weight = arcs.weight[other]
            bound += forest.closing[row, 1] * weight
        if is_taken[x] or bound >= limit:
            continue
        arc_of[node], location[node] = arc, x
        if node + 1 < len(best):
            is_taken[x], bounds[node + 1], node = True, bound, node + 1
        else:
            limit = bound
            for each in range(len(best)):
                best[each] = location[each]
