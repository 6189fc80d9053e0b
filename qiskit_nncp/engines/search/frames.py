"""The arrays that a depth-first search keeps, so that it can pause and resume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.search.table import Words
from qiskit_nncp.runtime.arrays import Indices

LOOKAHEAD = 6
"""How many gates of each wire are watched."""

# What steps cost, in the budget's units.
STATE_WORK, QUBIT_WORK, MOVE_WORK = 60, 25, 55

FRAME = np.dtype(
    [
        (name, np.int64)
        for name in (
            # The move that led here: a SWAP on this edge, or else qubits placed on this arc.
            "edge",
            "arc",
            "placed_tail",
            "placed_head",
            "trail_top",  # The gates run so far.
            "budget",  # The SWAPs that may still be spent.
            "block",  # The frame where this block began.
            "left",  # The SWAPs that this block has yet to make.
            # The next move to try.
            "item",
            "last_item",
            "next_arc",
            "focus",
            # For a frame that begins a block:
            "longest",
            "watch_start",
            "front_end",
            "watch_end",
            "work",
        )
    ],
    align=True,
)
WATCH = np.dtype([("a", np.uint32), ("b", np.uint32), ("after", np.int64)], align=True)
STATUS = np.dtype(
    [(name, np.int64) for name in ("depth", "unplaced", "gates", "work", "rows", "needs_route")],
    align=True,
)


class Search(NamedTuple):
    """One depth-first search, which can pause.

    Attributes:
        location, qubit_at, cursor: The current state. ``location`` has a spare last entry, for the
            qubit that vacant locations hold.
        trail: The gates that have run.
        frames: One ``FRAME`` for each move on the current path.
        watch: For each block on the path, its ready gates, and then later gates that may prune.
        open_edges: Room for the open SWAPs of a block.
        status: One ``STATUS``.
        cone: For each gate, a lower bound on the SWAPs that are made after it.
    """

    location: Indices
    qubit_at: Indices
    cursor: Indices
    trail: Indices
    frames: NDArray[np.void]
    watch: NDArray[np.void]
    open_edges: Indices
    status: NDArray[np.void]
    cone: Words
