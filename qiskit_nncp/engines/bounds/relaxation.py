"""Counting moves instead of pricing them, and the least price of so many.

A mirrored gate is a gate and a SWAP. So whatever the objective, a route makes at least as many
SWAPs, mirrors and bridges as the fewest SWAPs plus bridges on the same wires. That easier problem
has no merging, which makes dropping gates a relaxation again: cones and parts are sound in it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.wires import PLAIN_AT_ONCE, PRICE, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP


def counted(instance: Instance) -> Instance:
    """The same gates in the same order, where each SWAP and bridge costs 1 and nothing merges."""
    if instance.objective == "swaps":
        return instance
    costs, slots = instance.wires.costs.copy(), instance.wires.slots.copy()
    prices = costs[:, PRICE]
    prices[:, [PLAIN, MIRRORED, SWAP]] = 0, BARRED, 1
    prices[prices[:, BRIDGED] < BARRED, BRIDGED] = 1
    slots["haste"] = PLAIN_AT_ONCE
    wires = instance.wires._replace(costs=costs, slots=slots, swap_price=1, least_price=1)
    return replace(instance, wires=wires, objective="swaps", terrain=None)


def price_of_moves(wires: Wires) -> Callable[[int], int]:
    """Return the least price of so many moves. A gate can be mirrored or bridged only once."""
    offers = wires.costs[:, PRICE, [MIRRORED, BRIDGED]].min(axis=1)
    totals = np.append(0, np.sort(offers[offers < wires.swap_price]).cumsum())

    def price(moves: int) -> int:
        bargains = min(moves, len(totals) - 1)
        return int(totals[bargains]) + (moves - bargains) * wires.swap_price

    return price
