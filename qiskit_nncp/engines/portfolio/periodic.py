"""Routing a circuit that repeats a layer: the portfolio solves the period, and its route is reused.

The result is only a route, which the engines then try to improve on the whole circuit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qiskit_nncp.engines.data.dependencies import reversed_dag, subgraph_of
from qiskit_nncp.engines.data.route import Moves, PackedRoute, end_of
from qiskit_nncp.engines.heuristics.periodic.detection import Period, find_period
from qiskit_nncp.engines.heuristics.periodic.repetition import Repetition
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.components import Component
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.placement import Placement
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import WORK_PER_EFFORT

LEAST_BUDGETS, MOST_BUDGETS = 1.25, 1.5
"""The least and the most default budget with a reversible period, in default budgets of that."""

PERIOD_SHARE = 0.5
"""The period's share of an effort or a time limit that the user chose."""

CYCLE_BUDGETS = 2
"""The most default budgets of a period that go to a route for it which returns to its start."""

LEAST_CYCLES, LEAST_WIDTH_FOR_CYCLES = 6, 12
"""The fewest copies and qubits for such a route. With fewer, the whole search does as well."""

END_SHARE, COPY_SHARE = 0.1, 0.3
"""The work for a prefix or a suffix, and for a further route of a copy, over the period's work."""

Run = Callable[[Component, Incumbent], str]


def solve_periodic(
    whole: Instance, options: Options, incumbent: Incumbent, run: Run
) -> PackedRoute | None:
    """Return a route that repeats the route of the period, if the circuit has a period that suits.

    With a reversible period, a default budget is changed to follow the period and not the length
    of the circuit. The period then gets the work that it would get as a circuit of its own.
    """
    period, budget = find_period(whole.dag), incumbent.budget
    if period is None:
        return None
    returns = _has_to_return(whole, period)
    has_many = period.copies >= LEAST_CYCLES or returns
    if not (period.is_reversible or (has_many and whole.width >= LEAST_WIDTH_FOR_CYCLES)):
        return None
    work = PERIOD_SHARE * budget.limit
    if options.has_default_effort:
        alone = WORK_PER_EFFORT * options.effort_for(whole.dag.pairs[period.gates].tolist())
        if period.is_reversible:
            work = alone
            budget.limit = min(max(budget.limit, LEAST_BUDGETS * alone), MOST_BUDGETS * alone)
        else:  # The way back may cost so much that the search of the whole has to do without it.
            work = min(work, CYCLE_BUDGETS * alone)
    solver = _Solver(whole, period, returns, incumbent, run, work)
    routes = solver.mirrored() if period.is_reversible else solver.cycled()
    return min(routes, key=lambda route: route.sort_key, default=None)


def _has_to_return(whole: Instance, period: Period) -> bool:
    """Return whether the copies of the period together have to leave every qubit in its place."""
    if whole.placement is None or period.prefix or period.has_suffix:
        return False
    starts, ends, returns = whole.placement
    return all(
        returns.get(qubit) == qubit or starts.get(qubit, -1) == ends.get(qubit)
        for qubit in range(whole.width)
    )


class _Part(NamedTuple):
    """A route for some gates, in the whole circuit's numbers, between layouts of all qubits."""

    start: Indices
    moves: Moves
    end: Indices

    def reversed(self) -> _Part:
        """Return the route read backwards."""
        return _Part(self.end, self.moves[::-1], self.start)


@dataclass(frozen=True)
class _Solver:
    """The search for the routes of a circuit's prefix, period and suffix."""

    whole: Instance
    period: Period
    has_to_return: bool
    incumbent: Incumbent
    run: Run
    work: float

    def mirrored(self) -> Iterator[PackedRoute]:
        """Yield routes that take the period's route forwards and backwards in turn."""
        gates, copies = self.period.gates, self.period.copies
        if (found := self._with_lead_in(self.period.prefix, returns=False)) is None:
            return
        lead_in, first = found
        parts = ([first, first.reversed()] * copies)[:copies]
        if self.has_to_return and copies % 2:
            parts[-1] = self._route(gates, first.start, COPY_SHARE, returns=True)
        yield self._joined([lead_in, *parts])
        if self.whole.is_pinned and copies > 2 and not self.has_to_return:
            # The first copy has also paid for leaving a layout that may not suit the period.
            second = self._route(gates, first.end, COPY_SHARE, backwards=True)
            parts = ([second, second.reversed()] * copies)[: copies - 1]
            yield self._joined([lead_in, first, *parts])

    def cycled(self) -> Iterator[PackedRoute]:
        """Yield a route that repeats a route for the period which returns to its start."""
        lead, copies = self.period.prefix, self.period.copies
        if not self.has_to_return:  # The first and the last copy have one free end each.
            lead, copies = sorted(lead + self.period.gates), copies - 2
        if found := self._with_lead_in(lead, returns=True):
            yield self._joined([found[0], *[found[1]] * copies])

    def _with_lead_in(self, lead: Sequence[int], returns: bool) -> tuple[_Part, _Part] | None:
        """Route the period, and the gates ``lead`` so that they end in the period's layout."""
        whole, gates = self.whole, self.period.gates
        if whole.is_pinned:
            lead_in = self._route(lead, indices(whole.layout), END_SHARE)
            return lead_in, self._route(gates, lead_in.end, 1, returns=returns)
        copy = self._route(gates, None, 1, returns=returns)
        if (whole.coupling.distance[tuple(copy.start[whole.dag.pairs.T])] == FAR).any():
            return None  # The period has left the qubits of another gate on separate islands.
        return self._route(lead, copy.start, END_SHARE, backwards=True).reversed(), copy

    def _joined(self, parts: Sequence[_Part]) -> PackedRoute:
        """Run some parts one after another, and route the gates that are left."""
        route = Repetition(self.whole, parts[0].start)
        for part in parts:
            route.follow(part.moves)
        route.follow(self._route(route.gates_left, route.end, END_SHARE).moves)
        return route.packed()

    def _route(
        self,
        gates: Sequence[int],
        start: Indices | None,
        share: float,
        backwards: bool = False,
        returns: bool = False,
    ) -> _Part:
        """Route some gates as a circuit of their own.

        Args:
            gates: The gates, in ascending order.
            start: The layout to start from, or ``None`` to choose it.
            share: The work, as a part of the period's.
            backwards: Whether the gates run from the last to the first.
            returns: Whether their qubits have to end where they start.
        """
        whole = self.whole
        layout = indices(whole.layout) if start is None else start
        if not gates:
            return _Part(layout, np.zeros((0, 5), np.int32), layout)
        qubits, dag = subgraph_of(whole.dag, gates)
        own = tuple(layout[qubits].tolist())
        fixed = whole.fixed_starts if start is None else dict(enumerate(start.tolist()))
        pins = Placement(fixed, {}, {}).restricted(qubits.tolist()).starts
        placement = Placement(pins, {}, {}) if pins and start is None else None
        if returns:
            placement = Placement(pins, pins, {q: q for q in range(len(own)) if q not in pins})
        instance = Instance(
            reversed_dag(dag) if backwards else dag,
            whole.coupling,
            own,
            is_pinned=start is not None,
            objective=whole.objective,
            is_cut=whole.is_cut,
            errors=whole.errors and replace(whole.errors, reads=whole.errors.reads[qubits]),
            placement=placement,
        )
        with self.incumbent.budget.portion(share * PERIOD_SHARE, share * self.work) as budget:
            part = Incumbent(instance, budget, len(gates))
            self.run(Component(instance, qubits.tolist(), range(whole.coupling.size)), part)
        assert part.best is not None
        moves = part.best.moves.copy()
        moves[:, 1] = np.append(gates[::-1] if backwards else gates, -1)[moves[:, 1]]
        layout = self._completed(qubits, part.best.start) if start is None else start
        return _Part(layout, moves, end_of(whole.dag, layout, moves, whole.coupling.size)[0])

    def _completed(self, qubits: Indices, locations: Indices) -> Indices:
        """Return a layout with ``qubits`` as given, and each other qubit nearest its partners."""
        whole, location_of = self.whole, dict(zip(qubits.tolist(), locations.tolist(), strict=True))
        for qubit in sorted(set(range(whole.width)).difference(location_of)):
            neighbours = whole.gate_graph.neighbours[qubit]
            partners = [location_of[other] for other in neighbours if other in location_of]
            vacant = np.setdiff1d(np.arange(whole.coupling.size), list(location_of.values()))
            lengths = whole.coupling.distance[np.ix_(vacant, partners or locations[:1])]
            location_of[qubit] = int(vacant[lengths.sum(axis=1).argmin()])
        return indices([location_of[qubit] for qubit in range(whole.width)])
