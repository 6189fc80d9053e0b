"""A block as a straight-line problem, and that problem's solution as an order for the block.

The solvers know no control flow. An instruction whose gates all act on one pair is a gate to them.
One with several pairs is *unfolded*: its gates stand between two fences that hold all its wires.
The instruction itself can then run at any moment between the fences. If its pairs are all
neighbours at one such moment, it needs no SWAP inside.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import ProblemOp
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.from_dag import Block, Instruction, join_pairs

Event = int | Pair
"""An instruction, by its position in its block, or a SWAP of two locations."""


class Unfolded(NamedTuple):
    """A block's operations, with the position of the instruction that each one stands for."""

    operations: tuple[ProblemOp, ...]
    owners: list[int]


def unfold(block: Block, shown: Sequence[Sequence[Pair]]) -> Unfolded:
    """List the operations of ``block``, with ``shown[i]`` as the gates of instruction ``i``."""
    operations: list[ProblemOp] = []
    owners: list[int] = []
    for index, (instruction, pairs) in enumerate(zip(block.instructions, shown, strict=True)):
        qubits, classical = instruction.qubits, instruction.classical
        if len(instruction.pairs) > 1:
            fence = ProblemOp(qubits, classical)
            operations += [
                fence,
                *(ProblemOp(pair, (), pair, instruction.kind) for pair in pairs),
                fence,
            ]
            owners += [index] * (len(pairs) + 2)
        else:
            pair, is_measurement = (
                pairs[0] if pairs else None,
                bool(classical) and instruction.name == "measure",
            )
            operations.append(
                ProblemOp(
                    qubits, classical, pair, instruction.kind, instruction.axes, is_measurement
                )
            )
            owners.append(index)
    return Unfolded(tuple(operations), owners)


def pairs_on_one_path(instruction: Instruction) -> tuple[Pair, ...]:
    """Return gates that one way through ``instruction`` runs: its longest block, once.

    Every route for the circuit is a route for that path, with no SWAP instruction run twice. So a
    lower bound for the path holds for the circuit. Leaving gates out keeps it valid, which is done
    from a block's first jump on.
    """
    if not instruction.blocks:
        return instruction.pairs
    paths = []
    for block in instruction.blocks:
        inner = block.instructions
        end = next((i for i, other in enumerate(inner) if other.jumps), len(inner))
        paths.append(join_pairs(map(pairs_on_one_path, inner[:end])))
    return max(paths, key=len)


def fold(
    block: Block, unfolded: Unfolded, solution: Solution, graph: CouplingGraph
) -> tuple[list[Event], set[int]]:
    """Order the instructions of ``block`` among the SWAPs of ``solution``.

    An unfolded instruction runs at the first moment between its fences when its pairs are nearest.

    Returns:
        The events, and the instructions that need SWAPs inside them.
    """
    positions = Positions(solution.initial_layout)
    events: list[Event] = []
    best: dict[int, tuple[int, int]] = {}  # Of each unfolded instruction: excess, and moment.
    between_fences: set[int] = set()
    for kind, operation, locations in solution.steps:
        if operation is None:
            x, y = locations
            positions.swap(x, y)
            events.append((x, y))
            candidates = [index for index in between_fences if best[index][0]]
        else:
            owner, candidates = unfolded.owners[operation], []
            if kind != "other" and solution.order == "sequence":
                # In this order, no instruction may wait until a later gate has run.
                between_fences &= {owner}
            if len(block.instructions[owner].pairs) <= 1:
                events.append(owner)
            elif owner not in best:
                between_fences.add(owner)
                candidates = [owner]
            elif kind == "other":
                between_fences.discard(owner)
        for index in candidates:
            now = (positions.excess(block.instructions[index].pairs, graph), len(events))
            best[index] = min(best.get(index, now), now)
    return _insert(events, best), {index for index, (excess, _) in best.items() if excess}


def _insert(events: list[Event], best: dict[int, tuple[int, int]]) -> list[Event]:
    merged: list[Event] = []
    done = 0
    for moment, index in sorted((moment, index) for index, (_, moment) in best.items()):
        merged += [*events[done:moment], index]
        done = moment
    return merged + events[done:]
