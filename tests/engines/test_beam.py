import random
from itertools import pairwise, product

import numba
import numpy as np
import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.beam import expansion as kernel
from qiskit_nncp.engines.beam.following import read_history
from qiskit_nncp.engines.beam.pool import new_pool, offer, thin
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.beam.walker import Walker, choices_of, swap_choices
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import MIRRORED
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import Lane, finish
from qiskit_nncp.solver import solve_problem
from tests.brute_force import fewest_swaps, random_instance
from tests.dijkstra import mixed_instance
from tests.engines.helpers import (
    check_walk,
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
        problem, pairs, wires = with_fences(rng, gates, device.size, layout)
        optimum = fewest_swaps(pairs, edges, order, layout, wires)
        found = solve_problem(problem, device, Options(order=order, method="beam", effort=0.01))
        assert found.lower_bound <= optimum <= found.num_swaps
        misses += found.num_swaps > optimum
    assert misses <= 2


@pytest.mark.parametrize("reach", range(4))
def test_a_pass_ends_even_when_its_score_punishes_progress(reach):
    instance = instance_of(random_gates(12, 40), grid(4, 5))
    walker = Walker(instance, instance.wires, 0)
    walk = finish(walker.run(Style(reward=-5, urge=0, reach=reach), 3, instance.layout))
    assert walker.replay(walk.start, choices_of(walk.detours)).cost == walk.cost


def score_from_scratch(wires, scoring, location, moves):
    """The formula in score.py, after ``moves``."""
    done = {gate for _, gate, *_ in moves.tolist()} - {-1}
    left = set(range(len(wires.pairs))) - done
    starts, total = wires.slots["start"][wires.slots_of].tolist(), -scoring.reward * len(done)
    on_wire = [[g for g in left if qubit in wires.pairs[g]] for qubit in range(len(location))]
    for gate in left:
        lags = [
            sum(starts[g][list(wires.pairs[g]).index(qubit)] < start for g in on_wire[qubit])
            for qubit, start in zip(wires.pairs[gate], starts[gate], strict=True)
        ]
        weight = scoring.weight[tuple(np.minimum(lags, len(scoring.weight) - 1))]
        share = scoring.share[wires.slots["crowd"][wires.slots_of[gate, 0]]]
        total += weight * share * scoring.cost[scoring.distance[tuple(location[wires.pairs[gate]])]]
    for qubit, x in enumerate(location):
        aims = scoring.aim[wires.closing[qubit] - len(on_wire[qubit]) : wires.closing[qubit]]
        total += scoring.per_aim * sum(int(scoring.distance[leg]) for leg in pairwise([x, *aims]))
    return total + sum(min(len(on_wire[q]), 8) * scoring.pull[x] for q, x in enumerate(location))


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_the_running_score_follows_the_score_from_scratch(objective, monkeypatch):
    advance, checked = kernel.advance, []

    def check_each_state(wires, chip, scoring, board, beam, pool, _):
        status = beam.status[0]
        traces = int(status["traces"])
        outcome = advance(wires, chip, scoring, board, beam, pool, 1)
        if status["traces"] > traces:
            row = pool.entries[status["level"] % len(pool.buckets), status["next"] - 1]["row"]
            moves, _ = other._follow(start, read_history(beam.history, traces))
            scratch = score_from_scratch(wires, scoring, other.board.location[:-1], moves)
            checked.append(scratch - beam.states[row]["score"])
        return outcome

    monkeypatch.setattr(kernel, "advance", check_each_state)
    for seed in range(8):
        gates, edges, _ = mixed_instance(random.Random(seed), largest=8, most_gates=30)
        instance = instance_of(gates, edges, "commuting", objective=objective, bridges=True)
        start, other = np.array(instance.layout, np.uint32), Walker(instance, instance.wires, 0)
        checked.clear()
        walk = finish(Walker(instance, instance.wires, 0).run(Style(), 3, start))
        assert len(set(checked)) == 1
        checked.clear()
        finish(Walker(instance, instance.wires, 0).run(Style(), 2, start, earlier=walk.moves))
        assert len(set(checked)) == 1


def test_the_pool_keeps_the_best_of_each_state():
    @numba.njit
    def fill(pool, ranks, digests):
        for index in range(len(ranks)):
            offer(pool, 1, ranks[index], digests[index])
        thin(pool, 1)

    rng = np.random.default_rng(0)
    for width in (1, 2, 7, 40):
        ranks, digests = rng.integers(50, size=300) * 1.0, rng.integers(120, size=300) << 24
        fill(pool := new_pool(width, 2), ranks, digests)
        kept = pool.entries[1, : pool.buckets[1]["count"]]
        best = sorted(ranks[digests == digest].min() for digest in set(digests))
        assert sorted(kept["rank"]) == best[:width]
        assert len(set(kept["digest"])) == len(set(kept["row"])) == width


def test_a_guided_pass_is_never_longer_than_its_guide():
    instance = instance_of(random_gates(10, 60), grid(3, 4))
    walker = Walker(instance, instance.wires, 0)
    good = finish(walker.run(Style(), 200, instance.layout))
    poor = Style(reward=0, decay=0.3)
    assert finish(walker.run(poor, 2, good.start)).cost > good.cost
    assert (
        finish(walker.run(poor, 2, good.start, guide=choices_of(good.detours))).grade[:2]
        <= good.grade[:2]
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
        walker = Walker(instance, instance.wires, 0)
        walks = (
            walker.replay(instance.layout, swap_choices(s))
            for s in product(edges, repeat=found.num_swaps)
        )
        assert merges(found) >= max(sum(w.moves[:, 0] == MIRRORED) for w in walks if w)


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
    lane = Lane(Walker(instance, instance.wires, 0).run(Style(), 10**5, instance.layout))
    assert lane.step() > 10**7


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
            Walker(instance, instance.wires, 0).run(Style(is_lazy=True), 4, instance.layout)
        )
        moved += tuple(first.start) != instance.layout
        back = first.reversed()
        walker = Walker(instance, instance.backwards, 0, backwards=True)
        again = walker.run(Style(is_lazy=True), 4, back.start, earlier=back.moves)
        check_walk(region, instance, finish(again).reversed(), options)
    assert moved > 10


def test_a_loyal_pass_stays_nearer_to_a_good_route_than_one_that_ignores_it():
    totals = {0.0: 0, 1.5: 0}
    for seed in range(4):
        instance = instance_of(layers(20, 8, seed), grid(4, 5))
        walker = Walker(instance, instance.wires, 0)
        good = finish(walker.run(Style(), 400, instance.layout))
        for loyalty in totals:
            again = walker.run(Style(loyalty=loyalty), 12, good.start, earlier=good.moves)
            totals[loyalty] += finish(again).cost
    assert totals[1.5] < totals[0.0]
