"""Writing each gate in the native gate, and the direction, that suits its coupler.

Qiskit's translation takes any direction that the Target lists, dead or not. It fails where
couplers differ in their gates, and it ignores fixed angles. So the gates on such couplers are
written here, and those on all others are left to Qiskit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qiskit.circuit import Operation
from qiskit.circuit.library import SwapGate

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.natives import Entangler, NativeGates
from qiskit_nncp.model.noise import weight_of
from qiskit_nncp.model.target import Site
from qiskit_nncp.objectives import Objective
from qiskit_nncp.transpiler.analysis.blocks import block_of
from qiskit_nncp.transpiler.circuit import (
    CircuitOp,
    PhysicalOp,
    RoutedCircuit,
    leaves,
    placed_bodies,
)
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.synthesis.cx_forms import SYMMETRIC, gate_by_gate
from qiskit_nncp.transpiler.synthesis.emit import phase_op, placed
from qiskit_nncp.transpiler.synthesis.entanglers import cx_in, in_iswaps, replaced
from qiskit_nncp.transpiler.synthesis.sequences import BOTH, GateSequence, is_standard, joined

_GATES_TO_TURN = 2
"""Running a gate such as CX the other way round takes so many one-qubit gates on each qubit."""


def fix_directions(routed: RoutedCircuit, device: Device, objective: Objective) -> RoutedCircuit:
    """Return the route with the gates rewritten that Qiskit's translation would get wrong."""
    writer = _Writer(device, objective)
    used = {at for op, at, _ in leaves(routed.gates) if op is None or op.pairs}
    if not any(map(writer.is_irregular, used)):
        return routed
    source = routed.source.instructions[0]
    return replace(routed, gates=writer.rewrite(routed.gates, source))


def has_dead_direction(gates: Sequence[PhysicalOp], hardware: Hardware) -> bool:
    """Whether some gate is on a coupler where one native gate or direction has error 1."""
    used = {at for op, at, _ in leaves(gates) if op is None or op.pairs}
    return any(_is_partly_dead(_options(at, hardware)) for at in used)


def _options(pair: Site, hardware: Hardware) -> list[tuple[Entangler, Site]]:
    """List the entanglers on a coupler, each with a direction that the Target has it in."""
    sites = (pair, pair[::-1])
    return [
        (each, site)
        for each in hardware.entanglers
        for site in sites
        if each.instruction.is_on(site)
    ]


def _is_partly_dead(options: list[tuple[Entangler, Site]]) -> bool:
    return len({entangler.instruction.works_on(site) for entangler, site in options}) > 1


class _Writer:
    def __init__(self, device: Device, objective: Objective) -> None:
        self.device, self.hardware, self.objective = device, device.hardware, objective
        self.natives = self.hardware.natives or NativeGates()
        self.known: dict[object, GateSequence] = {}
        self.verdicts: dict[Site, bool] = {}

    def is_irregular(self, pair: Site) -> bool:
        """Whether the gates on a coupler cannot be left to Qiskit."""
        if pair not in self.verdicts:
            self.verdicts[pair] = self._is_irregular(_options(pair, self.hardware))
        return self.verdicts[pair]

    def _is_irregular(self, options: list[tuple[Entangler, Site]]) -> bool:
        names = {entangler.gate.name for entangler, _ in options}
        fixed = {e.gate.name for e in self.hardware.entanglers if e.gate is e.instruction.operation}
        if not options or _is_partly_dead(options) or not fixed <= names:
            return bool(options)
        if not self.objective.counts_natives:
            return False
        is_translated = self.natives.rotation or any(
            entangler.per_cx == 1 and not entangler.gate.params and is_standard(entangler.gate)
            for entangler, _ in options
        )
        rates = {(e.gate.name, e.instruction.calibration(site).error) for e, site in options}
        return not is_translated or (self.objective.uses_noise and len(rates) > len(names))

    def rewrite(self, gates: Sequence[PhysicalOp], source: CircuitOp) -> list[PhysicalOp]:
        """Return ``gates`` with those on irregular couplers in the couplers' own gates."""
        found: list[PhysicalOp] = []
        phase: Any = 0.0
        for item in gates:
            op, at, _ = item
            if op and op.bodies and (op.pairs or item.bodies):
                bodies = tuple(self.rewrite(body, source) for body in placed_bodies(item))
                found.append(item._replace(bodies=bodies))
                continue
            sequence = None
            if (op is None or op.pairs) and self.is_irregular(at):
                sequence = self._on_coupler((op.operation or op.node.op) if op else SwapGate(), at)
            found += [item] if sequence is None else placed(sequence, source, at)
            phase += 0.0 if sequence is None else sequence.phase
        return phase_op(phase, source) + found

    def _on_coupler(self, operation: Operation, at: Site) -> GateSequence | None:
        """Write one gate for a coupler, or return ``None`` if it has no matrix."""
        key = None if operation.params or not is_standard(operation) else (operation.name, at)
        if key in self.known:
            return self.known[key]
        if (sequence := self._write(operation, at)) and key:
            self.known[key] = sequence
        return sequence

    def _write(self, operation: Operation, at: Site) -> GateSequence | None:
        entangler, site = min(
            _options(at, self.hardware), key=lambda o: self._rank(o[0], o[1], operation, at)
        )
        way = BOTH if site == at else BOTH[::-1]
        # A native gate stays, the better way round, unless the choice above is about that gate.
        ways = [BOTH, BOTH[::-1]][: 1 + (operation.name in SYMMETRIC)]
        ways = [w for w in ways if self.device.runs(operation, (at[w[0]], at[w[1]]))]
        is_entangler = operation.name == entangler.gate.name and not operation.params
        if is_entangler and (way == BOTH or operation.name in SYMMETRIC):
            return GateSequence([(operation, way)])
        if ways and not (is_entangler and self.objective.uses_noise):
            native = self.hardware.table.instructions[operation.name]
            best = min(ways, key=lambda w: native.calibration((at[w[0]], at[w[1]])).error or 0)
            return GateSequence([(operation, best)])
        if (block := block_of(operation, NativeGates())) is None:
            return None
        if entangler.is_iswap and operation.name in ("iswap", "swap"):
            in_iswap = (
                block.flat if operation.name == "iswap" else in_iswaps(GateSequence([]), True)
            )
            return replaced(in_iswap, entangler, way).as_gates()
        own, parts = gate_by_gate(block.flat), []
        for step in own.steps:
            if len(step[1]) == 2:
                parts.append((self._cx(entangler, way if step[1] == BOTH else way[::-1]), step[1]))
            else:
                parts.append((GateSequence([step]), BOTH))
        return joined(parts).with_phase(own.phase).as_gates()

    def _cx(self, entangler: Entangler, way: tuple[int, ...]) -> GateSequence:
        if (key := (entangler.gate.name, way, None)) not in self.known:
            self.known[key] = cx_in(entangler, way)
        return self.known[key]

    def _rank(self, entangler: Entangler, site: Site, operation: Operation, at: Site) -> tuple:
        """Order the ways to write a gate: working, in few gates, with little error, unchanged."""
        count = 1 if entangler.is_iswap and self.natives.is_iswap else entangler.per_cx
        is_unchanged, noise = (
            entangler.gate.name == operation.name and site == at,
            self.hardware.noise,
        )
        weight = 0.0
        if noise and self.objective.uses_noise:
            is_turned = site != at and entangler.gate.name not in SYMMETRIC
            weight = weight_of(entangler.instruction.calibration(site).error)
            weight += is_turned * _GATES_TO_TURN * sum(noise.pulse[x] for x in at)
        has_free_angle = entangler.gate is not entangler.instruction.operation
        return (
            not entangler.instruction.works_on(site),
            count,
            has_free_angle,
            weight,
            not is_unchanged,
        )
