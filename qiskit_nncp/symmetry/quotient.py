"""The quotient graph, built straight from orbit representatives and cached."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Sequence
from itertools import combinations, product
from threading import Lock

import numpy as np

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.runtime.arrays import Indices, indices, pairs_in
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.pattern import FixingPattern
from qiskit_nncp.symmetry.quotient_kernel import Canon, Cursor, Quotient, explore, step_towards

CACHE_BYTES = 256 * 2**20
CACHE_ENTRIES = 64

_cache: OrderedDict[tuple[CouplingGraph, FixingPattern], Quotient] = OrderedDict()
_cache_lock = Lock()


class QuotientPlan:
    """The size of a quotient graph, known before anything is allocated, and the way to build it.

    Attributes:
        orbits: A lower bound on the number of orbits. It is exact if every B_τ is trivial, or lies
            within the twin classes and there are no pairs.
        degree: The neighbours listed for each orbit.
    """

    def __init__(self, coupling: CouplingGraph, pattern: FixingPattern) -> None:
        self.coupling, self.pattern = coupling, pattern
        self.group = automorphisms(coupling)
        self.width = len(pattern.singletons) + 2 * len(pattern.pairs)
        sizes = [len(members) for members in self.group.classes]
        symmetries = len(self.group.class_maps) << len(pattern.pairs)
        self.orbits = -(-_count_placements(self.width, sizes) // symmetries)

        largest = sizes.index(max(sizes))
        is_fixed = (self.group.class_maps[:, largest] == largest).all()
        self.listed = [c for c in range(len(sizes)) if c != largest or not is_fixed]
        self.cells = sum(sizes[c] for c in self.listed)
        self.bits = max(1, (len(pattern.singletons) + len(pattern.pairs)).bit_length())
        self.words = max(1, -(-self.cells // (63 // self.bits)))

        class_of = self.group.class_of_location.tolist()
        self.edges = [(x, y) for x, y in coupling.edges if class_of[x] != class_of[y]]
        self.degree = len(self.edges)
        jumps = (coupling.size**2 - sum(len(part) ** 2 for part in coupling.components)) // 2
        # Each class map that agrees with another on the first qubit has to be compared with it.
        maps = self.group.class_maps
        views = (
            int((maps == maps.min(axis=0)).sum()) // len(sizes) if pattern.singletons else len(maps)
        )
        key_work = 20 + (5 + views) * self.cells
        self.orbit_work = (self.degree + jumps) * key_work + 3 * coupling.size
        self.orbit_bytes = 2 * self.width + 4 * self.degree + 16 * (self.words + 1)

    def build(self, max_memory: int) -> Resumable[Quotient | None]:
        """Return the quotient graph, or ``None`` if it needs more than ``max_memory`` bytes.

        The work is charged in the same steps when it comes from the cache, so that results do not
        depend on what ran before.
        """
        with _cache_lock:
            quotient = _cache.get((self.coupling, self.pattern))
        known = len(quotient.location) if quotient else 0
        moves = [*self.edges]
        for one, other in combinations(self.coupling.components, 2):
            moves += product(one, other)
        stride = max(1, SLICE // self.orbit_work)
        capacity, most = self.orbits, max_memory // self.orbit_bytes
        while capacity <= most:
            if not known:
                quotient = self._allocate(capacity + len(moves) + 1, indices(moves).reshape(-1, 2))
            assert quotient is not None
            at, start, count = cursor_on(quotient, self.coupling.size), 0, known
            for stop in range(stride, capacity + stride, stride):
                if not known:
                    start, count = explore(quotient, at, start, stop, count)
                yield min(stride, capacity) * self.orbit_work + CALL_WORK
            if known <= capacity and (known or start == count <= capacity):
                return self._keep(quotient, count)
            if capacity == most:
                break
            capacity = min(3 * capacity + 16, most)
        return None

    def _allocate(self, rows: int, moves: Indices) -> Quotient:
        return Quotient(
            self._canon(),
            moves,
            np.empty((rows, self.width), np.uint16),
            np.empty((rows, self.degree), np.uint32),
            np.zeros((2 * rows, self.words + 1), np.int64),
        )

    def _canon(self) -> Canon:
        classes = [self.group.classes[c] for c in self.listed]
        sizes = [len(members) for members in classes]
        start = np.zeros(len(self.group.classes), np.int64)
        start[self.listed] = np.cumsum(sizes) - sizes
        class_of_cell = np.repeat(np.array(self.listed, np.intp), sizes)
        offset = np.arange(self.cells) - start[class_of_cell]
        target = start[self.group.class_maps[:, class_of_cell]] + offset
        lowest = np.vstack([(target == target.min(axis=0)).T, np.ones(len(target), np.bool_)])
        parts = self.pattern.part_of_qubit[: self.width]
        return Canon(
            part=indices([*parts, max(parts) + 1]),
            location=indices([x for members in classes for x in members]),
            class_start=indices(start[class_of_cell]),
            source=indices(np.argsort(target, axis=1)),
            views_from=indices([0, *np.cumsum(lowest.sum(axis=1))]),
            views=indices(np.nonzero(lowest)[1]),
            bits=self.bits,
        )

    def _keep(self, quotient: Quotient, count: int) -> Quotient:
        quotient = quotient._replace(
            location=quotient.location[:count], neighbours=quotient.neighbours[:count]
        )
        with _cache_lock:
            _cache[self.coupling, self.pattern] = quotient
            _cache.move_to_end((self.coupling, self.pattern))
            while len(_cache) > CACHE_ENTRIES or sum(map(_bytes_in, _cache.values())) > CACHE_BYTES:
                _cache.popitem(last=False)
        return quotient


def _count_placements(qubits: int, sizes: Sequence[int]) -> int:
    """Count the ways to give each qubit a class, with no class over its size."""
    room = sum(sizes)
    single = sizes.count(1)
    ways = {qubits: 1}  # By the number of qubits still to place.
    for size in sorted(size for size in sizes if size > 1):
        room -= size
        after: dict[int, int] = {}
        for left, count in ways.items():
            for taken in range(max(0, left - room), min(left, size) + 1):
                after[left - taken] = after.get(left - taken, 0) + count * math.comb(left, taken)
        ways = after
    return sum(count * math.perm(single, left) for left, count in ways.items())


def _bytes_in(quotient: Quotient) -> int:
    """The memory that a quotient graph takes."""
    return quotient.location.nbytes + quotient.neighbours.nbytes + quotient.table.nbytes


def clear_cache() -> None:
    """Forget every quotient graph."""
    with _cache_lock:
        _cache.clear()


def cursor_on(quotient: Quotient, size: int, layout: Sequence[int] = ()) -> Cursor:
    """Make room to work on layouts of a device with ``size`` locations, starting at ``layout``."""
    width = quotient.location.shape[1]
    at = Cursor(
        location=np.zeros(width + 1, np.uint32),
        qubit_at=np.full(size, width, np.uint32),
        cells=np.zeros(len(quotient.canon.location), np.uint32),
        key=np.zeros(quotient.table.shape[1] - 1, np.int64),
    )
    at.location[: len(layout)], at.qubit_at[list(layout)] = layout, np.arange(len(layout))
    return at


def orbit_of(quotient: Quotient, size: int, layout: Sequence[int]) -> int:
    """Return the orbit that ``layout`` is in."""
    return step_towards(quotient, cursor_on(quotient, size, layout), indices([]), indices([]))


def lift(quotient: Quotient, size: int, path: Indices, layout: Sequence[int] | None) -> SwapRoute:
    """Turn a path of orbits into SWAPs, from ``layout`` or the first orbit's representative."""
    start = quotient.location[path[0]].tolist() if layout is None else layout
    chosen = np.zeros(len(path) - 1, np.uint32)
    step_towards(quotient, cursor_on(quotient, size, start), path[1:], chosen)
    return SwapRoute(start, pairs_in(quotient.moves[chosen]))
