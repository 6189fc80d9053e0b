"""Shortest chains of gates by Dijkstra's algorithm, for the stretch and the parity bound.

In a *chain*, each gate shares a qubit with the next.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_matrix

from qiskit_nncp.engines.bounds.packing import Places
from qiskit_nncp.engines.data.dependencies import PRICE, DependencyGraph
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.budget import CALL_WORK, Resumable

Counts = NDArray[np.int64]

SCALE, NOISE = 2**24, 2**12
"""Lengths are scaled to integers and get a little noise, so that no two chains tie."""

NODE_WORK = 110
BATCH = 15_000
"""The number of nodes that are searched in one slice of work."""


class ChainGraph:
    """The circuit as a graph, with a node for each group and for each end of a wire.

    Its *places* are the edges along the wires, the edges across gates, and then the nodes.

    Attributes:
        gain: For each place, the most that one move there adds to the chains through it. A SWAP
            is a step for two qubits, on a wire or within a group of several gates. A bridge adds
            one step to its gate.
    """

    def __init__(self, dag: DependencyGraph) -> None:
        starts, node_of_slot = np.unique(dag.slots["start"], return_inverse=True)
        openings, sentinels = len(starts) + np.arange(len(dag.first)), node_of_slot[dag.sentinel]
        self.nodes, self.ends = len(starts) + len(openings), (openings, sentinels)
        groups = np.setdiff1d(np.arange(len(starts)), sentinels)
        along = np.column_stack(
            [np.append(openings, groups), np.append(node_of_slot[dag.first], groups + 1)]
        )
        across, edge_of_gate = np.unique(
            np.sort(node_of_slot[dag.slots_of]), axis=0, return_inverse=True
        )
        self.edges = edges = np.concatenate([along, across])
        self.is_gate = np.arange(len(edges)) >= len(along)

        self.gain = np.zeros(len(edges) + self.nodes, np.int64)
        self.gain[: len(along)] = 2
        self.gain[len(along) + edge_of_gate.ravel()[dag.costs[:, PRICE, BRIDGED] < BARRED]] = 1
        self.gain[len(edges) + np.flatnonzero(dag.slots["end"][starts] > starts + 1)] = 2

        self.noise = 1 + np.random.PCG64(0).random_raw(len(edges)) % NOISE
        arcs = np.concatenate([edges, edges[:, ::-1]])
        order = np.lexsort(arcs.T[::-1])
        (self.tail, self.head), self.edge_of_arc = arcs[order].T, order % len(edges)

    def chain_all(self, steps: NDArray[np.float64]) -> Resumable[tuple[Counts, int]]:
        """Find a shortest chain for each ordered pair of qubits, at both ends of the circuit.

        ``steps`` is the added length of each place. Returns how many chains pass each place, and
        the number of gates in all chains.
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
    ) -> Resumable[list[Places]]:
        """Find a shortest closed chain with an odd number of gates from each source.

        Chains longer than ``longest`` are left out. Each chain is returned as its places of
        positive gain.
        """
        # Such a chain is a path in two copies of the graph, where each gate leads to the other
        # copy.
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
            used = used[times % 2 == 1]  # An edge used twice only led to the cycle and back.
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
