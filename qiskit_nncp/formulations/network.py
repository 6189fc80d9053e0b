"""The layered graph X, or its quotient: a layer for each gate, between a source and a sink."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order

from qiskit_nncp.formulations.cayley import CayleyLayer
from qiskit_nncp.formulations.paper_instance import PaperInstance
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.symmetry.orbits import Integers, QuotientLayer, swapped

Layer = CayleyLayer | QuotientLayer
Floats = NDArray[np.float64]


class Network:
    """The second half of Algorithm 1. Its arcs are a model's variables, its nodes the constraints.

    The source is node 0, and the sink is the last. Node ``u`` of the layer for gate ``k`` is
    ``1 + k * layer.size + u``. The arcs are in the order D^0, A^1, D^1, ..., A^m, D^m.

    Attributes:
        instance: The gates and the device.
        layer: The subgraph that each gate has a copy of.
        size: The number of nodes.
        tail: The node that each arc leaves.
        head: The node that each arc enters.
        is_swap: Whether each arc is in some A^k, and so stands for a SWAP.
    """

    def __init__(self, instance: PaperInstance, layer: Layer) -> None:
        self.instance = instance
        self.layer = layer
        self.size = len(instance.gates) * layer.size + 2
        start = instance.start
        entries = np.arange(layer.size) if start is None else np.array([layer.node_of(start)])
        tails, heads = [np.zeros_like(entries)], [1 + entries]
        for k, gate in enumerate(instance.gates):
            offset = 1 + k * layer.size
            exits = offset + layer.complying(gate)
            tails += [offset + layer.tail, exits]
            heads += [offset + layer.head, np.minimum(exits + layer.size, self.size - 1)]
        self.tail: Integers = np.concatenate(tails)
        self.head: Integers = np.concatenate(heads)
        self.is_swap = np.repeat(np.arange(len(tails)) % 2 == 1, [len(arcs) for arcs in tails])

    def on_nodes(self, values: ArrayLike) -> Floats:
        """Repeat a value for each node of the layer over all layers, with 1 at source and sink."""
        return np.concatenate([[1.0], np.tile(values, len(self.instance.gates)), [1.0]])

    def on_arcs(self, values: ArrayLike) -> Floats:
        """Repeat a value for each arc of the layer over all layers, with 1 between the layers."""
        repeated = np.ones(len(self.tail))
        repeated[self.is_swap] = np.tile(values, len(self.instance.gates))
        return repeated

    def has_path(self) -> bool:
        """Whether the sink can be reached from the source."""
        arcs = (np.ones(len(self.tail)), (self.tail, self.head))
        graph = csr_matrix(arcs, shape=(self.size, self.size))
        return self.size - 1 in breadth_first_order(graph, 0, return_predecessors=False)

    def route(self, path: Sequence[int]) -> SwapRoute:
        """Turn the arcs of a path from the source to the sink into a route."""
        arcs = [path[0], *(arc for arc in path if self.is_swap[arc])]
        nodes = (self.head[arcs] - 1) % self.layer.size
        return lift(self.layer, nodes.tolist(), self.instance.start)


def lift(layer: Layer, nodes: Sequence[int], start: Integers | None) -> SwapRoute:
    """Follow a walk through the nodes of a layer with real SWAPs, from ``start`` if it is given.

    An orbital has an arc out of every qubit order in its tail, so there is always a next SWAP.
    """
    layout = layer.representative(nodes[0]) if start is None else start
    route_start, swaps = layout.tolist(), []
    edges = np.array(layer.coupling.edges, np.int16)
    for node in nodes[1:]:
        edge = np.flatnonzero(layer.nodes_after(layout, edges) == node)[0]
        layout = swapped(layout, edges[[edge]])[0]
        swaps.append(layer.coupling.edges[edge])
    return SwapRoute(route_start, swaps)
