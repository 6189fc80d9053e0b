"""Keeping the gates on three or more qubits that sit where the Target supports them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from qiskit.circuit import ParameterExpression
from qiskit.dagcircuit import DAGCircuit

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.control_flow import as_step, usable_graph
from qiskit_nncp.transpiler.demands import (
    Allowance,
    Demand,
    Layout,
    Plan,
    fill_in,
    predecessors,
    search_exactly,
)
from qiskit_nncp.transpiler.from_dag import Block, Instruction, is_wide_gate, read_circuit
from qiskit_nncp.transpiler.router import Router
from qiskit_nncp.transpiler.to_dag import Placed, Routed, leaves
from qiskit_nncp.transpiler.unfolding import Event
from qiskit_nncp.transpiler.wide_gates import decompose_wide_gates

_SHARES = (0.4, 0.2)
"""Of the budget, for each attempt with wide gates in the circuit."""


@dataclass
class NativeGateRouter:
    """Routes a circuit, and decomposes only the wide gates that cannot stay on a site of theirs.

    Attributes:
        router: Routes a circuit, in which a wide gate is no more than a barrier.
        layout: Where the circuit's qubits are as it comes.
    """

    router: Router
    layout: Layout

    def run(
        self, dag: DAGCircuit, options: Options, allow_swaps: bool
    ) -> tuple[Block, Solution, list[Placed]]:
        """Return the circuit as it was routed, what is known of the route, and the route."""
        left = 1.0
        circuit = read_circuit(dag, allow_wide=True)
        misplaced = self._misplaced_at_the_start(circuit)
        for share in _SHARES:
            circuit = _decomposed(circuit, misplaced)
            if not any(any(_wide_gates(i)) for i in circuit.instructions):
                break
            left -= share
            solution, placed = self.router.route(circuit, _part(options, share))
            if solution.num_swaps + solution.num_bridges and not allow_swaps:
                break
            solution, placed, misplaced = self._repair(circuit, solution, placed, options)
            if not misplaced:
                return circuit, solution, placed
        wide = {i for i, other in enumerate(circuit.instructions) if any(_wide_gates(other))}
        circuit = _decomposed(circuit, wide)
        return circuit, *self.router.route(circuit, options if left == 1 else _part(options, left))

    def _is_native(self, gate: Instruction, locations: tuple[int, ...]) -> bool:
        name, target = gate.node.name, self.router.device.target
        if target is None or not target.instruction_supported(name, locations):
            return False
        # Qiskit's own check of the parameters panics on arrays, such as a permutation's.
        for given, native in zip_longest(gate.node.params, target.operation_from_name(name).params):
            if not (isinstance(native, ParameterExpression) or np.array_equal(given, native)):
                return False
        return (getattr(target[name].get(locations), "error", None) or 0) < 1

    def _misplaced_at_the_start(self, circuit: Block) -> set[int]:
        return {
            index
            for index, instruction in enumerate(circuit.instructions)
            for gate in _wide_gates(instruction)
            if not self._is_native(gate, tuple(self.layout[qubit] for qubit in gate.qubits))
        }

    def _repair(
        self, circuit: Block, solution: Solution, placed: list[Placed], options: Options
    ) -> tuple[Solution, list[Placed], set[int]]:
        """Look for a route as short with all wide gates on their sites, or name those off them."""
        if options.beyond_plain_swaps:  # The gates have been written, and cannot be reordered.
            written = ((g, at) for g, at, _ in leaves(placed) if g and is_wide_gate(g.node))
            fit = all(self._is_native(gate, locations) for gate, locations in written)
            wide = {i for i, other in enumerate(circuit.instructions) if any(_wide_gates(other))}
            return solution, placed, set() if fit else wide
        misplaced = {
            step.operation
            for step, item in zip(solution.steps, placed, strict=True)
            for gate, locations, _ in leaves([item])
            if step.operation is not None and gate and is_wide_gate(gate.node)
            if not self._is_native(gate, locations)
        }
        if not misplaced or any(item.bodies for item in placed):
            return solution, placed, misplaced
        demands = {
            index: demand
            for index, instruction in enumerate(circuit.instructions)
            if (demand := self._demand(instruction)).qubits
        }
        before = predecessors(circuit, solution.order)
        plan, late = self._as_early_as_possible(solution, demands, before)
        if late:
            pinned = self.router.pinned
            options = replace(options, qubits=self.router.allowed(circuit))
            graph, allowed = usable_graph(circuit, pinned, self.router.graph, options)
            seconds = options.time_limit and options.time_limit / 10
            exact = search_exactly(
                demands,
                before,
                solution.initial_layout,
                graph,
                Allowance.of(options.effort_limit / 20, seconds),
                most_swaps=solution.num_swaps,
                free_among=allowed if pinned is None else (),
            )
            if exact is None:
                return solution, placed, late & misplaced or misplaced
            plan = exact
        return *_follow(circuit, solution, plan), set()

    def _demand(self, instruction: Instruction) -> Demand:
        wide, target = [], self.router.device.target
        for gate in _wide_gates(instruction):
            assert target is not None
            if None not in (sites := target[gate.node.name]):
                wide.append((gate.qubits, {site for site in sites if self._is_native(gate, site)}))
        return Demand(instruction.pairs, tuple(wide))

    def _as_early_as_possible(
        self, solution: Solution, demands: dict[int, Demand], before: list[set[int]]
    ) -> tuple[Plan, set[int]]:
        """Keep the SWAPs, and run each instruction once it can. Name those that never could."""
        after: list[list[int]] = [[] for _ in before]
        for index, earlier in enumerate(before):
            for other in earlier:
                after[other].append(index)
        waiting = [len(earlier) for earlier in before]
        ready = {index for index, count in enumerate(waiting) if not count}
        positions = Positions(solution.initial_layout)
        events: list[Event] = []
        late: set[int] = set()

        def can_run(index: int) -> bool:
            return index not in demands or demands[index].holds(positions, self.router.graph)

        def run(due: list[int]) -> None:
            for index in due:
                ready.discard(index)
                events.extend([index] if index in demands else [])
                for later in after[index]:
                    waiting[later] -= 1
                    if not waiting[later]:
                        ready.add(later)
                        due += [later] if can_run(later) else []

        run(sorted(filter(can_run, ready)))
        for _, operation, locations in solution.steps:
            if operation is None:
                x, y = locations
                positions.swap(x, y)
                events.append((x, y))
                run(sorted(filter(can_run, ready)))
            elif operation in ready:
                late.add(operation)
                run([operation])
        late.update(index for index, count in enumerate(waiting) if count or index in ready)
        return Plan(solution.initial_layout, fill_in(events, before)), late


def _wide_gates(instruction: Instruction) -> Iterator[Instruction]:
    if len(instruction.qubits) > 2:
        if is_wide_gate(instruction.node):
            yield instruction
        for block in instruction.blocks:
            for inner in block.instructions:
                yield from _wide_gates(inner)


def _decomposed(circuit: Block, indices: set[int]) -> Block:
    if not indices:
        return circuit
    nodes = [circuit.instructions[index].node for index in indices]
    return read_circuit(decompose_wide_gates(circuit.dag, nodes), allow_wide=True)


def _part(options: Options, share: float) -> Options:
    seconds = options.time_limit and options.time_limit * share
    # The bounds of one attempt are not those of the circuit.
    return replace(options, effort=options.effort_limit * share, time_limit=seconds, progress=None)


def _follow(circuit: Block, solution: Solution, plan: Plan) -> Routed:
    positions = Positions(plan.layout)
    placed = []
    for event in plan.events:
        if isinstance(event, int):
            instruction = circuit.instructions[event]
            placed.append(Placed(instruction, positions.locate(instruction.qubits)))
        else:
            positions.swap(*event)
            placed.append(Placed(None, event))
    swaps = len(plan.swaps)
    solution = replace(
        solution,
        num_swaps=swaps,
        stop_reason="optimal" if swaps == solution.lower_bound else solution.stop_reason,
        initial_layout=plan.layout,
        final_layout=plan.final_layout(),
        steps=tuple(map(as_step, plan.events, placed)),
    )
    return solution, placed
