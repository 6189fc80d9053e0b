"""The lookahead score that the beam search minimises: the SWAPs that are left, less a constant.

Each gate still to run adds ``gate_reward + weight * share * cost``. The cost is the distance of the
gate's qubits, less the distance expected of a gate too far ahead to plan for. The weight falls with
the number of gates ahead on the two wires, and is 0 past the lookahead. The share falls with the
size of the gate's groups. So a SWAP or a gate changes only the terms of the next few gates on two
wires. All terms are integers, so that equal states have equal scores.

Past the lookahead, an earlier route knows more. So each qubit may also be drawn to a *waypoint*,
where it had its next gate in that route. This keeps what was good there while the rest changes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.data.state import is_done, shift_wire
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.runtime.arrays import Indices, signed, unsigned
from qiskit_nncp.runtime.jit import helper

WEIGHT_UNIT, COST_UNIT, SHARE_UNIT = 2**10, 2**6, 2**5
SWAP_UNIT = WEIGHT_UNIT * COST_UNIT * SHARE_UNIT
"""The score of one step of distance for a gate that is ready."""

COHESION_GATES = 8
TICKS = 4
"""The number of ticks in the time of one native gate."""


class Scoring(NamedTuple):
    """The tables of the score, and the rates at which the route so far is added to the score.

    Attributes:
        weight: A gate's weight, by the gates ahead on each of its wires. The last row and column
            are 0.
        share: A gate's share, by its ``group_scale``.
        distance: The device's distances or, where errors count, the lengths of the lightest paths.
        cost: A gate's cost, by the distance of its qubits.
        cohesion: The score, by location, of each of a qubit's next ``COHESION_GATES`` gates. This
            term keeps the qubits from drifting apart on a large device.
        waypoint, leg: By cursor, the location of the qubit's next gate on an earlier route, and the
            distance to the waypoint after that. Without such a route, the waypoint is nowhere.
        readout, reads: The price of a measurement on each location, and each qubit's measurements.
        tail: By cursor, the ticks that the circuit is expected to take from there on.
        softness: A wire's weight in the soft maximum of depth, by the ticks that the wire can
            spare.
        step: The distance of typical neighbours.
        gate_reward: The reward for running a gate.
        per_waypoint: The rate for a qubit's distance to its waypoint, and on through all later
            ones.
        per_paid: The rate for the price paid, times distance.
        per_native, per_clock: The rates for each native gate, and for the sum of the qubits'
            clocks.
        per_tick: The rate for the expected depth, which is 0 unless the objective counts time.
        temperature: The ticks over which ``softness`` falls by a factor of e.
        cost_per_paid, cost_per_clock, cost_per_depth: The rates at which a finished route's cost
            is estimated, from its price, the sum of its clocks and its depth.
    """

    weight: NDArray[np.int64]
    share: NDArray[np.int64]
    distance: NDArray[np.int16]
    cost: NDArray[np.int64]
    cohesion: NDArray[np.int64]
    waypoint: Indices
    leg: NDArray[np.int16]
    readout: NDArray[np.int64]
    reads: NDArray[np.int64]
    tail: NDArray[np.int64]
    softness: NDArray[np.float64]
    step: int
    gate_reward: int = 0
    per_waypoint: int = 0
    per_paid: float = 0.0
    per_native: float = 0.0
    per_clock: float = 0.0
    per_tick: float = 0.0
    temperature: float = 1.0
    cost_per_paid: float = 1.0
    cost_per_clock: float = 0.0
    cost_per_depth: float = 0.0


@helper
def cohesion_gates(dag: DependencyGraph, progress: Indices, qubit: int) -> int:
    """Return the number of gates for which ``qubit`` pays the cohesion term."""
    return min(signed(dag.sentinel[qubit]) - signed(progress[qubit]), COHESION_GATES)


@helper
def _weight(
    dag: DependencyGraph, scoring: Scoring, progress: Indices, slot: int, ahead: int
) -> int:
    """Return the weight times the share of the gate in ``slot``, with ``ahead`` gates before it."""
    entry = dag.slots[slot]
    lag = max(signed(entry.partner_start) - signed(progress[entry.partner]), 0)
    lag = min(lag, len(scoring.weight) - 1)
    return scoring.weight[unsigned(ahead), unsigned(lag)] * scoring.share[entry.group_scale]


@helper
def move_change(
    dag: DependencyGraph,
    hops: NDArray[np.int16],
    scoring: Scoring,
    location: Indices,
    progress: Indices,
    qubit: int,
    target: int,
) -> tuple[int, int]:
    """Return the change of score when ``qubit`` swaps into ``target``, counting its gates only.

    The second result is the least distance that the qubit then has to a partner that waits for it.
    """
    source, cursor, nearest = location[qubit], signed(progress[qubit]), FAR
    change = cohesion_gates(dag, progress, qubit) * (
        scoring.cohesion[target] - scoring.cohesion[source]
    )
    from_waypoint = scoring.distance[scoring.waypoint[cursor]]
    change += scoring.per_waypoint * (from_waypoint[target] - from_waypoint[source])
    for slot in range(dag.slots[cursor].start, dag.sentinel[qubit]):
        ahead = max(signed(dag.slots[slot].start) - cursor, 0)
        if ahead >= len(scoring.weight) - 1:
            break
        place = location[dag.slots[slot].partner]
        if place != target and not is_done(dag, progress, qubit, slot):
            new, old = scoring.distance[target, place], scoring.distance[source, place]
            further = scoring.cost[unsigned(new)] - scoring.cost[unsigned(old)]
            change += _weight(dag, scoring, progress, slot, ahead) * further
            entry = dag.slots[slot]
            if ahead == 0 and progress[entry.partner] >= entry.partner_start:
                nearest = min(nearest, hops[target, place])
    return change, nearest


@helper
def undo_and_score(
    dag: DependencyGraph, scoring: Scoring, location: Indices, progress: Indices, gate: int
) -> int:
    """Undo ``gate``, and return the change of score that running the gate had made."""
    change = -scoring.gate_reward
    for end in range(2):
        qubit, own = dag.pairs[gate, end], dag.slots_of[gate, end]
        here = location[qubit]
        if cohesion_gates(dag, progress, qubit) < COHESION_GATES:
            change -= scoring.cohesion[here]
        shift_wire(dag, progress, qubit, own, -1)
        cursor, from_here = progress[qubit], scoring.distance[here]
        further = from_here[scoring.waypoint[cursor + 1]] - from_here[scoring.waypoint[cursor]]
        change += scoring.per_waypoint * (further - scoring.leg[cursor])
        if end == 1:
            apart = unsigned(scoring.distance[here, location[dag.slots[own].partner]])
            change -= _weight(dag, scoring, progress, own, 0) * scoring.cost[apart]
        # Each gate of a later group had moved one place forward.
        for slot in range(dag.slots[own].end, dag.sentinel[qubit]):
            ahead = signed(dag.slots[slot].start) - signed(progress[qubit])
            if ahead >= len(scoring.weight):
                break
            gain = _weight(dag, scoring, progress, slot, ahead - 1)
            gain -= _weight(dag, scoring, progress, slot, ahead)
            apart = unsigned(scoring.distance[here, location[dag.slots[slot].partner]])
            change += gain * scoring.cost[apart]
    return change


@helper
def expected_ticks(scoring: Scoring, clock: Indices, progress: Indices) -> float:
    """Return a soft maximum, over the wires, of the time so far and the time to come."""
    latest, total = 0, 0.0
    for qubit in range(len(clock) - 1):
        latest = max(latest, TICKS * clock[qubit] + scoring.tail[progress[qubit]])
    for qubit in range(len(clock) - 1):
        spare = latest - TICKS * clock[qubit] - scoring.tail[progress[qubit]]
        total += scoring.softness[unsigned(min(spare, len(scoring.softness) - 1))]
    return latest + scoring.temperature * math.log(total)
