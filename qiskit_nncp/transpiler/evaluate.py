"""The one evaluator of circuits on physical qubits: it reads the metrics off the instructions.

An instruction that the Target has counts as it is, with the Target's error rate. Any other counts
as the native gates that it will become, so a circuit can be evaluated before it is translated.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Delay
from qiskit.utils import apply_prefix

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.metrics import Charge, readouts, total
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.model.noise import Noise, weight_of
from qiskit_nncp.objectives import GATES, Metrics, Objective
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.analysis.blocks import natives_in
from qiskit_nncp.transpiler.circuit import JUMPS


@gc_paused()
def evaluate(
    circuit: QuantumCircuit,
    hardware: Hardware,
    objective: Objective = GATES,
    is_finished: bool = True,
    read_at_end: Sequence[int] = (),
) -> Metrics:
    """Return the metrics that ``objective`` needs of a circuit on physical qubits, but its SWAPs.

    Each body of control flow counts once, and the deepest body counts for the depth. Unless the
    circuit ``is_finished``, its one-qubit gates are not the final ones, and have no error and no
    duration. The physical qubits ``read_at_end`` are measured after it.
    """
    noise = hardware.noise_for(objective)
    pricer = _Pricer(hardware, noise, is_finished)
    charges = list(pricer.charges(circuit, range(circuit.num_qubits), circuit.clbits))
    return total(charges + readouts(read_at_end, noise), noise.timing) if noise else total(charges)


@dataclass(frozen=True)
class _Pricer:
    hardware: Hardware
    noise: Noise | None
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
            yield Charge(at, classical, is_idle=True)
            yield from (charge._replace(depth=0) for charge in body)
        yield Charge(at, classical, depth=max(total(body).depth for body in bodies), is_idle=True)

    def _charge(
        self, item: CircuitInstruction, at: tuple[int, ...], classical: tuple[Hashable, ...]
    ) -> Charge:
        if item.is_directive() or item.name in JUMPS:
            return Charge(at, classical, is_idle=True)
        if item.name == "delay":
            return Charge(at, classical, seconds=self._seconds_of(item.operation), is_idle=True)
        native, noise = self.hardware.table.instructions.get(item.name), self.noise
        gates = int(len(at) == 2)
        if native and (native.is_on(at) or native.is_on(at[::-1])):
            if not (self.is_finished or gates or item.name == "measure"):
                return Charge(at, classical, is_idle=True)
            error, seconds = native.calibration(at if native.is_on(at) else at[::-1])
            return Charge(at, classical, gates, gates, weight_of(error), seconds or 0.0)
        gates = gates and natives_in(item.operation, self.hardware.natives or NativeGates())
        if not (noise and gates):
            return Charge(at, classical, gates, gates, is_idle=not gates)
        seconds = gates * noise.timing.between(*at) if noise.timing else 0.0
        return Charge(at, classical, gates, gates, gates * noise.between(*at), seconds)

    def _seconds_of(self, delay: Delay) -> float:
        """Return a delay's duration, or 0 if that is unbound, a stretch, or in an unknown unit."""
        if not isinstance(delay.duration, Real):
            return 0.0
        if delay.unit == "dt":
            return float(delay.duration) * (self.hardware.table.dt or 0.0)
        return apply_prefix(delay.duration, delay.unit)
