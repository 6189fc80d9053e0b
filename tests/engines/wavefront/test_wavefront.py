import math
import random
from itertools import permutations

import pytest

from qiskit_nncp import LimitError, inspect_instance, solve
from qiskit_nncp.engines.wavefront import levels
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.budget import finish
from qiskit_nncp.symmetry import automorphisms, quotient
from tests.brute_force import random_instance
from tests.engines.helpers import grid, instance_of, line, random_gates, ring, star


def test_the_quotient_has_the_orbits_that_burnside_counts():
    for seed in range(150):
        gates, edges, _ = random_instance(random.Random(seed), largest=7, most_gates=6)
        plan = Wavefront(instance_of(gates, edges), "sequence").plan
        orbits = len(finish(plan.build(2**26)).location)
        assert plan.orbits <= orbits == inspect_instance(gates, edges).orbits


def test_every_layout_of_a_ring_is_in_an_orbit_of_twice_its_size():
    built = finish(Wavefront(instance_of(line(5), ring(5)), "sequence").plan.build(2**20))
    orbits = [quotient.orbit_of(built, 5, layout) for layout in permutations(range(5))]
    assert sorted(orbits) == sorted(list(range(12)) * 10)


def test_a_large_star_has_the_optimum_of_the_greedy_rule():
    """In sequence on a star, it is best to keep each centre for as long as it serves."""
    gates = random_gates(200, 3000)
    centres, swaps = set(gates[0]), 0
    for gate in gates:
        swaps += centres.isdisjoint(gate)
        centres = centres.intersection(gate) or set(gate)
    found = solve(gates, star(200), order="sequence")
    assert (found.num_swaps, found.optimal) == (swaps, True)


def test_recomputing_levels_gives_the_same_route(monkeypatch):
    gates = random_gates(6, 300)
    expected = solve(gates, line(6), order="sequence", method="wavefront")
    monkeypatch.setattr(levels, "MAX_HISTORY_BYTES", 0)
    assert solve(gates, line(6), order="sequence", method="wavefront") == expected


def test_a_group_too_large_to_list_changes_no_optimum(monkeypatch):
    monkeypatch.setattr(automorphisms, "MAX_CLASS_MAPS", 4)
    tree = [((i - 1) // 2, i) for i in range(1, 31)] + [(0, 31)]
    assert len(automorphisms.automorphisms(CouplingGraph.from_edges(tree)).class_maps) <= 4
    gates = random_gates(3, 12)
    assert solve(gates, tree, method="wavefront").num_swaps == solve(gates, line(3)).num_swaps


def test_the_cache_is_bounded_and_changes_nothing(monkeypatch):
    monkeypatch.setattr(quotient, "CACHE_ENTRIES", 2)
    quotient.clear_cache()
    runs = [solve(random_gates(5, 20), ring(size), method="wavefront") for size in (5, 6, 7, 7, 5)]
    assert len(quotient._cache) == 2
    assert (runs[0], runs[2]) == (runs[4], runs[3])


@pytest.mark.parametrize("order", ["dag", "sequence"])
@pytest.mark.parametrize(
    ("width", "edges", "limit", "message"),
    [
        (20, grid(4, 5), {}, r"about 10\^18 orbits.*max_memory=2,147,483,648"),
        (900, grid(30, 30), {"effort": math.inf}, "max_memory"),
        (8, ring(8), {"max_memory": 10_000}, "2,520 orbits.*max_memory=10,000"),
        (9, ring(9), {"effort": 1e-5}, "effort=1e-05"),
        (9, ring(9), {"time_limit": 0}, "time_limit=0"),
    ],
)
def test_what_cannot_finish_is_refused(order, width, edges, limit, message):
    gates = random_gates(width, 30) + line(width)
    with pytest.raises(LimitError, match=message):
        solve(gates, edges, order=order, method="wavefront", **limit)


def test_labels_that_outgrow_the_memory_are_refused():
    with pytest.raises(LimitError, match="max_memory=400,000"):
        solve(random_gates(40, 400), star(40), method="wavefront", max_memory=400_000)


def test_a_tight_memory_limit_does_not_depend_on_the_cache():
    gates = [(1, 2), (0, 1), (1, 2), (2, 0)]
    quotient.clear_cache()
    solve(gates, grid(3, 3), method="wavefront")
    assert solve(gates, grid(3, 3), method="wavefront", max_memory=10_000).num_swaps == 1
