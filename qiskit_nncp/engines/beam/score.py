"""How the beam judges a state: an estimate of the SWAPs that are left, less a constant.

Each gate still to run adds ``reward + weight * share * cost``. The cost is its qubits' distance,
less what that would be for a gate too far ahead to plan for. The weight falls with the number of
gates that it has to follow on its two wires, and is 0 past the lookahead. The share falls with the
size of its groups. So a SWAP or a gate changes only the terms of the next few gates on two wires.
All are integers, so that equal states have equal scores.

Past the lookahead, an earlier route knows more. So each qubit may also be drawn to where it had its
next gate there, which keeps what was good in that route while the rest is changed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.state import is_done, shift_wire
from qiskit_nncp.engines.wires import Wires
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.runtime.arrays import Indices, signed, unsigned
from qiskit_nncp.runtime.jit import helper

WEIGHT_UNIT, COST_UNIT, SHARE_UNIT = 2**10, 2**6, 2**5
SWAP_UNIT = WEIGHT_UNIT * COST_UNIT * SHARE_UNIT
"""The score of one step of distance for a gate that is ready."""

PULLED_GATES = 8
TICKS = 4
"""Tails are counted in so many parts of a native gate's time."""


class Scoring(NamedTuple):
    """The tables of the score, and the rates at which the route so far is added to it.

    Attributes:
        weight: By the gates before a gate on each of its wires. The last row and column are 0.
        share: By a gate's ``crowd``.
        distance: The device's own or, for errors, that of the lightest paths.
        cost: By that distance.
        pull: By location, what each of a qubit's next ``PULLED_GATES`` gates adds there. It keeps
            the qubits from drifting apart on a large device.
        aim, leg: By cursor, where the qubit had its next gate on an earlier route, and the distance
            from there to the aim after it. Without such a route, the aim is nowhere.
        readout, reads: What a measurement pays on each location, and how many each qubit has.
        tail: By cursor, the ticks that the circuit is expected to take from there on.
        softness: By the ticks that a wire can spare, how much it counts towards the depth.
        step: The distance of typical neighbours.
        reward: What running a gate is worth.
        per_aim: The rate for a qubit's distance to its aim, and on through all its later aims.
        per_paid: The rate for the price paid, times distance.
        per_native, per_clock: For each native gate, and for the sum of the qubits' clocks.
        per_tick: For the expected depth; 0 unless that is the objective.
        temperature: The ticks over which ``softness`` falls by a factor of e.
    """

    weight: NDArray[np.int64]
    share: NDArray[np.int64]
    distance: NDArray[np.int16]
    cost: NDArray[np.int64]
    pull: NDArray[np.int64]
    aim: Indices
    leg: NDArray[np.int16]
    readout: NDArray[np.int64]
    reads: NDArray[np.int64]
    tail: NDArray[np.int64]
    softness: NDArray[np.float64]
    step: int
    reward: int = 0
    per_aim: int = 0
    per_paid: float = 0.0
    per_native: float = 0.0
    per_clock: float = 0.0
    per_tick: float = 0.0
    temperature: float = 1.0


@helper
def pulled_gates(wires: Wires, progress: Indices, qubit: int) -> int:
    """How many times the pull counts for ``qubit``."""
    return min(signed(wires.closing[qubit]) - signed(progress[qubit]), PULLED_GATES)


@helper
def _weight(wires: Wires, scoring: Scoring, progress: Indices, slot: int, ahead: int) -> int:
    """The weight and share of the gate in ``slot``, if it has to follow so many on its own wire."""
    entry = wires.slots[slot]
    lag = max(signed(entry.twin_start) - signed(progress[entry.partner]), 0)
    lag = min(lag, len(scoring.weight) - 1)
    return scoring.weight[unsigned(ahead), unsigned(lag)] * scoring.share[entry.crowd]


@helper
def move_change(
    wires: Wires,
    hops: NDArray[np.int16],
    scoring: Scoring,
    location: Indices,
    progress: Indices,
    qubit: int,
    target: int,
) -> tuple[int, int]:
    """The change of score when ``qubit`` swaps into ``target``, counting its own gates only.

    It comes with the least distance that a partner in its current group then has.
    """
    source, cursor, nearest = location[qubit], signed(progress[qubit]), FAR
    change = pulled_gates(wires, progress, qubit) * (scoring.pull[target] - scoring.pull[source])
    from_aim = scoring.distance[scoring.aim[cursor]]
    change += scoring.per_aim * (from_aim[target] - from_aim[source])
    for slot in range(wires.slots[cursor].start, wires.closing[qubit]):
        ahead = max(signed(wires.slots[slot].start) - cursor, 0)
        if ahead >= len(scoring.weight) - 1:
            break
        place = location[wires.slots[slot].partner]
        if place != target and not is_done(wires, progress, qubit, slot):
            new, old = scoring.distance[target, place], scoring.distance[source, place]
            further = scoring.cost[unsigned(new)] - scoring.cost[unsigned(old)]
            change += _weight(wires, scoring, progress, slot, ahead) * further
            if ahead == 0:
                nearest = min(nearest, hops[target, place])
    return change, nearest


@helper
def undo_and_score(
    wires: Wires, scoring: Scoring, location: Indices, progress: Indices, gate: int
) -> int:
    """Take back ``gate``, and return the change of score that running it had made."""
    change = -scoring.reward
    for end in range(2):
        qubit, own = wires.pairs[gate, end], wires.slots_of[gate, end]
        here = location[qubit]
        if pulled_gates(wires, progress, qubit) < PULLED_GATES:
            change -= scoring.pull[here]
        shift_wire(wires, progress, qubit, own, -1)
        cursor, from_here = progress[qubit], scoring.distance[here]
        further = from_here[scoring.aim[cursor + 1]] - from_here[scoring.aim[cursor]]
        change += scoring.per_aim * (further - scoring.leg[cursor])
        if end == 1:
            apart = unsigned(scoring.distance[here, location[wires.slots[own].partner]])
            change -= _weight(wires, scoring, progress, own, 0) * scoring.cost[apart]
        # Each gate of a later group had moved one place forward.
        for slot in range(wires.slots[own].end, wires.closing[qubit]):
            ahead = signed(wires.slots[slot].start) - signed(progress[qubit])
            if ahead >= len(scoring.weight):
                break
            gain = _weight(wires, scoring, progress, slot, ahead - 1)
            gain -= _weight(wires, scoring, progress, slot, ahead)
            apart = unsigned(scoring.distance[here, location[wires.slots[slot].partner]])
            change += gain * scoring.cost[apart]
    return change


@helper
def expected_ticks(scoring: Scoring, clock: Indices, progress: Indices) -> float:
    """A soft maximum, over the wires, of the time so far and the time to come."""
    latest, total = 0, 0.0
    for qubit in range(len(clock) - 1):
        latest = max(latest, TICKS * clock[qubit] + scoring.tail[progress[qubit]])
    for qubit in range(len(clock) - 1):
        spare = latest - TICKS * clock[qubit] - scoring.tail[progress[qubit]]
        total += scoring.softness[unsigned(min(spare, len(scoring.softness) - 1))]
    return latest + scoring.temperature * math.log(total)
