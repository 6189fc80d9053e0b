"""Routing a circuit that repeats a layer: the portfolio solves the period, and its route is reused.

The result is only a route, which the engines then try to improve on the whole circuit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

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

LEAST_BUDGETS, MOST_BUDGETS = 1.25, 2
"""The least and the most default budget of a periodic circuit, in default budgets of its period."""

PERIOD_SHARE = 0.6
"""The period's share of an effort or a time limit that the user chose."""

END_SHARE = 0.1
"""The work for a prefix and for a suffix, as a part of the period's."""

Run = Callable[[Component, Incumbent], str]


def solve_periodic(
    whole: Instance, options: Options, incumbent: Incumbent, run: Run
) -> PackedRoute | None:
    """Return a route that repeats the route of the period, if the circuit has a period.

    A default effort is changed to follow the period and not the circuit's length. The period then
    gets the work that it would get as a circuit of its own.
    """
    period, budget = find_period(whole.dag), incumbent.budget
    if period is None or not period.is_reversible:
        return None
    work = PERIOD_SHARE * budget.limit
    if options.has_default_effort:
        work = WORK_PER_EFFORT * options.effort_for(whole.dag.pairs[period.gates].tolist())
        budget.limit = min(max(budget.limit, LEAST_BUDGETS * work), MOST_BUDGETS * work)
    return _Solver(whole, period, incumbent, run, work).solve()


@dataclass(frozen=True)
class _Solver:
    """The search for the routes of a circuit's prefix, period and suffix."""

    whole: Instance
    period: Period
    incumbent: Incumbent
    run: Run
    work: float

    def solve(self) -> PackedRoute | None:
        whole, (prefix, gates, copies, _) = self.whole, self.period
        if whole.is_pinned:
            start = indices(whole.layout)
            before = self._route(prefix, start, END_SHARE)[1]
            moves = self._route(gates, self._after(start, before), 1)[1]
        else:
            middle, moves = self._route(gates, None, 1)
            if (whole.coupling.distance[tuple(middle[whole.dag.pairs.T])] == FAR).any():
                return None  # The period has left qubits of the other gates on separate islands.
            before = self._route(prefix, middle, END_SHARE, backwards=True)[1]
            start, before = self._after(middle, before), before[::-1]
        route = Repetition(whole, start)
        route.follow(before)
        for copy in range(copies):
            route.follow(moves[::-1] if copy % 2 else moves)
        route.follow(self._route(route.gates_left, route.end, END_SHARE)[1])
        return route.packed()

    def _after(self, layout: Indices, moves: Moves) -> Indices:
        return end_of(self.whole.dag, layout, moves, self.whole.coupling.size)[0]

    def _route(
        self, gates: Sequence[int], start: Indices | None, share: float, backwards: bool = False
    ) -> tuple[Indices, Moves]:
        """Route some gates as a circuit of their own, from ``start`` or from a free layout.

        Returns:
            The layout of all qubits at the start, and the moves, in the whole circuit's numbers.
        """
        whole = self.whole
        layout = indices(whole.layout) if start is None else start
        if not gates:
            return layout, np.zeros((0, 5), np.int32)
        qubits, dag = subgraph_of(whole.dag, gates)
        errors = whole.errors and replace(whole.errors, reads=whole.errors.reads[qubits])
        pins = Placement(whole.fixed_starts if start is None else {}, {}, {})
        pins = pins.restricted(qubits.tolist())
        instance = Instance(
            reversed_dag(dag) if backwards else dag,
            whole.coupling,
            tuple(layout[qubits].tolist()),
            is_pinned=start is not None,
            objective=whole.objective,
            is_cut=whole.is_cut,
            errors=errors,
            placement=pins if pins.starts else None,
        )
        with self.incumbent.budget.portion(share * PERIOD_SHARE, share * self.work) as budget:
            part = Incumbent(instance, budget, len(gates))
            self.run(Component(instance, qubits.tolist(), range(whole.coupling.size)), part)
        assert part.best is not None
        moves = part.best.moves.copy()
        moves[:, 1] = np.append(gates[::-1] if backwards else gates, -1)[moves[:, 1]]
        return (self._completed(qubits, part.best.start) if start is None else start), moves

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
