"""Wide circuits that repeat a layer keep their meaning. At multiples of pi/2 they are Cliffords."""

import math
import random

import networkx as nx
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from benchmarks.generated import qaoa
from qiskit_nncp import generate_nncp_pass_manager
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from tests.transpiler.checks import assert_on_edges

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_nncp.UnprovenWarning")

DEVICE = CouplingMap.from_heavy_hex(5)
GRAPH = nx.random_regular_graph(3, 22, 2)


@pytest.fixture(autouse=True)
def keep_the_repeated_route(monkeypatch):
    """The search does not replace the repeated route, so that this route is the one tested."""
    offer = Incumbent.offer

    def prefer(self, route, method):
        self.best = None if method == "periodic" else self.best
        return (self.best is None or self.found_by != "periodic") and offer(self, route, method)

    monkeypatch.setattr(Incumbent, "offer", prefer)


def second_order_steps():
    circuit, edges = QuantumCircuit(len(GRAPH)), list(GRAPH.edges)
    angles = ParameterVector("t", 6)
    for x, y, z in (angles[:3], angles[3:]):
        for pair in edges + edges[::-1]:
            circuit.rxx(x, *pair)
            circuit.ryy(y, *pair)
            circuit.rzz(z, *pair)
    return circuit


def ansatz_between_other_gates():
    """Layers of CZs with barriers between them, after a few CXs and before a few more."""
    circuit, angles = QuantumCircuit(len(GRAPH) + 1), iter(ParameterVector("t", 4 * len(GRAPH)))
    circuit.cx(len(GRAPH), [0, 7, 19])
    for _ in range(4):
        for qubit in GRAPH:
            circuit.ry(next(angles), qubit)
        circuit.cz(*zip(*GRAPH.edges, strict=True))
        circuit.barrier()
    circuit.cx([3, 11], [len(GRAPH), 4])
    return circuit


@pytest.mark.parametrize(
    "build", [lambda: qaoa(GRAPH, 3), second_order_steps, ansatz_between_other_gates]
)
def test_repeated_layers_are_the_same_clifford(build):
    circuit, rng = build(), random.Random(0)
    routed = generate_nncp_pass_manager(
        1,
        coupling_map=DEVICE,
        basis_gates=["cz", "rz", "sx", "x"],
        objective="gates",
        effort=0.01,
        seed_transpiler=1,
    ).run(circuit)
    assert routed.metadata["nncp"]["method"] == "periodic"
    assert_on_edges(routed, DEVICE.get_edges())
    start = routed.layout.initial_index_layout()[: circuit.num_qubits]
    values = {angle: rng.randrange(1, 4) * math.pi / 2 for angle in circuit.parameters}
    expected = QuantumCircuit(DEVICE.size()).compose(circuit.assign_parameters(values), start)
    at = list(range(DEVICE.size()))
    for source, target in enumerate(routed.layout.routing_permutation()):
        if (here := at.index(source)) != target:
            expected.swap(here, target)
            at[here], at[target] = at[target], at[here]
    assert Clifford(routed.assign_parameters(values)) == Clifford(expected)


@pytest.mark.parametrize(
    "graph", [nx.random_regular_graph(3, 20, 1), nx.gnp_random_graph(14, 0.3, 2)]
)
def test_bound_angles_do_not_hide_the_layers(graph):
    """With bound angles, gates of two layers can be consolidated, which breaks the repetition."""
    manager = generate_nncp_pass_manager(1, coupling_map=DEVICE, objective="gates")
    costs = []
    for layers in (1, 3):
        circuit = qaoa(graph, layers)
        bound = circuit.assign_parameters([0.3 + 0.1 * i for i in range(2 * layers)])
        costs.append(manager.run(bound).metadata["nncp"]["cost"])
    assert costs[1] <= 3 * costs[0]
