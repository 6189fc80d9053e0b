"""One circuit, from its instructions through units and a route to the gates that are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qiskit_nncp.options import Options
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.sabre import PRESETS, expected_seconds
from qiskit_nncp.transpiler.tailoring.default_route import DefaultRoute, default_route
from qiskit_nncp.transpiler.tailoring.fusing import Fuser
from qiskit_nncp.transpiler.tailoring.ground import Ground
from qiskit_nncp.transpiler.tailoring.readings import Place, readings_of, route_cheapest
from qiskit_nncp.transpiler.tailoring.referee import Referee
from qiskit_nncp.transpiler.tailoring.relocation import relocated
from qiskit_nncp.transpiler.tailoring.spelling import Speller
from qiskit_nncp.transpiler.to_dag import Routed

SPELLING_SECONDS, FINISHING_SECONDS = 4e-4, 6e-4
"""What a time limit has to leave for each gate: to write it, and to finish one route."""


@dataclass(frozen=True)
class Tailor:
    """Routes one circuit with more than plain SWAPs.

    Attributes:
        circuit: The circuit.
        ground: Where its route may lie.
        options: The options, with the qubits that may be used.
        input_wires: The circuit's qubits, in the order of the user's.
        preset: The stages round the pass, if it is in a preset pass manager.
    """

    circuit: Block
    ground: Ground
    options: Options
    input_wires: Sequence[int]
    preset: Preset | None

    def route(self, place: Place) -> Routed:
        """Return what is known of the route, and the gates to write."""
        began, circuit, options = clock.seconds(), self.circuit, self.options
        hardware, is_for_hardware = self.ground.device.hardware, options.objective != "swaps"
        rotation = hardware.natives_for(options.cost_model).rotation
        fuser = Fuser(options, rotation, bool(self.preset and self.preset.rounds_gates))
        readings = readings_of(circuit, fuser)
        default, finisher = self._default_route(), self._finisher()
        if options.time_limit is not None:
            per_gate = SPELLING_SECONDS + FINISHING_SECONDS * (bool(finisher) + bool(default))
            taken = clock.seconds() - began + per_gate * len(circuit.pairs)
            options = replace(options, time_limit=max(options.time_limit - taken, 0))
        # Qiskit's route is one for the solvers too, unless it has to serve their parts of blocks.
        known = default.as_swaps() if default and not circuit.has_gates_in_blocks else None
        solution, placed = route_cheapest(circuit, readings, place, options, known)
        ours = solution, Speller(hardware, is_for_hardware).spell(placed)
        if not is_for_hardware:
            return ours
        theirs = default.described(circuit, solution) if default else None
        referee = Referee(circuit, self.ground, options, finisher)
        return referee.better_of(relocated(ours, self.ground), theirs)

    def _default_route(self) -> DefaultRoute | None:
        """Qiskit's route, where it answers the same question and there is time for it."""
        options = self.options
        if options.objective == "swaps" or options.order == "sequence" or options.method != "auto":
            return None
        if self.preset is None or not self._has_time(self.preset):
            return None
        return default_route(self.circuit, self.ground, self.input_wires, self.preset)

    def _finisher(self) -> Preset | None:
        """The stages to try on a route. Its error is not known without its one-qubit gates."""
        if self.preset is None or self.options.objective == "swaps":
            return None
        is_needed = self.options.objective == "error"
        return self.preset if is_needed or self._has_time(self.preset) else None

    def _has_time(self, preset: Preset) -> bool:
        """Whether Qiskit's route and the comparison take at most half of the time limit."""
        if self.options.time_limit is None:
            return True
        gates, qubits = len(self.circuit.pairs), len(self.circuit.busy_qubits)
        seconds = expected_seconds(PRESETS[preset.level], gates, qubits)
        return seconds + 2 * FINISHING_SECONDS * gates <= self.options.time_limit / 2
