import random
import tracemalloc

import pytest
from scipy.optimize import OptimizeResult, linprog

from qiskit_nncp import InputError, LimitError, NNCPError
from qiskit_nncp.formulations import limits, model, rspp_prime
from qiskit_nncp.formulations.methods import solve_model
from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.options import DEFAULT_MAX_MEMORY, PAPER_METHODS
from tests.brute_force import fewest_swaps, random_instance
from tests.formulations.explicit import DEVICES, biclique, ring, runs_every_gate, star

LINEAR_PROGRAMS = ["spp", "rspp", "flow"]
TRIANGLE = [(0, 1), (1, 2), (2, 0)]


def route_by(method, gates, edges, layout=None, max_memory=DEFAULT_MAX_MEMORY, time_limit=None):
    coupling = as_coupling_graph(edges)
    return solve_model(
        method, gates, coupling, layout, max_memory=max_memory, time_limit=time_limit
    )


def chain(size):
    return [(qubit, qubit + 1) for qubit in range(size - 1)]


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_each_method_agrees_with_brute_force(method):
    with_stabiliser = 0
    for seed in range(45):
        gates, edges, layout = random_instance(random.Random(seed), 5 if method == "spp" else 6)
        route = route_by(method, gates, edges, layout)
        assert runs_every_gate(route, gates, edges), seed
        assert len(route.swaps) == fewest_swaps(gates, edges, "sequence", layout), seed
        assert layout is None or list(route.location_of_qubit) == layout, seed
        with_stabiliser += max(rspp_prime(gates, edges).network.layer.stabiliser_orders) > 1
    assert with_stabiliser >= 8


@pytest.mark.parametrize("method", LINEAR_PROGRAMS)
def test_the_interior_point_method_agrees_too(method, monkeypatch):
    monkeypatch.setattr(model, "_MAX_SIMPLEX_CONSTRAINTS", 0)
    for seed in range(60, 75):
        gates, edges, layout = random_instance(random.Random(seed), 5)
        route = route_by(method, gates, edges, layout)
        assert runs_every_gate(route, gates, edges), seed
        assert len(route.swaps) == fewest_swaps(gates, edges, "sequence", layout), seed


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_a_disconnected_device_is_routed_or_refused(method):
    edges = [(0, 1), (2, 3), (3, 4)]
    gates = [(0, 1), (3, 4), (1, 2), (2, 0)]
    route = route_by(method, gates, edges)
    assert runs_every_gate(route, gates, edges)
    assert len(route.swaps) == 1
    with pytest.raises(InputError, match="can never meet"):
        route_by(method, chain(4), edges)
    with pytest.raises(InputError, match="can never meet"):
        route_by(method, [(0, 1)], edges, layout=[0, 4])


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize(
    ("gates", "edges"),
    [
        pytest.param(chain(10) * 6, ring(10), id="ring 10"),
        pytest.param(chain(17), ring(17), id="ring 17"),
        pytest.param(chain(2000), chain(2000), id="line 2000"),
        pytest.param([(q, q + 1) for q in range(0, 150, 2)], biclique(90, 110), id="75 pairs"),
    ],
)
def test_a_model_that_is_too_large_is_refused_before_it_is_built(method, gates, edges, monkeypatch):
    monkeypatch.delattr("qiskit_nncp.formulations.methods.QuotientLayer")
    monkeypatch.delattr("qiskit_nncp.formulations.programs.CayleyLayer")
    message = r"\d (variables|orbits).*\d bytes.*max_memory is 2,147,483,648.*method=\"wavefront\""
    with pytest.raises(LimitError, match=message):
        route_by(method, gates, edges)


def test_the_refusal_states_the_true_size():
    built = rspp_prime(TRIANGLE, biclique(3, 9))
    size = f"has {built.num_variables:,} variables and {built.num_constraints:,} constraints"
    with pytest.raises(LimitError, match=size):
        route_by("rspp", TRIANGLE, biclique(3, 9), max_memory=100)


@pytest.mark.parametrize("method", ["dp", "rspp"])
def test_what_is_allocated_would_not_have_been_allowed_under_a_lower_limit(method):
    gates, edges = chain(6) * 2, chain(6)
    tracemalloc.start()
    try:
        route_by(method, gates, edges)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    with pytest.raises(LimitError):
        route_by(method, gates, edges, max_memory=peak)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_a_time_out_is_an_error(method):
    with pytest.raises(LimitError, match="time_limit=0 s"):
        route_by(method, TRIANGLE, star(5), time_limit=0)


@pytest.mark.parametrize("method", LINEAR_PROGRAMS)
def test_a_time_out_inside_highs_is_an_error(method, monkeypatch):
    monkeypatch.setattr(limits.Deadline, "remaining", 1e-9)
    with pytest.raises(LimitError, match="time_limit=5 s"):
        route_by(method, TRIANGLE * 3, ring(5), time_limit=5)


@pytest.mark.parametrize("status", [2, 3, 4])
def test_a_numerical_failure_is_an_error(status, monkeypatch):
    failure = OptimizeResult(status=status, message="Serious trouble.")
    monkeypatch.setattr(model, "linprog", lambda *_, **__: failure)
    with pytest.raises(NNCPError, match=r"HiGHS failed on GNFP.*Serious trouble"):
        route_by("flow", TRIANGLE, DEVICES["line"])


@pytest.mark.parametrize("method", LINEAR_PROGRAMS)
def test_a_feasible_solution_passed_off_as_optimal_is_an_error(method, monkeypatch):
    def with_a_detour(cost, **arguments):
        result = linprog(cost, **arguments)
        bounds = arguments["bounds"].copy()
        while result.fun < 0.5:
            bounds[result.x > 1e-9, 1] = 0
            result = linprog(cost, **{**arguments, "bounds": bounds})
        return result

    monkeypatch.setattr(model, "linprog", with_a_detour)
    with pytest.raises(NNCPError, match="its dual proves"):
        route_by(method, chain(3), chain(4))
