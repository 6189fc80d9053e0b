"""Keeping the gates on three or more qubits that sit where the Target supports them.

Which of them can stay is found by trial: a wide gate is no more than a barrier to the solvers, and
those that a route leaves off their sites are decomposed for the next trial.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.options import Options
from qiskit_nncp.route_cache import RouteCache
from qiskit_nncp.transpiler.analysis.analyse import analyse
from qiskit_nncp.transpiler.circuit import (
    Circuit,
    CircuitOp,
    Permutation,
    PhysicalOp,
    RoutedCircuit,
    leaves,
)
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.control_flow.adjacency import (
    AdjacencyConstraint,
    Plan,
    SearchLimit,
    fill_in,
    predecessors,
    search_exactly,
)
from qiskit_nncp.transpiler.control_flow.flatten import Event
from qiskit_nncp.transpiler.from_dag import from_dag
from qiskit_nncp.transpiler.route import route
from qiskit_nncp.transpiler.unroll import decompose_wide_gates

_SHARES = (0.4, 0.2)
"""The share of the budget for each trial."""


class Prepared(NamedTuple):
    """A circuit that is ready to be routed.

    Attributes:
        circuit: The circuit, with only the wide gates that can stay.
        constraints: What its route has to keep to.
        options: The options, with the budget that the trials have left.
        routed: If any wide gate has stayed, the trial's route, which has each on one of its sites.
    """

    circuit: Circuit
    constraints: Constraints
    options: Options
    routed: RoutedCircuit | None = None


def refuse_wide_gates(circuit: Circuit) -> None:
    """Raise :class:`.InputError` if the circuit has a gate on three or more qubits."""
    for index in sorted(_with_wide_gates(circuit)):
        gate = next(_wide_gates(circuit.instructions[index]))
        raise InputError(
            f"'{gate.name}' acts on {len(gate.qubits)} qubits, and only gates on one or two can be "
            "routed. Run Unroll3qOrMore or HighLevelSynthesis first, or use "
            'transpile(..., routing_method="nncp"), which decomposes it.'
        )


def keep_native_gates(
    circuit: Circuit,
    constrain: Callable[[Circuit], Constraints],
    options: Options,
    layout: Permutation,
    allows_swaps: bool,
) -> Prepared:
    """Decompose the wide gates that are off their sites in ``layout``, or after a trial route."""
    constraints, left = constrain(circuit), 1.0
    device, wide = constraints.device, _with_wide_gates(circuit)
    misplaced = {
        index
        for index in wide
        for gate in _wide_gates(circuit.instructions[index])
        if not device.runs(gate.node.op, tuple(layout[qubit] for qubit in gate.qubits))
    }
    shares = list(_SHARES)
    while wide:
        if misplaced:
            nodes = [circuit.instructions[index].node for index in misplaced]
            circuit = from_dag(decompose_wide_gates(circuit.dag, nodes), device.global_gates)
            constraints, wide = constrain(circuit), _with_wide_gates(circuit)
        misplaced = wide
        if wide and shares:
            left -= (share := shares.pop(0))
            analysis = analyse(circuit, device.hardware, options, is_rounded=False)
            routed = route(analysis, constraints, options.portion(share), None, RouteCache())
            if allows_swaps or not (routed.swaps or any(move.is_bridge for move in routed.moves)):
                routed, misplaced = _Repair(routed, constraints, options).run()
            if not misplaced:
                return Prepared(circuit, constraints, options, routed)
    return Prepared(circuit, constraints, options if left == 1 else options.portion(left))


@dataclass(frozen=True)
class _Repair:
    """Looks for a route that is as short as a given one, with all wide gates on their sites."""

    routed: RoutedCircuit
    constraints: Constraints
    options: Options

    def run(self) -> tuple[RoutedCircuit, set[int]]:
        """Return such a route or, with the given one, the instructions that are off their sites."""
        routed, options, device = self.routed, self.options, self.constraints.device
        misplaced = {
            move.instruction.positions[0]
            for move in routed.moves
            for gate, at, _ in leaves([move])
            if move.instruction and gate and gate.is_wide and not device.runs(gate.node.op, at)
        }
        # Blocks and routed bodies cannot be reordered.
        if not misplaced or options.beyond_plain_swaps or any(m.bodies for m in routed.moves):
            return routed, misplaced
        needs = {
            index: need
            for index, op in enumerate(routed.source.instructions)
            if (need := self._constraint(op)).qubits
        }
        before = predecessors(routed.source, options.order)
        plan, late = self._as_early_as_possible(needs, before)
        if late and self.constraints.outline.has_placement:  # The search below ends anywhere.
            return routed, late & misplaced or misplaced
        if late:
            is_free = self.constraints.initial_layout is None
            exact = search_exactly(
                needs,
                before,
                routed.initial_layout,
                self.constraints.usable,
                SearchLimit.of(options.portion(1 / 20)),
                most_swaps=len(routed.swaps),
                free_among=self.constraints.allowed if is_free else (),
            )
            if exact is None:
                return routed, late & misplaced or misplaced
            plan = exact
        return RoutedCircuit.of(routed.source, routed.search, plan.layout, self._moves(plan)), set()

    def _constraint(self, op: CircuitOp) -> AdjacencyConstraint:
        device = self.constraints.device
        gates = filter(device.is_restricted, _wide_gates(op))
        wide = tuple((gate.qubits, set(device.sites_of(gate.node.op))) for gate in gates)
        return AdjacencyConstraint(op.pairs, wide)

    def _as_early_as_possible(
        self, needs: dict[int, AdjacencyConstraint], before: list[set[int]]
    ) -> tuple[Plan, set[int]]:
        """Keep the SWAPs, and run each instruction once it can. Name those that never could."""
        after: list[list[int]] = [[] for _ in before]
        for index, earlier in enumerate(before):
            for other in earlier:
                after[other].append(index)
        waiting = [len(earlier) for earlier in before]
        ready = {index for index, count in enumerate(waiting) if not count}
        positions = Positions(self.routed.initial_layout)
        events: list[Event] = []
        late: set[int] = set()

        def can_run(index: int) -> bool:
            return index not in needs or needs[index].holds(positions, self.constraints.graph)

        def run(due: list[int]) -> None:
            for index in due:
                ready.discard(index)
                events.extend([index] if index in needs else [])
                for later in after[index]:
                    waiting[later] -= 1
                    if not waiting[later]:
                        ready.add(later)
                        due += [later] if can_run(later) else []

        run(sorted(filter(can_run, ready)))
        for op, at, _ in self.routed.moves:
            if op is None:
                positions.swap(*at)
                events.append((at[0], at[1]))
                run(sorted(filter(can_run, ready)))
            elif op.positions[0] in ready:
                late.add(op.positions[0])
                run([op.positions[0]])
        late.update(index for index, count in enumerate(waiting) if count or index in ready)
        return Plan(self.routed.initial_layout, fill_in(events, before)), late

    def _moves(self, plan: Plan) -> list[PhysicalOp]:
        positions, moves = Positions(plan.layout), []
        for event in plan.events:
            if isinstance(event, int):
                op = self.routed.source.instructions[event]
                moves.append(PhysicalOp(op, positions.locate(op.qubits)))
            else:
                positions.swap(*event)
                moves.append(PhysicalOp(None, event))
        return moves


def _wide_gates(op: CircuitOp) -> Iterator[CircuitOp]:
    if op.is_wide:
        yield op
    for body in op.bodies:
        for inner in body.instructions:
            yield from _wide_gates(inner)


def _with_wide_gates(circuit: Circuit) -> set[int]:
    ops = enumerate(circuit.instructions)
    return {index for index, op in ops if len(op.qubits) > 2 and any(_wide_gates(op))}
