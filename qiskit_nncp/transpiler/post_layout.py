"""The post-layout step: moving a whole route to the qubits on which it has the least error."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.metrics import Charge, readouts, waiting_times
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.positions import completed
from qiskit_nncp.objectives import Objective
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.transpiler.circuit import RoutedCircuit, busy_locations, leaves
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.faults import faulty_qubits

_STEPS = {False: 200_000, True: 3_000_000}
"""The limit on the search, by whether the error is the objective or only breaks ties."""


def move_to_best_qubits(
    routed: RoutedCircuit, constraints: Constraints, objective: Objective
) -> RoutedCircuit:
    """Return the route on better qubits, if any are found. What the user has placed stays."""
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
    fixed = {x: x for x in constraints.fixed}
    steps = _STEPS[objective.uses_noise]
    goal = _place_coupled(usage, constraints.usable, allowed, fixed.keys(), steps) | fixed
    # A qubit without two-qubit gates would only slow the search. It takes the best that is left.
    left = sorted(set(allowed).difference(goal.values()), key=lambda x: (noise.readout[x], x))
    uncoupled = sorted(usage.busy.difference(goal), key=lambda x: (-usage.reads[x], x))
    goal.update(zip(uncoupled, left, strict=False))
    is_allowed = set(allowed).issuperset(goal[x] for x in usage.busy if x in goal)
    if (
        is_allowed
        and usage.busy <= goal.keys()
        and usage.error(goal) < usage.error({x: x for x in goal})
    ):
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
        """Estimate the error of the locations in ``at``, with each ``x`` moved to ``at[x]``."""
        noise, timing = self.noise, self.noise.timing
        error = sum(n * _with_overhead(noise, at[x], at[y]) for (x, y), n in self.gates.items())
        error += sum(self.reads[x] * noise.readout[to] for x, to in at.items())
        return error + sum(
            self.waits.get(x, 0) * timing.decay[to] for x, to in at.items() if timing
        )


def _place_coupled(
    usage: _Usage,
    graph: CouplingGraph,
    allowed: tuple[int, ...],
    fixed: Collection[int],
    steps: int,
) -> dict[int, int]:
    """Return a place for each location that has two-qubit gates."""
    here = {x: x for pair in usage.gates for x in pair}
    if not here:
        return here
    with clock.paused():  # Loading numba is part of compiling.
        from qiskit_nncp.engines.heuristics.weighted_embedding import FORBIDDEN, cheapest_embedding
    noise, graph = (
        usage.noise,
        CouplingGraph(graph.size, tuple(filter(set(allowed).issuperset, graph.edges))),
    )
    readout = np.array(noise.readout)
    decay = np.array(noise.timing.decay) if noise.timing else 0.0
    costs = {x: usage.reads[x] * readout + usage.waits.get(x, 0.0) * decay for x in here}
    for x, cost in costs.items() if fixed else ():
        cost[np.arange(graph.size) != x if x in fixed else list(fixed)] = FORBIDDEN
    weights = np.array([_with_overhead(noise, x, y) for x, y in graph.edges])
    limit = usage.error(here) * (1 - 1e-9)
    found = graph.edges and cheapest_embedding(usage.gates, costs, graph, weights, limit, steps)
    return found or here


def _with_overhead(noise: Noise, x: int, y: int) -> float:
    """Return the weight of a native gate, which comes with about one gate on each of its qubits."""
    return noise.between(x, y) + noise.pulse[x] + noise.pulse[y]
