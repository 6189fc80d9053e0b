"""The relaxation that counts moves instead of pricing them, and the price of such a count.

A mirrored gate is a gate and a SWAP. So whatever the objective, a route makes at least as many
SWAPs, mirrors and bridges as the fewest SWAPs plus bridges for the same gates. The relaxation has
no merging, so dropping gates can only make it cheaper: cones and parts are sound in it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qiskit_nncp.engines.data.dependencies import PRICE, RUN_PLAIN_NOW, DependencyGraph
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.objectives import SWAPS


def counted(instance: Instance) -> Instance:
    """Return the instance in which each SWAP and bridge costs 1 and no gate merges with a SWAP."""
    if not instance.objective.counts_natives:
        return instance
    costs, slots = instance.dag.costs.copy(), instance.dag.slots.copy()
    prices = costs[:, PRICE]
    prices[:, [PLAIN, MIRRORED, SWAP]] = 0, BARRED, 1
    prices[prices[:, BRIDGED] < BARRED, BRIDGED] = 1
    slots["eagerness"] = RUN_PLAIN_NOW
    dag = instance.dag._replace(costs=costs, slots=slots, swap_price=1, least_price=1)
    return replace(instance, dag=dag, objective=SWAPS, errors=None)


def price_of_moves(dag: DependencyGraph) -> Callable[[int], int]:
    """Return a function that gives the least price of a number of moves.

    Each gate can be mirrored or bridged once, and every other move is a SWAP. No price is negative,
    so this holds whatever a SWAP costs.
    """
    offers = dag.costs[:, PRICE, [MIRRORED, BRIDGED]].min(axis=1)
    totals = np.append(0, np.sort(offers[offers < dag.swap_price]).cumsum())

    def price(moves: int) -> int:
        discounted = min(moves, len(totals) - 1)
        return int(totals[discounted]) + (moves - discounted) * dag.swap_price

    return price
