import random
from itertools import combinations

from qiskit_nncp.engines.shortcuts import counting_bound, fewest_arrivals
from tests.brute_force import fewest_swaps, random_instance
from tests.engines.helpers import instance_of, line, random_gates, ring
from tests.engines.test_exactness import SCALE


def test_the_counting_bound_holds_and_is_sometimes_tight():
    tight = 0
    for seed in range(200 * SCALE):
        gates, edges, _ = random_instance(random.Random(seed), most_gates=14)
        instance, optimum = instance_of(gates, edges), fewest_swaps(gates, edges)
        bound = counting_bound(instance)
        assert bound <= optimum
        tight += bound == optimum > 1
    assert tight


def test_the_counting_bound_grows_with_a_long_circuit():
    for seed in range(12 * SCALE):
        edges = (line(4), line(5), ring(5), [*line(4), (1, 4)])[seed % 4]
        gates = random_gates(max(map(max, edges)) + 1, 60, seed)
        assert 2 < counting_bound(instance_of(gates, edges)) <= fewest_swaps(gates, edges)


def test_arrivals_equal_the_best_of_every_choice_of_neighbours():
    for seed in range(100):
        rng = random.Random(seed)
        partners, room = rng.choices(range(5), k=rng.randint(0, 15)), rng.randint(1, 4)
        choices = [frozenset(c) for size in range(room + 1) for c in combinations(range(5), size)]
        cost = {frozenset(): 0}
        for partner in partners:
            cost = {
                now: min(paid + len(now - before) for before, paid in cost.items())
                for now in choices
                if partner in now
            }
        assert fewest_arrivals(partners, room) == min(cost.values())
