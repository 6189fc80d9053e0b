"""The synthesis step: from blocks placed on physical qubits to the gates that are written."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from qiskit.circuit.library import GlobalPhaseGate, SwapGate

from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.natives import iswaps_for
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.analysis.blocks import Block
from qiskit_nncp.transpiler.analysis.commutation import BasisChanges
from qiskit_nncp.transpiler.circuit import (
    CircuitOp,
    PhysicalOp,
    RoutedCircuit,
    footprint,
    placed_bodies,
)
from qiskit_nncp.transpiler.synthesis.cx_forms import as_bridge
from qiskit_nncp.transpiler.synthesis.cz_forms import SWAP, count_cz, with_choice
from qiskit_nncp.transpiler.synthesis.entanglers import in_iswaps
from qiskit_nncp.transpiler.synthesis.pulses import as_matrices, with_few_pulses
from qiskit_nncp.transpiler.synthesis.sequences import BOTH, GateSequence, is_standard, joined


@gc_paused()
def synthesise(
    routed: RoutedCircuit, hardware: Hardware, options: Options, may_merge_1q: bool
) -> RoutedCircuit:
    """Return the route with the gates that its moves stand for.

    Where native gates count, each block is written in those, and merged with its SWAP. Otherwise
    the circuit keeps its own gates, except in bridges. If ``may_merge_1q``, the one-qubit
    gates for a device with CZ and SX are merged, and written in few pulses.
    """
    if not options.beyond_plain_swaps:
        return routed
    emitter, instructions = _Emitter(hardware, options), routed.source.instructions
    if may_merge_1q and options.cost_model.counts_natives and hardware.runs_cz_and_sx:
        gates = emitter.emit_pulses(routed.moves, instructions[0]) if instructions else []
        return replace(routed, gates=gates)
    return replace(routed, gates=emitter.emit(routed.moves, may_merge=True))


def placed(sequence: GateSequence, source: CircuitOp, at: Sequence[int]) -> list[PhysicalOp]:
    """Put the gates that are written for ``source`` on the locations ``at``, less their phase."""
    return [
        PhysicalOp(_written(source, operation, qubits), tuple([at[q] for q in qubits]))
        for operation, qubits in sequence.steps
    ]


def phase_op(phase: Any, source: CircuitOp) -> list[PhysicalOp]:
    """Return an instruction that `to_dag` adds to the global phase, or none for a phase of 0."""
    is_zero = isinstance(phase, float) and phase == 0
    return [] if is_zero else placed(GateSequence([(GlobalPhaseGate(phase), ())]), source, ())


def _written(source: CircuitOp, operation: Any, qubits: tuple[int, ...]) -> CircuitOp:
    pairs: Any = (qubits,) if len(qubits) == 2 else ()
    return CircuitOp(source.node, operation.name, qubits, (), (), pairs, operation=operation)


def _check_price(count: int, price: int | None) -> None:
    if count != price:
        raise ReplayError(f"A block that is priced at {price} gates was written in {count}")


def _merged(moves: Sequence[PhysicalOp], may_merge: bool) -> Iterator[tuple[PhysicalOp, bool]]:
    """Yield each move, and whether it is a block that has merged with the SWAP after it."""
    is_merged = False
    for move, following in zip_longest(moves, moves[1:]):
        if is_merged:
            is_merged = False
            continue
        op, at, _ = move
        if may_merge and op and op.block and following and following.instruction is None:
            is_merged = len(at) == 2 and following.locations in (at, at[::-1])
        yield move, is_merged


class _Emitter:
    """Writes one route. Each distinct block is synthesised once for each way that it runs."""

    def __init__(self, hardware: Hardware, options: Options) -> None:
        self.natives = hardware.natives_for(options.cost_model)
        self.in_natives = options.cost_model.counts_natives
        # Qiskit turns each of these gates into one native gate.
        self.kept = {"cx", "cz"} | {e.gate.name for e in hardware.entanglers if not e.gate.params}
        self.basis_changes = BasisChanges()
        self.known: dict[tuple[Block, bool, bool], GateSequence] = {}

    def emit(self, moves: Sequence[PhysicalOp], may_merge: bool) -> list[PhysicalOp]:
        """Return the gates of some moves, in CXs where native gates count."""
        gates: list[PhysicalOp] = []
        phase, source = 0.0, None
        for move, is_mirrored in _merged(moves, may_merge and self.in_natives):
            op, at, _ = move
            if op is None or op.block is None:
                gates.append(self._with_bodies(move))
                continue
            if (key := (op.block, is_mirrored, move.is_bridge)) not in self.known:
                self.known[key] = self._write(*key).as_gates()
            sequence, source = self._with_basis_changes(self.known[key], move, is_mirrored), op
            sequence = sequence if sequence is self.known[key] else sequence.as_gates()
            gates += placed(sequence, op, at)
            phase += sequence.phase
        return phase_op(phase, source) + gates if source else gates

    def emit_pulses(self, moves: Sequence[PhysicalOp], source: CircuitOp) -> list[PhysicalOp]:
        """Return the gates of some moves in CZ, SX, X and RZ, with few one-qubit pulses."""
        parts: list[tuple[GateSequence, Sequence[int]]] = []
        known: dict[tuple[Block, bool, bool], GateSequence] = {}
        for move, is_mirrored in _merged(moves, may_merge=True):
            op, at, _ = move
            if op is None or op.block is None:
                at = footprint(move)
                step = self._with_bodies(move) if op else SWAP, tuple(range(len(at)))
                parts.append((GateSequence([step]), at))
                continue
            if (key := (op.block, is_mirrored, move.is_bridge)) not in known:
                write = self._write_with_choice if op.pairs else self._write
                known[key] = as_matrices(write(*key))
            parts.append((self._with_basis_changes(known[key], move, is_mirrored), at))
        steps, phase = with_few_pulses(joined(parts))
        return phase_op(phase, source) + [
            step if isinstance(step, PhysicalOp) else PhysicalOp(_written(source, step, at), at)
            for step, at in steps
        ]

    def _with_bodies(self, move: PhysicalOp) -> PhysicalOp:
        op = move.instruction
        if not (op and op.bodies and (op.pairs or op.jumps) and self.in_natives):
            return move
        bodies = (self.emit(body, may_merge=False) for body in placed_bodies(move))
        return move._replace(bodies=tuple(bodies))

    def _with_basis_changes(
        self, sequence: GateSequence, move: PhysicalOp, is_mirrored: bool
    ) -> GateSequence:
        """Put the gates of a move between the matrices that its commutation sets call for."""
        assert move.instruction is not None
        places = move.instruction.places
        entering, leaving = self.basis_changes.around(places) if places else ({}, {})
        if not (entering or leaving):
            return sequence
        starts = (0, len(move.locations) - 1)
        ends = starts[::-1] if is_mirrored else starts
        before = [(matrix, (starts[wire],)) for wire, matrix in entering.items()]
        after = [(matrix, (ends[wire],)) for wire, matrix in leaving.items()]
        return GateSequence([*before, *sequence.steps, *after], sequence.phase)

    def _write_with_choice(self, block: Block, is_mirrored: bool, is_bridged: bool) -> GateSequence:
        if (sequence := with_choice(block, is_mirrored, is_bridged)) is None:
            return self._write(block, is_mirrored, is_bridged)
        price = block.kind.bridged if is_bridged else block.kind[is_mirrored]
        _check_price(count_cz(sequence), price)
        return sequence

    def _write(self, block: Block, is_mirrored: bool, is_bridged: bool) -> GateSequence:
        if is_bridged:
            return as_bridge(block.in_cx(False))
        if not self.in_natives or block.width == 1 or (self._is_kept(block) and not is_mirrored):
            return block.gates
        price, per_gate = block.kind[is_mirrored], self.natives.per_cx
        assert price is not None
        sequence = self._without_swap(block, is_mirrored)
        count = sequence.natives * per_gate
        if self.natives.has_swap and count > price:
            other = self._without_swap(block, not is_mirrored)
            sequence = GateSequence([*other.steps, (SwapGate(), BOTH)], other.phase)
            count = other.natives * per_gate + 1
        _check_price(count, price)
        return sequence

    def _without_swap(self, block: Block, is_mirrored: bool) -> GateSequence:
        """Write a block, and then a SWAP if ``is_mirrored``, without the native SWAP gate."""
        if not self.natives.is_iswap:
            return block.in_cx(is_mirrored)
        own, other = block.in_cx(is_mirrored), block.in_cx(not is_mirrored)
        is_odd = iswaps_for(other.natives, True) < iswaps_for(own.natives, False)
        return in_iswaps(other if is_odd else own, is_odd)

    def _is_kept(self, block: Block) -> bool:
        gate = block.gates.steps[0][0]
        is_alone = len(block.gates.steps) == 1 and block.kind.plain == 1
        return is_alone and gate.name in self.kept and is_standard(gate)
