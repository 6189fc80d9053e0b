"""The inner loop of the beam search, which expands the best states at each price paid.

A new state is stored as its parent and a move, and is built only when its turn comes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import PRICE, DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.state import is_ready
from qiskit_nncp.engines.heuristics.beam.pool import Pool, clear, offer, thin
from qiskit_nncp.engines.heuristics.beam.score import Scoring, expected_ticks, move_change
from qiskit_nncp.engines.heuristics.beam.state import (
    PLACING,
    WorkingState,
    absorbable,
    absorbed_bit,
    apply_move,
    mark_locations,
    swap_costs,
    undo_gate,
)
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.moves import BRIDGED
from qiskit_nncp.runtime.arrays import Indices, exchange, record, signed
from qiskit_nncp.runtime.jit import helper, kernel

PAUSED, FINISHED, FULL = range(3)

# The reach says which SWAPs are tried: those that shorten the nearest ready gate, those that
# shorten any ready gate, all on the qubits of a ready gate, or all on a qubit with gates to come.
NEAREST, SHORTENING, READY, ANY = range(4)

# These name the columns of a choice in the history.
PARENT, GATE, X, Y, VIA, BACK = range(6)

CLOCKS_PER_NATIVE = 32
"""The time on every qubit that weighs as much as one native gate, among routes of equal cost."""

# These ranks put a finished state before a guided state, and a guided state before all others.
FINISHED_RANK, GUIDED_RANK, PER_COST = -2e15, -1e15, 1e7

STATUS = record(
    np.int64,
    "level",  # The price that the current bucket has paid, with at least 1 for each move.
    "next",
    "traces",
    "guided",  # The step of the guide that the next level must hold.
    "work",
    "gate_work",
    "ticks",  # The expected depth of the state that is being expanded.
    "may_place",
    "reach",
    "most_back",  # The most gates that a move may undo, or -1 if absorbing saves nothing.
    "release_after",
    "furthest",  # The most gates that any state has run.
    "furthest_before",  # The value of `furthest` when this level began.
    "stall_reward",
    "stall_growth",
    "best",  # The sort key of the best finished state, and then its row in the history.
    "best_trace",
    "extra_levels",  # The number of later levels that may still beat the best finished state.
    "last_level",
)


class Beam(NamedTuple):
    """The state of one pass of beam search over the circuit, which can pause.

    Attributes:
        rows, nodes: For each entry of the pool, its parent's row, and its parent's ``NODE`` with
            the move and the score after the move.
        history: For each state ever built, its parent's row here and the choice that led to it.
        guide: The Zobrist hashes along a known route. That route's next state is always kept, so
            the pass cannot end worse, and gains wherever it finds a better way to rejoin the route.
        choices: Room to list the moves of a state, as an arc and -1 for a SWAP, the gate for a
            bridge, or ``PLACING - qubit`` to place a qubit at its head.
        listed: For each edge, a stamp of the last list of choices that held its SWAP.
        status: One ``STATUS`` record.
    """

    rows: Indices
    nodes: NDArray[np.void]
    history: NDArray[np.int32]
    guide: NDArray[np.int64]
    choices: NDArray[np.int32]
    listed: NDArray[np.int64]
    status: NDArray[np.void]


@helper
def _sort_key(scoring: Scoring, state: WorkingState) -> float:
    """Return the cost and the tie-breakers, as one number, of a route that ends in this state."""
    node, width, depth = state.node[0], len(state.clock) - 1, 0
    for qubit in range(width if scoring.cost_per_depth else 0):
        depth = max(depth, state.clock[qubit])
    cost = node.paid * scoring.cost_per_paid + node.clocks * scoring.cost_per_clock
    cost += depth * scoring.cost_per_depth
    return cost * PER_COST + node.natives * CLOCKS_PER_NATIVE + node.clocks / width


@helper
def _judge_swap(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    pool: Pool,
) -> tuple[int, bool]:
    """Return the change of score that the move's SWAP makes, and whether the SWAP can be skipped.

    Most SWAPs let no gate run, and then their rank is known well enough without applying them.
    """
    status, node = beam.status[0], state.node[0]
    price, natives = swap_costs(dag, state)
    change, nearest, readout = 0, 2, 0
    for source, target in ((node.x, node.y), (node.y, node.x)):
        qubit = state.qubit_at[source]
        if qubit < len(dag.first):
            own, apart = move_change(
                dag, device.distance, scoring, state.location, state.progress, qubit, target
            )
            change, nearest = change + own, min(nearest, apart)
            readout += scoring.reads[qubit] * (scoring.readout[target] - scoring.readout[source])
    status.work += 30 + 5 * status.gate_work
    if nearest == 1 or len(beam.guide):
        return change, False
    bucket = pool.buckets[(status.level + max(price, 1)) % len(pool.buckets)]
    # Mirrors are cheap, so those that help nothing would crowd out the rest. The pass still ends:
    # the bucket holds another state, and the release valve's SWAPs are exempt.
    is_idle_mirror = node.gate >= 0 and change >= 0 and readout >= 0
    if is_idle_mirror and bucket.count > 0 and node.stall <= status.release_after:
        return change, True
    if node.back:  # The gates that were undone run again.
        return change, False
    paid = node.paid + price * scoring.distance[node.x, node.y] + readout
    rank = node.score + change + paid * scoring.per_paid - node.done * bucket.stall_reward
    rank += (node.natives + natives) * scoring.per_native + node.clocks * scoring.per_clock
    return change, rank + status.ticks * scoring.per_tick >= bucket.threshold


@helper
def _try_move(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    pool: Pool,
    base: int,
) -> None:
    """Offer the pool the state that the move leads to, and leave the working state as it was."""
    status, node, clock = beam.status[0], state.node[0], state.clock
    a, b = signed(state.qubit_at[node.x]), signed(state.qubit_at[node.y])
    change = 0
    if node.via < 0:
        node.gate = -1 if node.via == PLACING else absorbable(dag, state.progress, a, b)
        change, is_hopeless = _judge_swap(dag, device, scoring, state, beam, pool)
        if is_hopeless:
            return
    state.node[1] = node
    middle = state.qubit_at[max(node.via, 0)]
    clocks = clock[a], clock[b], clock[middle]
    top = apply_move(dag, device.distance, scoring, state, base)

    bucket = (status.level + min(max(node.price, 1), dag.swap_price)) % len(pool.buckets)
    score, zobrist, is_marked = node.score + change, node.zobrist, True
    if node.done == len(dag.pairs):
        rank = FINISHED_RANK + _sort_key(scoring, state)
    elif status.guided < len(beam.guide) and zobrist == beam.guide[status.guided]:
        rank = GUIDED_RANK + _sort_key(scoring, state)
    else:
        rank = node.paid * scoring.per_paid - node.done * pool.buckets[bucket].stall_reward
        rank += node.natives * scoring.per_native + node.clocks * scoring.per_clock
        is_marked = False
        if scoring.per_tick:
            rank += expected_ticks(scoring, clock, state.progress) * scoring.per_tick
            status.work += 20 + 2 * len(clock)
    for index in range(top - 1, base - 1, -1):
        score += undo_gate(dag, scoring, state, index)
    if node.via < 0:
        exchange(state.location, state.qubit_at, node.x, node.y)
        if node.gate >= 0:
            word, mask = absorbed_bit(dag, node.gate)
            state.progress[word] ^= mask
    clock[a], clock[b], clock[middle] = clocks
    status.work += 70 + (30 + 8 * status.gate_work) * (top - base)
    status.work += 6 * len(clock) * (node.back > 0)
    state.node[0] = state.node[1]

    rank += 0 if is_marked else score
    if rank < pool.buckets[bucket].threshold:
        row = offer(pool, bucket, rank, zobrist)
        status.work += 70 + len(state.row) // 3
        if row >= 0:
            target = beam.rows[row]
            for index in range(len(target)):
                target[index] = state.row[index]
            beam.nodes[row] = node
            beam.nodes[row].score = score


@helper
def _list_swap(device: CouplingArrays, beam: Beam, count: int, arc: int) -> int:
    """Add a SWAP to the choices unless it is listed, and return the new number of choices."""
    if beam.listed[device.edge[arc]] == beam.status[0].work:
        return count
    beam.listed[device.edge[arc]] = beam.status[0].work
    beam.choices[count, 0], beam.choices[count, 1] = arc, -1
    return count + 1


@helper
def _list_absorbing(
    dag: DependencyGraph,
    device: CouplingArrays,
    state: WorkingState,
    beam: Beam,
    count: int,
    qubit: int,
) -> int:
    """Add the SWAPs of ``qubit`` that would absorb a gate."""
    x = state.location[qubit]
    for arc in range(device.arcs_from[x], device.arcs_from[x + 1]):
        if absorbable(dag, state.progress, qubit, state.qubit_at[device.head[arc]]) >= 0:
            count = _list_swap(device, beam, count, arc)
    return count


@helper
def _is_fresh(dag: DependencyGraph, state: WorkingState, qubit: int) -> bool:
    return state.progress[qubit] == dag.first[qubit] and not state.is_fixed[qubit]


@helper
def _list_for_gate(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    count: int,
    slot: int,
    reach: int,
) -> int:
    """Add the moves of one of a gate's qubits that are within ``reach``."""
    entry, node = dag.slots[slot], state.node[0]
    qubit = dag.slots[entry.partner_slot].partner
    x, goal = signed(state.location[qubit]), state.location[entry.partner]
    may_bridge = reach != ANY and dag.costs[entry.gate, PRICE, BRIDGED] < BARRED
    may_place = beam.status[0].may_place and reach != ANY and _is_fresh(dag, state, entry.partner)
    for arc in range(device.arcs_from[x], device.arcs_from[x + 1]):
        y = signed(device.head[arc])
        is_closer = device.distance[y, goal] < device.distance[x, goal]
        if is_closer and may_bridge and device.distance[y, goal] == 1 and qubit < entry.partner:
            beam.choices[count, 0], beam.choices[count, 1] = arc, entry.gate
            count += count + len(device.edges) + 1 < len(beam.choices)
        if may_place and (
            state.qubit_at[y] == len(dag.first) or _is_fresh(dag, state, state.qubit_at[y])
        ):
            beam.choices[count, 0], beam.choices[count, 1] = arc, PLACING - entry.partner
            count += count + len(device.edges) + 1 < len(beam.choices)
        if reach != NEAREST:
            is_closer |= scoring.distance[y, goal] < scoring.distance[x, goal]
            if node.stall and min(x, y) == min(node.x, node.y) and max(x, y) == max(node.x, node.y):
                continue
        if is_closer or reach > SHORTENING:
            count = _list_swap(device, beam, count, arc)
    return count


@helper
def _list_moves(
    dag: DependencyGraph, device: CouplingArrays, scoring: Scoring, state: WorkingState, beam: Beam
) -> int:
    """List the moves of a state in which no gate can run, and return their number."""
    status, node, progress, location = beam.status[0], state.node[0], state.progress, state.location
    reach, count, least, nearest, scanned = status.reach, 0, FAR, 0, 0
    if status.guided < len(beam.guide) and node.zobrist == beam.guide[status.guided - 1]:
        reach = ANY
    elif node.stall > status.release_after:  # The release valve makes sure that a gate runs.
        reach = NEAREST
    for qubit in range(len(dag.first)):
        group = dag.slots[progress[qubit]]
        scanned += signed(group.end) - signed(group.start)
        for slot in range(group.start, group.end):
            is_due = is_ready(dag, progress, qubit, slot)
            apart = device.distance[location[qubit], location[dag.slots[slot].partner]]
            if is_due and apart < least:
                least, nearest = apart, signed(slot)
            if reach == ANY or (is_due and reach != NEAREST):
                level = min(reach, READY) if is_due else ANY
                count = _list_for_gate(dag, device, scoring, state, beam, count, slot, level)
        if status.most_back >= 0 and reach != NEAREST:
            count = _list_absorbing(dag, device, state, beam, count, qubit)
    # Otherwise these are listed already, unless they take back the last SWAP.
    for _ in range(2 if least < FAR and (reach == NEAREST or not count) else 0):
        count = _list_for_gate(dag, device, scoring, state, beam, count, nearest, NEAREST)
        nearest = signed(dag.slots[nearest].partner_slot)
    status.work += 40 + 8 * scanned + 15 * len(dag.first) * (status.most_back >= 0)
    return count


@helper
def _make_state(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    row: int,
) -> int:
    """Build a pool entry as the working state and in the history. Return its trail's length."""
    status, node, source = beam.status[0], state.node[0], beam.rows[row]
    for index in range(len(source)):
        state.row[index] = source[index]
    state.node[0] = beam.nodes[row]
    mark_locations(state, True)
    entry = beam.history[status.traces]
    entry[PARENT], entry[GATE], entry[X], entry[Y] = node.trace, node.gate, node.x, node.y
    entry[VIA], entry[BACK] = node.via, node.back
    top = apply_move(dag, device.distance, scoring, state, 0)
    node.score, node.trace = beam.nodes[row].score, status.traces
    status.traces += 1
    status.furthest = max(status.furthest, node.done)
    status.work += 120 + 2 * len(dag.first) + len(source) // 3 + 40 * top
    if node.done == len(dag.pairs):
        sort_key = signed(4 * _sort_key(scoring, state))
        if sort_key < status.best:
            status.best, status.best_trace = sort_key, node.trace
            status.last_level = status.level + status.extra_levels
    return top


@helper
def _expand(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    pool: Pool,
    row: int,
) -> None:
    """Offer each move of a pool entry, and then the moves that become cheap as gates are undone."""
    status, node = beam.status[0], state.node[0]
    top = _make_state(dag, device, scoring, state, beam, row)
    if scoring.per_tick:
        status.ticks = expected_ticks(scoring, state.clock, state.progress)
    lowest = max(top - status.most_back, 1 if node.via >= 0 else 0)
    count, node.back = _list_moves(dag, device, scoring, state, beam), 0
    while True:
        for index in range(count):
            arc, node.gate = beam.choices[index, 0], beam.choices[index, 1]
            node.x, node.y, node.via = device.tail[arc], device.head[arc], -1
            if node.gate >= 0:
                a, b = dag.pairs[node.gate, 0], dag.pairs[node.gate, 1]
                node.x, node.y, node.via = state.location[a], state.location[b], device.head[arc]
            elif node.gate <= PLACING:
                node.x, node.via = state.location[PLACING - node.gate], PLACING
            _try_move(dag, device, scoring, state, beam, pool, top)
        if top <= lowest:
            break
        top, count, gate = top - 1, 0, state.trail[top - 1]
        change = undo_gate(dag, scoring, state, top)
        node.score, node.back = node.score - change, node.back + 1
        status.work += 40 + 6 * status.gate_work
        for end in range(2):
            qubit = dag.pairs[gate, end]
            if state.progress[qubit] == dag.slots[dag.slots_of[gate, end]].start:
                count = _list_absorbing(dag, device, state, beam, count, qubit)
    mark_locations(state, False)


@helper
def _begin_level(beam: Beam, pool: Pool, bucket: int) -> None:
    """Settle which entries of a bucket are expanded, and how far along the guide they are."""
    status = beam.status[0]
    thin(pool, bucket)
    guided = status.guided
    for step in range(status.guided + 1, min(status.guided + 6, len(beam.guide))):
        for index in range(pool.buckets[bucket].count):
            if beam.guide[step] == pool.entries[bucket, index].zobrist:
                guided = step
    status.guided, status.furthest_before = guided + 1, status.furthest


@kernel
def advance(
    dag: DependencyGraph,
    device: CouplingArrays,
    scoring: Scoring,
    state: WorkingState,
    beam: Beam,
    pool: Pool,
    work: int,
) -> int:
    """Search for about ``work`` units, or until no state can beat one that has run every gate."""
    status = beam.status[0]
    limit = status.work + work
    while status.work < limit:
        bucket = status.level % len(pool.buckets)
        if status.next == 0:
            if status.level > status.last_level:
                return FINISHED
            if status.traces + pool.width > len(beam.history):
                return FULL
            _begin_level(beam, pool, bucket)
        if status.next < pool.buckets[bucket].count:
            _expand(dag, device, scoring, state, beam, pool, pool.entries[bucket, status.next].row)
            status.next += 1
        else:
            if status.furthest > status.furthest_before:
                status.stall_reward = status.stall_reward * 3 // 4
            else:
                status.stall_reward += status.stall_growth
            clear(pool, bucket, float(status.stall_reward))
            status.level, status.next = status.level + 1, 0
    return PAUSED
