"""The arrays that a depth-first search keeps, so that it can pause and resume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.search.transposition_table import Words
from qiskit_nncp.runtime.arrays import Indices, record

LOOKAHEAD = 6
"""The number of gates on each wire that are watched."""

# These are the units of work of a state, of each qubit and slot in it, and of a move.
STATE_WORK, QUBIT_WORK, SLOT_WORK, MOVE_WORK = 60, 25, 12, 55

FRAME = record(
    np.int64,
    # A frame begins with the move that led to it: the kind, the locations, and the qubits placed.
    "kind",
    "edge",
    "x",
    "y",
    "placed_on_x",
    "placed_on_y",
    "trail_top",  # The gates run so far.
    "budget",  # The price that may still be paid.
    "block",  # The frame where this block began.
    "left",  # The SWAPs that this block has yet to make.
    # The next five fields name the next move to try.
    "item",
    "last_item",
    "next_kind",
    "next_arc",
    "focus",
    # The remaining fields are set in a frame that begins a block.
    "longest",
    "only_plain",
    "reserve",  # The budget that has to be left after the block's SWAPs.
    "watch_start",
    "front_end",
    "watch_end",
    "work",
)
WATCH = record(
    np.uint32,
    "a",
    "b",
    "gate",
    "eagerness",
    "reach",  # The greatest distance at which the gate can run.
    "absorbers",  # The other gates that may run on the gate's two qubits before it.
    "after",  # A lower bound on the price paid after the gate.
)
STATUS = record(
    np.int64,
    "depth",
    "unplaced",
    "gates",
    "work",
    "rows",
    "needs_route",
    "is_cone",  # Whether the first gate is unpaid, as a cone's is.
    "by_qubit",  # Whether a SWAP costs its price for each placed qubit that it moves.
    "watch_room",  # The most entries that one block can need.
)


class Search(NamedTuple):
    """The state of one depth-first search, which can pause.

    Attributes:
        location, qubit_at, progress: The current state. ``location`` has a spare last entry, for
            the qubit that vacant locations hold.
        pending: Room for the queue of wires in `run_gates`.
        trail: The gates that have run.
        frames: One ``FRAME`` for each move on the current path.
        watch: For each block on the path, its ready gates, and then later gates that may prune.
        open_edges: Room for the open SWAPs of a block.
        steps_needed: Room for the steps that each qubit's ready gate still needs.
        may_begin: The locations that are tried for the first qubit: one from each orbit.
        status: One ``STATUS`` record.
        cone: For each gate, a lower bound on the price that is paid after the gate.
    """

    location: Indices
    qubit_at: Indices
    progress: Indices
    pending: Indices
    trail: Indices
    frames: NDArray[np.void]
    watch: NDArray[np.void]
    open_edges: Indices
    steps_needed: Words
    may_begin: NDArray[np.bool_]
    status: NDArray[np.void]
    cone: Words
