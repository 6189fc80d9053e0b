"""The first half of the paper's Algorithm 1: the orbits and orbitals of one subgraph H^k.

The group is S_n(F) × Aut(coupling graph). Twins can be permuted at will, and so can free qubits.
So an orbit is told by the twin class of each qubit that has a gate. We call that list a key::

    K(2,3), classes 0 = {0, 1} and 1 = {2, 3, 4}; singletons q0, q1, q2; the pair {q3, q4}

    location of each qubit   (3, 0, 4, 2, 1)
    its class                (1, 0, 1, 1, 0)
    with the pair sorted     (1, 0, 1, 0, 1)

The least image of a key under the class maps is canonical: it names the orbit.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.pattern import FixingPattern

Integers = NDArray[np.integer]

_BATCH_ENTRIES = 2**20


class Stabiliser(NamedTuple):
    """B_τ: the automorphisms that keep each part of the fixing pattern where τ has put it.

    Attributes:
        order: |B_τ|.
        edges: R(E / B_τ): for each orbital of edges, the index of one of them in the edge list.
        orbital_sizes: The number of edges in each of those orbitals.
    """

    order: int
    edges: Integers
    orbital_sizes: Integers


class QuotientLayer:
    """The quotient of one subgraph: a node for each orbit, and an arc for each orbital.

    It has loops and parallel arcs. The graph need not be connected.

    Args:
        coupling: The coupling graph.
        pattern: The fixing pattern, over as many qubits as there are locations.
        checkpoint: Called often during the construction. It may raise to stop it.

    Attributes:
        size: The number of orbits.
        stabiliser_orders: |B_τ| for each orbit.
        tail: The orbit that each orbital leaves, in ascending order.
        head: The orbit that each orbital enters.
        out_degree: d⁺(W): how many arcs of each orbital leave any one qubit order of its tail.
    """

    def __init__(
        self,
        coupling: CouplingGraph,
        pattern: FixingPattern,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        self.coupling = coupling
        self.pattern = pattern
        self.group = automorphisms(coupling)
        self._checkpoint = checkpoint
        self._edges = np.array(coupling.edges, np.int16).reshape(-1, 2)
        self._active = [*pattern.singletons, *chain(*pattern.pairs)]
        self._part_of_qubit = np.array(pattern.part_of_qubit)
        self._keys = self._orbit_representation()
        self._sorted_bytes = _as_bytes(self._keys)
        self.size = len(self._keys)

        self.stabiliser_orders: list[int] = []
        heads, degrees = [], []
        for orbit in range(self.size):
            layout = self.representative(orbit)
            stabiliser = self.stabiliser(layout)
            self.stabiliser_orders.append(stabiliser.order)
            heads.append(self.nodes_after(layout, self._edges[stabiliser.edges]))
            degrees.append(stabiliser.orbital_sizes)
        self.tail: Integers = np.repeat(np.arange(self.size), [len(found) for found in heads])
        self.head: Integers = np.concatenate(heads)
        self.out_degree: Integers = np.concatenate(degrees)

    @cached_property
    def orbit_sizes(self) -> list[int]:
        """|Orb(τ)| = 2^p f! |Aut| / |B_τ| for each orbit."""
        order = self.pattern.group_order * self.group.order
        size_of = {stabiliser: order // stabiliser for stabiliser in set(self.stabiliser_orders)}
        return [size_of[stabiliser] for stabiliser in self.stabiliser_orders]

    @cached_property
    def orbital_sizes(self) -> list[int]:
        """|W| = d⁺(W) |Orb(tail)| for each orbital."""
        arcs = zip(self.tail.tolist(), self.out_degree.tolist(), strict=True)
        return [degree * self.orbit_sizes[tail] for tail, degree in arcs]

    @cached_property
    def in_degree(self) -> Integers:
        """d⁻(W) = |W| / |Orb(head)| for each orbital."""
        arcs = zip(self.head.tolist(), self.orbital_sizes, strict=True)
        return np.array([size // self.orbit_sizes[head] for head, size in arcs], np.int64)

    def representative(self, node: int) -> Integers:
        """Return the location of each qubit in one qubit order of an orbit."""
        vacant = [iter(members) for members in self.group.classes]
        layout = np.empty(self.coupling.size, np.int16)
        layout[self._active] = [next(vacant[index]) for index in self._keys[node].tolist()]
        layout[list(self.pattern.free)] = list(chain(*vacant))
        return layout

    def node_of(self, layout: Integers) -> int:
        """Return the orbit of a layout, which gives the location of each qubit."""
        return int(self._orbits_of(layout[np.newaxis, self._active])[0])

    def nodes_after(self, layout: Integers, swaps: Integers) -> Integers:
        """Return the orbit of τ(i j) for each row ``(i, j)`` of ``swaps``."""
        start = layout[self._active]
        found = [self._orbits_of(swapped(start, batch)) for batch in self._batches(swaps)]
        return np.concatenate(found)

    def complying(self, gate: Pair) -> Integers:
        """Return F^k / G_X: the orbits in which the qubits of ``gate`` are neighbours."""
        first, second = (self._keys[:, self._active.index(qubit)] for qubit in gate)
        return np.flatnonzero(self.group.coupled[first, second])

    def stabiliser(self, layout: Integers) -> Stabiliser:
        """Determine B_τ and E / B_τ for the layout that gives the location of each qubit.

        A cell is the twins of one class that hold qubits of one part. B_τ permutes each cell at
        will, and moves whole cells by the class maps that keep the key.
        """
        group, size = self.group, self.coupling.size
        images = self._images(group.class_of_location[layout[np.newaxis, self._active]])[:, 0]
        class_maps = group.class_maps[(images == images[0]).all(axis=1)].astype(np.int64)
        part_at_location = self._part_of_qubit[np.argsort(layout)]
        cells = class_maps[:, group.class_of_location] * size + part_at_location
        cell_sizes = np.unique(cells[0], return_counts=True)[1]
        order = _stabiliser_order(len(class_maps), tuple(cell_sizes[cell_sizes > 1].tolist()))

        x, y = cells[:, self._edges[:, 0]], cells[:, self._edges[:, 1]]
        orbital_of_edge = (np.minimum(x, y) * size**2 + np.maximum(x, y)).min(axis=0)
        _, edges, orbital_sizes = np.unique(orbital_of_edge, return_index=True, return_counts=True)
        return Stabiliser(order, edges, orbital_sizes)

    def _orbit_representation(self) -> Integers:
        """List the canonical keys in order, by placing one more qubit in every way that differs."""
        capacity = np.array([len(members) for members in self.group.classes], np.int16)
        keys: Integers = np.empty((1, 0), np.int16)
        for _ in self._active:
            room = np.tile(capacity, (len(keys), 1))
            np.subtract.at(room, (np.arange(len(keys))[:, np.newaxis], keys), 1)
            rows, classes = np.nonzero(room)
            longer = np.column_stack([keys[rows], classes.astype(np.int16)])
            longer = np.concatenate([self._canonical(batch) for batch in self._batches(longer)])
            keys = longer[np.unique(_as_bytes(longer), return_index=True)[1]]
        return keys

    def _orbits_of(self, locations: Integers) -> Integers:
        keys = self._canonical(self.group.class_of_location[locations])
        return np.searchsorted(self._sorted_bytes, _as_bytes(keys))

    def _canonical(self, keys: Integers) -> Integers:
        images = self._images(keys)
        return images[_as_bytes(images).argmin(axis=0), np.arange(len(keys))]

    def _images(self, keys: Integers) -> Integers:
        """Apply each class map to each key, and sort the pairs that have both qubits placed."""
        images = self.group.class_maps[:, keys]
        start = len(self.pattern.singletons)
        first, second = images[..., start:-1:2], images[..., start + 1 :: 2]
        first[:], second[:] = np.minimum(first, second), np.maximum(first, second)
        return images

    def _batches(self, rows: Integers) -> Iterator[Integers]:
        """Split ``rows``, so that the images of a key for each row take little memory."""
        step = 1 + _BATCH_ENTRIES // (len(self.group.class_maps) * (len(self._active) + 1))
        for start in range(0, max(len(rows), 1), step):
            self._checkpoint()
            yield rows[start : start + step]


def swapped(layout: Integers, swaps: Integers) -> Integers:
    """Return a copy of ``layout`` for each row of ``swaps``, with those two locations exchanged."""
    x, y = swaps[:, :1], swaps[:, 1:]
    return np.where(layout == x, y, np.where(layout == y, x, layout))


@lru_cache(maxsize=1024)
def _stabiliser_order(class_maps: int, cell_sizes: tuple[int, ...]) -> int:
    return class_maps * math.prod(map(math.factorial, cell_sizes))


def _as_bytes(keys: Integers) -> NDArray[np.bytes_]:
    """Pack the last axis into strings, which NumPy can sort and search as wholes."""
    # The spare entry gives the empty key a string too.
    packed = np.ones((*keys.shape[:-1], keys.shape[-1] + 1), ">u2")
    packed[..., :-1] = keys
    return packed.view(f"S{2 * packed.shape[-1]}")[..., 0]
