"""The Cayley graph H = Cay(S_n, T): every qubit order, and every SWAP between two of them."""

from __future__ import annotations

from itertools import chain, permutations

import numpy as np

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.symmetry.orbits import Integers, swapped


class CayleyLayer:
    """One subgraph H^k without any reduction. It offers what a ``QuotientLayer`` does.

    Attributes:
        size: n!, the number of qubit orders.
        tail: The qubit order that each arc leaves, in ascending order.
        head: The qubit order that each arc enters.
    """

    def __init__(self, coupling: CouplingGraph) -> None:
        n = coupling.size
        self.coupling = coupling
        entries = np.fromiter(chain.from_iterable(permutations(range(n))), np.int16)
        self._layouts = entries.reshape(-1, n)
        # Read as numbers in base n, the permutations are in ascending order.
        self._place_values = n ** np.arange(n, dtype=np.int64)[::-1]
        self._numbers = self._layouts @ self._place_values
        self.size = len(self._layouts)
        heads = [self.nodes_after(self._layouts, np.array([edge])) for edge in coupling.edges]
        self.tail: Integers = np.repeat(np.arange(self.size), len(heads))
        self.head: Integers = np.array(heads, np.int64).T.ravel()

    def representative(self, node: int) -> Integers:
        """Return the location of each qubit in a qubit order."""
        return self._layouts[node].copy()

    def node_of(self, layout: Integers) -> int:
        """Return the number of a layout, which gives the location of each qubit."""
        return int(np.searchsorted(self._numbers, layout @ self._place_values))

    def nodes_after(self, layout: Integers, swaps: Integers) -> Integers:
        """Return the number of τ(i j) for each row ``(i, j)`` of ``swaps``."""
        return np.searchsorted(self._numbers, swapped(layout, swaps) @ self._place_values)

    def complying(self, gate: Pair) -> Integers:
        """Return F^k: the qubit orders in which the qubits of ``gate`` are neighbours."""
        first, second = (self._layouts[:, qubit] for qubit in gate)
        return np.flatnonzero(self.coupling.distance[first, second] == 1)
