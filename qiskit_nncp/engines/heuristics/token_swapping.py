"""Token swapping before and after a route, so that its two ends meet the instance's placement.

The heuristics route only the qubits with gates. Here the idle qubits get their starts too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from qiskit_nncp.engines.data.dependencies import NATIVES, DependencyGraph
from qiskit_nncp.engines.data.route import Moves, PackedRoute, end_of, pack_route
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import FAR, CouplingGraph, Pair
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK

_VOID = -1
"""The kind of a SWAP that has been cancelled."""


class _OtherIsland(Exception):
    """A route has put a qubit on an island that lacks its start, its goal, or room for others."""


def token_swapping_work(before: PackedRoute, after: PackedRoute) -> int:
    """Return what it took `meet_placement` to make one route from the other."""
    added = max(len(after.moves) - len(before.moves), 0)
    return 10 * CALL_WORK + 400 * len(after.moves) + 12_000 * added


def feasible_start(instance: Instance, start: Indices, backwards: bool) -> Indices:
    """Return a layout like ``start`` with each qubit on its island, and on its fixed location."""
    assert instance.placement is not None
    if (instance.coupling.distance[start, instance.layout] >= FAR).any():
        start = indices(instance.layout)
    start, fixed = start.copy(), instance.placement.ends if backwards else instance.placement.starts
    for qubit, x in fixed.items():
        if qubit < instance.width:
            start[start == x] = start[qubit]
            start[qubit] = x
    return start


def meet_placement(
    instance: Instance, route: PackedRoute, known: Mapping[int, int] | None = None
) -> PackedRoute | None:
    """Return ``route`` with the SWAPs that its ends need, and with starts for the idle qubits.

    Args:
        instance: The instance that the route is for.
        route: A route from the first gate to the last, with any ends.
        known: The starts of those qubits that an exact search has placed.

    Returns:
        The route, or ``None`` if it runs on islands from which the placement cannot be met.
    """
    placement, width = instance.placement, instance.width
    if placement is None or route.idle_start is not None:
        return route
    start, moves = {**dict(enumerate(route.start.tolist())), **(known or {})}, route.moves
    # The qubits that only have to stay where they are can wait for the route to leave them room.
    resting = [q for q, other in placement.returns.items() if q == other and q not in start]
    try:
        _start_idle_qubits(instance, start, _arrivals(instance, moves), resting)
        start, moves = _from_starts(instance, start, moves, placement.starts)
        if not _leaves_ends_free(instance, start):
            feasible = {qubit: instance.token_layout[qubit] for qubit in start}
            start, moves = _from_starts(instance, start, moves, feasible)
        moves = _to_goals(instance, start, moves)
        if resting:
            _start_resting_qubits(instance, start, moves, resting)
            moves = _to_goals(instance, start, moves)
    except _OtherIsland:
        return None
    layout = [start[qubit] for qubit in range(len(start))]
    if moves is not route.moves:
        route = pack_route(instance, instance.dag, layout[:width], moves)
    return route._replace(idle_start=tuple(layout[width:]))


def _from_starts(
    instance: Instance, start: dict[int, int], moves: Moves, wanted: Mapping[int, int]
) -> tuple[dict[int, int], Moves]:
    """Put SWAPs before the moves, so that some qubits start where they are ``wanted``."""
    if all(start[qubit] == x for qubit, x in wanted.items()):
        return start, moves
    arrival, goals = _arrivals(instance, moves), {start[q]: x for q, x in wanted.items()}
    moves = _with_swaps_to(instance, moves[::-1], goals)[::-1]
    origin = np.argsort(_arrivals(instance, moves))
    return {qubit: origin.item(arrival[x]) for qubit, x in start.items()}, moves


def _to_goals(instance: Instance, start: Mapping[int, int], moves: Moves) -> Moves:
    """Put SWAPs after the moves, so that the qubits that have a ``start`` end on their goals."""
    assert instance.placement is not None
    (_, ends, returns), arrival = instance.placement, _arrivals(instance, moves).tolist()
    goals = {**ends, **{qubit: start[other] for qubit, other in returns.items() if other in start}}
    return _with_swaps_to(instance, moves, {arrival[start[q]]: x for q, x in goals.items()})


def _leaves_ends_free(instance: Instance, start: Mapping[int, int]) -> bool:
    """Return whether each start that is also a goal is, or can be, on none of the fixed ends."""
    assert instance.placement is not None
    ends, tied = set(instance.placement.ends.values()), instance.placement.returns.values()
    room = instance.coupling.size - len(ends.union(start.values()))
    unplaced = sum(qubit not in start for qubit in tied)
    return room >= unplaced and ends.isdisjoint(map(start.get, tied))


def _arrivals(instance: Instance, moves: Moves) -> Indices:
    """Return, for each location, where the moves take what starts on it."""
    size = instance.coupling.size
    return end_of(instance.dag, indices(np.arange(size)), np.ascontiguousarray(moves), size)[0]


def _start_idle_qubits(
    instance: Instance, start: dict[int, int], arrival: Indices, resting: Sequence[int]
) -> None:
    """Start each idle qubit on the vacancy of its island that suits it best."""
    assert instance.placement is not None
    (starts, ends, returns), distance = instance.placement, instance.coupling.distance
    idle = sorted(set(range(len(instance.token_layout))).difference(start, resting))
    is_taken, follower = np.zeros(len(distance), np.bool_), {o: q for q, o in returns.items()}
    is_taken[list(start.values())] = True
    idle.sort(key=lambda qubit: qubit not in starts or is_taken[starts[qubit]])
    for qubit in idle:
        home = instance.token_layout[qubit]
        if qubit in starts and not is_taken[home]:
            start[qubit], is_taken[home] = home, True
            continue
        goal = ends.get(qubit, start.get(returns.get(qubit, -1)))
        steps = np.zeros(len(distance), np.int64)
        if qubit not in starts and goal is not None:
            steps += distance[arrival, goal]
        if follower.get(qubit) in start:
            steps += distance[arrival[start[follower[qubit]]]]
        steps = distance[home] if not steps.any() else steps + FAR * (distance[home] >= FAR)
        start[qubit] = x = int(np.where(is_taken, 4 * FAR, steps.astype(np.int64)).argmin())
        if is_taken[x] or distance[home, x] >= FAR:
            raise _OtherIsland
        is_taken[x] = True


def _start_resting_qubits(
    instance: Instance, start: dict[int, int], moves: Moves, qubits: Sequence[int]
) -> None:
    """Start qubits on the vacancies that end nearest to where they start, and best never move."""
    assert instance.placement is not None
    arrival = _arrivals(instance, moves)
    steps = 2 * instance.coupling.distance[np.arange(len(arrival)), arrival].astype(np.int64)
    steps[np.unique(moves[:, 2:4])] += 1
    steps[[*instance.placement.ends.values(), *start.values()]] = 2 * FAR
    start.update(zip(qubits, np.argsort(steps, kind="stable").tolist(), strict=False))


def _with_swaps_to(instance: Instance, moves: Moves, goals: Mapping[int, int]) -> Moves:
    """Append SWAPs that take what is on some locations to their goals."""
    if all(x == goal for x, goal in goals.items()):
        return moves
    distance = instance.coupling.distance
    if any(distance.item(x, goal) >= FAR for x, goal in goals.items()):
        raise _OtherIsland
    tail, goal_at = _Tail(instance.dag, moves), dict(goals)

    def gain(x: int, y: int) -> int:
        ways = [(distance[goal_at[u]], u, v) for u, v in ((x, y), (y, x)) if u in goal_at]
        return sum(to_goal.item(u) - to_goal.item(v) for to_goal, u, v in ways)

    for x, y in moves[: -8 * len(goals) - 1 : -1, 2:4].tolist():
        if tail.merges(x, y) and gain(x, y) > 0:  # The SWAPs that cost little come first.
            tail.swap(x, y)
            moved = {v: goal_at.pop(u) for u, v in ((x, y), (y, x)) if u in goal_at}
            goal_at.update(moved)
    for x, y in _token_swaps(instance.coupling, goal_at):
        tail.swap(x, y)
    return tail.moves()


def _token_swaps(coupling: CouplingGraph, goal_at: Mapping[int, int]) -> list[Pair]:
    """Return few SWAPs for a partial permutation, found on the shortest paths to the goals."""
    distance, on_path = coupling.distance, np.zeros(coupling.size, np.bool_)
    for x, goal in goal_at.items():
        if x != goal:
            on_path |= distance[x].astype(np.int64) + distance[goal] == distance[x, goal]
    locations, swaps = np.flatnonzero(on_path).tolist(), []
    graph = coupling.subgraph(locations)
    for part in graph.components:
        at = [locations[x] for x in part]
        number = {x: index for index, x in enumerate(at)}
        wanted = {number[x]: number[goal_at[x]] for x in at if x in goal_at}
        swaps += [(at[x], at[y]) for x, y in graph.subgraph(part).swaps_to(wanted)]
    return swaps


class _Tail:
    """The end of a route, at which a SWAP merges with the last move on its pair where it can."""

    def __init__(self, dag: DependencyGraph, moves: Moves) -> None:
        self.rows: list[list[int]] = moves.tolist()
        self.natives = dag.costs[:, NATIVES, MIRRORED]
        self.rows_on: dict[int, list[int]] = {}
        for index, (_, _, x, y, _) in enumerate(self.rows):
            self._note(index, x, y)

    def _note(self, index: int, x: int, y: int) -> None:
        self.rows_on.setdefault(x, [-1]).append(index)
        self.rows_on.setdefault(y, [-1]).append(index)

    def merges(self, x: int, y: int) -> bool:
        """Return whether a SWAP would cancel a SWAP, or make or unmake a mirror."""
        index = self.rows_on.get(x, [-1])[-1]
        if index < 0 or index != self.rows_on.get(y, [-1])[-1]:
            return False
        kind, gate = self.rows[index][:2]
        return kind != BRIDGED and (kind != PLAIN or self.natives.item(gate) < BARRED)

    def swap(self, x: int, y: int) -> None:
        """Exchange what is on two locations."""
        if not self.merges(x, y):
            self._note(len(self.rows), x, y)
            self.rows.append([SWAP, -1, x, y, -1])
            return
        row = self.rows[self.rows_on[x][-1]]
        row[0] = {PLAIN: MIRRORED, MIRRORED: PLAIN, SWAP: _VOID}[row[0]]
        if row[0] == _VOID:
            del self.rows_on[x][-1], self.rows_on[y][-1]

    def moves(self) -> Moves:
        """Return the moves of the whole route."""
        return np.array([row for row in self.rows if row[0] != _VOID], np.int32).reshape(-1, 5)
