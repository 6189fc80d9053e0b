"""Flattening: a circuit as a straight-line problem, and its solution as an order for the circuit.

The solvers know no control flow. An instruction whose gates all act on one pair is a gate to them.
One with several pairs is *flattened*: its gates stand between two barriers that hold all its wires.
The instruction itself can then run at any moment between the barriers. If its pairs are all
neighbours at one such moment, it needs no SWAP inside.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.circuit import Circuit, CircuitOp, Permutation, PhysicalOp, join_pairs

Event = int | Pair
"""An instruction, by its position in its body, or a SWAP of two locations."""


class Flattened(NamedTuple):
    """A body's operations, with the position of the instruction that each one stands for."""

    operations: tuple[ProblemOp, ...]
    owners: list[int]


@gc_paused()
def flatten(circuit: Circuit, shown: Sequence[Sequence[Pair]] | None = None) -> Flattened:
    """List a circuit's operations, with ``shown[i]`` as instruction ``i``'s gates, or else all."""
    operations: list[ProblemOp] = []
    owners: list[int] = []
    for index, op in enumerate(circuit.instructions):
        pairs = op.pairs if shown is None else shown[index]
        if len(op.pairs) > 1:
            barrier = ProblemOp(op.qubits, op.classical)
            operations += [
                barrier,
                *(ProblemOp(pair, (), pair, op.kind) for pair in pairs),
                barrier,
            ]
            owners += [index] * (len(pairs) + 2)
        else:
            pair = pairs[0] if pairs else None
            is_measurement = op.name == "measure"
            operations.append(
                ProblemOp(op.qubits, op.classical, pair, op.kind, op.axes, is_measurement)
            )
            owners.append(index)
    return Flattened(tuple(operations), owners)


def problem_of(
    circuit: Circuit, flattened: Flattened, pinned: Permutation | None, options: Options
) -> Problem:
    """Pose a flattened circuit. If room is short, qubits with only barriers take up none."""
    operations = flattened.operations
    if options.qubits is not None:
        held = {qubit for operation in operations for qubit in operation.qubits}
        is_short = pinned is not None or len(held) > len(tuple(options.qubits))
        if is_short and (idle := held - circuit.busy_qubits):
            operations = tuple(_without(operation, idle) for operation in operations)
    return Problem(len(pinned) if pinned else circuit.dag.num_qubits(), operations, pinned)


def _without(operation: ProblemOp, idle: set[int]) -> ProblemOp:
    """Turn the ``idle`` qubits into classical wires, which keep the order but have no location."""
    qubits = operation.qubits
    extra = (-1 - qubit for qubit in qubits if qubit in idle)
    return operation._replace(
        qubits=tuple(q for q in qubits if q not in idle), classical=(*operation.classical, *extra)
    )


@gc_paused()
def moves_of(circuit: Circuit, solution: Solution) -> list[PhysicalOp]:
    """Place the instructions of a circuit in which each was one operation of the problem."""
    positions, moves = Positions(solution.initial_layout), []
    for _, index, locations in solution.steps:
        op = None if index is None else circuit.instructions[index]
        if op is None:
            positions.swap(*locations)
        elif len(locations) < len(op.qubits):  # A barrier's idle qubits were left out.
            locations = positions.locate(op.qubits)
        moves.append(PhysicalOp(op, locations))
    return moves


def pairs_on_one_path(instruction: CircuitOp) -> tuple[Pair, ...]:
    """Return gates that one way through ``instruction`` runs: its longest body, once.

    Every route for the circuit is a route for that path, with no SWAP instruction run twice. So a
    lower bound for the path holds for the circuit. Leaving gates out keeps it valid, which is done
    from a body's first jump on.
    """
    if not instruction.bodies:
        return instruction.pairs
    paths = []
    for body in instruction.bodies:
        inner = body.instructions
        end = next((i for i, other in enumerate(inner) if other.jumps), len(inner))
        paths.append(join_pairs(map(pairs_on_one_path, inner[:end])))
    return max(paths, key=len)


def unflatten(
    body: Circuit, flattened: Flattened, solution: Solution, graph: CouplingGraph
) -> tuple[list[Event], set[int]]:
    """Order the instructions of ``body`` among the SWAPs of ``solution``.

    A flattened instruction runs at the first moment between its barriers when its pairs are
    nearest.

    Returns:
        The events, and the instructions that need SWAPs inside them.
    """
    positions = Positions(solution.initial_layout)
    events: list[Event] = []
    best: dict[int, tuple[int, int]] = {}  # Of each flattened instruction: excess, and moment.
    between_barriers: set[int] = set()
    for kind, operation, locations in solution.steps:
        if operation is None:
            x, y = locations
            positions.swap(x, y)
            events.append((x, y))
            candidates = [index for index in between_barriers if best[index][0]]
        else:
            owner, candidates = flattened.owners[operation], []
            if kind != "other" and solution.order == "sequence":
                # In this order, no instruction may wait until a later gate has run.
                between_barriers &= {owner}
            if len(body.instructions[owner].pairs) <= 1:
                events.append(owner)
            elif owner not in best:
                between_barriers.add(owner)
                candidates = [owner]
            elif kind == "other":
                between_barriers.discard(owner)
        for index in candidates:
            now = (positions.excess(body.instructions[index].pairs, graph), len(events))
            best[index] = min(best.get(index, now), now)
    return _insert(events, best), {index for index, (excess, _) in best.items() if excess}


def _insert(events: list[Event], best: dict[int, tuple[int, int]]) -> list[Event]:
    merged: list[Event] = []
    done = 0
    for moment, index in sorted((moment, index) for index, (_, moment) in best.items()):
        merged += [*events[done:moment], index]
        done = moment
    return merged + events[done:]
