"""The search on its own, where no route from the beam can hide a bound that is too high."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
import rustworkx as rx

from qiskit_nncp import solve
from qiskit_nncp.engines.data.route import pack_route
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, choices_of
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search import bounded
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.cones import bidirectional_bound
from qiskit_nncp.engines.search.decision import DecisionSearch, SearchContext
from qiskit_nncp.engines.search.suffixes import reoptimise_suffix
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import SWAP
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import Task, finish
from qiskit_nncp.symmetry.lattices import enclosing_torus
from tests.brute_force import fewest_swaps, random_instance
from tests.engines.helpers import (
    code,
    grid,
    heavy_hexagons,
    instance_of,
    line,
    random_gates,
    ring,
    with_fences,
)
from tests.engines.test_exactness import SCALE

HEXAGONS = list(rx.generators.hexagonal_lattice_graph(2, 2).edge_list())
TWO_HEXAGONS = [*ring(10), (0, 5)]
HEAVY_HEX = [(end, 10 + middle) for middle, edge in enumerate(TWO_HEXAGONS) for end in edge]
LADDER = [*grid(2, 6), (2, 12)]
LATTICES = [grid(4, 4), LADDER, HEAVY_HEX, HEXAGONS]


def swaps_in(route):
    return sum(move.kind == SWAP for move in route.moves)


def searches(instance, sweep_share=0.1):
    nothing_known = SimpleNamespace(least_price=0, sweep_share=sweep_share)
    return [BoundedSearch(instance, nothing_known, back, 2**24) for back in (False, True)]


def assert_finds(instance, optimum):
    forwards, backwards = both = searches(instance)
    for search in both:
        finish(search.task.generator)
    for search in [forwards] if instance.is_pinned else both:
        assert search.lower_bound == optimum
        assert pack_route(instance, search.dag, *search.route).cost == optimum
    assert bidirectional_bound(forwards, backwards) <= optimum


@pytest.mark.parametrize("order", ["dag", "sequence"])
def test_each_direction_finds_the_optimum(order):
    for seed in range(1000, 1000 + 150 * SCALE):
        rng = random.Random(seed)
        gates, edges, layout = random_instance(rng, most_gates=14)
        device = CouplingGraph.from_edges(edges)
        problem, pairs, dag = with_fences(rng, gates, device.size, layout)
        if seed % 2:
            instance = Instance.of(find_region(problem, device, None), Options(order=order))
            assert_finds(instance, fewest_swaps(pairs, edges, order, layout, dag))
        else:
            optimum = fewest_swaps(gates, edges, order, layout)
            assert_finds(instance_of(gates, edges, order, layout), optimum)


def test_the_block_rules_alone_lose_no_optimum():
    """Without cone bounds, blocks are long, so the rules within a block do all the pruning."""
    for seed in range(150 * SCALE):
        gates, edges, layout = random_instance(random.Random(seed), most_gates=9)
        instance, optimum = (
            instance_of(gates, edges, "dag", layout),
            fewest_swaps(gates, edges, "dag", layout),
        )
        no_bounds = np.zeros(len(gates) + 1, np.int64)
        decision = DecisionSearch(SearchContext(instance.dag, instance.coupling, no_bounds, 2**20))
        assert finish(decision.find_route(optimum - 1, instance.pin)) is None
        assert swaps_in(finish(decision.find_route(optimum, instance.pin))) == optimum


def test_each_cone_has_its_true_optimum():
    for seed in range(25 * SCALE):
        gates, edges, _ = random_instance(random.Random(seed), largest=5, most_gates=12)
        instance = instance_of(gates, edges)
        search = searches(instance)[0]
        finish(search.task.generator)
        pairs = instance.dag.pairs.tolist()
        for first in range(len(pairs)):
            reached, cone = set(pairs[first]), []
            for pair in pairs[first:]:
                if reached.intersection(pair):
                    reached.update(pair)
                    cone.append(pair)
            assert search.cone[first] == fewest_swaps(cone, edges)


def test_bounds_from_capped_sweeps_never_pass_the_optimum(monkeypatch):
    monkeypatch.setattr(bounded, "SWEEP_AFTER", 0)
    monkeypatch.setattr(bounded, "FIRST_SWEEP_CAP", 3000)
    for seed in range(6 * SCALE):
        gates, edges = random_gates(6, 60, seed), [line(6), ring(6), grid(2, 3)][seed % 3]
        optimum = solve(gates, edges, method="wavefront").num_swaps
        both = searches(instance_of(gates, edges), sweep_share=0.9)
        while not all(search.task.is_done for search in both):
            for search in both:
                if not search.task.is_done:
                    search.task.step()
            assert bidirectional_bound(*both) <= optimum
        assert [swaps_in(search.route) for search in both] == [optimum, optimum]


@pytest.mark.parametrize("edges", LATTICES)
def test_the_torus_changes_no_optimum(edges, monkeypatch):
    """On the ladder, some routes do not fit, and the search returns to the device."""
    monkeypatch.setattr(bounded, "torus_work", lambda _: 1)
    monkeypatch.setattr(bounded, "TORUS_ROOM", 1)
    for seed in range(4 * SCALE):
        gates = random_gates(4, 10, seed) + [(0, other) for other in (1, 2, 3, 4, 1, 2, 3, 4)]
        layout = [3, 0, 1, 2, 5] if seed % 4 == 3 else None
        optimum = solve(gates, edges, initial_layout=layout, method="wavefront").num_swaps
        assert_finds(instance_of(gates, edges, "dag", layout), optimum)


@pytest.mark.parametrize("device", ["grid", "heavy-hex", "heavy-hex code"])
@pytest.mark.parametrize("missing", [0, 0.06])
def test_on_a_real_lattice_the_torus_gives_what_the_device_alone_does(device, missing, monkeypatch):
    whole = {"grid": grid(10, 12), "heavy-hex": heavy_hexagons(4, 5), "heavy-hex code": code(7)}
    rng, optima = random.Random(device), []
    while len(optima) < 2 * SCALE:
        edges = [edge for edge in whole[device] if rng.random() >= missing]
        width, length = (6, 30) if device == "grid" else (5, 15)
        instance = instance_of(line(width) + random_gates(width, length, rng.random()), edges)
        assert enclosing_torus(instance.coupling) is not None
        monkeypatch.setattr(bounded, "TORUS_ROOM", 1000)
        without = searches(instance)[0]
        finish(without.task.generator)
        monkeypatch.setattr(bounded, "TORUS_ROOM", 1)
        monkeypatch.setattr(bounded, "torus_work", lambda _: 1)
        assert_finds(instance, without.lower_bound)
        optima += [without.lower_bound] * (without.lower_bound >= 5)


def test_hundreds_of_qubits_need_no_special_case():
    gates = [*line(300), (0, 2), (297, 299)]
    found = solve(gates, line(900), initial_layout=range(300), method="search")
    assert (found.num_swaps, found.optimal) == (2, True)


def test_a_poor_route_is_reoptimised_from_its_ends_to_the_optimum():
    for seed in range(20):
        gates, edges = random_gates(5, 10, seed) + line(5), line(6)
        instance = instance_of(gates, edges)
        poor = finish(
            BeamSearch(instance, instance.dag, 0).run(HeuristicWeights(reach=0), 1, instance.layout)
        )
        forwards, backwards = searches(instance)
        pinned = finish(reoptimise_suffix(forwards, poor, 10**10, 2**22))
        assert pinned.cost == fewest_swaps(gates, edges, "dag", instance.layout)
        task = Task(reoptimise_suffix(backwards, pinned, 10**9, 2**22))
        while not task.is_done:
            task.step()
        assert task.work < 10**8  # It stops when nothing is left to try.
        freed = task.result
        assert freed.cost <= pinned.cost
        assert BeamSearch(instance, instance.dag, 0).try_replay(
            freed.start, choices_of(freed.routing_moves)
        )
