"""The search for the cheapest embedding, against all permutations."""

import math
import random
from itertools import permutations

import numpy as np
import pytest

from qiskit_nncp.engines.heuristics.weighted_embedding import cheapest_embedding
from qiskit_nncp.model.coupling import CouplingGraph
from tests.brute_force import random_device
from tests.engines.test_exactness import SCALE


def test_no_embedding_is_cheaper_than_the_one_found():
    found_any = 0
    for seed in range(150 * SCALE):
        rng = random.Random(seed)
        device = CouplingGraph.from_edges(random_device(rng, 7))
        pairs = {tuple(sorted(rng.sample(range(5), 2))) for _ in range(rng.randint(1, 5))}
        uses = {pair: rng.randint(1, 9) for pair in pairs}
        nodes = sorted(set().union(*pairs))
        costs = {n: np.array([rng.random() for _ in range(device.size)]) for n in nodes}
        weight = {edge: rng.random() for edge in device.edges}

        def cost(at, uses=uses, costs=costs, weight=weight):
            on_edges = (
                n * weight.get(tuple(sorted((at[a], at[b]))), math.inf)
                for (a, b), n in uses.items()
            )
            return sum(on_edges) + sum(costs[node][x] for node, x in at.items())

        places = permutations(range(device.size), len(nodes))
        least = min((cost(dict(zip(nodes, at, strict=True))) for at in places), default=math.inf)
        search = uses, costs, device, np.array(list(weight.values()))
        found = cheapest_embedding(*search, math.inf, 10**6)
        assert (found is None) == (least == math.inf), seed
        if found:
            assert len(set(found.values())) == len(nodes) and cost(found) == pytest.approx(least)
            assert cheapest_embedding(*search, least - 1e-6, 10**6) is None
            found_any += 1
    assert found_any > 50
