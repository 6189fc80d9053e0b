"""From a bound on the prices paid to a bound on the objective."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.timing import tails_of
from qiskit_nncp.engines.wires import NATIVES, least_natives
from qiskit_nncp.model.moves import MIRRORED


def cost_floor(instance: Instance) -> Callable[[int], float]:
    """Return the least cost of a route that pays at least a given price."""
    wires, terrain = instance.wires, instance.terrain
    if instance.objective == "swaps":
        return lambda price: price
    each = least_natives(wires)
    natives = int(each.sum())
    if instance.objective == "gates":
        return lambda price: natives + price
    if instance.objective == "depth":
        # A qubit runs one native gate at a time, and a layer holds one for every two locations.
        longest = np.bincount(wires.pairs.ravel(), np.repeat(each, 2)).max()
        if not instance.is_cut:
            longest = tails_of(wires, each)[wires.first].max()
        if (wires.costs[:, NATIVES, MIRRORED] == 0).any():
            longest = 0  # A qubit's gates on either side of a SWAP that merges away can overlap.
        side_by_side = instance.coupling.size // 2
        return lambda price: max(round(longest), math.ceil((natives + price) / side_by_side))
    assert terrain is not None
    # Every native gate is on the best coupler, and every measurement on the best qubit.
    readouts = (int(terrain.reads.sum()) + terrain.other_reads) * terrain.best_readout
    return lambda price: (natives + price) * float(terrain.coupler.min()) + readouts
