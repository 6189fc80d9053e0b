"""A route as a timetable, and the best beat for each gate in it.

Between two beats, any SWAPs that share no location may be made. A gate is a *meeting* of its qubits
at some beat, later than the gates that it follows. For CX(a, b) and then CX(a, c) on a line::

    beat        0  1  2  3
    a           0  0  1  1      one SWAP, before beat 2
    b           1  1  0  0      CX(a, b) may be at any beat before the next gate's
    c           2  2  2  2      CX(a, c) may be at 2 or 3

A meeting of qubits that are too far apart is allowed too. It has an *excess* of steps, which they
would have to make and take back. So every timetable is a route, and one can pass through poor ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.runtime.arrays import record, signed, unsigned
from qiskit_nncp.runtime.jit import helper

Places = NDArray[np.uint16]

BEAT_BITS, PRICE_BITS = 20, 24
_BEAT_MASK, _PRICE_MASK = 2**BEAT_BITS - 1, 2**PRICE_BITS - 1
_LOWEST_PRICE, _WORST = -(2 ** (PRICE_BITS - 1)), 2**62

MEETING = record(
    np.int32,
    "beat",
    "price",
    "excess",
    "fine",  # What the annealing charges for each step of excess.
    "reach",  # How far apart its qubits may be.
    # Its price for each unit of length between them. A mirror's leaves out its SWAP.
    "plain",
    "mirrored",
    "bridged",
)


class Timetable(NamedTuple):
    """Where everything is at every beat.

    Attributes:
        place: By qubit and beat. The last row is room to follow a vacancy. The last column holds no
            location, so that nothing seems to move after the last beat.
        occupant: By beat and location, with the number of qubits for a vacancy.
        meetings: One ``MEETING`` for each gate.
        beat_in_slot: The same beats, along the wires.
        hops, length: The device's distances, and those that are paid for.
        step: The length of a typical coupler.
    """

    place: Places
    occupant: Places
    meetings: NDArray[np.void]
    beat_in_slot: NDArray[np.int32]
    hops: NDArray[np.int16]
    length: NDArray[np.int16]
    step: int


@helper
def window(wires: Wires, beat_in_slot: NDArray[np.int32], gate: int, beats: int) -> tuple[int, int]:
    """The range of beats between the gates that ``gate`` follows and those that follow it."""
    after, before = -1, beats
    for end in range(2):
        entry = wires.slots[wires.slots_of[gate, end]]
        if entry.start > wires.first[wires.pairs[gate, end]]:
            for slot in range(wires.slots[entry.start - 1].start, entry.start):
                after = max(after, beat_in_slot[slot])
        for slot in range(entry.end, wires.slots[entry.end].end):
            before = min(before, beat_in_slot[slot])
        for index in range(entry.waits_from, entry.waits_to):
            for slot in range(wires.links[index].start, wires.links[index].end):
                after = max(after, beat_in_slot[slot])
        for index in range(entry.frees_from, entry.frees_to):
            for slot in range(wires.links[index].start, wires.links[index].end):
                before = min(before, beat_in_slot[slot])
    return after + 1, before


@helper
def best_beat(
    wires: Wires, table: Timetable, gate: int, start: int, stop: int, luck: int
) -> tuple[int, int, int]:
    """The beat in a range with the least excess and then price, and those two. Luck breaks ties.

    The three are packed in one number, so that the loop needs no branch.
    """
    meeting, best, luck = table.meetings[gate], _WORST, luck & _BEAT_MASK
    one, other = table.place[wires.pairs[gate, 0]], table.place[wires.pairs[gate, 1]]
    for beat in range(start, stop):
        x, y = one[unsigned(beat)], other[unsigned(beat)]
        hops = signed(table.hops[x, y])
        rate = meeting.mirrored if one[unsigned(beat + 1)] == y else meeting.plain
        rate = rate if hops == 1 else meeting.bridged
        excess = max(hops - meeting.reach, 0)
        price = rate * (meeting.reach * table.step if excess else signed(table.length[x, y]))
        best = min(
            best, ((excess << PRICE_BITS) + price - _LOWEST_PRICE) << BEAT_BITS | beat ^ luck
        )
    rank = best >> BEAT_BITS
    return (best ^ luck) & _BEAT_MASK, (rank & _PRICE_MASK) + _LOWEST_PRICE, rank >> PRICE_BITS


@helper
def book(wires: Wires, table: Timetable, gate: int, beat: int, price: int, excess: int) -> None:
    """Enter a meeting."""
    meeting = table.meetings[gate]
    meeting.beat, meeting.price, meeting.excess = beat, price, excess
    for end in range(2):
        table.beat_in_slot[wires.slots_of[gate, end]] = beat


@helper
def first_near(wires: Wires, table: Timetable, qubit: int, beat: int) -> int:
    """The first slot of ``qubit`` whose gate could be at ``beat`` or later."""
    low, high = signed(wires.first[qubit]), signed(wires.closing[qubit])
    while high - low > 1:  # Beats rise from group to group, so this ends in the right group.
        middle = (low + high) >> 1
        if table.beat_in_slot[unsigned(middle)] < beat:
            low = middle
        else:
            high = middle
    return signed(wires.slots[low].start)
