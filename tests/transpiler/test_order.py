"""Classical wires, barriers, delays and final measurements."""

from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr

from qiskit_nncp import NNCPSwap
from tests.transpiler.checks import (
    assert_on_edges,
    count,
    every_level,
    from_pairs,
    line,
    line_edges,
    make_target,
    random_pairs,
    route,
    walk,
)
from tests.transpiler.simulation import assert_same_counts

PINNED = {"target": make_target(line_edges(5)), "initial_layout": list(range(5))}


def check(circuit, level):
    routed = route(circuit, level, **PINNED)
    assert routed.metadata["nncp"]["swaps"] > 0
    assert_on_edges(routed, line_edges(5))
    assert_same_counts(circuit, routed)


@every_level
def test_two_measurements_into_one_clbit(level):
    circuit = QuantumCircuit(5, 2)
    circuit.cx(0, 4)
    circuit.measure([4, 1], [0, 0])
    circuit.cx(1, 2)
    circuit.measure(2, 1)
    check(circuit, level)


@every_level
def test_condition_whose_bit_is_overwritten(level):
    circuit = QuantumCircuit(5, 3)
    circuit.measure(1, 0)
    circuit.cx(0, 4)
    with circuit.if_test((0, True)):
        circuit.x(4)
    circuit.measure(2, 0)
    with circuit.if_test((0, True)):
        circuit.cx(2, 3)
    circuit.measure([3, 4], [1, 2])
    check(circuit, level)


@every_level
def test_variable_that_is_overwritten(level):
    circuit = QuantumCircuit(5, 4)
    circuit.measure([1, 2], [0, 1])
    flag = circuit.add_var("flag", expr.lift(circuit.clbits[0]))
    circuit.cx(0, 4)
    with circuit.if_test(flag):
        circuit.x(4)
    circuit.store(flag, expr.lift(circuit.clbits[1]))
    with circuit.if_test(flag):
        circuit.cx(2, 3)
    circuit.measure([3, 4], [2, 3])
    check(circuit, level)


@every_level
def test_resets_and_delays(level):
    circuit = QuantumCircuit(5, 5)
    circuit.cx(0, 4)
    circuit.delay(100, 2)
    circuit.reset(0)
    circuit.cx(3, 0)
    circuit.measure(range(5), range(5))
    check(circuit, level)


@every_level
def test_stretch_follows_its_qubit(level):
    circuit = from_pairs([(0, 4), (0, 2)], clbits=1)
    gap = circuit.add_stretch("gap")
    circuit.delay(gap, 0)
    circuit.measure(0, 0)
    routed = route(circuit, level, **PINNED)
    assert list(routed.iter_declared_stretches()) == [gap]
    where = {operation.name: (operation, qubits) for operation, qubits in walk(routed)}
    assert where["delay"][0].duration == gap
    assert where["delay"][1] == where["measure"][1]


@every_level
def test_barrier_on_distant_qubits_costs_nothing(level):
    circuit = from_pairs([(0, 1), (3, 4)])
    circuit.barrier(0, 4)
    routed = route(circuit, level, **PINNED)
    assert (count(routed, "swap"), count(routed, "barrier")) == (0, 1)


@every_level
def test_no_swap_follows_a_final_measurement(level):
    circuit = QuantumCircuit(5, 5)
    circuit.measure(2, 2)
    gates = from_pairs(random_pairs(0, 4, 8), 4)
    circuit.compose(gates, [0, 1, 3, 4], inplace=True)
    circuit.measure([0, 1, 3, 4], [0, 1, 3, 4])
    measured = set()
    for operation, qubits in walk(route(circuit, level, **PINNED)):
        assert measured.isdisjoint(qubits)
        if operation.name == "measure":
            measured.update(qubits)
    assert len(measured) == 5


def test_idle_qubits_under_a_barrier_need_no_room():
    circuit = from_pairs([(0, 1), (1, 2), (0, 2)], 5)
    circuit.barrier()
    routed = NNCPSwap(line(5), qubits=[2, 3, 4])(circuit)
    assert_on_edges(routed, [(2, 3), (3, 4)])
    assert count(routed, "barrier") == 1
