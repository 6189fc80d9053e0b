"""SWAP hoisting: changing a route so that a control-flow instruction needs no SWAP inside.

The SWAPs come before such an instruction and make all its pairs neighbours at once, so its bodies
run as they are. Of three plans, the one with the fewest SWAPs is kept.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.transpiler.circuit import Circuit, Permutation
from qiskit_nncp.transpiler.control_flow.adjacency import (
    AdjacencyConstraint,
    Plan,
    SearchLimit,
    fill_in,
    predecessors,
    search_exactly,
)
from qiskit_nncp.transpiler.control_flow.flatten import Event
from qiskit_nncp.transpiler.control_flow.token_swapping import swaps_to_adjacency


@dataclass
class SwapHoister:
    """Hoists the SWAPs out of the control-flow instructions of one circuit or body.

    Attributes:
        body: The circuit or body.
        unhoistable: The instructions whose pairs cannot all be neighbours.
        graph: The couplers that SWAPs may use.
        order: The gate order.
        limit: For all the exact searches together.
        route_stretch: Routes some instructions from a layout, with only the first pair of each.
    """

    body: Circuit
    unhoistable: Collection[int]
    graph: CouplingGraph
    order: str
    limit: SearchLimit
    route_stretch: Callable[[Circuit, Permutation], list[Event]]

    def __post_init__(self) -> None:
        self.constraints = {
            index: AdjacencyConstraint(
                instruction.pairs[:1] if index in self.unhoistable else instruction.pairs
            )
            for index, instruction in enumerate(self.body.instructions)
            if instruction.pairs
        }
        self.before = predecessors(self.body, self.order)
        searches = 2 * sum(len(constraint.pairs) > 1 for constraint in self.constraints.values())
        self.share = self.limit._replace(work=self.limit.work / 2 / searches)

    def hoist(self, guide: Plan, free_among: Sequence[int]) -> Plan:
        """Return the best plan found. It may start from any layout on ``free_among``."""
        plans = [self._onward(guide), self._with_detours(guide)]
        if free_among:
            plans = [self._without_leading_swaps(plan) for plan in plans]
        # A plan that failed to join some pairs has SWAPs inside that instruction, too.
        best = min(plans, key=lambda plan: (self._unhoisted(plan), len(plan.swaps)))
        exact = search_exactly(
            self.constraints,
            self.before,
            best.layout,
            self.graph,
            self.limit._replace(work=self.limit.work / 2),
            most_swaps=len(best.swaps) - 1,
            free_among=free_among,
        )
        return exact or best

    def _with_detours(self, guide: Plan) -> Plan:
        """Keep to the guide. Join each instruction's pairs, and come back if gates follow."""
        positions = Positions(guide.layout)
        events: list[Event] = []
        pending: list[Pair] = []
        for event in guide.events:
            if not isinstance(event, int):
                positions.swap(*event)
                _push(pending, event)
            elif event in self.constraints:
                detour = self._swaps_for(event, positions)
                for swap in detour:
                    _push(pending, swap)
                events += [*pending, event]
                pending = detour[::-1]
        return Plan(guide.layout, fill_in(events, self.before))

    def _onward(self, guide: Plan) -> Plan:
        """Take only the guide's order. Join each instruction's pairs, and route on from there."""
        positions = Positions(guide.layout)
        events: list[Event] = []
        stretch: list[int] = []

        def extend(more: Sequence[Event]) -> None:
            for event in more:
                if not isinstance(event, int):
                    positions.swap(*event)
                if not isinstance(event, int) or event in self.constraints:
                    events.append(event)

        for index in guide.events:
            if not isinstance(index, int):
                continue
            if index in self.constraints and len(self.constraints[index].pairs) > 1:
                extend(self._route(stretch, positions))
                extend([*self._swaps_for(index, positions), index])
                stretch = []
            else:
                stretch.append(index)
        extend(self._route(stretch, positions))
        return Plan(guide.layout, fill_in(events, self.before))

    def _route(self, stretch: list[int], positions: Positions) -> Sequence[Event]:
        if all(
            self.constraints[i].holds(positions, self.graph)
            for i in stretch
            if i in self.constraints
        ):
            return stretch
        part = Circuit(self.body.dag, [self.body.instructions[index] for index in stretch])
        events = self.route_stretch(part, tuple(positions.location_of_qubit))
        return [stretch[event] if isinstance(event, int) else event for event in events]

    def _swaps_for(self, index: int, positions: Positions) -> list[Pair]:
        constraint = self.constraints[index]
        if index in self.unhoistable or constraint.holds(positions, self.graph):
            return []
        layout = tuple(positions.location_of_qubit)
        return swaps_to_adjacency(constraint.pairs, layout, self.graph, self.share) or []

    def _without_leading_swaps(self, plan: Plan) -> Plan:
        first = next(i for i, event in enumerate(plan.events) if isinstance(event, int))
        return Plan(Plan(plan.layout, plan.events[:first]).final_layout(), plan.events[first:])

    def _unhoisted(self, plan: Plan) -> int:
        positions, count = Positions(plan.layout), 0
        for event in plan.events:
            if not isinstance(event, int):
                positions.swap(*event)
            elif event in self.constraints and event not in self.unhoistable:
                count += not self.constraints[event].holds(positions, self.graph)
        return count


def _push(swaps: list[Pair], swap: Pair) -> None:
    """Append ``swap``, unless it cancels the last one that shares a location with it."""
    last = next((i for i in reversed(range(len(swaps))) if set(swaps[i]) & set(swap)), None)
    if last is not None and set(swaps[last]) == set(swap):
        del swaps[last]
    else:
        swaps.append(swap)
