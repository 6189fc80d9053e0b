"""One run of the pass: the qubits that a circuit may use, and the solvers that route it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

from qiskit_nncp.errors import InputError, Interrupted
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution
from qiskit_nncp.solver import solve_problem
from qiskit_nncp.transpiler.control_flow import place_instructions
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.flaws import sound_qubits
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.sabre import Sabre
from qiskit_nncp.transpiler.to_dag import Routed

# What a time limit has to leave for turning a DAG into a problem, and a route into a DAG.
_CONVERTING_SECONDS_PER_STEP = 8e-6


@dataclass
class Router:
    """Routes circuits in which a wide gate is no more than a barrier.

    Attributes:
        device: The device.
        graph: Its couplers.
        pinned: The layout to start from, if any.
        chosen: The physical qubits that the user allows, if not all.
        sabre: The router to beat.
        preset: The stages round the pass, if it is in a preset pass manager.
        survives_interrupt: Whether Ctrl-C only ends the search.
        was_interrupted: Whether it has done so.
    """

    device: Device
    graph: CouplingGraph
    pinned: tuple[int, ...] | None
    chosen: Iterable[int] | None
    sabre: Sabre
    preset: Preset | None
    survives_interrupt: bool
    was_interrupted: bool = False

    def route(self, circuit: Block, options: Options) -> Routed:
        """Return what is known of the route, and the gates to write."""
        options = replace(options, qubits=self.allowed(circuit))
        if not options.beyond_plain_swaps:
            return self._place(circuit, options, None)
        # Plain routing is spared the loading of Qiskit's synthesis.
        from qiskit_nncp.transpiler.tailoring.ground import Ground
        from qiskit_nncp.transpiler.tailoring.tailor import Tailor

        ground = Ground.of(circuit, self.device, self.graph, self.pinned, options)
        tailor = Tailor(circuit, ground, options, self.sabre.input_wires, self.preset)
        return tailor.route(self._place)

    def allowed(self, circuit: Block) -> Iterable[int] | None:
        """Return the physical qubits that the route may use."""
        chosen = self._usable_qubits(circuit) if self.pinned is None else self.chosen
        return sound_qubits(self.device.flaws, circuit, self.pinned, self.graph, chosen)

    def _usable_qubits(self, circuit: Block) -> Iterable[int] | None:
        """Return the chosen qubits, less those on which the Target supports nothing."""
        unusable = self.device.unusable_qubits()
        if not unusable:
            return self.chosen
        usable = set(range(self.graph.size) if self.chosen is None else self.chosen) - unusable
        if len(circuit.busy_qubits) > len(usable):
            raise InputError(
                f"The circuit uses {len(circuit.busy_qubits)} qubits, but only {len(usable)} are "
                f"available: the Target supports no operation on the qubits {sorted(unusable)}. "
                "Use a larger device, or allow more qubits."
            )
        return usable

    def _place(self, circuit: Block, options: Options, known: SwapRoute | None) -> Routed:
        solve = partial(self._solve, circuit, known)
        return place_instructions(circuit, self.pinned, self.graph, options, solve)

    def _solve(
        self,
        circuit: Block,
        known: SwapRoute | None,
        problem: Problem,
        graph: CouplingGraph,
        options: Options,
    ) -> Solution:
        """Solve all or a part of ``circuit``. A ``known`` route takes the place of SABRE's."""

        def rival(seconds: float) -> SwapRoute | None:
            return known or self.sabre.route(problem, graph, options.qubits, seconds)

        noise = None if options.objective == "swaps" else self.device.hardware.noise
        seconds = _CONVERTING_SECONDS_PER_STEP
        try:
            return solve_problem(problem, graph, options, rival, seconds, noise)
        except Interrupted as interrupt:
            # With control flow, the solution may cover only a part of the circuit.
            if not self.survives_interrupt or circuit.has_control_flow:
                raise
            self.was_interrupted = True
            return interrupt.solution
