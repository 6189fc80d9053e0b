"""How long a circuit takes if no qubit has to move."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.wires import Wires


def tails_of(wires: Wires, durations: NDArray[np.integer]) -> NDArray[np.float64]:
    """For each cursor, the time from there to the end. At a group's start it is a lower bound.

    A group takes the sum of its gates before the next can begin. And each of its gates is followed
    by the next group on its other wire too.
    """
    slots = wires.slots
    starts, ends = (slots[name][wires.slots_of].tolist() for name in ("start", "end"))
    tail, in_series = [0] * len(slots), [0] * len(slots)
    for gate, duration in reversed(list(enumerate(durations.tolist()))):
        after = max(tail[ends[gate][0]], tail[ends[gate][1]])
        for start, end in zip(starts[gate], ends[gate], strict=True):
            in_series[start] += duration
            tail[start] = max(tail[start], duration + after, in_series[start] + tail[end])
    whole, start, end = np.array(tail, float), slots["start"], slots["end"]
    left = (end - np.arange(len(slots))) / np.maximum(end - start, 1)
    return whole[end] + left * (whole[start] - whole[end])
