"""Changing a route so that control-flow instructions find all their pairs together.

Such an instruction is *settled*: it runs as it is, with no SWAP inside.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.transpiler.demands import (
    Allowance,
    Demand,
    Layout,
    Plan,
    fill_in,
    predecessors,
    search_exactly,
)
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.gathering import gather
from qiskit_nncp.transpiler.unfolding import Event


@dataclass
class Settler:
    """Settles the instructions of one block.

    Attributes:
        block: The block.
        hopeless: The instructions whose pairs cannot all be neighbours.
        graph: The couplers that SWAPs may use.
        order: The gate order.
        allowance: For all the exact searches together.
        route_stretch: Routes some instructions from a layout, with only the first pair of each.
    """

    block: Block
    hopeless: Collection[int]
    graph: CouplingGraph
    order: str
    allowance: Allowance
    route_stretch: Callable[[Block, Layout], list[Event]]

    def __post_init__(self) -> None:
        self.demands = {
            index: Demand(instruction.pairs[:1] if index in self.hopeless else instruction.pairs)
            for index, instruction in enumerate(self.block.instructions)
            if instruction.pairs
        }
        self.before = predecessors(self.block, self.order)
        gatherings = 2 * sum(len(demand.pairs) > 1 for demand in self.demands.values())
        self.share = self.allowance._replace(work=self.allowance.work / 2 / gatherings)

    def settle(self, guide: Plan, free_among: Sequence[int]) -> Plan:
        """Return the best plan found. It may start from any layout on ``free_among``."""
        plans = [self._onward(guide), self._with_detours(guide)]
        if free_among:
            plans = [self._without_leading_swaps(plan) for plan in plans]
        # A plan in which a gathering failed has SWAPs inside that instruction, too.
        best = min(plans, key=lambda plan: (self._unsettled(plan), len(plan.swaps)))
        exact = search_exactly(
            self.demands,
            self.before,
            best.layout,
            self.graph,
            self.allowance._replace(work=self.allowance.work / 2),
            most_swaps=len(best.swaps) - 1,
            free_among=free_among,
        )
        return exact or best

    def _with_detours(self, guide: Plan) -> Plan:
        """Keep to the guide. Gather for each instruction, and come back if gates follow."""
        positions = Positions(guide.layout)
        events: list[Event] = []
        pending: list[Pair] = []
        for event in guide.events:
            if not isinstance(event, int):
                positions.swap(*event)
                _push(pending, event)
            elif event in self.demands:
                detour = self._gather(event, positions)
                for swap in detour:
                    _push(pending, swap)
                events += [*pending, event]
                pending = detour[::-1]
        return Plan(guide.layout, fill_in(events, self.before))

    def _onward(self, guide: Plan) -> Plan:
        """Take only the guide's order. Gather for each instruction, and route on from there."""
        positions = Positions(guide.layout)
        events: list[Event] = []
        stretch: list[int] = []

        def extend(more: Sequence[Event]) -> None:
            for event in more:
                if not isinstance(event, int):
                    positions.swap(*event)
                if not isinstance(event, int) or event in self.demands:
                    events.append(event)

        for index in guide.events:
            if not isinstance(index, int):
                continue
            if index in self.demands and len(self.demands[index].pairs) > 1:
                extend(self._route(stretch, positions))
                extend([*self._gather(index, positions), index])
                stretch = []
            else:
                stretch.append(index)
        extend(self._route(stretch, positions))
        return Plan(guide.layout, fill_in(events, self.before))

    def _route(self, stretch: list[int], positions: Positions) -> Sequence[Event]:
        if all(self.demands[i].holds(positions, self.graph) for i in stretch if i in self.demands):
            return stretch
        part = Block(self.block.dag, [self.block.instructions[index] for index in stretch])
        events = self.route_stretch(part, tuple(positions.location_of_qubit))
        return [stretch[event] if isinstance(event, int) else event for event in events]

    def _gather(self, index: int, positions: Positions) -> list[Pair]:
        demand = self.demands[index]
        if index in self.hopeless or demand.holds(positions, self.graph):
            return []
        layout = tuple(positions.location_of_qubit)
        return gather(demand.pairs, layout, self.graph, self.share) or []

    def _without_leading_swaps(self, plan: Plan) -> Plan:
        first = next(i for i, event in enumerate(plan.events) if isinstance(event, int))
        return Plan(Plan(plan.layout, plan.events[:first]).final_layout(), plan.events[first:])

    def _unsettled(self, plan: Plan) -> int:
        positions, count = Positions(plan.layout), 0
        for event in plan.events:
            if not isinstance(event, int):
                positions.swap(*event)
            elif event in self.demands and event not in self.hopeless:
                count += not self.demands[event].holds(positions, self.graph)
        return count


def _push(swaps: list[Pair], swap: Pair) -> None:
    """Append ``swap``, unless it cancels the last one that shares a location with it."""
    last = next((i for i in reversed(range(len(swaps))) if set(swaps[i]) & set(swap)), None)
    if last is not None and set(swaps[last]) == set(swap):
        del swaps[last]
    else:
        swaps.append(swap)
