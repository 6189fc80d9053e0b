import random
from itertools import pairwise

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_nncp import InputError, LimitError, NNCPSwap, solve
from qiskit_nncp.formulations import gnfp
from qiskit_nncp.options import PAPER_METHODS
from tests.brute_force import fewest_swaps, random_instance
from tests.formulations.explicit import biclique, ring, star, swap


@pytest.mark.parametrize("seed", range(100, 120))
def test_the_four_methods_agree_with_the_wavefront_and_brute_force(seed):
    gates, edges, layout = random_instance(random.Random(seed), 5)
    optimum = fewest_swaps(gates, edges, "sequence", layout)
    for method in ("wavefront", *PAPER_METHODS):
        solution = solve(gates, edges, initial_layout=layout, order="sequence", method=method)
        assert (solution.num_swaps, solution.optimal, solution.method) == (optimum, True, method)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_each_method_works_in_the_pass(method):
    gates = [(0, 1), (3, 4), (1, 2), (2, 0), (4, 3)]
    circuit = QuantumCircuit(5)
    for control, target in gates:
        circuit.h(control)
        circuit.cx(control, target)
    router = NNCPSwap(CouplingMap(star(5)), order="sequence", method=method)
    routed = PassManager([router]).run(circuit)
    report = routed.metadata["nncp"]
    assert (report["method"], report["optimal"]) == (method, True)
    assert routed.count_ops()["swap"] == fewest_swaps(gates, star(5), "sequence")
    assert Operator.from_circuit(routed).equiv(Operator(circuit))


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_dag_order_is_refused(method):
    with pytest.raises(InputError, match='needs order="sequence"'):
        solve([(0, 1)], star(3), method=method)
    with pytest.raises(InputError, match='needs order="sequence"'):
        NNCPSwap(CouplingMap(star(3)), order="dag", method=method)


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_the_limits_reach_the_model(method):
    gates = [(0, 1), (1, 2), (2, 0)]
    with pytest.raises(LimitError, match="max_memory is 1,000"):
        solve(gates, ring(5), order="sequence", method=method, max_memory=1000)
    with pytest.raises(LimitError, match="time_limit"):
        solve(gates, ring(5), order="sequence", method=method, time_limit=0)


def as_flow(solution, model):
    """Send one unit from the source along the route, multiplied on each arc that it takes."""
    network, layer = model.network, model.network.layer
    layout, gates_done = solution.initial_layout, 0
    nodes = [0, 1 + layer.node_of(np.array(layout))]
    for step in solution.steps:
        if step.kind == "swap":
            layout = swap(layout, step[2])
        else:
            gates_done += 1
        node = 1 + gates_done * layer.size + layer.node_of(np.array(layout))
        nodes.append(min(node, network.size - 1))

    flow, amount = np.zeros(model.num_variables), 1.0
    for tail, head in pairwise(nodes):
        arc = np.flatnonzero((network.tail == tail) & (network.head == head))[0]
        flow[arc] = amount
        amount *= model.multiplier[arc]
    return flow


@pytest.mark.parametrize("scaled", [False, True])
def test_a_wavefront_route_is_a_feasible_generalized_flow_of_the_same_cost(scaled):
    multipliers = set()
    for seed, edges in enumerate([star(7), biclique(2, 5), biclique(3, 4), ring(6)]):
        rng = random.Random(seed)
        gates = [tuple(rng.sample(rng.choice([(0, 1, 2), (3, 4)]), 2)) for _ in range(14)]
        gates += [(0, 1), (1, 2), (2, 0)]
        solution = solve(gates, edges, order="sequence", method="wavefront")
        model = gnfp(gates, edges, scaled=scaled)
        flow = as_flow(solution, model)
        assert np.allclose(model.matrix @ flow, model.rhs, rtol=0, atol=1e-12)
        assert np.all(flow <= model.capacity)
        assert model.cost @ flow == pytest.approx(solution.num_swaps)
        assert solution.num_swaps == len(model.solve().swaps) > 0
        multipliers.update(model.multiplier[(flow > 0) & model.network.is_swap])
    assert multipliers != {1}
