"""SABRE's route, which the solvers must match or beat."""

import math

import pytest
from qiskit import transpile
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.transpiler import CouplingMap

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, swap_choices
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.region import find_region
from qiskit_nncp.transpiler import router as router_module
from tests.transpiler.checks import (
    count,
    every_level,
    from_pairs,
    line_edges,
    make_target,
    random_pairs,
    route,
)
from tests.transpiler.test_mixed import instance

GRID = CouplingMap.from_grid(3, 4)
GRID_EDGES = [(x, y) for x, y in GRID.get_edges() if x < y]
TWO_LINES = [edge for edge in line_edges(9) if edge != (4, 5)]


class Caught(Exception):
    pass


@pytest.fixture
def rival_of(monkeypatch):
    """Return the rival's route for a run of the pass, checked to be complete and allowed."""

    def catch(*arguments):
        raise Caught(*arguments)

    def rival_of(run, seconds=math.inf):
        monkeypatch.setattr(router_module, "solve_problem", catch)
        with pytest.raises(Caught) as caught:
            run()
        problem, device, options, rival, *_ = caught.value.args
        found = rival(seconds)
        if found is not None:
            region = find_region(problem, device, options.qubits)
            instance, (start, swaps) = Instance.of(region, options), region.narrow(found)
            assert BeamSearch(instance, instance.dag, 0).replay(start, swap_choices(swaps))
        return found

    return rival_of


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
def test_rival_is_the_default_route(level, device, layout, rival_of):
    errors = {edge: 0.01 + 0.001 * i for i, edge in enumerate(GRID_EDGES)}
    target = make_target(GRID_EDGES, errors=errors)
    arguments = {"coupling_map": GRID} if device == "map" else {"target": target}
    if layout == "pinned":
        arguments["initial_layout"] = [3, 1, 4, 11, 5, 9, 2, 6, 0]
    ours = {"layout_method": "nncp"} if layout == "nncp" else {}
    for seed in range(3):
        circuit, arguments["seed_transpiler"] = measured(seed), seed
        found = rival_of(lambda c=circuit: route(c, level, **arguments, **ours))
        assert len(found.swaps) == default_swaps(circuit, level, **arguments)


@every_level
def test_never_more_swaps_than_the_default(level):
    circuit, arguments = measured(7, 12, 100), {"coupling_map": GRID, "seed_transpiler": 7}
    routed = generate_nncp_pass_manager(level, effort=0.001, **arguments).run(circuit)
    assert routed.metadata["nncp"]["swaps"] <= default_swaps(circuit, level, **arguments)


def test_bare_pass_matches_level_3(rival_of):
    circuit = from_pairs([(i % 7, (i * i + 1) % 2 + 7 + i % 3) for i in range(40)])
    default = transpile(circuit, coupling_map=GRID, seed_transpiler=2, optimization_level=3)
    assert len(rival_of(lambda: NNCPSwap(GRID, seed=2)(circuit)).swaps) == count(default, "swap")


def test_rival_finds_a_layout_without_swaps(rival_of):
    circuit = from_pairs([(5 * x % 12, 5 * y % 12) for x, y in GRID_EDGES])
    assert rival_of(lambda: NNCPSwap(GRID)(circuit)).swaps == []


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
def test_rival_keeps_to_the_region(coupling, qubits, keep_layout, rival_of, capfd):
    circuit = from_pairs(random_pairs(0, 5, 20), 7)
    circuit.measure_all()
    router = NNCPSwap(coupling, qubits=qubits, keep_layout=keep_layout)
    assert rival_of(lambda: router(circuit)).swaps
    assert "panic" not in capfd.readouterr().err


def test_rival_on_two_components(rival_of):
    gates = random_pairs(0, 4, 10) + [(a + 4, b + 4) for a, b in random_pairs(1, 4, 10)]
    circuit = from_pairs(gates)
    circuit.measure_all()
    assert rival_of(lambda: NNCPSwap(TWO_LINES)(circuit)).swaps


def test_rival_cuts_down_to_the_time_it_has(rival_of):
    def run():
        NNCPSwap(GRID)(measured(0, gates=500))

    assert rival_of(run, seconds=0) is None
    assert rival_of(run, seconds=60).swaps == rival_of(run).swaps


@pytest.mark.parametrize("seed", range(6))
def test_rival_follows_classical_wires_and_blocks(seed, rival_of):
    _, edges, _, circuit = instance(seed, gates=["swap"])
    circuit.append(GlobalPhaseGate(0.1), [])
    assert rival_of(lambda: NNCPSwap(edges, keep_layout=seed % 2 == 0)(circuit)) is not None
