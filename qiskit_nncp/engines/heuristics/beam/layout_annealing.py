"""Simulated annealing of an initial layout, which minimises the weighted distances of gates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import group_starts
from qiskit_nncp.engines.data.device import CouplingArrays
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.runtime.arrays import Indices, draw, exchange, indices, signed
from qiskit_nncp.runtime.budget import CALL_WORK, SLICE, Resumable
from qiskit_nncp.runtime.jit import helper, kernel

UNIT = 1024


class LayoutEnergy(NamedTuple):
    """The energy of a layout, which is a weighted sum of distances and of readout errors.

    Qubit ``q`` pays ``weight`` times the ``distance`` to each of ``partner[start[q]:start[q +
    1]]``, and ``readout_weight[q]`` times the ``readout`` of its location.
    """

    start: Indices
    partner: Indices
    weight: NDArray[np.int64]
    distance: NDArray[np.int16]
    readout_weight: NDArray[np.int64]
    readout: NDArray[np.int64]


def layout_energy(tables: ScoreTables, decay: float) -> LayoutEnergy:
    """Return the energy in which a gate weighs ``decay`` to the power of the gates before it."""
    dag, width = tables.dag, tables.instance.width
    lag = (group_starts(dag) - dag.first[dag.pairs]).max(axis=1)
    weight = np.rint(UNIT * decay**lag)
    a, b = dag.pairs[weight > 0].astype(np.int64).T
    codes, inverse = np.unique(np.append(a * width + b, b * width + a), return_inverse=True)
    total = np.bincount(inverse, np.tile(weight[weight > 0], 2)).astype(np.int64)
    start = np.searchsorted(codes, np.arange(width + 1) * width)
    # A gate pays about two native gates for each step of distance, and these gates stand for all.
    readout_weight = np.rint(tables.measurements * weight.mean() / 2).astype(np.int64)
    return LayoutEnergy(
        indices(start),
        indices(codes % width),
        total,
        tables.distance,
        readout_weight,
        tables.readout,
    )


def anneal(
    device: CouplingArrays,
    energy: LayoutEnergy,
    layout: Indices,
    temperature: float,
    sweeps: int,
    seed: int,
    is_confined: bool,
    fixed: Sequence[int] = (),
) -> Resumable[Indices]:
    """Return a layout near a minimum of the energy, in the components of ``layout``.

    If ``is_confined``, the result uses only the locations of ``layout``. Nothing moves onto or
    off the ``fixed`` locations.
    """
    width = len(layout)
    location = indices([*layout, 0])
    qubit_at = np.full(len(device.distance) - 1, width + is_confined, np.uint32)
    qubit_at[layout] = np.arange(width)
    qubit_at[list(fixed)] = width + 1
    step_work = 40 + 3 * len(energy.partner) // width
    first_temperature = int(temperature * energy.weight.sum() / width)
    steps, stride = sweeps * width, SLICE // step_work
    for start in range(0, steps, stride):
        stop = min(start + stride, steps)
        seed = _cool(
            device, energy, location, qubit_at, first_temperature, start, stop, steps, seed
        )
        yield (stop - start) * step_work + CALL_WORK
    return location[:width]


@helper
def _energy_change(energy: LayoutEnergy, location: Indices, qubit: int, target: int) -> int:
    """Return the change in a qubit's part of the energy when the qubit swaps into ``target``."""
    source = location[qubit]
    change = energy.readout_weight[qubit] * (energy.readout[target] - energy.readout[source])
    for index in range(energy.start[qubit], energy.start[qubit + 1]):
        place = location[energy.partner[index]]
        if place != target:
            further = energy.distance[target, place] - energy.distance[source, place]
            change += energy.weight[index] * further
    return change


@kernel
def _cool(
    device: CouplingArrays,
    energy: LayoutEnergy,
    location: Indices,
    qubit_at: Indices,
    first_temperature: int,
    start: int,
    stop: int,
    steps: int,
    state: int,
) -> int:
    """Try moving random qubits next to random partners, at a temperature that falls linearly."""
    width = len(location) - 1
    for step in range(start, stop):
        state, qubit = draw(state, width)
        first = signed(energy.start[qubit])
        state, choice = draw(state, energy.start[qubit + 1] - first + 1)
        near = location[energy.partner[first + choice - 1] if choice else qubit]
        first = signed(device.arcs_from[near])
        state, choice = draw(state, device.arcs_from[near + 1] - first + 1)
        x, y = location[qubit], device.head[first + choice - 1] if choice else near
        # A larger number marks a forbidden location.
        if x == y or max(qubit_at[x], qubit_at[y]) > width:
            continue
        change = _energy_change(energy, location, qubit, y)
        if qubit_at[y] < width:
            change += _energy_change(energy, location, qubit_at[y], x)
        state, random_bits = draw(state, UNIT)
        allowed = first_temperature * (steps - step) // steps * random_bits // UNIT
        if change <= allowed:
            exchange(location, qubit_at, x, y)
    return state
