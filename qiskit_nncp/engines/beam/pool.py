"""The beam's candidates, in buckets by the price paid. Each keeps its best few, each state once.

A move goes at most a SWAP's price ahead, so that many buckets and one more are used in a ring.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.jit import helper

ENTRY = np.dtype([("rank", np.float64), ("digest", np.int64), ("row", np.int64)])
BUCKET = np.dtype(
    [("count", np.int64), ("stamp", np.int64), ("threshold", np.float64), ("urge", np.float64)]
)


class Pool(NamedTuple):
    """Room in each bucket for twice the candidates that are kept, so that it is seldom thinned.

    Attributes:
        entries: By bucket: the rank (less is better), the state's digest, and a row to keep it in.
            The last is a spare, for exchanging two.
        cells: By bucket and digest, a stamp in the high half and an entry in the low. Old stamps
            mean vacant.
        buckets: The number of entries, the current stamp, the rank that a candidate has to beat,
            and an extra reward for gates, which builds up while none is run.
        width: How many are kept.
    """

    entries: NDArray[np.void]
    cells: NDArray[np.int64]
    buckets: NDArray[np.void]
    width: int


def new_pool(width: int, ring: int) -> Pool:
    """Make ``ring`` empty buckets that keep ``width`` candidates each."""
    entries, buckets = np.zeros((ring, 2 * width + 3), ENTRY), np.zeros(ring, BUCKET)
    entries["row"] = np.arange(entries.size).reshape(entries.shape)
    buckets["stamp"], buckets["threshold"] = 1, math.inf
    cells = np.zeros((ring, 4 << entries.shape[1].bit_length()), np.int64)
    return Pool(entries, cells, buckets, width)


@helper
def _index_for(pool: Pool, bucket: int, digest: int, vacant: int) -> int:
    """Return the entry with ``digest``, or claim the entry ``vacant`` for it."""
    mask, stamp = pool.cells.shape[1] - 1, pool.buckets[bucket].stamp
    cell = (digest >> 24) & mask
    while pool.cells[bucket, cell] >> 32 == stamp:
        if pool.entries[bucket, pool.cells[bucket, cell] & 0xFFFFFFFF].digest == digest:
            return pool.cells[bucket, cell] & 0xFFFFFFFF
        cell = (cell + 1) & mask
    pool.cells[bucket, cell] = stamp << 32 | vacant
    return vacant


@helper
def thin(pool: Pool, bucket: int) -> None:
    """Keep the best ``width`` entries, by quickselect."""
    entries, status, last = pool.entries[bucket], pool.buckets[bucket], pool.width - 1
    low, high = 0, status.count - 1
    if high <= last:
        return
    while low < high:
        pivot, left, right = entries[(low + high) // 2].rank, low, high
        while left <= right:
            while entries[left].rank < pivot:
                left += 1
            while entries[right].rank > pivot:
                right -= 1
            if left <= right:
                entries[-1] = entries[left]
                entries[left] = entries[right]
                entries[right] = entries[-1]
                left, right = left + 1, right - 1
        if right < last:
            low = left
        if last < left:
            high = right
    status.count, status.threshold = pool.width, entries[last].rank
    status.stamp += 1


@helper
def offer(pool: Pool, bucket: int, rank: float, digest: int) -> int:
    """Return the row for a candidate, or -1 if the same state is there with a better rank."""
    status = pool.buckets[bucket]
    if status.count == pool.entries.shape[1] - 1:
        thin(pool, bucket)
        for kept in range(pool.width):
            _index_for(pool, bucket, pool.entries[bucket, kept].digest, kept)
    index = _index_for(pool, bucket, digest, status.count)
    entry = pool.entries[bucket, index]
    if index == status.count:
        status.count += 1
    elif rank >= entry.rank:
        return -1
    entry.rank, entry.digest = rank, digest
    return entry.row


@helper
def clear(pool: Pool, bucket: int, urge: float) -> None:
    """Empty a bucket, for its next turn in the ring."""
    status = pool.buckets[bucket]
    status.count, status.threshold, status.urge = 0, math.inf, urge
    status.stamp += 1
