"""The dependency graph of a problem: its gates alone, in the order that all operations impose."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.data.dependencies import DependencyGraph, build_dag, empty_dag
from qiskit_nncp.model.costs import natives_of, prices_of
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.gc_pause import gc_paused

LONGEST_GROUP, LONGEST_GROUP_PER_QUBIT = 64, 2
"""The size at which a group is cut, since a move takes time in proportion to its groups."""

_NOTHING: frozenset[int] = frozenset()
_NO_GATE = GateKind(0)


class Dependencies(NamedTuple):
    """A dependency graph, and how its gates relate to the problem's operations.

    Attributes:
        dag: The gates.
        gate_of_operation: The gate that stands for each operation, or -1 if it is no gate.
        is_cut: Whether a group was cut, so that the graph allows fewer orders than the problem.
    """

    dag: DependencyGraph
    gate_of_operation: Sequence[int]
    is_cut: bool


@gc_paused()
def dependencies_of(problem: Problem, qubits: Sequence[int], options: Options) -> Dependencies:
    """Build the dependency graph of ``problem``, with ``qubits[i]`` renumbered as ``i``."""
    longest = max(LONGEST_GROUP, LONGEST_GROUP_PER_QUBIT * len(qubits))
    builder = _Builder(problem, options, longest)
    gate_of_operation = array("i", map(builder.add, problem.operations))
    number = np.zeros(problem.num_qubits, np.uint32)
    number[list(qubits)] = np.arange(len(qubits))
    pairs, groups = number[builder.ends].reshape(-1, 2), indices(builder.groups).reshape(-1, 2)
    row_of = {kind: row for row, kind in enumerate(dict.fromkeys(builder.kinds or [_NO_GATE]))}
    bridges, swap = bool(options.bridges), problem.swap_natives
    table = [
        (prices_of(k, options.cost_model, bridges, swap), natives_of(k, bridges, swap))
        for k in row_of
    ]
    if not builder.kinds:
        return Dependencies(empty_dag(np.array(table, np.int32)), gate_of_operation, False)
    costs = np.array(table, np.int32)[[row_of[kind] for kind in builder.kinds]]
    in_sequence = options.order == "sequence"
    waits = _waits_in_sequence(pairs, groups) if in_sequence else indices(builder.waits)
    is_cut = builder.is_cut
    del builder  # Its lists would add to the peak of memory.
    dag = build_dag(len(qubits), pairs, groups, costs, waits)
    return Dependencies(dag, gate_of_operation, is_cut)


def _waits_in_sequence(pairs: Indices, groups: Indices) -> Indices:
    """Make each gate wait for the gate before it, unless a shared qubit orders the two already."""
    (a, b), (c, d) = pairs[1:].T, pairs[:-1].T
    are_disjoint = (a != c) & (a != d) & (b != c) & (b != d)
    return np.column_stack([groups[1:, 0], groups[:-1, 0]])[are_disjoint]


class _Builder:
    """A reader of operations in written order, which sorts their gates into groups.

    Gate ``g`` has the two *ends* ``2g`` and ``2g + 1``, one on each of its qubits. A group has the
    number of its first end.
    """

    def __init__(self, problem: Problem, options: Options, longest: int) -> None:
        width, self.swap_natives = problem.num_qubits, problem.swap_natives
        self.order, self.longest = options.order, longest
        self.joins_repeats = not options.cost_model.counts_natives
        self.is_cut = False
        # Each qubit has a last group, with a size and a label with which a gate can still join it.
        self.last, self.size, self.label = [-1] * width, [0] * width, [0] * width
        # Each wire's next operation may follow other groups, through a barrier or a classical bit.
        self.behind: dict[object, frozenset[int]] = {}
        self.waits: list[tuple[int, int]] = []
        self.gate_in: dict[tuple[int, int], int] = {}  # The last gate in two labelled groups.
        self.ends: list[int] = []  # The qubit of each end.
        self.groups: list[int] = []  # The group of each end.
        self.kinds: list[GateKind] = []

    def add(self, operation: ProblemOp) -> int:
        """Read the next operation, and return the gate that stands for it, or else -1."""
        held, classical, pair, kind, axes, _ = operation
        if self.order == "commuting":
            for qubit, axis in zip_longest(held, axes, fillvalue=0):
                if axis != self.label[qubit]:
                    self.label[qubit] = 0
        else:
            axes = ()
        others: list[object] = [("classical", wire) for wire in classical] if classical else []
        if pair is None:
            if len(held) + len(others) > 1 and self.order != "sequence":
                wires = [*held, *others]
                self.behind.update(dict.fromkeys(wires, self._before(wires)))
            return -1
        if len(held) > 2:
            others += set(held).difference(pair)
        if self.joins_repeats and not others and (gate := self._repeated(pair, axes)) is not None:
            self.kinds[gate] = self._joined(self.kinds[gate], kind)
            return gate
        return self._add_gate(pair, kind, axes or (0, 0), others)

    def _before(self, wires: Iterable[object]) -> frozenset[int]:
        """Return the latest group on each qubit that an operation on ``wires`` has to follow."""
        wires = list(wires)
        earlier = _NOTHING.union(*{self.behind.pop(wire, _NOTHING) for wire in wires})
        earlier |= {self.last[q] for q in wires if isinstance(q, int) and self.last[q] >= 0}
        return frozenset({self.ends[group]: group for group in sorted(earlier)}.values())

    def _repeated(self, pair: Pair, axes: Sequence[int]) -> int | None:
        """Return an earlier gate on ``pair``, if it and a new one can always run as one."""
        a, b = pair
        on_a, on_b = self.last[a], self.last[b]
        if self.label[a] and self.label[b]:
            gate = self.gate_in.get((on_a, on_b) if on_a < on_b else (on_b, on_a))
        elif on_a ^ 1 == on_b and self.size[a] == self.size[b] == 1 and not any(axes):
            gate = on_a // 2  # The two groups are the two ends of this gate, and nothing else.
        else:
            return None
        if a in self.behind or b in self.behind:
            return None
        return gate if self.order != "sequence" or gate == len(self.kinds) - 1 else None

    def _joined(self, first: GateKind, second: GateKind) -> GateKind:
        """Return the kind of two gates on one pair that run as one.

        Joined gates are never bridged, since two bridges cost as much as a SWAP there and back.
        """
        natives = min(first.plain + second.plain, self.swap_natives)
        can_merge = first.mirrored is not None and second.mirrored is not None
        return GateKind(natives, self.swap_natives if can_merge else None)

    def _add_gate(
        self, pair: Pair, kind: GateKind, axes: Sequence[int], others: list[object]
    ) -> int:
        (a, b), gate = pair, len(self.kinds)
        self.ends += pair
        on_a, on_b = self._group(a, axes[0], 2 * gate), self._group(b, axes[1], 2 * gate + 1)
        self.groups += on_a, on_b
        self.kinds.append(kind)
        if others and self.order != "sequence":
            self._wait(on_a, self._before(others))
            self.behind.update(dict.fromkeys(others, frozenset((on_a,))))
        if self.label[a] and self.label[b]:
            self.gate_in[(on_a, on_b) if on_a < on_b else (on_b, on_a)] = gate
        return gate

    def _group(self, qubit: int, axis: int, end: int) -> int:
        """Count an end into the group that is under way on ``qubit``, or into a new one."""
        if self.label[qubit]:
            if self.size[qubit] < self.longest:
                self.size[qubit] += 1
                return self.last[qubit]
            self.is_cut = True
        self.last[qubit], self.size[qubit], self.label[qubit] = end, 1, axis
        if qubit in self.behind:
            self._wait(end, self.behind.pop(qubit))
        return end

    def _wait(self, group: int, earlier: Iterable[int]) -> None:
        self.waits += [(group, g) for g in sorted(earlier) if self.ends[g] != self.ends[group]]
