"""How many orbits and orbitals there are, without listing any: the paper's table of quotients.

The paper sums |B_τ| over all n! qubit orders. Here Burnside's lemma is summed the other way
round, over the few class maps: the orbits are the average number of keys (see ``orbits.py``)
that a class map keeps. An orbital is an orbit of keys with one edge marked.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.symmetry.automorphisms import Automorphisms
from qiskit_nncp.symmetry.pattern import FixingPattern


class Counts(NamedTuple):
    """The size of one subgraph of X, or of its quotient.

    Attributes:
        orbits: |V^k / G_X|.
        orbitals: |A^k / G_X|.
        singleton_gate_orbitals: |D^k / G_X| for a gate on two singletons of the fixing pattern.
        pair_gate_orbitals: |D^k / G_X| for a gate on one of its pairs.
    """

    orbits: int
    orbitals: int
    singleton_gate_orbitals: int
    pair_gate_orbitals: int

    def variables(self, gates: Iterable[Pair], pattern: FixingPattern) -> int:
        """The variables of the linear program, with a free initial layout."""
        singletons = set(pattern.singletons)
        return self.orbits + sum(
            self.orbitals
            + (self.singleton_gate_orbitals if qubit in singletons else self.pair_gate_orbitals)
            for qubit, _ in gates
        )

    def constraints(self, num_gates: int) -> int:
        """The constraints of the linear program: one for each node, the source and the sink."""
        return num_gates * self.orbits + 2


def closed_form_counts(coupling: CouplingGraph, group_order: int = 1) -> Counts:
    """Count under a group for which every B_τ is trivial. Order 1 gives the counts of X itself."""
    orders, edges = math.factorial(coupling.size), len(coupling.edges)
    complying = 2 * edges * math.factorial(max(coupling.size - 2, 0)) // group_order
    return Counts(orders // group_order, orders * edges // group_order, complying, complying)


def burnside_counts(group: Automorphisms, singletons: int, pairs: int) -> Counts:
    """Count under S_n(F) × ``group``, for a pattern with so many singletons and pairs."""
    orbits = orbitals = singleton_gates = pair_gates = Fraction()
    for (cycles, kept_edges), maps in _cycle_types(group).items():
        share = Fraction(maps, len(group.class_maps))
        orbits += share * _kept_keys(cycles, singletons, pairs)
        for edge, copies in kept_edges:
            for rest, flipped, chance in _without_edge(cycles, edge):
                weight = share * copies * chance
                ends = _Cycles((), (1,)) if flipped else _Cycles((1, 1), ())
                orbitals += weight * _kept_keys(rest.joined(ends), singletons, pairs)
                # The gate's qubits fill the edge. Two singletons do so in two ways, and neither
                # survives a flip; a pair does so in one way, which does.
                if singletons >= 2 and not flipped:
                    singleton_gates += weight * 2 * _kept_keys(rest, singletons - 2, pairs)
                if pairs:
                    pair_gates += weight * _kept_keys(rest, singletons, pairs - 1)
    return Counts(int(orbits), int(orbitals), int(singleton_gates), int(pair_gates))


def readable(count: int) -> str:
    """Write a count in full, or as ``9.33e+155`` if it is long. Any size will do."""
    return f"{count:,}" if count < 10**18 else f"{Decimal(count):.2e}"


class _Cycles(NamedTuple):
    """The sizes of the classes that a class map fixes, and one size for each two it exchanges.

    Longer cycles do not matter: in a key that the map keeps, they hold free qubits alone.
    """

    fixed: tuple[int, ...]
    exchanged: tuple[int, ...]

    def joined(self, other: _Cycles) -> _Cycles:
        return _Cycles(
            tuple(sorted(self.fixed + other.fixed)), tuple(sorted(self.exchanged + other.exchanged))
        )


class _KeptEdge(NamedTuple):
    """Coupled classes that a class map keeps: their sizes, and how the map treats them."""

    first_size: int
    second_size: int
    inside_one_class: bool
    exchanged: bool


_CycleType = tuple[_Cycles, frozenset[tuple[_KeptEdge, int]]]


@lru_cache(maxsize=8)
def _cycle_types(group: Automorphisms) -> Counter[_CycleType]:
    """Tally the class maps by all that the counts depend on."""
    sizes = np.array([len(members) for members in group.classes])
    classes = np.arange(len(sizes))
    x, y = np.nonzero(np.triu(group.coupled))
    types: Counter[_CycleType] = Counter()
    for image in group.class_maps:
        fixed = image == classes
        exchanged = (image[image] == classes) & (image > classes)
        cycles = _Cycles(*(tuple(sorted(sizes[which].tolist())) for which in (fixed, exchanged)))
        flipped = exchanged[x] & (image[x] == y)
        kept = flipped | (fixed[x] & fixed[y])
        columns = (column[kept].tolist() for column in (sizes[x], sizes[y], x == y, flipped))
        edges = Counter(zip(*columns, strict=True))
        types[cycles, frozenset((_KeptEdge(*edge), n) for edge, n in edges.items())] += 1
    return types


def _without_edge(cycles: _Cycles, edge: _KeptEdge) -> Iterator[tuple[_Cycles, bool, Fraction]]:
    """Take an edge's ends out of their classes. Yield what is left, and whether the ends flip."""
    fixed, exchanged = cycles
    if edge.exchanged:
        yield _Cycles(fixed, _shrink(exchanged, [edge.first_size], 1)), True, Fraction(1)
    elif edge.inside_one_class:
        # The ends are twins, so half of the automorphisms behind this class map flip them.
        rest = _Cycles(_shrink(fixed, [edge.first_size], 2), exchanged)
        yield rest, True, Fraction(1, 2)
        yield rest, False, Fraction(1, 2)
    else:
        ends = [edge.first_size, edge.second_size]
        yield _Cycles(_shrink(fixed, ends, 1), exchanged), False, Fraction(1)


def _shrink(sizes: tuple[int, ...], chosen: list[int], by: int) -> tuple[int, ...]:
    others = Counter(sizes) - Counter(chosen)
    return tuple(sorted([*others.elements(), *(size - by for size in chosen if size > by)]))


class _Bin(NamedTuple):
    """Fixed or exchanged classes that are filled in one step.

    Attributes:
        room: The locations in it.
        exchanged: Whether its classes are exchanged two by two, or else fixed.
        twins: Whether it is one cycle of twins, or else all the cycles of lone locations.
    """

    room: int
    exchanged: bool
    twins: bool

    def ways(self, singles: int, doubles: int) -> int:
        """The ways to put in so many labelled singles and doubles, given that there is room."""
        if not self.exchanged:
            return 1 if self.twins else math.perm(self.room, singles)
        return 2**doubles * (1 if self.twins else math.perm(self.room // 2, doubles))

    def loads(self, singles: int, doubles: int, room_elsewhere: int) -> Iterator[tuple[int, int]]:
        """Yield each number of singles and doubles that it can take, so that the rest fit."""
        most_singles = 0 if self.exchanged else singles
        most_doubles = min(doubles, self.room // 2) if self.exchanged or self.twins else 0
        for taken in range(most_doubles + 1):
            fewest = max(0, singles + 2 * (doubles - taken) - room_elsewhere)
            for count in range(fewest, min(most_singles, self.room - 2 * taken) + 1):
                yield count, taken


@lru_cache(maxsize=4096)
def _kept_keys(cycles: _Cycles, singletons: int, pairs: int) -> int:
    """Count the keys that a class map g keeps.

    A pair is unordered, so Burnside's lemma averages over flipping it too. Unflipped, it is two
    singles, which need fixed classes. Flipped, it is a double: it lies on some classes (A, gA).
    """
    bins = [
        _Bin(cycles.fixed.count(1), exchanged=False, twins=False),
        _Bin(2 * cycles.exchanged.count(1), exchanged=True, twins=False),
        *(_Bin(size, exchanged=False, twins=True) for size in cycles.fixed if size > 1),
        *(_Bin(2 * size, exchanged=True, twins=True) for size in cycles.exchanged if size > 1),
    ]
    room = sum(each.room for each in bins)
    unplaced = {
        (singletons + 2 * (pairs - flips), flips): math.comb(pairs, flips)
        for flips in range(pairs + 1)
    }
    # The largest bin comes last, where it has no choice but to take all that is left.
    for each in sorted(bins):
        room -= each.room
        after: dict[tuple[int, int], int] = defaultdict(int)
        for (singles, doubles), ways in unplaced.items():
            for s, d in each.loads(singles, doubles, room):
                choices = math.comb(singles, s) * math.comb(doubles, d)
                after[singles - s, doubles - d] += ways * choices * each.ways(s, d)
        unplaced = after
    return unplaced.get((0, 0), 0) // 2**pairs
