"""Annealing a route: legal at any temperature, right about its cost, and able to gain."""

import random

import networkx as nx
import numpy as np
import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.data.route import pack_route
from qiskit_nncp.engines.heuristics import primal
from qiskit_nncp.engines.heuristics.annealing import cooling
from qiskit_nncp.engines.heuristics.annealing.conversion import moves_of, schedule_of, times_of
from qiskit_nncp.engines.heuristics.annealing.cooling import HOT, annealed_route
from qiskit_nncp.engines.heuristics.annealing.metropolis import anneal_schedule
from qiskit_nncp.engines.heuristics.annealing.state import PENALTY_UNIT
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.metrics import metrics_of
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Task, finish
from tests.dijkstra import least_cost, mixed_instance
from tests.engines.helpers import (
    check_route,
    grid,
    heavy_hexagons,
    instance_of,
    layers,
    line,
    random_gates,
    with_fences,
)
from tests.engines.test_exactness import SCALE

MEMORY = 2**24


def on_distinct_pairs(gates):
    """Two gates on a pair that commute may both claim one SWAP, which misleads the annealing."""
    return list({frozenset(gate[:2]): gate for gate in gates}.values())


def poorly_routed(problem, edges, options, noise=None):
    region = find_region(problem, CouplingGraph.from_edges(edges), None)
    instance = Instance.of(region, options, noise)
    beam = BeamSearch(instance, instance.dag, 0)
    return region, beam, finish(beam.run(HeuristicWeights(decay=0.3), 1, instance.layout))


def annealed(beam, route, work, seed, memory):
    task = Task(annealed_route(beam, route, HOT, lambda: work - task.work, seed, memory))
    while not task.is_done:
        task.step()
    assert task.work < work + MILLISECOND
    return task.result


def hot_schedules(beam, route, seed):
    """Yield the cost that the annealing has summed up, and the route, far from any minimum."""
    instance, tables = beam.instance, beam.tables
    schedule = schedule_of(tables, route, *times_of(instance, route))
    unit = PENALTY_UNIT * (6 if instance.objective.counts_natives else 2) * tables.step
    run = cooling._new_annealing(tables, schedule, unit, seed)
    run.status["temperature"], run.status["least_penalty"] = 0.6 * unit, 0.5 * unit
    schedule.gate_times["penalty"] = 0.5 * unit
    for work in (0, 20_000, 200_000, 200_000):
        anneal_schedule(instance.dag, instance.coupling_arrays, schedule, run, work)
        moves = moves_of(tables, schedule.place, schedule.gate_times)
        yield (
            run.status[0]["cost"],
            pack_route(instance, instance.dag, schedule.place[:-1, 0], moves),
        )


@pytest.mark.parametrize("objective", ["swaps", "gates"])
@pytest.mark.parametrize("order", ["dag", "commuting", "sequence"])
def test_every_schedule_is_a_route_and_its_summed_cost_is_that_routes(objective, order):
    worse = 0
    for seed in range(30 * SCALE):
        rng = random.Random(seed)
        gates, edges, layout = mixed_instance(rng, largest=9, most_gates=20)
        if order == "commuting" and objective == "gates":
            gates = on_distinct_pairs(gates)
        options = Options(objective=objective, order=order, bridges=rng.random() < 0.5)
        region, beam, route = poorly_routed(Problem.from_gates(gates, layout), edges, options)
        offsets = set()
        for summed, hot in hot_schedules(beam, route, seed):
            steps = check_route(region, beam.instance, hot, options)
            cost = sum(step.kind in ("swap", "bridge") for step in steps)
            if objective == "gates":
                cost = metrics_of(region.problem, steps, None).gates
            assert cost <= hot.cost, seed  # A SWAP for a violation may happen to merge.
            offsets.add(summed - 2 * hot.cost)
            worse += hot.cost > route.cost
        assert len(offsets) == 1, seed
    assert worse > 30


@pytest.mark.parametrize("order", ["dag", "sequence"])
def test_no_gate_passes_a_barrier_or_a_classical_bit(order):
    for seed in range(30 * SCALE):
        rng, options = random.Random(seed), Options(order=order)
        problem, _, _ = with_fences(rng, random_gates(7, 15, seed), 7, None)
        region, beam, route = poorly_routed(problem, grid(3, 3), options)
        for _, hot in hot_schedules(beam, route, seed):
            assert len(check_route(region, beam.instance, hot, options)) >= len(problem.operations)


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_small_routes_mostly_become_optimal_and_none_gets_worse(objective):
    poor = misses = 0
    for seed in range(40):
        gates, edges, layout = mixed_instance(random.Random(seed), most_gates=10)
        gates = on_distinct_pairs(gates)
        options = Options(objective=objective, order="commuting", bridges=True)
        region, beam, route = poorly_routed(Problem.from_gates(gates, layout), edges, options)
        better = annealed(beam, route, 3 * MILLISECOND, seed, MEMORY)
        check_route(region, beam.instance, better, options)
        optimum = least_cost(gates, edges, "commuting", True, objective, layout)
        assert optimum <= better.cost <= route.cost, seed
        poor, misses = poor + (route.cost > optimum), misses + (better.cost > optimum)
    assert 4 * misses < poor


def test_a_route_slides_to_the_good_couplers_and_readouts():
    gates = [(0, 1), (1, 2), (0, 2)] * 3
    reads = [ProblemOp((qubit,), (qubit,), is_measurement=True) for qubit in range(3)]
    problem = Problem(3, (*Problem.from_gates(gates).operations, *reads))
    noise = Noise(
        {(x, y): 0.012 - x / 1000 for x, y in line(5)}, (0.2, 0.1, 0.01, 0.01, 0.01), (0,) * 5
    )
    _, beam, route = poorly_routed(problem, line(5), Options(objective="error"), noise)
    better = annealed(beam, route, 10 * MILLISECOND, 0, MEMORY)
    assert set(route.start.tolist()) != set(better.end.tolist()) == {2, 3, 4}


def test_too_little_work_or_memory_leaves_the_route_alone():
    instance = instance_of(random_gates(9, 200), grid(3, 3))
    beam = BeamSearch(instance, instance.dag, 0)
    route = finish(beam.run(HeuristicWeights(), 1, instance.layout))
    assert annealed(beam, route, 1000, 0, MEMORY) is route
    assert annealed(beam, route, 50 * MILLISECOND, 0, 1000) is route
    assert annealed(beam, route, 50 * MILLISECOND, 0, MEMORY).cost < route.cost


def test_a_sparse_commuting_layer_gains_much_over_the_beam_alone(monkeypatch):
    gates = [(a, b, "rzz") for a, b in nx.random_regular_graph(3, 50, seed=1).edges]
    options = {"order": "commuting", "method": "beam", "effort": 0.3}
    both = solve(gates, heavy_hexagons(4, 4), **options)
    monkeypatch.setattr(primal, "LEAST_ANNEALING", np.inf)
    assert both.cost < 0.93 * solve(gates, heavy_hexagons(4, 4), **options).cost


def test_an_annealing_that_is_cut_off_still_gives_its_best_route():
    instance = instance_of(layers(30, 6), grid(6, 6))
    heuristic = primal.PrimalHeuristic(instance, 0, MEMORY, HOT, [])
    heuristic.update(2000 * MILLISECOND, None)
    while not heuristic._is_annealing:
        heuristic.task.step()
    before, work = heuristic.best, heuristic.task.work
    while heuristic.task.work < work + 0.9 * primal.LEAST_ANNEALING:
        heuristic.task.step()
    assert heuristic._is_annealing
    finish(heuristic.stop_annealing())
    assert not heuristic._is_annealing and heuristic.best.cost <= before.cost
