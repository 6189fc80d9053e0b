"""From a route to the steps of the whole circuit."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from operator import itemgetter

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.route import Route, SwapRoute
from qiskit_nncp.runtime.named_tuples import named_tuples
from qiskit_nncp.solution import Step


def in_sequence(problem: Problem, coupling: CouplingGraph, route: SwapRoute) -> Route:
    """Put the gates among the SWAPs in written order. The layout is a full permutation."""
    positions, pending = Positions(route.location_of_qubit), iter(route.swaps)
    location, moves = positions.location_of_qubit, []
    coupled = {*coupling.edges, *((y, x) for x, y in coupling.edges)}
    for index, operation in enumerate(problem.operations):
        if operation.pair:
            a, b = operation.pair
            while (location[a], location[b]) not in coupled and (swap := next(pending, None)):
                positions.swap(*swap)
                moves.append(Move(SWAP, -1, *swap))
            moves.append(Move(PLAIN, index, location[a], location[b]))
    return Route(route.location_of_qubit, moves + [Move(SWAP, -1, *swap) for swap in pending])


def schedule(problem: Problem, route: Route) -> tuple[tuple[Step, ...], tuple[int, ...]]:
    """Return the steps of a route that starts from a full permutation, and its final layout.

    An operation that is no gate runs as late as it can, so final measurements come after every
    SWAP. A mirrored gate becomes the gate and, directly after it, a SWAP.
    """
    positions = Positions(route.location_of_qubit)
    steps = tuple(named_tuples(Step, _steps(problem, route, positions)))
    return steps, tuple(positions.location_of_qubit)


def _steps(
    problem: Problem, route: Route, positions: Positions
) -> Iterator[tuple[str, int | None, tuple[int, ...]]]:
    """Yield the fields of each step, and apply the SWAPs to ``positions`` on the way."""
    operations, others = problem.operations, _Others(problem)
    for kind, gate, x, y, via in route.moves:
        if kind != SWAP:
            if others.waiting:
                for index in others.release_before(gate):
                    yield "other", index, positions.locate(operations[index].qubits)
            at = itemgetter(*operations[gate].qubits)(positions.location_of_qubit)
            if kind == BRIDGED:
                first, second = at
                yield "bridge", gate, (first, via, second)
            else:
                yield "gate", gate, at
        if kind in (SWAP, MIRRORED):
            positions.swap(x, y)
            yield "swap", None, (x, y)
    for index in sorted(others.waiting):
        yield "other", index, positions.locate(operations[index].qubits)


class _Others:
    """The operations that are no gates, held back until a gate has to follow them."""

    def __init__(self, problem: Problem) -> None:
        self.operations = problem.operations
        self.waiting = {i for i, operation in enumerate(self.operations) if not operation.pair}
        self.on_wire: dict[int, deque[int]] = defaultdict(deque)
        for index in sorted(self.waiting):
            for wire in _wires(self.operations[index]):
                self.on_wire[wire].append(index)

    def release_before(self, gate: int) -> list[int]:
        """Return, in order, those that are written before ``gate`` on its wires, and so on."""
        found = [gate]
        for later in found:
            for wire in _wires(self.operations[later]):
                queue = self.on_wire[wire]
                while queue and queue[0] < later:
                    if (index := queue.popleft()) in self.waiting:
                        self.waiting.remove(index)
                        found.append(index)
        return sorted(found[1:])


def _wires(operation: ProblemOp) -> tuple[int, ...]:
    if not operation.classical:
        return operation.qubits
    # Classical wires may have any number. Interleaving them below 0 keeps them from the qubits.
    below = (-1 - 2 * wire if wire >= 0 else 2 * wire for wire in operation.classical)
    return (*operation.qubits, *below)
