"""Parts on separate islands of a device, and long circuits on small ones."""

import random

import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.portfolio.components import independent_components
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.options import Options
from qiskit_nncp.solver import solve_problem
from tests.brute_force import fewest_swaps
from tests.dijkstra import least_cost
from tests.engines.helpers import instance_of, line, random_gates, ring, with_fences
from tests.engines.test_exactness import SCALE


def side_by_side(lists, size):
    return [(size * i + a, size * i + b) for i, pairs in enumerate(lists) for a, b in pairs]


@pytest.mark.parametrize("is_pinned", [True, False])
@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_forty_lines_are_forty_problems(is_pinned, objective):
    each = [line(4)[::-1] + random_gates(4, 3, seed) for seed in range(5)]
    layout, bridges = [0, 1, 2, 3] if is_pinned else None, objective == "gates"
    optimum = 8 * sum(least_cost(g, line(4), "dag", bridges, objective, layout) for g in each)
    gates, edges = side_by_side(each * 8, 4), side_by_side([line(4)] * 40, 4)
    found = solve(gates, edges, objective=objective, initial_layout=layout and range(160))
    assert (found.cost, found.lower_bound) == (optimum, optimum)


@pytest.mark.parametrize("order", ["dag", "sequence"])
def test_fences_across_islands_are_obeyed(order):
    edges = side_by_side([line(4)] * 2, 4)
    for seed in range(25 * SCALE):
        rng = random.Random(seed)
        gates = side_by_side([random_gates(4, 5, rng.random()) for _ in range(2)], 4)
        problem, pairs, wires = with_fences(rng, rng.sample(gates, 10), 8, range(8))
        found = solve_problem(problem, CouplingGraph.from_edges(edges), Options(order=order))
        assert found.cost == found.lower_bound == fewest_swaps(pairs, edges, order, range(8), wires)


def test_routes_that_wait_for_each_other_are_found_again_together():
    """Alone, each island would run its near gate first. That has to follow the other far one."""
    gates = [(0, 4), (5, 9), None, None, (1, 2), (6, 7)]
    wires = [(0, 4), (5, 9), (0, 6), (5, 1), (1, 2), (6, 7)]
    operations = tuple(ProblemOp(held, (), pair) for held, pair in zip(wires, gates, strict=True))
    edges = side_by_side([line(5)] * 2, 5)
    problem = Problem(10, operations, tuple(range(10)))
    found = solve_problem(problem, CouplingGraph.from_edges(edges), Options())
    assert found.cost == found.lower_bound == fewest_swaps(gates, edges, "dag", range(10), wires)


def test_parts_that_could_share_or_choose_an_island_stay_together():
    triangles = side_by_side([ring(3)] * 2, 3)
    assert len(independent_components(instance_of(triangles, side_by_side([line(5)] * 2, 5)))) == 2
    for edges in (line(6), side_by_side([line(6)] * 2, 6), side_by_side([line(3), ring(3)], 3)):
        assert independent_components(instance_of(triangles, edges)) == []
    assert solve(triangles, side_by_side([line(3), ring(3), ring(3)], 3)).cost == 0


def test_the_work_for_a_proof_on_a_small_device_follows_the_length():
    """A tenth of the effort proves a tenth of 200,000 gates."""
    found = solve(random_gates(4, 20_000), line(4), effort=0.1)
    assert (found.optimal, found.method) == (True, "wavefront")
