"""The lower bound on the objective that follows from a lower bound on the price."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qiskit_nncp.engines.data.critical_path import tails_of
from qiskit_nncp.engines.data.dependencies import NATIVES, least_natives
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.moves import MIRRORED
from qiskit_nncp.objectives import Metrics


def objective_bound(instance: Instance) -> Callable[[int], float]:
    """Return a function that gives the least cost of a route which pays at least a given price."""
    objective, errors = instance.objective, instance.errors
    if not objective.counts_natives:  # The price is then the number of SWAPs and bridges.
        return lambda price: objective.bound(Metrics(swaps=price))
    natives = int(least_natives(instance.dag).sum())
    longest = _longest_series(instance) if objective.uses_time and natives else 0
    side_by_side = instance.coupling.size // 2  # Each native gate of a layer takes two locations.
    best_coupler = readouts = 0.0
    if errors:  # At best, every gate is on the best coupler and every readout on the best qubit.
        best_coupler = float(errors.coupler.min())
        readouts = (int(errors.reads.sum()) + errors.other_reads) * errors.best_readout

    def bound(price: int) -> float:
        gates = natives + price
        depth = max(longest, math.ceil(gates / side_by_side))
        return objective.bound(Metrics(0, gates, depth, gates * best_coupler + readouts))

    return bound


def _longest_series(instance: Instance) -> int:
    """Return the most native gates that have to run one after another, on any device."""
    dag, each = instance.dag, least_natives(instance.dag)
    if (dag.costs[:, NATIVES, MIRRORED] == 0).any():
        return 0  # A qubit's gates on either side of a SWAP that merges away can overlap.
    if instance.is_cut:  # The order is too strict, but a qubit still runs one gate at a time.
        return round(np.bincount(dag.pairs.ravel(), np.repeat(each, 2)).max())
    return round(tails_of(dag, each)[dag.first].max())
