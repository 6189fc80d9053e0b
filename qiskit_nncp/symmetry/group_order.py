"""The true order of Aut(coupling graph), also where the group is too large to list.

It follows a stabiliser chain: |G| is the size of one node's orbit times the order of that node's
stabiliser. A node is fixed by giving it a colour of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.symmetry.automorphisms import automorphisms

Colours = NDArray[np.uint64]


def automorphism_count(coupling: CouplingGraph) -> int:
    """Return |Aut(coupling)| exactly."""
    group = automorphisms(coupling)
    sizes = [len(members) for members in group.classes]
    graph = csr_array(group.coupled).astype(np.uint64)
    kinds = np.array(2 * np.array(sizes) + group.coupled.diagonal(), np.uint64)
    order = math.prod(map(math.factorial, sizes))
    colours = _refined(graph, kinds)
    while len(movable := np.flatnonzero(_shares_colour(colours))):
        order *= _orbit_size(graph, colours, movable[0])
        colours = _fixing(graph, colours, movable[0])
    return order


def _orbit_size(graph: csr_array, colours: Colours, node: int) -> int:
    """Count the images of ``node`` under the automorphisms that keep the colours."""
    candidates = np.flatnonzero(colours == colours[node]).tolist()
    orbits = DisjointSet(candidates)
    fixed = _fixing(graph, colours, node)
    for other in candidates:
        if not orbits.connected(node, other):
            image = _automorphism(graph, fixed, _fixing(graph, colours, other))
            if image is not None:
                for candidate in candidates:
                    orbits.merge(candidate, int(image[candidate]))
    return len(orbits.subset(node))


def _automorphism(graph: csr_array, source: Colours, target: Colours) -> NDArray[np.intp] | None:
    """Search, depth first, for an automorphism that turns one colouring into the other."""
    stack: list[Iterator[tuple[Colours, Colours]]] = [iter([(source, target)])]
    while stack:
        if (branch := next(stack[-1], None)) is None:
            stack.pop()
            continue
        source, target = branch
        if not np.array_equal(np.sort(source), np.sort(target)):
            continue
        # Where refined colourings agree on all shared colours, those nodes can stay in place.
        undecided = np.flatnonzero(_shares_colour(source) & (source != target))
        if len(undecided):
            stack.append(_branches(graph, source, target, undecided[0]))
            continue
        image = np.empty(len(source), np.intp)
        image[np.argsort(source, kind="stable")] = np.argsort(target, kind="stable")
        if not (graph[image][:, image] != graph).nnz:
            return image
    return None


def _branches(
    graph: csr_array, source: Colours, target: Colours, node: int
) -> Iterator[tuple[Colours, Colours]]:
    fixed = _fixing(graph, source, node)
    for image in np.flatnonzero(target == source[node]).tolist():
        yield fixed, _fixing(graph, target, image)


def _fixing(graph: csr_array, colours: Colours, node: int) -> Colours:
    """Give ``node`` a colour of its own, and refine."""
    return _refined(graph, colours + (np.arange(len(colours)) == node))


def _refined(graph: csr_array, colours: Colours) -> Colours:
    """Mix each node's colour with those of its neighbours, until no more nodes are told apart."""
    count = 0
    while count < (count := len(np.unique(colours))):
        colours = _scrambled(colours + _scrambled(graph @ _scrambled(colours)))
    return colours


def _scrambled(colours: Colours) -> Colours:
    """Hash colours, so that their sum tells which ones were added. The constants are arbitrary."""
    for odd in (0xD1B54A32D192ED03, 0xAEF17502108EF2D9, 0xF1357AEA2E62A9C5):
        colours = (colours + np.uint64(1)) * np.uint64(odd)
        colours ^= colours >> np.uint64(31)
    return colours


def _shares_colour(colours: Colours) -> NDArray[np.bool_]:
    _, which, counts = np.unique(colours, return_inverse=True, return_counts=True)
    return counts[which] > 1
