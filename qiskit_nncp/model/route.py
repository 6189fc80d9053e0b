"""A route in its shortest form, a layout and its SWAPs, and the steps that follow from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.problem import Problem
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
    scheduler = _Scheduler(problem, coupling, route.location_of_qubit)
    if order == "sequence":
        scheduler.follow_in_sequence(route.swaps)
    else:
        scheduler.follow_in_any_order(route.swaps)
    scheduler.emit_others(scheduler.others)
    return tuple(scheduler.steps), tuple(scheduler.location)


class _Scheduler:
    def __init__(self, problem: Problem, coupling: CouplingGraph, layout: Sequence[int]) -> None:
        self.problem, self.operations = problem, problem.operations
        self.coupled = {*coupling.edges, *((y, x) for x, y in coupling.edges)}
        self.location = list(layout)
        self.qubit_at = sorted(range(len(layout)), key=layout.__getitem__)
        self.others = [i for i, operation in enumerate(self.operations) if not operation.pair]
        self.emitted = [False] * len(self.operations)
        self.steps: list[Step] = []

    @cached_property
    def before(self) -> list[list[int]]:
        return _predecessors(self.problem)

    def follow_in_sequence(self, swaps: Iterable[Pair]) -> None:
        pending = iter(swaps)
        for index, (_, _, pair) in enumerate(self.operations):
            while pair and not self.try_gate(index, *pair) and (swap := next(pending, None)):
                self.swap(*swap)
        for swap in pending:
            self.swap(*swap)

    def follow_in_any_order(self, swaps: Iterable[Pair]) -> None:
        after: list[list[int]] = [[] for _ in self.operations]
        for index, earlier in enumerate(self.before):
            for other in earlier:
                after[other].append(index)
        waiting = [len(earlier) for earlier in self.before]
        blocked_gate: dict[int, int] = {}

        def release(ready: list[int]) -> None:
            """Run the ready operations and all that they free, up to gates on distant qubits."""
            while ready:
                index = ready.pop()
                if pair := self.operations[index].pair:
                    a, b = pair
                    if not self.try_gate(index, a, b):
                        blocked_gate[a] = blocked_gate[b] = index
                        continue
                    blocked_gate.pop(a, None)
                    blocked_gate.pop(b, None)
                for later in reversed(after[index]):
                    waiting[later] -= 1
                    if not waiting[later]:
                        ready.append(later)

        release([index for index, count in enumerate(waiting) if not count][::-1])
        for x, y in swaps:
            for qubit in self.swap(x, y):
                if qubit in blocked_gate:
                    release([blocked_gate[qubit]])

    def swap(self, x: int, y: int) -> Pair:
        """Emit a SWAP, and return the qubits that it moves."""
        qubit_at = self.qubit_at
        a, b = qubit_at[y], qubit_at[x] = qubit_at[x], qubit_at[y]
        self.location[a], self.location[b] = y, x
        self.steps.append(Step("swap", None, (x, y)))
        return a, b

    def try_gate(self, index: int, a: int, b: int) -> bool:
        """Emit the gate if its qubits are neighbours, and return whether they are."""
        location = self.location
        if (location[a], location[b]) not in self.coupled:
            return False
        if self.others:
            self.emit_others(self.before[index])
        self.emitted[index] = True
        qubits = self.operations[index].qubits
        self.steps.append(Step("gate", index, tuple([location[q] for q in qubits])))
        return True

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


def _predecessors(problem: Problem) -> list[list[int]]:
    """List, for each operation, the operations that it directly follows on a wire."""
    last_on_qubit = [-1] * problem.num_qubits
    last_on_classical: dict[int, int] = {}
    found = []
    for index, (qubits, classical, _) in enumerate(problem.operations):
        earlier = set()
        for qubit in qubits:
            earlier.add(last_on_qubit[qubit])
            last_on_qubit[qubit] = index
        for wire in classical:
            earlier.add(last_on_classical.get(wire, -1))
            last_on_classical[wire] = index
        earlier.discard(-1)
        earlier.discard(index)
        found.append(list(earlier))
    return found
