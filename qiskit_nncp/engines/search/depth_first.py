"""Depth-first branch and bound, which decides whether a state can be finished within a budget.

Only the states between blocks go in the transposition table, so no entry depends on the path that
led to its state.
"""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.state import shift_wire
from qiskit_nncp.engines.search.blocks import plan_block, tightest_gate
from qiskit_nncp.engines.search.branching import backtrack, end_block, reset_moves, try_swaps
from qiskit_nncp.engines.search.frames import QUBIT_WORK, STATE_WORK, Search
from qiskit_nncp.engines.search.transposition_table import (
    UNKNOWN,
    Packing,
    Words,
    bounds_in,
    find_row,
    pack,
    store_bounds,
)
from qiskit_nncp.runtime.arrays import Indices
from qiskit_nncp.runtime.jit import kernel
from qiskit_nncp.symmetry.views import Views

PAUSED, REFUTED, FOUND, FULL = range(4)


@kernel
def depth_first_search(
    dag: DependencyGraph,
    device: CouplingArrays,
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
    depth, limit, width = max(status.depth, 0), status.work + work, len(dag.first)
    arriving, found = status.depth < 0, False
    while True:
        frame = frames[depth]
        leaving = found
        if arriving:
            status.work += STATE_WORK + QUBIT_WORK * width + views.work
            frame.block, frame.work = depth, status.work
            if frame.trail_top == status.gates:
                found = True
            elif plan_block(dag, device, search, depth):
                pack(dag, views, packing, search.location, search.progress, not status.unplaced)
                lower, upper = bounds_in(table, find_row(table, packing.key))
                # A cone's first gate is free, unlike the table's.
                if depth == 0 and status.is_cone:
                    lower, upper = 0, UNKNOWN
                found = upper <= frame.budget and not status.needs_route
                arriving = found or lower > frame.budget
                reset_moves(device, search, depth, -1)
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
                if try_swaps(dag, device, search, depth):
                    depth += 1
                    continue
            elif end_block(dag, device, search, depth):
                depth, arriving = depth + 1, True
                continue
            if frame.block == depth and frame.left < frame.longest:
                # Short blocks come first, so a state tends to be met with its largest budget first.
                frame.left += 1
                reset_moves(
                    device, search, depth, tightest_gate(dag, device, search, depth, frame.budget)
                )
                continue
        if frame.block == depth and not arriving and (depth > 0 or not status.is_cone):
            pack(dag, views, packing, search.location, search.progress, not status.unplaced)
            lower, upper = (0, frame.budget) if found else (frame.budget + 1, UNKNOWN)
            status.rows += store_bounds(table, packing.key, lower, upper, status.work - frame.work)
            status.work += STATE_WORK + QUBIT_WORK * width // 2
        if depth == 0:
            return FOUND if found else REFUTED
        backtrack(dag, search, depth)
        depth, arriving = depth - 1, False


@kernel
def open_cone(dag: DependencyGraph, gate: int, progress: Indices) -> None:
    """Set the progress so that only ``gate`` and the gates that must come after it are left."""
    width = len(dag.first)
    for index in range(len(progress)):
        progress[index] = dag.sentinel[index] if index < width else 0
    settled = 0  # This counts the wires on which every later gate is known to be in the cone.
    for later in range(gate, len(dag.pairs)):
        inside = later == gate
        for end in range(2):
            entry = dag.slots[dag.slots_of[later, end]]
            inside |= progress[dag.pairs[later, end]] < entry.start
            for index in range(entry.waits_from, entry.waits_to):
                inside |= progress[dag.links[index].qubit] < dag.links[index].end
        for end in range(2):
            qubit, slot = dag.pairs[later, end], dag.slots_of[later, end]
            entry = dag.slots[slot]
            if inside and progress[qubit] > entry.start:
                progress[qubit] = min(progress[qubit], entry.end)
                shift_wire(dag, progress, qubit, slot, -1)
            if slot + 1 == entry.end and entry.start <= progress[qubit] < entry.end:
                settled += 1
        if settled == width:
            return
