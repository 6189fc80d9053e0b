"""The gates, depth and success of a routed circuit, measured alike for any router."""

from __future__ import annotations

import math
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap, Target, generate_preset_pass_manager

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.objectives import FIDELITY
from qiskit_nncp.transpiler.evaluate import evaluate
from qiskit_nncp.transpiler.from_dag import from_dag


class NativeFigures(NamedTuple):
    """The figures of a finished circuit. Each is ``None`` if it is unknown.

    Attributes:
        native_gates: The native two-qubit gates.
        depth: The depth in those gates.
        success: The estimated chance of a run without an error, as for the objective "fidelity".
    """

    native_gates: int | None = None
    depth: int | None = None
    success: float | None = None


class Finisher:
    """Measures a routed circuit after Qiskit's translation and optimization stages at level 2.

    A device that is only a graph is taken to have CX as its two-qubit gate.
    """

    def __init__(self, device: Target | CouplingMap, seed: int) -> None:
        hardware = (
            {"target": device} if isinstance(device, Target) else {"basis_gates": ["cx", "u"]}
        )
        preset = generate_preset_pass_manager(2, seed_transpiler=seed, **hardware)
        self._stages = preset.translation + preset.optimization
        self._hardware = Hardware.read(device)
        self.has_error_rates = self._hardware.noise is not None

    def figures(self, source: QuantumCircuit, routed: QuantumCircuit) -> NativeFigures:
        """Return the figures of a route of ``source``, or raise Qiskit's error if it cannot run."""
        ends = routed.layout.final_index_layout() if routed.layout else range(source.num_qubits)
        read = from_dag(circuit_to_dag(source)).read_at_end(FIDELITY)
        metrics = evaluate(
            self._stages.run(routed), self._hardware, FIDELITY, read_at_end=[ends[q] for q in read]
        )
        success = math.exp(-FIDELITY.measure(metrics)) if self.has_error_rates else None
        return NativeFigures(metrics.gates, metrics.depth, success)
