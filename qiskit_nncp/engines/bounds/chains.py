"""Shortest chains of gates, each sharing a qubit with the next, and the places that they pass."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from qiskit_nncp.engines.bounds.packing import Places
from qiskit_nncp.engines.wires import PRICE, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.budget import CALL_WORK, Task

Counts = NDArray[np.int64]

SCALE, NOISE = 2**24, 2**12
"""Lengths are whole numbers, with a little noise, so that no two chains are equally short."""

NODE_WORK = 110
BATCH = 15_000
"""The nodes that are searched between two looks at the clock."""


class Web:
    """The circuit as a graph, with a node for each group and for each end of a wire.

    Its *places* are the edges along the wires, the edges across gates, and then the nodes.

    Attributes:
        gain: For each place, the most that one move there adds to the chains through it. A SWAP
            is a step for two qubits, on a wire or within a group of several gates. A bridge adds
            one step to its gate.
    """

    def __init__(self, wires: Wires) -> None:
        starts, node_of_slot = np.unique(wires.slots["start"], return_inverse=True)
        openings, closings = len(starts) + np.arange(len(wires.first)), node_of_slot[wires.closing]
        self.nodes, self.ends = len(starts) + len(openings), (openings, closings)
        groups = np.setdiff1d(np.arange(len(starts)), closings)
        along = np.column_stack(
            [np.append(openings, groups), np.append(node_of_slot[wires.first], groups + 1)]
        )
        across, edge_of_gate = np.unique(
            np.sort(node_of_slot[wires.slots_of]), axis=0, return_inverse=True
        )
        self.edges = edges = np.concatenate([along, across])
        self.is_gate = np.arange(len(edges)) >= len(along)

        self.gain = np.zeros(len(edges) + self.nodes, np.int64)
        self.gain[: len(along)] = 2
        self.gain[len(along) + edge_of_gate.ravel()[wires.costs[:, PRICE, BRIDGED] < BARRED]] = 1
        self.gain[len(edges) + np.flatnonzero(wires.slots["end"][starts] > starts + 1)] = 2

        self.noise = 1 + np.random.PCG64(0).random_raw(len(edges)) % NOISE
        arcs = np.concatenate([edges, edges[:, ::-1]])
        order = np.lexsort(arcs.T[::-1])
        (self.tail, self.head), self.edge_of_arc = arcs[order].T, order % len(edges)

    def chain_all(self, steps: NDArray[np.float64]) -> Task[tuple[Counts, int]]:
        """Chain each ordered pair at either end, as if there were so many ``steps`` in each place.

        Returns how many chains pass each place, and the number of gates in all of them.
        """
        edges, of_arc = len(self.edges), self._arc_lengths(steps, 1)
        graph = csr_matrix((of_arc, (self.tail, self.head)), (self.nodes, self.nodes))
        load, batch = np.zeros(len(self.gain), np.int64), BATCH // self.nodes + 1
        for ends in self.ends:
            for first in range(0, len(ends), batch):
                sources = ends[first : first + batch]
                _, parent = csgraph.dijkstra(graph, indices=sources, return_predecessors=True)
                rows = np.repeat(np.arange(len(sources)), len(ends))
                _, arcs = self._ways(parent, rows, np.tile(ends, len(sources)))
                load[:edges] += np.bincount(self.edge_of_arc[arcs], minlength=edges)
                load[edges:] += np.bincount(self.head[arcs], minlength=self.nodes)
                yield NODE_WORK * (parent.size + len(arcs)) + 20 * CALL_WORK
        return load, int(load[:edges][self.is_gate].sum())

    def odd_chains(
        self, sources: Counts, lengths: NDArray[np.float64], longest: float
    ) -> Task[list[Places]]:
        """From each source, a shortest closed chain with an odd number of gates, up to ``longest``.

        Each is given as those of its places where a move has any gain.
        """
        # In two copies of the web, where each gate leads to the other copy, that is a path.
        nodes, edges = self.nodes, len(self.edges)
        across = self.head + nodes * self.is_gate[self.edge_of_arc]
        arcs = (
            np.append(self.tail, self.tail + nodes),
            np.append(across, across + nodes) % (2 * nodes),
        )
        graph = csr_matrix(
            (np.tile(self._arc_lengths(lengths, 0), 2), arcs), (2 * nodes, 2 * nodes)
        )
        limit = SCALE * longest
        _, parent = csgraph.dijkstra(graph, indices=sources, return_predecessors=True, limit=limit)
        rows, passed = self._ways(parent, np.arange(len(sources)), sources + nodes)
        yield NODE_WORK * (int(np.count_nonzero(parent >= 0)) + 2 * nodes) + 25 * CALL_WORK
        found = []
        for row in np.unique(rows):
            used, times = np.unique(self.edge_of_arc[passed[rows == row]], return_counts=True)
            used = used[times % 2 == 1]  # It may have gone out and back to reach its cycle.
            places = np.append(used, edges + np.unique(self.edges[used]))
            found.append(tuple(places[self.gain[places] > 0].tolist()))
        return found

    def _arc_lengths(self, of_place: NDArray[np.float64], of_gate: int) -> NDArray[np.float64]:
        edges, lengths = len(self.edges), np.rint(SCALE * of_place)
        of_edge = lengths[:edges] + SCALE * of_gate * self.is_gate + self.noise
        return of_edge[self.edge_of_arc] + lengths[edges + self.head]

    def _ways(self, parent: Counts, row: Counts, node: Counts) -> tuple[Counts, Counts]:
        """Follow each row's tree of shortest paths back from a node. Return the rows and arcs."""
        rows, keys = [], []
        while len(node):
            before = parent[row, node].astype(np.int64)
            goes_on = before >= 0
            keys.append((before % self.nodes * self.nodes + node % self.nodes)[goes_on])
            row, node = row[goes_on], before[goes_on]
            rows.append(row)
        arcs = np.searchsorted(self.tail * self.nodes + self.head, np.concatenate(keys))
        return np.concatenate(rows), arcs
