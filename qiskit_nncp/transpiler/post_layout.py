"""The post-layout step: moving a whole route to the qubits on which it has the least error."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import CZGate, SXGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2PostLayout

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.positions import completed
from qiskit_nncp.objectives import Objective
from qiskit_nncp.transpiler.circuit import RoutedCircuit, busy_locations, leaves
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.faults import faulty_qubits

_VF2_CALLS, _VF2_TRIALS = 2_000_000, 20_000
_MOST_STAND_INS = 2_000
"""The uses of the couplers are scaled down to about so many gates."""


def move_to_best_qubits(
    routed: RoutedCircuit, constraints: Constraints, objective: Objective
) -> RoutedCircuit:
    """Return the route on better qubits or, if it may not move or none are found, as it is."""
    device = constraints.device
    noise = device.hardware.noise
    if noise is None or constraints.initial_layout is not None:
        return routed
    usage, names = _Usage(Counter(), Counter(), busy_locations(routed.gates)), set()
    for op, at, _ in leaves(routed.gates):
        if op and (op.is_wide or device.is_restricted(op)):
            return routed  # The search knows nothing of sites.
        names.add(name := op.name if op else "swap")
        if op is None or op.pairs:
            usage.gates[min(at), max(at)] += SWAP_NATIVES if name == "swap" else 1
        elif name == "measure":
            usage.reads[at[0]] += 1
    allowed = sorted(set(constraints.allowed) - faulty_qubits(device.faults, names))
    goal = _best_place(usage, constraints.usable, allowed, noise)
    return routed if goal is None else routed.moved(completed(goal, constraints.graph.size))


@dataclass(frozen=True)
class _Usage:
    """The native gates on each coupler, the measurements on each location, and all in use."""

    gates: Counter[Pair]
    reads: Counter[int]
    busy: set[int]

    def error(self, at: dict[int, int], noise: Noise) -> float:
        """Estimate the error with each location ``x`` moved to ``at[x]``."""
        gates = (n * _with_overhead(noise, at[x], at[y]) for (x, y), n in self.gates.items())
        return sum(gates) + sum(n * noise.readout[at[x]] for x, n in self.reads.items())


def _best_place(
    usage: _Usage, graph: CouplingGraph, allowed: Sequence[int], noise: Noise
) -> dict[int, int] | None:
    """Return where each location in use should go, or ``None`` if no better place is found."""
    if not 0 < len(usage.busy) <= len(allowed):
        return None
    goal = _place_coupled(usage, graph, allowed, noise)
    # A qubit without two-qubit gates would only slow the search. It takes the best that is left.
    left = sorted(set(allowed).difference(goal.values()), key=lambda x: (noise.readout[x], x))
    uncoupled = sorted(usage.busy.difference(goal), key=lambda x: (-usage.reads[x], x))
    goal.update(zip(uncoupled, left, strict=False))
    edges = set(graph.edges)
    fits = all((min(goal[x], goal[y]), max(goal[x], goal[y])) in edges for x, y in usage.gates)
    if not (fits and set(goal.values()) <= set(allowed)):
        return None
    return (
        goal if usage.error(goal, noise) < usage.error({x: x for x in usage.busy}, noise) else None
    )


def _place_coupled(
    usage: _Usage, graph: CouplingGraph, allowed: Sequence[int], noise: Noise
) -> dict[int, int]:
    """Place the locations that have two-qubit gates.

    Qiskit's VF2PostLayout does the search, on stand-ins that make its score our error.
    """
    scale = max(usage.gates.total() / _MOST_STAND_INS, 1)
    if not (coupled := sorted({x for pair in usage.gates for x in pair})):
        return {}
    circuit = QuantumCircuit(graph.size, 1)
    for x in coupled:
        circuit.sx(x)
        for _ in range(usage.reads[x]):
            circuit.measure(x, 0)
    for (x, y), count in usage.gates.items():
        for _ in range(math.ceil(count / scale)):
            circuit.cz(x, y)
    target = _stand_in(graph, allowed, noise, scale)
    search = VF2PostLayout(target, seed=-1, call_limit=_VF2_CALLS, max_trials=_VF2_TRIALS)
    search.run(circuit_to_dag(circuit))
    layout = search.property_set["post_layout"]
    return {x: x if layout is None else layout[circuit.qubits[x]] for x in coupled}


def _with_overhead(noise: Noise, x: int, y: int) -> float:
    """Return the weight of a native gate, which comes with about one gate on each of its qubits."""
    return noise.between(x, y) + noise.pulse[x] + noise.pulse[y]


def _stand_in(graph: CouplingGraph, allowed: Sequence[int], noise: Noise, scale: float) -> Target:
    def rate(weight: float) -> InstructionProperties:
        return InstructionProperties(error=-math.expm1(-min(weight, 20)))

    target = Target(num_qubits=graph.size)
    target.add_instruction(SXGate(), {(x,): rate(noise.pulse[x]) for x in allowed})
    target.add_instruction(Measure(), {(x,): rate(noise.readout[x]) for x in allowed})
    edges = filter(set(allowed).issuperset, graph.edges)
    arcs = (arc for x, y in edges for arc in ((x, y), (y, x)))
    target.add_instruction(
        CZGate(), {arc: rate(scale * _with_overhead(noise, *arc)) for arc in arcs}
    )
    return target
