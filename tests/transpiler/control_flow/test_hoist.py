"""SWAPs before a block, which make all its pairs neighbours at once."""

import itertools
import random

import networkx as nx
import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_nncp import NNCPSwap
from tests.transpiler.checks import (
    assert_on_edges,
    count,
    every_level,
    line,
    line_edges,
    make_target,
    route,
    used_qubits,
)
from tests.transpiler.simulation import assert_same_counts

GRID = [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)]


def boxes(layers, width):
    """Each layer in a box over all qubits, on a state that shows any wrong wire."""
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 3))
    for layer in layers:
        with circuit.box():
            circuit.noop(range(width))
            for pair in layer:
                circuit.cx(*pair)
    circuit.measure_all()
    return circuit


def random_layer(rng, width, pairs):
    qubits = rng.sample(range(width), 2 * pairs)
    return list(zip(qubits[::2], qubits[1::2], strict=True))


def fewest_swaps(layers, edges, width, pinned):
    """Shortest paths among all the permutations, one layer after another."""
    graph = nx.Graph()
    for layout in itertools.permutations(range(width)):
        for x, y in edges:
            graph.add_edge(layout, tuple({x: y, y: x}.get(place, place) for place in layout))
    cost = {tuple(range(width)): 0} if pinned else dict.fromkeys(graph, 0)
    for layer in layers:
        linked = graph.copy()
        linked.add_weighted_edges_from(("start", layout, 99 + c) for layout, c in cost.items())
        cost = {
            layout: length - 99
            for layout, length in nx.single_source_dijkstra_path_length(linked, "start").items()
            if layout != "start"
            and all(tuple(sorted((layout[a], layout[b]))) in edges for a, b in layer)
        }
    return min(cost.values())


def swaps_outside(routed):
    assert routed.count_ops().get("swap", 0) == count(routed, "swap")
    return count(routed, "swap")


@every_level
@pytest.mark.parametrize("kind", ["if_test", "box"])
def test_nested_pairs_take_two_swaps_before_their_block(level, kind):
    circuit = QuantumCircuit(4, 1)
    with circuit.box() if kind == "box" else circuit.if_test((0, False)):
        circuit.cx([0, 1], [3, 2])
    routed = route(circuit, level, target=make_target(line_edges(4)), initial_layout=[0, 1, 2, 3])
    report = routed.metadata["nncp"]
    assert (report["swaps"], report["optimal"]) == (2, True)
    assert [count(block, "swap") for block in routed.data[-1].operation.blocks] == [0]


@pytest.mark.parametrize("pinned", [False, True])
@pytest.mark.parametrize("edges", [line_edges(6), GRID])
@pytest.mark.parametrize("seed", range(4))
def test_layers_get_the_fewest_swaps(seed, edges, pinned):
    rng = random.Random(seed)
    layers = [random_layer(rng, 6, rng.choice([2, 3])) for _ in range(1 + seed)]
    if seed % 2:
        layers[0] = list(itertools.pairwise(rng.sample(range(6), 4)))
    circuit = boxes(layers, 6)
    routed = NNCPSwap(edges, keep_layout=pinned)(circuit)
    assert_on_edges(routed, edges)
    assert_same_counts(circuit, routed)
    report = routed.metadata["nncp"]
    assert report["lower_bound"] <= report["swaps"] == swaps_outside(routed)
    assert report["swaps"] == fewest_swaps(layers, edges, 6, pinned)


def test_full_layer_on_a_long_line():
    layer = random_layer(random.Random(1), 20, 10)
    # Two pairs that cross cost one SWAP, and two that are nested cost two.
    spans = sorted(map(sorted, layer))
    fewest = sum((c < b) + (d < b) for (_, b), (c, d) in itertools.combinations(spans, 2))
    routed = NNCPSwap(line(20), keep_layout=True, effort=0.05)(boxes([layer], 20))
    assert swaps_outside(routed) == fewest


def test_layers_among_plain_gates_on_a_large_device():
    rng, device = random.Random(2), CouplingMap.from_grid(4, 5)
    circuit = boxes([random_layer(rng, 12, 6) for _ in range(2)], 12)
    circuit.cx([0, 3, 7], [9, 11, 2])
    circuit.compose(boxes([list(itertools.pairwise(range(12)))], 12), inplace=True)
    routed = NNCPSwap(device, effort=0.05, qubits=range(15))(circuit)
    assert swaps_outside(routed) == routed.metadata["nncp"]["swaps"]
    assert used_qubits(routed) <= set(range(15))
    assert_on_edges(routed, device.get_edges())
    assert_same_counts(circuit, routed)
