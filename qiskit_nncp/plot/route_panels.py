"""The route on the device, one panel for each SWAP."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.options import as_index
from qiskit_nncp.plot.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Points,
    closest_pair,
    headline,
    new_figure,
    place_nodes,
)
from qiskit_nncp.plot.error_rates import ErrorRates
from qiskit_nncp.plot.route_stages import Stage, couplers_of, stages_of
from qiskit_nncp.runtime.wording import counted
from qiskit_nncp.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHOLE_DEVICE_UP_TO = 20
_PAGE_INCHES = 10.0
_NODE_SPACING_INCHES = 0.55
_MAP_INCHES = 3.6
_COLOUR_BAR_INCHES = 1.1, 1.9


def plot_route(
    solution: Solution,
    coupling: Any,
    *,
    positions: Mapping[int, Sequence[float]] | None = None,
    max_panels: int = 12,
    show_errors: bool = False,
) -> Figure:
    """Draw each layout of a route, with the gates and bridges that run in it and the next SWAP.

    A qubit keeps its colour as it moves. Of a large device only the route's surroundings are shown.

    Args:
        solution: The route.
        coupling: The device that it was found for, in any form that ``solve`` takes.
        positions: The ``(x, y)`` of each physical qubit. By default they are worked out.
        max_panels: A longer route is cut off after this many layouts, and the title says so.
        show_errors: Colour the couplers and readouts by their error rates, and not the qubits.
            A large device is then also shown whole, with the couplers that the route uses.

    Raises:
        InputError: If the route does not fit this device, a position is missing, or
            ``show_errors`` is set and the device has no error rates.
    """
    if as_index(max_panels, "max_panels") == 0:
        raise InputError("max_panels must be 1 or more.")
    device = _device_for(solution, coupling)
    errors = ErrorRates(coupling) if show_errors else None
    if errors:
        device.add_edges_from(errors.coupler)  # The broken ones, too.
    stages = list(islice(stages_of(solution), max_panels))
    graph = _shown_part(device, stages)
    points = _in_inches(_placed(graph, positions), _NODE_SPACING_INCHES * (1.15 if errors else 1))
    corners = np.array(list(points.values()))
    low, high = corners.min(axis=0) - 0.3, corners.max(axis=0) + 0.3
    width, height = max(high[0] - low[0], 2.0) + 0.25, high[1] - low[1] + 0.4
    rows = math.ceil(len(stages) / max(1, int(_PAGE_INCHES / width)))
    columns = math.ceil(len(stages) / rows)
    map_height = _MAP_INCHES if errors and len(graph) < len(device) else 0
    heights = [map_height] * bool(map_height) + [height] * rows

    bar_width, bar_height = _COLOUR_BAR_INCHES if errors else (0, 0)
    figure = new_figure(max(columns * width, 5.5) + bar_width, max(sum(heights), bar_height) + 1.1)
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    for index, stage in enumerate(stages):
        axes = figure.add_subplot(grid[index + columns * bool(map_height)])
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        _frame(axes, _caption(stage, index + 1))
        if errors:
            errors.draw(axes, points, band=10, disc=28)
        else:
            _draw_edges(axes, points, graph.edges, GREY, 1.2)
        _draw_moves(axes, points, stage)
        _draw_qubits(axes, points, stage, on_discs=show_errors)
    if errors:
        if map_height:
            _draw_map(figure.add_subplot(grid[0, :]), _placed(device, positions), errors, solution)
        errors.add_colour_bar(figure, figure.axes[-1:] if map_height else figure.axes)
    cut = f"\nthe first {counted(len(stages), 'layout')}" if stages[-1].swap else ""
    figure.suptitle(headline(solution) + cut)
    _add_legend(figure, any(stage.bridges for stage in stages))
    return figure


def _device_for(solution: Solution, coupling: Any) -> nx.Graph:
    device = as_coupling_graph(coupling)
    graph = nx.empty_graph(device.size)
    graph.add_edges_from(device.edges)
    moves = couplers_of(step for step in solution.steps if step.kind != "gate")
    visited = {x for pair in couplers_of(solution.steps) for x in pair}
    if not (device.size and visited <= set(graph) and all(graph.has_edge(*e) for e in moves)):
        raise InputError("The route does not fit this device. Pass the one that it was found for.")
    return graph


def _shown_part(device: nx.Graph, stages: list[Stage]) -> nx.Graph:
    if len(device) <= _WHOLE_DEVICE_UP_TO:
        return device
    visited = {
        location
        for stage in stages
        for locations in (stage.qubit_at_location, stage.swap or (), *stage.bridges)
        for location in locations
    } or {0}
    return device.subgraph(visited.union(*(device[location] for location in visited)))


def _placed(graph: nx.Graph, positions: Mapping[int, Sequence[float]] | None) -> Points:
    if positions is None:
        return place_nodes(graph)
    try:
        return {x: np.array(positions[x], dtype=float).reshape(2) for x in graph}
    except (LookupError, TypeError, ValueError):
        raise InputError("positions must give the (x, y) of every physical qubit.") from None


def _in_inches(points: Points, spacing: float) -> Points:
    """Scale the points so that nodes do not touch, as far as the page allows."""
    table = np.array(list(points.values()))
    scale = spacing / max(closest_pair(table), 1e-9)
    scale = min(scale, _PAGE_INCHES / max(np.ptp(table, axis=0).max(), 1e-9))
    return {node: point * scale for node, point in points.items()}


def _frame(axes: Axes, title: str) -> None:
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(title, fontsize=9, color=INK)


def _caption(stage: Stage, number: int) -> str:
    counts = {"gate": len(stage.gates), "bridge": len(stage.bridges)}
    parts = [counted(count, noun) for noun, count in counts.items() if count]
    if stage.swap is None:
        return ", ".join([*(parts or ["0 gates"]), "done"])
    return ", ".join([*parts, f"then SWAP {number}"]) if parts else f"SWAP {number}"


def _draw_map(axes: Axes, points: Points, errors: ErrorRates, solution: Solution) -> None:
    """Show where on the whole device the route lies."""
    _frame(axes, "the whole device, and the couplers that the route uses")
    # An edge on the page shrinks as the device grows, and the marks must shrink with it.
    disc = min(14.0, 100 / math.sqrt(len(points)))
    errors.draw(axes, points, band=0.6 * disc, disc=disc)
    _draw_edges(axes, points, couplers_of(solution.steps), BLUE, 0.3 * disc)


def _draw_moves(axes: Axes, points: Points, stage: Stage) -> None:
    _draw_edges(axes, points, {tuple(sorted(gate)) for gate in stage.gates}, BLUE, 3.0)
    for bridge in {min(bridge, bridge[::-1]) for bridge in stage.bridges}:
        axes.plot(*_arch(*(points[location] for location in bridge)), color=GREEN, linewidth=2.2)
    if stage.swap:
        arrow = {"arrowstyle": "<|-|>", "color": ORANGE, "lw": 2, "shrinkA": 9, "shrinkB": 9}
        start, end = (tuple(points[location]) for location in stage.swap)
        # The arrow bows out by a fixed amount, so that it clears a gate on the same edge.
        curvature = 0.33 / max(math.dist(start, end), _NODE_SPACING_INCHES)
        bend = {"connectionstyle": f"arc3,rad={curvature}", "mutation_scale": 8}
        axes.annotate("", start, end, arrowprops=arrow | bend)


def _arch(start: Any, crossed: Any, end: Any) -> Any:
    """Return the xs and ys of a parabola that passes close by ``crossed``, inside any corner."""
    aside = (start + end) / 2 - crossed
    if np.linalg.norm(aside) < 0.1:
        aside = (end - start)[::-1] * (-1, 1)
    apex = crossed + 0.24 * aside / max(np.linalg.norm(aside), 1e-9)
    parabola = np.polyfit([-1, 0, 1], [start, apex, end], 2)
    return (np.vander(np.linspace(-1, 1, 25), 3) @ parabola).T


def _draw_qubits(axes: Axes, points: Points, stage: Stage, on_discs: bool) -> None:
    """On the discs of the readouts, qubits are white: any colour would be read as an error."""
    rims = {bridge[1]: GREEN for bridge in stage.bridges} | dict.fromkeys(stage.swap or (), ORANGE)
    for location, (x, y) in points.items():
        qubit = stage.qubit_at_location.get(location)
        rim = rims.get(location, GREY if qubit is None else INK)
        face = "white" if qubit is None or on_discs else _colour(qubit)
        size = 9 if qubit is None else 19
        axes.plot(x, y, "o", ms=size, mfc=face, mec=rim, mew=1.8 if location in rims else 0.8)
        if qubit is not None:
            axes.text(x, y, f"q{qubit}", ha="center", va="center_baseline", fontsize=7.5)
        shift = 11 if on_discs else 0.4 * size
        style: dict[str, Any] = {"fontsize": 6, "color": "grey", "va": "top"}
        if on_discs:  # A number may fall on a dark band.
            style["bbox"] = {"color": "white", "alpha": 0.8, "pad": 0.3}
        axes.annotate(str(location), (x, y), (shift, -shift), textcoords="offset points", **style)


def _draw_edges(
    axes: Axes, points: Points, edges: Iterable[Sequence[int]], colour: str, width: float
) -> None:
    for edge in edges:
        axes.plot(*np.transpose([points[end] for end in edge]), color=colour, linewidth=width)


def _colour(qubit: int) -> Any:
    from matplotlib import colormaps

    return colormaps["Set3"](qubit % 12)


def _add_legend(figure: Figure, has_bridges: bool) -> None:
    from matplotlib.lines import Line2D

    handles = [
        Line2D([], [], color=BLUE, linewidth=3, label="gates run here"),
        Line2D([], [], color=ORANGE, linewidth=2, label="next SWAP"),
        Line2D([], [], color=GREY, marker="o", mfc="white", label="physical qubit, numbered"),
    ]
    if has_bridges:
        handles.insert(1, Line2D([], [], color=GREEN, linewidth=2.2, label="bridge"))
    style: dict[str, Any] = {"frameon": False, "fontsize": 8, "columnspacing": 1.2}
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), **style)
