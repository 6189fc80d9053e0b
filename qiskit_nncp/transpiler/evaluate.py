"""The one evaluator of circuits on physical qubits: it reads the metrics off the instructions.

An instruction that the Target has counts as it is, with the Target's error rate. Any other counts
as the native gates that it will become, so a circuit can be evaluated before it is translated.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.metrics import Charge, total
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.model.noise import weight_of
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.transpiler.analysis.blocks import natives_in
from qiskit_nncp.transpiler.circuit import JUMPS


@in_bulk()
def evaluate(circuit: QuantumCircuit, hardware: Hardware, is_finished: bool = True) -> Metrics:
    """Return the metrics of a circuit on physical qubits, with 0 for the SWAPs.

    Each body of control flow counts once, and the deepest body counts for the depth. Unless the
    circuit ``is_finished``, its one-qubit gates are not the final ones, and have no error.
    """
    charges = _Pricer(hardware, is_finished).charges(
        circuit, range(circuit.num_qubits), circuit.clbits
    )
    return total(charges)


@dataclass(frozen=True)
class _Pricer:
    hardware: Hardware
    is_finished: bool

    def charges(
        self, circuit: QuantumCircuit, locations: Sequence[int], clbits: Sequence[Hashable]
    ) -> Iterator[Charge]:
        """Yield a charge for each instruction, with the wires of the outermost circuit."""
        location_of = dict(zip(circuit.qubits, locations, strict=True))
        clbit_of = dict(zip(circuit.clbits, clbits, strict=True))
        known: dict[object, Charge] = {}
        for item in circuit.data:
            if charge := known.get(key := (item.name, item.qubits)):
                yield charge
                continue
            at = tuple([location_of[qubit] for qubit in item.qubits])
            classical = tuple([clbit_of[clbit] for clbit in item.clbits])
            if item.is_control_flow():
                yield from self._control_flow(item, at, classical)
                continue
            yield (charge := self._charge(item, at, classical))
            if item.is_standard_gate():
                known[key] = charge

    def _control_flow(
        self, item: CircuitInstruction, at: tuple[int, ...], classical: tuple[Hashable, ...]
    ) -> Iterator[Charge]:
        bodies = [list(self.charges(body, at, classical)) for body in item.operation.blocks]
        for body in bodies:
            yield Charge(at, classical)
            yield from (charge._replace(depth=0) for charge in body)
        yield Charge(at, classical, depth=max(total(body).depth for body in bodies))

    def _charge(
        self, item: CircuitInstruction, at: tuple[int, ...], classical: tuple[Hashable, ...]
    ) -> Charge:
        if item.is_directive() or item.name in JUMPS:
            return Charge(at, classical)
        native, noise = self.hardware.table.instructions.get(item.name), self.hardware.noise
        is_pair = len(at) == 2
        if native and (native.is_on(at) or native.is_on(at[::-1])):
            error = native.calibration(at if native.is_on(at) else at[::-1]).error
            counts = self.is_finished or is_pair or item.name == "measure"
            return Charge(at, classical, int(is_pair), int(is_pair), weight_of(error) * counts)
        natives = self.hardware.natives or NativeGates()
        gates = natives_in(item.operation, natives) if is_pair else 0
        return Charge(
            at, classical, gates, gates, gates * noise.between(*at) if noise and gates else 0.0
        )
