"""Putting instructions that only some qubits have, such as ``measure_2``, on those qubits.

The solvers know nothing of this, so their lower bound stays true. The whole route is moved if that
suffices, which costs nothing. Otherwise SWAPs take the qubits to the nearest site, and back.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import rustworkx as rx

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import FAR, CouplingGraph, Pair
from qiskit_nncp.model.positions import completed
from qiskit_nncp.model.target import Site
from qiskit_nncp.transpiler.circuit import (
    CircuitOp,
    PhysicalOp,
    RoutedCircuit,
    busy_locations,
    leaves,
    placed_bodies,
)
from qiskit_nncp.transpiler.constraints import Constraints

_MOST_EMBEDDINGS, _VF2_STEPS = 300, 200_000

Need = tuple[Site, list[Site]]
"""Where an instruction is, and the sites on which it could run."""


def put_on_sites(routed: RoutedCircuit, constraints: Constraints) -> RoutedCircuit:
    """Return the route with each restricted instruction on one or two qubits where it can run.

    Raises:
        InputError: If such an instruction has no site that its qubits can reach.
    """
    needs = list(_needs(routed.moves, constraints))
    if all(at in sites for at, sites in needs):
        return routed
    if not constraints.fixed:
        routed = routed.moved(_best_embedding(routed.moves, needs, constraints))
    moves = _with_detours(routed.moves, constraints)
    return replace(routed, moves=moves, gates=moves)


def _sites(op: CircuitOp | None, constraints: Constraints) -> list[Site] | None:
    """Return the allowed sites of an instruction, or ``None`` if it is not restricted to any."""
    if op is None or not constraints.device.is_restricted(op) or op.is_wide:
        return None
    return list(
        filter(set(constraints.allowed).issuperset, constraints.device.sites_of(op.node.op))
    )


def _needs(moves: Sequence[PhysicalOp], constraints: Constraints) -> Iterator[Need]:
    for op, at, _ in leaves(moves):
        if (sites := _sites(op, constraints)) is not None:
            yield at, sites


def _distance(at: Site, site: Site, graph: CouplingGraph) -> int:
    return int(graph.distance[at, site].sum())


def _best_embedding(
    moves: Sequence[PhysicalOp], needs: list[Need], constraints: Constraints
) -> Sequence[int]:
    """Return where each location should go, so that the instructions are nearest to their sites."""
    graph, busy = constraints.usable, sorted(busy_locations(moves))
    legs: set[Pair] = set()
    for op, at, _ in leaves(moves):
        if op and op.is_wide:  # That gate is on a site of its own already.
            return range(graph.size)
        legs.update(pairwise(at) if op is None or op.pairs else ())
    guest = CouplingGraph.of_pairs(graph.size, legs).subgraph(busy).to_rustworkx()
    host = graph.to_rustworkx()
    host.remove_nodes_from(list(set(range(graph.size)).difference(constraints.allowed)))
    suitable: dict[int, set[int]] = defaultdict(lambda: set(constraints.allowed))
    for at, sites in needs:
        for operand, x in enumerate(at):
            suitable[x] &= {site[operand] for site in sites}
    candidates = [{x: x for x in busy}]
    for matcher in (lambda x, node: x in suitable[busy[node]], None):
        found = rx.vf2_mapping(
            host,
            guest,
            matcher,
            id_order=False,
            subgraph=True,
            induced=False,
            call_limit=_VF2_STEPS,
        )
        candidates += [{busy[n]: x for x, n in m.items()} for m in islice(found, _MOST_EMBEDDINGS)]

    def distance(to: dict[int, int]) -> int:
        moved = ((tuple(to[x] for x in at), sites) for at, sites in distinct.items())
        return sum(min((_distance(at, s, graph) for s in sites), default=0) for at, sites in moved)

    distinct = dict(needs)
    return completed(min(candidates, key=distance), graph.size)


def _with_detours(moves: Sequence[PhysicalOp], constraints: Constraints) -> list[PhysicalOp]:
    graph, found = constraints.usable, []
    for item in moves:
        op, at, _ = item
        if op and op.bodies and any(x not in sites for x, sites in _needs([item], constraints)):
            bodies = tuple(_with_detours(body, constraints) for body in placed_bodies(item))
            found.append(item._replace(bodies=bodies))
        elif op is None or (sites := _sites(op, constraints)) is None or at in sites:
            found.append(item)
        else:
            site = min(sites, key=lambda site: _distance(at, site, graph), default=None)
            if site is None or _distance(at, site, graph) >= FAR:
                raise InputError(
                    f"'{op.name}' is needed on the physical qubits {list(at)}, which cannot reach "
                    "any where the Target has it. Allow more qubits, or pin another layout."
                )
            there = [
                PhysicalOp(None, swap) for swap in graph.swaps_to(dict(zip(at, site, strict=True)))
            ]
            found += [*there, PhysicalOp(op, site), *there[::-1]]
    return found
