import io
import sys
from dataclasses import replace

import matplotlib
import pytest
from matplotlib import pyplot

from qiskit_nncp import InputError, Progress, Solution, Step
from qiskit_nncp.devices import load_device
from qiskit_nncp.inspection import inspect_instance
from qiskit_nncp.plot import plot_bounds, plot_quotient_graph, plot_route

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
