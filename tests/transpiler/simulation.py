"""Counts from Aer, for circuits that take each basis state to one outcome."""

import random

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator


def assert_same_counts(circuit, routed, inputs=6):
    """Simulate both circuits from several basis states."""
    rng = random.Random(0)
    start = routed.layout.initial_index_layout()
    plain, plain_routed = ForAer(circuit).circuit, ForAer(routed).circuit
    jobs = []
    for _ in range(inputs):
        ones = [qubit for qubit in range(circuit.num_qubits) if rng.random() < 0.5]
        jobs += [prepared(plain, ones), prepared(plain_routed, [start[qubit] for qubit in ones])]
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    counts = simulator.run(jobs, shots=2, seed_simulator=0).result().get_counts()
    assert all(len(outcomes) == 1 for outcomes in counts)
    assert counts[1::2] == counts[::2]


def prepared(circuit, ones):
    flips = circuit.copy_empty_like()
    for qubit in ones:
        flips.x(qubit)
    return flips.compose(circuit)


class ForAer:
    """A copy without what Aer cannot run: boxes are opened, and one Boolean `Var` is a clbit."""

    def __init__(self, source):
        scratch, variable = QuantumRegister(1, "scratch"), ClassicalRegister(1, "variable")
        self.scratch, self.variable = scratch[0], variable[0]
        self.circuit = QuantumCircuit(*source.qregs, scratch, *source.cregs, variable)
        self.copy(source, source.qubits, source.clbits)

    def copy(self, source, qubits, clbits):
        bit = dict(zip(source.qubits + source.clbits, [*qubits, *clbits], strict=True))
        for item in source.data:
            operands = [bit[qubit] for qubit in item.qubits], [bit[clbit] for clbit in item.clbits]
            self.copy_operation(item.operation, operands)

    def copy_operation(self, operation, operands):
        circuit = self.circuit
        match operation.name:
            case "box":
                self.copy(operation.body, *operands)
            case "if_else":
                with circuit.if_test(self.condition(operation.condition)) as otherwise:
                    self.copy(operation.blocks[0], *operands)
                if len(operation.blocks) == 2:
                    with otherwise:
                        self.copy(operation.blocks[1], *operands)
            case "while_loop":
                with circuit.while_loop(self.condition(operation.condition)):
                    self.copy(operation.blocks[0], *operands)
            case "for_loop":
                with circuit.for_loop(*operation.params[:2]):
                    self.copy(operation.blocks[0], *operands)
            case "switch_case":
                with circuit.switch(operation.target) as case:
                    for values, block in operation.cases_specifier():
                        with case(*values):
                            self.copy(block, *operands)
            case "break_loop" | "continue_loop":
                getattr(circuit, operation.name)()
            case "store":
                self.store(operation.rvalue)
            case _:
                circuit.append(operation, *operands)

    def condition(self, condition):
        return (self.variable, True) if isinstance(condition, expr.Var) else condition

    def store(self, value):
        """Store a constant or a clbit, by way of the scratch qubit."""
        self.circuit.reset(self.scratch)
        if isinstance(value, expr.Var):
            with self.circuit.if_test((value.var, True)):
                self.circuit.x(self.scratch)
        elif value.value:
            self.circuit.x(self.scratch)
        self.circuit.measure(self.scratch, self.variable)
