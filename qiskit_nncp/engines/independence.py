"""Parts of an instance that cannot affect each other: those on separate islands of the device.

No SWAP crosses from one island to another, so the least prices of the parts add up. Parts of the
circuit that share an island are not independent, since one SWAP can serve two of them.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from qiskit_nncp.engines.bounds.projection import Projector
from qiskit_nncp.engines.floors import cost_floor
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.readiness import Readiness
from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.walk import Walk, walk_of
from qiskit_nncp.model.moves import SWAP
from qiskit_nncp.model.route import SwapRoute

MOST_LINKED_GATES = 20_000
"""Following barriers from part to part takes memory in the square of a part's length."""

MOST_VF2_STEPS = 20_000


class Island(NamedTuple):
    """One part, with the whole instance's names for its qubits and locations."""

    instance: Instance
    qubits: list[int]
    locations: Sequence[int]

    @property
    def unmoved(self) -> SwapRoute | None:
        """The route without SWAPs, if the part fits as it stands."""
        layout, coupling = self.instance.layout, self.instance.coupling
        x, y = np.array(layout)[self.instance.wires.pairs.T]
        return SwapRoute(layout, []) if (coupling.distance[x, y] == 1).all() else None


def islands_of(instance: Instance) -> list[Island]:
    """The independent parts, the shortest first; or none, if there are not several."""
    components, wires = instance.coupling.components, instance.wires
    if len(components) == 1 or (len(wires.links) and len(wires.pairs) > MOST_LINKED_GATES):
        return []
    component_at = {x: component for component in components for x in component}
    qubits_on = defaultdict(list)
    for qubit, x in enumerate(instance.layout):
        qubits_on[component_at[x]].append(qubit)
    if len(qubits_on) == 1 or not (instance.is_pinned or _has_no_choice(instance)):
        return []
    projector = Projector(wires)
    found = [_island(instance, projector, qubits, at) for at, qubits in qubits_on.items()]
    return sorted(found, key=lambda island: len(island.instance.wires.pairs))


def _has_no_choice(instance: Instance) -> bool:
    """Whether each connected set of qubits needs an island to itself, and all islands are alike."""
    coupling, sets = instance.coupling, instance.gate_graph.components
    if instance.objective == "error" or len(sets[-1] + sets[-2]) <= len(coupling.components[0]):
        return False
    first, *others = (coupling.subgraph(at).to_rustworkx() for at in coupling.components)
    return all(
        rx.is_isomorphic(first, g, id_order=False, call_limit=MOST_VF2_STEPS) for g in others
    )


def _island(whole: Instance, projector: Projector, qubits: list[int], at: Sequence[int]) -> Island:
    coupling, terrain = whole.coupling.subgraph(at), whole.terrain
    if terrain:
        is_here = np.isin(np.array(whole.coupling.edges)[:, 0], at)
        terrain = replace(
            terrain,
            coupling=coupling,
            coupler=terrain.coupler[is_here],
            overhead=terrain.overhead[is_here],
            readout=terrain.readout[list(at)],
            reads=terrain.reads[qubits],
            other_reads=0,
        )
    layout = tuple(at.index(whole.layout[qubit]) for qubit in qubits)
    wires = projector.onto(qubits)
    part = replace(
        whole, wires=wires, coupling=coupling, layout=layout, members=(), terrain=terrain
    )
    return Island(part, qubits, at)


def solve_apart(
    whole: Instance,
    islands: Sequence[Island],
    standing: Standing,
    run: Callable[[Island, Standing], str],
) -> str | None:
    """Enter the sum of the parts in ``standing``, and return why it may not be proven.

    ``None`` means that their routes could not be joined, so that only the bound was entered.
    """
    parts: list[Standing] = []
    reason = "stalled"
    for island in islands:  # What one leaves unspent goes to the longer ones.
        with standing.budget.portion(1 / (len(islands) - len(parts))) as budget:
            gates = len(island.instance.wires.pairs)
            parts.append(part := Standing(budget, None, gates, cost_floor(island.instance)))
            stopped_by = run(island, part)
        reason = reason if part.is_proven else stopped_by
        standing.prove(sum(each.least_price for each in parts), part.proven_by or "bound")
    walk = _joined(whole, islands, [part.best for part in parts if part.best])
    standing.offer(walk, parts[-1].found_by)
    return reason if walk else None


def _joined(whole: Instance, islands: Sequence[Island], walks: Sequence[Walk]) -> Walk | None:
    """Interleave the parts' routes. Fences on only some qubits of each can make that impossible."""
    start, queues = np.zeros(whole.width, np.int64), []
    for island, walk in zip(islands, walks, strict=True):
        at = np.append(island.locations, -1)
        gates = np.append(np.flatnonzero(np.isin(whole.wires.pairs[:, 0], island.qubits)), -1)
        start[island.qubits] = at[walk.start]
        kinds = walk.moves[:, 0]
        named = gates[np.where(kinds == SWAP, -1, walk.moves[:, 1])]
        queues.append(deque(np.column_stack([kinds, named, at[walk.moves[:, 2:]]]).tolist()))
    readiness = Readiness(whole.wires)
    moves: list[list[int]] = []
    while queues := [queue for queue in queues if queue]:
        before = len(moves)
        for queue in queues:
            while queue and (queue[0][0] == SWAP or readiness.is_ready(queue[0][1])):
                moves.append(move := queue.popleft())
                if move[0] != SWAP:
                    readiness.run(move[1])
        if len(moves) == before:
            return None
    return walk_of(whole, whole.wires, start, moves)
