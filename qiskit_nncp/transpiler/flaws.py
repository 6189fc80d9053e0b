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
from qiskit_nncp.model import problem
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.region import find_region
from qiskit_nncp.transpiler.from_dag import Block
from qiskit_nncp.transpiler.to_dag import Placed, leaves

_NO_GATES = ("measure", "reset")
_Z_ROTATIONS = {"rz", "p", "u1"}
_OFF_THE_Z_AXIS = {"sx", "sxdg", "h", "rx", "ry"}


class Flaw(NamedTuple):
    """An operation that a qubit lacks although others have it, or has with error 1."""

    qubit: int
    name: str
    is_missing: bool

    def __str__(self) -> str:
        if self.is_missing:
            return f"qubit {self.qubit} lacks '{self.name}'"
        return f"qubit {self.qubit} lacks a working '{self.name}' (its error is 1)"

    def affects(self, names: Collection[str]) -> bool:
        """Whether it can spoil operations of these names. Any gate may need one-qubit gates."""
        if self.name in _NO_GATES:
            return self.name in names
        return bool({*names} - {*_NO_GATES, "barrier", "delay"})


def find_flaws(target: Target, size: int) -> tuple[Flaw, ...]:
    """List the flaws of the ``size`` qubits of ``target``."""
    flaws = []
    gates: list[set[str]] = [set() for _ in range(size)]
    for name in sorted(target.operation_names):
        operation = target.operation_from_name(name)
        is_gate = isinstance(operation, Gate) and operation.num_qubits == 1 and name != "id"
        if not (is_gate or name in _NO_GATES):
            continue
        listed = target[name]
        for qubit in range(size):
            if None in listed or (qubit,) in listed:
                gates[qubit].update([name] if is_gate else [])
                if (getattr(listed.get((qubit,)), "error", None) or 0) >= 1:
                    flaws.append(Flaw(qubit, name, is_missing=False))
            elif listed and not is_gate:
                flaws.append(Flaw(qubit, name, is_missing=True))
    # Qubits may differ in their gates. That is a flaw only where the rest cannot stand in.
    models = [names for names in gates if _is_universal(names)] or [n for n in gates if n]
    for usual, _ in Counter(map(frozenset, models)).most_common(1):
        for qubit, names in enumerate(gates):
            if names < usual and not _is_universal(names):
                flaws += [Flaw(qubit, name, is_missing=True) for name in sorted(usual - names)]
    return tuple(sorted(flaws))


def _is_universal(names: set[str]) -> bool:
    return bool(
        names & {"u", "u2", "u3", "r"}
        or (names & _Z_ROTATIONS and names & _OFF_THE_Z_AXIS)
        or names >= {"rx", "ry"}
    )


def shunned(flaws: Iterable[Flaw], names: Collection[str]) -> set[int]:
    """Return the qubits that a circuit with operations of these names should keep off.

    A circuit without measurements is no exception, since an Estimator adds them later.
    """
    return {flaw.qubit for flaw in flaws if flaw.name != "reset" or "reset" in names}


def sound_qubits(
    flaws: Sequence[Flaw],
    circuit: Block,
    pinned: tuple[int, ...] | None,
    graph: CouplingGraph,
    chosen: Iterable[int] | None,
) -> Iterable[int] | None:
    """Return the ``chosen`` qubits, less each flawed one that the circuit can do without."""
    names = circuit.dag.count_ops() if flaws else {}
    allowed = set(range(graph.size) if chosen is None else chosen)
    unwanted = shunned(flaws, names) & allowed
    if not unwanted:
        return chosen
    operations = [problem.ProblemOp((qubit,)) for qubit in circuit.busy_qubits]
    operations += [problem.ProblemOp(pair, (), pair) for pair in set(circuit.pairs)]
    outline = problem.Problem(circuit.dag.num_qubits(), tuple(operations), pinned)

    def dead_couplers(qubits: set[int]) -> int | None:
        """How many the circuit may have to use on ``qubits``; ``None`` if it does not fit."""
        try:
            return len(find_region(outline, graph, sorted(qubits)).device.dead_edges)
        except InputError:
            return None

    if dead_couplers(allowed - unwanted) == 0:
        return allowed - unwanted
    size = len(allowed)
    for flaw in sorted(flaws, key=lambda flaw: (not flaw.affects(names), not flaw.is_missing)):
        dead = dead_couplers(allowed - {flaw.qubit}) if flaw.qubit in unwanted else None
        # A flaw that does not affect the circuit is not worth a dead coupler.
        if dead is not None and (flaw.affects(names) or dead == dead_couplers(allowed)):
            allowed.discard(flaw.qubit)
    return allowed if len(allowed) < size else chosen


def report_flaws(flaws: Sequence[Flaw], placed: list[Placed], target: Target, strict: bool) -> None:
    """Warn of the flaws that a route meets or, if ``strict`` and it cannot run, raise."""
    met: dict[int, dict[tuple[str, tuple[int, ...]], Operation]] = {f.qubit: {} for f in flaws}
    for instruction, locations, _ in leaves(placed):
        for location in met.keys() & locations:
            operation = (
                (instruction.operation or instruction.node.op) if instruction else SwapGate()
            )
            met[location][operation.name, locations] = operation
    found, is_fatal = [], False
    for flaw in flaws:
        affected = {key: op for key, op in met[flaw.qubit].items() if flaw.affects([key[0]])}
        if flaw.is_missing:
            if not all(_can_run(op, where, target) for (_, where), op in affected.items()):
                found.append(flaw)
                is_fatal = True
        elif affected:
            found.append(flaw)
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
