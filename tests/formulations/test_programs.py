import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from benchmarks import suites
from qiskit_nncp import InputError, LimitError, NNCPError
from qiskit_nncp.formulations import gnfp, rspp, rspp_prime, spp
from tests.brute_force import fewest_swaps
from tests.formulations.explicit import biclique, ring, runs_every_gate, star

BUILDERS = [spp, rspp, rspp_prime, gnfp]
TRIANGLE = [(0, 1), (1, 2), (2, 0)]
WITH_PAIR = [(0, 1), (3, 4), (1, 2), (2, 0), (4, 3)]


def first_swap_arcs(model):
    """The arcs of A^1, which are in the order of the layer's orbitals."""
    return np.flatnonzero(model.network.is_swap)[: len(model.network.layer.tail)]


def test_spp_has_every_qubit_order_in_every_layer():
    model = spp(TRIANGLE, nx.cycle_graph(5))
    assert model.num_constraints == 3 * 120 + 2
    assert model.num_variables == 120 + 3 * (120 * 5 + 2 * 5 * 6)
    assert set(model.matrix.data) == {-1, 1}
    assert set(model.upper) == {1}


@pytest.mark.parametrize(("build", "scale", "upper"), [(rspp, 1, 1), (rspp_prime, 240, math.inf)])
def test_the_reduced_programs_have_the_papers_coefficients(build, scale, upper):
    model = build(WITH_PAIR, biclique(2, 5))
    layer, matrix = model.network.layer, model.matrix.toarray()
    assert max(layer.stabiliser_orders) > 1
    for orbital, arc in enumerate(first_swap_arcs(model)):
        expected = np.zeros(model.num_constraints)
        expected[1 + layer.tail[orbital]] += layer.out_degree[orbital]
        expected[1 + layer.head[orbital]] -= layer.in_degree[orbital]
        assert np.array_equal(matrix[:, arc], expected)
        assert model.cost[arc] == Fraction(layer.orbital_sizes[orbital], scale)
    sizes = np.array(layer.orbit_sizes) / scale
    assert np.array_equal(matrix[0, : layer.size], sizes)
    assert np.array_equal(-matrix[-1, matrix[-1] != 0], sizes[layer.complying(WITH_PAIR[-1])])
    assert set(model.upper) == {upper}


def test_gnfp_has_the_papers_costs_capacities_and_multipliers():
    model = gnfp(WITH_PAIR, biclique(2, 5), scaled=False)
    network, layer, arcs = model.network, model.network.layer, first_swap_arcs(model)
    assert np.array_equal(model.cost[arcs], layer.orbital_sizes / layer.out_degree)
    assert np.array_equal(model.capacity[arcs], layer.out_degree)
    assert np.allclose(model.multiplier[arcs], layer.in_degree / layer.out_degree)
    assert len(set(model.multiplier[arcs])) > 1

    sizes = np.array(layer.orbit_sizes)
    assert np.array_equal(model.capacity[network.tail == 0], sizes)
    assert np.allclose(model.multiplier[network.tail == 0], 1 / sizes)
    into_sink = network.head == network.size - 1
    assert np.array_equal(model.multiplier[into_sink], sizes[layer.complying(WITH_PAIR[-1])])
    assert len(model.solve().swaps) == fewest_swaps(WITH_PAIR, biclique(2, 5), "sequence")


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize("layout", [None, [4, 2, 3]])
def test_each_built_model_solves(build, layout):
    route = build(TRIANGLE * 2, star(5), initial_layout=layout).solve()
    assert runs_every_gate(route, TRIANGLE * 2, star(5))
    assert len(route.swaps) == fewest_swaps(TRIANGLE * 2, star(5), "sequence", layout)


@pytest.mark.parametrize("build", [rspp_prime, gnfp])
@pytest.mark.parametrize(
    ("gates", "edges", "swaps"),
    [
        pytest.param([(q, q + 1) for q in range(7)], star(8), 3, id="small star"),
        pytest.param(TRIANGLE * 2, star(100), 2, id="star, 97 free"),
        pytest.param(TRIANGLE * 2, star(1000), 2, id="star, 997 free"),
        pytest.param(TRIANGLE, biclique(10, 190), 1, id="biclique, 197 free"),
        pytest.param(TRIANGLE, ring(17), 1, id="ring, 14 free"),
        pytest.param([(0, 1)], ring(200), 0, id="ring, 198 free"),
    ],
)
def test_scaled_coefficients_stay_moderate_under_huge_groups(build, gates, edges, swaps):
    model = build(gates, edges)
    for values in (np.abs(model.matrix.data), model.cost[model.network.is_swap], model.weight):
        assert 1e-4 <= values.min() <= values.max() <= 1e4
    route = model.solve()
    assert runs_every_gate(route, gates, edges)
    assert len(route.swaps) == swaps


def test_99_factorial_is_exact_and_leaves_no_trace_in_rspp_prime():
    chain = [(q, q + 1) for q in range(99)]
    model = rspp_prime(chain, star(100))
    assert set(model.network.layer.orbit_sizes) == {math.factorial(99)}
    assert set(model.matrix.data) == {-1, 1}
    assert rspp(chain, star(100)).cost.max() == float(math.factorial(99))


def test_unscaled_rspp_on_a_large_star_is_an_error_and_never_an_answer():
    with pytest.raises(NNCPError, match=r"HiGHS failed on RSPP,.*wavefront") as caught:
        rspp(TRIANGLE * 2, star(30)).solve()
    assert not isinstance(caught.value, InputError)
    with pytest.raises(LimitError, match=r"float ends.*rspp_prime"):
        rspp(TRIANGLE, star(200))


def test_rspp_prime_has_the_published_size_on_every_row_that_the_paper_solved(shared):
    rows = [row for row in suites.rows("paper") if row["published"]]
    assert len(rows) == 62
    for row in rows:
        model = rspp_prime(suites.gates(row["circuit"]), suites.edges(row["device"]))
        assert model.num_variables == int(row["variables"]), row
        assert model.num_constraints == int(row["constraints"]), row


def test_rspp_prime_gives_the_optimum_on_the_quick_rows(shared):
    rows = [row for row in suites.rows("paper") if int(row["variables"]) < 20_000]
    assert len(rows) >= 45
    for row in rows:
        gates, edges = suites.gates(row["circuit"]), suites.edges(row["device"])
        route = rspp_prime(gates, edges).solve()
        assert runs_every_gate(route, gates, edges), row
        assert len(route.swaps) == int(row["sequence"]), row


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    ("gates", "options", "message"),
    [
        ([], {}, "gates is empty"),
        ([(1, 1)], {}, "qubit 1 twice"),
        ([(0, 7)], {}, "8 qubits, but the device has only 4"),
        ([(0, 1)], {"initial_layout": [0, 9]}, "physical qubit 9"),
        ([(0, 1)], {"max_memory": "1 GB"}, "max_memory must be a number"),
    ],
)
def test_bad_input_is_named(build, gates, options, message):
    with pytest.raises(InputError, match=message):
        build(gates, ring(4), **options)


@pytest.mark.parametrize("build", BUILDERS)
def test_building_and_solving_each_keep_to_max_memory(build):
    with pytest.raises(LimitError, match=r"variables.*max_memory is 1,000\."):
        build(TRIANGLE, ring(5), max_memory=1000)
    with pytest.raises(LimitError, match=r"variables.*max_memory is 1,000\."):
        build(TRIANGLE, ring(5)).solve(max_memory=1000)
