"""The pruning rules of the bounded search.

The search moves in blocks. A *block* is a few SWAPs and then a gate, run in any way, that needs
every one of those SWAPs. Blocks lose no optimum, whatever a SWAP costs.

Of all optimal routes, take one with the fewest SWAPs before its first gate. A SWAP that did not
lead up to that gate could wait until after the gate, and a gate that some reordering of the SWAPs
allowed sooner could run then. Either would give a route with fewer. Three rules follow:

* A SWAP is *open* until a later SWAP touches it. Undoing any open SWAP must take the gate out of
  reach, and no gate that may not wait can become possible before the block's end.
* The SWAPs still to come, with the gate, must join each open SWAP to both qubits. That takes a tree
  on three points, which has at least half the sum of their distances as edges.
* Of SWAPs that commute, only the order by edge number is tried.
"""

from __future__ import annotations

from qiskit_nncp.engines.data.dependencies import MAY_WAIT, PRICE, DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.state import is_done, is_ready
from qiskit_nncp.engines.search.frames import LOOKAHEAD, SLOT_WORK, Search
from qiskit_nncp.engines.search.transposition_table import UNKNOWN
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED
from qiskit_nncp.runtime.arrays import Indices, signed
from qiskit_nncp.runtime.jit import helper


@helper
def _price_before_gate(dag: DependencyGraph, apart: int, absorbers: int) -> int:
    """Return the least price up to a gate whose qubits are ``apart``, its own bridge included.

    Each step closer is a SWAP, unless another gate on one of the two qubits absorbs it. No mirror
    costs more than a SWAP, and no bridge less, whatever the device's native gate.
    """
    steps = max(apart - 1, 0)
    saving = dag.swap_price - dag.least_price
    return steps * dag.swap_price - min(steps, absorbers) * saving


@helper
def _gates_ahead(dag: DependencyGraph, progress: Indices, slot: int) -> int:
    """Return the number of other gates that may still run on a slot's wire before its gate."""
    entry = dag.slots[slot]
    return signed(entry.end) - signed(progress[dag.slots[entry.partner_slot].partner]) - 1


@helper
def _list_ready(dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int) -> None:
    """List the gates that can end a block, and work out the block's least and greatest length."""
    frame, progress, location = search.frames[depth], search.progress, search.location
    end, reserve, shortest, mirrors, is_forced = frame.watch_start, 0, UNKNOWN, 0, False
    for a in range(len(dag.first)):
        group = dag.slots[progress[a]]
        for slot in range(group.start, group.end):
            entry = dag.slots[slot]
            if a < entry.partner and is_ready(dag, progress, a, slot):
                watched = search.watch[end]
                watched.a, watched.b, watched.gate = a, entry.partner, entry.gate
                watched.eagerness, watched.after = entry.eagerness, search.cone[entry.gate]
                here = _gates_ahead(dag, progress, slot)
                watched.absorbers = here + _gates_ahead(dag, progress, entry.partner_slot)
                watched.reach = 1 if dag.costs[entry.gate, PRICE, BRIDGED] == BARRED else 2
                end, reserve = end + 1, max(reserve, search.cone[entry.gate])
                apart = device.distance[location[a], location[entry.partner]]
                shortest = min(shortest, max(apart - signed(watched.reach), 0))
                if apart == 1 and entry.eagerness == MAY_WAIT:
                    mirrors += dag.costs[entry.gate, PRICE, MIRRORED]
                elif apart == 1:
                    is_forced = True
    # A gate that can run now, and is not mirrored later, may as well run now. So either one such
    # gate is run plain next, or the mirrors of all such gates have to be paid for.
    frame.front_end, frame.left, frame.only_plain = end, shortest, mirrors > frame.budget
    frame.reserve = max(reserve, mirrors)
    frame.longest = max(frame.budget - frame.reserve, 0) // dag.swap_price
    if is_forced:
        frame.longest = frame.only_plain = 0


@helper
def plan_block(dag: DependencyGraph, device: CouplingArrays, search: Search, depth: int) -> bool:
    """List the gates that a block has to watch, and return ``False`` if they exceed the budget.

    Bringing a gate's qubits together is paid before the gate, and the gate's cone is paid after it.
    """
    frame, progress, location = search.frames[depth], search.progress, search.location
    _list_ready(dag, device, search, depth)
    if frame.left > frame.longest:
        return False
    end, by_qubit = frame.front_end, search.status[0].by_qubit != 0
    for a in range(len(dag.first)):
        cursor, group = signed(progress[a]), dag.slots[progress[a]]
        stop = min(max(cursor + LOOKAHEAD, signed(group.end)), signed(dag.sentinel[a]))
        search.status[0].work += SLOT_WORK * max(signed(group.end) - signed(group.start) - 1, 0)
        for slot in range(signed(group.start), stop):
            entry = dag.slots[slot]
            if is_done(dag, progress, a, slot):
                continue
            b, after = entry.partner, search.cone[entry.gate]
            apart = device.distance[location[a], location[b]]
            here = _gates_ahead(dag, progress, slot)
            there = _gates_ahead(dag, progress, entry.partner_slot)
            slack = frame.budget - after - _price_before_gate(dag, apart, here + there)
            if slack < 0:
                return False
            # A SWAP takes at most twice its price from the slack. Each gate is listed from the wire
            # on which it is nearer.
            is_nearer = here < there or (here == there and a < b)
            if is_nearer and (slack < 2 * frame.longest * dag.swap_price or by_qubit):
                watched = search.watch[end]
                watched.a, watched.b, watched.after = a, b, after
                watched.absorbers = here + there
                end += 1
    frame.watch_end = end
    return not (by_qubit and _are_too_far(device, search, depth, frame.budget))


@helper
def _are_too_far(device: CouplingArrays, search: Search, block: int, budget: int) -> bool:
    """Return whether the steps that gates still need exceed the budget, where each step costs 1.

    The steps that gates on different qubits need add up. A cone charges a qubit only from that
    qubit's first gate in the cone. So a ready gate's steps also add to a cone's if the ready gate
    is the only one left in both its groups, for its qubits then run no gate of the cone before it.
    A ready gate that commutes with others may run after gates of the cone, and the cone may pay for
    the very steps that bring its qubits together. Its steps are never added to a cone's.
    """
    frame, steps_needed, location = search.frames[block], search.steps_needed, search.location
    for qubit in range(len(steps_needed)):
        steps_needed[qubit] = 0
    before_cones = anytime = 0
    for index in range(frame.watch_start, frame.watch_end):
        entry = search.watch[index]
        steps = max(device.distance[location[entry.a], location[entry.b]] - 1, 0)
        if index >= frame.front_end:
            on_others = before_cones - max(steps_needed[entry.a], 0) - max(steps_needed[entry.b], 0)
            if steps + entry.after + on_others > budget:
                return True
        elif steps and steps_needed[entry.a] == 0 and steps_needed[entry.b] == 0:
            if entry.absorbers == 0:
                steps_needed[entry.a] = steps_needed[entry.b] = steps
                before_cones += steps
            else:
                steps_needed[entry.a] = steps_needed[
                    entry.b
                ] = -1  # The qubits are taken, outside `before_cones`.
                anytime += steps
            if before_cones + max(frame.reserve, anytime) > budget:
                return True
    search.status[0].work += SLOT_WORK * (frame.watch_end - frame.watch_start) // 4
    return False


@helper
def _ends(device: CouplingArrays, edge: int) -> tuple[int, int]:
    return device.edges[edge, 0], device.edges[edge, 1]


@helper
def list_open(device: CouplingArrays, search: Search, depth: int, edge: int) -> int:
    """List and count the open SWAPs if ``edge`` follows frame ``depth``; 0 if out of order."""
    frames, count, ordering = search.frames, 1, True
    search.open_edges[0] = edge
    x, y = _ends(device, edge)
    for earlier in range(depth, frames[depth].block, -1):
        other = frames[earlier].edge
        u, v = _ends(device, other)
        if u == x or u == y or v == x or v == y:  # noqa: SIM109
            if ordering and other == edge:
                return 0
            ordering = False
            continue
        if ordering and other > edge:
            return 0
        is_open = True
        for later in range(earlier + 1, depth + 1):
            s, t = _ends(device, frames[later].edge)
            is_open &= (u != s) & (u != t) & (v != s) & (v != t)
        if is_open:
            search.open_edges[count] = other
            count += 1
    return count


@helper
def needs_all(device: CouplingArrays, search: Search, count: int, x: int, y: int) -> bool:
    """Return whether ``x`` and ``y`` would be further apart without any one open SWAP.

    Priced by qubit, a SWAP costs more once a qubit is placed on one of its locations. Such a SWAP
    need not wait for the gate that places the qubit.
    """
    vacant = len(search.location) - 1
    for index in range(count):
        u, v = _ends(device, search.open_edges[index])
        old_x = v if x == u else u if x == v else x
        old_y = v if y == u else u if y == v else y
        is_fresh = (old_x != x) & (search.qubit_at[x] == vacant)
        is_fresh |= (old_y != y) & (search.qubit_at[y] == vacant)
        may_stay = is_fresh & (search.status[0].by_qubit != 0)
        if device.distance[old_x, old_y] <= device.distance[x, y] and not may_stay:
            return False
    return True


@helper
def can_end_block(
    device: CouplingArrays, search: Search, block: int, count: int, left: int
) -> bool:
    """Return whether some ready gate can still end the block after exactly ``left`` more SWAPs."""
    nowhere, distance = len(search.qubit_at), device.distance
    possible = False
    for index in range(search.frames[block].watch_start, search.frames[block].front_end):
        entry = search.watch[index]
        x, y = search.location[entry.a], search.location[entry.b]
        if distance[x, y] == 1 and left > 0 and entry.eagerness != MAY_WAIT:
            return False
        if distance[x, y] > 0 and left == 0:
            possible |= distance[x, y] <= entry.reach and needs_all(device, search, count, x, y)
            continue
        x = y if x == nowhere else x
        y = x if y == nowhere else y
        tree = signed(max(distance[x, y], count - 1))
        for other in range(count):
            u, v = _ends(device, search.open_edges[other])
            detour = min(distance[u, x] + distance[u, y], distance[v, x] + distance[v, y])
            tree = max(tree, (distance[x, y] + detour + 1) // 2)
        possible |= tree - entry.reach <= left
    return possible


@helper
def tightest_gate(
    dag: DependencyGraph, device: CouplingArrays, search: Search, block: int, budget: int
) -> int:
    """Return a watched gate with no SWAP to spare, -1 if none, or -2 if one is over budget."""
    found = -1
    for index in range(search.frames[block].front_end, search.frames[block].watch_end):
        entry = search.watch[index]
        apart = device.distance[search.location[entry.a], search.location[entry.b]]
        slack = budget - entry.after - _price_before_gate(dag, apart, entry.absorbers)
        if slack < 0:
            return -2
        if slack < dag.swap_price and apart > 1:
            found = index
    if search.status[0].by_qubit and _are_too_far(device, search, block, budget):
        return -2
    return found
