"""Routing a circuit in units, and telling the result in terms of its own instructions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from qiskit_nncp.errors import Interrupted
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Progress, Solution, Step
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.tailoring.fusing import Fuser
from qiskit_nncp.transpiler.tailoring.pricing import natives_inside
from qiskit_nncp.transpiler.to_dag import Routed

Place = Callable[[Block, Options, SwapRoute | None], Routed]
"""Routes a circuit. It is given Qiskit's own route, if that is known."""

SHORT = 16
"""Up to so many two-qubit gates, a proof is likely, and routing twice is cheap."""


def readings_of(circuit: Block, fuser: Fuser) -> list[Block]:
    """The circuit in units. Fused gates commute less, so a short one is also read unfused."""
    objective = fuser.options.objective
    first = fuser.read(circuit, fuses_runs=objective != "swaps")
    if objective != "gates" or len(_gates(circuit)) > SHORT or circuit.has_control_flow:
        return [first]
    unfused = fuser.read(circuit, fuses_runs=False)
    return [first] if _gates(unfused) == _gates(first) else [first, unfused]


def _gates(circuit: Block) -> list[object]:
    return [instruction.pairs for instruction in circuit.instructions if instruction.pairs]


def route_cheapest(
    circuit: Block, readings: list[Block], place: Place, options: Options, known: SwapRoute | None
) -> Routed:
    """Route each reading, and return the cheapest route with a bound that holds for them all."""
    if len(readings) == 1:
        return _route(circuit, readings[0], place, options, known)
    seconds = options.time_limit and options.time_limit / len(readings)
    quiet = replace(options, time_limit=seconds, progress=None)
    routes: list[Routed] = []
    try:
        for units in readings:
            routes.append(_route(circuit, units, place, quiet, known))
            if routes[-1][0].stop_reason == "interrupted":
                break
    except Interrupted as interrupt:
        routes.append((interrupt.solution, []))
        interrupt.solution = _cheapest(routes, len(readings))[0]
        raise
    solution, placed = _cheapest(routes, len(readings))
    if options.progress:
        options.progress(solution.history[-1])
    return solution, placed


def _cheapest(routes: list[Routed], readings: int) -> Routed:
    best, placed = min(routes, key=lambda route: route[0].cost)
    solutions = [solution for solution, _ in routes]
    weakest = min(solutions, key=lambda solution: solution.lower_bound)
    bound = weakest.lower_bound if len(routes) == readings else 0
    history = (Progress(sum(s.history[-1].seconds for s in solutions), bound, best.cost),)
    reason = "optimal" if bound == best.cost else weakest.stop_reason
    return replace(best, lower_bound=bound, stop_reason=reason, history=history), placed


def _route(
    circuit: Block, units: Block, place: Place, options: Options, known: SwapRoute | None
) -> Routed:
    try:
        solution, placed = place(units, options, known)
    except Interrupted as interrupt:
        if not circuit.has_control_flow:  # Otherwise it may be the solution of a part.
            interrupt.solution = _retold(interrupt.solution, units, circuit)
        raise
    return _retold(solution, units, circuit), placed


def _retold(solution: Solution, units: Block, circuit: Block) -> Solution:
    bound = solution.lower_bound
    if solution.objective == "gates":  # The solvers saw where these gates are, not their cost.
        bound += sum(natives_inside(i) for i in units.instructions if len(i.pairs) > 1)
    return replace(solution, lower_bound=bound, steps=tuple(_steps(solution, units, circuit)))


def _steps(solution: Solution, units: Block, circuit: Block) -> Iterator[Step]:
    """A bridged unit's first gate stands for the bridge. Its others need no neighbours."""
    positions = Positions(solution.initial_layout)
    for step in solution.steps:
        if step.operation is None:
            positions.swap(*step.locations)
            yield step
            continue
        instruction = units.instructions[step.operation]
        members = instruction.unit.positions if instruction.unit else []
        if instruction.unit is None or step.kind == "bridge":
            yield step._replace(operation=instruction.position)
            members = members[1:]
        for position in members:
            member = circuit.instructions[position]
            is_gate = member.pairs and step.kind == "gate"
            yield Step("gate" if is_gate else "other", position, positions.locate(member.qubits))
