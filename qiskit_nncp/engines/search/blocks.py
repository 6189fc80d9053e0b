"""The rules that prune the search.

It moves in blocks. A block is a few SWAPs and then a gate, run in any way, that needs every one of
them. That loses no optimum.

Of all optimal routes, take one with the fewest SWAPs before its first gate. If one of
those SWAPs did not lead up to that gate it could wait until after it, and if any reordering of them
let a gate run sooner it could run then; either would give a route with fewer. Three rules follow:

* A SWAP is *open* until a later one touches it. Undoing any open SWAP must take the gate out of
  reach, and no gate with any haste may become possible before the block's end.
* The SWAPs still to come, with the gate, must join each open SWAP to both qubits. That takes a
  tree on three points, which has at least half the sum of their distances as edges.
* Of SWAPs that commute, only the order by edge number is tried.
"""

from __future__ import annotations

from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.engines.search.frames import LOOKAHEAD, SLOT_WORK, Search
from qiskit_nncp.engines.search.table import UNKNOWN
from qiskit_nncp.engines.state import is_done, is_ready
from qiskit_nncp.engines.wires import PRICE, WHENEVER, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED
from qiskit_nncp.runtime.arrays import Indices, signed
from qiskit_nncp.runtime.jit import helper


@helper
def _price_to_meet(wires: Wires, apart: int, absorbers: int) -> int:
    """The least that is paid up to a gate whose qubits are ``apart``, a bridge for it included.

    Each step closer is a SWAP, unless another gate on one of the two qubits absorbs it. No mirror
    costs more than a SWAP, and no bridge less, whatever the device's native gate.
    """
    steps = max(apart - 1, 0)
    saving = wires.swap_price - wires.least_price
    return steps * wires.swap_price - min(steps, absorbers) * saving


@helper
def _gates_ahead(wires: Wires, progress: Indices, slot: int) -> int:
    """The number of other gates that may still run on a slot's wire before the gate in the slot."""
    entry = wires.slots[slot]
    return signed(entry.end) - signed(progress[wires.slots[entry.twin].partner]) - 1


@helper
def _list_ready(wires: Wires, chip: Chip, search: Search, depth: int) -> None:
    """List the gates that can end a block, and work out how short and how long it can be."""
    frame, progress, location = search.frames[depth], search.progress, search.location
    end, floor, shortest, mirrors, is_forced = frame.watch_start, 0, UNKNOWN, 0, False
    for a in range(len(wires.first)):
        group = wires.slots[progress[a]]
        for slot in range(group.start, group.end):
            entry = wires.slots[slot]
            if a < entry.partner and is_ready(wires, progress, a, slot):
                watched = search.watch[end]
                watched.a, watched.b, watched.gate = a, entry.partner, entry.gate
                watched.haste, watched.after = entry.haste, search.cone[entry.gate]
                here = _gates_ahead(wires, progress, slot)
                watched.absorbers = here + _gates_ahead(wires, progress, entry.twin)
                watched.reach = 1 if wires.costs[entry.gate, PRICE, BRIDGED] == BARRED else 2
                end, floor = end + 1, max(floor, search.cone[entry.gate])
                apart = chip.distance[location[a], location[entry.partner]]
                shortest = min(shortest, max(apart - signed(watched.reach), 0))
                if apart == 1 and entry.haste == WHENEVER:
                    mirrors += wires.costs[entry.gate, PRICE, MIRRORED]
                elif apart == 1:
                    is_forced = True
    # A gate that can run now, and is not mirrored later, may as well run now. So either one of
    # them is run plain next, or all their mirrors have to be paid for.
    frame.front_end, frame.left, frame.only_plain = end, shortest, mirrors > frame.budget
    frame.floor = max(floor, mirrors)
    frame.longest = max(frame.budget - frame.floor, 0) // wires.swap_price
    if is_forced:
        frame.longest = frame.only_plain = 0


@helper
def plan_block(wires: Wires, chip: Chip, search: Search, depth: int) -> bool:
    """List the gates that a block has to watch. Return ``False`` if they exceed the budget.

    A gate has the price of bringing its qubits together before it, and its cone's after it.
    """
    frame, progress, location = search.frames[depth], search.progress, search.location
    _list_ready(wires, chip, search, depth)
    if frame.left > frame.longest:
        return False
    end, by_qubit = frame.front_end, search.status[0].by_qubit != 0
    for a in range(len(wires.first)):
        cursor, group = signed(progress[a]), wires.slots[progress[a]]
        stop = min(max(cursor + LOOKAHEAD, signed(group.end)), signed(wires.closing[a]))
        search.status[0].work += SLOT_WORK * max(signed(group.end) - signed(group.start) - 1, 0)
        for slot in range(signed(group.start), stop):
            entry = wires.slots[slot]
            if is_done(wires, progress, a, slot):
                continue
            b, after = entry.partner, search.cone[entry.gate]
            apart = chip.distance[location[a], location[b]]
            here = _gates_ahead(wires, progress, slot)
            there = _gates_ahead(wires, progress, entry.twin)
            slack = frame.budget - after - _price_to_meet(wires, apart, here + there)
            if slack < 0:
                return False
            # A SWAP takes at most twice its price from the slack. List a gate from the wire where
            # it is nearer.
            is_nearer = here < there or (here == there and a < b)
            if is_nearer and (slack < 2 * frame.longest * wires.swap_price or by_qubit):
                watched = search.watch[end]
                watched.a, watched.b, watched.after = a, b, after
                watched.absorbers = here + there
                end += 1
    frame.watch_end = end
    return not (by_qubit and _are_too_far(chip, search, depth, frame.budget))


@helper
def _are_too_far(chip: Chip, search: Search, block: int, budget: int) -> bool:
    """Whether the steps that gates still need exceed the budget, where each step costs 1.

    The steps that gates on different qubits need add up. A cone charges a qubit only from that
    qubit's first gate in the cone. So a ready gate's steps also add to a cone's if the ready gate
    is the only one left in both its groups, for its qubits then run no gate of the cone before it.
    A ready gate that commutes with others may run after gates of the cone, and the cone may pay for
    the very steps that bring its qubits together. Its steps are never added to a cone's.
    """
    frame, owed, location = search.frames[block], search.owed, search.location
    for qubit in range(len(owed)):
        owed[qubit] = 0
    before_cones = anytime = 0
    for index in range(frame.watch_start, frame.watch_end):
        entry = search.watch[index]
        steps = max(chip.distance[location[entry.a], location[entry.b]] - 1, 0)
        if index >= frame.front_end:
            on_others = before_cones - max(owed[entry.a], 0) - max(owed[entry.b], 0)
            if steps + entry.after + on_others > budget:
                return True
        elif steps and owed[entry.a] == 0 and owed[entry.b] == 0:
            if entry.absorbers == 0:
                owed[entry.a] = owed[entry.b] = steps
                before_cones += steps
            else:
                owed[entry.a] = owed[entry.b] = -1  # Taken, but with no part in `before_cones`.
                anytime += steps
            if before_cones + max(frame.floor, anytime) > budget:
                return True
    search.status[0].work += SLOT_WORK * (frame.watch_end - frame.watch_start) // 4
    return False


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
    """Whether ``x`` and ``y`` would be further apart without any one open SWAP.

    Priced by qubit, a SWAP is dearer once a qubit is placed in it, so such a one need not wait.
    """
    vacant = len(search.location) - 1
    for index in range(count):
        u, v = chip.edges[search.open_edges[index], 0], chip.edges[search.open_edges[index], 1]
        old_x = v if x == u else u if x == v else x
        old_y = v if y == u else u if y == v else y
        is_fresh = (old_x != x) & (search.qubit_at[x] == vacant)
        is_fresh |= (old_y != y) & (search.qubit_at[y] == vacant)
        may_stay = is_fresh & (search.status[0].by_qubit != 0)
        if chip.distance[old_x, old_y] <= chip.distance[x, y] and not may_stay:
            return False
    return True


@helper
def can_end_block(chip: Chip, search: Search, block: int, count: int, left: int) -> bool:
    """Whether some ready gate can still end the block after exactly ``left`` more SWAPs."""
    nowhere, distance = len(search.qubit_at), chip.distance
    possible = False
    for index in range(search.frames[block].watch_start, search.frames[block].front_end):
        entry = search.watch[index]
        x, y = search.location[entry.a], search.location[entry.b]
        if distance[x, y] == 1 and left > 0 and entry.haste != WHENEVER:
            return False
        if distance[x, y] > 0 and left == 0:
            possible |= distance[x, y] <= entry.reach and needs_all(chip, search, count, x, y)
            continue
        x = y if x == nowhere else x
        y = x if y == nowhere else y
        tree = signed(max(distance[x, y], count - 1))
        for other in range(count):
            u, v = chip.edges[search.open_edges[other], 0], chip.edges[search.open_edges[other], 1]
            detour = min(distance[u, x] + distance[u, y], distance[v, x] + distance[v, y])
            tree = max(tree, (distance[x, y] + detour + 1) // 2)
        possible |= tree - entry.reach <= left
    return possible


@helper
def tightest(wires: Wires, chip: Chip, search: Search, block: int, budget: int) -> int:
    """Return a watched gate with no SWAP to spare, -1 if none, or -2 if one is over budget."""
    found = -1
    for index in range(search.frames[block].front_end, search.frames[block].watch_end):
        entry = search.watch[index]
        apart = chip.distance[search.location[entry.a], search.location[entry.b]]
        slack = budget - entry.after - _price_to_meet(wires, apart, entry.absorbers)
        if slack < 0:
            return -2
        if slack < wires.swap_price and apart > 1:
            found = index
    return -2 if search.status[0].by_qubit and _are_too_far(chip, search, block, budget) else found
