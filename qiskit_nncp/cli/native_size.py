"""What a routed circuit comes to on the hardware, by one measure for any router."""

from __future__ import annotations

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, Target, generate_preset_pass_manager

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.transpiler.evaluate import evaluate


class NativeSize:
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

    def of(self, routed: QuantumCircuit) -> Metrics:
        """Return the metrics, or raise a ``QiskitError`` if the device cannot run the circuit."""
        return evaluate(self._stages.run(routed), self._hardware)
