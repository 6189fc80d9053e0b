import random
from itertools import pairwise, product

import numba
import numpy as np
import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.heuristics.beam import expansion
from qiskit_nncp.engines.heuristics.beam.history import read_history
from qiskit_nncp.engines.heuristics.beam.pool import new_pool, offer, thin
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch, choices_of, swap_choices
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import MIRRORED
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import Task, finish
from qiskit_nncp.solver import solve_problem
from tests.brute_force import fewest_swaps, random_instance
from tests.dijkstra import mixed_instance
from tests.engines.helpers import (
    check_route,
    grid,
    instance_of,
    layers,
    line,
    random_gates,
    with_fences,
)


@pytest.mark.parametrize("order", ["dag", "sequence"])
def test_small_cases_are_bracketed_and_nearly_always_optimal(order):
    misses = 0
    for seed in range(80):
        rng = random.Random(seed)
        gates, edges, layout = random_instance(rng, most_gates=12)
        device = CouplingGraph.from_edges(edges)
        problem, pairs, dag = with_fences(rng, gates, device.size, layout)
        optimum = fewest_swaps(pairs, edges, order, layout, dag)
        found = solve_problem(problem, device, Options(order=order, method="beam", effort=0.01))
        assert found.lower_bound <= optimum <= found.num_swaps
        misses += found.num_swaps > optimum
    assert misses <= 2


@pytest.mark.parametrize("reach", range(4))
def test_a_pass_ends_even_when_its_score_punishes_progress(reach):
    instance = instance_of(random_gates(12, 40), grid(4, 5))
    beam = BeamSearch(instance, instance.dag, 0)
    route = finish(
        beam.run(HeuristicWeights(gate_reward=-5, stall_reward=0, reach=reach), 3, instance.layout)
    )
    assert beam.try_replay(route.start, choices_of(route.routing_moves)).cost == route.cost


def score_from_scratch(dag, scoring, location, moves):
    """The formula in score.py, after ``moves``."""
    done = {gate for _, gate, *_ in moves.tolist()} - {-1}
    left = set(range(len(dag.pairs))) - done
    starts, total = dag.slots["start"][dag.slots_of].tolist(), -scoring.gate_reward * len(done)
    on_wire = [[g for g in left if qubit in dag.pairs[g]] for qubit in range(len(location))]
    for gate in left:
        lags = [
            sum(starts[g][list(dag.pairs[g]).index(qubit)] < start for g in on_wire[qubit])
            for qubit, start in zip(dag.pairs[gate], starts[gate], strict=True)
        ]
        weight = scoring.weight[tuple(np.minimum(lags, len(scoring.weight) - 1))]
        share = scoring.share[dag.slots["group_scale"][dag.slots_of[gate, 0]]]
        total += weight * share * scoring.cost[scoring.distance[tuple(location[dag.pairs[gate]])]]
    for qubit, x in enumerate(location):
        waypoints = scoring.waypoint[
            dag.sentinel[qubit] - len(on_wire[qubit]) : dag.sentinel[qubit]
        ]
        total += scoring.per_waypoint * sum(
            int(scoring.distance[leg]) for leg in pairwise([x, *waypoints])
        )
    return total + sum(
        min(len(on_wire[q]), 8) * scoring.cohesion[x] for q, x in enumerate(location)
    )


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_the_running_score_follows_the_score_from_scratch(objective, monkeypatch):
    advance, checked = expansion.advance, []

    def check_each_state(dag, device, scoring, state, beam, pool, _):
        status = beam.status[0]
        traces = int(status["traces"])
        outcome = advance(dag, device, scoring, state, beam, pool, 1)
        if status["traces"] > traces:
            row = pool.entries[status["level"] % len(pool.buckets), status["next"] - 1]["row"]
            moves, _ = other._apply_choices(start, read_history(beam.history, traces))
            scratch = score_from_scratch(dag, scoring, other.state.location[:-1], moves)
            checked.append(scratch - beam.nodes[row]["score"])
        return outcome

    monkeypatch.setattr(expansion, "advance", check_each_state)
    for seed in range(8):
        gates, edges, _ = mixed_instance(random.Random(seed), largest=8, most_gates=30)
        instance = instance_of(gates, edges, "commuting", objective=objective, bridges=True)
        start, other = np.array(instance.layout, np.uint32), BeamSearch(instance, instance.dag, 0)
        checked.clear()
        route = finish(BeamSearch(instance, instance.dag, 0).run(HeuristicWeights(), 3, start))
        assert len(set(checked)) == 1
        checked.clear()
        finish(
            BeamSearch(instance, instance.dag, 0).run(
                HeuristicWeights(), 2, start, earlier=route.moves
            )
        )
        assert len(set(checked)) == 1


def test_the_pool_keeps_the_best_of_each_state():
    @numba.njit
    def fill(pool, ranks, hashes):
        for index in range(len(ranks)):
            offer(pool, 1, ranks[index], hashes[index])
        thin(pool, 1)

    rng = np.random.default_rng(0)
    for width in (1, 2, 7, 40):
        ranks, hashes = rng.integers(50, size=300) * 1.0, rng.integers(120, size=300) << 24
        fill(pool := new_pool(width, 2), ranks, hashes)
        kept = pool.entries[1, : pool.buckets[1]["count"]]
        best = sorted(ranks[hashes == zobrist].min() for zobrist in set(hashes))
        assert sorted(kept["rank"]) == best[:width]
        assert len(set(kept["zobrist"])) == len(set(kept["row"])) == width


def test_a_guided_pass_is_never_longer_than_its_guide():
    instance = instance_of(random_gates(10, 60), grid(3, 4))
    beam = BeamSearch(instance, instance.dag, 0)
    good = finish(beam.run(HeuristicWeights(), 200, instance.layout))
    poor = HeuristicWeights(gate_reward=0, decay=0.3)
    assert finish(beam.run(poor, 2, good.start)).cost > good.cost
    assert (
        finish(beam.run(poor, 2, good.start, guide=choices_of(good.routing_moves))).sort_key[:2]
        <= good.sort_key[:2]
    )


def merges(solution):
    """Count the SWAPs that directly follow a gate on the same two locations."""
    last, count = {}, 0
    for step in solution.steps:
        x, y = step.locations
        count += step.kind == "swap" and x in last and last[x] is last.get(y)
        last[x], last[y] = (step, step) if step.kind == "gate" else (object(), object())
    return count


@pytest.mark.parametrize("method", ["auto", "search", "wavefront"])
def test_a_proven_route_has_as_many_merging_swaps_as_any(method):
    edges, layout = line(4), [0, 1, 2, 3]
    for seed in range(12):
        gates = random_gates(4, 7, seed)
        found = solve(gates, edges, initial_layout=layout, method=method)
        instance = instance_of(gates, edges, "dag", layout)
        beam = BeamSearch(instance, instance.dag, 0)
        routes = (
            beam.try_replay(instance.layout, swap_choices(s))
            for s in product(edges, repeat=found.num_swaps)
        )
        assert merges(found) >= max(sum(w.moves[:, 0] == MIRRORED) for w in routes if w)


def test_more_effort_gives_a_shorter_route_for_a_long_circuit():
    gates, edges = random_gates(16, 700), grid(4, 4)
    quick, slow = (solve(gates, edges, method="beam", effort=effort) for effort in (0, 0.2))
    assert slow.num_swaps < quick.num_swaps


def test_a_long_circuit_keeps_its_pin():
    layout = random.Random(0).sample(range(20), 12)
    found = solve(random_gates(12, 600), grid(4, 5), initial_layout=layout, effort=0.1)
    assert list(found.initial_layout[:12]) == layout


@pytest.mark.parametrize("method", ["auto", "search", "beam"])
def test_a_circuit_built_to_fit_gets_no_swap(method):
    for seed in range(4):
        rng = random.Random(seed)
        name = rng.sample(range(54), 54)
        gates = [(name[x], name[y]) for x, y in grid(6, 9) if rng.random() < 0.8] * 2
        assert solve(gates, grid(6, 9), method=method).num_swaps == 0


def test_a_wide_pass_pays_for_its_arrays_even_if_the_circuit_is_tiny():
    instance = instance_of(random_gates(4, 12), line(4))
    task = Task(
        BeamSearch(instance, instance.dag, 0).run(HeuristicWeights(), 10**5, instance.layout)
    )
    assert task.step() > 10**7


def test_a_hub_picks_up_its_partners_on_the_way():
    """Bernstein-Vazirani. A SWAP brings up to three new partners, and a line of them only one."""
    gates = [(qubit, 49) for qubit in range(49)]
    assert solve(gates, grid(9, 9), method="beam", effort=0.1).num_swaps <= 22


def test_a_pass_that_places_qubits_anew_or_is_drawn_to_a_route_gives_a_legal_route():
    moved = 0
    for seed in range(40):
        rng = random.Random(seed)
        gates, edges, _ = mixed_instance(rng, largest=8, most_gates=20)
        problem, device = Problem.from_gates(gates), CouplingGraph.from_edges(edges)
        options = Options(objective=rng.choice(["swaps", "gates"]), order="commuting", bridges=True)
        instance = Instance.of(region := find_region(problem, device, None), options)
        first = finish(
            BeamSearch(instance, instance.dag, 0).run(
                HeuristicWeights(places_lazily=True), 4, instance.layout
            )
        )
        moved += tuple(first.start) != instance.layout
        back = first.reversed()
        beam = BeamSearch(instance, instance.backwards, 0, backwards=True)
        again = beam.run(HeuristicWeights(places_lazily=True), 4, back.start, earlier=back.moves)
        check_route(region, instance, finish(again).reversed(), options)
    assert moved > 10


def test_a_pass_with_waypoints_stays_nearer_to_a_good_route_than_one_without():
    totals = {0.0: 0, 1.5: 0}
    for seed in range(4):
        instance = instance_of(layers(20, 8, seed), grid(4, 5))
        beam = BeamSearch(instance, instance.dag, 0)
        good = finish(beam.run(HeuristicWeights(), 400, instance.layout))
        for waypoint_weight in totals:
            again = beam.run(
                HeuristicWeights(waypoint_weight=waypoint_weight),
                12,
                good.start,
                earlier=good.moves,
            )
            totals[waypoint_weight] += finish(again).cost
    assert totals[1.5] < totals[0.0]
