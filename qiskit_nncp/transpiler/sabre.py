"""The route that Qiskit's own preset would find, as a route for the solvers to beat.

SABRE is given stand-ins for the instructions, and only its layout and SWAPs are taken from it.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qiskit.circuit import Barrier, Clbit, Instruction, Measure, QuantumRegister
from qiskit.circuit.library import CZGate, XGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit.transpiler.passes import (
    BarrierBeforeFinalMeasurements,
    SabreLayout,
    SabreSwap,
    VF2Layout,
)

from qiskit_nncp.devices.description import to_coupling_map
from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import Region, find_region
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.transpiler.device import Device


@dataclass(frozen=True)
class Settings:
    """What a preset's layout and routing stages do.

    Attributes:
        vf2_calls: The limit on the search for a layout that needs no SWAP.
        iterations: SABRE's forward and backward passes. With 0 the layout is the trivial one.
        trials: Its random layouts, and its routings of the best.
        heuristic: How it routes from a given layout.
    """

    vf2_calls: int
    iterations: int
    trials: int
    heuristic: str


PRESETS = (
    Settings(0, 0, 5, "basic"),
    Settings(50_000, 2, 5, "decay"),
    Settings(5_000_000, 2, 20, "decay"),
    Settings(30_000_000, 4, 20, "decay"),
)
"""Qiskit's settings, by optimization level."""

# Rough costs on a slow core, by which the settings are cut down to a time limit.
_SECONDS_PER_GATE_AND_QUBIT = 5e-7
_SECONDS_PER_VF2_CALL = 3e-7
_FIXED_LAYOUT_TRIALS = 4


def expected_seconds(settings: Settings, gates: int, qubits: int) -> float:
    """About how long SABRE takes, on a slow core."""
    routings = (settings.trials + _FIXED_LAYOUT_TRIALS) * 2 * settings.iterations + settings.trials
    return routings * _SECONDS_PER_GATE_AND_QUBIT * gates * qubits


class _Found(NamedTuple):
    """A route over SABRE's own qubits, and every coupler that it puts a gate or SWAP on."""

    route: SwapRoute
    couplers: set[Pair]


@dataclass(frozen=True)
class Sabre:
    """SABRE, as a preset would run it on one circuit.

    Attributes:
        device: The device.
        settings: Those of the preset.
        seed: The transpiler's seed.
        input_wires: The problem's name for each qubit of the user's circuit, in order. SABRE's
            result depends on that order, which applying a layout has changed.
    """

    device: Device
    settings: Settings
    seed: int
    input_wires: Sequence[int]

    def route(
        self, problem: Problem, graph: CouplingGraph, qubits: Iterable[int] | None, seconds: float
    ) -> SwapRoute | None:
        """Return SABRE's route on the allowed ``qubits``, if it can find one in ``seconds``."""
        deadline = time.monotonic() + seconds
        region = find_region(problem, graph, qubits)
        route = self._on_device(region, deadline) or self._on_region(region, deadline)
        return route and SwapRoute(route.location_of_qubit[: problem.num_qubits], route.swaps)

    def _on_device(self, region: Region, deadline: float) -> SwapRoute | None:
        """Repeat the preset's run, unless it would fail or leave the region."""
        problem, graph = region.problem, self.device.graph
        wires: Sequence[int] = range(problem.num_qubits)
        if graph is None or not set(graph.components[0]) <= set(region.allowed):
            return None
        if problem.initial_layout is None:
            in_use = {qubit for operation in problem.operations for qubit in operation.qubits}
            wires = [*self.input_wires, *sorted(in_use.difference(self.input_wires))]
            # SabreLayout panics if idle qubits make the circuit wider than a component.
            if len(wires) > len(graph.components[0]):
                return None
        run = _Run(problem, wires, self._whole_device(graph), graph.size, self.seed)
        found = run.route(self.settings, problem.initial_layout, deadline)
        if found is None or not found.couplers <= set(region.device.edges):
            return None
        location_of_wire = dict(zip(wires, found.route.location_of_qubit, strict=True))
        vacant = iter(sorted(set(range(graph.size)).difference(location_of_wire.values())))
        layout = [
            location_of_wire[wire] if wire in location_of_wire else next(vacant)
            for wire in range(problem.num_qubits)
        ]
        route = SwapRoute(layout, found.route.swaps)
        return route if region.narrow(route) else None

    def _on_region(self, region: Region, deadline: float) -> SwapRoute | None:
        """SwapRoute the qubits that have gates, on the locations and couplers that they may use."""
        coupling = to_coupling_map(region.coupling)
        run = _Run(region.problem, region.qubits, coupling, region.coupling.size, self.seed)
        settings = replace(self.settings, iterations=max(self.settings.iterations, 1))
        pinned = None if region.problem.initial_layout is None else region.layout
        found = run.route(settings, pinned, deadline)
        return region.widen(found.route) if found else None

    def _whole_device(self, graph: CouplingGraph) -> Target | CouplingMap:
        target = self.device.target
        # SabreLayout refuses a Target with wider gates.
        if target is not None and all(len(qubits or ()) <= 2 for qubits in target.qargs):
            return target
        return self.device.coupling_map or to_coupling_map(graph)


@dataclass(frozen=True)
class _Run:
    """One run of Qiskit's passes. Their qubit ``i`` is the problem's qubit ``wires[i]``."""

    problem: Problem
    wires: Sequence[int]
    coupling: Target | CouplingMap
    size: int
    seed: int

    def route(
        self, wanted: Settings, pinned: Sequence[int] | None, deadline: float
    ) -> _Found | None:
        if pinned is not None:
            wanted = replace(wanted, vf2_calls=0, iterations=0)
        settings = self._affordable(wanted, deadline - time.monotonic())
        if settings is None:
            return None
        try:
            if settings.iterations:
                return self._from_free_layout(settings)
            return self._from_layout(pinned or range(len(self.wires)), settings)
        except TranspilerError:
            # On a disconnected device, SABRE may not find a way to place the circuit.
            return None

    def _affordable(self, settings: Settings, seconds: float) -> Settings | None:
        if seconds == math.inf:
            return settings
        qubits = len({qubit for gate in self.problem.gates for qubit in gate})
        calls = min(settings.vf2_calls, max(int(seconds / 4 / _SECONDS_PER_VF2_CALL), 0))
        for iterations in (settings.iterations, min(settings.iterations, 1)):
            for trials in range(settings.trials, 0, -1):
                fewer = Settings(calls, iterations, trials, settings.heuristic)
                if expected_seconds(fewer, len(self.problem.gates), qubits) <= seconds * 3 / 4:
                    return fewer
        return None

    def _from_free_layout(self, settings: Settings) -> _Found:
        dag = self._stand_ins(range(len(self.wires)), len(self.wires))
        qubits = list(dag.qubits)
        if settings.vf2_calls:
            key = "target" if isinstance(self.coupling, Target) else "coupling_map"
            vf2 = VF2Layout(
                **{key: self.coupling}, seed=-1, call_limit=settings.vf2_calls, max_trials=1
            )
            vf2.run(dag)
            if layout := vf2.property_set["layout"]:
                start = [layout[qubit] for qubit in qubits]
                return _read(start, self._stand_ins(start, self.size))
        sabre = SabreLayout(
            self.coupling,
            seed=self.seed,
            max_iterations=settings.iterations,
            swap_trials=settings.trials,
            layout_trials=settings.trials,
        )
        routed = sabre.run(_protected(dag))
        start = [sabre.property_set["layout"][qubit] for qubit in qubits]
        if sabre.property_set["final_layout"] is None:
            # Early versions of SabreLayout do not route on a disconnected device.
            return self._from_layout(start, settings)
        return _read(start, routed)

    def _from_layout(self, start: Sequence[int], settings: Settings) -> _Found:
        sabre = SabreSwap(self.coupling, settings.heuristic, self.seed, trials=settings.trials)
        return _read(start, sabre.run(_protected(self._stand_ins(start, self.size))))

    def _stand_ins(self, start: Sequence[int], width: int) -> DAGCircuit:
        """Build a circuit with the problem's gates and order, and ``wires[i]`` on ``start[i]``."""
        dag = DAGCircuit()
        dag.add_qreg(register := QuantumRegister(width, "q"))
        qubit_of = {wire: register[x] for wire, x in zip(self.wires, start, strict=True)}
        # A qubit that is left out still orders the barriers on it, as a clbit does.
        held = [
            [*classical, *(-1 - qubit for qubit in qubits if qubit not in qubit_of)]
            for qubits, classical, *_ in self.problem.operations
        ]
        clbit_of = {wire: Clbit() for wire in sorted({wire for wires in held for wire in wires})}
        dag.add_clbits(list(clbit_of.values()))
        append, gate, single = dag.apply_operation_back, CZGate(), XGate()
        for (wires, _, pair, *_), classical in zip(self.problem.operations, held, strict=True):
            qubits = [qubit_of[wire] for wire in wires if wire in qubit_of]
            clbits = [clbit_of[wire] for wire in classical]
            if len(qubits) == (2 if pair else 1) and not clbits:
                append(gate if pair else single, qubits, check=False)
            elif len(qubits) == len(clbits) == 1:
                append(Measure(), qubits, clbits, check=False)
            elif not pair and not clbits:
                append(Barrier(len(qubits)), qubits, check=False)
            else:
                # SABRE would take an instruction on two qubits for a gate, so these stand for it.
                link = Instruction("link", len(qubits[:1]), len(clbits), [])
                fence = Barrier(len(qubits))
                append(fence, qubits, check=False)
                append(link, qubits[:1], clbits, check=False)
                if pair:
                    append(gate, [qubit_of[wire] for wire in pair], check=False)
                append(fence, qubits, check=False)
                append(link, qubits[:1], clbits, check=False)
                append(fence, qubits, check=False)
        return dag


def _protected(dag: DAGCircuit) -> DAGCircuit:
    """Add the barrier that the presets add. With a label, it is not merged with others."""
    return BarrierBeforeFinalMeasurements(label="protection").run(dag)


def _read(start: Sequence[int], routed: DAGCircuit) -> _Found:
    location = {qubit: index for index, qubit in enumerate(routed.qubits)}
    swaps, couplers = [], set()
    for node in routed.topological_op_nodes():
        if (name := node.name) in ("cz", "swap"):
            x, y = sorted([location[qubit] for qubit in node.qargs])
            couplers.add((x, y))
            if name == "swap":
                swaps.append((x, y))
    return _Found(SwapRoute(start, swaps), couplers)
