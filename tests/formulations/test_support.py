import numpy as np
import pytest
from scipy.optimize import linprog

from qiskit_nncp import NNCPError
from qiskit_nncp.formulations import gnfp, rspp_prime, spp
from qiskit_nncp.formulations.support import walk_support
from tests.brute_force import fewest_swaps
from tests.formulations.explicit import biclique, runs_every_gate

GATES = [(0, 1), (1, 2), (3, 4), (2, 0), (0, 1), (1, 2), (4, 3), (2, 0)]
EDGES = biclique(2, 3)
OPTIMUM = fewest_swaps(GATES, EDGES, "sequence")


def fractional_optimum(model, rng):
    """The average of several optimal paths, which tiny changes to the costs single out."""
    costs = model.cost + model.weight * rng.uniform(0, 1e-3, (5, model.num_variables))
    return np.mean([linprog(cost, A_eq=model.matrix, b_eq=model.rhs).x for cost in costs], axis=0)


@pytest.mark.parametrize("build", [spp, rspp_prime, gnfp])
@pytest.mark.parametrize("noise", [0, 1e-6])
def test_a_fractional_optimum_gives_an_optimal_route(build, noise):
    model, rng = build(GATES, EDGES), np.random.default_rng(0)
    x = fractional_optimum(model, rng)
    assert model.cost @ x == pytest.approx(OPTIMUM)
    assert np.any(np.abs(model.weight * x - 0.5) < 0.4)
    route = model.route(x + rng.uniform(-noise, noise, len(x)))
    assert runs_every_gate(route, GATES, EDGES)
    assert len(route.swaps) == OPTIMUM


def test_the_walk_turns_back_from_dead_ends_and_cycles():
    model = spp(GATES, EDGES)
    network = model.network
    flow = linprog(model.cost, A_eq=model.matrix, b_eq=model.rhs).x
    path = walk_support(network, flow)
    off_path = ~np.isin(network.head, network.head[path])
    flow[off_path & (network.head <= network.layer.size)] = 2
    assert walk_support(network, flow) == path


def test_a_solution_without_a_path_is_an_error():
    model = rspp_prime(GATES, EDGES)
    with pytest.raises(NNCPError, match="no path"):
        model.route(1.0 * (model.network.tail == 0))


@pytest.mark.parametrize("build", [spp, rspp_prime, gnfp])
def test_the_dual_bound_is_tight_at_the_optimum_and_valid_anywhere(build):
    model, rng = build(GATES, EDGES), np.random.default_rng(0)
    dual = linprog(model.cost, A_eq=model.matrix, b_eq=model.rhs).eqlin.marginals
    assert model.lower_bound(dual) == pytest.approx(OPTIMUM)
    for wrong in (2 * dual, dual + model.rhs, dual + rng.normal(0, 0.01, len(dual))):
        assert model.lower_bound(wrong) <= OPTIMUM + 1e-9
