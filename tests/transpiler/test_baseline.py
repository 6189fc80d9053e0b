"""Qiskit's own route, which ours must match or beat, and the figure that is reported for it."""

import logging
import math

import pytest
from qiskit import transpile
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.transpiler import CouplingMap

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from qiskit_nncp.transpiler import route as route_module
from tests.transpiler.checks import (
    count,
    every_level,
    from_pairs,
    line_edges,
    make_target,
    random_pairs,
    route,
)

GRID = CouplingMap.from_grid(3, 4)
GRID_EDGES = [(x, y) for x, y in GRID.get_edges() if x < y]
TWO_LINES = [edge for edge in line_edges(9) if edge != (4, 5)]


class Caught(Exception):
    pass


@pytest.fixture
def warm_start_of(monkeypatch):
    """Return the route that a run of the pass offers to the solvers."""

    def catch(*arguments):
        raise Caught(*arguments)

    def warm_start_of(run, seconds=math.inf):
        monkeypatch.setattr(route_module, "solve_problem", catch)
        with pytest.raises(Caught) as caught:
            run()
        return caught.value.args[3](seconds)

    return warm_start_of


def measured(seed, width=9, gates=50):
    circuit = from_pairs(random_pairs(seed, width, gates), width)
    circuit.measure_all()
    return circuit


def default_swaps(circuit, level, **arguments):
    """The SWAPs right after the default routing stage, before any is merged with a gate."""
    counts = []

    def watch(pass_, dag, **_):
        if pass_.name() in ("SabreLayout", "SabreSwap"):
            counts.append(dag.count_ops().get("swap", 0))

    transpile(circuit, optimization_level=level, callback=watch, **arguments)
    return counts[-1]


@every_level
@pytest.mark.parametrize("device", ["map", "target"])
@pytest.mark.parametrize("layout", ["free", "nncp", "pinned"])
def test_warm_start_is_the_default_route(level, device, layout, warm_start_of):
    errors = {edge: 0.01 + 0.001 * i for i, edge in enumerate(GRID_EDGES)}
    target = make_target(GRID_EDGES, errors=errors)
    arguments = {"coupling_map": GRID} if device == "map" else {"target": target}
    if layout == "pinned":
        arguments["initial_layout"] = [3, 1, 4, 11, 5, 9, 2, 6, 0]
    ours = {"layout_method": "nncp"} if layout == "nncp" else {}
    for seed in range(3):
        circuit, arguments["seed_transpiler"] = measured(seed), seed
        found = warm_start_of(lambda c=circuit: route(c, level, **arguments, **ours))
        assert len(found.swaps) == default_swaps(circuit, level, **arguments)


@every_level
def test_never_more_swaps_than_the_default(level):
    circuit, arguments = measured(7, 12, 100), {"coupling_map": GRID, "seed_transpiler": 7}
    routed = generate_nncp_pass_manager(level, effort=0.02, **arguments).run(circuit)
    report = routed.metadata["nncp"]
    assert report["swaps"] <= report["baseline"] == default_swaps(circuit, level, **arguments)
    assert report["method"] == ("beam" if report["swaps"] < report["baseline"] else "sabre")


def test_bare_pass_matches_level_3(warm_start_of):
    circuit = from_pairs([(i % 7, (i * i + 1) % 2 + 7 + i % 3) for i in range(40)])
    default = transpile(circuit, coupling_map=GRID, seed_transpiler=2, optimization_level=3)
    assert len(warm_start_of(lambda: NNCPSwap(GRID, seed=2)(circuit)).swaps) == count(
        default, "swap"
    )


def test_warm_start_finds_a_layout_without_swaps(warm_start_of):
    circuit = from_pairs([(5 * x % 12, 5 * y % 12) for x, y in GRID_EDGES])
    assert warm_start_of(lambda: NNCPSwap(GRID)(circuit)).swaps == []


@pytest.mark.parametrize("keep_layout", [False, True])
@pytest.mark.parametrize(
    ("coupling", "qubits"),
    [
        (GRID, [0, 1, 2, 3, 4, 5, 6]),
        (make_target(GRID_EDGES, errors={(1, 2): 1.0, (5, 6): 1.0}), None),
        (TWO_LINES, None),
    ],
    ids=["qubits", "dead couplers", "disconnected"],
)
def test_a_baseline_that_leaves_the_region_is_dropped(coupling, qubits, keep_layout, capfd, caplog):
    circuit = from_pairs(random_pairs(0, 5, 60), 7)
    circuit.measure_all()
    with caplog.at_level(logging.INFO, "qiskit_nncp"):
        routed = NNCPSwap(coupling, qubits=qubits, keep_layout=keep_layout, effort=0)(circuit)
    report = routed.metadata["nncp"]
    assert ("left out" in caplog.text) == (report["baseline"] is None)
    assert report["swaps"] <= (report["baseline"] or math.inf)
    assert "panic" not in capfd.readouterr().err


def test_warm_start_is_left_out_without_time_for_it(warm_start_of):
    def run():
        NNCPSwap(GRID)(measured(0, gates=500))

    assert warm_start_of(run, seconds=0) is None
    assert warm_start_of(run, seconds=60).swaps == warm_start_of(run).swaps


def test_warm_start_follows_classical_wires(warm_start_of):
    circuit = measured(0)
    circuit.append(GlobalPhaseGate(0.1), [])
    with circuit.if_test((0, True)):
        circuit.x(1)
    circuit.compose(from_pairs(random_pairs(1, 9, 20)), inplace=True)
    assert warm_start_of(lambda: NNCPSwap(GRID)(circuit)).swaps
