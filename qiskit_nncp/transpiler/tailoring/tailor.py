"""One circuit, from its instructions through units and a route to the gates that are written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.figures import Figures
from qiskit_nncp.model.positions import Positions
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.solution import Progress, Solution, Step
from qiskit_nncp.transpiler.control_flow import usable_graph
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.sabre import PRESETS, expected_seconds
from qiskit_nncp.transpiler.tailoring.default_route import Preset
from qiskit_nncp.transpiler.tailoring.fusing import Fuser, natives_inside
from qiskit_nncp.transpiler.tailoring.relocation import best_place, moved
from qiskit_nncp.transpiler.tailoring.spelling import Speller
from qiskit_nncp.transpiler.tailoring.tally import by_noise, by_target, tally
from qiskit_nncp.transpiler.to_dag import Placed, write_circuit
from qiskit_nncp.transpiler.wide_gates import has_wide_gate

Routed = tuple[Solution, list[Placed]]
Place = Callable[[Block, Options, SwapRoute | None], Routed]
"""Routes a circuit. It is given Qiskit's own route, if that is known."""

SPELLING_SECONDS, FINISHING_SECONDS = 4e-4, 1.2e-3
"""What a time limit has to leave for each gate: to write it, and to compare two routes."""

SHORT = 16
"""Up to so many two-qubit gates, a proof is likely, and routing twice is cheap."""


@dataclass
class Tailor:
    """Routes one circuit with more than plain SWAPs.

    Attributes:
        circuit: The circuit.
        device: The device.
        graph: Its couplers.
        options: The options, with the qubits that may be used.
        pinned: The layout to start from, if any.
        input_wires: The circuit's qubits, in the order of the user's.
        preset: The stages round the pass, if it is in a preset pass manager.
    """

    circuit: Block
    device: Device
    graph: CouplingGraph
    options: Options
    pinned: tuple[int, ...] | None
    input_wires: Sequence[int]
    preset: Preset | None

    def route(self, place: Place) -> Routed:
        """Return what is known of the route, and the gates to write."""
        began, options, hardware = clock.seconds(), self.options, self.device.hardware
        hardware.check(options.objective)
        self.usable, self.allowed = usable_graph(self.circuit, self.pinned, self.graph, options)
        readings = self._readings()
        default = self._default_route()
        if options.time_limit is not None:
            per_gate = SPELLING_SECONDS + FINISHING_SECONDS * (default is not None)
            taken = clock.seconds() - began + per_gate * len(self.circuit.pairs)
            options = replace(options, time_limit=max(options.time_limit - taken, 0))
        solution, placed, units = _cheapest(
            readings, place, options, default and _as_swaps(*default)
        )
        solution = replace(solution, steps=_renumbered(solution, units, self.circuit))
        placed = Speller(hardware, options.objective != "swaps").spell(placed)
        if options.objective == "swaps":
            return solution, placed
        if options.objective == "gates":  # The solvers saw where these gates are, not their cost.
            hidden = sum(natives_inside(i) for i in units.instructions if len(i.pairs) > 1)
            solution = replace(solution, lower_bound=solution.lower_bound + hidden)
        return self._better_of(self._relocated(solution, placed), default)

    def _readings(self) -> list[Block]:
        """The circuit in units. Fused gates commute less, so a short one is also tried unfused."""
        is_rounded = bool(self.preset and self.preset.rounds_gates)
        rotation = self.device.hardware.rotation
        fused = Fuser(self.options, rotation, True, is_rounded).read(self.circuit)
        gates = sum(bool(instruction.pairs) for instruction in self.circuit.instructions)
        if (
            self.options.objective != "gates"
            or gates > SHORT
            or any(i.blocks for i in fused.instructions)
        ):
            return [fused]
        unfused = Fuser(self.options, rotation, False, is_rounded).read(self.circuit)
        return [fused] if _pairs(unfused) == _pairs(fused) else [fused, unfused]

    def _default_route(self) -> tuple[tuple[int, ...], list[Placed]] | None:
        """Qiskit's route, where it answers the same question and there is time for it."""
        circuit, options, preset = self.circuit, self.options, self.preset
        if not (preset and preset.translates) or options.objective == "swaps":
            return None
        if options.order == "sequence" or options.method != "auto" or has_wide_gate(circuit.dag):
            return None
        if any(instruction.blocks and instruction.pairs for instruction in circuit.instructions):
            return None
        wires = {qubit for instruction in circuit.instructions for qubit in instruction.qubits}
        order = [*self.input_wires, *sorted(wires.difference(self.input_wires))]
        if self.pinned is None and len(order) > len(self.graph.components[0]):
            return None
        if options.time_limit is not None:
            seconds = expected_seconds(PRESETS[preset.level], len(circuit.pairs), len(wires))
            if seconds + FINISHING_SECONDS * len(circuit.pairs) > options.time_limit / 2:
                return None
        found = preset.route(circuit, order, self.pinned, self.graph.size)
        return found if found and self._is_allowed(found[1]) else None

    def _is_allowed(self, placed: Sequence[Placed]) -> bool:
        edges, allowed = set(self.usable.edges), set(self.allowed)
        for instruction, locations, _ in placed:
            if instruction is None or instruction.pairs:
                if (min(locations), max(locations)) not in edges:
                    return False
            elif instruction.name != "barrier" and not allowed.issuperset(locations):
                return False
        return True

    def _relocated(self, solution: Solution, placed: list[Placed]) -> Routed:
        noise = self.device.hardware.noise
        if noise is None or self.pinned is not None or has_wide_gate(self.circuit.dag):
            return solution, placed
        to = best_place(placed, self.usable, self.allowed, noise)
        return (solution, placed) if to is None else moved(solution, placed, to)

    def _written(self, placed: list[Placed]) -> QuantumCircuit:
        return dag_to_circuit(write_circuit(self.circuit.dag, placed, self.graph.size), False)

    def _finished(self, placed: list[Placed]) -> Figures:
        assert self.preset is not None
        return tally(self.preset.finished(self._written(placed)), by_target(self.device.target))

    def _better_of(
        self, ours: Routed, default: tuple[tuple[int, ...], list[Placed]] | None
    ) -> Routed:
        """Price our route, and take Qiskit's instead if the later stages leave that cheaper."""
        (solution, placed), objective = ours, self.options.objective
        cost = solution.cost
        if objective == "error" or any(i.blocks for i in self.circuit.instructions):
            cost = getattr(
                tally(self._written(placed), by_noise(self.device.hardware.noise)), objective
            )
        if default is None:
            return _priced(solution, cost), placed
        final = getattr(self._finished(placed), objective)
        candidates = [(final, _priced(solution, final if objective == "error" else cost), placed)]
        theirs = [_solution_of(*default, self.circuit, solution)]
        if (
            objective == "error"
            and (elsewhere := self._relocated(*theirs[0]))[1] is not theirs[0][1]
        ):
            theirs.append(elsewhere)
        for other, its_placed in theirs:
            final = getattr(self._finished(its_placed), objective)
            candidates.append((final, _priced(other, final), its_placed))
        return min(candidates, key=lambda candidate: candidate[0])[1:]


def _pairs(circuit: Block) -> list[object]:
    return [instruction.pairs for instruction in circuit.instructions if instruction.pairs]


def _cheapest(
    readings: list[Block], place: Place, options: Options, known: SwapRoute | None
) -> tuple[Solution, list[Placed], Block]:
    """Route each reading. A bound has to hold for them all."""
    if len(readings) == 1:
        return *place(readings[0], options, known), readings[0]
    seconds = options.time_limit and options.time_limit / len(readings)
    quiet = replace(options, time_limit=seconds, progress=None)
    routes = [(*place(units, quiet, known), units) for units in readings]
    solution, placed, units = min(routes, key=lambda route: route[0].cost)
    weakest = min((route[0] for route in routes), key=lambda other: other.lower_bound)
    bound, reason = weakest.lower_bound, weakest.stop_reason
    history = (
        Progress(sum(route[0].history[-1].seconds for route in routes), bound, solution.cost),
    )
    if options.progress:
        options.progress(history[0])
    solution = replace(solution, lower_bound=bound, stop_reason=reason, history=history)
    return solution, placed, units


def _priced(solution: Solution, cost: float) -> Solution:
    """The later stages may find savings that no move has, so a cost can fall below the bound."""
    bound = solution.lower_bound
    bound = cost if bound > cost or math.isclose(bound, cost, rel_tol=1e-12) else bound
    reason = "stalled" if solution.stop_reason == "optimal" else solution.stop_reason
    history = solution.history
    if history and history[-1][1:] != (bound, cost):
        history += (Progress(history[-1].seconds, bound, cost),)
    reason = "optimal" if bound == cost else reason
    return replace(solution, cost=cost, lower_bound=bound, stop_reason=reason, history=history)


def _as_swaps(layout: Sequence[int], placed: Sequence[Placed]) -> SwapRoute:
    return SwapRoute(layout, [(at[0], at[1]) for i, at, _ in placed if i is None])


def _solution_of(
    layout: tuple[int, ...], placed: list[Placed], circuit: Block, ours: Solution
) -> Routed:
    """Describe Qiskit's route, with the bound that we have proven."""
    position = {id(instruction): index for index, instruction in enumerate(circuit.instructions)}
    positions, steps = Positions(layout), []
    for instruction, locations, _ in placed:
        if instruction is None:
            positions.swap(*locations)
            steps.append(Step("swap", None, locations))
        else:
            kind = "gate" if instruction.pairs else "other"
            steps.append(Step(kind, position[id(instruction)], locations))  # type: ignore[arg-type]
    solution = replace(
        ours,
        num_swaps=len(placed) - len(position),
        num_bridges=0,
        method="sabre",
        initial_layout=layout,
        final_layout=tuple(positions.location_of_qubit),
        steps=tuple(steps),
    )
    return solution, placed


def _renumbered(solution: Solution, units: Block, circuit: Block) -> tuple[Step, ...]:
    """Turn the steps of units into those of the circuit's own instructions."""
    found: list[Step] = []
    positions = Positions(solution.initial_layout)
    for step in solution.steps:
        if step.operation is None:
            positions.swap(*step.locations)
            found.append(step)
            continue
        instruction = units.instructions[step.operation]
        if instruction.unit is None or step.kind == "bridge":
            found.append(step._replace(operation=instruction.position))
        for position in (
            instruction.unit.positions[step.kind == "bridge" :] if instruction.unit else ()
        ):
            member = circuit.instructions[position]
            is_gate = member.pairs and step.kind == "gate"
            at = positions.locate(member.qubits)
            found.append(Step("gate" if is_gate else "other", position, at))
    return tuple(found)
