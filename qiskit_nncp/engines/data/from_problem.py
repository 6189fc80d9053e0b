"""The dependency graph of a problem: its gates alone, in the order that all operations impose."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.data.dependencies import DependencyGraph, build_dag, empty_dag
from qiskit_nncp.model.costs import natives_of, prices_of
from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.gc_pause import gc_paused

LONGEST_GROUP, LONGEST_GROUP_PER_QUBIT = 64, 2
"""The size at which a group is cut, since a move takes time in proportion to its groups."""

_NOTHING: frozenset[int] = frozenset()
_NO_GATE = GateKind(0)


class Dependencies(NamedTuple):
    """A dependency graph, and how its gates relate to the problem's operations.

    Attributes:
        dag: The gates.
        members: The operations that each gate stands for.
        is_cut: Whether a group was cut, so that the graph allows fewer orders than the problem.
    """

    dag: DependencyGraph
    members: list[list[int]]
    is_cut: bool


@gc_paused()
def dependencies_of(problem: Problem, qubits: Sequence[int], options: Options) -> Dependencies:
    """Build the dependency graph of ``problem``, with ``qubits[i]`` renumbered as ``i``."""
    longest = max(LONGEST_GROUP, LONGEST_GROUP_PER_QUBIT * len(qubits))
    builder = _Builder(problem, options, longest)
    for index, operation in enumerate(problem.operations):
        builder.add(index, operation)
    number = np.zeros(problem.num_qubits, np.uint32)
    number[list(qubits)] = np.arange(len(qubits))
    groups = indices(builder.groups)
    pairs = number[indices(builder.qubit_of_group)[groups]]
    row_of = {kind: row for row, kind in enumerate(dict.fromkeys(builder.kinds or [_NO_GATE]))}
    bridges, swap = bool(options.bridges), problem.swap_natives
    table = [
        (prices_of(k, options.cost_model, bridges, swap), natives_of(k, bridges, swap))
        for k in row_of
    ]
    if not builder.kinds:
        return Dependencies(empty_dag(np.array(table, np.int32)), [], False)
    costs = np.array(table, np.int32)[[row_of[kind] for kind in builder.kinds]]
    dag = build_dag(len(qubits), pairs, groups, costs, indices(builder.waits))
    return Dependencies(dag, builder.members, builder.is_cut)


class _Builder:
    """A reader of operations in written order, which numbers the groups as they begin."""

    def __init__(self, problem: Problem, options: Options, longest: int) -> None:
        width, self.swap_natives = problem.num_qubits, problem.swap_natives
        self.order, self.longest = options.order, longest
        self.joins_repeats = not options.cost_model.counts_natives
        self.is_cut = False
        self.last_pair = (-1, -1)
        # Each qubit has a last group, and a label with which a gate can still join that group.
        self.last, self.label = [-1] * width, [0] * width
        # Each wire's next operation may follow other groups, through a barrier or a classical bit.
        self.behind: dict[object, frozenset[int]] = {}
        self.qubit_of_group: list[int] = []
        self.size_of_group: list[int] = []
        self.waits: list[tuple[int, int]] = []
        self.gate_in: dict[tuple[int, int], int] = {}
        self.groups: list[tuple[int, int]] = []
        self.kinds: list[GateKind] = []
        self.members: list[list[int]] = []

    def add(self, index: int, operation: ProblemOp) -> None:
        held, pair = operation.qubits, operation.pair
        axes: Sequence[int] = ()
        if self.order == "commuting":
            axes = operation.axes
            for qubit, axis in zip_longest(held, axes, fillvalue=0):
                if axis != self.label[qubit]:
                    self.label[qubit] = 0
        others: list[object] = []
        for wire in operation.classical:
            others.append(("classical", wire))
        if pair is None:
            if len(held) + len(others) > 1 and self.order != "sequence":
                wires = [*held, *others]
                self.behind.update(dict.fromkeys(wires, self._before(wires)))
            return
        others += [qubit for qubit in held if qubit not in pair] if len(held) > 2 else []
        if not (self.joins_repeats and not others and self._join(index, operation, any(axes))):
            self._add_gate(index, operation, axes or (0, 0), others)

    def _before(self, wires: Iterable[object]) -> frozenset[int]:
        """Return the latest group on each qubit that an operation on ``wires`` has to follow."""
        wires = list(wires)
        earlier = _NOTHING.union(*{self.behind.pop(wire, _NOTHING) for wire in wires})
        earlier |= {self.last[q] for q in wires if isinstance(q, int) and self.last[q] >= 0}
        return frozenset({self.qubit_of_group[group]: group for group in sorted(earlier)}.values())

    def _join(self, index: int, operation: ProblemOp, has_axes: bool) -> bool:
        """Join a gate to an earlier gate on its pair, if either can always run beside the other.

        Joined gates are never bridged, since two bridges cost as much as a SWAP there and back.
        """
        a, b = operation.qubits
        on_a, on_b = self.last[a], self.last[b]
        gate = self.gate_in.get((on_a, on_b) if on_a < on_b else (on_b, on_a))
        if gate is None or a in self.behind or b in self.behind:
            return False
        if self.order == "sequence" and gate != len(self.groups) - 1:
            return False
        shares_groups = self.label[a] and self.label[b]
        are_alone = not has_axes and self.size_of_group[on_a] == self.size_of_group[on_b] == 1
        if not (shares_groups or are_alone):
            return False
        first, second = self.kinds[gate], operation.kind
        natives = min(first.plain + second.plain, self.swap_natives)
        can_merge = first.mirrored is not None and second.mirrored is not None
        self.kinds[gate] = GateKind(natives, self.swap_natives if can_merge else None)
        self.members[gate].append(index)
        return True

    def _add_gate(
        self, index: int, operation: ProblemOp, axes: Sequence[int], others: list[object]
    ) -> None:
        assert operation.pair is not None
        a, b = operation.pair
        on_a, on_b = self._group(a, axes[0]), self._group(b, axes[1])
        if self.order == "sequence":
            if self.groups and a not in self.last_pair and b not in self.last_pair:
                self.waits.append((on_a, self.groups[-1][0]))
            self.last_pair = operation.pair
        elif others:
            self._wait(on_a, self._before(others))
            self.behind.update(dict.fromkeys(others, frozenset((on_a,))))
        self.gate_in[(on_a, on_b) if on_a < on_b else (on_b, on_a)] = len(self.groups)
        self.groups.append((on_a, on_b))
        self.kinds.append(operation.kind)
        self.members.append([index])

    def _group(self, qubit: int, axis: int) -> int:
        """Count a gate into the group that is under way on ``qubit``, or into a new one."""
        group = self.last[qubit]
        if self.label[qubit] and self.size_of_group[group] < self.longest:
            self.size_of_group[group] += 1
            return group
        if self.label[qubit]:
            self.is_cut = True
        group = self.last[qubit] = len(self.size_of_group)
        self.label[qubit] = axis
        self.qubit_of_group.append(qubit)
        self.size_of_group.append(1)
        if qubit in self.behind:
            self._wait(group, self.behind.pop(qubit))
        return group

    def _wait(self, group: int, earlier: Iterable[int]) -> None:
        qubit = self.qubit_of_group[group]
        self.waits += [(group, g) for g in sorted(earlier) if self.qubit_of_group[g] != qubit]
