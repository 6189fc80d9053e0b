"""Seeded circuits in which gates of every kind commute, nearly commute, or do not."""

import math
import random

from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CPhaseGate, PauliEvolutionGate, RZZGate, UnitaryGate
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary

AWKWARD = [1e-13, 1e-9, 1e-6, math.pi, math.pi - 1e-9, math.pi / 2, math.pi / 2 + 1e-7]


def mixed_circuit(seed, width=5, gates=12, unbound=False, awkward=False):
    rng, circuit = random.Random(seed), QuantumCircuit(width, global_phase=0.3)
    symbols = [Parameter(name) for name in "ab"]

    def angle():
        if unbound and rng.random() < 0.6:
            return rng.choice(symbols) * rng.uniform(0.5, 2)
        return rng.choice(AWKWARD) if awkward and rng.random() < 0.5 else rng.uniform(-3, 3)

    def spelled(a, b):
        circuit.cx(a, b)
        circuit.rz(angle(), b)
        circuit.cx(a, b)

    def dressed(a, b):
        local = random_unitary(2, seed=seed).tensor(random_unitary(2, seed=seed))
        core = Operator(rng.choice([RZZGate(0.7), CPhaseGate(math.pi)]))
        circuit.append(UnitaryGate(local @ core @ local.adjoint()), [a, b])

    def heisenberg(a, b):
        for add in (circuit.rxx, circuit.ryy, circuit.rzz)[: rng.randint(2, 3)]:
            add(angle(), a, b)

    def evolution(a, b):
        circuit.append(PauliEvolutionGate(SparsePauliOp("ZZ"), rng.uniform(0, 2)), [a, b])

    diagonal = [circuit.cz, spelled, evolution, lambda a, b: circuit.rzz(angle(), a, b)]
    diagonal += [lambda a, b: circuit.cp(angle(), a, b), lambda a, b: circuit.crz(angle(), a, b)]
    others = [circuit.cx, circuit.cx, circuit.ecr, circuit.swap, circuit.iswap, circuit.ch]
    others += [dressed, heisenberg, lambda a, b: circuit.cry(angle(), a, b), circuit.barrier]
    others += [lambda a, b: circuit.unitary(random_unitary(4, seed=rng.randrange(99)), [a, b])]
    pool = rng.choice([diagonal, diagonal + others, [circuit.cx, circuit.cz], [dressed], others])
    singles = [circuit.h, circuit.x, circuit.t, circuit.sx]
    singles += [lambda q: circuit.rz(angle(), q), lambda q: circuit.rx(angle(), q)]
    for _ in range(gates):
        rng.choice(pool)(*rng.sample(range(width), 2))
        if rng.random() < 0.5:
            rng.choice(singles)(rng.randrange(width))
    return circuit


def distance(circuit, routed):
    """The largest difference of the two operators, global phase included, at some angles."""
    padded = QuantumCircuit(routed.num_qubits)
    padded.compose(circuit, range(circuit.num_qubits), inplace=True)
    values = {"a": 0.37, "b": -2.1}
    padded, routed = (c.assign_parameters(values, strict=False) for c in (padded, routed))
    return abs(Operator.from_circuit(routed).data - Operator(padded).data).max()


def natives(circuit):
    return sum(len(item.qubits) == 2 and item.name != "barrier" for item in circuit.data)


def native_depth(circuit):
    return circuit.depth(lambda item: len(item.qubits) == 2 and item.name != "barrier")
