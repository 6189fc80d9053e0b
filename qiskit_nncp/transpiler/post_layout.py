"""The post-layout step: moving a whole route to the qubits on which it has the least error.

Qiskit's ``VF2PostLayout`` does the search, on a stand-in circuit and Target that make its score our
error. Each count is written in base 4, with a gate for each digit, so the stand-in stays short.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from qiskit.circuit import Gate, QuantumRegister
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2PostLayout

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.metrics import Charge, readouts, waiting_times
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.positions import completed
from qiskit_nncp.objectives import Objective
from qiskit_nncp.transpiler.circuit import RoutedCircuit, busy_locations, leaves
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.faults import faulty_qubits

_VF2_CALLS = {False: 50_000, True: 500_000}
"""The limit on the search, by whether the error is the objective or only breaks ties."""

_STANDARD = get_standard_gate_name_mapping()
_GATE_DIGITS, _WAIT_DIGITS, _READ_DIGITS = (
    [_STANDARD[name] for name in names.split()] for names in ("cz cx cy ch", "x y z h", "s t")
)
_SECONDS_PER_WAIT = 5e-8


def move_to_best_qubits(
    routed: RoutedCircuit, constraints: Constraints, objective: Objective
) -> RoutedCircuit:
    """Return the route on better qubits or, if it may not move or none are found, as it is."""
    device, hardware = constraints.device, constraints.device.hardware
    noise = hardware.noise_for(objective) or hardware.noise
    if noise is None or constraints.initial_layout is not None:
        return routed
    ops = [op for op, _, _ in leaves(routed.gates) if op]
    if any(op.is_wide or device.is_restricted(op) for op in ops):
        return routed  # The search knows nothing of sites.
    faulty = faulty_qubits(device.faults, {op.name for op in ops})
    allowed = tuple([x for x in constraints.allowed if x not in faulty])
    usage = _Usage.of(routed, noise, objective)
    if not 0 < len(usage.busy) <= len(allowed):
        return routed
    goal = _place_coupled(usage, constraints.usable, allowed, _VF2_CALLS[objective.uses_noise])
    # A qubit without two-qubit gates would only slow the search. It takes the best that is left.
    left = sorted(set(allowed).difference(goal.values()), key=lambda x: (noise.readout[x], x))
    uncoupled = sorted(usage.busy.difference(goal), key=lambda x: (-usage.reads[x], x))
    goal.update(zip(uncoupled, left, strict=False))
    if set(goal.values()) <= set(allowed) and usage.error(goal) < usage.error({x: x for x in goal}):
        return routed.moved(completed(goal, constraints.graph.size))
    return routed


@dataclass(frozen=True)
class _Usage:
    """How much a route uses each part of the device.

    Attributes:
        noise: The device's error rates.
        gates: The native gates on each sorted pair of locations.
        reads: The measurements on each location.
        waits: The seconds that each location waits, if the objective counts decay.
        busy: The locations in use.
    """

    noise: Noise
    gates: Counter[Pair]
    reads: Counter[int]
    waits: dict[int, float]
    busy: set[int]

    @classmethod
    def of(cls, routed: RoutedCircuit, noise: Noise, objective: Objective) -> _Usage:
        """Count the gates of a route."""
        timing = noise.timing if objective.uses_decay else None
        gates: Counter[Pair] = Counter()
        final = routed.read_at_end(objective)
        reads, charges = Counter(final), []
        for op, at, _ in leaves(routed.gates):
            if op is None or op.pairs:
                count = SWAP_NATIVES if op is None or op.name == "swap" else 1
                gates[min(at), max(at)] += count
                if timing:  # One-qubit gates come between the native gates, about two each time.
                    seconds = count * (timing.between(*at) + 2 * timing.pulse[at[0]])
                    charges.append(Charge(at, seconds=seconds))
            elif op.name == "measure":
                reads[at[0]] += 1
                charges += readouts(at, noise)
            elif len(at) > 1:
                charges.append(Charge(at, is_idle=True))
        waits = waiting_times(charges + readouts(final, noise)) if timing else {}
        return cls(noise, gates, reads, waits, busy_locations(routed.gates))

    def error(self, at: dict[int, int]) -> float:
        """Estimate the error with each location ``x`` moved to ``at[x]``."""
        noise, timing = self.noise, self.noise.timing
        error = sum(n * _with_overhead(noise, at[x], at[y]) for (x, y), n in self.gates.items())
        error += sum(n * noise.readout[at[x]] for x, n in self.reads.items())
        return error + sum(t * timing.decay[at[x]] for x, t in self.waits.items() if timing)


def _place_coupled(
    usage: _Usage, graph: CouplingGraph, allowed: tuple[int, ...], calls: int
) -> dict[int, int]:
    """Return a place for each location that has two-qubit gates."""
    if not (coupled := sorted({x for pair in usage.gates for x in pair})):
        return {}
    waits = {x: usage.waits.get(x, 0) / _SECONDS_PER_WAIT for x in coupled}
    scales = (
        _scale(max(usage.gates.values()), _GATE_DIGITS),
        _scale(max(waits.values()), _WAIT_DIGITS),
        _scale(max(usage.reads.values(), default=0), _READ_DIGITS),
    )
    dag, qubits = DAGCircuit(), QuantumRegister(graph.size, "q")
    dag.add_qreg(qubits)
    for (x, y), count in usage.gates.items():
        for gate in _digits(math.ceil(count / scales[0]), _GATE_DIGITS):
            dag.apply_operation_back(gate, (qubits[x], qubits[y]), check=False)
    for x in coupled:
        reads = _digits(math.ceil(usage.reads[x] / scales[2]), _READ_DIGITS)
        for gate in (*_digits(round(waits[x] / scales[1]), _WAIT_DIGITS), *reads):
            dag.apply_operation_back(gate, (qubits[x],), check=False)
    target = _stand_in(graph, allowed, usage.noise, scales)
    search = VF2PostLayout(target, seed=-1, call_limit=calls, max_trials=calls)
    search.run(dag)
    layout = search.property_set["post_layout"]
    return {x: x if layout is None else layout[qubits[x]] for x in coupled}


def _scale(largest: float, digits: Sequence[Gate]) -> int:
    """Return the power of 4 that counts are divided by, so that they fit in the digits."""
    scale = 1
    while largest / scale > 4 ** len(digits) - 1:
        scale *= 4
    return scale


def _digits(count: int, digits: Sequence[Gate]) -> Iterator[Gate]:
    for place, gate in enumerate(digits):
        yield from [gate] * (count >> 2 * place & 3)


def _with_overhead(noise: Noise, x: int, y: int) -> float:
    """Return the weight of a native gate, which comes with about one gate on each of its qubits."""
    return noise.between(x, y) + noise.pulse[x] + noise.pulse[y]


@lru_cache(maxsize=16)
def _stand_in(
    graph: CouplingGraph, allowed: tuple[int, ...], noise: Noise, scales: tuple[int, int, int]
) -> Target:
    edges = filter(set(allowed).issuperset, graph.edges)
    decay = noise.timing.decay if noise.timing else [0.0] * graph.size
    weights: list[dict[tuple[int, ...], float]] = [
        {arc: _with_overhead(noise, x, y) for x, y in edges for arc in ((x, y), (y, x))},
        {(x,): decay[x] * _SECONDS_PER_WAIT for x in allowed},
        {(x,): noise.readout[x] for x in allowed},
    ]
    target = Target(num_qubits=graph.size)
    kinds = _GATE_DIGITS, _WAIT_DIGITS, _READ_DIGITS
    for digits, weight_at, scale in zip(kinds, weights, scales, strict=True):
        for place, gate in enumerate(digits):
            rates = {at: -math.expm1(-min(w * scale * 4**place, 30)) for at, w in weight_at.items()}
            target.add_instruction(
                gate, {at: InstructionProperties(error=e) for at, e in rates.items()}
            )
    return target
