"""The depth-first search for a route within a budget whose two ends meet a placement.

A *token* is a qubit that the search follows: one with gates, or an idle one of which something is
asked. A token is *tied* if another token, or itself, has to end where it started. The search tries
single moves, also after the last gate, and prunes by these rules:

* A token with gates and a free start is placed at its first gate. It started where the vacancy
  that it takes did, and so that *origin* becomes the goal of the token that is tied to it.
* Once every tied token is placed, a SWAP of two vacancies changes nothing, and the transposition
  table can hold the state: locations, goals and progress.
* Until then, a SWAP must be on a location that a token, a goal or an earlier move has *touched*.
  Any other SWAP could be the first move of the route, and then it could be the last instead: the
  two starts that it exchanges are free, and the ends that are tied to them are exchanged too.
  Without the table, moves on different locations are tried in one order only.
* A gate runs as soon as its eagerness allows. That changes no layout outside the span in which a
  mirror is made earlier, so it keeps both ends of the route.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import PRICE, RUN_NOW, DependencyGraph
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.data.state import is_done, is_ready, shift_gate
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.arrays import Indices, exchange, hash_to, record, signed
from qiskit_nncp.runtime.jit import helper, kernel

PAUSED, FOUND, REFUTED, FULL = range(4)

PLACE = 4
"""The kind of the choice that puts a token on a vacancy, beside the kinds of move."""

LOOKAHEAD = 10
"""The gates on each wire that the lower bound looks at."""

CHOICE = record(
    np.int32,
    "kind",
    "subject",  # The gate that runs, the edge of a SWAP, or the token that is placed.
    "x",
    "y",  # For a token that is placed, the gate that has to run next, or -1.
)
FRAME = record(
    np.int64,
    "budget",
    "first",  # The frame's choices are `first:stop`. Until they are listed, `next` is -1.
    "next",
    "stop",
    "gate",  # The gate whose tokens are being placed, or -1.
    "last_swap",  # The edge of the last move, if it was a SWAP whose order is restricted, or -1.
)
STATUS = record(
    np.int64, "depth", "left", "unplaced", "tied", "room", "iteration", "stored", "work"
)


class TokenSearch(NamedTuple):
    """The state of one search. The last location is nowhere, and the last token is a vacancy.

    Attributes:
        location, qubit_at: The location of each token, and the token on each location.
        start, goal: Where each token has started and has to end, as far as that is known.
        follower: For each token, the token that has to end where it started.
        origin: For each location, where the token or the vacancy on it has started.
        touched: For each location, the number of tokens, goals and moves that have touched it.
        may_begin: Whether the very first token is tried on each location.
        progress: The gates that have run.
        cone: For each gate, a lower bound on the price paid after the gate.
        frames, choices: The path from the root, and the choices at each node of it.
        key, table: Room for a state's key, and rows of a key and the rank of the best way to it.
        status: One ``STATUS`` record.
    """

    location: Indices
    qubit_at: Indices
    start: Indices
    goal: Indices
    follower: Indices
    origin: Indices
    touched: NDArray[np.int32]
    may_begin: NDArray[np.bool_]
    progress: Indices
    cone: NDArray[np.int64]
    frames: NDArray[np.void]
    choices: NDArray[np.void]
    key: NDArray[np.int64]
    table: NDArray[np.int64]
    status: NDArray[np.void]


@helper
def _least_price(dag: DependencyGraph, moves: int, gates: int) -> int:
    """Return the least price of some moves, of which each of ``gates`` gates may absorb one."""
    return moves * dag.swap_price - min(moves, gates) * (dag.swap_price - dag.least_price)


@helper
def _may_suffice(
    dag: DependencyGraph, distance: NDArray[np.int16], search: TokenSearch, budget: int
) -> bool:
    """Return whether ``budget`` covers the lower bounds on the price that is still to pay.

    A SWAP is one step for each of two tokens. It changes the distance of a pair by at most one, and
    a pair with a gate has to close up before the gate and to reach its goals' distance after it.
    """
    status, location, goal = search.status[0], search.location, search.goal
    steps, moves = 0, 0
    for token in range(len(location) - 1):
        own = signed(distance[location[token], goal[token]])
        steps, moves = steps + own, max(moves, own)
    status.work += 25 + 2 * len(location)
    if _least_price(dag, max(moves, (steps + 1) >> 1), status.left) > budget:
        return False
    for qubit in range(len(dag.first)):
        cursor = signed(search.progress[qubit])
        first = signed(dag.slots[cursor].start)
        for slot in range(first, min(cursor + LOOKAHEAD, signed(dag.sentinel[qubit]))):
            entry = dag.slots[slot]
            if entry.partner < qubit or is_done(dag, search.progress, qubit, slot):
                continue
            status.work += 7
            before = max(distance[location[qubit], location[entry.partner]] - 1, 0)
            after = max(distance[goal[qubit], goal[entry.partner]] - 1, 0)
            ahead = signed(dag.slots[entry.partner_slot].end) + signed(entry.end) - 2
            ahead -= cursor + signed(search.progress[entry.partner])
            price = _least_price(dag, before, ahead)
            if price + search.cone[entry.gate] > budget:
                return False
            if before and dag.costs[entry.gate, PRICE, BRIDGED] < BARRED:
                after -= 1  # A bridge is the last step before the gate, and the first after it.
            if price + _least_price(dag, max(after, 0), status.left - 1) > budget:
                return False
    return True


@helper
def _is_dominated(search: TokenSearch, budget: int) -> bool:
    """Return whether the table knows a cheaper way to the state, or one as cheap in this iteration.

    Otherwise the state is entered. A cheaper way from an earlier iteration is taken again in this
    one, so most states are expanded only once in each.
    """
    key, words = search.key, len(search.key)
    for word in range(words):
        key[word] = 0
    tokens = len(search.location) - 1
    for token in range(tokens):
        pair = signed(search.location[token]) << 15 | signed(search.goal[token])
        key[token >> 1] = key[token >> 1] << 31 | pair
    for index in range(len(search.progress)):
        word = words - 1 - (index >> 1)
        key[word] |= signed(search.progress[index]) << 32 * (index & 1)
    row = search.table[hash_to(key, words, len(search.table))]
    is_same = True
    for word in range(words):
        is_same &= row[word] == key[word]
        row[word] = key[word]
    status, paid = search.status[0], search.frames[0].budget - budget
    rank = (BARRED - paid) << 32 | status.iteration
    status.work += 60 + 5 * words
    if is_same and row[words] >= rank:
        return True
    status.stored += row[words] == 0
    row[words] = rank
    return False


@kernel
def copy_states(old: NDArray[np.int64], new: NDArray[np.int64]) -> None:
    """Enter the rows of one table in another."""
    words = old.shape[1] - 1
    for index in range(len(old)):
        row = new[hash_to(old[index], words, len(new))]
        for word in range(words + 1 if old[index, words] else 0):
            row[word] = old[index, word]


@helper
def _list(search: TokenSearch, kind: int, subject: int, x: int, y: int) -> None:
    frame = search.frames[search.status[0].depth]
    choice = search.choices[frame.stop]
    choice.kind, choice.subject, choice.x, choice.y = kind, subject, x, y
    frame.stop += 1


@helper
def _is_apart_from(device: CouplingArrays, edge: int, x: int, y: int) -> bool:
    """Return whether a move on ``x`` and ``y`` could be made before a SWAP on ``edge``."""
    u, v = device.edges[edge, 0], device.edges[edge, 1]
    return x != u and x != v and y != u and y != v


@helper
def _list_anywhere(search: TokenSearch, token: int, gate: int) -> None:
    """List each vacancy as the place of ``token``."""
    tokens = len(search.location) - 1
    is_first = search.status[0].unplaced == tokens
    search.status[0].work += len(search.qubit_at)
    for x in range(len(search.qubit_at)):
        if search.qubit_at[x] == tokens and (search.may_begin[x] or not is_first):
            _list(search, PLACE, token, x, gate)


@helper
def _list_for_gate(
    dag: DependencyGraph, device: CouplingArrays, search: TokenSearch, gate: int, last_swap: int
) -> None:
    """List the ways to run a ready gate or, if one of its tokens has no place yet, to place it."""
    a, b, nowhere = signed(dag.pairs[gate, 0]), signed(dag.pairs[gate, 1]), len(search.qubit_at)
    if search.location[a] == nowhere:
        a, b = b, a
    x, y = signed(search.location[a]), signed(search.location[b])
    may_bridge = dag.costs[gate, PRICE, BRIDGED] < BARRED
    if x == nowhere:
        _list_anywhere(search, a, gate)
    elif y == nowhere:
        for reach in range(2 if may_bridge else 1):
            row = x + reach * len(device.distance)
            for arc in range(device.arcs_from[row], device.arcs_from[row + 1]):
                if search.qubit_at[device.head[arc]] == len(search.location) - 1:
                    _list(search, PLACE, b, device.head[arc], gate)
    elif last_swap < 0 or not _is_apart_from(device, last_swap, x, y):
        if device.distance[x, y] == 1:
            _list(search, PLAIN, gate, x, y)
            if dag.costs[gate, PRICE, MIRRORED] < BARRED:
                _list(search, MIRRORED, gate, x, y)
        elif device.distance[x, y] == 2 and may_bridge:
            _list(search, BRIDGED, gate, x, y)


@helper
def _list_swaps(device: CouplingArrays, search: TokenSearch, last_swap: int) -> None:
    status, tokens = search.status[0], len(search.location) - 1
    if status.tied:
        status.work += 2 * len(device.edges)
        for edge in range(len(device.edges)):
            x, y = device.edges[edge, 0], device.edges[edge, 1]
            if edge == last_swap or not (search.touched[x] or search.touched[y]):
                continue
            if edge > last_swap or not _is_apart_from(device, last_swap, x, y):
                _list(search, SWAP, edge, x, y)
        return
    for token in range(tokens):
        x = search.location[token]
        for arc in range(device.arcs_from[x], device.arcs_from[x + 1]):
            if search.qubit_at[device.head[arc]] > token:
                _list(search, SWAP, device.edge[arc], x, device.head[arc])


@helper
def _list_choices(dag: DependencyGraph, device: CouplingArrays, search: TokenSearch) -> None:
    """List the choices at the deepest frame."""
    status, location, progress = search.status[0], search.location, search.progress
    frame = search.frames[status.depth]
    for token in range(len(dag.first), len(location) - 1 if status.unplaced else 0):
        if location[token] == len(search.qubit_at):  # No gate will place an idle token.
            _list_anywhere(search, token, -1)
            return
    if frame.gate >= 0:
        _list_for_gate(dag, device, search, frame.gate, frame.last_swap)
        return
    status.work += 8 * len(location)
    for qubit in range(len(dag.first)):
        group = dag.slots[progress[qubit]]
        for slot in range(group.start, group.end):
            entry = dag.slots[slot]
            if entry.partner < qubit or not is_ready(dag, progress, qubit, slot):
                continue
            apart = device.distance[location[qubit], location[entry.partner]]
            is_due = apart == 1 and entry.eagerness >= RUN_NOW
            if is_due:
                frame.stop = frame.first
            _list_for_gate(dag, device, search, entry.gate, -1 if is_due else frame.last_swap)
            if is_due:
                return
    if not status.tied and _is_dominated(search, frame.budget):
        frame.stop = frame.first
    elif frame.budget >= dag.swap_price:
        _list_swaps(device, search, frame.last_swap)


@helper
def _apply(dag: DependencyGraph, search: TokenSearch, index: int, step: int) -> None:
    """Make a choice if ``step`` is 1, or take it back if ``step`` is -1."""
    status, choice = search.status[0], search.choices[index]
    x, y, tokens = choice.x, choice.y, len(search.location) - 1
    search.touched[x] += step
    if choice.kind == PLACE:
        token, nowhere = choice.subject, len(search.qubit_at)
        search.location[token] = x if step > 0 else nowhere
        search.qubit_at[x] = token if step > 0 else tokens
        search.start[token] = search.origin[x]
        search.goal[search.follower[token]] = signed(search.origin[x]) if step > 0 else nowhere
        status.unplaced -= step
        status.tied -= step if search.follower[token] < tokens else 0
        return
    search.touched[y] += step
    if choice.kind != SWAP:
        shift_gate(dag, search.progress, choice.subject, step)
        status.left -= step
    if choice.kind == SWAP or choice.kind == MIRRORED:
        exchange(search.location, search.qubit_at, x, y)
        search.origin[x], search.origin[y] = search.origin[y], search.origin[x]


@kernel
def search_tokens(
    dag: DependencyGraph, device: CouplingArrays, search: TokenSearch, work: int
) -> int:
    """Search for about ``work`` units, or until a route is found or the budget is refuted."""
    status = search.status[0]
    limit = status.work + work
    while status.work < limit:
        frame = search.frames[status.depth]
        if frame.next < 0:
            if frame.first + status.room > len(search.choices):
                return FULL
            frame.next = frame.stop = frame.first
            if _may_suffice(dag, device.distance, search, frame.budget):
                has_run_all = status.left == 0 and status.unplaced == 0
                if has_run_all and _may_suffice(dag, device.distance, search, 0):
                    return FOUND
                _list_choices(dag, device, search)
        if frame.next == frame.stop:
            if status.depth == 0:
                return REFUTED
            status.depth -= 1
            _apply(dag, search, search.frames[status.depth].next - 1, -1)
            continue
        choice, child = search.choices[frame.next], search.frames[status.depth + 1]
        frame.next += 1
        child.budget, child.gate, child.last_swap = frame.budget, -1, -1
        if choice.kind == PLACE:
            child.gate, child.last_swap = choice.y, frame.last_swap
        elif choice.kind == SWAP:
            child.budget -= dag.swap_price
            child.last_swap = choice.subject if status.tied else -1
        else:
            child.budget -= dag.costs[choice.subject, PRICE, choice.kind]
        if child.budget >= 0:
            _apply(dag, search, frame.next - 1, 1)
            child.first, child.next = frame.stop, -1
            status.depth += 1
    return PAUSED
