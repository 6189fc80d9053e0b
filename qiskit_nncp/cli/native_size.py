"""What a routed circuit comes to on the hardware, by one measure for any router."""

from __future__ import annotations

from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import Bit
from qiskit.transpiler import CouplingMap, Target, generate_preset_pass_manager


class Size(NamedTuple):
    """Two-qubit gates, and the most of them that must run one after another."""

    gates: int
    depth: int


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

    def of(self, routed: QuantumCircuit) -> Size:
        """Raises a ``QiskitError`` if the hardware cannot run the circuit."""
        return size_of(self._stages.run(routed))


def size_of(circuit: QuantumCircuit) -> Size:
    """Count every block of control flow once, and take the deepest for the depth."""
    gates = 0
    depth_on: dict[Bit, int] = {}
    for instruction in circuit.data:
        if instruction.is_control_flow():
            blocks = [size_of(block) for block in instruction.operation.blocks]
            step = Size(sum(b.gates for b in blocks), max((b.depth for b in blocks), default=0))
        else:
            count = int(len(instruction.qubits) == 2 and not instruction.is_directive())
            step = Size(count, count)
        gates += step.gates
        wires = instruction.qubits + instruction.clbits
        start = max((depth_on.get(wire, 0) for wire in wires), default=0)
        depth_on.update(dict.fromkeys(wires, start + step.depth))
    return Size(gates, max(depth_on.values(), default=0))
