"""Routing a circuit and, where it has control flow, each body that needs SWAPs of its own.

Every body ends in the layout that it began in, and every jump restores the layout of its loop.
The code after a control-flow instruction then finds its qubits whichever path was taken.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.circuit import Circuit, CircuitOp, Permutation, PhysicalOp, SearchResult
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.control_flow.adjacency import Plan, SearchLimit
from qiskit_nncp.transpiler.control_flow.epilogue import epilogue_for
from qiskit_nncp.transpiler.control_flow.flatten import (
    Event,
    Flattened,
    flatten,
    pairs_on_one_path,
    problem_of,
    unflatten,
)
from qiskit_nncp.transpiler.control_flow.hoist import SwapHoister
from qiskit_nncp.transpiler.control_flow.token_swapping import can_be_adjacent


def has_several_paths(op: CircuitOp) -> bool:
    """Whether an instruction is more to the solvers than one gate that is sure to run."""
    return bool(op.bodies) and (len(op.pairs) > 1 or pairs_on_one_path(op) != op.pairs)


class ControlFlowRouter:
    """Routes one circuit by several calls to ``solve``, which share its budget."""

    def __init__(
        self,
        circuit: Circuit,
        constraints: Constraints,
        options: Options,
        solve: Callable[[Problem, Options], Solution],
    ) -> None:
        self.circuit, self.constraints, self.options, self.solve = (
            circuit,
            constraints,
            options,
            solve,
        )
        self.graph, self.usable = constraints.graph, constraints.usable
        self.pinned = constraints.initial_layout
        # Half of the budget goes to the first solve. The others share the rest by their gates,
        # and there are at most four of them for each body, if hoisting counts as two.
        self.share_of_gate = 0.5 / (4 * _gates_by_body(circuit))

    def run(self) -> tuple[SearchResult, Permutation, list[PhysicalOp]]:
        """Return the bound, the initial layout, and the instructions on physical qubits."""
        whole = flatten(self.circuit)
        guide = self._solve(self.circuit, whole, self.pinned, share=0.5)
        layout, events = self._order(self.circuit, whole, guide)
        reason = "control_flow" if guide.optimal else guide.stop_reason
        search = SearchResult(self._lower_bound(guide), guide.method, reason)
        # Hoisting and routed bodies change the guide's SWAPs, and with them where the qubits end.
        end, goals = Plan(layout, events).final_layout(), self.constraints.placement.goals(layout)
        moving = {end[wire]: x for wire, x in goals.items() if self.usable.neighbours[x]}
        _insert_after_gates(events, self.usable.swaps_to(moving), self.circuit)
        return search, layout, self._place(self.circuit, events, layout, [])

    def _lower_bound(self, guide: Solution) -> float:
        path = [pairs_on_one_path(instruction) for instruction in self.circuit.instructions]
        if path == [instruction.pairs for instruction in self.circuit.instructions]:
            return guide.lower_bound
        if not guide.cost:
            return 0
        return self._solve(self.circuit, flatten(self.circuit, path), self.pinned).lower_bound

    def _solve(
        self, body: Circuit, flattened: Flattened, pinned: Permutation | None, share: float = 0
    ) -> Solution:
        problem = problem_of(body, flattened, pinned, self.options)
        if body.dag is self.circuit.dag and len(body.instructions) == len(
            self.circuit.instructions
        ):
            problem = self.constraints.posed(problem)
        share = share or self.share_of_gate * max(len(problem.gates), 1)
        return self.solve(problem, self.options.portion(share))

    def _order(self, body: Circuit, whole: Flattened, guide: Solution) -> Plan:
        """Order a body's instructions and SWAPs, from a ``guide`` that saw all its gates."""
        events, unhoisted = unflatten(body, whole, guide, self.graph)
        ops, layout = body.instructions, guide.initial_layout
        if unhoisted and any(op.axes for op in ops):
            # What follows keeps each wire in order, so it needs a guide that does.
            rigid = Circuit(body.dag, [op._replace(axes=()) for op in ops])
            whole = flatten(rigid)
            return self._order(rigid, whole, self._solve(rigid, whole, self.pinned))
        unhoistable = {
            i for i in unhoisted if not can_be_adjacent(ops[i].pairs, layout, self.usable)
        }
        if unhoistable:
            # An instruction that gets SWAPs of its own undoes them, so the guide's SWAPs for it are
            # wasted. Solve again from the guide's layout, with only its first gate in view.
            shown = [op.pairs[:1] if i in unhoistable else op.pairs for i, op in enumerate(ops)]
            rest = flatten(body, shown)
            events, unhoisted = unflatten(body, rest, self._solve(body, rest, layout), self.graph)
        if unhoisted <= unhoistable:
            return Plan(layout, events)
        share = sum(len(op.pairs) for op in ops) * self.share_of_gate
        limit = SearchLimit.of(self.options.portion(share))
        hoister = SwapHoister(
            body, unhoistable, self.usable, guide.order, limit, self._route_stretch
        )
        is_free = body.dag is self.circuit.dag and self.pinned is None
        is_free &= not self.constraints.outline.has_placement
        return hoister.hoist(Plan(layout, events), self.constraints.allowed if is_free else ())

    def _route_stretch(self, stretch: Circuit, layout: Permutation) -> list[Event]:
        flattened = flatten(stretch, [op.pairs[:1] for op in stretch.instructions])
        return unflatten(stretch, flattened, self._solve(stretch, flattened, layout), self.graph)[0]

    def _route_body(
        self, body: Circuit, layout: Permutation, since_loop: list[Pair]
    ) -> list[PhysicalOp]:
        """Route an inner body from ``layout``, and back to the layout that its exit needs."""
        instructions = body.instructions
        events: list[Event] = list(range(len(instructions)))
        if Positions(layout).excess(body.pairs, self.graph):
            whole = flatten(body)
            events = self._order(body, whole, self._solve(body, whole, layout)).events
        swaps = [event for event in events if not isinstance(event, int)]
        if any(instruction.jumps and not instruction.bodies for instruction in instructions):
            swaps = since_loop + swaps
        _insert_after_gates(events, epilogue_for(swaps, self.graph, self.options.seed), body)
        return self._place(body, events, layout, since_loop)

    def _place(
        self, body: Circuit, events: Sequence[Event], layout: Permutation, since_loop: list[Pair]
    ) -> list[PhysicalOp]:
        """Follow ``events``. ``since_loop`` has the SWAPs since the nearest loop's body began."""
        positions, trail = Positions(layout), list(since_loop)
        placed = []
        for event in events:
            if not isinstance(event, int):
                positions.swap(*event)
                trail.append(event)
                placed.append(PhysicalOp(None, event))
                continue
            instruction = body.instructions[event]
            bodies: tuple[list[PhysicalOp], ...] = ()
            if instruction.kind.bridged and positions.excess(instruction.pairs, self.usable):
                x, y = positions.locate(instruction.qubits)
                via = min(set(self.usable.neighbours[x]).intersection(self.usable.neighbours[y]))
                placed.append(PhysicalOp(instruction, (x, via, y)))
                continue
            if instruction.jumps and not instruction.bodies:
                # What follows a jump in its body never runs, so these SWAPs are not followed.
                placed += [
                    PhysicalOp(None, s) for s in epilogue_for(trail, self.graph, self.options.seed)
                ]
            elif instruction.jumps or positions.excess(instruction.pairs, self.graph):
                here = tuple(positions.location_of_qubit)
                since = trail if instruction.jumps else []
                bodies = tuple(self._route_body(b, here, since) for b in instruction.bodies)
            placed.append(PhysicalOp(instruction, positions.locate(instruction.qubits), bodies))
        return placed


def _insert_after_gates(events: list[Event], swaps: list[Pair], body: Circuit) -> None:
    """Insert SWAPs after the last gate or SWAP, so that measurements at the end stay last."""
    end = len(events)
    while end and isinstance(last := events[end - 1], int) and not body.instructions[last].pairs:
        end -= 1
    events[end:end] = swaps


def _gates_by_body(body: Circuit) -> int:
    """Count each gate once for every body that it lies in."""
    return sum(
        len(instruction.pairs) + sum(map(_gates_by_body, instruction.bodies))
        for instruction in body.instructions
    )
