"""The route on the device, one panel for each SWAP."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import networkx as nx
import numpy as np

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.options import as_index
from qiskit_nncp.plot.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Points,
    closest_pair,
    new_figure,
    place_nodes,
)
from qiskit_nncp.runtime.wording import counted
from qiskit_nncp.solution import Solution, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHOLE_DEVICE_UP_TO = 20
_PAGE_INCHES = 10.0
_NODE_SPACING_INCHES = 0.55


class _Stage(NamedTuple):
    """One layout, the gates that run in it, and the SWAP that ends it, if any."""

    qubit_at_location: dict[int, int]
    gates: list[tuple[int, ...]]
    swap: tuple[int, ...] | None


def plot_route(
    solution: Solution,
    coupling: Any,
    *,
    positions: Mapping[int, Sequence[float]] | None = None,
    max_panels: int = 12,
) -> Figure:
    """Draw each layout of a route, with the gates that run in it and the SWAP that follows.

    A qubit keeps its colour as it moves. Of a large device only the route's surroundings are shown.

    Args:
        solution: The route.
        coupling: The device that it was found for, in any form that ``solve`` takes.
        positions: The ``(x, y)`` of each physical qubit. By default they are worked out.
        max_panels: A longer route is cut off after this many layouts, and the title says so.

    Raises:
        InputError: If the route does not fit this device, or a position is missing.
    """
    if as_index(max_panels, "max_panels") == 0:
        raise InputError("max_panels must be 1 or more.")
    stages = list(islice(_stages(solution), max_panels))
    graph = _shown_part(as_coupling_graph(coupling), stages)
    points = _in_inches(place_nodes(graph) if positions is None else _chosen(positions, graph))
    corners = np.array(list(points.values()))
    low, high = corners.min(axis=0) - 0.3, corners.max(axis=0) + 0.3
    width, height = max(high[0] - low[0], 2.0) + 0.25, high[1] - low[1] + 0.4
    rows = math.ceil(len(stages) / max(1, int(_PAGE_INCHES / width)))
    columns = math.ceil(len(stages) / rows)

    figure = new_figure(max(columns * width, 5.5), rows * height + 0.9)
    for number, stage in enumerate(stages, start=1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        axes.set_title(_caption(stage, number), fontsize=9, color=INK)
        _draw_stage(axes, graph, points, stage)
    cut = f"\nthe first {counted(len(stages), 'layout')}" if stages[-1].swap else ""
    figure.suptitle(verdict(solution) + cut)
    _add_legend(figure)
    return figure


def _stages(solution: Solution) -> Iterator[_Stage]:
    qubit_at = {location: qubit for qubit, location in enumerate(solution.initial_layout)}
    in_use = _qubits_with_gates(solution)
    gates: list[tuple[int, ...]] = []
    for kind, _, locations in solution.steps:
        if kind == "gate":
            gates.append(locations)
        elif kind == "swap":
            yield _Stage({x: q for x, q in qubit_at.items() if q in in_use}, gates, locations)
            gates = []
            _exchange(qubit_at, *locations)
    yield _Stage({x: q for x, q in qubit_at.items() if q in in_use}, gates, None)


def _qubits_with_gates(solution: Solution) -> set[int]:
    qubit_at = {location: qubit for qubit, location in enumerate(solution.initial_layout)}
    found: set[int] = set()
    for kind, _, locations in solution.steps:
        if kind == "gate":
            found.update(qubit_at[location] for location in locations)
        elif kind == "swap":
            _exchange(qubit_at, *locations)
    return found


def _exchange(qubit_at: dict[int, int], x: int, y: int) -> None:
    qubit_at[x], qubit_at[y] = qubit_at[y], qubit_at[x]


def _shown_part(device: CouplingGraph, stages: list[_Stage]) -> nx.Graph:
    graph = nx.empty_graph(device.size)
    graph.add_edges_from(device.edges)
    visited = {x for stage in stages for x in (*stage.qubit_at_location, *(stage.swap or ()))}
    swaps_fit = all(graph.has_edge(*stage.swap) for stage in stages if stage.swap)
    if not (swaps_fit and device.size and visited <= set(graph)):
        raise InputError("The route does not fit this device. Pass the one that it was found for.")
    if device.size <= _WHOLE_DEVICE_UP_TO:
        return graph
    visited = visited or {0}
    return graph.subgraph(visited.union(*(graph[location] for location in visited)))


def _chosen(positions: Mapping[int, Sequence[float]], graph: nx.Graph) -> Points:
    try:
        return {x: np.array(positions[x], dtype=float).reshape(2) for x in graph}
    except (LookupError, TypeError, ValueError):
        raise InputError("positions must give the (x, y) of every physical qubit.") from None


def _in_inches(points: Points) -> Points:
    """Scale the points so that nodes do not touch, as far as the page allows."""
    table = np.array(list(points.values()))
    scale = _NODE_SPACING_INCHES / max(closest_pair(table), 1e-9)
    scale = min(scale, _PAGE_INCHES / max(np.ptp(table, axis=0).max(), 1e-9))
    return {node: point * scale for node, point in points.items()}


def _caption(stage: _Stage, number: int) -> str:
    gates = counted(len(stage.gates), "gate")
    if stage.swap is None:
        return f"{gates}, done"
    return f"{gates}, then SWAP {number}" if stage.gates else f"SWAP {number}"


def _draw_stage(axes: Axes, graph: nx.Graph, points: Points, stage: _Stage) -> None:
    _draw_edges(axes, points, graph.edges, GREY, 1.2)
    _draw_edges(axes, points, {tuple(sorted(gate)) for gate in stage.gates}, BLUE, 3.0)
    if stage.swap:
        arrow = {"arrowstyle": "<|-|>", "color": ORANGE, "lw": 2, "shrinkA": 9, "shrinkB": 9}
        start, end = (tuple(points[location]) for location in stage.swap)
        # The arrow bows out by a fixed amount, so that it clears a gate on the same edge.
        curvature = 0.33 / max(math.dist(start, end), _NODE_SPACING_INCHES)
        bend = {"connectionstyle": f"arc3,rad={curvature}", "mutation_scale": 8}
        axes.annotate("", start, end, arrowprops=arrow | bend)
    for location, (x, y) in points.items():
        qubit = stage.qubit_at_location.get(location)
        rim = ORANGE if location in (stage.swap or ()) else GREY if qubit is None else INK
        face = "white" if qubit is None else _colour(qubit)
        size = 9 if qubit is None else 19
        axes.plot(x, y, "o", ms=size, mfc=face, mec=rim, mew=1.8 if rim == ORANGE else 0.8)
        if qubit is not None:
            axes.text(x, y, f"q{qubit}", ha="center", va="center_baseline", fontsize=7.5)
        offset = (0.4 * size, -0.4 * size)
        style: dict[str, Any] = {"fontsize": 6, "color": "grey", "va": "top"}
        axes.annotate(str(location), (x, y), offset, textcoords="offset points", **style)


def _draw_edges(
    axes: Axes, points: Points, edges: Iterable[Sequence[int]], colour: str, width: float
) -> None:
    for edge in edges:
        axes.plot(*np.transpose([points[end] for end in edge]), color=colour, linewidth=width)


def _colour(qubit: int) -> Any:
    from matplotlib import colormaps

    return colormaps["Set3"](qubit % 12)


def _add_legend(figure: Figure) -> None:
    from matplotlib.lines import Line2D

    handles = [
        Line2D([], [], color=BLUE, linewidth=3, label="gates run here"),
        Line2D([], [], color=ORANGE, linewidth=2, label="next SWAP"),
        Line2D([], [], color=GREY, marker="o", mfc="white", label="physical qubit, numbered"),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=8)
