"""The routing step: from an analysed circuit to moves on physical qubits, with a lower bound."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qiskit_nncp.errors import Interrupted
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.route import WarmStart
from qiskit_nncp.options import Options, ProgressCallback
from qiskit_nncp.route_cache import RouteCache
from qiskit_nncp.solution import Progress, Solution
from qiskit_nncp.solver import solve_problem
from qiskit_nncp.transpiler.analysis.analyse import Analysis, natives_inside
from qiskit_nncp.transpiler.baseline import Baseline
from qiskit_nncp.transpiler.circuit import Circuit, RoutedCircuit, SearchResult
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.control_flow.flatten import flatten, moves_of, problem_of
from qiskit_nncp.transpiler.control_flow.route import ControlFlowRouter, has_several_paths
from qiskit_nncp.transpiler.sites import put_on_sites

_CONVERTING_SECONDS_PER_STEP = 12e-6
"""The seconds that a time limit has to leave for writing a route as a DAG and checking it."""


def route(
    analysis: Analysis,
    constraints: Constraints,
    options: Options,
    baseline: Baseline | None,
    cache: RouteCache,
) -> RoutedCircuit:
    """Route each variant of the circuit, and return the cheapest with a bound that holds for all.

    Ctrl-C only ends the search, and the result says so. With control flow it leaves no route.
    """
    variants, options = analysis.variants, replace(options, qubits=constraints.qubits)
    if len(variants) > 1:  # The second is short or repeats a layer, so each gets all the effort.
        share, progress = options.portion(1 / len(variants)), _costs_alone(options.progress)
        options = replace(share, effort=options.effort, progress=progress)
    # Native gates are compared once the later stages have run, and SWAPs by the solvers.
    warm_start = (
        None if baseline is None or options.cost_model.counts_natives else baseline.warm_start
    )
    solver = _Solver(analysis, constraints, warm_start, cache)
    found: list[tuple[float, RoutedCircuit]] = []
    for variant in variants:
        found.append(solver.route(variant, options))
        if found[-1][1].search.is_interrupted:
            break
    routed = found[0][1] if len(variants) == 1 else _cheapest(found, len(variants))
    return put_on_sites(routed, constraints)


def _costs_alone(progress: ProgressCallback | None) -> ProgressCallback | None:
    """Pass on each new best cost with the bound 0, as a variant's bound is not the circuit's."""
    costs: list[float] = []

    def report(found: Progress) -> None:
        if progress and not (costs and costs[-1] <= found.cost):
            costs.append(found.cost)
            progress(found._replace(lower_bound=0))

    return progress and report


@dataclass(frozen=True)
class _Solver:
    """Poses the variants of one circuit to the solvers."""

    analysis: Analysis
    constraints: Constraints
    warm_start: WarmStart | None
    cache: RouteCache

    def route(self, variant: Circuit, options: Options) -> tuple[float, RoutedCircuit]:
        """Return the solvers' cost, which is 0 if they saw only parts, and the route."""
        source, cost = self.analysis.source, 0.0
        if any(map(has_several_paths, variant.instructions)):
            router = ControlFlowRouter(variant, self.constraints, options, self.solve)
            search, layout, moves = router.run()
            if options.cost_model.counts_natives and options.cost_model.is_additive:
                # The solvers saw where the gates in these bodies are, but not what they cost.
                inside = sum(natives_inside(op) for op in variant.instructions if len(op.pairs) > 1)
                search = search._replace(lower_bound=search.lower_bound + inside)
            return cost, RoutedCircuit.of(source, search, layout, moves)
        problem = problem_of(variant, flatten(variant), self.constraints.initial_layout, options)
        problem = self.constraints.posed(problem)
        try:
            solution = self.solve(problem, options)
            search = SearchResult.of(solution)
        except Interrupted as interrupt:
            solution = interrupt.solution
            search = SearchResult.of(solution)._replace(is_interrupted=True)
        moves = moves_of(variant, solution)
        return solution.cost, RoutedCircuit.of(source, search, solution.initial_layout, moves)

    def solve(self, problem: Problem, options: Options) -> Solution:
        """Solve all or a part of the circuit."""
        read_at_end = self.analysis.source.read_at_end(options.cost_model)
        swap_natives = self.analysis.natives.swap_natives
        problem = replace(problem, swap_natives=swap_natives, read_at_end=read_at_end)
        noise = self.constraints.device.hardware.noise_for(options.cost_model)
        graph, seconds = self.constraints.graph, _CONVERTING_SECONDS_PER_STEP
        order = self._users_order(problem)
        problem = _renumbered(problem, order) if order else problem
        try:
            found = solve_problem(
                problem, graph, options, self.warm_start, seconds, noise, self.cache
            )
        except Interrupted as interrupt:
            interrupt.solution = _on_wires(interrupt.solution, order)
            raise
        return _on_wires(found, order)

    def _users_order(self, problem: Problem) -> list[int]:
        """Return the wires in the order of the user's qubits, if the solvers should see them so.

        A layout that Qiskit has applied, and that we replace, has only renumbered the qubits. To
        undo that makes the route independent of it, unless the circuit fits as it is.
        """
        wires, graph = list(self.constraints.input_wires), self.constraints.graph
        is_free = problem.initial_layout is None and not (problem.has_placement or self.warm_start)
        if not is_free or wires == list(range(len(wires))):
            return []
        if all(b in graph.neighbours[a] for a, b in problem.gates):
            return []
        return wires + sorted(set(range(problem.num_qubits)).difference(wires))


def _renumbered(problem: Problem, order: list[int]) -> Problem:
    """Return the problem with the wire ``order[i]`` called ``i``."""
    number = Positions(order).qubit_at_location
    operations = [
        op._replace(
            qubits=tuple([number[q] for q in op.qubits]),
            pair=op.pair and (number[op.pair[0]], number[op.pair[1]]),
        )
        for op in problem.operations
    ]
    read_at_end = tuple(sorted(number[wire] for wire in problem.read_at_end))
    return replace(problem, operations=tuple(operations), read_at_end=read_at_end)


def _on_wires(solution: Solution, order: list[int]) -> Solution:
    """Undo `_renumbered` in a solution's layouts."""
    if not order:
        return solution
    number = Positions(order).qubit_at_location
    start, end = (
        tuple([layout[i] for i in number]) + layout[len(number) :]
        for layout in (solution.initial_layout, solution.final_layout)
    )
    return replace(solution, initial_layout=start, final_layout=end)


def _cheapest(found: list[tuple[float, RoutedCircuit]], variants: int) -> RoutedCircuit:
    _, best = min(found, key=lambda each: each[0])
    searches = [routed.search for _, routed in found]
    weakest = min(searches, key=lambda search: search.lower_bound)
    bound = weakest.lower_bound if len(found) == variants else 0
    is_interrupted = searches[-1].is_interrupted
    reason = "interrupted" if is_interrupted else weakest.stop_reason
    return replace(best, search=SearchResult(bound, best.search.method, reason, (), is_interrupted))
