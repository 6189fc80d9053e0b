"""How close together so many qubits can be on a device: bounds on the sum of their distances.

The sum over all pairs of a set is built up by taking an outermost location away, and adding its
distances to those that are left. Two choices of that location give two bounds:

* The first in a sweep across the device. All the others then lie on one side of it.
* One of two that are furthest apart, at a distance D. All the others then lie within D of both, and
  within D of each other as seen from any landmark.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import FAR, CouplingGraph
from qiskit_nncp.runtime.budget import CALL_WORK, Resumable
from qiskit_nncp.symmetry.lattices import enclosing_torus, torus_work

Sums = NDArray[np.int64]
"""Lower bounds on the sum of pairwise distances, where entry ``k`` is for ``k`` locations."""

MOST_ENDS = 200
"""The largest device on which each location is tried as one of the two furthest apart."""
TORUS_ROOM = 6
"""The locations for each qubit above which a set gains nothing by reaching round the torus."""

LANDMARKS = 8
NEVER = 2**40
ENTRY_WORK = 12


def _swept_sums(coupling: CouplingGraph, most: int) -> Sums:
    """Return the bounds from a sweep across the device, for up to ``most`` locations."""
    order = np.argsort(coupling.distance[_landmarks(coupling)[0]], kind="stable")
    distance = coupling.distance[np.ix_(order, order)]
    distance[np.tri(len(order), dtype=np.bool_)] = FAR
    to_nearest = np.sort(distance, kind="stable")[:, :most].cumsum(axis=1, dtype=np.int64)
    sums, from_here = np.zeros(most + 1, np.int64), np.zeros(len(order), np.int64)
    for count in range(2, most + 1):
        from_later = np.append(np.minimum.accumulate(from_here[::-1])[-2::-1], NEVER)
        from_here = to_nearest[:, count - 2] + from_later
        sums[count] = from_here.min()
    return sums


def least_distance_sums(coupling: CouplingGraph, most: int) -> Resumable[Sums]:
    """Return lower bounds on the distance sum of up to ``most`` locations in one component."""
    sums = _swept_sums(coupling, most)
    yield 2 * ENTRY_WORK * coupling.size**2
    torus, is_small = enclosing_torus(coupling), coupling.size <= MOST_ENDS
    if torus and (not is_small or torus.coupling.size >= TORUS_ROOM * most):
        # No distance is longer on the torus, and one end can be taken to be the lowest of its
        # orbit.
        yield torus_work(coupling)
        coupling, firsts = torus.coupling, np.flatnonzero(torus.views.is_lowest).tolist()
        ends = [(x, 0, _circle_round(coupling, x)) for x in firsts]
    elif is_small:
        rim = _landmarks(coupling)
        ends = [(x, x + 1, rim) for x in range(coupling.size)]
    else:
        return sums
    distance, counts = coupling.distance, np.arange(1, most + 1)
    # Each location is at least D from the two ends together, which settles every larger D.
    radius = min(np.partition(distance[x], most - 1)[most - 1] for x, _, _ in ends)
    widest = min(2 * int(radius) + 1, FAR - 1)
    both_ends = counts * widest
    for x, first_other, landmarks in ends:
        near = np.flatnonzero(distance[x] < widest)
        others = near[near >= first_other]
        span, to_other = distance[x, others, None], distance[np.ix_(others, near)]
        is_inside = np.maximum(distance[x, near], to_other) <= span
        room = _room(is_inside, distance[landmarks][:, near], span)
        routing_moves = np.sort(
            to_other + distance[x, near] + ~is_inside * np.int16(FAR), kind="stable"
        )
        totals = routing_moves[:, :most].cumsum(axis=1, dtype=np.int64)
        width = totals.shape[1]
        least = totals.min(axis=0, where=counts[:width] <= room[:, None], initial=NEVER)
        both_ends[:width] = np.minimum(both_ends[:width], least)
        yield 5 * CALL_WORK + (2 * ENTRY_WORK + len(landmarks)) * is_inside.size
    for count in range(2, most + 1):
        sums[count] = max(sums[count], sums[count - 1] + (both_ends[count - 1] + 1) // 2)
    return sums


def _room(
    is_inside: NDArray[np.bool_], heights: NDArray[np.int16], span: NDArray[np.int16]
) -> NDArray[np.int64]:
    """Return, for each row, the most of its locations whose heights differ by at most its span."""
    heights = heights - heights.min(axis=1, keepdims=True)
    levels = np.arange(int(heights.max()) + 2)
    is_below = (heights.T[:, :, None] < levels).reshape(heights.shape[1], -1)
    # These sums are small integers, which floats hold exactly.
    below = is_inside.astype(np.float32) @ is_below.astype(np.float32)
    below = below.reshape(len(span), len(heights), len(levels))
    tops = np.minimum(levels + span + 1, levels[-1])[:, None, :]
    return (np.take_along_axis(below, tops, 2) - below).max(axis=2).min(axis=1).astype(np.int64)


def _landmarks(coupling: CouplingGraph) -> list[int]:
    """Return a few outlying locations that are not close to one another."""
    distance = coupling.distance
    outlying, gap = distance.sum(axis=1, dtype=np.int64), np.full(coupling.size, FAR, np.int64)
    found = []
    for _ in range(LANDMARKS):
        found.append(int((gap * (outlying - outlying.min() + 1)).argmax()))
        gap = np.minimum(gap, distance[found[-1]])
    return found


def _circle_round(torus: CouplingGraph, x: int) -> list[int]:
    """Return the landmarks for ``x`` on a torus, which are half way to the furthest location."""
    return np.flatnonzero(torus.distance[x] == torus.distance[x].max() // 2).tolist()
