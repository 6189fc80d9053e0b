"""What a circuit on physical qubits costs, read off its instructions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.transpiler import Target

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.noise import weight_of
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.transpiler.tailoring.pricing import natives_in

Price = Callable[[CircuitInstruction, tuple[int, ...]], tuple[int, float]]
"""The native two-qubit gates of an instruction on some locations, and its -ln(1 - error)."""


def as_finished(target: Target | None) -> Price:
    """For a translated circuit: weigh every instruction that the Target has an error for."""
    names = set() if target is None else set(target.operation_names)

    def price(item: CircuitInstruction, at: tuple[int, ...]) -> tuple[int, float]:
        if target is None or item.name not in names:
            return _natives(item, ("cx",)), 0.0
        return int(len(at) == 2), weight_of(getattr(target[item.name].get(at), "error", None))

    return price


def as_written(hardware: Hardware) -> Price:
    """For a circuit that is not yet translated: weigh two-qubit gates and measurements."""
    noise = hardware.noise

    def price(item: CircuitInstruction, at: tuple[int, ...]) -> tuple[int, float]:
        natives = _natives(item, ("cx", *(each.instruction.name for each in hardware.entanglers)))
        if noise and item.name == "measure":
            return 0, noise.readout[at[0]]
        return natives, natives * noise.between(*at) if noise and natives else 0.0

    return price


def _natives(item: CircuitInstruction, names: Collection[str | None]) -> int:
    if len(item.qubits) != 2:
        return 0
    if item.is_standard_gate() and (item.name == "swap" or item.name in names):
        return SWAP_NATIVES if item.name == "swap" else 1
    return natives_in(item.operation)


def tally(circuit: QuantumCircuit, price: Price) -> Metrics:
    """Add a circuit up. Every block of control flow counts once, and after the one before it."""
    gates, error = 0, 0.0
    free_at: dict[object, int] = defaultdict(int)
    for item, qubits, clbits in _leaves(circuit, range(circuit.num_qubits), circuit.clbits):
        natives, weight = (0, 0.0) if item is None else price(item, qubits)
        gates += natives
        error += weight
        if len(wires := (*qubits, *clbits)) > 1:
            free_at.update(dict.fromkeys(wires, max([free_at[wire] for wire in wires]) + natives))
    return Metrics(0, gates, max(free_at.values(), default=0), error)


def _leaves(
    circuit: QuantumCircuit, locations: Sequence[int], outer: Sequence[object]
) -> Iterator[tuple[CircuitInstruction | None, tuple[int, ...], tuple[object, ...]]]:
    """Yield each instruction with its wires, or ``None`` for what only orders others."""
    location_of = dict(zip(circuit.qubits, locations, strict=True))
    clbit_of = dict(zip(circuit.clbits, outer, strict=True))
    for item in circuit.data:
        qubits = tuple([location_of[qubit] for qubit in item.qubits])
        clbits = tuple([clbit_of[clbit] for clbit in item.clbits])
        if item.is_control_flow():
            for block in item.operation.blocks:
                yield None, qubits, clbits
                yield from _leaves(block, qubits, clbits)
            yield None, qubits, clbits
        elif item.is_directive() or item.name in ("break_loop", "continue_loop"):
            yield None, qubits, clbits
        else:
            yield item, qubits, clbits
