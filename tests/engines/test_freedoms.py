"""Commutation, bridges and merging, in every combination, against Dijkstra's algorithm."""

import random
from itertools import combinations
from types import SimpleNamespace

import pytest

from qiskit_nncp import InputError, solve
from qiskit_nncp.engines.bounds.counting import counting_bound
from qiskit_nncp.engines.data import from_problem
from qiskit_nncp.engines.data.route import pack_route
from qiskit_nncp.engines.heuristics.swap_networks import swap_network_routes
from qiskit_nncp.engines.search.cones import bidirectional_bound
from qiskit_nncp.runtime.budget import finish
from tests.dijkstra import least_cost, mixed_instance
from tests.engines.helpers import grid, instance_of, line
from tests.engines.search.test_search import HEAVY_HEX, searches
from tests.engines.test_exactness import SCALE


def named(text, kind=None):
    return [(int(a), int(b), *([kind] if kind else [])) for a, b in text.split()]


@pytest.mark.parametrize("objective", ["swaps", "gates"])
@pytest.mark.parametrize("order", ["dag", "commuting", "sequence"])
@pytest.mark.parametrize("bridges", [False, True])
def test_each_engine_and_bound_agrees_with_dijkstra(objective, order, bridges):
    misses, cases = 0, (40 if order == "commuting" else 20) * SCALE
    for seed in range(cases):
        gates, edges, layout = mixed_instance(random.Random(f"{seed}{objective}{bridges}"))
        optimum = least_cost(gates, edges, order, bridges, objective, layout)
        options = {"objective": objective, "bridges": bridges}
        found = solve(gates, edges, initial_layout=layout, order=order, **options)
        assert found.cost == found.lower_bound == optimum, seed
        beam = solve(
            gates, edges, initial_layout=layout, order=order, method="beam", effort=0.003, **options
        )
        assert beam.lower_bound <= optimum <= beam.cost, seed
        misses += beam.cost > optimum

        # Each direction of the search alone, where no route from the beam hides a false bound.
        instance = instance_of(gates, edges, order, layout, **options)
        both = searches(instance)
        for search in both:
            finish(search.task.generator)
        for search in both[: 1 if layout else 2]:
            assert pack_route(instance, search.dag, *search.route).cost == optimum, seed
        price = both[0].lower_bound
        assert bidirectional_bound(*both) <= price
        assert counting_bound(instance) * instance.dag.least_price <= price
    assert misses <= cases // 5


@pytest.mark.parametrize(
    ("gates", "edges", "options", "cost"),
    [
        # Belady's bound would say 5 for these two.
        (named("01 02 03", "cz") * 4, line(4), {"order": "commuting"}, 1),
        (named("01 02 03") * 4, line(4), {"bridges": True}, 4),
        # A cone must not pay for the bridge of its own gate.
        (named("01 12 02 01 12"), line(3), {"bridges": True}, 1),
        # A repeated gate pays for a bridge of its own.
        (named("01 12 02 02 01 12"), line(3), {"bridges": True}, 2),
        # With merging, a gate more can make a route cheaper.
        (named("13 23"), [*line(3), (1, 3), (3, 4)], {"objective": "gates", "pin": 5}, 3),
        (named("23"), [*line(3), (1, 3), (3, 4)], {"objective": "gates", "pin": 5}, 4),
        # Running 12 at once would cost two more.
        (named("02 12 24", "cz"), line(5), {"objective": "gates", "pin": 5}, 3 + 4),
    ],
)
@pytest.mark.parametrize("method", ["auto", "search"])
def test_the_cases_that_break_a_rule_for_plain_swaps(gates, edges, options, cost, method):
    options = dict(options)
    layout = list(range(options.pop("pin", 0))) or None
    found = solve(gates, edges, initial_layout=layout, method=method, **options)
    assert (found.cost, found.lower_bound) == (cost, cost)
    bridges = options.get("bridges", found.objective == "gates")
    assert cost == least_cost(gates, edges, found.order, bridges, found.objective, layout)


def test_many_gates_can_be_ready_on_one_qubit():
    gates = [(0, other, "cz") for other in range(1, 40)]
    found = solve(gates, line(40), order="commuting", method="search", effort=0.05)
    assert found.lower_bound == 37 <= found.cost


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_six_qubits_and_ten_gates_are_proven(objective):
    for seed in range(6 * SCALE):
        rng = random.Random(seed)
        kinds = rng.choice([["rzz"], ["cx", "cz"], ["cx", "rzz", "unitary"]])
        gates = [(*pair, rng.choice(kinds)) for pair in rng.sample(ALL_PAIRS, 10)]
        edges = rng.choice([line(6), grid(2, 3), HEAVY_HEX])
        assert solve(gates, edges, objective=objective, order="commuting", bridges=True).optimal


ALL_PAIRS = list(combinations(range(6), 2))


@pytest.mark.parametrize("size", [4, 5, 8, 13, 24])
def test_all_pairs_take_no_more_swaps_than_the_network(size):
    gates = [(*pair, "rzz") for pair in combinations(range(size), 2)]
    random.Random(size).shuffle(gates)
    found = solve(gates, line(size), order="commuting", effort=0.01)
    assert found.num_swaps <= (size - 1) * (size - 2) // 2
    assert solve(gates, line(size), objective="depth", effort=0.01).cost <= 3 * size - 2


def test_a_fourier_transform_takes_twice_as_many_layers_as_qubits():
    size, name = 16, random.Random(0).sample(range(16), 16)
    gates = [(name[a], name[b], "cx") for a, b in combinations(range(size), 2)]
    assert solve(gates, grid(4, 5), objective="depth", effort=0.01).cost <= 2 * (2 * size - 3)


def test_a_network_is_tried_for_depth_although_it_has_many_more_moves():
    """In an approximate Fourier transform, most pairs pass each other without a gate."""
    size = 30
    gates = [(a, b, "cx") for a, b in combinations(range(size), 2) if b - a <= 6]
    instance = instance_of(gates, line(size), objective="depth")
    known = SimpleNamespace(moves=range(len(instance.dag.pairs)))
    assert finish(swap_network_routes(instance, 0, known))


def test_a_group_that_is_cut_gives_no_false_bound(monkeypatch):
    monkeypatch.setattr(from_problem, "LONGEST_GROUP", 2)
    monkeypatch.setattr(from_problem, "LONGEST_GROUP_PER_QUBIT", 0)
    for seed in range(20):
        gates, edges, _ = mixed_instance(random.Random(seed))
        found = solve(gates, edges, order="commuting", effort=0.003)
        assert found.lower_bound <= least_cost(gates, edges, "commuting", False) <= found.cost


def test_steps_show_a_bridge():
    found = solve(named("01 12 02 01 12"), line(3), bridges=True, initial_layout=[0, 1, 2])
    assert found.steps[2] == ("bridge", 2, (0, 1, 2))
    assert (found.num_swaps, found.num_bridges, found.report()["bridges"]) == (0, 1, 1)
    assert "0 SWAPs and 1 bridge, proven optimal" in repr(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wavefront", "bridges": True}, 'bridges=True. Use method="auto"'),
        ({"method": "wavefront", "order": "commuting"}, "commuting"),
        ({"method": "flow", "order": "sequence", "objective": "gates"}, 'objective="gates"'),
        ({"method": "search", "objective": "depth"}, 'method="beam"'),
        ({"objective": "error"}, 'objective="gates"'),
        ({"objective": "time"}, "objective must be one of"),
        ({"bridges": "yes"}, "bridges must be one of"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_what_cannot_be_modelled_is_refused_with_a_remedy(options, message):
    with pytest.raises(InputError, match=message):
        solve([(0, 1)], line(2), **options)


def test_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="Gate 0 is of the kind 'ccx'"):
        solve([(0, 1, "ccx")], line(2))
