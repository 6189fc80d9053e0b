"""The epilogue of a control-flow body: the SWAPs that bring every qubit back to where it was."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

from qiskit_nncp.model.coupling import CouplingGraph, Pair

_MOST_FOR_EXACT = 7
"""Up to this many locations, all their permutations are searched: 5,040, in some milliseconds."""


def epilogue_for(swaps: Sequence[Pair], graph: CouplingGraph, seed: int) -> list[Pair]:
    """Return few SWAPs that cancel ``swaps``, on the locations that they touch, and never more."""
    home_of_occupant = {location: location for swap in swaps for location in swap}
    for x, y in swaps:
        home_of_occupant[x], home_of_occupant[y] = home_of_occupant[y], home_of_occupant[x]
    found: list[Pair] = []
    # No qubit has left its component of the graph of the SWAPs, so each is sorted on its own.
    for part in CouplingGraph.from_edges(swaps).components:
        if len(part) > 1:
            index = {location: i for i, location in enumerate(part)}
            homes = tuple(index[home_of_occupant[location]] for location in part)
            local = _sort_tokens(homes, graph.subgraph(part), seed)
            backwards = [(x, y) for x, y in reversed(swaps) if x in index]
            found += (
                backwards
                if len(backwards) <= len(local)
                else [(part[x], part[y]) for x, y in local]
            )
    return found


def _sort_tokens(homes: tuple[int, ...], graph: CouplingGraph, seed: int) -> list[Pair]:
    """Find SWAPs that take the token on each location ``i`` to ``homes[i]``."""
    if graph.size <= _MOST_FOR_EXACT:
        return _sort_exactly(homes, graph)
    return graph.swaps_to(dict(enumerate(homes)), seed)


def _sort_exactly(homes: tuple[int, ...], graph: CouplingGraph) -> list[Pair]:
    goal = tuple(range(graph.size))
    swaps_to: dict[tuple[int, ...], list[Pair]] = {homes: []}
    queue = deque([homes])
    while goal not in swaps_to:
        state = queue.popleft()
        for x, y in graph.edges:
            tokens = list(state)
            tokens[x], tokens[y] = tokens[y], tokens[x]
            if (reached := tuple(tokens)) not in swaps_to:
                swaps_to[reached] = [*swaps_to[state], (x, y)]
                queue.append(reached)
    return swaps_to[goal]
