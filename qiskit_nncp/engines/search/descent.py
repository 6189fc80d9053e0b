"""The depth-first search that asks: can this state be finished for so much?

Only the states between blocks go in the table, so no entry depends on the path that led to it.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.blocks import plan_block, tightest
from qiskit_nncp.engines.search.branching import end_block, retreat, rewind, try_swaps
from qiskit_nncp.engines.search.frames import QUBIT_WORK, STATE_WORK, Search
from qiskit_nncp.engines.search.table import (
    UNKNOWN,
    Packing,
    Words,
    bounds_in,
    find_row,
    pack,
    remember,
)
from qiskit_nncp.engines.state import shift_wire
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import kernel
from qiskit_nncp.symmetry.views import Views

PAUSED, REFUTED, FOUND, FULL = range(4)


@kernel
def descend(
    wires: Wires,
    chip: Chip,
    views: Views,
    packing: Packing,
    search: Search,
    table: Words,
    work: int,
) -> int:
    """Search on for about ``work`` units. A status depth of -1 starts from frame 0's budget.

    After ``FOUND`` with ``needs_route``, the frames up to the status depth are the route.
    """
    status, frames = search.status[0], search.frames
    depth, limit, width = max(status.depth, 0), status.work + work, len(wires.first)
    arriving, found = status.depth < 0, False
    while True:
        frame = frames[depth]
        leaving = found
        if arriving:
            status.work += STATE_WORK + QUBIT_WORK * width + views.work
            frame.block, frame.work = depth, status.work
            if frame.trail_top == status.gates:
                found = True
            elif plan_block(wires, chip, search, depth):
                pack(wires, views, packing, search.location, search.progress, not status.unplaced)
                lower, upper = bounds_in(table, find_row(table, packing.key))
                if depth == 0 and status.is_cone:  # Its first gate is free, unlike the table's.
                    lower, upper = 0, UNKNOWN
                found = upper <= frame.budget and not status.needs_route
                arriving = found or lower > frame.budget
                rewind(chip, search, depth, -1)
            if found and status.needs_route:
                status.depth = depth
                return FOUND
            leaving = arriving
        if not leaving:
            status.depth = depth
            if status.work > limit:
                return PAUSED
            watch_end = frames[frame.block].watch_end
            if depth + 2 >= len(frames) or watch_end + status.watch_room > len(search.watch):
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
                rewind(chip, search, depth, tightest(wires, chip, search, depth, frame.budget))
                continue
        if frame.block == depth and not arriving and (depth > 0 or not status.is_cone):
            pack(wires, views, packing, search.location, search.progress, not status.unplaced)
            lower, upper = (0, frame.budget) if found else (frame.budget + 1, UNKNOWN)
            status.rows += remember(table, packing.key, lower, upper, status.work - frame.work)
            status.work += STATE_WORK + QUBIT_WORK * width // 2
        if depth == 0:
            return FOUND if found else REFUTED
        retreat(wires, search, depth)
        depth, arriving = depth - 1, False


@kernel
def open_cone(wires: Wires, gate: int, progress: Indices) -> None:
    """Set the progress so that only ``gate`` and the gates that must come after it are left."""
    width = len(wires.first)
    for index in range(len(progress)):
        progress[index] = wires.closing[index] if index < width else 0
    settled = 0  # The wires on which every later gate is known to be inside.
    for later in range(gate, len(wires.pairs)):
        inside = later == gate
        for end in range(2):
            entry = wires.slots[wires.slots_of[later, end]]
            inside |= progress[wires.pairs[later, end]] < entry.start
            for index in range(entry.waits_from, entry.waits_to):
                inside |= progress[wires.links[index].qubit] < wires.links[index].end
        for end in range(2):
            qubit, slot = wires.pairs[later, end], wires.slots_of[later, end]
            entry = wires.slots[slot]
            if inside and progress[qubit] > entry.start:
                progress[qubit] = min(progress[qubit], entry.end)
                shift_wire(wires, progress, qubit, slot, -1)
            if slot + 1 == entry.end and entry.start <= progress[qubit] < entry.end:
                settled += 1
        if settled == width:
            return
