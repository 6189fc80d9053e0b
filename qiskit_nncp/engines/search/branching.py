"""The moves of the search: a SWAP, or the gates that end a block.

A qubit is placed only at its first gate, on a location whose content has had no gate yet. Until
then it is equal to an unused qubit of the device.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.blocks import can_end_block, list_open, needs_all, tightest
from qiskit_nncp.engines.search.frames import MOVE_WORK, Search
from qiskit_nncp.engines.wires import Wires, run_gates, undo_gates
from qiskit_nncp.runtime.arrays import exchange, signed
from qiskit_nncp.runtime.jit import helper


@helper
def rewind(search: Search, depth: int, focus: int) -> None:
    """Go back to a frame's first move. Items are ready gates at a block's end, else qubits."""
    frame = search.frames[depth]
    frame.focus, frame.next_arc, frame.item = focus, -1, 0
    frame.last_item = len(search.cursor) if focus < 0 else 2
    if frame.left == 0:
        frame.item = search.frames[frame.block].watch_start
        frame.last_item = search.frames[frame.block].front_end


@helper
def _is_plain(wires: Wires, search: Search, qubit: int) -> int:
    """0 for a qubit with gates to come; else a number that equal contents of locations share."""
    if qubit == len(search.cursor):
        return 1
    if search.cursor[qubit] != wires.closing[qubit]:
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
            search.status[0].work += MOVE_WORK
            count = list_open(chip, search, depth, chip.edge[arc])
            if count == 0:
                continue
            exchange(search.location, search.qubit_at, x, y)
            if can_end_block(chip, search, frame.block, count, frame.left - 1):
                focus = tightest(chip, search, frame.block, frame.budget - 1)
                if focus != -2:
                    frame.next_arc = arc + 1
                    child.edge, child.arc, child.trail_top = chip.edge[arc], count, frame.trail_top
                    child.budget, child.block = frame.budget - 1, frame.block
                    child.left = frame.left - 1
                    rewind(search, depth + 1, focus)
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
def _try_gates(wires: Wires, chip: Chip, search: Search, depth: int) -> int:
    """End the block in the frame's next way, and return a qubit whose gate can now run, or -1."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, vacant = len(search.qubit_at), len(search.cursor)
    count = list_open(chip, search, depth - 1, frame.edge) if depth > frame.block else 0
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
        start, stop = 0, len(chip.head)
        if search.location[b] != nowhere:
            stop = 0
        elif search.location[a] != nowhere:
            start, stop = chip.arcs_from[search.location[a]], chip.arcs_from[search.location[a] + 1]
        for arc in range(max(frame.next_arc, start), stop):
            x, y = chip.tail[arc], chip.head[arc]
            search.status[0].work += MOVE_WORK // 4
            is_free = search.qubit_at[y] == vacant and search.qubit_at[x] in (vacant, signed(a))
            if is_free and needs_all(chip, search, count, x, y):
                frame.next_arc, child.arc = arc + 1, arc
                child.placed_tail, child.placed_head = _place(search, a, x), _place(search, b, y)
                return a
        frame.item, frame.next_arc = frame.item + 1, -1
    return -1


@helper
def retreat(wires: Wires, chip: Chip, search: Search, depth: int) -> None:
    """Undo the move that led to a frame."""
    frame = search.frames[depth]
    if frame.edge >= 0:
        x, y = chip.edges[frame.edge, 0], chip.edges[frame.edge, 1]
        exchange(search.location, search.qubit_at, x, y)
        return
    start = search.frames[depth - 1].trail_top
    undo_gates(wires, search.cursor, search.trail, start, frame.trail_top)
    for qubit in (frame.placed_tail, frame.placed_head):
        if qubit >= 0:
            search.qubit_at[search.location[qubit]] = len(search.cursor)
            search.location[qubit] = len(search.qubit_at)
            search.status[0].unplaced += 1


@helper
def end_block(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """Run the gates that the frame's next ending allows, and fill in the frame after it."""
    if _try_gates(wires, chip, search, depth) < 0:
        return False
    frame, child = search.frames[depth], search.frames[depth + 1]
    block, top = search.frames[frame.block], frame.trail_top
    for index in range(block.watch_start, block.front_end):
        qubit = search.watch[index].a
        top = run_gates(
            wires, chip.distance, search.location, search.cursor, search.trail, top, qubit
        )
    child.trail_top, child.budget, child.watch_start = top, frame.budget, block.watch_end
    return True
