"""The search by VF2 for a layout that needs no SWAP."""

from __future__ import annotations

import random

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.embedding import STEP_WORK, find_embedding
from qiskit_nncp.runtime.budget import Resumable

FIRST_STEPS, MOST_STEPS = 1000, 16_000


def embed(instance: Instance, seed: int) -> Resumable[list[int]]:
    """Look for a layout that needs no SWAP, for as long as it takes.

    VF2 tends to succeed quickly or not at all, so it is restarted with the nodes shuffled.
    """
    rng, steps = random.Random(seed), FIRST_STEPS
    qubits, locations = list(range(instance.width)), list(range(instance.coupling.size))
    pins = {qubit: x for qubit, x in instance.fixed_starts.items() if qubit < instance.width}
    while True:
        if pins:  # VF2 then grows outwards from the fixed qubits, and finds a clash early.
            qubits.sort(key=instance.gate_graph.distance[list(pins)].min(axis=0).item)
        fixed = {qubits.index(qubit): locations.index(x) for qubit, x in pins.items()}
        guest, host = instance.gate_graph.subgraph(qubits), instance.coupling.subgraph(locations)
        if image := find_embedding(guest, host, steps, bool(fixed), fixed):
            return [locations[x] for _, x in sorted(zip(qubits, image, strict=True))]
        yield (steps + len(host.edges)) * STEP_WORK
        steps = min(2 * steps, MOST_STEPS)
        rng.shuffle(qubits)
        rng.shuffle(locations)
