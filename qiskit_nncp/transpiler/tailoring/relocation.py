"""Moving a whole route to the place on the device where it has the least error."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import CZGate, SXGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2PostLayout

from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.transpiler.flaws import shunned
from qiskit_nncp.transpiler.from_dag import is_wide_gate
from qiskit_nncp.transpiler.tailoring.ground import Ground
from qiskit_nncp.transpiler.to_dag import Placed, Routed, busy_locations, leaves

CALLS, TRIALS = 2_000_000, 20_000
MOST_STAND_INS = 2_000
"""The uses of the couplers are scaled down to about so many gates."""


def relocated(route: Routed, ground: Ground) -> Routed:
    """Return the route in a better place or, if it may not move or none is found, as it is."""
    device, placed = ground.device, route[1]
    noise = device.hardware.noise
    if noise is None or ground.pinned is not None:
        return route
    # The search knows neither the sites of wide gates nor what a faulty qubit lacks.
    if any(i and len(at) > 2 and is_wide_gate(i.node) for i, at, _ in leaves(placed)):
        return route
    names = {i.name for i, _, _ in leaves(placed) if i}
    sound = set(ground.allowed) - shunned(device.flaws, names)
    to = _best_place(placed, ground.graph, sorted(sound), noise)
    return route if to is None else moved(route, to)


def _best_place(
    placed: Sequence[Placed], graph: CouplingGraph, allowed: Collection[int], noise: Noise
) -> list[int] | None:
    """Return where each location should go, or ``None`` if no better place is found."""
    uses: Counter[Pair] = Counter()
    reads: Counter[int] = Counter()
    for instruction, locations, _ in leaves(placed):
        name = instruction.name if instruction else "swap"
        reads.update(locations if name == "measure" else ())
        if len(locations) == 2 and name not in ("barrier", "break_loop", "continue_loop"):
            uses[min(locations), max(locations)] += SWAP_NATIVES if name == "swap" else 1
    busy = busy_locations(placed)
    if not 0 < len(busy) <= len(allowed):
        return None
    goal = _matched(uses, reads, graph, allowed, noise)
    # A qubit without two-qubit gates would only slow the search. It takes the best that is left.
    left = sorted(set(allowed).difference(goal.values()), key=lambda x: (noise.readout[x], x))
    loners = sorted(set(busy).difference(goal), key=lambda x: (-reads[x], x))
    goal.update(zip(loners, left, strict=False))

    def error(at: dict[int, int]) -> float:
        gates = (n * _with_overhead(noise, at[x], at[y]) for (x, y), n in uses.items())
        return sum(gates) + sum(n * noise.readout[at[x]] for x, n in reads.items())

    edges = set(graph.edges)
    fits = all((min(goal[x], goal[y]), max(goal[x], goal[y])) in edges for x, y in uses)
    if not (fits and set(goal.values()) <= set(allowed)):
        return None
    if error(goal) >= error({x: x for x in busy}):
        return None
    vacant = iter(sorted(set(range(graph.size)).difference(goal.values())))
    return [goal[x] if x in goal else next(vacant) for x in range(graph.size)]


def _matched(
    uses: Counter[Pair],
    reads: Counter[int],
    graph: CouplingGraph,
    allowed: Collection[int],
    noise: Noise,
) -> dict[int, int]:
    """Place the locations that have two-qubit gates.

    Qiskit's VF2PostLayout does the search, on stand-ins that make its score our error.
    """
    scale, coupled = (
        max(uses.total() / MOST_STAND_INS, 1),
        sorted({x for pair in uses for x in pair}),
    )
    if not coupled:
        return {}
    circuit = QuantumCircuit(graph.size, 1)
    for x in coupled:
        circuit.sx(x)
        for _ in range(reads[x]):
            circuit.measure(x, 0)
    for (x, y), count in uses.items():
        for _ in range(math.ceil(count / scale)):
            circuit.cz(x, y)
    target = _stand_in(graph, allowed, noise, scale)
    search = VF2PostLayout(target, seed=-1, call_limit=CALLS, max_trials=TRIALS)
    search.run(circuit_to_dag(circuit))
    layout = search.property_set["post_layout"]
    return {x: x if layout is None else layout[circuit.qubits[x]] for x in coupled}


def _with_overhead(noise: Noise, x: int, y: int) -> float:
    """A native gate comes with about one one-qubit gate on each of its qubits."""
    return noise.between(x, y) + noise.pulse[x] + noise.pulse[y]


def _stand_in(graph: CouplingGraph, allowed: Collection[int], noise: Noise, scale: float) -> Target:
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


def moved(route: Routed, to: Sequence[int]) -> Routed:
    """Return the same route with each location ``x`` replaced by ``to[x]``."""

    def there(locations: Sequence[int]) -> tuple[int, ...]:
        return tuple([to[x] for x in locations])

    def move(body: Sequence[Placed]) -> list[Placed]:
        return [Placed(i, there(at), tuple(map(move, bodies))) for i, at, bodies in body]

    solution, placed = route
    solution = replace(
        solution,
        initial_layout=there(solution.initial_layout),
        final_layout=there(solution.final_layout),
        steps=tuple(step._replace(locations=there(step.locations)) for step in solution.steps),
    )
    return solution, move(placed)
