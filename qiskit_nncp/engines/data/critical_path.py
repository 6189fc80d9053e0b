"""The critical path of a circuit, which is its depth if no qubit has to move."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph


def tails_of(dag: DependencyGraph, durations: NDArray[np.integer]) -> NDArray[np.float64]:
    """Return, for each cursor, the time from there to the end of the circuit.

    The time is a lower bound at the start of a group. A group takes the sum of its gates before the
    next group can begin, and each gate is also followed by the next group on its other wire.
    """
    slots = dag.slots
    starts, ends = (slots[name][dag.slots_of].tolist() for name in ("start", "end"))
    tail, in_series = [0] * len(slots), [0] * len(slots)
    for gate, duration in reversed(list(enumerate(durations.tolist()))):
        after = max(tail[ends[gate][0]], tail[ends[gate][1]])
        for start, end in zip(starts[gate], ends[gate], strict=True):
            in_series[start] += duration
            tail[start] = max(tail[start], duration + after, in_series[start] + tail[end])
    whole, start, end = np.array(tail, float), slots["start"], slots["end"]
    left = (end - np.arange(len(slots))) / np.maximum(end - start, 1)
    return whole[end] + left * (whole[start] - whole[end])
