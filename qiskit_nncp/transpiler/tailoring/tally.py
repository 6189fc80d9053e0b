"""What a circuit on physical qubits costs, read off its instructions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qiskit_nncp.model.figures import Figures
from qiskit_nncp.model.hardware import Noise, weight_of
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.transpiler.tailoring.fusing import natives_in

Weigh = Callable[[str, tuple[int, ...]], float]
"""The weight, -ln(1 - error), of one instruction by its name and its qubits."""


def by_target(target: Target | None) -> Weigh:
    """Weigh every instruction that the Target has an error for."""

    def weigh(name: str, qubits: tuple[int, ...]) -> float:
        if target is None or name not in target.operation_names:
            return 0.0
        return weight_of(getattr(target[name].get(qubits), "error", None))

    return weigh


def by_noise(noise: Noise | None) -> Weigh:
    """Weigh two-qubit gates and measurements, for a circuit that is not yet translated."""

    def weigh(name: str, qubits: tuple[int, ...]) -> float:
        if noise and name == "measure":
            return noise.readout[qubits[0]]
        if noise and len(qubits) == 2:
            return noise.between(*qubits) * (SWAP_NATIVES if name == "swap" else 1)
        return 0.0

    return weigh


def tally(circuit: QuantumCircuit, weigh: Weigh) -> Figures:
    """Count a circuit whose two-qubit gates are native ones or SWAPs. Every block counts once."""
    gates, error = 0, 0.0
    free_at: dict[object, int] = defaultdict(int)
    for name, natives, qubits, clbits in _leaves(
        circuit, range(circuit.num_qubits), circuit.clbits
    ):
        gates += natives
        error += weigh(name, qubits) if name else 0.0
        if natives or len(qubits) + len(clbits) > 1:
            wires = (*qubits, *clbits)
            free_at.update(dict.fromkeys(wires, max([free_at[wire] for wire in wires]) + natives))
    return Figures(0, gates, max(free_at.values(), default=0), error)


def _leaves(
    circuit: QuantumCircuit, locations: Sequence[int], outer: Sequence[object]
) -> Iterator[tuple[str, int, tuple[int, ...], tuple[object, ...]]]:
    """Yield each instruction's name, natives and wires. What only orders others has no name."""
    location_of = dict(zip(circuit.qubits, locations, strict=True))
    clbit_of = dict(zip(circuit.clbits, outer, strict=True))
    for item in circuit.data:
        qubits = tuple([location_of[qubit] for qubit in item.qubits])
        clbits = tuple([clbit_of[clbit] for clbit in item.clbits])
        if item.is_control_flow():
            for block in item.operation.blocks:
                yield "", 0, qubits, clbits
                yield from _leaves(block, qubits, clbits)
            yield "", 0, qubits, clbits
        elif item.is_directive() or item.name in ("break_loop", "continue_loop"):
            yield "", 0, qubits, clbits
        elif len(qubits) != 2:
            yield item.name, 0, qubits, clbits
        elif item.is_standard_gate():
            yield item.name, SWAP_NATIVES if item.name == "swap" else 1, qubits, clbits
        else:
            yield item.name, natives_in(item.operation), qubits, clbits
