"""The depth-first search that asks: can this state be finished with so many SWAPs?

It moves in blocks. A block is a few SWAPs and then a gate that needs every one of them. That loses
no optimum: in any route, take the gate that the fewest SWAPs lead up to. All other SWAPs commute
with those, so they can wait until that gate has run. Three rules follow, within a block:

* A SWAP is *open* until a later one touches it. Undoing any open SWAP must separate the gate's
  qubits, and no gate may become possible before the block's end.
* The SWAPs still to come, with the gate, must join each open SWAP to both qubits. That takes a
  tree on three points, which has at least half the sum of their distances as edges.
* Of SWAPs that commute, only the order by edge number is tried.

A qubit is placed at its first gate, on a location whose content has had no gate yet. Only the
states between blocks go in the table, so no entry depends on the path that led to it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.chip import Chip, exchange
from qiskit_nncp.engines.circuit import Circuit, Indices, is_ready, run_gates, undo_gates
from qiskit_nncp.engines.search_state import (
    UNKNOWN,
    Packing,
    Symmetry,
    Words,
    bounds_in,
    find_row,
    pack,
    remember,
)
from qiskit_nncp.jit import helper, kernel

PAUSED, REFUTED, FOUND, FULL = range(4)
LOOKAHEAD = 6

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


@helper
def _add_watch(search: Search, index: int, a: int, b: int, after: int) -> int:
    entry = search.watch[index]
    entry.a, entry.b, entry.after = a, b, after
    return index + 1


@helper
def _plan_block(circuit: Circuit, chip: Chip, search: Search, depth: int) -> bool:
    """List the gates that a block has to watch. Return ``False`` if they exceed the budget.

    A gate whose qubits are ``d`` apart has ``d - 1`` SWAPs before it, and its cone's after it.
    """
    frame, cursor, location = search.frames[depth], search.cursor, search.location
    end, floor, shortest = frame.watch_start, 0, UNKNOWN
    for a in range(len(cursor)):
        b = circuit.partner[cursor[a]]
        if a < b and is_ready(circuit, cursor, a):
            after = search.cone[circuit.gate[cursor[a]]]
            end = _add_watch(search, end, a, b, after)
            floor = max(floor, after)
            shortest = min(shortest, max(chip.distance[location[a], location[b]] - 1, 0))
    frame.front_end, frame.left, frame.longest = end, shortest, frame.budget - floor
    if shortest > frame.longest:
        return False
    for a in range(len(cursor)):
        start = np.int64(cursor[a])
        for slot in range(start, min(start + LOOKAHEAD, circuit.closing[a])):
            b = circuit.partner[slot]
            after = search.cone[circuit.gate[slot]]
            slack = frame.budget - after - (chip.distance[location[a], location[b]] - 1)
            if slack < 0:
                return False
            # A SWAP takes at most 2 from the slack. List a gate from the wire where it is nearer.
            if slack < 2 * frame.longest:
                lead = np.int64(circuit.twin[slot]) - np.int64(cursor[b]) - (slot - start)
                if lead > 0 or (lead == 0 and a < b):
                    end = _add_watch(search, end, a, b, after)
    frame.watch_end = end
    return True


@helper
def _list_open(chip: Chip, search: Search, depth: int, edge: int) -> int:
    """List the open SWAPs once ``edge`` follows frame ``depth``; 0 if it is out of order."""
    frames, count, ordering = search.frames, 1, True
    search.open_edges[0] = edge
    x, y = chip.edges[edge, 0], chip.edges[edge, 1]
    for earlier in range(depth, frames[depth].block, -1):
        other = frames[earlier].edge
        u, v = chip.edges[other, 0], chip.edges[other, 1]
        if u == x or u == y or v == x or v == y:  # noqa: SIM109
            if ordering and other == edge:
                return 0
            ordering = False
            continue
        if ordering and other > edge:
            return 0
        is_open = True
        for later in range(earlier + 1, depth + 1):
            s, t = chip.edges[frames[later].edge, 0], chip.edges[frames[later].edge, 1]
            is_open &= (u != s) & (u != t) & (v != s) & (v != t)
        if is_open:
            search.open_edges[count] = other
            count += 1
    return count


@helper
def _needs_all(chip: Chip, search: Search, count: int, x: int, y: int) -> bool:
    """Whether a gate on ``x`` and ``y`` would be impossible without any one open SWAP."""
    for index in range(count):
        u, v = chip.edges[search.open_edges[index], 0], chip.edges[search.open_edges[index], 1]
        old_x = v if x == u else u if x == v else x
        old_y = v if y == u else u if y == v else y
        if chip.distance[old_x, old_y] == 1:
            return False
    return True


@helper
def _can_end_block(chip: Chip, search: Search, block: int, count: int, left: int) -> bool:
    """Whether some ready gate can still end the block after exactly ``left`` more SWAPs."""
    nowhere, distance = len(search.qubit_at), chip.distance
    possible = False
    for index in range(search.frames[block].watch_start, search.frames[block].front_end):
        x, y = search.location[search.watch[index].a], search.location[search.watch[index].b]
        if distance[x, y] == 1 and left > 0:
            return False
        if distance[x, y] == 1:
            possible |= _needs_all(chip, search, count, x, y)
            continue
        x = y if x == nowhere else x
        y = x if y == nowhere else y
        tree = np.int64(max(distance[x, y], count - 1))
        for other in range(count):
            u, v = chip.edges[search.open_edges[other], 0], chip.edges[search.open_edges[other], 1]
            detour = min(distance[u, x] + distance[u, y], distance[v, x] + distance[v, y])
            tree = max(tree, (distance[x, y] + detour + 1) // 2)
        possible |= tree - 1 <= left
    return possible


@helper
def _tightest(chip: Chip, search: Search, block: int, budget: int) -> int:
    """Return a watched gate with no SWAP to spare, -1 if none, or -2 if one is over budget."""
    found = -1
    for index in range(search.frames[block].front_end, search.frames[block].watch_end):
        entry = search.watch[index]
        apart = chip.distance[search.location[entry.a], search.location[entry.b]]
        slack = budget - entry.after - (apart - 1)
        if slack < 0:
            return -2
        if slack == 0 and apart > 1:
            found = index
    return found


@helper
def _rewind(search: Search, depth: int, focus: int) -> None:
    """Go back to a frame's first move. Items are ready gates at a block's end, else qubits."""
    frame = search.frames[depth]
    frame.focus, frame.next_arc, frame.item = focus, -1, 0
    frame.last_item = len(search.cursor) if focus < 0 else 2
    if frame.left == 0:
        frame.item = search.frames[frame.block].watch_start
        frame.last_item = search.frames[frame.block].front_end


@helper
def _is_plain(circuit: Circuit, search: Search, qubit: int) -> int:
    """0 for a qubit with gates to come; else a number that equal contents of locations share."""
    if qubit == len(search.cursor):
        return 1
    if search.cursor[qubit] != circuit.closing[qubit]:
        return 0
    return 2 if search.status[0].unplaced else 1


@helper
def _try_swaps(circuit: Circuit, chip: Chip, search: Search, depth: int) -> bool:
    """Make the frame's next SWAP that survives the bounds, and fill in the frame after it."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    while frame.item < frame.last_item:
        qubit = frame.item
        if frame.focus >= 0:  # The SWAP has to bring this gate's qubits closer.
            qubit = search.watch[frame.focus].b if frame.item else search.watch[frame.focus].a
        x, kind = search.location[qubit], _is_plain(circuit, search, qubit)
        for arc in range(max(frame.next_arc, chip.arcs_from[x]), chip.arcs_from[x + 1]):
            y = chip.head[arc]
            other = search.qubit_at[y]
            # Exchanging equal contents changes nothing; and each edge is tried from one end.
            if (kind and kind == _is_plain(circuit, search, other)) or (
                other < qubit and frame.focus < 0
            ):
                continue
            search.status[0].work += MOVE_WORK
            count = _list_open(chip, search, depth, chip.edge[arc])
            if count == 0:
                continue
            exchange(search.location, search.qubit_at, x, y)
            if _can_end_block(chip, search, frame.block, count, frame.left - 1):
                focus = _tightest(chip, search, frame.block, frame.budget - 1)
                if focus != -2:
                    frame.next_arc = arc + 1
                    child.edge, child.arc, child.trail_top = chip.edge[arc], count, frame.trail_top
                    child.budget, child.block = frame.budget - 1, frame.block
                    child.left = frame.left - 1
                    _rewind(search, depth + 1, focus)
                    return True
            exchange(search.location, search.qubit_at, x, y)
        frame.item, frame.next_arc = frame.item + 1, -1
    return False


@helper
def _place(search: Search, qubit: int, x: int) -> int:
    """Put ``qubit`` on ``x`` if it is nowhere yet, and return it; else -1."""
    if search.location[qubit] == x:
        return -1
    search.location[qubit], search.qubit_at[x] = x, qubit
    search.status[0].unplaced -= 1
    return qubit


@helper
def _try_gates(circuit: Circuit, chip: Chip, search: Search, depth: int) -> int:
    """End the block in the frame's next way, and return a qubit whose gate can now run, or -1."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, vacant = len(search.qubit_at), len(search.cursor)
    count = _list_open(chip, search, depth - 1, frame.edge) if depth > frame.block else 0
    child.edge, child.placed_tail, child.placed_head = -1, -1, -1
    for index in range(search.frames[frame.block].watch_start, frame.last_item):
        a, b = search.watch[index].a, search.watch[index].b
        if (
            frame.item < frame.last_item
            and chip.distance[search.location[a], search.location[b]] == 1
        ):
            frame.item = frame.last_item  # Running it never hurts, so nothing else is tried.
            return a
    while frame.item < frame.last_item:
        a, b = search.watch[frame.item].a, search.watch[frame.item].b
        if search.location[a] == nowhere:
            a, b = b, a
        start, stop = np.int64(0), np.int64(len(chip.head))
        if search.location[b] != nowhere:
            stop = 0
        elif search.location[a] != nowhere:
            start, stop = chip.arcs_from[search.location[a]], chip.arcs_from[search.location[a] + 1]
        for arc in range(max(frame.next_arc, start), stop):
            x, y = chip.tail[arc], chip.head[arc]
            search.status[0].work += MOVE_WORK // 4
            is_free = search.qubit_at[y] == vacant and search.qubit_at[x] in (vacant, np.int64(a))
            if is_free and _needs_all(chip, search, count, x, y):
                frame.next_arc, child.arc = arc + 1, arc
                child.placed_tail, child.placed_head = _place(search, a, x), _place(search, b, y)
                return a
        frame.item, frame.next_arc = frame.item + 1, -1
    return -1


@helper
def _retreat(circuit: Circuit, chip: Chip, search: Search, depth: int) -> None:
    """Undo the move that led to a frame."""
    frame = search.frames[depth]
    if frame.edge >= 0:
        x, y = chip.edges[frame.edge, 0], chip.edges[frame.edge, 1]
        exchange(search.location, search.qubit_at, x, y)
        return
    start = search.frames[depth - 1].trail_top
    undo_gates(circuit, search.cursor, search.trail, start, frame.trail_top)
    for qubit in (frame.placed_tail, frame.placed_head):
        if qubit >= 0:
            search.qubit_at[search.location[qubit]] = len(search.cursor)
            search.location[qubit] = len(search.qubit_at)
            search.status[0].unplaced += 1


@kernel
def descend(
    circuit: Circuit,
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
            status.work += STATE_WORK + QUBIT_WORK * width
            frame.block, frame.work = depth, status.work
            if frame.trail_top == status.gates:
                found = True
            elif _plan_block(circuit, chip, search, depth):
                pack(
                    circuit, symmetry, packing, search.location, search.cursor, not status.unplaced
                )
                lower, upper = bounds_in(table, find_row(table, packing.key))
                found = upper <= frame.budget and not status.needs_route
                arriving = found or lower > frame.budget
                _rewind(search, depth, -1)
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
                if _try_swaps(circuit, chip, search, depth):
                    depth += 1
                    continue
            elif _end_block(circuit, chip, search, depth):
                depth, arriving = depth + 1, True
                continue
            if frame.block == depth and frame.left < frame.longest:
                # Short blocks come first, so a state tends to be met with its largest budget first.
                frame.left += 1
                _rewind(search, depth, _tightest(chip, search, depth, frame.budget))
                continue
        if frame.block == depth and not arriving:
            pack(circuit, symmetry, packing, search.location, search.cursor, not status.unplaced)
            lower, upper = (0, frame.budget) if found else (frame.budget + 1, UNKNOWN)
            status.rows += remember(table, packing.key, lower, upper, status.work - frame.work)
            status.work += STATE_WORK + QUBIT_WORK * width // 2
        if depth == 0:
            return FOUND if found else REFUTED
        _retreat(circuit, chip, search, depth)
        depth, arriving = depth - 1, False


@helper
def _end_block(circuit: Circuit, chip: Chip, search: Search, depth: int) -> bool:
    """Run the gates that the frame's next ending allows, and fill in the frame after it."""
    if _try_gates(circuit, chip, search, depth) < 0:
        return False
    frame, child = search.frames[depth], search.frames[depth + 1]
    block, top = search.frames[frame.block], frame.trail_top
    for index in range(block.watch_start, block.front_end):
        qubit = search.watch[index].a
        top = run_gates(
            circuit, chip.distance, search.location, search.cursor, search.trail, top, qubit
        )
    child.trail_top, child.budget, child.watch_start = top, frame.budget, block.watch_end
    return True


@kernel
def open_cone(circuit: Circuit, gate: int, cursor: Indices) -> None:
    """Set the cursors so that only ``gate`` and the gates that come after it are left."""
    for qubit in range(len(cursor)):
        cursor[qubit] = circuit.closing[qubit]
    missing = len(cursor)
    for later in range(gate, len(circuit.pairs)):
        inside = later == gate
        for end in range(2):
            inside |= cursor[circuit.pairs[later, end]] < circuit.slots[later, end]
        for index in range(circuit.waits_from[later], circuit.waits_from[later + 1]):
            earlier = circuit.waits_for[index]
            inside |= cursor[circuit.pairs[earlier, 0]] <= circuit.slots[earlier, 0]
        for end in range(2 if inside else 0):
            if cursor[circuit.pairs[later, end]] > circuit.slots[later, end]:
                cursor[circuit.pairs[later, end]] = circuit.slots[later, end]
                missing -= 1
        if missing == 0:
            return
