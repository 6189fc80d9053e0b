"""The rules that prune the search.

It moves in blocks. A block is a few SWAPs and then a gate that needs every one of them. That loses
no optimum. Of all optimal routes, take one with the fewest SWAPs before its first gate. If one of
those SWAPs did not lead up to that gate it could wait until after it, and if any reordering of them
let a gate run sooner it could run then; either would give a route with fewer. Three rules follow:

* A SWAP is *open* until a later one touches it. Undoing any open SWAP must separate the gate's
  qubits, and no gate may become possible before the block's end.
* The SWAPs still to come, with the gate, must join each open SWAP to both qubits. That takes a
  tree on three points, which has at least half the sum of their distances as edges.
* Of SWAPs that commute, only the order by edge number is tried.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.frames import LOOKAHEAD, Search
from qiskit_nncp.engines.search.table import UNKNOWN
from qiskit_nncp.engines.wires import Wires, is_ready
from qiskit_nncp.runtime.arrays import signed
from qiskit_nncp.runtime.jit import helper


@helper
def _add_watch(search: Search, index: int, a: int, b: int, after: int) -> int:
    entry = search.watch[index]
    entry.a, entry.b, entry.after = a, b, after
    return index + 1


@helper
def plan_block(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """List the gates that a block has to watch. Return ``False`` if they exceed the budget.

    A gate whose qubits are ``d`` apart has ``d - 1`` SWAPs before it, and its cone's after it.
    """
    frame, cursor, location = search.frames[depth], search.cursor, search.location
    end, floor, shortest = frame.watch_start, 0, UNKNOWN
    for a in range(len(cursor)):
        b = wires.partner[cursor[a]]
        if a < b and is_ready(wires, cursor, a):
            after = search.cone[wires.gate[cursor[a]]]
            end = _add_watch(search, end, a, b, after)
            floor = max(floor, after)
            shortest = min(shortest, max(chip.distance[location[a], location[b]] - 1, 0))
    frame.front_end, frame.left, frame.longest = end, shortest, frame.budget - floor
    if shortest > frame.longest:
        return False
    for a in range(len(cursor)):
        start = signed(cursor[a])
        for slot in range(start, min(start + LOOKAHEAD, wires.closing[a])):
            b = wires.partner[slot]
            after = search.cone[wires.gate[slot]]
            slack = frame.budget - after - (chip.distance[location[a], location[b]] - 1)
            if slack < 0:
                return False
            # A SWAP takes at most 2 from the slack. List a gate from the wire where it is nearer.
            if slack < 2 * frame.longest:
                lead = signed(wires.twin[slot]) - signed(cursor[b]) - (slot - start)
                if lead > 0 or (lead == 0 and a < b):
                    end = _add_watch(search, end, a, b, after)
    frame.watch_end = end
    return True


@helper
def list_open(chip: Chip, search: Search, depth: int, edge: int) -> int:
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
def needs_all(chip: Chip, search: Search, count: int, x: int, y: int) -> bool:
    """Whether a gate on ``x`` and ``y`` would be impossible without any one open SWAP."""
    for index in range(count):
        u, v = chip.edges[search.open_edges[index], 0], chip.edges[search.open_edges[index], 1]
        old_x = v if x == u else u if x == v else x
        old_y = v if y == u else u if y == v else y
        if chip.distance[old_x, old_y] == 1:
            return False
    return True


@helper
def can_end_block(chip: Chip, search: Search, block: int, count: int, left: int) -> bool:
    """Whether some ready gate can still end the block after exactly ``left`` more SWAPs."""
    nowhere, distance = len(search.qubit_at), chip.distance
    possible = False
    for index in range(search.frames[block].watch_start, search.frames[block].front_end):
        x, y = search.location[search.watch[index].a], search.location[search.watch[index].b]
        if distance[x, y] == 1 and left > 0:
            return False
        if distance[x, y] == 1:
            possible |= needs_all(chip, search, count, x, y)
            continue
        x = y if x == nowhere else x
        y = x if y == nowhere else y
        tree = signed(max(distance[x, y], count - 1))
        for other in range(count):
            u, v = chip.edges[search.open_edges[other], 0], chip.edges[search.open_edges[other], 1]
            detour = min(distance[u, x] + distance[u, y], distance[v, x] + distance[v, y])
            tree = max(tree, (distance[x, y] + detour + 1) // 2)
        possible |= tree - 1 <= left
    return possible


@helper
def tightest(chip: Chip, search: Search, block: int, budget: int) -> int:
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
