"""Timing-driven annealing, which prices each native gate by how critical its time and place are.

Depth and decay are no sums over moves, so the annealing minimises their linear approximation. As
in the timing-driven placement of integrated circuits, a timing analysis of the whole schedule
renews the prices at intervals. That analysis also judges which schedule is the best so far.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import NATIVES
from qiskit_nncp.engines.data.error_weights import STEP
from qiskit_nncp.engines.data.waiting import Integers, Operations, criticality_of, timeline_of
from qiskit_nncp.engines.heuristics.annealing.schedule import Places, Schedule
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import FAR
from qiskit_nncp.model.moves import BRIDGE_NATIVES, MIRRORED, PLAIN
from qiskit_nncp.runtime.budget import CALL_WORK

DEPTH_WEIGHT = 0.7
"""The weight of a route's depth, where all of its native gates together weigh 1."""
SOFTNESS = 8.0
"""The slack, in native gates, within which a path shares the weight of a critical path."""
RENEWAL = 0.45
"""The part of a price that each analysis replaces. The rest keeps the prices from oscillating."""
GATES_IN_TIES = 0.3
"""The weight of the native gates beside the depth in the choice of the best schedule."""


def with_delays(instance: Instance, schedule: Schedule) -> Schedule:
    """Return ``schedule`` with room for the prices of delays, in a unit that is fine enough."""
    schedule = schedule._replace(delay=np.zeros(schedule.occupant.shape, np.int32))
    if instance.objective.uses_noise:
        return schedule
    length = schedule.hops.clip(max=FAR // STEP) * np.int16(STEP)
    return schedule._replace(length=length, step=STEP)


class TimingAnalysis:
    """The analyses during one annealing, which write the schedule's ``delay``.

    Attributes:
        best: The places and the gate times of the best schedule that was analysed.
        surcharge: The mean price of a native gate's delay, over its price on a typical coupler.
        work: The work of one analysis, and of pricing every gate again.
    """

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance, self.schedule = instance, schedule
        self.best = schedule.place.copy(), schedule.gate_times.copy()
        self.surcharge = 0.0
        self.work = 8 * CALL_WORK + 4 * schedule.delay.size + 400 * len(schedule.gate_times)
        self._least_cost = math.inf
        self._errors = instance.errors if instance.objective.uses_noise else None
        self._delay: NDArray[np.float64] | None = None
        self._natives_per_layer = 0.0

    def analyse(self, place: Places, gate_times: NDArray[np.void]) -> None:
        """Renew the prices from this schedule, and keep the schedule if it is the best."""
        operations, steps, detours = self._operations(place, gate_times)
        (x, y, natives), errors = operations, self._errors
        if errors:
            reads, tick = errors.reads_at(place[:-1, -2]), errors.typical_duration
            timeline = timeline_of(operations, natives.astype(np.float64) * tick, reads)
            gates = np.where(detours, errors.typical, errors.matrix[x, y]) @ natives
            cost = float(gates + reads @ errors.readout + timeline.waits @ errors.decay)
            # A location that runs a gate does not wait, so its own decay is taken off.
            weights = own = errors.decay * (timeline.lifetime > 0) * (tick * STEP / errors.typical)
        else:
            reads, tick = np.zeros(self.instance.coupling.size, np.int64), 1.0
            timeline = timeline_of(operations, natives.astype(np.float64), reads)
            depth = max(timeline.lifetime.max(), 1)
            self._natives_per_layer = self._natives_per_layer or max(natives.sum() / depth, 1)
            cost = float(depth + GATES_IN_TIES * natives.sum() / self._natives_per_layer)
            weights = (1 + (timeline.lifetime - depth) / SOFTNESS).clip(min=0)
            own = np.zeros(len(weights))
            weights *= DEPTH_WEIGHT * STEP * self._natives_per_layer / (weights.sum() or 1)
        if cost < self._least_cost:
            self._least_cost, self.best = cost, (place.copy(), gate_times.copy())
        lead, horizon = timeline.lead / (SOFTNESS * tick), len(self.schedule.delay)
        delay = criticality_of(operations, steps, lead, weights, horizon) - own
        if self._delay is None:
            self._delay = delay
            paid = natives @ (delay[steps, x] + delay[steps, y])
            self.surcharge = max(float(paid / max(natives.sum(), 1)) / STEP, 0.0)
        self._delay += RENEWAL * (delay - self._delay)
        self.schedule.delay[:] = self._delay.clip(-FAR, FAR)

    def _operations(
        self, place: Places, gate_times: NDArray[np.void]
    ) -> tuple[Operations, Integers, NDArray[np.bool_]]:
        """Return the gates and SWAPs in order, their time steps, and which are not on a coupler."""
        dag, times = self.instance.dag, gate_times["time"].astype(np.int64)
        x, y = place[dag.pairs, times[:, None]].T.astype(np.int64)
        hops, costs = self.schedule.hops[x, y].astype(np.int64), dag.costs[:, NATIVES]
        is_mirrored = (place[dag.pairs[:, 0], times + 1] == y) & (hops == 1)
        merged = np.minimum(costs[:, MIRRORED] - dag.swap_natives, costs[:, PLAIN])
        natives = np.where(is_mirrored, merged, costs[:, PLAIN])
        natives = np.where((hops > 1) & (gate_times["reach"] > 1), BRIDGE_NATIVES, natives)
        natives = natives + 2 * dag.swap_natives * (hops - gate_times["reach"]).clip(min=0)
        qubits, before = np.nonzero(place[:-1, 1:-1] != place[:-1, :-2])
        ends = np.sort([place[qubits, before], place[qubits, before + 1]], axis=0).astype(np.int64)
        size = self.instance.coupling.size
        _, swaps = np.unique(before * size + ends[0], return_index=True)
        steps = np.concatenate([times, before[swaps]])
        order = np.argsort(steps, kind="stable")  # Within a time step, SWAPs come last.
        x, y = np.concatenate([[x, y], ends[:, swaps]], axis=1)[:, order].copy()
        natives = np.concatenate([natives, np.full(len(swaps), dag.swap_natives)])[order]
        return Operations(x, y, natives), steps[order], self.schedule.hops[x, y] > 1
