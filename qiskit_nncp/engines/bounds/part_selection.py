"""The greedy choice of parts, which favours qubits with many shared gates and in few parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.instance import Instance

Table = NDArray[np.int64]

NEIGHBOURHOOD = 64
"""The number of nearby qubits that a part is chosen from, whatever the circuit's width."""

UNIT = 1024
"""The weight of a typical pair's gates. Integer sums give the same choices on any machine."""

USE, USE_DECAY = 16, 3
"""What a useful part adds to its qubits' use counts, and the divisor of those at a new cover."""

EXCHANGES = 3
CHOICE_WORK = 500_000


class PartSelector:
    """A source of parts, each grown from a qubit that is due and from a short cycle through it.

    Attributes:
        is_due: For each qubit, whether it has neither seeded a part nor been in a useful one during
            this cover of the circuit.
    """

    def __init__(self, instance: Instance, cycles: Sequence[Sequence[int]], seed: int) -> None:
        self.graph, self.cycles, self.rng = instance.gate_graph, cycles, np.random.PCG64(seed)
        self.gates: list[Counter[int]] = [Counter() for _ in range(instance.width)]
        for a, b in instance.dag.pairs.tolist():
            self.gates[a][b] += 1
            self.gates[b][a] += 1
        self.uses = np.zeros(instance.width, np.int64)
        self.is_due = np.ones(instance.width, np.bool_)

    def begin_cover(self) -> None:
        """Make every qubit due again, and reduce the weight of the parts of earlier covers."""
        self.is_due[:] = True
        self.uses //= USE_DECAY

    def choose(self, size: int) -> tuple[int, ...]:
        """Return at most ``size`` qubits that are connected by their gates."""
        noise = (self.rng.random_raw(len(self.uses)) % (UNIT // 8)).astype(np.int64)
        near = self._around(int(np.argmax(self.is_due * UNIT + noise)))
        place = {qubit: index for index, qubit in enumerate(near)}
        weights = np.zeros((len(near), len(near)), np.int64)
        for row, qubit in zip(weights, near, strict=True):
            for other in place.keys() & self.gates[qubit].keys():
                row[place[other]] = self.gates[qubit][other]
        weights = weights * UNIT * np.count_nonzero(weights) // weights.sum()
        # A qubit that is in other parts counts for less, by about what it would add to this part.
        overlap_cost = self.uses[near] * (
            UNIT // 2 + weights.sum(axis=1) * size // (size + len(near))
        )
        overlap_cost = overlap_cost // USE + noise[near]
        seeds = np.flatnonzero(self.is_due[near])
        inside = np.zeros((len(seeds), len(near)), np.int64)
        for row, seed in zip(inside, seeds.tolist(), strict=True):
            cycle = [place.get(qubit, seed) for qubit in self.cycles[near[seed]]]
            row[[seed, *cycle] if len(cycle) <= size else seed] = 1
        _grow(inside, weights, overlap_cost, seeds, min(size, len(near)))
        best = (inside * (inside @ weights - 2 * overlap_cost)).sum(axis=1).argmax()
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


def _grow(inside: Table, weights: Table, overlap_cost: Table, seeds: Table, size: int) -> None:
    """Fill the part in each row with the best neighbours, and then exchange a few qubits."""
    rows, barred = np.arange(len(seeds)), 2**50
    # Neighbours in common break ties, as they are cycles that one more qubit would close.
    affinity = weights + (weights * UNIT // weights.sum(axis=1, keepdims=True)) @ weights // (
        4 * UNIT
    )
    links, affinities = inside @ weights, inside @ affinity
    for _ in range(size - 1 + EXCHANGES if size < len(weights) else 0):
        best = (affinities - overlap_cost - barred * (2 * inside + (links == 0))).argmax(axis=1)
        inside[rows, best] = 1
        links, affinities = links + weights[best], affinities + affinity[best]
        worth = links - overlap_cost + barred * (1 - inside)
        worth[rows, seeds] = barred
        full = rows[inside.sum(axis=1) > size]
        worst = worth[full].argmin(axis=1)
        inside[full, worst] = 0
        links[full] -= weights[worst]
        affinities[full] -= affinity[worst]
    inside |= size >= len(weights)
