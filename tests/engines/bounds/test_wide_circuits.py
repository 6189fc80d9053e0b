"""Each bound for wide circuits on its own, against exhaustive search."""

import heapq
import random
from itertools import combinations, permutations
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.optimize

from qiskit_nncp import solve
from qiskit_nncp.engines.bounds import distance_sums, parity, parts, stretch
from qiskit_nncp.engines.bounds.counted_search import CountedSearch
from qiskit_nncp.engines.bounds.counting import counting_bound
from qiskit_nncp.engines.bounds.distance_sums import least_distance_sums
from qiskit_nncp.engines.bounds.packing import packed
from qiskit_nncp.engines.bounds.projection import Projector
from qiskit_nncp.engines.bounds.relaxation import counted, price_of_moves
from qiskit_nncp.engines.data.dependencies import least_natives
from qiskit_nncp.engines.data.readiness import Readiness
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.runtime.budget import finish, within
from tests.brute_force import fewest_swaps, random_device
from tests.dijkstra import least_cost, mixed_instance, predecessors
from tests.engines.helpers import code, grid, heavy_hexagons, instance_of, layers, line, ring
from tests.engines.test_exactness import SCALE

BOUNDS = {
    "parts": lambda instance: parts.PartsBound(instance, 0, 2**22),
    "stretch": stretch.StretchBound,
    "parity": lambda instance: parity.ParityBound(instance.dag),
    "counted search": lambda instance: CountedSearch(instance, 2**22),
}


@pytest.fixture(autouse=True)
def small_scale(monkeypatch):
    monkeypatch.setattr(parts, "FIRST_SIZE", 3)
    monkeypatch.setattr(stretch, "ROUNDS", 3)
    monkeypatch.setattr(parity, "PASSES", (2,))


def moves_by(name, instance):
    bound = BOUNDS[name](counted(instance))
    finish(within(bound.task.generator, 3e7))
    return bound.moves


def is_bipartite(edges):
    return any(all((side >> x ^ side >> y) & 1 for x, y in edges) for side in range(64))


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_no_bound_passes_the_optimum_whatever_the_moves(objective):
    beats_counting = dict.fromkeys(BOUNDS, 0)
    for seed in range(30 * SCALE):
        rng = random.Random(f"{seed}{objective}")
        gates, edges, layout = mixed_instance(rng)
        order, bridges = rng.choice(["dag", "commuting", "sequence"]), rng.random() < 0.5
        instance = instance_of(gates, edges, order, layout, objective=objective, bridges=bridges)
        optimum = least_cost(gates, edges, order, bridges, objective, layout)
        natives = least_natives(instance.dag).sum() if objective == "gates" else 0
        for name in BOUNDS:
            if name != "parity" or is_bipartite(edges):
                moves = moves_by(name, instance)
                assert natives + price_of_moves(instance.dag)(moves) <= optimum, (name, seed)
                beats_counting[name] += moves > counting_bound(instance)
    assert beats_counting["parts"] and beats_counting["counted search"]


@pytest.mark.parametrize(
    ("name", "edges", "depth"),
    [("stretch", line(6), 3), ("parity", grid(2, 3), 6), ("parts", [*line(5), (2, 5)], 5)],
)
def test_each_bound_holds_where_it_is_the_strongest(name, edges, depth):
    strongest = 0
    for seed in range(6 * SCALE):
        gates, layout = layers(6, depth, seed), list(range(6)) if seed % 2 else None
        instance = instance_of(gates, edges, layout=layout)
        moves = moves_by(name, instance)
        assert moves <= fewest_swaps(gates, edges, layout=layout)
        others = [moves_by(other, instance) for other in ("stretch", "parity") if other != name]
        strongest += moves > max(counting_bound(instance), *others)
    assert strongest


def fewest_steps(gates, edges, order, bridges):
    """Dijkstra's algorithm, where a SWAP costs 1 for each qubit in it that has had a gate."""
    size, needs = max(map(max, edges)) + 1, predecessors(gates, order)
    near = [{x + y - z for x, y in edges if z in (x, y)} for z in range(size)]
    qubits = sorted({qubit for gate in gates for qubit in gate[:2]})
    pairs = [[qubits.index(qubit) for qubit in gate[:2]] for gate in gates]
    queue, seen = [(0, 0, at) for at in permutations(range(size), len(qubits))], set()
    while True:
        steps, done, at = heapq.heappop(queue)
        if -done == 2 ** len(gates) - 1:
            return steps
        if (done, at) in seen:
            continue
        seen.add((done, at))
        begun = {at[qubit] for j, pair in enumerate(pairs) if -done >> j & 1 for qubit in pair}
        for x, y in edges:
            there = tuple(y if z == x else x if z == y else z for z in at)
            heapq.heappush(queue, (steps + len(begun & {x, y}), done, there))
        for j, (a, b) in enumerate(pairs):
            is_ready = not (-done >> j & 1 or needs[j] & ~-done)
            if is_ready and (at[b] in near[at[a]] or (bridges and near[at[a]] & near[at[b]])):
                heapq.heappush(queue, (steps + 2 * (at[b] not in near[at[a]]), done - 2**j, at))


def test_the_search_by_qubit_finds_the_fewest_steps():
    most = 0
    for seed in range(30 * SCALE):
        rng = random.Random(seed)
        edges = random_device(rng, 6)
        width = min(max(map(max, edges)) + 1, 4)
        pairs = rng.sample(list(combinations(range(width), 2)) * 2, 6) + rng.sample(line(width), 2)
        gates = [(*pair, rng.choice(["cx", "cz"])) for pair in pairs]
        order, bridges = rng.choice(["dag", "commuting"]), seed % 3 == 0
        instance = instance_of(gates, edges, order, objective="gates", bridges=bridges)
        bound = parts.PartsBound(counted(instance), 0, 2**22)
        finish(bound._start())
        part = tuple(range(instance.width))
        assert finish(bound._bound(part, 1e10))
        # It may solve the part backwards.
        exact = [fewest_steps(way, edges, order, bridges) for way in (gates, gates[::-1])]
        assert bound.steps_of[part] in exact, seed
        most = max(most, bound.steps_of[part])
    assert most >= 4


def must_precede(dag, first, second):
    """Whether `second` stays out of reach for as long as `first` is held back."""
    readiness = Readiness(dag)
    for gate in range(second):
        if gate != first and readiness.is_ready(gate):
            readiness.run(gate)
    return not readiness.is_ready(second)


@pytest.mark.parametrize("order", ["dag", "commuting", "sequence"])
def test_a_part_keeps_exactly_the_order_that_the_whole_imposes(order):
    for seed in range(20):
        rng = random.Random(seed)
        gates = [(*pair, rng.choice(["cx", "cz", "cz"])) for pair in layers(7, 9, seed)]
        whole = instance_of(gates, line(7), order, objective="gates").dag
        kept = [j for j, gate in enumerate(gates) if max(gate[:2]) < 5]
        part = Projector(whole).onto(range(5))
        for (i, first), (j, second) in combinations(enumerate(kept), 2):
            assert must_precede(part, i, j) == must_precede(whole, first, second)


@pytest.mark.parametrize("most_ends", [200, 0])
def test_no_set_of_locations_is_closer_together_than_the_bound(most_ends, monkeypatch):
    monkeypatch.setattr(distance_sums, "MOST_ENDS", most_ends)
    rng, tight = random.Random(0), 0
    devices = [
        grid(3, 4),
        grid(4, 4),
        [*ring(10), (0, 5)],
        heavy_hexagons(1, 1),
        ring(9),
        [*ring(5), (6, 5), (6, 7)],
    ]
    for edges in devices + [random_device(rng, 11) for _ in range(25 * SCALE)]:
        device = CouplingGraph.from_edges(edges)
        most = rng.randint(2, len(device.components[0]))
        sets = np.arange(2**device.size)[:, None] >> np.arange(device.size) & 1
        totals = (sets @ device.distance * sets).sum(axis=1) // 2
        least = [totals[sets.sum(axis=1) == count].min() for count in range(most + 1)]
        sums = finish(least_distance_sums(device, most))
        assert (sums <= least).all()
        tight += most > 4 and sums[most] == least[most]
    assert tight


def test_a_packing_is_rounded_safely_and_no_answer_of_the_solver_makes_it_false(monkeypatch):
    triangle, gain = {(0, 1): 4, (1, 2): 4, (0, 2): 4}, np.full(3, 2)
    assert packed(triangle, gain)[0] == 3  # Two steps on each qubit.
    rng = np.random.default_rng(0)
    for answer in [None, np.zeros(3), np.full(3, 0.2500001), *rng.normal(0.5, 1, (50, 3))]:
        found = SimpleNamespace(x=answer)
        monkeypatch.setattr(scipy.optimize, "linprog", lambda *_, found=found: found)
        assert packed(triangle, gain)[0] <= 3


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        (code(7), {}),
        (grid(8, 8), {"bridges": True}),
        (grid(8, 8), {"initial_layout": range(40)}),
    ],
)
def test_a_wide_and_shallow_circuit_gets_a_bound_worth_reading(edges, options, monkeypatch):
    monkeypatch.undo()
    found = solve(layers(40, 4), edges, effort=0.3, **options)
    assert found.lower_bound >= 0.1 * found.cost


def test_commuting_gates_that_merge_get_more_than_the_counting_bound():
    gates = [(*pair, "cx") for pair in layers(6, 30)]
    found = solve(gates, line(6), objective="gates", effort=0.1)
    alone = solve(gates, line(6), objective="gates", effort=0, method="beam")
    assert found.cost >= found.lower_bound > alone.lower_bound
