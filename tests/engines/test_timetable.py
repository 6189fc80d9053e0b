"""Annealing a route: legal at any heat, right about its cost, and able to gain."""

import random

import networkx as nx
import numpy as np
import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines import seeker
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.beam.walker import Walker
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.timetable import refining
from qiskit_nncp.engines.timetable.annealer import FINE_UNIT
from qiskit_nncp.engines.timetable.charting import beats_of, moves_of, timetable_of
from qiskit_nncp.engines.timetable.refining import HOT, refined
from qiskit_nncp.engines.timetable.trades import anneal_trades
from qiskit_nncp.engines.walk import walk_of
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.metrics import metrics_of
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Lane, finish
from tests.dijkstra import least_cost, mixed_instance
from tests.engines.helpers import (
    check_walk,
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
    walker = Walker(instance, instance.wires, 0)
    return region, walker, finish(walker.run(Style(decay=0.3), 1, instance.layout))


def annealed(walker, walk, work, seed, memory):
    lane = Lane(refined(walker, walk, HOT, lambda: work - lane.work, seed, memory))
    while not lane.is_done:
        lane.step()
    assert lane.work < work + MILLISECOND
    return lane.result


def hot_timetables(walker, walk, seed):
    """Yield the cost that the annealing has summed up, and the route, far from any minimum."""
    instance, tables = walker.instance, walker.tables
    table = timetable_of(tables, walk, *beats_of(instance, walk))
    unit = FINE_UNIT * (2 if instance.objective == "swaps" else 6) * tables.step
    run = refining._new_annealing(tables, table, unit, seed)
    run.status["heat"], run.status["least_fine"] = 0.6 * unit, 0.5 * unit
    table.meetings["fine"] = 0.5 * unit
    for work in (0, 20_000, 200_000, 200_000):
        anneal_trades(instance.wires, instance.chip, table, run, work)
        moves = moves_of(tables, table.place, table.meetings)
        yield run.status[0]["cost"], walk_of(instance, instance.wires, table.place[:-1, 0], moves)


@pytest.mark.parametrize("objective", ["swaps", "gates"])
@pytest.mark.parametrize("order", ["dag", "commuting", "sequence"])
def test_every_timetable_is_a_route_and_its_summed_cost_is_that_routes(objective, order):
    dearer = 0
    for seed in range(30 * SCALE):
        rng = random.Random(seed)
        gates, edges, layout = mixed_instance(rng, largest=9, most_gates=20)
        if order == "commuting" and objective == "gates":
            gates = on_distinct_pairs(gates)
        options = Options(objective=objective, order=order, bridges=rng.random() < 0.5)
        region, walker, walk = poorly_routed(Problem.from_gates(gates, layout), edges, options)
        offsets = set()
        for summed, hot in hot_timetables(walker, walk, seed):
            steps = check_walk(region, walker.instance, hot, options)
            cost = sum(step.kind in ("swap", "bridge") for step in steps)
            if objective == "gates":
                cost = metrics_of(region.problem, steps, None).gates
            assert cost <= hot.cost, seed  # A SWAP for an excess may happen to merge.
            offsets.add(summed - 2 * hot.cost)
            dearer += hot.cost > walk.cost
        assert len(offsets) == 1, seed
    assert dearer > 30


@pytest.mark.parametrize("order", ["dag", "sequence"])
def test_no_gate_passes_a_barrier_or_a_classical_bit(order):
    for seed in range(30 * SCALE):
        rng, options = random.Random(seed), Options(order=order)
        problem, _, _ = with_fences(rng, random_gates(7, 15, seed), 7, None)
        region, walker, walk = poorly_routed(problem, grid(3, 3), options)
        for _, hot in hot_timetables(walker, walk, seed):
            assert len(check_walk(region, walker.instance, hot, options)) >= len(problem.operations)


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_small_routes_mostly_become_optimal_and_none_gets_worse(objective):
    poor = misses = 0
    for seed in range(40):
        gates, edges, layout = mixed_instance(random.Random(seed), most_gates=10)
        gates = on_distinct_pairs(gates)
        options = Options(objective=objective, order="commuting", bridges=True)
        region, walker, walk = poorly_routed(Problem.from_gates(gates, layout), edges, options)
        better = annealed(walker, walk, 3 * MILLISECOND, seed, MEMORY)
        check_walk(region, walker.instance, better, options)
        optimum = least_cost(gates, edges, "commuting", True, objective, layout)
        assert optimum <= better.cost <= walk.cost, seed
        poor, misses = poor + (walk.cost > optimum), misses + (better.cost > optimum)
    assert 4 * misses < poor


def test_a_route_slides_to_the_good_couplers_and_readouts():
    gates = [(0, 1), (1, 2), (0, 2)] * 3
    reads = [ProblemOp((qubit,), (qubit,), is_measurement=True) for qubit in range(3)]
    problem = Problem(3, (*Problem.from_gates(gates).operations, *reads))
    noise = Noise(
        {(x, y): 0.012 - x / 1000 for x, y in line(5)}, (0.2, 0.1, 0.01, 0.01, 0.01), (0,) * 5
    )
    _, walker, walk = poorly_routed(problem, line(5), Options(objective="error"), noise)
    better = annealed(walker, walk, 10 * MILLISECOND, 0, MEMORY)
    assert set(walk.start.tolist()) != set(better.end.tolist()) == {2, 3, 4}


def test_too_little_work_or_memory_leaves_the_route_alone():
    instance = instance_of(random_gates(9, 200), grid(3, 3))
    walker = Walker(instance, instance.wires, 0)
    walk = finish(walker.run(Style(), 1, instance.layout))
    assert annealed(walker, walk, 1000, 0, MEMORY) is walk
    assert annealed(walker, walk, 50 * MILLISECOND, 0, 1000) is walk
    assert annealed(walker, walk, 50 * MILLISECOND, 0, MEMORY).cost < walk.cost


def test_a_sparse_commuting_layer_gains_much_over_the_beam_alone(monkeypatch):
    gates = [(a, b, "rzz") for a, b in nx.random_regular_graph(3, 50, seed=1).edges]
    options = {"order": "commuting", "method": "beam", "effort": 0.3}
    both = solve(gates, heavy_hexagons(4, 4), **options)
    monkeypatch.setattr(seeker, "LEAST_ANNEALING", np.inf)
    assert both.cost < 0.93 * solve(gates, heavy_hexagons(4, 4), **options).cost


def test_an_annealing_that_is_cut_off_still_gives_its_best_route():
    instance = instance_of(layers(30, 6), grid(6, 6))
    lane = seeker.Seeker(instance, 0, MEMORY)
    lane.brief(2000 * MILLISECOND, None)
    while not lane._is_annealing:
        lane.lane.step()
    before, work = lane.best, lane.lane.work
    while lane.lane.work < work + 0.9 * seeker.LEAST_ANNEALING:
        lane.lane.step()
    assert lane._is_annealing
    finish(lane.wrap_up())
    assert not lane._is_annealing and lane.best.cost <= before.cost
