"""What can be settled without searching over SWAPs."""

from __future__ import annotations

import math
import random
from bisect import insort
from collections.abc import Sequence

import rustworkx as rx

from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import PAGING
from qiskit_nncp.model.embedding import STEP_WORK, find_embedding
from qiskit_nncp.runtime.budget import Task

FIRST_STEPS, MOST_STEPS = 1000, 16_000


def counting_bound(instance: Instance) -> int:
    """A lower bound on SWAPs and bridges, from how often pairs of qubits have to become neighbours.

    The first layout joins only so many pairs, and each SWAP only so many new ones. A bridge serves
    one. The same holds for the partners of a single qubit.
    """
    coupling, wires, gate_graph = instance.coupling, instance.wires, instance.gate_graph
    neighbours = [set(around) for around in coupling.neighbours]
    degrees = sorted(map(len, neighbours), reverse=True)
    at_start = min(len(coupling.edges), sum(degrees[: gate_graph.size]) // 2)
    # A SWAP joins each of its qubits to those neighbours of the other that were not its own.
    per_swap = max(
        len(neighbours[x]) + len(neighbours[y]) - 2 - 2 * len(neighbours[x] & neighbours[y])
        for x, y in coupling.edges
    )
    arrivals = [len(partners) for partners in gate_graph.neighbours]
    for qubit in range(instance.width):
        if arrivals[qubit] > degrees[0] and instance.obeys(PAGING):
            wire = wires.slots["partner"][wires.first[qubit] : wires.closing[qubit]]
            arrivals[qubit] = fewest_arrivals(wire.tolist(), degrees[0])
    is_odd = not rx.is_bipartite(gate_graph.to_rustworkx())
    return max(
        math.ceil((sum(arrivals) / 2 - at_start) / max(per_swap, 1)),
        math.ceil((max(arrivals) - degrees[0]) / max(degrees[0] - 1, 1)),
        int(is_odd and rx.is_bipartite(coupling.to_rustworkx())),
    )


def fewest_arrivals(partners: Sequence[int], room: int) -> int:
    """How often a partner must come next to a qubit that has ``room`` for so many neighbours.

    This is paging, so Belady's rule is optimal: the one that is needed last makes way.
    """
    needed_again = [len(partners)] * len(partners)
    seen_at: dict[int, int] = {}
    for turn, partner in enumerate(partners):
        if partner in seen_at:
            needed_again[seen_at[partner]] = turn
        seen_at[partner] = turn
    present: list[int] = []  # The turn at which each neighbour is next needed, in order.
    arrivals = 0
    for turn, again in enumerate(needed_again):
        if present and present[0] == turn:
            del present[0]
        else:
            arrivals += 1
            del present[room - 1 :]
        insort(present, again)
    return arrivals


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
