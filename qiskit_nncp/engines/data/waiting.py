"""How long each location waits in a route, and what it would cost to delay a location.

Operations run as late as possible. So time is counted back from the end of the circuit, and a
location's clock after its first operation is its lifetime.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.jit import kernel

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]


class Operations(NamedTuple):
    """Runs of native gates in the order in which they happen, each on the locations x and y."""

    x: Integers
    y: Integers
    natives: Integers


class Timeline(NamedTuple):
    """The result of scheduling operations as late as possible.

    Attributes:
        lifetime: The time from each location's first operation to the end of the circuit.
        waits: The time that each location waits, from its first operation to its last or, if the
            location is measured, to the end.
        lead: For each operation, how much more time has to follow it on x than on y.
    """

    lifetime: Reals
    waits: Reals
    lead: Reals


def timeline_of(operations: Operations, durations: Reals, reads: Integers) -> Timeline:
    """Schedule operations of these durations, before ``reads`` measurements of each location."""
    timeline = Timeline(np.zeros(len(reads)), np.zeros(len(reads)), np.zeros(len(durations)))
    _schedule_late(operations, durations, reads > 0, timeline)
    return timeline


@kernel
def _schedule_late(
    operations: Operations, durations: Reals, is_needed: NDArray[np.bool_], timeline: Timeline
) -> None:
    clock = timeline.lifetime
    for index in range(len(durations) - 1, -1, -1):
        x, y = operations.x[index], operations.y[index]
        end = max(clock[x], clock[y])
        timeline.lead[index] = clock[x] - clock[y]
        for place in (x, y):
            if is_needed[place]:
                timeline.waits[place] += end - clock[place]
            clock[place], is_needed[place] = end + durations[index], True


def criticality_of(
    operations: Operations, steps: Integers, lead: Reals, weights: Reals, horizon: int
) -> Reals:
    """Return, by time step and location, how a delay there adds to a weighted sum of lifetimes.

    Each lifetime's weight follows its critical path through the circuit. Where the two paths after
    an operation are nearly as long, they share the weight.

    Args:
        operations: The operations.
        steps: The time step of each operation, in ascending order.
        lead: The timeline's leads, in the unit of the least lead that takes all the weight.
        weights: The weight of each location's lifetime.
        horizon: The number of time steps.
    """
    criticality = np.empty((horizon, len(weights)))
    _follow_paths(operations, steps, (0.5 + lead / 2).clip(0, 1), weights.copy(), criticality)
    return criticality


@kernel
def _follow_paths(
    operations: Operations, steps: Integers, share: Reals, flow: Reals, criticality: Reals
) -> None:
    index = 0
    for step in range(len(criticality)):
        for place in range(len(flow)):
            criticality[step, place] = flow[place]
        while index < len(steps) and steps[index] == step:
            x, y = operations.x[index], operations.y[index]
            total = flow[x] + flow[y]
            flow[x], flow[y] = total * share[index], total * (1 - share[index])
            index += 1
