"""A route in its shortest form, a layout and its SWAPs, and the steps that follow from it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit_nncp.coupling import CouplingGraph, Pair
from qiskit_nncp.problem import Problem
from qiskit_nncp.solution import Step


class Route(NamedTuple):
    """Where each qubit starts, and the pairs of locations that are swapped, in order.

    The gates need no place in it: running each one as soon as it can run never costs a SWAP.
    """

    location_of_qubit: Sequence[int]
    swaps: Sequence[Pair]

    def reversed(self) -> Route:
        """The same route from its end to its start, which routes the reversed circuit."""
        qubit_at = {location: qubit for qubit, location in enumerate(self.location_of_qubit)}
        for x, y in self.swaps:
            qubit_at[x], qubit_at[y] = qubit_at.get(y, -1), qubit_at.get(x, -1)
        end = {qubit: location for location, qubit in qubit_at.items()}
        return Route([end[q] for q in range(len(self.location_of_qubit))], self.swaps[::-1])


Rival = Callable[[float], Route | None]
"""SABRE, as the solvers see it: given the seconds that it may take, it returns a route or None."""


def schedule(
    problem: Problem, coupling: CouplingGraph, order: str, route: Route
) -> tuple[tuple[Step, ...], tuple[int, ...]]:
    """Return the steps of a route that starts from a full permutation, and its final layout.

    A gate runs as early as it can. Any other operation runs as late as it can, so final
    measurements come after every SWAP.
    """
    return _Scheduler(problem, coupling, order, route).run()


class _Scheduler:
    def __init__(self, problem: Problem, coupling: CouplingGraph, order: str, route: Route) -> None:
        self.operations = problem.operations
        self.swaps = route.swaps
        self.edges = set(coupling.edges)
        self.location = list(route.location_of_qubit)
        self.before = predecessors(problem, order)
        self.after: list[list[int]] = [[] for _ in self.operations]
        for index, earlier in enumerate(self.before):
            for other in earlier:
                self.after[other].append(index)
        self.waiting = [len(earlier) for earlier in self.before]
        self.blocked_gate: dict[int, int] = {}
        self.others = [i for i, operation in enumerate(self.operations) if not operation.pair]
        self.emitted = [False] * len(self.operations)
        self.steps: list[Step] = []

    def run(self) -> tuple[tuple[Step, ...], tuple[int, ...]]:
        location, blocked = self.location, self.blocked_gate
        qubit_at = sorted(range(len(location)), key=location.__getitem__)
        self.release([index for index, count in enumerate(self.waiting) if not count][::-1])
        for x, y in self.swaps:
            a, b = qubit_at[y], qubit_at[x] = qubit_at[x], qubit_at[y]
            location[a], location[b] = y, x
            self.steps.append(Step("swap", None, (x, y)))
            for qubit in (a, b):
                if qubit in blocked:
                    self.release([blocked[qubit]])
        self.emit_others(self.others)
        return tuple(self.steps), tuple(location)

    def release(self, ready: list[int]) -> None:
        """Run the ready operations and all that they free, up to gates on distant qubits."""
        while ready:
            index = ready.pop()
            if pair := self.operations[index].pair:
                a, b = pair
                x, y = self.location[a], self.location[b]
                if ((x, y) if x < y else (y, x)) not in self.edges:
                    self.blocked_gate[a] = self.blocked_gate[b] = index
                    continue
                self.blocked_gate.pop(a, None)
                self.blocked_gate.pop(b, None)
                if self.others:
                    self.emit_others(self.before[index])
                self.emitted[index] = True
                qubits = self.operations[index].qubits
                self.steps.append(Step("gate", index, tuple([self.location[q] for q in qubits])))
            for later in reversed(self.after[index]):
                self.waiting[later] -= 1
                if not self.waiting[later]:
                    ready.append(later)

    def emit_others(self, wanted: Sequence[int]) -> None:
        """Emit the operations in ``wanted`` that were held back, and those that they follow."""
        due = [index for index in wanted if not self.emitted[index]]
        if not due:
            return
        for index in due:
            self.emitted[index] = True
        for index in due:
            for earlier in self.before[index]:
                if not self.emitted[earlier] and not self.operations[earlier].pair:
                    self.emitted[earlier] = True
                    due.append(earlier)
        for index in sorted(due):
            locations = tuple([self.location[q] for q in self.operations[index].qubits])
            self.steps.append(Step("other", index, locations))


def predecessors(problem: Problem, order: str) -> list[list[int]]:
    """List, for each operation, the operations that it directly follows."""
    last_on_qubit = [-1] * problem.num_qubits
    last_on_classical: dict[int, int] = {}
    last_gate = -1
    found = []
    for index, (qubits, classical, pair) in enumerate(problem.operations):
        earlier = set()
        for qubit in qubits:
            earlier.add(last_on_qubit[qubit])
            last_on_qubit[qubit] = index
        for wire in classical:
            earlier.add(last_on_classical.get(wire, -1))
            last_on_classical[wire] = index
        if pair and order == "sequence":
            earlier.add(last_gate)
            last_gate = index
        earlier.discard(-1)
        earlier.discard(index)
        found.append(list(earlier))
    return found
