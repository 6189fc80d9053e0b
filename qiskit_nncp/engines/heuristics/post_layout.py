"""Moving a whole route to the locations on which its error and its decay are least."""

from __future__ import annotations

from collections import Counter

import numpy as np

from qiskit_nncp.engines.data.route import PackedRoute, operations_of, pack_route
from qiskit_nncp.engines.heuristics.weighted_embedding import cheapest_embedding
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.runtime.budget import Resumable

STEPS = 30_000
LOCATION_WORK, STEP_WORK, MOVE_WORK = 80_000, 10, 1_000


def may_move(instance: Instance) -> bool:
    """Return whether a route may be moved as a whole, and could gain by that."""
    is_free = not (instance.is_pinned or instance.placement)
    return is_free and instance.objective.uses_noise and instance.errors is not None


def moving_work(instance: Instance) -> int:
    """Return about the work of moving one route."""
    size = LOCATION_WORK * (instance.width + 4) + MOVE_WORK * len(instance.dag.pairs)
    return size + STEP_WORK * STEPS


def best_placed(instance: Instance, route: PackedRoute) -> Resumable[PackedRoute]:
    """Return ``route`` on the best locations that were found for it, which may be its own."""
    errors, coupling = instance.errors, instance.coupling
    if errors is None or not may_move(instance):
        return route
    operations, reads = operations_of(instance.dag, route.moves), errors.reads_at(route.end)
    uses: Counter[Pair] = Counter()
    for x, y, natives in zip(*(column.tolist() for column in operations), strict=True):
        uses[(x, y) if x < y else (y, x)] += natives
    waits = errors.waits(operations, reads)
    costs = {x: reads[x] * errors.readout + waits[x] * errors.decay for xy in uses for x in xy}
    limit = sum(n * errors.matrix[xy] for xy, n in uses.items()) + sum(costs[x][x] for x in costs)
    weights = errors.matrix[tuple(instance.coupling_arrays.edges.T)]
    goal = cheapest_embedding(uses, costs, coupling, weights, limit * (1 - 1e-9), STEPS)
    yield moving_work(instance)
    if goal is None:
        return route
    moved_to, moves = np.full(coupling.size + 1, -1), route.moves.copy()
    moved_to[list(goal)] = list(goal.values())
    moves[:, 2:] = moved_to[moves[:, 2:]]
    moved = pack_route(instance, instance.dag, moved_to[route.start], moves)
    return moved if moved.sort_key < route.sort_key else route
