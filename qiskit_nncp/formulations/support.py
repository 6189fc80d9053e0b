"""The paper's backward reconstruction: a path through the support of an optimal solution."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from qiskit_nncp.errors import NNCPError
from qiskit_nncp.formulations.network import Floats, Network

NEGLIGIBLE_FLOW = 1e-10


def walk_support(network: Network, flow: Floats) -> list[int]:
    """Return the arcs of a path from the source to the sink along which there is flow.

    In exact arithmetic every such path is a shortest one, also if the optimum is fractional.
    A solver's tolerance adds faint cycles and dead ends. So the walk takes the arc with the most
    flow first, enters no node twice, and turns back where it is stuck.

    Args:
        network: The layered graph.
        flow: For each arc, the share of the unit flow that it carries.
    """
    support = np.flatnonzero(flow > NEGLIGIBLE_FLOW)
    untried: dict[int, list[int]] = defaultdict(list)
    for arc in support[np.argsort(flow[support], kind="stable")].tolist():
        untried[int(network.tail[arc])].append(arc)

    node, path, visited = 0, [], {0}
    while node != network.size - 1:
        if untried[node]:
            arc = untried[node].pop()
            if (head := int(network.head[arc])) not in visited:
                visited.add(head)
                path.append(arc)
                node = head
        elif path:
            node = int(network.tail[path.pop()])
        else:
            raise NNCPError(
                "The solution of the linear program holds no path from the source to the sink, "
                'which is a numerical failure. Use method="wavefront", which computes in integers.'
            )
    return path
