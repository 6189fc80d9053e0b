"""The pool of candidates for the beam's next level: it keeps the best few, each state once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.jit import helper

RANK, DIGEST, SCORE, MOVE = range(4)
COUNT, THRESHOLD, STAMP = range(3)
WORST = 2**62


class Pool(NamedTuple):
    """Room for twice the candidates that are kept, so that it is seldom thinned.

    Attributes:
        rows: The rank (less is better), the state's digest and score, and the move that makes it.
        cells: By digest, a stamp in the high half and a row in the low. Old stamps mean vacant.
        status: The number of rows, the rank that a candidate has to beat, and the current stamp.
        width: How many are kept.
    """

    rows: NDArray[np.int64]
    cells: NDArray[np.int64]
    status: NDArray[np.int64]
    width: int


def new_pool(width: int) -> Pool:
    """Make an empty pool that keeps ``width`` candidates."""
    rows = np.zeros((2 * width + 2, 4), np.int64)
    cells = np.zeros(4 << len(rows).bit_length(), np.int64)
    return Pool(rows, cells, np.array([0, WORST, 1], np.int64), width)


@helper
def _row_for(pool: Pool, digest: int, vacant: int) -> int:
    """Return the row with ``digest``, or claim the row ``vacant`` for it."""
    mask = len(pool.cells) - 1
    cell = (digest >> 24) & mask
    while pool.cells[cell] >> 32 == pool.status[STAMP]:
        if pool.rows[pool.cells[cell] & 0xFFFFFFFF, DIGEST] == digest:
            return pool.cells[cell] & 0xFFFFFFFF
        cell = (cell + 1) & mask
    pool.cells[cell] = pool.status[STAMP] << 32 | vacant
    return vacant


@helper
def thin(pool: Pool) -> None:
    """Keep the best ``width`` rows, by quickselect."""
    rows, last = pool.rows, pool.width - 1
    low, high = 0, pool.status[COUNT] - 1
    if high <= last:
        return
    while low < high:
        pivot, left, right = rows[(low + high) // 2, RANK], low, high
        while left <= right:
            while rows[left, RANK] < pivot:
                left += 1
            while rows[right, RANK] > pivot:
                right -= 1
            if left <= right:
                for column in range(4):
                    rows[left, column], rows[right, column] = (
                        rows[right, column],
                        rows[left, column],
                    )
                left, right = left + 1, right - 1
        if right < last:
            low = left
        if last < left:
            high = right
    pool.status[COUNT], pool.status[THRESHOLD] = pool.width, rows[last, RANK]
    pool.status[STAMP] += 1


@helper
def offer(pool: Pool, rank: int, digest: int, score: int, move: int) -> None:
    """Add a candidate, unless the same state is there with a better rank."""
    count = pool.status[COUNT]
    row = _row_for(pool, digest, count)
    if row == count or rank < pool.rows[row, RANK]:
        pool.rows[row, RANK], pool.rows[row, DIGEST] = rank, digest
        pool.rows[row, SCORE], pool.rows[row, MOVE] = score, move
    if row == count:
        pool.status[COUNT] += 1
    if pool.status[COUNT] == len(pool.rows):
        thin(pool)
        for kept in range(pool.width):
            _row_for(pool, pool.rows[kept, DIGEST], kept)


@helper
def clear(pool: Pool) -> None:
    """Empty the pool."""
    pool.status[COUNT], pool.status[THRESHOLD] = 0, WORST
    pool.status[STAMP] += 1
