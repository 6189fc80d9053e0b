"""A fault of the engines raises. Only a route from SABRE may be dropped."""

import logging

import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines import entry
from qiskit_nncp.engines.heuristics.annealing import cooling
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.portfolio import run
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, finish
from qiskit_nncp.solver import solve_problem
from tests.engines.helpers import grid, instance_of, line, random_gates, ring
from tests.engines.soundness import random_case


def test_a_bound_above_a_route_raises(monkeypatch):
    monkeypatch.setattr(run, "counting_bound", lambda _: 50)
    with pytest.raises(ReplayError, match="below the lower bound of 50"):
        solve(ring(3), line(3))


def test_a_wavefront_route_that_leaves_gates_raises(monkeypatch):
    monkeypatch.setattr(run, "run_requested", lambda *_: SwapRoute([0, 1, 2], []))
    with pytest.raises(ReplayError, match="leaves 1 of the gates"):
        solve(ring(3), line(3), method="wavefront")


def test_an_annealed_route_that_leaves_gates_raises(monkeypatch):
    instance = instance_of(random_gates(9, 30), grid(3, 3))
    beam = BeamSearch(instance, instance.dag, 0)
    route = finish(beam.run(HeuristicWeights(), 1, instance.layout))
    choices_of = cooling.choices_of
    monkeypatch.setattr(cooling, "choices_of", lambda routing_moves: choices_of(routing_moves[:0]))
    with pytest.raises(ReplayError, match="unable to run"):
        finish(cooling.annealed_route(beam, route, cooling.HOT, [0, 9 * MILLISECOND].pop, 0, 2**24))


def test_a_miscount_of_native_gates_raises(monkeypatch):
    monkeypatch.setattr(entry, "native_gates", lambda *_: 99)
    with pytest.raises(ReplayError, match="count 99 gates"):
        solve(ring(3), line(3), objective="gates")


def test_a_warm_start_in_another_order_is_dropped_with_a_log_line(caplog):
    problem, device = Problem.from_gates(random_gates(12, 80)), CouplingGraph.from_edges(grid(3, 4))
    options = Options(order="sequence", effort=0.001)
    with caplog.at_level(logging.INFO, "qiskit_nncp"):
        found = solve_problem(problem, device, options, lambda _: SwapRoute(range(12), []))
    assert found.num_swaps > 0
    assert "SABRE's route runs the gates in another order" in caplog.text


@pytest.mark.parametrize("objective", ["gates", "depth"])
def test_the_engines_and_the_replay_agree_at_any_price_of_a_swap(objective):
    prices = set()
    for seed in range(0, 1500, 15):
        case = random_case(seed)
        options = Options(objective=objective, order=case.order, bridges=True, effort=0.002)
        found = solve_problem(case.problem, CouplingGraph.from_edges(case.edges), options)
        anyway = case.oracle.natives[:, :2].min(axis=1).sum()
        if objective == "gates":
            optimum = anyway + case.oracle.least_price(case.swap_natives)
            assert found.lower_bound <= optimum <= found.cost, seed
        assert found.lower_bound <= found.cost
        prices.add(case.swap_natives)
    assert {1, 3, 12} <= prices
