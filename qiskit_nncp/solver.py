"""The front door: from gates and a device to a checked solution."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qiskit_nncp.errors import Interrupted, NotProvenError, UnprovenWarning
from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import Region, find_region
from qiskit_nncp.model.replay import replay
from qiskit_nncp.model.route import Rival, Route, schedule
from qiskit_nncp.options import (
    DEFAULT_EFFORT,
    DEFAULT_MAX_MEMORY,
    DEFAULT_ORDER,
    PAPER_METHODS,
    Method,
    Objective,
    Options,
    Order,
    ProgressCallback,
    documents_options,
)
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.solution import Progress, Solution, amount

SECONDS_PER_STEP = 5e-6
"""What it takes to spell out and check one step of a route."""


@documents_options
def solve(
    gates: Iterable[Sequence[int]],
    coupling: Any,
    *,
    initial_layout: Sequence[int] | Mapping[int, int] | None = None,
    objective: Objective = "swaps",
    order: Order = DEFAULT_ORDER,
    bridges: bool | None = None,
    method: Method = "auto",
    effort: float = DEFAULT_EFFORT,
    time_limit: float | None = None,
    max_memory: int = DEFAULT_MAX_MEMORY,
    seed: int = 0,
    threads: int | None = None,
    require_optimal: bool = False,
    qubits: Iterable[int] | None = None,
    progress: ProgressCallback | None = None,
) -> Solution:
    """Insert the fewest SWAPs so that every gate acts on neighbouring qubits.

    Only the number of SWAPs is minimised, for the gates as given: none is commuted, cancelled or
    bridged. Among equally short routes, SWAPs beside a gate on the same pair are preferred.

    >>> solve([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)]).num_swaps
    1

    Args:
        gates: The two-qubit gates, as pairs of qubit indices.
        coupling: A ``CouplingMap``, ``Target``, backend, edge list, rustworkx graph or networkx
            graph. Directions are ignored.
        initial_layout: The physical qubit that each qubit starts on. By default it is chosen.
        <options>

    Returns:
        The route, replayed by an independent checker, with a lower bound.

    Raises:
        InputError: If the input is not valid, or the circuit does not fit the device.
        LimitError: If the wavefront or a model was named and cannot finish within the limits.
        NotProvenError: If ``require_optimal`` is set and no proof was reached.

    Warns:
        UnprovenWarning: If the route is not proven optimal.
    """
    options = Options(**Options.among(locals()))
    problem = Problem.from_gates(gates, initial_layout)
    solution = solve_problem(problem, as_coupling_graph(coupling), options)
    report_unproven(solution, options)
    return solution


def solve_problem(
    problem: Problem,
    device: CouplingGraph,
    options: Options,
    rival: Rival | None = None,
    seconds_per_step: float = 0.0,
) -> Solution:
    """Route a problem. An unproven solution is returned like any other.

    The time limit leaves the caller ``seconds_per_step`` for each step of the solution.
    """
    step_seconds = SECONDS_PER_STEP + seconds_per_step
    with Budget(options.effort_limit, options.time_limit, step_seconds) as budget:
        region = find_region(problem, device, options.qubits)
        if route := region.route_as_it_stands():
            method = "embedding" if options.method == "auto" else options.method
            return _conclude(region, options, route, 0, method, "optimal", budget)
        if options.method in PAPER_METHODS:
            route = _solve_model(region, options)
            bound = len(route.swaps)
            return _conclude(region, options, route, bound, options.method, "optimal", budget)
        return _run_engines(region, options, budget, rival)


def report_unproven(solution: Solution, options: Options) -> None:
    """Warn of a solution that is not proven or, under ``require_optimal``, raise."""
    if solution.optimal:
        return
    message = (
        f"The route has {amount(solution)} and is not proven optimal: the lower bound is "
        f"{round(solution.lower_bound, 4)}. {advice(solution, options)}"
    )
    if options.require_optimal:
        error = NotProvenError(message)
        error.solution = solution
        raise error
    warnings.warn(message, UnprovenWarning, stacklevel=3)


def advice(solution: Solution, options: Options) -> str:
    """Say what could prove a solution that is not proven."""
    if solution.stop_reason == "control_flow":
        return "With control flow, a longer search may not close the gap."
    if options.objective in ("depth", "error"):
        return f"The bound on {options.objective} is a simple one, so a proof is rare."
    if options.method == "beam":
        return 'The beam does not look for a proof; method="auto" does.'
    if solution.stop_reason == "stalled":
        return 'Neither bound was moving. To go on, use method="search" with a larger budget.'
    return "To search longer, raise effort or set time_limit."


def _solve_model(region: Region, options: Options) -> Route:
    from qiskit_nncp.formulations.methods import solve_model  # Loads SciPy.

    number = {qubit: index for index, qubit in enumerate(region.qubits)}
    start, swaps = solve_model(
        options.method,
        [(number[a], number[b]) for a, b in region.problem.gates],
        region.coupling,
        None if region.problem.initial_layout is None else region.layout,
        max_memory=options.max_memory,
        time_limit=options.time_limit,
    )
    return Route(start[: len(number)], swaps)


def _run_engines(region: Region, options: Options, budget: Budget, rival: Rival | None) -> Solution:
    with clock.paused():  # Loading numba is part of compiling.
        from qiskit_nncp.engines.instance import Instance
        from qiskit_nncp.engines.portfolio import Portfolio
        from qiskit_nncp.engines.standing import Standing

    def narrowed_rival(seconds: float) -> Route | None:
        route = rival(seconds) if rival else None
        return region.narrow(route) if route else None

    standing = Standing(budget, options.progress, len(region.problem.operations))
    interrupt = None
    try:
        portfolio = Portfolio(Instance.of(region, options.order), options, standing, narrowed_rival)
        reason = portfolio.run()
    except KeyboardInterrupt as error:
        if standing.best is None:
            raise
        reason, interrupt = "optimal" if standing.is_proven else "interrupted", error
    assert standing.best is not None
    route, bound = standing.best.to_route(), standing.lower_bound
    method = standing.method if options.method == "auto" else options.method
    solution = _conclude(region, options, route, bound, method, reason, budget, standing.history)
    if interrupt:
        stopped = Interrupted(f"Interrupted, with {solution!r}")
        stopped.solution = solution
        raise stopped from interrupt
    return solution


@in_bulk()
def _conclude(
    region: Region,
    options: Options,
    route: Route,
    lower_bound: int,
    method: str,
    stop_reason: str,
    budget: Budget,
    history: Sequence[Progress] = (),
) -> Solution:
    """Spell a route out on the whole device, and check it."""
    route = region.widen(route)
    steps, final_layout = schedule(region.problem, region.device, options.order, route)
    if not history:
        history = [Progress(budget.seconds, lower_bound, len(route.swaps))]
        if options.progress:
            options.progress(history[0])
    solution = Solution(
        num_swaps=len(route.swaps),
        lower_bound=lower_bound,
        order=options.order,
        method=method,
        stop_reason=stop_reason,
        initial_layout=tuple(route.location_of_qubit),
        final_layout=final_layout,
        steps=steps,
        history=tuple(history),
    )
    replay(region.problem, region.device, solution)
    return solution
