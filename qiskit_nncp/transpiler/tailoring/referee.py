"""Pricing written routes as the later stages will leave them, and choosing between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from qiskit import QuantumCircuit

from qiskit_nncp.objectives import Metrics
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution, settled
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.tailoring.ground import Ground
from qiskit_nncp.transpiler.tailoring.relocation import moved, relocated
from qiskit_nncp.transpiler.tailoring.tally import as_finished, as_written, tally
from qiskit_nncp.transpiler.to_dag import Routed, as_circuit

_RANKED_BY = {
    "gates": ("gates", "depth", "error"),
    "depth": ("depth", "gates"),
    "error": ("error", "depth"),
}


@dataclass(frozen=True)
class Referee:
    """Judges the routes of one circuit, under an objective other than ``"swaps"``.

    Attributes:
        circuit: The circuit.
        ground: Where its routes may lie.
        options: The options.
        preset: The stages that finish a route, or ``None`` to judge it as it is written.
    """

    circuit: Block
    ground: Ground
    options: Options
    preset: Preset | None

    def better_of(self, ours: Routed, theirs: Routed | None) -> Routed:
        """Return our route with its cost or, if that ends up cheaper, Qiskit's."""
        objective = self.options.objective
        routes = [ours, *(self._in_each_place(theirs) if theirs else ())]
        finished = [(figures, route) for route in routes if (figures := self._finish(route))]
        if not finished:
            return self._priced(ours, self._cost_as_written(ours))
        figures, route = min(
            finished, key=lambda entry: [getattr(entry[0], name) for name in _RANKED_BY[objective]]
        )
        cost = getattr(figures, objective)
        if route is ours and objective != "error":
            # What the later stages save is no move of ours, and so proves nothing.
            cost = max(cost, self._cost_as_written(ours))
        return self._priced(route, cost)

    def _in_each_place(self, route: Routed) -> Iterator[Routed]:
        yield route
        if self.options.objective != "error" or self.ground.pinned is not None:
            return
        if (elsewhere := relocated(route, self.ground)) is not route:
            yield elsewhere
        if self.preset and self.preset.level == 3 and self.preset.config.layout_method:
            # There the default moves its circuit once more, at the very end. Our preset does not.
            final = self.preset.as_default(None).finished(self._written(route))
            if final is not None:
                elsewhere = moved(route, final.layout.initial_index_layout())
                if self.ground.holds(elsewhere[1]):
                    yield elsewhere

    def _written(self, route: Routed) -> QuantumCircuit:
        return as_circuit(self.circuit.dag, route[1], self.ground.graph.size)

    def _finish(self, route: Routed) -> Metrics | None:
        if self.preset is None or not self.ground.supports_wide_gates(route[1]):
            return None
        final = self.preset.finished(self._written(route))
        return None if final is None else tally(final, as_finished(self.ground.device.target))

    def _cost_as_written(self, ours: Routed) -> float:
        """The solvers' own figure, unless they saw only a part or the route has moved since."""
        objective = self.options.objective
        if objective != "error" and not self.circuit.has_control_flow:
            return ours[0].cost
        figures = tally(self._written(ours), as_written(self.ground.device.hardware))
        return getattr(figures, objective)

    def _priced(self, route: Routed, cost: float) -> Routed:
        solution = _with_cost(route[0], cost)
        if self.options.progress and solution.history != route[0].history:
            self.options.progress(solution.history[-1])
        return solution, route[1]


def _with_cost(solution: Solution, cost: float) -> Solution:
    """The later stages may find savings that no move has, so a cost can fall below the bound."""
    priced = replace(solution, cost=cost, lower_bound=min(solution.lower_bound, cost))
    return settled(priced, solution.history[-1].seconds if solution.history else 0.0)
