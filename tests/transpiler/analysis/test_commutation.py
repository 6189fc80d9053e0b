"""What commutes is found in any spelling, and nothing else is reordered."""

import random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

from tests.dijkstra import least_cost, mixed_instance
from tests.engines.test_exactness import SCALE
from tests.transpiler.checks import assert_on_edges, line, line_edges
from tests.transpiler.circuits import distance, preset, routed_by_pass

A = Parameter("a")
SPELLINGS = {
    "rzz": lambda c, a, b: c.rzz(0.3, a, b),
    "cp": lambda c, a, b: (c.cp(0.3, a, b), c.t(a)),
    "cz": lambda c, a, b: (c.cz(a, b), c.x(a)),
    "shared control": lambda c, a, b: (c.cx(a, b), c.rx(0.4, b)),
    "shared target": lambda c, a, b: (c.cx(b, a), c.sx(a)),
    "h cz h": lambda c, a, b: (c.h(a), c.cz(a, b), c.h(a)),
    "cx rz cx": lambda c, a, b: (c.cx(a, b), c.rz(0.3, b), c.cx(a, b)),
    "unbound rzz": lambda c, a, b: (c.rzz(A, a, b), c.rz(A, a)),
    "unbound cp": lambda c, a, b: c.cp(A, a, b),
    "unbound cx rz cx": lambda c, a, b: (c.cx(b, a), c.rz(A, a), c.cx(b, a)),
}


def star(add, between=lambda circuit: None):
    """Twice round a star. On a line that takes one SWAP if all commutes, and else two."""
    circuit = QuantumCircuit(4, 1)
    for leaf in (1, 2, 3, 1, 2, 3):
        add(circuit, 0, leaf)
        between(circuit)
    return circuit


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_commutation_is_found_in_each_spelling_at_each_level(spelling):
    circuit = star(SPELLINGS[spelling])
    for level in range(4):
        device = {"coupling_map": line(4), "basis_gates": ["cx", "u"]}
        routed = preset(circuit, level, order="commuting", **device)
        assert routed.metadata["nncp"]["swaps"] <= 1, level
        assert distance(circuit, routed) < 1e-7


def conditional(circuit):
    with circuit.if_test((0, True)):
        circuit.z(0)


@pytest.mark.parametrize(
    "between",
    [
        lambda c: c.barrier(0),
        lambda c: c.measure(0, 0),
        lambda c: c.reset(0),
        lambda c: c.delay(16, 0),
        lambda c: c.rx(1e-9, 0),
        lambda c: c.rx(A, 0),
        conditional,
    ],
)
def test_nothing_passes_what_does_not_commute(between):
    _, solution = routed_by_pass(star(SPELLINGS["rzz"], between), line(4), order="commuting")
    assert (solution.cost, solution.optimal) == (2, True)


def arithmetic(seed, width=4, gates=30):
    """CXs, Toffolis and Clifford+T gates, in which many cancel once others have moved aside."""
    rng, circuit = random.Random(seed), QuantumCircuit(width)
    singles = rng.choice([["t"], ["t", "x", "sx"], ["t", "h", "s", "x"]])
    for _ in range(gates):
        name = rng.choice(["cx"] * 8 + ["cz"] * (seed % 3) + ["ccx"] * (seed % 2))
        getattr(circuit, name)(*rng.sample(range(rng.choice([3, width])), 2 + (name == "ccx")))
        if rng.random() < 0.5:
            getattr(circuit, rng.choice(singles))(rng.randrange(width))
    return circuit.decompose("ccx")


@pytest.mark.parametrize("order", ["commuting", "dag", "sequence"])
def test_long_circuits_keep_their_operator(order):
    for seed in range((8 if order == "commuting" else 2) * SCALE):
        circuit = arithmetic(seed)
        routed, solution = routed_by_pass(circuit, line(4), objective="gates", order=order)
        assert distance(circuit, routed) < 1e-10, seed
        assert_on_edges(routed, line_edges(4))
        ran = [step.operation for step in solution.steps if step.kind != "swap"]
        assert sorted(ran) == list(range(len(circuit)))


def test_a_one_qubit_gate_stays_in_its_group_when_gates_are_brought_together():
    circuit = QuantumCircuit(4)
    circuit.cx([1, 1, 0], [0, 3, 1])
    circuit.cz(1, 2)
    circuit.t(0)
    circuit.cz([1, 2], [0, 1])
    circuit.cx(1, 0)
    assert distance(circuit, routed_by_pass(circuit, line(4), objective="gates")[0]) < 1e-10


@pytest.mark.parametrize("order", ["dag", "sequence"])
@pytest.mark.parametrize("objective", ["swaps", "gates", "depth"])
def test_the_other_orders_commute_nothing(order, objective):
    rng, circuit, pairs = random.Random(0), QuantumCircuit(5), []
    for _ in range(14):
        pairs.append(rng.sample(range(5), 2))
        circuit.cp(rng.random(), *pairs[-1])
    _, solution = routed_by_pass(circuit, line(5), objective=objective, order=order, bridges=True)
    ran = [step.operation for step in solution.steps if step.kind != "swap"]
    for qubit in range(5):
        on_wire = [index for index in ran if order == "sequence" or qubit in pairs[index]]
        assert on_wire == sorted(on_wire)


@pytest.mark.parametrize("objective", ["swaps", "gates"])
def test_the_pass_proves_what_dijkstra_finds(objective):
    rng, exact = random.Random(objective), 0
    for _ in range(25 * SCALE):
        gates, edges, layout = mixed_instance(rng, largest=4, most_gates=6)
        gates = [(*g[:2], g[2] if len(g) > 2 and g[2] != "unitary" else "cx") for g in gates]
        circuit, at = QuantumCircuit(max(map(max, edges)) + 1), layout or range(5)
        for a, b, name in gates:
            getattr(circuit, name)(*[rng.uniform(0.1, 0.2)] * name.startswith("r"), at[a], at[b])
        order, bridges = rng.choice(["commuting", "commuting", "dag"]), rng.random() < 0.5
        options = {"objective": objective, "order": order, "bridges": bridges, "effort": 1}
        routed, solution = routed_by_pass(circuit, edges, keep_layout=bool(layout), **options)
        least = least_cost(gates, edges, order, bridges, objective, layout)
        assert solution.optimal and solution.cost <= least, (gates, edges, layout, options)
        assert distance(circuit, routed) < 1e-10
        # Gates on one pair may cost less as one.
        if len({frozenset(gate[:2]) for gate in gates}) == len(gates):
            assert solution.cost == least
            exact += 1
    assert exact
