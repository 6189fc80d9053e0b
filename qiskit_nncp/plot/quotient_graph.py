"""The quotient graph of a small instance."""

from __future__ import annotations

from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from qiskit_nncp.errors import InputError
from qiskit_nncp.plot.canvas import BLUE, GREY, INK, Points, new_figure, place_nodes
from qiskit_nncp.runtime.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from qiskit_nncp.inspection import Inspection

_MAX_ORBITS = 400
_MAX_LABELLED_ORBITS = 30
_MAX_LABELLED_QUBITS = 8


def plot_quotient_graph(inspection: Inspection) -> Figure:
    """Draw one layer of the quotient graph: a node for each orbit, a line where a SWAP joins two.

    In a small graph each orbit shows one of its layouts, as the qubit at each location, and how
    many layouts it holds. Parallel orbitals share a line, and loops are left out.

    Args:
        inspection: The result of :func:`qiskit_nncp.inspection.inspect_instance`.

    Raises:
        InputError: If there are more than 400 orbits.
    """
    if inspection.orbits > _MAX_ORBITS:
        raise InputError(
            f"The quotient graph has more than the {_MAX_ORBITS} orbits that a picture can show. "
            "Use a smaller or more symmetric device."
        )
    graph = nx.Graph(inspection.quotient_graph())
    points = place_nodes(graph)
    labelled = len(graph) <= _MAX_LABELLED_ORBITS

    side = min(7.0, 2.4 + 0.75 * len(graph) ** 0.5)
    figure = new_figure(max(1.25 * side, 5.0), side)
    axes = figure.subplots()
    if labelled:
        _draw_labelled(axes, graph, points)
    else:
        for x, y in graph.edges:
            axes.plot(*np.transpose([points[x], points[y]]), color=GREY, linewidth=0.6)
        axes.plot(*np.transpose(list(points.values())), "o", color=BLUE, markersize=4)
    if labelled and inspection.coupling.size <= _MAX_LABELLED_QUBITS:
        key = "box: the qubit at each location, × the layouts in the orbit;  line: one SWAP"
        figure.supxlabel(key, fontsize=8, color=INK)
    axes.margins(0.1)
    axes.set_axis_off()
    layouts = inspection.qubit_orders
    total = (
        counted(layouts, "layout") if layouts < 10**9 else f"{inspection.coupling.size}! layouts"
    )
    axes.set_title(f"{total} in {counted(len(graph), 'orbit')}")
    return figure


def _draw_labelled(axes: Axes, graph: nx.Graph, points: Points) -> None:
    # A straight line could pass behind a third orbit, and seem to end there.
    line = {"arrowstyle": "-", "color": GREY, "lw": 1.4, "connectionstyle": "arc3,rad=0.2"}
    for first, second in graph.edges:
        axes.annotate("", tuple(points[first]), tuple(points[second]), arrowprops=line)
    box = {"boxstyle": "round,pad=0.35", "facecolor": "#e8f2f9", "edgecolor": BLUE}
    for orbit, data in graph.nodes(data=True):
        layout = data["representative"]
        label = f"orbit {orbit}"
        if len(layout) <= _MAX_LABELLED_QUBITS:
            label = f"{' '.join(map(str, layout))}\n× {data['size']:,}"
        x, y = points[orbit]
        axes.plot(x, y)
        axes.text(x, y, label, ha="center", va="center", fontsize=8, color=INK, bbox=box)
