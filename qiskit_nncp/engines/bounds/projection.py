"""The projection of a circuit onto some of its qubits, in the order that the whole imposes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from qiskit_nncp.engines.data.dependencies import DependencyGraph, build_dag, group_starts, waits_of
from qiskit_nncp.runtime.arrays import indices

GATE_WORK, BUILD_WORK = 700, 500_000
"""The work of a projection for each gate of the whole circuit, and its fixed work."""


class Projector:
    """The projections of one circuit onto parts. A group is named by its first slot.

    Attributes:
        work: The work that each projection takes.
    """

    def __init__(self, dag: DependencyGraph) -> None:
        self.dag, self.work = dag, BUILD_WORK + GATE_WORK * len(dag.pairs)
        self.groups = group_starts(dag)
        self.groups_of_gate: list[list[int]] = self.groups.tolist()
        # The group before a wire's first is a sentinel slot, which holds no gate.
        self.previous: list[int] = np.roll(dag.slots["start"], 1).tolist()
        self.waited_for: dict[int, list[int]] = defaultdict(list)
        for _, start, _, source in waits_of(dag).tolist():
            self.waited_for[source].append(start)

    def onto(self, qubits: Sequence[int]) -> DependencyGraph:
        """Return the gates among ``qubits``, with ``qubits[i]`` renumbered as ``i``.

        At least two of the qubits must share a gate. The result allows every order that the whole
        circuit does. Where one kept gate follows another only through dropped gates, a wait is
        added.
        """
        number = np.full(len(self.dag.first), -1)
        number[list(qubits)] = np.arange(len(qubits))
        pairs = number[self.dag.pairs]
        kept = np.flatnonzero(pairs.min(axis=1) >= 0)
        is_closed = not self.waited_for and len(kept) == np.count_nonzero(pairs.max(axis=1) >= 0)
        waits = indices([] if is_closed else self._waits(kept.tolist(), pairs[kept].tolist()))
        costs = self.dag.costs[kept]
        return build_dag(len(qubits), indices(pairs[kept]), self.groups[kept], costs, waits)

    def _predecessors(self, kept: list[int]) -> list[int]:
        """Return a mask of the kept gates before each group, where bit ``i`` is ``kept[i]``."""
        place = {gate: index for index, gate in enumerate(kept)}
        before, after = [-1] * len(self.previous), [0] * len(self.previous)
        for gate, (first, second) in enumerate(self.groups_of_gate):
            for group in (first, second):
                if before[group] < 0:
                    before[group] = after[self.previous[group]]
                    for other in self.waited_for.get(group, ()):
                        before[group] |= after[other]
            done = before[first] | before[second] | (1 << place[gate] if gate in place else 0)
            after[first] |= done
            after[second] |= done
        return before

    def _waits(self, kept: list[int], pairs: list[list[int]]) -> list[tuple[int, int]]:
        """Return the waits that give each group its predecessors, without the implied waits."""
        needed, groups = self._predecessors(kept), [self.groups_of_gate[gate] for gate in kept]
        members: dict[int, int] = defaultdict(int)
        for index, both in enumerate(groups):
            for group in both:
                members[group] |= 1 << index
        before: dict[int, int] = {}
        after: dict[int, int] = defaultdict(int)
        last: dict[int, int] = {}
        waits = []
        for index, (both, pair) in enumerate(zip(groups, pairs, strict=True)):
            for group, qubit in zip(both, pair, strict=True):
                if group not in before:
                    before[group], last[qubit] = after[last.get(qubit, -1)], group
                    while missing := needed[group] & ~before[group]:
                        # A gate is a predecessor because one of its two groups has ended.
                        one, two = groups[missing.bit_length() - 1]
                        ended = two if members[one] & ~needed[group] else one
                        waits.append((group, ended))
                        before[group] |= after[ended]
            for group in both:
                after[group] |= before[both[0]] | before[both[1]] | 1 << index
        return waits
