"""The one entry point into the engines, from a region of the device to its best route."""

from __future__ import annotations

from typing import NamedTuple

from qiskit_nncp.engines.data.route import end_of, native_gates
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.portfolio.placement_runs import route_without_gates
from qiskit_nncp.engines.portfolio.run import Portfolio
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.region import Region
from qiskit_nncp.model.route import Route, SwapRoute, WarmStart
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import indices
from qiskit_nncp.runtime.budget import Budget
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.solution import Progress


class EngineResult(NamedTuple):
    """The best route and the best lower bound of one run.

    Attributes:
        route: The route on the whole device, from a full permutation of its qubits.
        lower_bound: The proven lower bound on the objective.
        method: The method that proved the route optimal or, failing that, the one that found it.
        stop_reason: The reason why the run ended.
        history: The lower bound and the cost, each time that either moved.
        counts: The engines' own count of the route's ``"swaps"``, bridges included, and of its
            native ``"gates"`` if the objective prices them. The replay has to agree.
        interrupt: The Ctrl-C that ended the run, if one did.
    """

    route: Route
    lower_bound: float
    method: str
    stop_reason: str
    history: list[Progress]
    counts: dict[str, int]
    interrupt: KeyboardInterrupt | None


def run_engines(
    region: Region,
    options: Options,
    budget: Budget,
    noise: Noise | None,
    warm_start: WarmStart | None,
    unmoved: SwapRoute | None,
) -> EngineResult:
    """Route the gates of a region with the engines that ``options.method`` names.

    Args:
        region: The circuit, which has a gate or a placement, and the locations that it may use.
        options: The objective, the moves and the limits.
        budget: The work, time and threads to use.
        noise: The device's error rates, if they are known.
        warm_start: A function that returns SABRE's route on the whole device, if there is one.
        unmoved: The route without SWAPs, if the circuit fits as it is pinned or numbered.

    Raises:
        LimitError: If the wavefront was asked for by name and cannot finish.
        ReplayError: If the engines contradict themselves.
    """

    def warm_start_in_region(seconds: float) -> SwapRoute | None:
        route = warm_start(seconds) if warm_start else None
        return region.narrow(route) if route else None

    instance, interrupt = Instance.of(region, options, noise), None
    ends = instance.placement.ends if instance.placement else {}
    # The engines make the most of a fixed start, so a route with a fixed end is found backwards.
    if backwards := not instance.is_pinned and ends.keys() >= set(range(instance.width)):
        instance, warm_start = instance.reversed(), None
    incumbent = Incumbent(instance, budget, len(region.problem.operations), options.progress)
    try:
        if instance.width:
            reason = Portfolio(instance, options, incumbent, warm_start_in_region, unmoved).run()
        else:
            reason = route_without_gates(instance, incumbent, options)
    except KeyboardInterrupt as error:
        if incumbent.best is None:
            raise
        reason, interrupt = "interrupted", error
    best, objective = incumbent.best, instance.objective
    assert best is not None
    dag = instance.oriented(backwards)
    if backwards:
        start = indices([*best.start, *(best.idle_start or ())])
        end, _ = end_of(instance.dag, start, best.moves, instance.coupling.size)
        best = best.reversed()._replace(idle_start=tuple(end[instance.width :].tolist()))
    with gc_paused():
        route = best.to_route(instance.gate_of_operation, region.locations)
        route = region.widen_layout(route, spares_idle=objective.uses_noise)
    counts = {"swaps": len(best.routing_moves)}
    if objective.counts_natives:  # Otherwise gates that repeat a pair are joined into one.
        counts["gates"] = native_gates(dag, best)
    method = incumbent.method if options.method == "auto" else options.method
    bound, history = incumbent.lower_bound, incumbent.history
    return EngineResult(route, bound, method, reason, history, counts, interrupt)
