"""Initial layouts for the beam search, from simulated annealing and from VF2."""

from __future__ import annotations

import random

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.heuristics.beam.layout_annealing import anneal, layout_energy
from qiskit_nncp.engines.heuristics.beam.score_tables import ScoreTables
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.embedding import STEP_WORK, find_embedding
from qiskit_nncp.runtime.arrays import Indices, indices
from qiskit_nncp.runtime.budget import CALL_WORK, Resumable

DECAYS = (0.6, 0.85, 0.95, 1.0, 1.0)
CONFINED_SHARE = 0.35
PREFIX_STEPS = 2000
TEMPERATURE = 2
CENTRES_FOR_ERROR = 3
"""The number of random locations whose best one seeds a region. More would always give the same."""
READOUT_WEIGHT = 0.6
"""The weight of a step of readout beside a step of distance, at one measurement for each gate."""


def annealed_layout(tables: ScoreTables, rng: random.Random, work: float) -> Resumable[Indices]:
    """Return a layout annealed for about ``work``, over the whole device or in a random region.

    Annealing alone ends in the same few shapes, which are often not the best to route on. Nor does
    it travel far, so where errors count it always starts in a region of good qubits.
    """
    instance, dag = tables.instance, tables.dag
    coupling, layout = instance.coupling, indices(instance.layout)
    fixed = list(instance.fixed_starts.values())
    may_move = len(coupling.components) == 1 and not fixed
    is_confined = may_move and rng.random() < CONFINED_SHARE
    if is_confined or (may_move and instance.objective.uses_noise):
        layout = _random_region(tables, rng)
        yield 10_000 * len(layout)
    energy = layout_energy(tables, rng.choice(DECAYS))
    yield 3 * CALL_WORK + 40 * len(dag.pairs)
    sweeps = int(min(max(work / (60 * len(layout)), 30), 3000))
    device, temperature = instance.coupling_arrays, TEMPERATURE * tables.step
    seed = rng.getrandbits(60)
    return (
        yield from anneal(device, energy, layout, temperature, sweeps, seed, is_confined, fixed)
    )


def _random_region(tables: ScoreTables, rng: random.Random) -> Indices:
    """Grow a connected region by adding the neighbour nearest to all of it, with some noise."""
    coupling, size = tables.instance.coupling, tables.instance.width
    reads_per_gate = tables.measurements.sum() / len(tables.dag.pairs)
    readout_weight = READOUT_WEIGHT * reads_per_gate * tables.readout

    def steps_from(x: int) -> NDArray[np.float64]:
        return (tables.distance[x, : coupling.size] + readout_weight) / tables.step

    tries = CENTRES_FOR_ERROR if tables.instance.objective.uses_noise else 1
    centres = [rng.randrange(coupling.size) for _ in range(tries)]
    region = [min(centres, key=lambda x: np.sort(steps_from(x))[:size].sum())]
    remoteness = np.zeros(coupling.size)
    noise = rng.uniform(0.2, 1.5)
    border: set[int] = set()
    while len(region) < size:
        remoteness += steps_from(region[-1])
        border = border.union(coupling.neighbours[region[-1]]).difference(region)
        scores = {x: remoteness[x] / len(region) + noise * rng.random() for x in sorted(border)}
        region.append(min(scores, key=scores.__getitem__))
    return indices(region)


def embedded_layout(instance: Instance, dag: DependencyGraph) -> Resumable[Indices]:
    """Return a layout in which the longest prefix of gates that VF2 can embed needs no SWAP."""
    coupling, width = instance.coupling, instance.width
    if len(coupling.components) > 1:
        return indices(instance.layout)
    pairs = list(dict.fromkeys((min(pair), max(pair)) for pair in dag.pairs.tolist()))
    location_of: dict[int, int] = {}
    low, high = 0, min(len(pairs), len(coupling.edges))
    while low < high:
        count = (low + high + 1) // 2
        qubits = sorted({qubit for pair in pairs[:count] for qubit in pair})
        guest = CouplingGraph(width, tuple(pairs[:count])).subgraph(qubits)
        image = find_embedding(guest, coupling, PREFIX_STEPS)
        yield PREFIX_STEPS * STEP_WORK
        if image is None:
            high = count - 1
        else:
            low, location_of = count, dict(zip(qubits, image, strict=True))
    is_taken = np.zeros(coupling.size, np.bool_)
    is_taken[list(location_of.values())] = True
    for pair in pairs:
        for qubit, partner in (pair, pair[::-1]):
            if qubit not in location_of:
                near = location_of.get(partner, int(is_taken.argmax()))
                location_of[qubit] = int(
                    np.where(is_taken, np.inf, coupling.distance[near]).argmin()
                )
                is_taken[location_of[qubit]] = True
    return indices([location_of[qubit] for qubit in range(width)])
