"""The post-processing of the best route, once the engines have stopped."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.heuristics.beam.tie_breaking import break_ties
from qiskit_nncp.engines.heuristics.beam.weights import default_weights
from qiskit_nncp.engines.heuristics.list_scheduling import list_scheduled
from qiskit_nncp.engines.heuristics.primal import PrimalHeuristic
from qiskit_nncp.engines.heuristics.trimming import trimmed
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.rules import FREE_SUFFIX, Trait
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.suffixes import reoptimise_suffix
from qiskit_nncp.model.moves import MoveRows
from qiskit_nncp.runtime.budget import Task


def stop_annealing(incumbent: Incumbent, heuristics: Sequence[PrimalHeuristic]) -> None:
    """End the annealings that are under way, and collect their best routes."""
    if not incumbent.is_proven:
        incumbent.budget.run([Task(each.stop_annealing()) for each in heuristics], math.inf)
        for heuristic in heuristics:
            incumbent.offer(heuristic.best, "beam")


def reoptimise_ends(
    incumbent: Incumbent, searches: Sequence[BoundedSearch], work: float, memory: int
) -> None:
    """Let each search re-solve the end of the route that it runs towards, unless that is pinned."""
    best = incumbent.best
    if best is None or incumbent.is_proven:
        return
    free = [
        search
        for search in searches
        if search.instance.obeys(FREE_SUFFIX)
        and not (search.backwards and search.instance.is_pinned)
    ]
    tasks = [Task(reoptimise_suffix(search, best, work, memory)) for search in free]
    incumbent.budget.run(tasks, math.inf)
    for search, task in zip(free, tasks, strict=True):
        route = task.result
        if route and route.cost < best.cost and incumbent.best and incumbent.best.cost < best.cost:
            # Each end has gained on its own copy, so the second end is redone on the first's copy.
            again = Task(reoptimise_suffix(search, incumbent.best, work, memory))
            incumbent.budget.run([again], math.inf)
            incumbent.offer(again.result, incumbent.found_by)
        incumbent.offer(route, incumbent.found_by)


def trim_ends(incumbent: Incumbent, instance: Instance) -> None:
    """Drop needless SWAPs at the ends of the route, if the search had no reason to avoid them."""
    if (best := incumbent.best) and instance.objective.has_free_moves and not instance.placement:
        start, moves = trimmed(instance, best.start.tolist(), list(MoveRows(best.moves)))
        incumbent.offer(pack_route(instance, instance.dag, start, moves), incumbent.found_by)


def improve_ties(
    incumbent: Incumbent,
    instance: Instance,
    heuristics: Sequence[PrimalHeuristic],
    seed: int,
    work: float,
    memory: int,
) -> None:
    """Look for a route that costs no more than the best route and wins the ties, in two tasks."""
    best = incumbent.best
    if best is None or len(best.routing_moves) == 0:
        return
    weights = heuristics[0].halving.weights if heuristics else default_weights(instance)
    tasks = [
        Task(break_ties(instance, best, weights, 2 * seed + i, work, memory)) for i in range(2)
    ]
    incumbent.budget.run(tasks, math.inf)
    for task in tasks:
        incumbent.offer(task.result, "beam")


def reschedule(
    incumbent: Incumbent, instance: Instance, heuristics: Sequence[PrimalHeuristic]
) -> None:
    """Reorder the gates of the best few routes for depth, where commutation leaves a choice."""
    if incumbent.best is None or Trait.COMMUTATION not in instance.traits:
        return
    routes: list[PackedRoute] = [incumbent.best]
    if instance.objective.uses_time:
        routes += [best.route for each in heuristics for best in each.halving.best_candidates]
    for route in routes:
        task = Task(list_scheduled(instance, route, 2 if instance.objective.uses_time else 1))
        incumbent.budget.run([task], math.inf)
        incumbent.offer(task.result, incumbent.found_by)
