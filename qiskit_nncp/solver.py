"""The front door: from gates and a device to a checked solution."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qiskit_nncp.effort import DEFAULT_EFFORT
from qiskit_nncp.errors import Interrupted, NotProvenError, ReplayError, UnprovenWarning
from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.metrics import metrics_of
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.placement import with_placement
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import Region, find_region
from qiskit_nncp.model.route import Route, SwapRoute, WarmStart
from qiskit_nncp.model.schedule import in_sequence, schedule
from qiskit_nncp.model.verify import replay
from qiskit_nncp.objectives import Metrics, ObjectiveName
from qiskit_nncp.options import (
    DEFAULT_MAX_MEMORY,
    DEFAULT_ORDER,
    PAPER_METHODS,
    FinalLayout,
    Method,
    Options,
    Order,
    PartialLayout,
    ProgressCallback,
    documents_options,
)
from qiskit_nncp.progress import progress_shown
from qiskit_nncp.route_cache import RouteCache
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.solution import Progress, Solution, amount, certify

SECONDS_PER_STEP = 5e-6
"""The time that it takes to write and check one step of a route."""


@documents_options
def solve(
    gates: Iterable[Sequence[int | str]],
    coupling: Any,
    *,
    initial_layout: Sequence[int] | Mapping[int, int] | None = None,
    objective: ObjectiveName = "swaps",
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
    final_layout: FinalLayout = None,
    partial_layout: PartialLayout = None,
    progress: ProgressCallback | None = None,
) -> Solution:
    """Find the cheapest route on which every gate acts on neighbouring qubits.

    By default only the number of SWAPs is minimised, for the gates as given: none is commuted,
    cancelled or bridged. Among equally short routes, SWAPs beside a gate on their pair are
    preferred.

    >>> solve([(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2)]).num_swaps
    1

    Args:
        gates: The two-qubit gates, as pairs of qubit indices. A pair is a CX that commutes with
            nothing. A third entry names another kind, as in ``(0, 1, "rzz")``: cx, cy, cz, cp,
            rzz, rxx, ryy, rzx, iswap, swap or unitary.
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
    asked = Options(**Options.among(locals()))
    device = as_coupling_graph(coupling)
    hardware = Hardware.read(coupling)
    options = asked.on(hardware)
    problem = Problem.from_gates(gates, initial_layout, hardware.natives_for(options.cost_model))
    problem = _with_layouts(problem, options, device)
    if options.cost_model.implies_readout:
        problem = replace(problem, read_at_end=tuple(sorted(set().union(*problem.gates))))
    noise = hardware.noise_for(options.cost_model)
    with progress_shown(options):
        solution = solve_problem(problem, device, options, noise=noise)
    report_unproven(solution, asked)
    return solution


def _with_layouts(problem: Problem, options: Options, device: CouplingGraph) -> Problem:
    """Add the options' layouts. Like ``initial_layout``, they may name qubits without gates."""
    width, final = problem.num_qubits, options.final_layout
    if problem.initial_layout is None:
        named = [qubit + 1 for qubit in dict(options.partial_layout or ()) if qubit < device.size]
        width = max(width, *named, 0, len(final) if isinstance(final, tuple) else 0)
    problem = replace(problem, num_qubits=width)
    return with_placement(problem, options, device.size, range(width), range(width))


def solve_problem(
    problem: Problem,
    device: CouplingGraph,
    options: Options,
    warm_start: WarmStart | None = None,
    seconds_per_step: float = 0.0,
    noise: Noise | None = None,
    cache: RouteCache | None = None,
) -> Solution:
    """Route a problem. An unproven solution is returned like any other.

    The time limit leaves the caller ``seconds_per_step`` for each step of the solution.
    """
    step_seconds = SECONDS_PER_STEP + seconds_per_step
    effort = options.effort_for(problem.gates)
    with Budget(effort, options.time_limit, step_seconds, options.threads) as budget:
        region = find_region(problem, device, options.qubits).numbered_by_first_gate()
        run, unmoved = _Run(region, options, budget, noise), region.route_as_it_stands()
        is_settled = not (problem.gates and (options.cost_model.counts_natives or region.placement))
        if unmoved and is_settled:
            method = "embedding" if options.method == "auto" else options.method
            least = 0 if noise is None else _least_readouts(problem, options, noise)
            return run.conclude(run.in_sequence(unmoved), least, method, "stalled")
        if options.method in PAPER_METHODS:
            route = _solve_model(region, options)
            return run.conclude(run.in_sequence(route), len(route.swaps), options.method, "optimal")
        return run.with_engines(warm_start, unmoved, cache)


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
    if options.cost_model.expects_proof:
        warnings.warn(message, UnprovenWarning, stacklevel=3)


def advice(solution: Solution, options: Options) -> str:
    """Say what could prove a solution that is not proven."""
    if solution.stop_reason == "control_flow":
        return "With control flow, a longer search may not close the gap."
    if not options.cost_model.is_additive:
        return f"The bound on {options.objective} is a simple one, so a proof is rare."
    if options.method == "beam":
        return 'The beam does not look for a proof; method="auto" does.'
    if solution.stop_reason == "stalled":
        return 'Neither bound was moving. To go on, use method="search" with a larger budget.'
    return "To search longer, raise effort or set time_limit."


def _solve_model(region: Region, options: Options) -> SwapRoute:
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
    return SwapRoute(start[: len(number)], swaps)


def _least_readouts(problem: Problem, options: Options, noise: Noise) -> float:
    reads = sum(operation.is_measurement for operation in problem.operations)
    reads += len(problem.read_at_end)
    return reads * min(noise.readout) if options.cost_model.uses_noise else 0


@dataclass(frozen=True)
class _Run:
    """One problem on its way to a solution."""

    region: Region
    options: Options
    budget: Budget
    noise: Noise | None

    def in_sequence(self, route: SwapRoute) -> Route:
        region = self.region
        return in_sequence(region.problem, region.device, region.widen(route))

    def with_engines(
        self, warm_start: WarmStart | None, unmoved: SwapRoute | None, cache: RouteCache | None
    ) -> Solution:
        with clock.paused():  # Loading numba is part of compiling.
            from qiskit_nncp.engines.entry import EngineResult, run_engines
        region, options = self.region, self.options

        def search(start: WarmStart | None) -> EngineResult:
            return run_engines(region, options, self.budget, self.noise, start, unmoved)

        if cache is None:
            found = search(warm_start)
        else:
            found = cache.result_for(region.problem, region.device, options, warm_start, search)
        self.budget.close()  # The engines' tables make room for the steps.
        solution = self.conclude(
            found.route,
            found.lower_bound,
            found.method,
            found.stop_reason,
            found.history,
            found.counts,
        )
        if found.interrupt:
            raise Interrupted.after(solution) from found.interrupt
        return solution

    @gc_paused()
    def conclude(
        self,
        route: Route,
        lower_bound: float,
        method: str,
        reason: str,
        history: Sequence[Progress] = (),
        claimed: Mapping[str, int] | None = None,
    ) -> Solution:
        """Spell out a route on the device, and check it.

        ``reason`` is why the route is unproven, and ``claimed`` holds the engines' own figures.
        """
        problem, options = self.region.problem, self.options
        steps, final_layout = schedule(problem, route)
        kinds = [step.kind for step in steps]
        swaps, bridges = kinds.count("swap"), kinds.count("bridge")
        metrics = Metrics(swaps + bridges)
        if options.cost_model.counts_natives:
            metrics = metrics_of(problem, steps, self.noise, final_layout)
        for name, count in (claimed or {}).items():
            if count != (replayed := getattr(metrics, name)):
                raise ReplayError(f"The engines count {count} {name}, and the replay {replayed}")
        solution = Solution(
            num_swaps=swaps,
            lower_bound=lower_bound,
            order=options.order,
            method=method,
            stop_reason=reason,
            initial_layout=tuple(route.location_of_qubit),
            final_layout=final_layout,
            steps=steps,
            history=tuple(history),
            objective=options.objective,
            num_bridges=bridges,
            cost=options.cost_model.measure(metrics),
        )
        solution = certify(solution, self.budget.seconds)
        if options.progress and len(solution.history) > len(history):
            options.progress(solution.history[-1])
        replay(problem, self.region.device, solution, bool(options.bridges), self.noise)
        return solution
