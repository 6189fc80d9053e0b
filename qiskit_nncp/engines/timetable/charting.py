"""From a route to a timetable, and back."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.tables import Tables
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.timetable.meetings import MEETING, Places, Timetable, window
from qiskit_nncp.engines.walk import Moves, Walk
from qiskit_nncp.engines.wires import NATIVES, PRICE, Wires
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import BRIDGED, MIRRORED, PLAIN, SWAP, Move
from qiskit_nncp.runtime.jit import kernel

NOWHERE = 2**16 - 1


def rates_of(instance: Instance) -> NDArray[np.int32]:
    """Twice the cost table, so that a bridge has a whole rate for each of its two couplers."""
    return 2 * instance.wires.costs[:, PRICE if instance.objective == "swaps" else NATIVES]


def beats_of(instance: Instance, walk: Walk) -> tuple[Moves, NDArray[np.int64]]:
    """Return the moves, with each mirror as a gate and a SWAP, and a beat for each.

    It is the sum of the earliest and the latest possible, which leaves room on both sides.
    """
    kinds = walk.moves[:, 0]
    moves = np.repeat(walk.moves, 1 + (kinds == MIRRORED), axis=0)
    mirrors = np.flatnonzero(moves[:, 0] == MIRRORED)
    moves[mirrors[::2], 0], moves[mirrors[1::2], :2] = PLAIN, (SWAP, -1)
    earliest, from_end = np.zeros((2, len(moves)), np.int64)
    backwards = walk._replace(moves=moves).reversed().moves
    for wires, rows, beats in (
        (instance.wires, moves, earliest),
        (instance.backwards, backwards, from_end),
    ):
        clocks = np.zeros((2, instance.coupling.size), np.int64)
        _earliest(wires, rows, np.zeros(len(wires.slots), np.int32), clocks, beats)
    return moves, 1 + earliest + from_end.max() - from_end[::-1]


@kernel
def _earliest(
    wires: Wires,
    moves: Moves,
    beat_in_slot: NDArray[np.int32],
    clocks: NDArray[np.int64],
    beats: NDArray[np.int64],
) -> None:
    """Give each move its first possible beat. A SWAP's is the one after it."""
    moved, busy = clocks[0], clocks[1]
    for index in range(len(moves)):
        gate, x, y = moves[index, 1], moves[index, 2], moves[index, 3]
        if moves[index, 0] == SWAP:
            beat = moved[x] = moved[y] = max(busy[x], busy[y]) + 1
        else:
            beat = max(moved[x], moved[y], window(wires, beat_in_slot, gate, 0)[0])
            for end in range(2):
                beat_in_slot[wires.slots_of[gate, end]] = beat
        beats[index], busy[x], busy[y] = beat, max(busy[x], beat), max(busy[y], beat)


def timetable_of(tables: Tables, walk: Walk, moves: Moves, beats: NDArray[np.int64]) -> Timetable:
    """Lay a route out. Its meetings have their beats, but no prices yet."""
    instance, is_swap = tables.instance, moves[:, 0] == SWAP
    wires, width, count = instance.wires, instance.width, int(beats.max()) + 2
    occupant = np.full((count, instance.coupling.size), width, np.uint16)
    occupant[0, walk.start] = np.arange(width)
    row, filled = occupant[0].copy(), 0
    for beat, x, y in sorted(
        zip(beats[is_swap].tolist(), *moves[is_swap, 2:4].T.tolist(), strict=True)
    ):
        occupant[filled:beat], filled = row, beat
        row[x], row[y] = row[y], row[x]
    occupant[filled:] = row
    place = np.full((width + 1, count + 1), NOWHERE, np.uint16)
    beat_of, location = np.nonzero(occupant < width)
    place[occupant[beat_of, location], beat_of] = location

    rates, meetings = rates_of(instance), np.zeros(len(wires.pairs), MEETING)
    may_bridge = rates[:, BRIDGED] < BARRED
    meetings["beat"][moves[~is_swap, 1]] = beats[~is_swap]
    meetings["reach"], meetings["plain"] = 1 + may_bridge, rates[:, PLAIN]
    meetings["mirrored"] = np.minimum(rates[:, MIRRORED] - rates[:, SWAP], rates[:, PLAIN])
    meetings["bridged"] = np.where(may_bridge, rates[:, BRIDGED] // 2, rates[:, PLAIN])
    beat_in_slot = np.zeros(len(wires.slots), np.int32)
    beat_in_slot[wires.slots_of] = meetings["beat"][:, None]
    hops = instance.chip.distance
    return Timetable(place, occupant, meetings, beat_in_slot, hops, tables.distance, tables.step)


def moves_of(tables: Tables, place: Places, meetings: NDArray[np.void]) -> list[Move]:
    """Read the route off a timetable."""
    place, pairs = place[:-1, :-1], tables.wires.pairs
    qubits, beats = np.nonzero(place[:, 1:] != place[:, :-1])
    ends = np.sort([place[qubits, beats], place[qubits, beats + 1]], axis=0)
    swaps = set(zip(beats.tolist(), *ends.tolist(), strict=True))
    timed: list[tuple[int, int, list[Move]]] = []  # In each beat, what moves qubits comes last.
    rows = meetings[["beat", "reach", "plain", "mirrored"]].tolist()
    places = place[pairs, meetings["beat"][:, None]].tolist()
    for gate, ((beat, reach, plain, mirrored), (x, y)) in enumerate(zip(rows, places, strict=True)):
        if mirrored < plain and (swap := (beat, min(x, y), max(x, y))) in swaps:
            swaps.remove(swap)
            timed.append((beat, 1, [Move(MIRRORED, gate, x, y)]))
        else:
            timed.append((beat, 0, _meet(tables, gate, x, y, reach)))
    timed += [(beat, 1, [Move(SWAP, -1, x, y)]) for beat, x, y in swaps]
    return [move for *_, moves in sorted(timed) for move in moves]


def _meet(tables: Tables, gate: int, x: int, y: int, reach: int) -> list[Move]:
    """Run a gate, with SWAPs there and back for its excess."""
    coupling, length, path = tables.instance.coupling, tables.distance, [x]
    while (hops := coupling.distance.item(x, y)) > 1:
        closer = [z for z in coupling.neighbours[x] if coupling.distance[z, y] < hops]
        _, x = min((length.item(x, z) + length.item(z, y), z) for z in closer)
        path.append(x)
    excess = max(len(path) - reach, 0)
    there = [Move(SWAP, -1, path[i], path[i + 1]) for i in range(excess)]
    x, *via = path[excess:]
    return [*there, Move(BRIDGED if via else PLAIN, gate, x, y, *via), *there[::-1]]
