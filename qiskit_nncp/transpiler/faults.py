"""Physical qubits whose one-qubit gates, measurement or reset are missing or always fail."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import Gate, Operation, QuantumCircuit, SessionEquivalenceLibrary
from qiskit.circuit.library import SwapGate
from qiskit.transpiler import Target, TranspilerError
from qiskit.transpiler.passes import BasisTranslator

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.model.target import TargetTable
from qiskit_nncp.transpiler.circuit import PhysicalOp, leaves

_NO_GATES = ("measure", "reset")
_Z_ROTATIONS = {"rz", "p", "u1"}
_OFF_THE_Z_AXIS = {"sx", "sxdg", "h", "rx", "ry"}


class Fault(NamedTuple):
    """An operation that a qubit lacks although others have it, or has with error 1."""

    qubit: int
    name: str
    is_missing: bool

    def __str__(self) -> str:
        if self.is_missing:
            return f"qubit {self.qubit} lacks '{self.name}'"
        return f"qubit {self.qubit} lacks a working '{self.name}' (its error is 1)"

    def affects(self, names: Collection[str]) -> bool:
        """Whether the fault can spoil operations of these names. Any gate may need others."""
        if self.name in _NO_GATES:
            return self.name in names
        return bool({*names} - {*_NO_GATES, "barrier", "delay"})


def find_faults(table: TargetTable) -> tuple[Fault, ...]:
    """List the faults of a Target's qubits."""
    faults = []
    gates: list[set[str]] = [set() for _ in range(table.size)]
    for each in table.of_width(1):
        is_gate = isinstance(each.operation, Gate) and each.name != "id"
        for qubit in range(table.size) if is_gate or each.name in _NO_GATES else ():
            if each.is_on((qubit,)):
                gates[qubit].update([each.name] if is_gate else [])
                if not each.works_on((qubit,)):
                    faults.append(Fault(qubit, each.name, is_missing=False))
            elif each.sites and not is_gate:
                faults.append(Fault(qubit, each.name, is_missing=True))
    # Qubits may differ in their gates. That is a fault only where the rest cannot stand in.
    models = [names for names in gates if _is_universal(names)] or [n for n in gates if n]
    for usual, _ in Counter(map(frozenset, models)).most_common(1):
        for qubit, names in enumerate(gates):
            if names < usual and not _is_universal(names):
                faults += [Fault(qubit, name, is_missing=True) for name in sorted(usual - names)]
    return tuple(sorted(faults))


def _is_universal(names: set[str]) -> bool:
    return bool(
        names & {"u", "u2", "u3", "r"}
        or (names & _Z_ROTATIONS and names & _OFF_THE_Z_AXIS)
        or names >= {"rx", "ry"}
    )


def faulty_qubits(faults: Iterable[Fault], names: Collection[str]) -> set[int]:
    """Return the qubits that a circuit with operations of these names should keep off.

    A circuit without measurements is no exception, since an Estimator adds them later.
    """
    return {fault.qubit for fault in faults if fault.name != "reset" or "reset" in names}


def usable_qubits(
    faults: Sequence[Fault],
    outline: Problem,
    names: Collection[str],
    graph: CouplingGraph,
    chosen: Iterable[int] | None,
) -> Iterable[int] | None:
    """Return the ``chosen`` qubits, less each faulty one that a circuit can do without.

    ``outline`` has the circuit's qubits and pairs, and ``names`` those of its operations.
    """
    allowed = set(range(graph.size) if chosen is None else chosen)
    unwanted = faulty_qubits(faults, names) & allowed
    if not unwanted:
        return chosen

    def dead_couplers(qubits: set[int]) -> int | None:
        """Count the dead couplers that may be needed, or return ``None`` if nothing fits."""
        try:
            return len(find_region(outline, graph, sorted(qubits)).device.dead_edges)
        except InputError:
            return None

    if dead_couplers(allowed - unwanted) == 0:
        return allowed - unwanted
    size = len(allowed)
    for fault in sorted(faults, key=lambda fault: (not fault.affects(names), not fault.is_missing)):
        dead = dead_couplers(allowed - {fault.qubit}) if fault.qubit in unwanted else None
        # A fault that does not affect the circuit is not worth a dead coupler.
        if dead is not None and (fault.affects(names) or dead == dead_couplers(allowed)):
            allowed.discard(fault.qubit)
    return allowed if len(allowed) < size else chosen


def report_faults(
    faults: Sequence[Fault], placed: list[PhysicalOp], target: Target, strict: bool
) -> None:
    """Warn of the faults that a route meets or, if ``strict`` and it cannot run, raise."""
    met: dict[int, dict[tuple[str, tuple[int, ...]], Operation]] = {f.qubit: {} for f in faults}
    for instruction, locations, _ in leaves(placed):
        for location in met.keys() & locations:
            operation = (
                (instruction.operation or instruction.node.op) if instruction else SwapGate()
            )
            met[location][operation.name, locations] = operation
    found, is_fatal = [], False
    for fault in faults:
        affected = {key: op for key, op in met[fault.qubit].items() if fault.affects([key[0]])}
        if fault.is_missing:
            if not all(_can_run(op, where, target) for (_, where), op in affected.items()):
                found.append(fault)
                is_fatal = True
        elif affected:
            found.append(fault)
    if not found:
        return
    message = (
        f"The circuit cannot keep off the device's faulty qubits: {', '.join(map(str, found))}. "
        "Use a larger device, allow more qubits, or pin another layout."
    )
    if strict and is_fatal:
        raise InputError(message)
    warnings.warn(message, stacklevel=2)


def _can_run(operation: Operation, locations: tuple[int, ...], target: Target) -> bool:
    if any(target.instruction_supported(operation.name, q) for q in (locations, locations[::-1])):
        return True
    alone = QuantumCircuit(target.num_qubits, operation.num_clbits)
    alone.append(operation, locations, alone.clbits)
    try:
        translated = BasisTranslator(SessionEquivalenceLibrary, None, target)(alone)
    except TranspilerError:
        return False
    return all(
        target.instruction_supported(item.name, (translated.find_bit(item.qubits[0]).index,))
        for item in translated.data
        if len(item.qubits) == 1
    )
