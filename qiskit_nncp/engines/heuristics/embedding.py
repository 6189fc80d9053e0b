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
    while True:
        guest, host = instance.gate_graph.subgraph(qubits), instance.coupling.subgraph(locations)
        if image := find_embedding(guest, host, steps):
            return [locations[x] for _, x in sorted(zip(qubits, image, strict=True))]
        yield (steps + len(host.edges)) * STEP_WORK
        steps = min(2 * steps, MOST_STEPS)
        rng.shuffle(qubits)
        rng.shuffle(locations)
