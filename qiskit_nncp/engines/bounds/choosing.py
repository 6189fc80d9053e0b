"""Which qubits make a good part: those with many gates among them, and in few parts so far."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.instance import Instance

Table = NDArray[np.int64]

NEIGHBOURHOOD = 64
"""A part is looked for among so many qubits, so that the work does not grow with the width."""

UNIT = 1024
"""The weight of a typical pair's gates. Sums are of integers, so choices are the same anywhere."""

USE, FADING = 16, 3
"""What a part adds to each of its qubits' uses, and what a new cover divides them by."""

EXCHANGES = 3
CHOICE_WORK = 500_000


class Chooser:
    """Chooses parts one by one, each grown from a qubit whose turn it is, and from its cycle.

    Attributes:
        is_due: Which qubits have neither had their turn in this cover, nor been of use in it.
    """

    def __init__(self, instance: Instance, cycles: Sequence[Sequence[int]], seed: int) -> None:
        self.graph, self.cycles, self.rng = instance.gate_graph, cycles, np.random.PCG64(seed)
        self.gates: list[Counter[int]] = [Counter() for _ in range(instance.width)]
        for a, b in instance.wires.pairs.tolist():
            self.gates[a][b] += 1
            self.gates[b][a] += 1
        self.uses = np.zeros(instance.width, np.int64)
        self.is_due = np.ones(instance.width, np.bool_)

    def begin_cover(self) -> None:
        """Give every qubit another turn. The parts of earlier covers count for less."""
        self.is_due[:] = True
        self.uses //= FADING

    def choose(self, size: int) -> tuple[int, ...]:
        """Return at most ``size`` qubits that their gates connect."""
        noise = (self.rng.random_raw(len(self.uses)) % (UNIT // 8)).astype(np.int64)
        near = self._around(int(np.argmax(self.is_due * UNIT + noise)))
        place = {qubit: index for index, qubit in enumerate(near)}
        weights = np.zeros((len(near), len(near)), np.int64)
        for row, qubit in zip(weights, near, strict=True):
            for other in place.keys() & self.gates[qubit].keys():
                row[place[other]] = self.gates[qubit][other]
        weights = weights * UNIT * np.count_nonzero(weights) // weights.sum()
        # A qubit that is in other parts counts for less, by about what it would bring to this one.
        toll = self.uses[near] * (UNIT // 2 + weights.sum(axis=1) * size // (size + len(near)))
        toll = toll // USE + noise[near]
        seeds = np.flatnonzero(self.is_due[near])
        inside = np.zeros((len(seeds), len(near)), np.int64)
        for row, seed in zip(inside, seeds.tolist(), strict=True):
            cycle = [place.get(qubit, seed) for qubit in self.cycles[near[seed]]]
            row[[seed, *cycle] if len(cycle) <= size else seed] = 1
        _grow(inside, weights, toll, seeds, min(size, len(near)))
        best = (inside * (inside @ weights - 2 * toll)).sum(axis=1).argmax()
        root, chosen = near[seeds[best]], [near[index] for index in np.flatnonzero(inside[best])]
        self.is_due[root] = False
        parts = ([chosen[i] for i in part] for part in self.graph.subgraph(chosen).components)
        return tuple(sorted(next(part for part in parts if root in part)))

    def note_use(self, part: Sequence[int]) -> None:
        """Note that a part has given a bound."""
        qubits = list(part)
        self.uses[qubits] += USE
        self.is_due[qubits] = False

    def _around(self, qubit: int) -> list[int]:
        found = [qubit]
        for current in found:
            if len(found) >= NEIGHBOURHOOD:
                break
            found += sorted(set(self.graph.neighbours[current]).difference(found))
        return found[:NEIGHBOURHOOD]


def _grow(inside: Table, weights: Table, toll: Table, seeds: Table, size: int) -> None:
    """Fill up the part in each row with the best neighbours. Then add and drop a few more."""
    rows, barred = np.arange(len(seeds)), 2**50
    # Neighbours in common break ties, as they are cycles that one more qubit would close.
    pull = weights + (weights * UNIT // weights.sum(axis=1, keepdims=True)) @ weights // (4 * UNIT)
    links, pulls = inside @ weights, inside @ pull
    for _ in range(size - 1 + EXCHANGES if size < len(weights) else 0):
        best = (pulls - toll - barred * (2 * inside + (links == 0))).argmax(axis=1)
        inside[rows, best] = 1
        links, pulls = links + weights[best], pulls + pull[best]
        worth = links - toll + barred * (1 - inside)
        worth[rows, seeds] = barred
        full = rows[inside.sum(axis=1) > size]
        worst = worth[full].argmin(axis=1)
        inside[full, worst] = 0
        links[full] -= weights[worst]
        pulls[full] -= pull[worst]
    inside |= size >= len(weights)
