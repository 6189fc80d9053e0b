"""Every exact engine against brute force. NNCP_TEST_SCALE=20 runs thousands of cases."""

import os
import random

import pytest

from qiskit_nncp import InputError, solve
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.options import Options
from qiskit_nncp.solver import solve_problem
from tests.brute_force import fewest_swaps, random_device, random_instance
from tests.engines.helpers import grid, line, random_gates, ring, with_fences

SCALE = int(os.environ.get("NNCP_TEST_SCALE", "1"))
METHODS = ("auto", "search", "wavefront")
both_orders = pytest.mark.parametrize("order", ["dag", "sequence"])


def assert_exact(gates, edges, order, layout=None, **options):
    optimum = fewest_swaps(gates, edges, order, layout)
    for method in METHODS:
        found = solve(gates, edges, initial_layout=layout, order=order, method=method, **options)
        assert (found.num_swaps, found.lower_bound) == (optimum, optimum), (method, gates, edges)


@both_orders
def test_small_devices_of_every_family(order):
    for seed in range(250 * SCALE):
        gates, edges, layout = random_instance(random.Random(seed), most_gates=14)
        assert_exact(gates, edges, order, layout)


@both_orders
def test_few_qubits_on_a_roomy_device(order):
    for seed in range(25 * SCALE):
        rng = random.Random(seed)
        edges = rng.choice([grid(3, 3), grid(2, 4), ring(8), random_device(rng, 9)])
        size = max(map(max, edges)) + 1
        width = min(size, 4)
        layout = rng.sample(range(size), width) if seed % 3 == 0 else None
        assert_exact(random_gates(width, 12, seed), edges, order, layout)


@both_orders
def test_qubits_that_start_late_and_finish_early(order):
    for seed in range(15 * SCALE):
        rng = random.Random(seed)
        gates = [tuple(rng.sample(range(i // 4, i // 4 + 3), 2)) for i in range(16)]
        assert_exact(gates, [*line(6), tuple(rng.sample(range(6), 2))], order)


@both_orders
def test_barriers_and_shared_clbits(order):
    for seed in range(120 * SCALE):
        rng = random.Random(seed)
        gates, edges, layout = random_instance(rng, most_gates=12)
        device = CouplingGraph.from_edges(edges)
        problem, pairs, wires = with_fences(rng, gates, device.size, layout)
        optimum = fewest_swaps(pairs, edges, order, layout, wires)
        for method in METHODS:
            found = solve_problem(problem, device, Options(order=order, method=method))
            assert (found.num_swaps, found.lower_bound) == (optimum, optimum), (seed, method)


@both_orders
def test_disconnected_devices(order):
    refused = 0
    for seed in range(40 * SCALE):
        rng = random.Random(seed)
        first = random_device(rng, 4)
        size = max(map(max, first)) + 1
        edges = first + [(size + x, size + y) for x, y in random_device(rng, 3)]
        groups = rng.choice([[(0, 1, 2), (3, 4, 5)], [(0, 1, 2), (3, 4)], [(0, 1, 2, 3), (4, 5)]])
        gates = [tuple(rng.sample(rng.choice(groups), 2)) for _ in range(12)]
        if fewest_swaps(gates, edges, order) is None:
            refused += 1
            with pytest.raises(InputError, match="never meet"):
                solve(gates, edges, order=order)
        else:
            assert_exact(gates, edges, order)
    assert refused


@both_orders
def test_an_optimum_that_needs_an_unused_qubit(order):
    """Each case has an optimum that no choice of as many locations as qubits can reach."""
    needed = 0
    for seed in range(30):
        gates, edges = random_gates(4, 14, seed), ring(5)
        needed += fewest_swaps(gates, edges, order) < fewest_swaps(gates, line(4), order)
        assert_exact(gates, edges, order)
    assert needed


@both_orders
def test_search_and_wavefront_agree_past_brute_force(order):
    for seed in range(6 * SCALE):
        edges = [grid(2, 4), ring(8), line(7), grid(3, 3)][seed % 4]
        gates = random_gates(7, 24, seed)
        first, second = (
            solve(gates, edges, order=order, method=method, effort=20, require_optimal=True)
            for method in ("search", "wavefront")
        )
        assert first.num_swaps == second.num_swaps


@both_orders
def test_a_full_table_only_slows_the_search(order):
    for seed in range(20 * SCALE):
        gates, edges, layout = random_instance(random.Random(seed), most_gates=14)
        found = solve(
            gates, edges, initial_layout=layout, order=order, method="search", max_memory=0
        )
        assert found.optimal
        assert found.num_swaps == fewest_swaps(gates, edges, order, layout)
