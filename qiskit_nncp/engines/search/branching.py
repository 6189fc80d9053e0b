"""The branching of the bounded search, on a SWAP or on a gate that ends a block.

A qubit is placed only at its first gate, on a location whose content has had no gate yet. Until
then the qubit is equal to an unused qubit of the device.
"""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import MAY_WAIT, PRICE, RUN_PLAIN_NOW, DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.state import is_done, run_gates, shift_gate
from qiskit_nncp.engines.search.blocks import can_end_block, list_open, needs_all, tightest_gate
from qiskit_nncp.engines.search.frames import LOOKAHEAD, MOVE_WORK, Search
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.arrays import exchange, signed
from qiskit_nncp.runtime.jit import helper


@helper
def reset_moves(device: CouplingArrays, search: Search, depth: int, focus: int) -> None:
    """Go back to a frame's first move, among ready gates at a block's end and else qubits."""
    frame = search.frames[depth]
    frame.focus, frame.next_kind, frame.next_arc, frame.item = focus, PLAIN, -1, 0
    frame.last_item = len(search.location) - 1 if focus < 0 else 2
    if frame.left == 0:
        frame.item = search.frames[frame.block].watch_start
        frame.last_item = search.frames[frame.block].front_end
        for index in range(frame.item, frame.last_item):
            entry = search.watch[index]
            apart = device.distance[search.location[entry.a], search.location[entry.b]]
            if apart == 1 and entry.eagerness != MAY_WAIT:  # No other gate is then tried.
                frame.item, frame.last_item, frame.focus = index, index + 1, index
                return
        frame.focus = -1


@helper
def _content_class(dag: DependencyGraph, search: Search, qubit: int) -> int:
    """Return 0 for a qubit with gates to come, or else a number that equal contents share."""
    if qubit == len(dag.first):
        return 1
    if search.progress[qubit] != dag.sentinel[qubit]:
        return 0
    return 2 if search.status[0].unplaced else 1


@helper
def try_swaps(dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int) -> bool:
    """Apply the frame's next SWAP that survives the bounds, and fill in the next frame."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    while frame.item < frame.last_item:
        qubit = frame.item
        if frame.focus >= 0:  # The SWAP has to bring this gate's qubits closer.
            qubit = search.watch[frame.focus].b if frame.item else search.watch[frame.focus].a
        x, kind = search.location[qubit], _content_class(dag, search, qubit)
        for arc in range(max(frame.next_arc, device.arcs_from[x]), device.arcs_from[x + 1]):
            y = device.head[arc]
            other = search.qubit_at[y]
            # Exchanging equal contents changes nothing; and each edge is tried from one end.
            if (kind and kind == _content_class(dag, search, other)) or (
                other < qubit and frame.focus < 0
            ):
                continue
            budget = frame.budget - dag.swap_price
            if search.status[0].by_qubit and other != len(dag.first):
                budget -= dag.swap_price
            if budget - (frame.left - 1) * dag.swap_price < search.frames[frame.block].reserve:
                continue
            search.status[0].work += MOVE_WORK
            count = list_open(device, search, depth, device.edge[arc])
            if count == 0:
                continue
            exchange(search.location, search.qubit_at, x, y)
            if can_end_block(device, search, frame.block, count, frame.left - 1):
                focus = tightest_gate(dag, device, search, frame.block, budget)
                if focus != -2:
                    frame.next_arc = arc + 1
                    child.kind, child.edge, child.x, child.y = SWAP, device.edge[arc], x, y
                    child.trail_top, child.budget = frame.trail_top, budget
                    child.block, child.left = frame.block, frame.left - 1
                    reset_moves(device, search, depth + 1, focus)
                    return True
            exchange(search.location, search.qubit_at, x, y)
        frame.item, frame.next_arc = frame.item + 1, -1
    return False


@helper
def _place(search: Search, qubit: int, x: int) -> int:
    """Put ``qubit`` on ``x`` and return the qubit, or return -1 if it is placed already."""
    if search.location[qubit] == x:
        return -1
    search.location[qubit], search.qubit_at[x] = x, qubit
    search.status[0].unplaced -= 1
    return qubit


@helper
def _placement_limit(
    dag: DependencyGraph, search: Search, qubit: int, budget: int
) -> tuple[int, int]:
    """Return a location, and how far from there ``qubit`` can start and meet a partner in time.

    A qubit that is nowhere can have gates marked as done: those outside the cone that is being
    solved. The qubit does not have to meet their partners.
    """
    nowhere, reach = len(search.qubit_at), 0
    anchor, cursor = nowhere, signed(search.progress[qubit])
    for slot in range(cursor, min(cursor + LOOKAHEAD, signed(dag.sentinel[qubit]))):
        if is_done(dag, search.progress, qubit, slot):
            continue
        entry = dag.slots[slot]
        steps = (budget - search.cone[entry.gate]) // dag.least_price
        if search.location[entry.partner] != nowhere and (anchor == nowhere or steps < reach):
            anchor, reach = signed(search.location[entry.partner]), steps
    return anchor, reach + 1


@helper
def _try_locations(
    dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int, count: int, apart: int
) -> bool:
    """Place the frame's gate on the next two locations that are at the distance ``apart``."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, vacant = len(search.qubit_at), len(search.location) - 1
    a, b = signed(search.watch[frame.item].a), signed(search.watch[frame.item].b)
    if search.location[a] == nowhere:
        a, b = b, a
    row = (apart - 1) * (nowhere + 1)
    start, stop = device.arcs_from[row], device.arcs_from[row + nowhere]
    if search.location[a] != nowhere:
        row += search.location[a]
        start, stop = device.arcs_from[row], device.arcs_from[row + 1]
    is_placed = search.location[b] != nowhere
    if is_placed and device.distance[search.location[a], search.location[b]] != apart:
        return False
    near_x, reach_x, near_y, reach_y = nowhere, 0, nowhere, 0
    is_first = depth == 0 and search.location[a] == nowhere
    if search.location[a] == nowhere and dag.least_price > 0:  # Otherwise few are tried.
        near_x, reach_x = _placement_limit(dag, search, a, frame.budget)
        near_y, reach_y = _placement_limit(dag, search, b, frame.budget)
    for arc in range(max(frame.next_arc, signed(start)), stop):
        x, y = device.tail[arc], device.head[arc]
        is_too_far = (device.distance[near_x, x] > reach_x) | (device.distance[near_y, y] > reach_y)
        if is_too_far | (is_first & (search.may_begin[x] == 0)):
            search.status[0].work += 2
            continue
        if search.qubit_at[y] != (b if is_placed else vacant):
            continue
        search.status[0].work += MOVE_WORK // 4
        if search.qubit_at[x] in (vacant, a) and needs_all(device, search, count, x, y):
            frame.next_arc, child.x, child.y = arc + 1, x, y
            child.placed_on_x, child.placed_on_y = _place(search, a, x), _place(search, b, y)
            return True
    return False


@helper
def _try_gates(dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int) -> bool:
    """Choose the frame's next gate and way to run it, and note both in the next frame."""
    frame, child = search.frames[depth], search.frames[depth + 1]
    nowhere, count = len(search.qubit_at), 0
    if depth > frame.block and frame.focus < 0:
        count = list_open(device, search, depth - 1, frame.edge)
    while frame.item < frame.last_item:
        entry, kind = search.watch[frame.item], frame.next_kind
        x, y = search.location[entry.a], search.location[entry.b]
        price = signed(dag.costs[entry.gate, PRICE, kind])
        is_open = price < BARRED
        if kind == MIRRORED and x == y == nowhere:  # The qubits could start exchanged.
            is_open = price < dag.costs[entry.gate, PRICE, PLAIN]
        if search.frames[frame.block].only_plain:
            is_open = kind == PLAIN and device.distance[x, y] == 1
        if depth == 0 and search.status[0].is_cone:
            price = 0
        is_open &= price + entry.after <= frame.budget
        if is_open and _try_locations(
            dag, device, search, depth, count, 2 if kind == BRIDGED else 1
        ):
            child.kind, child.budget = kind, frame.budget - price
            search.trail[frame.trail_top] = entry.gate
            return True
        frame.next_kind, frame.next_arc = kind + 1, -1
        if kind == BRIDGED:
            frame.item, frame.next_kind = frame.item + 1, PLAIN
    return False


@helper
def end_block(dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int) -> bool:
    """Run the frame's next gate and all gates that may follow at once. Fill the next frame."""
    if not _try_gates(dag, device, search, depth):
        return False
    frame, child = search.frames[depth], search.frames[depth + 1]
    shift_gate(dag, search.progress, search.trail[frame.trail_top], 1)
    if child.kind == MIRRORED:
        exchange(search.location, search.qubit_at, child.x, child.y)
    location, progress, top = search.location, search.progress, frame.trail_top + 1
    child.trail_top = run_gates(
        dag,
        device.distance,
        location,
        progress,
        search.pending,
        -1,
        search.trail,
        top,
        RUN_PLAIN_NOW,
    )
    child.watch_start = search.frames[frame.block].watch_end
    return True


@helper
def backtrack(dag: DependencyGraph, search: Search, depth: int) -> None:
    """Undo the move that led to a frame."""
    frame = search.frames[depth]
    if frame.kind == SWAP or frame.kind == MIRRORED:
        exchange(search.location, search.qubit_at, frame.x, frame.y)
    if frame.kind == SWAP:
        return
    for index in range(frame.trail_top - 1, search.frames[depth - 1].trail_top - 1, -1):
        shift_gate(dag, search.progress, search.trail[index], -1)
    for qubit in (frame.placed_on_x, frame.placed_on_y):
        if qubit >= 0:
            search.qubit_at[search.location[qubit]] = len(dag.first)
            search.location[qubit] = len(search.qubit_at)
            search.status[0].unplaced += 1
