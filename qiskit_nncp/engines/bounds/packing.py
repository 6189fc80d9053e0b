"""Fractional packing of bounds that overlap, by a linear program that is checked in integers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.clock import clock

Places = tuple[int, ...]

DENOMINATOR = 720_720
"""The denominator that weights are rounded to, which is a multiple of every number up to 16."""

SOLVER_WORK, ENTRY_WORK = 2_000_000, 2_500


def packed(steps_in: Mapping[Places, int], gain: NDArray[np.int64]) -> tuple[int, int]:
    """Return the fewest moves that give each set of places its steps, and the work of finding that.

    One move makes a step in one place of gain 1, or in at most two places of gain 2. Give each set
    a weight. Then no move adds more to the weighted sum of steps than the most that gain times
    weight comes to in any place. That holds for any weights, so the solver is not trusted.
    """
    sets = [places for places, steps in steps_in.items() if steps]
    if not sets:
        return 0, 0
    steps, rows = np.array([steps_in[places] for places in sets]), np.concatenate(sets)
    columns = np.repeat(np.arange(len(sets)), [len(places) for places in sets])
    weights, work = np.ones(len(sets), np.int64), ENTRY_WORK * len(sets)
    if np.bincount(rows).max() > 1:
        with clock.paused():
            from scipy import optimize, sparse
        loads = sparse.csr_matrix((gain[rows], (rows, columns)))
        found = optimize.linprog(-steps, loads, np.ones(loads.shape[0])).x
        if found is not None:
            weights = np.rint(found.clip(0, 1) * DENOMINATOR).astype(np.int64)
        work = SOLVER_WORK + ENTRY_WORK * len(rows)
    load = np.zeros(len(gain), np.int64)
    np.add.at(load, rows, weights[columns])
    return -(-int(steps @ weights) // max(int((load * gain).max()), 1)), work
