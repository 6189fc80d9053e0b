"""Subgraph embeddings, through rustworkx's VF2."""

from __future__ import annotations

from collections.abc import Mapping

import rustworkx as rx

from qiskit_nncp.model.coupling import CouplingGraph

STEP_WORK = 600
"""The work of one step of VF2, in the budget's units."""


def find_embedding(
    guest: CouplingGraph,
    host: CouplingGraph,
    steps: int,
    in_order: bool = False,
    fixed: Mapping[int, int] | None = None,
) -> list[int] | None:
    """Map the nodes of ``guest`` to distinct nodes of ``host`` so that edges go to edges.

    ``None`` proves nothing: the search gives up after ``steps`` steps. It maps the nodes
    ``in_order`` of their numbers, or else in an order of its own. Those that are ``fixed`` have
    only one image.
    """
    mappings = rx.vf2_mapping(
        host.to_rustworkx(),
        guest.to_rustworkx(),
        node_matcher=(lambda x, node: fixed.get(node, x) == x) if fixed else None,
        subgraph=True,
        induced=False,
        id_order=in_order,
        call_limit=steps,
    )
    mapping = next(iter(mappings), None)
    if mapping is None:
        return None
    image = dict(zip(mapping.values(), mapping.keys(), strict=True))
    return [image[node] for node in range(guest.size)]
