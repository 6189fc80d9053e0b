"""What can be settled without searching over SWAPs."""

from __future__ import annotations

import random

import rustworkx as rx

from qiskit_nncp.budget import Task
from qiskit_nncp.coupling import CouplingGraph
from qiskit_nncp.embedding import STEP_WORK, find_embedding
from qiskit_nncp.engines.instance import Instance

FIRST_STEPS, MOST_STEPS = 1000, 16_000


def counting_bound(gate_graph: CouplingGraph, coupling: CouplingGraph) -> int:
    """A lower bound on SWAPs, from the gate graph alone.

    Each pair with a gate must be neighbours at some time. The first layout joins only so many
    pairs, and each SWAP only so many new ones. The same holds for the partners of a single qubit.
    """
    neighbours = [set(around) for around in coupling.neighbours]
    degrees = sorted(map(len, neighbours), reverse=True)
    at_start = min(len(coupling.edges), sum(degrees[: gate_graph.size]) // 2)
    # A SWAP joins each of its qubits to those neighbours of the other that were not its own.
    per_swap = max(
        len(neighbours[x]) + len(neighbours[y]) - 2 - 2 * len(neighbours[x] & neighbours[y])
        for x, y in coupling.edges
    )
    partners = max(map(len, gate_graph.neighbours))
    is_odd = not rx.is_bipartite(gate_graph.to_rustworkx())
    return max(
        -((at_start - len(gate_graph.edges)) // max(per_swap, 1)),
        -((degrees[0] - partners) // max(degrees[0] - 1, 1)),
        int(is_odd and rx.is_bipartite(coupling.to_rustworkx())),
    )


def embed(instance: Instance, seed: int) -> Task[list[int]]:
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
