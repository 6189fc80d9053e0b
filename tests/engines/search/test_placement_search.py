"""The search for routes with a placement, against Dijkstra's algorithm and against itself."""

import os
import random

import pytest

from qiskit_nncp import InputError
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.rules import CONES
from qiskit_nncp.engines.search import placement_search
from qiskit_nncp.engines.search.cones import Cones
from qiskit_nncp.engines.search.placement_search import PlacementSearch
from qiskit_nncp.model.region import find_region
from qiskit_nncp.runtime.budget import finish
from qiskit_nncp.solver import solve_problem
from tests.placements import Case, least_cost, random_case

SCALE = int(os.environ.get("NNCP_TEST_SCALE", "1"))
MEMORY = 2**22


def searched(case, with_cones=True, memory=MEMORY):
    """The search alone, from no bound, since a known route would hide a bound that is too high."""
    instance = Instance.of(find_region(case.problem, case.device, case.allowed), case.options())
    if instance.placement is None:
        return None
    search = PlacementSearch(instance, memory)
    if with_cones and case.gates and instance.obeys(CONES):
        finish((cones := Cones(instance.dag, instance.coupling, MEMORY)).solve_cones())
        search.cone[:] = cones.cone
    finish(search.run())
    return search


@pytest.mark.parametrize("first", range(0, 300 * SCALE, 100))
def test_the_search_and_solve_find_and_prove_the_optimum(first):
    for seed in range(first, first + 100):
        case = random_case(seed)
        if (optimum := least_cost(case)) is None:
            with pytest.raises(InputError):
                solve_problem(case.problem, case.device, case.options())
            continue
        solution = solve_problem(case.problem, case.device, case.options())
        assert (solution.cost, solution.lower_bound) == (optimum, optimum), case
        if search := searched(case, seed % 2, MEMORY if seed % 5 else 2**12):
            assert search.route.cost == optimum, case


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_a_torus_gives_the_optimum_of_the_grid_that_it_holds(seed, monkeypatch):
    rng, size = random.Random(seed), 20
    edges = [
        (x, y) for x in range(size) for y in (x + 1, x + 5) if y < size and (y - x > 1 or y % 5)
    ]
    gates = [tuple(rng.sample(range(4), 2)) for _ in range(9)]
    returns = dict(enumerate(rng.sample(range(4), 4) if seed % 2 else range(4)))
    case = Case(size, edges, 4, gates, {}, {}, returns, list(range(size)), "swaps", "dag", False)
    assert placement_search.enclosing_torus(case.device)
    on_torus = searched(case)
    monkeypatch.setattr(placement_search, "enclosing_torus", lambda device: None)
    assert on_torus.lower_bound == on_torus.route.cost == searched(case).route.cost
