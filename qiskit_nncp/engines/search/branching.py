"""The moves of the search: a SWAP, or a gate that ends a block.

A qubit is placed only at its first gate, on a location whose content has had no gate yet. Until
then it is equal to an unused qubit of the device.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.blocks import can_end_block, list_open, needs_all, tightest
from qiskit_nncp.engines.search.frames import LOOKAHEAD, MOVE_WORK, Search
from qiskit_nncp.engines.state import is_done, run_gates, shift_gate
from qiskit_nncp.engines.wires import PLAIN_AT_ONCE, PRICE, WHENEVER, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.arrays import exchange, signed
from qiskit_nncp.runtime.jit import helper


@helper
def rewind(chip: Chip, search: Search, depth: int, focus: int) -> None:
    """Go back to a frame's first move. Items are ready gates at a block's end, else qubits."""
    frame = search.frames[depth]
    frame.focus, frame.next_kind, frame.next_arc, frame.item = focus, PLAIN, -1, 0
    frame.last_item = len(search.location) - 1 if focus < 0 else 2
    if frame.left == 0:
        frame.item = search.frames[frame.block].watch_start
        frame.last_item = search.frames[frame.block].front_end
        for index in range(frame.item, frame.last_item):
            entry = search.watch[index]
            apart = chip.distance[search.location[entry.a], search.location[entry.b]]
            if apart == 1 and entry.haste != WHENEVER:  # Then no other gate is tried.
                frame.item, frame.last_item, frame.focus = index, index + 1, index
                return
        frame.focus = -1


@helper
def _is_plain(wires: Wires, search: Search, qubit: int) -> int:
    """0 for a qubit with gates to come; else a number that equal contents of locations share."""
    if qubit == len(wires.first):
        return 1
    if search.progress[qubit] != wires.closing[qubit]:
        return 0
    return 2 if search.status[0].unplaced else 1


@helper
def try_swaps(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """Make the frame's next SWAP that survives the bounds, and fill in the frame after it."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    while frame.item < frame.last_item:
        qubit = frame.item
        if frame.focus >= 0:  # The SWAP has to bring this gate's qubits closer.
            qubit = search.watch[frame.focus].b if frame.item else search.watch[frame.focus].a
        x, kind = search.location[qubit], _is_plain(wires, search, qubit)
        for arc in range(max(frame.next_arc, chip.arcs_from[x]), chip.arcs_from[x + 1]):
            y = chip.head[arc]
            other = search.qubit_at[y]
            # Exchanging equal contents changes nothing; and each edge is tried from one end.
            if (kind and kind == _is_plain(wires, search, other)) or (
                other < qubit and frame.focus < 0
            ):
                continue
            budget = frame.budget - wires.swap_price
            if search.status[0].by_qubit and other != len(wires.first):
                budget -= wires.swap_price
            if budget - (frame.left - 1) * wires.swap_price < search.frames[frame.block].floor:
                continue
            search.status[0].work += MOVE_WORK
            count = list_open(chip, search, depth, chip.edge[arc])
            if count == 0:
                continue
            exchange(search.location, search.qubit_at, x, y)
            if can_end_block(chip, search, frame.block, count, frame.left - 1):
                focus = tightest(wires, chip, search, frame.block, budget)
                if focus != -2:
                    frame.next_arc = arc + 1
                    child.kind, child.edge, child.x, child.y = SWAP, chip.edge[arc], x, y
                    child.trail_top, child.budget = frame.trail_top, budget
                    child.block, child.left = frame.block, frame.left - 1
                    rewind(chip, search, depth + 1, focus)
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
def _tether(wires: Wires, search: Search, qubit: int, budget: int) -> tuple[int, int]:
    """A location, and how far from it ``qubit`` can be placed and still meet a partner in time.

    A qubit that is nowhere can have gates marked as done: those outside the cone that is being
    solved. The qubit does not have to meet their partners.
    """
    nowhere, reach = len(search.qubit_at), 0
    anchor, cursor = nowhere, signed(search.progress[qubit])
    for slot in range(cursor, min(cursor + LOOKAHEAD, signed(wires.closing[qubit]))):
        if is_done(wires, search.progress, qubit, slot):
            continue
        entry = wires.slots[slot]
        steps = (budget - search.cone[entry.gate]) // wires.least_price
        if search.location[entry.partner] != nowhere and (anchor == nowhere or steps < reach):
            anchor, reach = signed(search.location[entry.partner]), steps
    return anchor, reach + 1


@helper
def _try_locations(
    wires: Wires, chip: Chip, search: Search, depth: int, count: int, apart: int
) -> bool:
    """Find the next two locations, so far ``apart``, for the frame's gate, and put it there."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, vacant = len(search.qubit_at), len(search.location) - 1
    a, b = signed(search.watch[frame.item].a), signed(search.watch[frame.item].b)
    if search.location[a] == nowhere:
        a, b = b, a
    row = (apart - 1) * (nowhere + 1)
    start, stop = chip.arcs_from[row], chip.arcs_from[row + nowhere]
    if search.location[a] != nowhere:
        row += search.location[a]
        start, stop = chip.arcs_from[row], chip.arcs_from[row + 1]
    is_placed = search.location[b] != nowhere
    if is_placed and chip.distance[search.location[a], search.location[b]] != apart:
        return False
    near_x, reach_x, near_y, reach_y = nowhere, 0, nowhere, 0
    is_first = depth == 0 and search.location[a] == nowhere
    if search.location[a] == nowhere and wires.least_price > 0:  # Else there are few to try.
        near_x, reach_x = _tether(wires, search, a, frame.budget)
        near_y, reach_y = _tether(wires, search, b, frame.budget)
    for arc in range(max(frame.next_arc, signed(start)), stop):
        x, y = chip.tail[arc], chip.head[arc]
        is_too_far = (chip.distance[near_x, x] > reach_x) | (chip.distance[near_y, y] > reach_y)
        if is_too_far | (is_first & (search.may_begin[x] == 0)):
            search.status[0].work += 2
            continue
        if search.qubit_at[y] != (b if is_placed else vacant):
            continue
        search.status[0].work += MOVE_WORK // 4
        if search.qubit_at[x] in (vacant, a) and needs_all(chip, search, count, x, y):
            frame.next_arc, child.x, child.y = arc + 1, x, y
            child.placed_on_x, child.placed_on_y = _place(search, a, x), _place(search, b, y)
            return True
    return False


@helper
def _try_gates(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """Choose the frame's next gate and way to run it, and note them in the frame after it."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, count = len(search.qubit_at), 0
    if depth > frame.block and frame.focus < 0:
        count = list_open(chip, search, depth - 1, frame.edge)
    while frame.item < frame.last_item:
        entry, kind = search.watch[frame.item], frame.next_kind
        x, y = search.location[entry.a], search.location[entry.b]
        price = signed(wires.costs[entry.gate, PRICE, kind])
        is_open = price < BARRED
        if kind == MIRRORED and x == y == nowhere:  # The two could start the other way round.
            is_open = price < wires.costs[entry.gate, PRICE, PLAIN]
        if search.frames[frame.block].only_plain:
            is_open = kind == PLAIN and chip.distance[x, y] == 1
        if depth == 0 and search.status[0].is_cone:
            price = 0
        is_open &= price + entry.after <= frame.budget
        if is_open and _try_locations(
            wires, chip, search, depth, count, 2 if kind == BRIDGED else 1
        ):
            child.kind, child.budget = kind, frame.budget - price
            search.trail[frame.trail_top] = entry.gate
            return True
        frame.next_kind, frame.next_arc = kind + 1, -1
        if kind == BRIDGED:
            frame.item, frame.next_kind = frame.item + 1, PLAIN
    return False


@helper
def end_block(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """Run the frame's next gate and all that may follow at once. Fill in the frame after it."""
    if not _try_gates(wires, chip, search, depth):
        return False
    frame, child = search.frames[depth], search.frames[depth + 1]
    shift_gate(wires, search.progress, search.trail[frame.trail_top], 1)
    if child.kind == MIRRORED:
        exchange(search.location, search.qubit_at, child.x, child.y)
    location, progress, top = search.location, search.progress, frame.trail_top + 1
    child.trail_top = run_gates(
        wires,
        chip.distance,
        location,
        progress,
        search.pending,
        -1,
        search.trail,
        top,
        PLAIN_AT_ONCE,
    )
    child.watch_start = search.frames[frame.block].watch_end
    return True


@helper
def retreat(wires: Wires, search: Search, depth: int) -> None:
    """Undo the move that led to a frame."""
    frame = search.frames[depth]
    if frame.kind == SWAP or frame.kind == MIRRORED:
        exchange(search.location, search.qubit_at, frame.x, frame.y)
    if frame.kind == SWAP:
        return
    for index in range(frame.trail_top - 1, search.frames[depth - 1].trail_top - 1, -1):
        shift_gate(wires, search.progress, search.trail[index], -1)
    for qubit in (frame.placed_on_x, frame.placed_on_y):
        if qubit >= 0:
            search.qubit_at[search.location[qubit]] = len(wires.first)
            search.location[qubit] = len(search.qubit_at)
            search.status[0].unplaced += 1
