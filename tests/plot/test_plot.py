import io
import sys
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from qiskit.circuit import Measure
from qiskit.circuit.library import CZGate
from qiskit.transpiler import InstructionProperties, Target

from qiskit_nncp import InputError, Progress, Solution, Step
from qiskit_nncp.devices import load_device
from qiskit_nncp.inspection import inspect_instance
from qiskit_nncp.plot import plot_bounds, plot_quotient_graph, plot_route
from qiskit_nncp.plot.canvas import BLUE, GREEN

matplotlib.use("agg")


def triangle_on_a_line(size):
    """The gates (0, 1), (1, 2) and (0, 2), with one SWAP before the last."""
    steps = (
        Step("gate", 0, (0, 1)),
        Step("gate", 1, (1, 2)),
        Step("swap", None, (0, 1)),
        Step("gate", 2, (1, 2)),
    )
    layouts = tuple(range(size)), (1, 0, *range(2, size))
    return Solution(1, 1, "dag", "search", "optimal", *layouts, steps)


def one_bridge(size, **fields):
    """A gate on the locations 0 and 2, across an idle qubit."""
    layout, steps = tuple(range(size)), (Step("bridge", 0, (0, 1, 2)),)
    solution = Solution(0, 1, "dag", "search", "optimal", layout, layout, steps, num_bridges=1)
    return replace(solution, **fields)


def noisy_line(couplers, readouts):
    target = Target()
    errors = {(x, x + 1): InstructionProperties(error=e) for x, e in enumerate(couplers)}
    target.add_instruction(CZGate(), errors)
    errors = {(x,): InstructionProperties(error=e) for x, e in enumerate(readouts)}
    target.add_instruction(Measure(), errors)
    return target


def lines_in(axes, colour):
    return [line.get_xydata() for line in axes.lines if line.get_color() == colour]


@pytest.fixture(autouse=True)
def every_figure_renders():
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(io.BytesIO(), format="png", dpi=30)
    pyplot.close("all")


def qubits_from_left(axes):
    labels = [text for text in axes.texts if text.get_text().startswith("q")]
    return [text.get_text() for text in sorted(labels, key=lambda text: text.get_position())]


def test_the_route_shows_each_layout():
    positions = {x: (x, 0) for x in range(4)}
    figure = plot_route(triangle_on_a_line(4), load_device("line:4"), positions=positions)
    assert figure.get_suptitle() == "1 SWAP, proven optimal"
    assert [(axes.get_title(), qubits_from_left(axes)) for axes in figure.axes] == [
        ("2 gates, then SWAP 1", ["q0", "q1", "q2"]),
        ("1 gate, done", ["q1", "q0", "q2"]),
    ]


@pytest.mark.parametrize("end", [(2, 0), (1, 1)], ids=["straight", "corner"])
def test_a_bridge_joins_its_ends_and_passes_by_the_middle(end):
    figure = plot_route(one_bridge(3), [(0, 1), (1, 2)], positions={0: (0, 0), 1: (1, 0), 2: end})
    (axes,) = figure.axes
    assert figure.get_suptitle() == "0 SWAPs and 1 bridge, proven optimal"
    assert (axes.get_title(), qubits_from_left(axes)) == ("1 bridge, done", ["q0", "q2"])
    assert "bridge" in [text.get_text() for text in figure.legends[0].texts]
    start, middle, finish = (text.xy for text in axes.texts if text.get_text().isdigit())
    (arch,) = lines_in(axes, GREEN)
    assert np.allclose(arch[[0, -1]], [start, finish])
    assert 0.15 < np.linalg.norm(arch - middle, axis=1).min() < 0.3


def test_a_bridge_needs_both_couplers():
    with pytest.raises(InputError, match="does not fit"):
        plot_route(one_bridge(3), [(0, 1), (0, 2)])


@pytest.mark.parametrize(
    ("objective", "cost", "title", "label"),
    [
        ("swaps", 1, "0 SWAPs and 1 bridge", "SWAPs and bridges"),
        ("gates", 4, "4 two-qubit gates with", "two-qubit gates"),
        ("depth", 4, "depth 4 with", "depth in two-qubit gates"),
        ("error", 0.03125678, "error 0.0313 with", "error, as −ln(success)"),
    ],
)
def test_both_pictures_give_the_cost_of_the_objective(objective, cost, title, label):
    solution = one_bridge(3, objective=objective, cost=cost, lower_bound=cost / 2)
    assert plot_route(solution, [(0, 1), (1, 2)]).get_suptitle().startswith(title)
    (axes,) = plot_bounds(solution).axes
    assert axes.get_title().startswith(title) and axes.get_ylabel() == label
    assert [line.get_ydata()[-1] for line in axes.lines] == [cost, cost / 2]
    assert cost < axes.get_ylim()[1] < 1.5 * cost
    assert objective == "error" or all(tick.is_integer() for tick in axes.get_yticks())


def test_worse_couplers_and_readouts_are_darker_and_broken_ones_black():
    device = noisy_line([0.02, 0.001, 0.1, 1.0], [0.01, 0.2, 0.0, 0.05, 0.02])
    panel, _, bar = plot_route(triangle_on_a_line(5), device, show_errors=True).axes
    bands, discs = panel.collections
    pairs = zip(bands.get_segments(), bands.get_colors(), strict=True)
    number_at = {text.xy: int(text.get_text()) for text in panel.texts if text.get_text().isdigit()}
    shade = {number_at[tuple(ends[0])]: sum(colour[:3]) for ends, colour in pairs}
    assert sorted(shade, key=shade.get) == [3, 2, 0, 1] and shade[3] == 0
    assert list(np.argsort(discs.get_facecolors()[:, :3].sum(axis=1))) == [1, 3, 4, 0, 2]
    assert bar.get_ylim() == pytest.approx((0.001, 0.2)) and "broken" in bar.get_ylabel()


def test_a_large_device_is_also_shown_whole_with_its_errors():
    device = noisy_line([0.01] * 29, [])
    panel, whole, bar = plot_route(one_bridge(30), device, show_errors=True).axes
    assert [len(axes.collections[0].get_segments()) for axes in (panel, whole)] == [3, 29]
    assert len(lines_in(whole, BLUE)) == 2 and "broken" not in bar.get_ylabel()


def test_a_long_route_is_cut_and_a_large_device_cropped():
    figure = plot_route(triangle_on_a_line(100), load_device("line:100"), max_panels=1)
    (axes,) = figure.axes
    assert "the first 1 layout" in figure.get_suptitle()
    assert {t.get_text() for t in axes.texts if t.get_text().isdigit()} == {"0", "1", "2", "3"}


def test_an_empty_route_on_a_disconnected_device():
    nothing = Solution(0, 0, "dag", "none", "optimal", (0, 1, 2, 3, 4), (0, 1, 2, 3, 4), ())
    assert len(plot_route(nothing, [(0, 1), (3, 4)]).axes) == 1
    assert plot_bounds(nothing).axes[0].get_title() == "0 SWAPs, proven optimal"


@pytest.mark.parametrize(
    ("coupling", "keywords", "cause"),
    [
        ([(0, 2), (2, 1)], {}, "does not fit"),
        ([(0, 1), (1, 2)], {"positions": {0: (0, 0)}}, "every physical qubit"),
        ([(0, 1), (1, 2)], {"max_panels": 0}, "1 or more"),
        ([(0, 1), (1, 2)], {"show_errors": True}, "needs error rates"),
        (noisy_line([None, None], []), {"show_errors": True}, "needs error rates"),
    ],
)
def test_bad_arguments(coupling, keywords, cause):
    with pytest.raises(InputError, match=cause):
        plot_route(triangle_on_a_line(3), coupling, **keywords)


def test_the_bounds_follow_the_history():
    history = (Progress(0.0, 0, 9), Progress(0.1, 2, 9), Progress(1.0, 2, 5))
    solution = replace(triangle_on_a_line(3), num_swaps=5, lower_bound=2, history=history)
    (axes,) = plot_bounds(solution).axes
    curves = {line.get_label(): list(line.get_ydata())[:3] for line in axes.lines}
    assert curves == {"best route": [9, 9, 5], "lower bound": [0, 2, 2]}
    assert "not proven" in axes.get_title()


@pytest.mark.parametrize(
    ("size", "title", "labels"),
    [(4, "24 layouts in 3 orbits", 3), (6, "720 layouts in 60 orbits", 0)],
)
def test_the_quotient_graph_labels_few_orbits_only(size, title, labels):
    chain = [(qubit, qubit + 1) for qubit in range(size - 1)]
    (axes,) = plot_quotient_graph(inspect_instance(chain, load_device(f"ring:{size}"))).axes
    assert axes.get_title() == title
    assert sum(bool(text.get_text()) for text in axes.texts) == labels


def test_a_large_quotient_graph_is_refused():
    chain = [(qubit, qubit + 1) for qubit in range(9)]
    with pytest.raises(InputError, match="400 orbits"):
        plot_quotient_graph(inspect_instance(chain, load_device("ring:10")))


def test_the_missing_extra_is_named(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ImportError, match=r"qiskit-nncp\[plot\]"):
        patch.setitem(sys.modules, "matplotlib", None)
        plot_bounds(triangle_on_a_line(3))
