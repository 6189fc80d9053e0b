"""The decomposition of an instance into components, one on each island of the device.

No SWAP crosses from one island to another, so the least prices of the components add up. Parts of
the circuit that share an island are not independent, since one SWAP can serve two of them.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from qiskit_nncp.engines.bounds.projection import Projector
from qiskit_nncp.engines.data.readiness import Readiness
from qiskit_nncp.engines.data.route import PackedRoute, pack_route
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.rules import COMPONENTS
from qiskit_nncp.model.moves import SWAP
from qiskit_nncp.model.route import SwapRoute

MOST_LINKED_GATES = 20_000
"""The most gates for a decomposition across barriers, which takes memory in their square."""

MOST_VF2_STEPS = 20_000


class Component(NamedTuple):
    """One independent instance, with the whole instance's numbers for its qubits and locations."""

    instance: Instance
    qubits: list[int]
    locations: Sequence[int]

    @property
    def unmoved(self) -> SwapRoute | None:
        """The route without SWAPs, if the component fits as it stands."""
        layout, coupling = self.instance.layout, self.instance.coupling
        x, y = np.array(layout)[self.instance.dag.pairs.T]
        return SwapRoute(layout, []) if (coupling.distance[x, y] == 1).all() else None


def independent_components(instance: Instance) -> list[Component]:
    """Return the independent components, the shortest first, or none if there are not several."""
    if not instance.obeys(COMPONENTS):
        return []
    islands, dag = instance.coupling.components, instance.dag
    if len(islands) == 1 or (len(dag.links) and len(dag.pairs) > MOST_LINKED_GATES):
        return []
    island_at = {x: island for island in islands for x in island}
    qubits_on = defaultdict(list)
    for qubit, x in enumerate(instance.layout):
        qubits_on[island_at[x]].append(qubit)
    if len(qubits_on) == 1 or not (instance.is_pinned or _has_no_choice(instance)):
        return []
    projector = Projector(dag)
    found = [_component(instance, projector, qubits, at) for at, qubits in qubits_on.items()]
    return sorted(found, key=lambda component: len(component.instance.dag.pairs))


def _has_no_choice(instance: Instance) -> bool:
    """Return whether each connected set of qubits needs its own island, and all are alike."""
    coupling, sets = instance.coupling, instance.gate_graph.components
    if instance.objective.uses_noise or len(sets[-1] + sets[-2]) <= len(coupling.components[0]):
        return False
    first, *others = (coupling.subgraph(at).to_rustworkx() for at in coupling.components)
    return all(
        rx.is_isomorphic(first, g, id_order=False, call_limit=MOST_VF2_STEPS) for g in others
    )


def _component(
    whole: Instance, projector: Projector, qubits: list[int], at: Sequence[int]
) -> Component:
    coupling, errors = whole.coupling.subgraph(at), whole.errors
    if errors:
        is_here = np.isin(np.array(whole.coupling.edges)[:, 0], at)
        errors = replace(
            errors,
            coupling=coupling,
            coupler=errors.coupler[is_here],
            overhead=errors.overhead[is_here],
            readout=errors.readout[list(at)],
            reads=errors.reads[qubits],
            other_reads=0,
            duration=errors.duration[is_here],
            decay=errors.decay[list(at)],
        )
    layout = tuple(at.index(whole.layout[qubit]) for qubit in qubits)
    dag = projector.onto(qubits)
    part = replace(
        whole, dag=dag, coupling=coupling, layout=layout, gate_of_operation=(), errors=errors
    )
    return Component(part, qubits, at)


def solve_components(
    whole: Instance,
    components: Sequence[Component],
    incumbent: Incumbent,
    run: Callable[[Component, Incumbent], str],
) -> str | None:
    """Solve each component, enter the sum in ``incumbent``, and return the reason to stop.

    ``None`` means that the routes could not be joined, so that only the bound was entered.
    """
    parts: list[Incumbent] = []
    reason = "stalled"
    for component in components:  # Work left unspent goes to the longer components.
        with incumbent.budget.portion(1 / (len(components) - len(parts))) as budget:
            part = Incumbent(component.instance, budget, len(component.instance.dag.pairs))
            parts.append(part)
            stopped_by = run(component, part)
        reason = reason if part.is_proven else stopped_by
        incumbent.raise_bound(sum(each.least_price for each in parts), part.proven_by or "bound")
    route = _joined(whole, components, [part.best for part in parts if part.best])
    incumbent.offer(route, parts[-1].found_by)
    return reason if route else None


def _joined(
    whole: Instance, components: Sequence[Component], routes: Sequence[PackedRoute]
) -> PackedRoute | None:
    """Interleave the components' routes, or return ``None`` if barriers among them forbid that."""
    start, queues = np.zeros(whole.width, np.int64), []
    for component, route in zip(components, routes, strict=True):
        at = np.append(component.locations, -1)
        gates = np.append(np.flatnonzero(np.isin(whole.dag.pairs[:, 0], component.qubits)), -1)
        start[component.qubits] = at[route.start]
        kinds = route.moves[:, 0]
        named = gates[np.where(kinds == SWAP, -1, route.moves[:, 1])]
        queues.append(deque(np.column_stack([kinds, named, at[route.moves[:, 2:]]]).tolist()))
    readiness = Readiness(whole.dag)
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
    return pack_route(whole, whole.dag, start, moves)
