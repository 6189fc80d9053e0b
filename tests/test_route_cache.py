"""Circuits of one shape are searched once, and each gets the route that it would get alone."""

import pickle
import random

import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager, route_cache
from qiskit_nncp.engines import entry
from qiskit_nncp.transpiler import stages
from tests.transpiler.checks import line, random_pairs
from tests.transpiler.test_fidelity import timed_target


@pytest.fixture
def searches(monkeypatch):
    calls, run = [], entry.run_engines
    monkeypatch.setattr(entry, "run_engines", lambda *given: calls.append(1) or run(*given))
    monkeypatch.setattr(stages, "effort_at_level", lambda *_: 0.01)
    return calls


def variant(seed, shape=0):
    """The same pairs with other angles, other Paulis and another measurement basis."""
    rng, circuit = random.Random(seed), QuantumCircuit(7)
    for a, b in random_pairs(shape, 7, 25):
        circuit.ry(rng.uniform(0.1, 1), [a, b])
        circuit.rzz(rng.uniform(0.1, 1), a, b)
        rng.choice([circuit.x, circuit.z, lambda _: None])(a)
    circuit.h(rng.sample(range(7), 3))
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize("objective", ["swaps", "gates", "fidelity"])
def test_each_result_equals_that_of_routing_alone(objective, searches):
    def manager():
        return generate_nncp_pass_manager(
            1, target=timed_target(), objective=objective, seed_transpiler=3
        )

    shared = manager()
    together = [shared.run(variant(seed)) for seed in range(4)]
    assert len(searches) == 1
    for seed, routed in enumerate(together):
        alone = manager().run(variant(seed))
        assert (routed, routed.layout, routed.metadata) == (alone, alone.layout, alone.metadata)


def test_qiskits_random_layout_does_not_hide_the_shape(searches):
    manager = generate_preset_pass_manager(1, target=timed_target(), routing_method="nncp_gates")
    costs = {manager.run(variant(seed)).metadata["nncp"]["cost"] for seed in range(4)}
    assert len(searches) == len(costs) == 1


def test_other_shapes_are_searched_and_memory_is_bounded(searches, monkeypatch):
    monkeypatch.setattr(route_cache, "MOST_ENTRIES", 2)
    router = NNCPSwap(line(7), objective="gates", effort=0.002)
    for shape in 0, 1, 0, 2, 0, 1:
        router(variant(0, shape))
    assert len(searches) == 4
    pickle.loads(pickle.dumps(router))(variant(0, 1))
    assert len(searches) == 5
