import random
from itertools import combinations

import numpy as np
import rustworkx as rx

from qiskit_nncp.engines.bounds import counting
from qiskit_nncp.engines.bounds.counting import (
    counting_bound,
    fewest_arrivals,
    handover_bound,
    most_edges,
)
from qiskit_nncp.engines.bounds.cycles import lacks_cycle
from qiskit_nncp.model.coupling import CouplingGraph
from tests.brute_force import fewest_swaps, random_device, random_instance
from tests.dijkstra import least_cost
from tests.engines.helpers import code, grid, heavy_hexagons, instance_of, line, random_gates, ring
from tests.engines.test_exactness import SCALE


def test_the_counting_bound_holds_and_is_sometimes_tight():
    tight = 0
    for seed in range(200 * SCALE):
        gates, edges, _ = random_instance(random.Random(seed), most_gates=14)
        instance, optimum = instance_of(gates, edges), fewest_swaps(gates, edges)
        bound = counting_bound(instance)
        assert bound <= optimum
        tight += bound == optimum > 1
    assert tight


def test_the_counting_bound_grows_with_a_long_circuit():
    for seed in range(12 * SCALE):
        edges = (line(4), line(5), ring(5), [*line(4), (1, 4)])[seed % 4]
        gates = random_gates(max(map(max, edges)) + 1, 60, seed)
        assert 2 < counting_bound(instance_of(gates, edges)) <= fewest_swaps(gates, edges)


def test_arrivals_equal_the_best_of_every_choice_of_neighbours():
    for seed in range(100):
        rng = random.Random(seed)
        partners, room = rng.choices(range(5), k=rng.randint(0, 15)), rng.randint(1, 4)
        choices = [frozenset(c) for size in range(room + 1) for c in combinations(range(5), size)]
        cost = {frozenset(): 0}
        for partner in partners:
            cost = {
                now: min(paid + len(now - before) for before, paid in cost.items())
                for now in choices
                if partner in now
            }
        assert fewest_arrivals(partners, room) == min(cost.values())


def test_handovers_hold_where_they_are_the_strongest_count(monkeypatch):
    stronger = 0
    for seed in range(24 * SCALE):
        rng = random.Random(seed)
        edges = rng.choice([line(5), ring(5), [*line(4), (1, 4)], random_device(rng, 5)])
        pairs = list(combinations(range(max(map(max, edges)) + 1), 2))
        pairs = pairs if seed % 3 else rng.sample(pairs, len(pairs) * 4 // 5)
        gates = [(*pair, rng.choice(["cx", "cx", "cz"])) for pair in pairs]
        order, bridges = rng.choice(["dag", "commuting"]), seed % 4 == 0
        instance = instance_of(gates, edges, order, bridges=bridges)
        assert handover_bound(instance) <= least_cost(gates, edges, order, bridges)
        with monkeypatch.context() as patch:
            patch.setattr(counting, "MOST_WIDTH", 0)
            without = counting_bound(instance)
        stronger += handover_bound(instance) > without
    assert stronger


def test_no_locations_hold_more_edges_than_the_bound(monkeypatch):
    monkeypatch.setattr(counting, "WORTH_A_TORUS", 1)
    rng = random.Random(0)
    lattices = [grid(4, 4), grid(2, 7), heavy_hexagons(1, 1), [*ring(10), (0, 5), (2, 10)]]
    for edges in lattices + [random_device(rng, 11) for _ in range(30 * SCALE)]:
        device = CouplingGraph.from_edges(edges)
        sets = np.arange(2**device.size)[:, None] >> np.arange(device.size) & 1
        held = sets[:, np.array(edges)].min(axis=2).sum(axis=1)
        for count in range(2, device.size + 1):
            most, bound = (
                held[sets.sum(axis=1) == count].max(),
                most_edges.__wrapped__(device, count),
            )
            assert most == bound if edges == grid(4, 4) else most <= bound


def test_a_device_has_no_cycle_that_it_is_said_to_lack():
    for edges, lacking in (
        (grid(3, 3), {3, 5, 7, 9, 11, 13}),
        (heavy_hexagons(1, 2), set(range(3, 15)) - {12}),
        (code(3), set(range(3, 15)) - {10, 12, 14}),
        (ring(7), set()),
    ):
        device = CouplingGraph.from_edges(edges)
        assert {n for n in range(3, 15) if lacks_cycle(device, n)} == lacking
        for length in lacking:
            cycle = rx.generators.cycle_graph(length)
            assert not rx.is_subgraph_isomorphic(device.to_rustworkx(), cycle, induced=False)
