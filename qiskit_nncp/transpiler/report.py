"""Describing the selected route as a `Solution`, in terms of the circuit's own instructions."""

from __future__ import annotations

from collections.abc import Iterator

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.solution import Solution, Step, certify
from qiskit_nncp.transpiler.circuit import RoutedCircuit, count_swaps, footprint
from qiskit_nncp.transpiler.select import Selection


@gc_paused()
def solution_of(selection: Selection, options: Options, seconds: float) -> Solution:
    """Return the certified solution, and tell ``options.progress`` of any figure that is new."""
    routed, search = selection.routed, selection.routed.search
    draft = Solution(
        num_swaps=count_swaps(routed.moves),
        lower_bound=search.lower_bound,
        order=options.order,
        method=search.method,
        stop_reason=search.stop_reason,
        initial_layout=routed.initial_layout,
        final_layout=routed.final_layout,
        steps=tuple(_steps(routed)),
        history=search.history,
        objective=options.objective,
        num_bridges=sum(move.is_bridge for move in routed.moves),
        cost=selection.cost,
        final_cost=selection.final_cost,
        baseline=selection.baseline,
    )
    solution = certify(draft, seconds, selection.is_bounded)
    if options.progress and solution.history != search.history:
        options.progress(solution.history[-1])
    return solution


def _steps(routed: RoutedCircuit) -> Iterator[Step]:
    """Yield a step for each instruction and SWAP. A block's first gate stands for its bridge."""
    positions, instructions = Positions(routed.initial_layout), routed.source.instructions
    for move in routed.moves:
        op, at, _ = move
        if op is None:
            positions.swap(*at)
            yield Step("swap", None, at)
        elif op.block is None:
            yield Step(
                "gate" if op.pairs and not op.bodies else "other", op.positions[0], footprint(move)
            )
        else:
            if move.is_bridge:
                yield Step("bridge", op.positions[0], at)
            for position in op.positions[move.is_bridge :]:
                member = instructions[position]
                is_gate = member.pairs and op.pairs and not move.is_bridge
                yield Step(
                    "gate" if is_gate else "other", position, positions.locate(member.qubits)
                )
