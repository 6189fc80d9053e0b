"""Random circuits that mix everything, on random devices."""

import random

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from tests.brute_force import random_device
from tests.transpiler.checks import (
    assert_on_edges,
    count,
    make_target,
    route,
    used_qubits,
)
from tests.transpiler.simulation import assert_same_counts


class Writer:
    """Writes a random circuit that takes each basis state to one outcome."""

    def __init__(self, rng, width, gates):
        self.rng, self.gates = rng, gates
        registers = QuantumRegister(1, "a"), QuantumRegister(width - 1, "b")
        self.bits, out = ClassicalRegister(2, "bits"), ClassicalRegister(width, "out")
        self.circuit = QuantumCircuit(*registers, self.bits, out)
        self.flag = self.circuit.add_var("flag", expr.lift(False))
        self.circuit.measure([0, 1], self.bits)
        self.write(10, depth=0)
        self.circuit.measure(range(width), out)

    def write(self, length, depth):
        for _ in range(length):
            if depth < 2 and self.rng.random() < 0.25:
                self.control_flow(depth + 1)
            else:
                self.plain()

    def plain(self):
        circuit, rng = self.circuit, self.rng
        a, b, c = rng.sample(circuit.qubits, 3)
        name = rng.choice(["cx"] * 6 + ["x", "measure", "store", "barrier", "delay", *self.gates])
        operands = {
            "x": [a],
            "measure": [a, rng.choice(self.bits)],
            "store": [self.flag, expr.lift(rng.choice(self.bits))],
            "delay": [16, a],
            "ccx": [a, b, c],
        }
        getattr(circuit, name)(*operands.get(name, [a, b]))

    def control_flow(self, depth):
        circuit, rng = self.circuit, self.rng
        kind = rng.choice(["if", "if", "for", "switch", "box"])
        if kind == "if":
            with circuit.if_test(rng.choice([self.flag, (self.bits[0], True)])) as otherwise:
                self.write(3, depth)
            if rng.random() < 0.5:
                with otherwise:
                    self.write(2, depth)
        elif kind == "for":
            with circuit.for_loop(range(2)):
                self.write(3, depth)
                with circuit.if_test((self.bits[1], True)):
                    self.write(2, depth)
                    rng.choice([circuit.break_loop, circuit.continue_loop])()
                self.write(1, depth)
        elif kind == "switch":
            with circuit.switch(self.bits) as case:
                for values in ([0], [1, 2], [case.DEFAULT]):
                    with case(*values):
                        self.write(2, depth)
        else:
            with circuit.box():
                self.write(3, depth)


def instance(seed, gates):
    rng = random.Random(seed)
    edges = random_device(rng, largest=6)
    size = max(map(max, edges)) + 1
    return rng, edges, size, Writer(rng, rng.randint(3, min(size, 5)), gates).circuit


@pytest.mark.parametrize("seed", range(30))
def test_bare_pass(seed):
    rng, edges, _, circuit = instance(seed, gates=[])
    router = NNCPSwap(edges, keep_layout=rng.random() < 0.3, order=rng.choice(["dag", "sequence"]))
    routed = router(circuit)
    assert_on_edges(routed, edges)
    assert_same_counts(circuit, routed)
    report = routed.metadata["nncp"]
    assert report["lower_bound"] <= report["swaps"] == count(routed, "swap")


@pytest.mark.parametrize("seed", range(100, 132))
def test_whole_transpile(seed):
    rng, edges, size, circuit = instance(seed, gates=["swap", "ccx"])
    level, errors = seed % 4, {edge: rng.uniform(0.001, 0.1) for edge in edges}
    # Two more qubits: one that is isolated, and one behind a dead coupler.
    target = make_target([*edges, (0, size)], size + 2, {**errors, (0, size): 1.0})
    pin = rng.sample(range(size), circuit.num_qubits) if rng.random() < 0.3 else None
    if rng.random() < 0.5:
        routed = route(circuit, level, target=target, initial_layout=pin, layout_method="nncp")
    else:
        arguments = {"target": target, "initial_layout": pin, "qubits": range(size)}
        routed = generate_nncp_pass_manager(level, **arguments).run(circuit)
        assert used_qubits(routed) <= set(range(size))
    assert_on_edges(routed, edges)
    assert_same_counts(circuit, routed)
