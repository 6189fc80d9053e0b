"""The parts that all pictures share: matplotlib, colours, wording and the placement of nodes."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.solution import Solution, verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE = "#0072b2"
ORANGE = "#d55e00"
GREEN = "#009e73"
GREY = "#c9ccd1"
INK = "#33373d"

_TITLE_LETTERS = 56

Points = dict[Any, NDArray[np.float64]]


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of the given size in inches."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("Pictures need matplotlib: pip install 'qiskit-nncp[plot]'.") from None
    figure = pyplot.figure(figsize=(width, height), layout="constrained")
    if "inline" in pyplot.get_backend():
        # A notebook shows the returned figure, and would show an open one a second time.
        pyplot.close(figure)
    return figure


def headline(solution: Solution) -> str:
    """Say what a route costs and what is proven, on two lines if the narrowest figure needs it."""
    text = verdict(solution)
    return text if len(text) <= _TITLE_LETTERS else text.replace(", ", ",\n", 1)


def place_nodes(graph: nx.Graph) -> Points:
    """Place the nodes so that edges are about one unit long, with components side by side."""
    points: Points = {}
    left = 0.0
    for component in nx.connected_components(graph):
        nodes: list[Hashable] = [node for node in graph if node in component]
        placed = _place_component(graph, nodes)
        placed -= (placed[:, 0].min() - left, placed[:, 1].mean())
        points.update(zip(nodes, placed, strict=True))
        left = placed[:, 0].max() + 1
    return points


def _place_component(graph: nx.Graph, nodes: list[Hashable]) -> NDArray[np.float64]:
    if len(nodes) < 3:
        return np.array([(index, 0.0) for index in range(len(nodes))])
    if rows := _biclique_sides(graph.subgraph(nodes)):
        spot = {
            node: (index - len(row) / 2, -1.6 * level)
            for level, row in enumerate(rows)
            for index, node in enumerate(row)
        }
        return np.array([spot[node] for node in nodes])
    distance = nx.floyd_warshall_numpy(graph.subgraph(nodes), nodes, weight=None)
    # Classical scaling gives a start without folds, and the jitter parts nodes that it merges.
    centring = np.eye(len(nodes)) - 1 / len(nodes)
    values, vectors = np.linalg.eigh(-centring @ distance**2 @ centring / 2)
    start = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    start += np.random.default_rng(0).normal(scale=0.01, size=start.shape)
    skeleton = nx.from_numpy_array(distance == 1)
    relaxed = nx.kamada_kawai_layout(skeleton, pos=dict(enumerate(start)), weight=None)
    plane = np.array([complex(*relaxed[index]) for index in range(len(nodes))])
    edges = np.array([plane[x] - plane[y] for x, y in skeleton.edges])
    # Fourth powers agree for edges at right angles, so this turns a grid square to the page.
    tilt = np.mean((edges / np.abs(edges)) ** 4)
    if abs(tilt) > 0.6:
        plane *= np.exp(-1j * np.angle(tilt) / 4)
    plane /= np.median(np.abs(edges))
    if np.ptp(plane.imag) > np.ptp(plane.real):
        plane *= 1j
    return np.column_stack([plane.real, plane.imag])


def _biclique_sides(graph: nx.Graph) -> list[list[Any]]:
    """Return the two sides of a biclique that is best drawn as two rows, or else nothing."""
    if not nx.is_bipartite(graph):
        return []
    small, large = sorted(map(sorted, nx.bipartite.sets(graph)), key=len)
    is_complete = graph.number_of_edges() == len(small) * len(large)
    return [small, large] if is_complete and len(small) > 1 and len(large) > 2 else []


def closest_pair(points: NDArray[np.float64]) -> float:
    """Return the least distance between two points, or 1 if there are not two."""
    gaps = np.linalg.norm(points[:, None] - points[None], axis=-1)
    return float(gaps[np.triu_indices(len(points), 1)].min()) if len(points) > 1 else 1.0
