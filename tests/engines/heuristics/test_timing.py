"""The engines' measure of waiting, and the heuristics that use it."""

import random

import numpy as np
import pytest

from qiskit_nncp.engines.data.waiting import Operations, criticality_of, timeline_of
from qiskit_nncp.engines.heuristics.annealing.cooling import COLD, annealed_route
from qiskit_nncp.engines.heuristics.beam.search import BeamSearch
from qiskit_nncp.engines.heuristics.beam.weights import HeuristicWeights
from qiskit_nncp.engines.heuristics.post_layout import best_placed
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.model.metrics import Charge, waiting_times
from qiskit_nncp.model.noise import Noise, Timing
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Task, finish


def random_operations(seed):
    rng = np.random.default_rng(seed)
    x, y = np.array([rng.choice(6, 2, replace=False) for _ in range(25)]).T.copy()
    return Operations(x, y, np.ones(25, np.int64)), rng.uniform(1, 3, 25), rng


def routed_on_a_line(objective, decay, width=6):
    rng, size = random.Random(1), len(decay)
    gates = [(*rng.sample(range(width), 2), "cz") for _ in range(5 * width)]
    operations = Problem.from_gates(gates).operations
    problem = Problem(width, operations, read_at_end=tuple(range(width)))
    timing = Timing({}, (0.0,) * size, (0.0,) * size, tuple(decay), 1e-7)
    noise = Noise({}, (0.01,) * size, (0.0,) * size, 0.002, timing)
    region = find_region(problem, as_coupling_graph([(x, x + 1) for x in range(size - 1)]), None)
    instance = Instance.of(region, Options(objective=objective), noise)
    beam = BeamSearch(instance, instance.dag, 0)
    return beam, finish(beam.run(HeuristicWeights(cohesion=5), 1, range(width)))


@pytest.mark.parametrize("seed", range(5))
def test_waits_are_those_of_the_model(seed):
    operations, durations, rng = random_operations(seed)
    reads = rng.integers(2, size=6)
    charges = [
        Charge((x, y), seconds=t) for x, y, t in zip(*operations[:2], durations, strict=True)
    ]
    expected = waiting_times(charges + [Charge((x,)) for x in np.flatnonzero(reads)])
    waits = timeline_of(operations, durations, reads).waits
    assert waits == pytest.approx([expected[x] for x in range(6)])


def test_criticality_is_the_derivative_of_the_weighted_lifetimes():
    operations, durations, rng = random_operations(0)
    weights, reads, steps = rng.random(6), np.ones(6, np.int64), np.arange(25)
    timeline = timeline_of(operations, durations, reads)
    criticality = criticality_of(operations, steps, 1e9 * timeline.lead, weights, 25)
    for step, x, y in zip(steps, *operations[:2], strict=True):
        longer = timeline_of(operations, durations + 1e-6 * (steps == step), reads)
        slope = (longer.lifetime - timeline.lifetime) @ weights / 1e-6
        assert criticality[step, x] + criticality[step, y] == pytest.approx(slope, abs=1e-5)


def test_a_route_moves_to_the_qubits_that_decay_least():
    beam, route = routed_on_a_line("fidelity", [1e4] * 10 + [1e2] * 10)
    moved = finish(best_placed(beam.instance, route))
    assert min(moved.start) >= 10
    assert moved.cost < route.cost


@pytest.mark.parametrize("objective", ["depth", "fidelity"])
def test_annealing_saves_time(objective):
    beam, route = routed_on_a_line(objective, [1e5] * 12, width=12)
    task = Task(annealed_route(beam, route, COLD, lambda: 40 * MILLISECOND - task.work, 0, 2**24))
    while not task.is_done:
        task.step()
    assert task.result.cost < 0.9 * route.cost
