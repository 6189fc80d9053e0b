"""Token swapping to nearby locations on which several pairs of qubits are neighbours at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import rustworkx as rx

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.embedding import find_embedding
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.transpiler.circuit import Permutation
from qiskit_nncp.transpiler.control_flow.adjacency import (
    AdjacencyConstraint,
    SearchLimit,
    search_exactly,
)

_NEARBY_STEPS = 5_000
_VF2_STEPS = 100_000


def can_be_adjacent(pairs: Sequence[Pair], layout: Permutation, graph: CouplingGraph) -> bool:
    """Whether a way is known to make all ``pairs`` neighbours."""
    return all(
        component.destinations() is not None for component in _components(pairs, layout, graph)
    )


def swaps_to_adjacency(
    pairs: Sequence[Pair], layout: Permutation, graph: CouplingGraph, limit: SearchLimit
) -> list[Pair] | None:
    """Return SWAPs after which all ``pairs`` are neighbours, or ``None`` if none are found.

    They are the fewest, unless the limit ends first.
    """
    swaps: list[Pair] = []
    for component in _components(pairs, layout, graph):
        found = component.swaps()
        if found is None:
            return None
        swaps += [(component.locations[x], component.locations[y]) for x, y in found]
    if len(swaps) > 1:
        constraints, most = {0: AdjacencyConstraint(tuple(pairs))}, len(swaps) - 1
        if plan := search_exactly(constraints, [set()], layout, graph, limit, most_swaps=most):
            return plan.swaps
    return swaps


def _components(
    pairs: Sequence[Pair], layout: Permutation, graph: CouplingGraph
) -> Iterator[_Component]:
    for locations in graph.components:
        index = {location: i for i, location in enumerate(locations)}
        local = [(index[layout[a]], index[layout[b]]) for a, b in pairs if layout[a] in index]
        if local:
            device = graph if len(locations) == graph.size else graph.subgraph(locations)
            yield _Component(locations, device, CouplingGraph.of_pairs(len(locations), local))


class _Component:
    """One component of the device. Each qubit is called after the location that it starts on."""

    def __init__(
        self, locations: Sequence[int], device: CouplingGraph, wanted: CouplingGraph
    ) -> None:
        self.locations, self.device, self.wanted = locations, device, wanted
        self.distance = device.distance.data
        self.qubits = [qubit for qubit, partners in enumerate(wanted.neighbours) if partners]
        self.positions = Positions(range(device.size))

    def swaps(self) -> list[Pair] | None:
        """Go to a set of destinations at once, or after the SWAPs that plainly help."""
        direct = self._finish()
        if not direct:
            return direct
        self.positions = Positions(range(self.device.size))
        start = self._descend()
        rest = self._finish()
        return direct if rest is None else min(direct, start + rest, key=len)

    def destinations(self) -> dict[int, int] | None:
        """Find a nearby location for each qubit, such that all pairs are neighbours."""
        if 2 * len(self.wanted.edges) == len(self.qubits):
            return self._on_disjoint_couplers()
        if nearby := self._nearest_first():
            return nearby
        image = find_embedding(self.wanted.subgraph(self.qubits), self.device, _VF2_STEPS)
        return None if image is None else dict(zip(self.qubits, image, strict=True))

    def _finish(self) -> list[Pair] | None:
        positions, pairs = self.positions, self.wanted.edges
        if not positions.excess(pairs, self.device):
            return []
        goal = self.destinations()
        if goal is None:
            return None
        moves = {positions.location_of_qubit[qubit]: end for qubit, end in goal.items()}
        swaps, excess = [], positions.excess(pairs, self.device)
        for x, y in self.device.swaps_to(moves):
            if excess and any(positions.qubit_at_location[end] in goal for end in (x, y)):
                excess -= self._gain(x, y)
                positions.swap(x, y)
                swaps.append((x, y))
        return swaps

    def _descend(self) -> list[Pair]:
        """Apply the best SWAP, or the best two in a row, while that brings the pairs nearer."""
        swaps: list[Pair] = []
        while True:
            gains = {edge: self._gain(*edge) for edge in self._useful_edges()}
            moves = [(gain, [edge]) for edge, gain in gains.items() if gain > 0]
            for edge in () if moves else [edge for edge, gain in gains.items() if not gain]:
                self.positions.swap(*edge)
                onward = [(x, y) for x in edge for y in self.device.neighbours[x]]
                moves += [(gain, [edge, e]) for e in onward if (gain := self._gain(*e)) > 0]
                self.positions.swap(*edge)
            if not moves:
                return swaps
            for edge in max(moves, key=lambda move: move[0])[1]:
                self.positions.swap(*edge)
                swaps.append(edge)

    def _useful_edges(self) -> Iterator[Pair]:
        for ends in map(self.positions.locate, self.wanted.edges):
            if self.distance[ends] > 1:
                yield from ((x, y) for x in ends for y in self.device.neighbours[x])

    def _gain(self, x: int, y: int) -> int:
        """Return how much nearer a SWAP would bring the pairs, in all."""
        location, gain = self.positions.location_of_qubit, 0
        for old, new in ((x, y), (y, x)):
            for partner in self.wanted.neighbours[self.positions.qubit_at_location[old]]:
                if (there := location[partner]) != new:
                    gain += self.distance[old, there] - self.distance[new, there]
        return gain

    def _on_disjoint_couplers(self) -> dict[int, int] | None:
        """Choose couplers that share no location, and assign the pairs to them."""
        from scipy.optimize import linear_sum_assignment

        pairs, at = self.wanted.edges, self.positions.qubit_at_location
        partners = self.wanted.neighbours
        graph = self.device.to_rustworkx()
        for x, y in self.device.edges:
            occupied = bool(partners[at[x]]) + bool(partners[at[y]])
            graph.update_edge(x, y, 1 + occupied + 4 * (at[y] in partners[at[x]]))
        for most in (False, True):
            couplers = sorted(map(sorted, rx.max_weight_matching(graph, most, weight_fn=int)))
            if len(couplers) >= len(pairs):
                break
        else:
            return None
        (a, b), (x, y) = np.array([self.positions.locate(p) for p in pairs]).T, np.array(couplers).T

        def squared(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
            return self.device.distance[np.ix_(starts, ends)].astype(np.int64) ** 2

        straight, crossed = squared(a, x) + squared(b, y), squared(a, y) + squared(b, x)
        goal: dict[int, int] = {}
        for i, j in zip(*linear_sum_assignment(np.minimum(straight, crossed)), strict=True):
            ends = couplers[j] if straight[i, j] <= crossed[i, j] else couplers[j][::-1]
            goal.update(zip(pairs[i], ends, strict=True))
        return goal

    def _nearest_first(self) -> dict[int, int] | None:
        """Place the qubits one by one, each beside its partners, and backtrack where that fails."""
        partners, neighbours = self.wanted.neighbours, self.device.neighbours
        order: list[int] = []
        for group in self.wanted.components:
            reached = [max(group, key=lambda qubit: len(partners[qubit]))]
            for qubit in reached:
                reached += [other for other in partners[qubit] if other not in reached]
            order += reached if len(reached) > 1 else []
        goal: dict[int, int] = {}

        def choices(qubit: int) -> list[int]:
            beside = [set(neighbours[goal[other]]) for other in partners[qubit] if other in goal]
            vacant = set.intersection(*beside or [set(range(self.device.size))]) - {*goal.values()}
            roomy = [x for x in vacant if len(neighbours[x]) >= len(partners[qubit])]
            here = self.positions.location_of_qubit[qubit]
            return sorted(roomy, key=lambda x: (self.distance[here, x], x), reverse=True)

        untried = [choices(order[0])]
        for _ in range(_NEARBY_STEPS):
            if untried[-1]:
                goal[order[len(goal)]] = untried[-1].pop()
                if len(goal) == len(order):
                    return goal
                untried.append(choices(order[len(goal)]))
            elif goal:
                untried.pop()
                goal.popitem()
            else:
                break
        return None
