"""The conversion of a route to a schedule for the annealing, and back."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import NATIVES, PRICE, DependencyGraph
from qiskit_nncp.engines.data.route import Moves, PackedRoute
from qiskit_nncp.engines.heuristics.annealing.schedule import GATE_TIME, Places, Schedule, window
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.runtime.jit import kernel

NOWHERE = 2**16 - 1


def rates_of(instance: Instance) -> NDArray[np.int32]:
    """Return twice the cost table, so that a bridge has an integer rate on each of its couplers."""
    return 2 * instance.dag.costs[:, NATIVES if instance.objective.counts_natives else PRICE]


def times_of(instance: Instance, route: PackedRoute) -> tuple[Moves, NDArray[np.int64]]:
    """Return the moves, with each mirror as a gate and a SWAP, and a time step for each move.

    A move's time is the sum of its earliest and its latest, which leaves room on both sides.
    """
    kinds = route.moves[:, 0]
    moves = np.repeat(route.moves, 1 + (kinds == MIRRORED), axis=0)
    mirrors = np.flatnonzero(moves[:, 0] == MIRRORED)
    moves[mirrors[::2], 0], moves[mirrors[1::2], :2] = PLAIN, (SWAP, -1)
    earliest, from_end = np.zeros((2, len(moves)), np.int64)
    backwards = route._replace(moves=moves).reversed().moves
    for dag, rows, times in (
        (instance.dag, moves, earliest),
        (instance.backwards, backwards, from_end),
    ):
        clocks = np.zeros((2, instance.coupling.size), np.int64)
        _earliest(dag, rows, np.zeros(len(dag.slots), np.int32), clocks, times)
    return moves, 1 + earliest + from_end.max() - from_end[::-1]


@kernel
def _earliest(
    dag: DependencyGraph,
    moves: Moves,
    time_in_slot: NDArray[np.int32],
    clocks: NDArray[np.int64],
    times: NDArray[np.int64],
) -> None:
    """Give each move its earliest time step. A SWAP gets the time step that follows it."""
    moved, busy = clocks[0], clocks[1]
    for index in range(len(moves)):
        gate, x, y = moves[index, 1], moves[index, 2], moves[index, 3]
        if moves[index, 0] == SWAP:
            time = moved[x] = moved[y] = max(busy[x], busy[y]) + 1
        else:
            time = max(moved[x], moved[y], window(dag, time_in_slot, gate, 0)[0])
            for end in range(2):
                time_in_slot[dag.slots_of[gate, end]] = time
        times[index], busy[x], busy[y] = time, max(busy[x], time), max(busy[y], time)


def schedule_of(
    tables: ScoreTables, route: PackedRoute, moves: Moves, times: NDArray[np.int64]
) -> Schedule:
    """Lay a route out as a schedule, in which the gates have their times but no prices yet."""
    instance, is_swap = tables.instance, moves[:, 0] == SWAP
    dag, width, count = instance.dag, instance.width, int(times.max()) + 2
    occupant = np.full((count, instance.coupling.size), width, np.uint16)
    occupant[0, route.start] = np.arange(width)
    row, filled = occupant[0].copy(), 0
    for time, x, y in sorted(
        zip(times[is_swap].tolist(), *moves[is_swap, 2:4].T.tolist(), strict=True)
    ):
        occupant[filled:time], filled = row, time
        row[x], row[y] = row[y], row[x]
    occupant[filled:] = row
    place = np.full((width + 1, count + 1), NOWHERE, np.uint16)
    time_of, location = np.nonzero(occupant < width)
    place[occupant[time_of, location], time_of] = location

    rates, gate_times = rates_of(instance), np.zeros(len(dag.pairs), GATE_TIME)
    may_bridge = rates[:, BRIDGED] < BARRED
    gate_times["time"][moves[~is_swap, 1]] = times[~is_swap]
    gate_times["reach"], gate_times["plain"] = 1 + may_bridge, rates[:, PLAIN]
    gate_times["mirrored"] = np.minimum(rates[:, MIRRORED] - rates[:, SWAP], rates[:, PLAIN])
    gate_times["bridged"] = np.where(may_bridge, rates[:, BRIDGED] // 2, rates[:, PLAIN])
    time_in_slot = np.zeros(len(dag.slots), np.int32)
    time_in_slot[dag.slots_of] = gate_times["time"][:, None]
    hops = instance.coupling_arrays.distance
    delay = np.zeros((0, 0), np.int32)
    return Schedule(
        place, occupant, gate_times, time_in_slot, hops, tables.distance, tables.step, delay
    )


def moves_of(tables: ScoreTables, place: Places, gate_times: NDArray[np.void]) -> list[Move]:
    """Return the moves of the route that a schedule stands for."""
    place, pairs = place[:-1, :-1], tables.dag.pairs
    qubits, times = np.nonzero(place[:, 1:] != place[:, :-1])
    ends = np.sort([place[qubits, times], place[qubits, times + 1]], axis=0)
    swaps = set(zip(times.tolist(), *ends.tolist(), strict=True))
    timed: list[tuple[int, int, list[Move]]] = []  # Within a time step, SWAPs come last.
    rows = gate_times[["time", "reach", "plain", "mirrored"]].tolist()
    places = place[pairs, gate_times["time"][:, None]].tolist()
    for gate, ((time, reach, plain, mirrored), (x, y)) in enumerate(zip(rows, places, strict=True)):
        if mirrored < plain and (swap := (time, min(x, y), max(x, y))) in swaps:
            swaps.remove(swap)
            timed.append((time, 1, [Move(MIRRORED, gate, x, y)]))
        else:
            timed.append((time, 0, _run_at_distance(tables, gate, x, y, reach)))
    timed += [(time, 1, [Move(SWAP, -1, x, y)]) for time, x, y in swaps]
    return [move for *_, moves in sorted(timed) for move in moves]


def _run_at_distance(tables: ScoreTables, gate: int, x: int, y: int, reach: int) -> list[Move]:
    """Return the moves that run a gate, with SWAPs there and back for its violation."""
    coupling, length, path = tables.instance.coupling, tables.distance, [x]
    while (hops := coupling.distance.item(x, y)) > 1:
        closer = [z for z in coupling.neighbours[x] if coupling.distance[z, y] < hops]
        _, x = min((length.item(x, z) + length.item(z, y), z) for z in closer)
        path.append(x)
    violation = max(len(path) - reach, 0)
    there = [Move(SWAP, -1, path[i], path[i + 1]) for i in range(violation)]
    x, *via = path[violation:]
    return [*there, Move(BRIDGED if via else PLAIN, gate, x, y, *via), *there[::-1]]
