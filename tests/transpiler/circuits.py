"""Seeded circuits in which gates of every kind commute, nearly commute, or do not."""

import math
import random

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Measure, Parameter, Reset
from qiskit.circuit.library import (
    CPhaseGate,
    CXGate,
    PauliEvolutionGate,
    RZZGate,
    UGate,
    UnitaryGate,
)
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.transpiler import InstructionProperties, PassManager, Target

from qiskit_nncp import NNCPSwap, generate_nncp_pass_manager
from tests.transpiler.checks import CONTROL_FLOW, walk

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


def distance(circuit, routed, with_phase=True):
    """The largest difference of the two operators, global phase included, at some angles."""
    padded = QuantumCircuit(routed.num_qubits)
    padded.compose(circuit, range(circuit.num_qubits), inplace=True)
    values = {symbol: {"a": 0.37, "b": -2.1}[symbol.name] for symbol in circuit.parameters}
    padded, routed = (c.assign_parameters(values, strict=False) for c in (padded, routed))
    found, wanted = Operator.from_circuit(routed).data, Operator(padded).data
    phase = 1 if with_phase else np.vdot(wanted, found) / len(wanted)
    return abs(found - phase * wanted).max()


def natives(circuit):
    return sum(len(item.qubits) == 2 and item.name != "barrier" for item in circuit.data)


def native_depth(circuit):
    return circuit.depth(lambda item: len(item.qubits) == 2 and item.name != "barrier")


def routed_by_pass(circuit, device, **options):
    """The routed circuit and its solution, from the bare pass at a small effort."""
    manager = PassManager([NNCPSwap(device, **{"effort": 0.005, **options})])
    return manager.run(circuit), manager.property_set["nncp"]


def preset(circuit, level, **arguments):
    arguments = {"effort": 0.005, "seed_transpiler": 1, **arguments}
    return generate_nncp_pass_manager(level, **arguments).run(circuit)


def all_natives(circuit):
    """The two-qubit gates in all blocks."""
    skipped = {"barrier", *CONTROL_FLOW}
    return sum(len(qubits) == 2 and op.name not in skipped for op, qubits in walk(circuit))


def error_of(circuit, target):
    rates = (
        getattr(target[op.name].get(tuple(qubits)), "error", None) or 0
        for op, qubits in walk(circuit)
        if op.name not in ("barrier", "store", *CONTROL_FLOW)
    )
    return -sum(math.log1p(-rate) for rate in rates)


def noisy_target(edges, errors=None, readouts=None, gate=None):
    """Errors are 0.002 on a coupler and 0.001 in a readout unless given. SWAP is not native."""
    size = max(map(max, edges)) + 1
    target, errors, readouts = Target(num_qubits=size), errors or {}, readouts or {}
    each = [(q,) for q in range(size)]
    for operation in (UGate(*map(Parameter, "xyz")), Reset()):
        target.add_instruction(operation, {q: InstructionProperties(error=1e-5) for q in each})
    target.add_instruction(Delay(Parameter("t")), dict.fromkeys(each))
    rates = {q: InstructionProperties(error=readouts.get(q[0], 0.001)) for q in each}
    target.add_instruction(Measure(), rates)
    rates = {
        arc: InstructionProperties(error=errors.get(edge, 0.002))
        for edge in edges
        for arc in (edge, edge[::-1])
    }
    target.add_instruction(gate or CXGate(), rates)
    for name, kind in CONTROL_FLOW.items():
        target.add_instruction(kind, name=name)
    return target
