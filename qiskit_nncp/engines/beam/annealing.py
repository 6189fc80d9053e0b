"""Starting layouts for the beam, by annealing: qubits that meet soon are put close together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.beam.tables import Tables
from qiskit_nncp.engines.chip import Chip
from qiskit_nncp.runtime.arrays import Indices, draw, exchange, indices, signed
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Task
from qiskit_nncp.runtime.jit import helper, kernel

UNIT = 1024


class Attraction(NamedTuple):
    """Qubit ``q`` is drawn to ``partner[start[q]:start[q + 1]]``, each with its ``weight``.

    That weighs ``distance``. It is also drawn to where ``readout`` is low, with ``burden[q]``.
    """

    start: Indices
    partner: Indices
    weight: NDArray[np.int64]
    distance: NDArray[np.int16]
    burden: NDArray[np.int64]
    readout: NDArray[np.int64]


def attraction_of(tables: Tables, decay: float) -> Attraction:
    """Weigh each gate by ``decay`` to the power of the gates before it on its longer wire."""
    wires, width = tables.wires, tables.instance.width
    lag = (wires.slots["start"][wires.slots_of] - wires.first[wires.pairs]).max(axis=1)
    weight = np.rint(UNIT * decay**lag)
    a, b = wires.pairs[weight > 0].astype(np.int64).T
    codes, inverse = np.unique(np.append(a * width + b, b * width + a), return_inverse=True)
    total = np.bincount(inverse, np.tile(weight[weight > 0], 2)).astype(np.int64)
    start = np.searchsorted(codes, np.arange(width + 1) * width)
    # A gate pays about two native gates for each step of distance, and these stand for all gates.
    burden = np.rint(tables.measurements * weight.mean() / 2).astype(np.int64)
    return Attraction(
        indices(start), indices(codes % width), total, tables.distance, burden, tables.readout
    )


def anneal(
    chip: Chip,
    attraction: Attraction,
    layout: Indices,
    heat: float,
    sweeps: int,
    seed: int,
    is_confined: bool,
) -> Task[Indices]:
    """Return a layout near a minimum of the weighted distances, in the components of ``layout``.

    If ``is_confined``, it uses the same locations as ``layout``.
    """
    width = len(layout)
    location = indices([*layout, 0])
    qubit_at = np.full(len(chip.distance) - 1, width + is_confined, np.uint32)
    qubit_at[layout] = np.arange(width)
    step_work = 40 + 3 * len(attraction.partner) // width
    hottest = int(heat * attraction.weight.sum() / width)
    steps, stride = sweeps * width, SLICE // step_work
    for start in range(0, steps, stride):
        stop = min(start + stride, steps)
        seed = _cool(chip, attraction, location, qubit_at, hottest, start, stop, steps, seed)
        yield (stop - start) * step_work + CALL_WORK
    return location[:width]


@helper
def _pull(attraction: Attraction, location: Indices, qubit: int, target: int) -> int:
    """The change in a qubit's weighted distances when it swaps into ``target``."""
    source = location[qubit]
    change = attraction.burden[qubit] * (attraction.readout[target] - attraction.readout[source])
    for index in range(attraction.start[qubit], attraction.start[qubit + 1]):
        place = location[attraction.partner[index]]
        if place != target:
            further = attraction.distance[target, place] - attraction.distance[source, place]
            change += attraction.weight[index] * further
    return change


@kernel
def _cool(
    chip: Chip,
    attraction: Attraction,
    location: Indices,
    qubit_at: Indices,
    hottest: int,
    start: int,
    stop: int,
    steps: int,
    state: int,
) -> int:
    """Try moving a random qubit next to a random partner, accepting ever less that is worse."""
    width = len(location) - 1
    for step in range(start, stop):
        state, qubit = draw(state, width)
        first = signed(attraction.start[qubit])
        state, choice = draw(state, attraction.start[qubit + 1] - first + 1)
        near = location[attraction.partner[first + choice - 1] if choice else qubit]
        first = signed(chip.arcs_from[near])
        state, choice = draw(state, chip.arcs_from[near + 1] - first + 1)
        x, y = location[qubit], chip.head[first + choice - 1] if choice else near
        if x == y or qubit_at[y] > width:  # That marks a location as out of bounds.
            continue
        change = _pull(attraction, location, qubit, y)
        if qubit_at[y] < width:
            change += _pull(attraction, location, qubit_at[y], x)
        state, luck = draw(state, UNIT)
        allowed = hottest * (steps - step) // steps * luck // UNIT
        if change <= allowed:
            exchange(location, qubit_at, x, y)
    return state
