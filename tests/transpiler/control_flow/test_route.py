"""Blocks, loops and jumps."""

import itertools
import random

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.transpiler import TranspilerError

from qiskit_nncp import NNCPSwap, NotProvenError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.transpiler import route as route_module
from qiskit_nncp.transpiler.control_flow.epilogue import epilogue_for
from tests.transpiler.checks import (
    assert_on_edges,
    assert_same_operator,
    count,
    every_level,
    line,
    line_edges,
    make_target,
    route,
    walk,
)
from tests.transpiler.simulation import assert_same_counts

TARGET = make_target(line_edges(6), errors={(0, 1): 0.1})


def tangle(circuit, a=0, b=2, c=4):
    """Three gates that no layout on a line can run without a SWAP."""
    circuit.cx([a, b, c], [b, c, a])


def if_else(circuit):
    with circuit.if_test((0, True)) as otherwise:
        tangle(circuit)
    with otherwise:
        circuit.cx([4, 3], [1, 0])


def for_loop(circuit):
    with circuit.for_loop(range(3)) as turn:
        tangle(circuit)
        circuit.rz(turn, 1)


def while_loop(circuit):
    again = circuit.add_var("again", expr.lift(True))
    with circuit.while_loop(again):
        tangle(circuit)
        circuit.store(again, expr.lift(circuit.clbits[0]))
        circuit.reset(3)
        circuit.measure(3, 0)


def switch(circuit):
    circuit.measure(3, 1)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0):
            tangle(circuit)
        with case(1, 2):
            tangle(circuit, 3, 0, 1)
        with case(case.DEFAULT):
            circuit.x(2)


def box(circuit):
    with circuit.box():
        tangle(circuit)


def jumps(circuit):
    with circuit.for_loop(range(3)):
        tangle(circuit)
        circuit.measure([0, 2], [1, 2])
        with circuit.if_test((1, True)):
            tangle(circuit, 4, 1, 0)
            with circuit.if_test((0, True)):
                circuit.break_loop()
        with circuit.if_test((2, True)):
            circuit.cx(1, 4)
            circuit.continue_loop()
        circuit.cx([0, 2], [1, 1])


def nested(circuit):
    with circuit.for_loop(range(2)):
        circuit.cx(0, 3)
        with circuit.for_loop(range(2)):
            if_else(circuit)
            circuit.break_loop()
        box(circuit)
        circuit.measure(0, 0)


def around(body):
    circuit = QuantumCircuit(5, 5)
    circuit.measure(1, 0)
    circuit.cx(0, 3)
    body(circuit)
    circuit.cx([1, 2], [4, 3])
    circuit.measure(range(5), range(5))
    return circuit


@every_level
@pytest.mark.parametrize("pin", [None, [0, 1, 3, 4, 5]])
@pytest.mark.parametrize("body", [if_else, for_loop, while_loop, switch, box, jumps, nested])
def test_every_path_leaves_the_qubits_in_place(level, pin, body):
    circuit = around(body)
    routed = route(circuit, level, target=TARGET, initial_layout=pin)
    assert_on_edges(routed, line_edges(6))
    assert_same_counts(circuit, routed)


@pytest.mark.parametrize("order", ["dag", "sequence"])
@pytest.mark.parametrize("body", [if_else, while_loop, switch, jumps, nested])
def test_report_counts_every_swap_instruction(body, order):
    circuit = around(body)
    routed = NNCPSwap(line(6), order=order)(circuit)
    assert_same_counts(circuit, routed)
    report = routed.metadata["nncp"]
    assert 0 < report["lower_bound"] < report["swaps"] == count(routed, "swap")
    assert (report["optimal"], report["stop_reason"]) == (False, "control_flow")


@every_level
def test_circuit_whose_every_interaction_fits_needs_no_swap(level):
    circuit = QuantumCircuit(5, 1)
    with circuit.if_test((0, True)) as otherwise:
        circuit.cx([0, 3], [3, 1])
    with otherwise, circuit.for_loop(range(2)):
        circuit.cx([1, 4], [4, 2])
    report = route(circuit, level, target=TARGET).metadata["nncp"]
    assert (report["swaps"], report["optimal"]) == (0, True)


def test_swaps_go_before_a_loop_that_then_fits():
    circuit = QuantumCircuit(3)
    circuit.cx([0, 1], [1, 2])
    with circuit.for_loop(range(9)):
        circuit.cx([0, 2], [2, 1])
    routed = NNCPSwap(line(3))(circuit)
    assert routed.count_ops()["swap"] == count(routed, "swap") == 1
    assert routed.metadata["nncp"]["optimal"]


def test_lower_bound_is_that_of_one_path():
    # Both branches in a row would need two SWAPs or more, but either one alone needs none.
    circuit = QuantumCircuit(4, 1)
    with circuit.if_test((0, True)) as otherwise:
        circuit.cx([0, 1, 2], [1, 2, 3])
    with otherwise:
        circuit.cx([2, 0, 3], [0, 3, 1])
    assert NNCPSwap(line(4))(circuit).metadata["nncp"]["lower_bound"] == 0
    with pytest.raises(NotProvenError):
        NNCPSwap(line(4), require_optimal=True)(circuit)


@every_level
def test_box_keeps_its_idle_qubits_and_duration(level):
    circuit = QuantumCircuit(5, 1)
    with circuit.box(duration=160, unit="dt", label="mine"):
        circuit.noop(4)
        tangle(circuit, 0, 1, 2)
    routed = route(circuit, level, target=TARGET, initial_layout=[0, 1, 2, 3, 5])
    ((operation, qubits),) = [item for item in walk(routed) if item[0].name == "box"]
    assert 5 in qubits
    assert (operation.duration, operation.label) == (160, "mine")


def test_block_keeps_its_phase_and_stretches():
    body = QuantumCircuit(3, global_phase=0.6)
    tangle(body, 0, 1, 2)
    timed = body.copy()
    timed.delay(gap := timed.add_stretch("gap"), 0)
    circuit = QuantumCircuit(3)
    circuit.box(timed, range(3), [])
    block = NNCPSwap(line(3))(circuit).data[0].operation.body
    assert list(block.iter_declared_stretches()) == [gap]
    circuit = QuantumCircuit(3)
    circuit.box(body, range(3), [])
    assert_same_operator(body, NNCPSwap(line(3), keep_layout=True)(circuit).data[0].operation.body)


def test_swaps_in_a_block_come_before_final_measurements():
    circuit = QuantumCircuit(5, 4)
    circuit.measure([1, 3], [1, 2])
    with circuit.if_test((0, False)):
        tangle(circuit)
        circuit.measure(0, 3)
    measured = set()
    for operation, qubits in walk(NNCPSwap(line(5), keep_layout=True)(circuit)):
        assert measured.isdisjoint(qubits)
        if operation.name == "measure":
            measured.update(qubits)
    assert len(measured) == 3


def test_jump_spans_its_widened_loop():
    circuit = QuantumCircuit(5, 1)
    with circuit.for_loop(range(2)):
        tangle(circuit)
        with circuit.if_test((0, True)):
            circuit.break_loop()
    routed = NNCPSwap(line(5), keep_layout=True)(circuit)
    held = {op.name: set(qubits) for op, qubits in walk(routed)}
    assert held["break_loop"] == held["if_else"] == held["for_loop"]


def test_jump_outside_a_loop_is_refused():
    circuit = QuantumCircuit(2)
    circuit.break_loop()
    with pytest.raises(TranspilerError, match="outside any loop"):
        NNCPSwap(line(2))(circuit)


def test_solves_share_the_budget(monkeypatch):
    budgets, solve = [], route_module.solve_problem

    def spy(problem, device, options, *rest):
        budgets.append((options.effort, options.time_limit))
        return solve(problem, device, options, *rest)

    monkeypatch.setattr(route_module, "solve_problem", spy)
    NNCPSwap(line(6), effort=3, time_limit=50)(around(nested))
    efforts, seconds = zip(*budgets, strict=True)
    assert len(budgets) > 2 and sum(efforts) <= 3 and sum(seconds) <= 50


@pytest.mark.parametrize("size", [4, 7, 12])
@pytest.mark.parametrize("seed", range(3))
def test_epilogue_restores_the_layout(size, seed):
    swaps = random.Random(seed).choices(line_edges(size), k=60)
    back = epilogue_for(swaps, CouplingGraph.from_edges(line_edges(size)), seed)
    tokens = list(range(size))
    for step, (x, y) in enumerate(swaps + back):
        if step == len(swaps) and size <= 7:
            # On a line, the fewest SWAPs are the permutation's inversions.
            assert len(back) == sum(a > b for a, b in itertools.combinations(tokens, 2))
        assert abs(x - y) == 1
        tokens[x], tokens[y] = tokens[y], tokens[x]
    assert tokens == list(range(size))
    assert len(back) < len(swaps)
