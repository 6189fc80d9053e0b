"""The depth-first search that asks: can this state be finished with so many SWAPs?

Only the states between blocks go in the table, so no entry depends on the path that led to it.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.blocks import plan_block, tightest
from qiskit_nncp.engines.search.branching import end_block, retreat, rewind, try_swaps
from qiskit_nncp.engines.search.frames import LOOKAHEAD, QUBIT_WORK, STATE_WORK, Search
from qiskit_nncp.engines.search.table import (
    UNKNOWN,
    Packing,
    Symmetry,
    Words,
    bounds_in,
    find_row,
    pack,
    remember,
)
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import kernel

PAUSED, REFUTED, FOUND, FULL = range(4)


@kernel
def descend(
    wires: Wires,
    chip: Chip,
    symmetry: Symmetry,
    packing: Packing,
    search: Search,
    table: Words,
    work: int,
) -> int:
    """Search on for about ``work`` units. A status depth of -1 starts from frame 0's budget.

    After ``FOUND`` with ``needs_route``, the frames up to the status depth are the route.
    """
    status, frames = search.status[0], search.frames
    depth, limit, width = max(status.depth, 0), status.work + work, len(search.cursor)
    arriving, found = status.depth < 0, False
    while True:
        frame = frames[depth]
        leaving = found
        if arriving:
            status.work += STATE_WORK + QUBIT_WORK * width + symmetry.work
            frame.block, frame.work = depth, status.work
            if frame.trail_top == status.gates:
                found = True
            elif plan_block(wires, chip, search, depth):
                pack(wires, symmetry, packing, search.location, search.cursor, not status.unplaced)
                lower, upper = bounds_in(table, find_row(table, packing.key))
                found = upper <= frame.budget and not status.needs_route
                arriving = found or lower > frame.budget
                rewind(search, depth, -1)
            if found and status.needs_route:
                status.depth = depth
                return FOUND
            leaving = arriving
        if not leaving:
            status.depth = depth
            if status.work > limit:
                return PAUSED
            watch_end = frames[frame.block].watch_end
            if depth + 2 >= len(frames) or watch_end + width * (LOOKAHEAD + 1) > len(search.watch):
                return FULL
            if frame.left > 0:
                if try_swaps(wires, chip, search, depth):
                    depth += 1
                    continue
            elif end_block(wires, chip, search, depth):
                depth, arriving = depth + 1, True
                continue
            if frame.block == depth and frame.left < frame.longest:
                # Short blocks come first, so a state tends to be met with its largest budget first.
                frame.left += 1
                rewind(search, depth, tightest(chip, search, depth, frame.budget))
                continue
        if frame.block == depth and not arriving:
            pack(wires, symmetry, packing, search.location, search.cursor, not status.unplaced)
            lower, upper = (0, frame.budget) if found else (frame.budget + 1, UNKNOWN)
            status.rows += remember(table, packing.key, lower, upper, status.work - frame.work)
            status.work += STATE_WORK + QUBIT_WORK * width // 2
        if depth == 0:
            return FOUND if found else REFUTED
        retreat(wires, chip, search, depth)
        depth, arriving = depth - 1, False


@kernel
def open_cone(wires: Wires, gate: int, cursor: Indices) -> None:
    """Set the cursors so that only ``gate`` and the gates that come after it are left."""
    for qubit in range(len(cursor)):
        cursor[qubit] = wires.closing[qubit]
    missing = len(cursor)
    for later in range(gate, len(wires.pairs)):
        inside = later == gate
        for end in range(2):
            inside |= cursor[wires.pairs[later, end]] < wires.slots[later, end]
        for index in range(wires.waits_from[later], wires.waits_from[later + 1]):
            earlier = wires.waits_for[index]
            inside |= cursor[wires.pairs[earlier, 0]] <= wires.slots[earlier, 0]
        for end in range(2 if inside else 0):
            if cursor[wires.pairs[later, end]] > wires.slots[later, end]:
                cursor[wires.pairs[later, end]] = wires.slots[later, end]
                missing -= 1
        if missing == 0:
            return
