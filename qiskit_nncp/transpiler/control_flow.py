"""Routing a circuit and, where it has control flow, each block that needs SWAPs of its own.

Every block ends in the layout that it began in, and every jump restores the layout of its loop.
The code after a control-flow instruction then finds its qubits whichever path was taken.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.solution import Solution, Step
from qiskit_nncp.transpiler.demands import Allowance, Layout, Plan
from qiskit_nncp.transpiler.from_dag import Block, Instruction
from qiskit_nncp.transpiler.gathering import can_gather
from qiskit_nncp.transpiler.restore import undo
from qiskit_nncp.transpiler.settling import Settler
from qiskit_nncp.transpiler.to_dag import Placed, count_bridges, count_swaps, footprint
from qiskit_nncp.transpiler.unfolding import (
    Event,
    Unfolded,
    fold,
    pairs_on_one_path,
    unfold,
)

Solve = Callable[[Problem, CouplingGraph, Options], Solution]


def place_instructions(
    circuit: Block, pinned: Layout | None, graph: CouplingGraph, options: Options, solve: Solve
) -> tuple[Solution, list[Placed]]:
    """Return what is known of the route, and the circuit's instructions on physical qubits."""
    whole = unfold(circuit, [instruction.pairs for instruction in circuit.instructions])
    problem = _problem(circuit, whole, pinned, options)
    if any(map(_branches_differ, circuit.instructions)):
        return _ControlFlowRouter(circuit, problem, graph, options, solve).run(whole)
    solution = solve(problem, graph, options)
    return solution, _straight_line(circuit, solution)


def usable_graph(
    circuit: Block, pinned: Layout | None, graph: CouplingGraph, options: Options
) -> tuple[CouplingGraph, tuple[int, ...]]:
    """Return the couplers and the locations that a route of ``circuit`` may use."""
    whole = unfold(circuit, [instruction.pairs for instruction in circuit.instructions])
    region = find_region(_problem(circuit, whole, pinned, options), graph, options.qubits)
    edges = filter(set(region.allowed).issuperset, region.device.edges)
    return CouplingGraph(graph.size, tuple(edges)), region.allowed


@in_bulk()
def _straight_line(circuit: Block, solution: Solution) -> list[Placed]:
    positions = Positions(solution.initial_layout)
    placed = []
    for kind, index, locations in solution.steps:
        if index is None:
            positions.swap(*locations)
            placed.append(Placed(None, locations))
        elif kind == "bridge":
            placed.append(Placed(circuit.instructions[index], locations))
        else:
            instruction = circuit.instructions[index]
            placed.append(Placed(instruction, positions.locate(instruction.qubits)))
    return placed


def _branches_differ(instruction: Instruction) -> bool:
    """Whether ``instruction`` is more to the solvers than one gate that is sure to run."""
    return bool(instruction.blocks) and (
        len(instruction.pairs) > 1 or pairs_on_one_path(instruction) != instruction.pairs
    )


def _problem(
    circuit: Block, unfolded: Unfolded, pinned: Layout | None, options: Options
) -> Problem:
    """Pose the outermost problem. If room is short, qubits with only barriers take up none."""
    width, operations = circuit.dag.num_qubits(), unfolded.operations
    if options.qubits is not None:
        held = {qubit for operation in operations for qubit in operation.qubits}
        if pinned is not None or len(held) > len(tuple(options.qubits)):
            idle = held - circuit.busy_qubits
            operations = tuple(_without(operation, idle) for operation in operations)
    return Problem(width, operations, pinned)


def _without(operation: ProblemOp, idle: set[int]) -> ProblemOp:
    """Turn the ``idle`` qubits into classical wires, which keep the order but have no location."""
    qubits = operation.qubits
    extra = (-1 - qubit for qubit in qubits if qubit in idle)
    return operation._replace(
        qubits=tuple(q for q in qubits if q not in idle), classical=(*operation.classical, *extra)
    )


class _ControlFlowRouter:
    """Routes one circuit by several solves, which share its budget."""

    def __init__(
        self, circuit: Block, problem: Problem, graph: CouplingGraph, options: Options, solve: Solve
    ) -> None:
        self.circuit = circuit
        self.problem = problem
        # Whether dead couplers are used is settled once, or bound and route could differ in it.
        edges = find_region(problem, graph, options.qubits).device.edges
        self.graph = CouplingGraph(graph.size, edges)
        self.usable, self.allowed = usable_graph(circuit, problem.initial_layout, graph, options)
        self.options = options
        self.solve = solve
        # Half of the budget goes to the first solve. The others share the rest by their gates,
        # and there are at most four of them for each block, if settling it counts as two.
        self.share_of_gate = 0.5 / (4 * _gates_by_block(circuit))

    def run(self, whole: Unfolded) -> tuple[Solution, list[Placed]]:
        guide = self._solve(self.problem, share=0.5)
        solution, events = self._order(self.circuit, whole, guide)
        placed = self._place(self.circuit, events, solution.initial_layout, [])
        num_swaps, num_bridges = count_swaps(placed), count_bridges(placed)
        # Under another objective, the caller has to work out the cost from the gates.
        cost = num_swaps + num_bridges if self.options.objective == "swaps" else math.inf
        lower_bound = self._lower_bound(guide) if cost else 0
        reason = "control_flow" if guide.optimal else guide.stop_reason
        solution = replace(
            solution,
            num_swaps=num_swaps,
            num_bridges=num_bridges,
            cost=cost,
            lower_bound=lower_bound,
            method=guide.method,
            stop_reason="optimal" if cost == lower_bound else reason,
            steps=tuple(map(as_step, events, placed)),
            history=(),
        )
        return solution, placed

    def _lower_bound(self, guide: Solution) -> float:
        path = [pairs_on_one_path(instruction) for instruction in self.circuit.instructions]
        if path == [instruction.pairs for instruction in self.circuit.instructions]:
            return guide.lower_bound
        pinned = self.problem.initial_layout
        problem = _problem(self.circuit, unfold(self.circuit, path), pinned, self.options)
        return self._solve(problem).lower_bound if problem.gates else 0

    def _solve(self, problem: Problem, share: float | None = None) -> Solution:
        share = share or self.share_of_gate * max(len(problem.gates), 1)
        seconds = self.options.time_limit
        options = replace(
            self.options,
            effort=self.options.effort_limit * share,
            time_limit=None if seconds is None else seconds * share,
            progress=None,  # The bounds of a part are not bounds of the circuit.
        )
        return self.solve(problem, self.graph, options)

    def _order(
        self, block: Block, whole: Unfolded, guide: Solution
    ) -> tuple[Solution, list[Event]]:
        """Order a block's instructions and SWAPs, from a ``guide`` that saw all its gates."""
        events, unsettled = fold(block, whole, guide, self.graph)
        instructions, layout = block.instructions, guide.initial_layout
        if unsettled and any(instruction.axes for instruction in instructions):
            # What follows keeps each wire in order, so it needs a guide that does.
            rigid = Block(
                block.dag, [instruction._replace(axes=()) for instruction in instructions]
            )
            whole = unfold(rigid, [instruction.pairs for instruction in instructions])
            problem = _problem(rigid, whole, self.problem.initial_layout, self.options)
            return self._order(rigid, whole, self._solve(problem))
        hopeless = {
            i for i in unsettled if not can_gather(instructions[i].pairs, layout, self.usable)
        }
        solution = guide
        if hopeless:
            # An instruction that gets SWAPs of its own undoes them, so the guide's SWAPs for it are
            # wasted. Solve again from the guide's layout, with only its first gate in view.
            shown = [
                instruction.pairs[:1] if index in hopeless else instruction.pairs
                for index, instruction in enumerate(instructions)
            ]
            rest = unfold(block, shown)
            solution = self._solve(self._pinned_problem(block, rest, layout))
            events, unsettled = fold(block, rest, solution, self.graph)
        if unsettled <= hopeless:
            return solution, events
        share = sum(len(instruction.pairs) for instruction in instructions) * self.share_of_gate
        allowance = Allowance.of(
            self.options.effort_limit * share,
            self.options.time_limit and self.options.time_limit * share,
        )
        settler = Settler(
            block, hopeless, self.usable, solution.order, allowance, self._route_stretch
        )
        is_free = block.dag is self.circuit.dag and self.problem.initial_layout is None
        plan = settler.settle(
            Plan(solution.initial_layout, events), self.allowed if is_free else ()
        )
        return replace(
            solution, initial_layout=plan.layout, final_layout=plan.final_layout()
        ), plan.events

    def _pinned_problem(self, block: Block, unfolded: Unfolded, layout: Layout) -> Problem:
        return replace(_problem(block, unfolded, layout, self.options), num_qubits=len(layout))

    def _route_stretch(self, stretch: Block, layout: Layout) -> list[Event]:
        unfolded = unfold(stretch, [instruction.pairs[:1] for instruction in stretch.instructions])
        solution = self._solve(self._pinned_problem(stretch, unfolded, layout))
        return fold(stretch, unfolded, solution, self.graph)[0]

    def _route_block(self, block: Block, layout: Layout, since_loop: list[Pair]) -> list[Placed]:
        """Route an inner block from ``layout``, and back to the layout that its exit needs."""
        instructions = block.instructions
        events: list[Event] = list(range(len(instructions)))
        if Positions(layout).excess(block.pairs, self.graph):
            whole = unfold(block, [instruction.pairs for instruction in instructions])
            guide = self._solve(Problem(self.graph.size, whole.operations, layout))
            events = self._order(block, whole, guide)[1]
        swaps = [event for event in events if not isinstance(event, int)]
        if any(instruction.jumps and not instruction.blocks for instruction in instructions):
            swaps = since_loop + swaps
        # The way back starts after the last gate, so that measurements at the end stay last.
        end = len(events)
        while end and isinstance(last := events[end - 1], int) and not instructions[last].pairs:
            end -= 1
        events[end:end] = undo(swaps, self.graph, self.options.seed)
        return self._place(block, events, layout, since_loop)

    def _place(
        self, block: Block, events: Sequence[Event], layout: Layout, since_loop: list[Pair]
    ) -> list[Placed]:
        """Follow ``events``. ``since_loop`` has the SWAPs since the nearest loop's body began."""
        positions, trail = Positions(layout), list(since_loop)
        placed = []
        for event in events:
            if not isinstance(event, int):
                positions.swap(*event)
                trail.append(event)
                placed.append(Placed(None, event))
                continue
            instruction = block.instructions[event]
            bodies: tuple[list[Placed], ...] = ()
            if instruction.kind.bridged and positions.excess(instruction.pairs, self.usable):
                x, y = positions.locate(instruction.qubits)
                via = min(set(self.usable.neighbours[x]).intersection(self.usable.neighbours[y]))
                placed.append(Placed(instruction, (x, via, y)))
                continue
            if instruction.jumps and not instruction.blocks:
                # What follows a jump in its block never runs, so these SWAPs are not followed.
                placed += [Placed(None, s) for s in undo(trail, self.graph, self.options.seed)]
            elif instruction.jumps or positions.excess(instruction.pairs, self.graph):
                here = tuple(positions.location_of_qubit)
                since = trail if instruction.jumps else []
                bodies = tuple(self._route_block(b, here, since) for b in instruction.blocks)
            placed.append(Placed(instruction, positions.locate(instruction.qubits), bodies))
        return placed


def _gates_by_block(block: Block) -> int:
    """Count each gate once for every block that it lies in."""
    return sum(
        len(instruction.pairs) + sum(map(_gates_by_block, instruction.blocks))
        for instruction in block.instructions
    )


def as_step(event: Event, item: Placed) -> Step:
    """Describe an event of the outermost circuit, placed as ``item``."""
    if not isinstance(event, int) or item.instruction is None:
        return Step("swap", None, item.locations)
    if count_bridges([item]):
        return Step("bridge", event, item.locations)
    is_gate = item.instruction.pairs and not item.instruction.blocks
    return Step("gate" if is_gate else "other", event, footprint(item))
