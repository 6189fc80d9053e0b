"""The beam search's bucket queue, which keeps the best distinct states at each price paid.

A move costs at most a SWAP's price, so a ring of that many buckets and one more suffices.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.jit import helper

ENTRY = np.dtype([("rank", np.float64), ("zobrist", np.int64), ("row", np.int64)])
BUCKET = np.dtype(
    [
        ("count", np.int64),
        ("stamp", np.int64),
        ("threshold", np.float64),
        ("stall_reward", np.float64),
    ]
)


class Pool(NamedTuple):
    """A ring of buckets, each with room for twice the states that are kept, to thin it seldom.

    Attributes:
        entries: For each bucket, the states' ranks (less is better), Zobrist hashes and rows. The
            last entry is a spare, for exchanging two.
        cells: A hash table for each bucket, with a stamp in the high half of a cell and an entry in
            the low half. A cell with an old stamp is vacant.
        buckets: The number of entries, the current stamp, the rank that a state has to beat, and an
            extra reward for gates, which builds up while no gate is run.
        width: The number of states that each bucket keeps.
    """

    entries: NDArray[np.void]
    cells: NDArray[np.int64]
    buckets: NDArray[np.void]
    width: int


def new_pool(width: int, ring: int) -> Pool:
    """Return ``ring`` empty buckets that keep ``width`` states each."""
    entries, buckets = np.zeros((ring, 2 * width + 3), ENTRY), np.zeros(ring, BUCKET)
    entries["row"] = np.arange(entries.size).reshape(entries.shape)
    buckets["stamp"], buckets["threshold"] = 1, math.inf
    cells = np.zeros((ring, 4 << entries.shape[1].bit_length()), np.int64)
    return Pool(entries, cells, buckets, width)


@helper
def _index_for(pool: Pool, bucket: int, zobrist: int, vacant: int) -> int:
    """Return the entry with the hash ``zobrist``, or claim the entry ``vacant`` for that hash."""
    mask, stamp = pool.cells.shape[1] - 1, pool.buckets[bucket].stamp
    cell = (zobrist >> 24) & mask
    while pool.cells[bucket, cell] >> 32 == stamp:
        if pool.entries[bucket, pool.cells[bucket, cell] & 0xFFFFFFFF].zobrist == zobrist:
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
def offer(pool: Pool, bucket: int, rank: float, zobrist: int) -> int:
    """Return the row for a new state, or -1 if the bucket holds that state with a better rank."""
    status = pool.buckets[bucket]
    if status.count == pool.entries.shape[1] - 1:
        thin(pool, bucket)
        for kept in range(pool.width):
            _index_for(pool, bucket, pool.entries[bucket, kept].zobrist, kept)
    index = _index_for(pool, bucket, zobrist, status.count)
    entry = pool.entries[bucket, index]
    if index == status.count:
        status.count += 1
    elif rank >= entry.rank:
        return -1
    entry.rank, entry.zobrist = rank, zobrist
    return entry.row


@helper
def clear(pool: Pool, bucket: int, stall_reward: float) -> None:
    """Empty a bucket, for its next turn in the ring."""
    status = pool.buckets[bucket]
    status.count, status.threshold, status.stall_reward = 0, math.inf, stall_reward
    status.stamp += 1
