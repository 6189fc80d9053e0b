"""The automorphisms of a coupling graph, with twins collapsed.

Twins are locations with the same neighbours, such as the leaves of a star. Any permutation of a
class of twins is an automorphism, so those are never listed. What is left to list is how whole
classes map onto each other::

    K(2,3):  classes {0, 1} and {2, 3, 4}, one class map      |Aut| = 2! * 3! * 1
    K(3,3):  classes {0, 1, 2} and {3, 4, 5}, two class maps  |Aut| = 3! * 3! * 2
    ring 6:  six classes of one, twelve class maps            |Aut| = 12
"""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph

# Past these limits a subgroup is used. That costs speed, and never changes an optimum.
MAX_CLASS_MAPS = 2048
MAX_MAP_ENTRIES = 2**17
MAX_VF2_STEPS = 50_000


@dataclass(frozen=True, eq=False)
class Automorphisms:
    """A subgroup of Aut(coupling graph), which is all of it unless it is very large.

    Attributes:
        classes: The twin classes, ordered by their first location.
        class_of_location: The class that each location is in.
        coupled: Whether the locations of two classes are neighbours. The diagonal says whether
            those of one class are neighbours of each other.
        class_maps: A group of permutations of the classes, one a row, with the identity first.
    """

    classes: tuple[tuple[int, ...], ...]
    class_of_location: NDArray[np.int16]
    coupled: NDArray[np.bool_]
    class_maps: NDArray[np.int16]

    @property
    def order(self) -> int:
        """The exact order of this group."""
        return len(self.class_maps) * math.prod(math.factorial(len(c)) for c in self.classes)


@lru_cache(maxsize=32)
def automorphisms(coupling: CouplingGraph) -> Automorphisms:
    """Find the twin classes of ``coupling``, and the maps between them."""
    classes = _twin_classes(coupling)
    class_of_location = np.empty(coupling.size, np.int16)
    for index, members in enumerate(classes):
        class_of_location[list(members)] = index
    ends = class_of_location[np.array(coupling.edges, np.intp).reshape(-1, 2)]
    coupled = np.zeros((len(classes), len(classes)), np.bool_)
    coupled[ends[:, 0], ends[:, 1]] = coupled[ends[:, 1], ends[:, 0]] = True

    graph = coupling.subgraph([members[0] for members in classes])
    kinds = np.array([2 * len(c) + coupled[i, i] for i, c in enumerate(classes)], np.int64)
    limit = min(MAX_CLASS_MAPS, MAX_MAP_ENTRIES // max(len(classes), 1))
    maps = _generated_group(_class_maps(graph, kinds), len(classes), limit)
    return Automorphisms(classes, class_of_location, coupled, maps)


def _twin_classes(coupling: CouplingGraph) -> tuple[tuple[int, ...], ...]:
    """Group locations by open or closed neighbourhood. None has twins of both kinds."""
    groups: dict[frozenset[int], list[int]] = defaultdict(list)
    for location, neighbours in enumerate(coupling.neighbours):
        groups[frozenset(neighbours)].append(location)
        groups[frozenset((*neighbours, location))].append(location)
    twins = [tuple(members) for members in groups.values() if len(members) > 1]
    alone = set(range(coupling.size)).difference(*twins)
    return tuple(sorted([*twins, *((location,) for location in alone)]))


def _class_maps(graph: CouplingGraph, kinds: NDArray[np.int64]) -> Iterator[NDArray[np.int16]]:
    """Yield automorphisms of the graph of classes that keep each class's kind."""
    # An automorphism keeps distances, so they make colours that cut VF2's search short.
    distance = graph.distance.astype(np.int64)
    colours = (kinds << 40) + distance.sum(axis=1) + (distance * distance).sum(axis=1) % 2**20 * 64
    if len(set(colours.tolist())) == graph.size:
        return
    coloured = graph.to_rustworkx()
    for node in range(graph.size):
        coloured[node] = (int(kinds[node]), int(colours[node]))
    for mapping in rx.vf2_mapping(
        coloured, coloured, node_matcher=operator.eq, id_order=False, call_limit=MAX_VF2_STEPS
    ):
        image = np.empty(graph.size, np.int16)
        image[list(mapping.keys())] = list(mapping.values())
        yield image


def _generated_group(
    candidates: Iterable[NDArray[np.int16]], degree: int, limit: int
) -> NDArray[np.int16]:
    """Take candidates as generators for as long as their group has at most ``limit`` elements."""
    identity = np.arange(degree, dtype=np.int16)
    group = {identity.tobytes(): identity}
    generators: list[NDArray[np.int16]] = []
    for candidate in candidates:
        if candidate.tobytes() in group:
            continue
        generators.append(candidate)
        larger, unexpanded = dict(group), list(group.values())
        while unexpanded and len(larger) <= limit:
            element = unexpanded.pop()
            for product in (generator[element] for generator in generators):
                if larger.setdefault(product.tobytes(), product) is product:
                    unexpanded.append(product)
        if len(larger) > limit:
            break
        group = larger
    return np.array(list(group.values()), np.int16).reshape(len(group), degree)
