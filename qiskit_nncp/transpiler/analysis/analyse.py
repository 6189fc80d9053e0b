"""The analysis step: from a circuit's instructions to priced blocks in commutation sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.gc_pause import gc_paused
from qiskit_nncp.transpiler.analysis.blocks import Block, BlockCache, find_weyl_sizes, natives_in
from qiskit_nncp.transpiler.analysis.commutation import AxisMaps, with_commutation_sets
from qiskit_nncp.transpiler.analysis.commutative_consolidation import brought_together
from qiskit_nncp.transpiler.analysis.consolidate import Consolidator
from qiskit_nncp.transpiler.circuit import Circuit, CircuitOp
from qiskit_nncp.transpiler.synthesis.sequences import GateSequence, samples_of
from qiskit_nncp.transpiler.synthesis.weyl import as_local

_CONSOLIDATION_ROUNDS = 2
"""Gates that cancel in one round of commutative consolidation bring others within reach."""

_MOST_GATES_FOR_VARIANTS = 16
"""Up to so many two-qubit gates, a proof is likely, and routing twice is cheap."""

_LEAST_REGULAR = 0.7
"""A circuit may repeat a layer if this part of its gates is on pairs that have equally many."""

_FEW_JOINED = 0.05
"""Consolidation across layers that saves less than this part of the gates gets no route."""

_NEARLY_LOCAL = 1e-3
"""Qiskit's optimization rounds no gate with a larger Weyl coordinate to one-qubit gates."""


class Analysis(NamedTuple):
    """A circuit as the solvers should see it.

    Attributes:
        source: The circuit.
        variants: The circuit in blocks. Consolidated gates commute less and hide a repeated layer,
            so a short or a layered circuit may also have a variant without consolidation.
        natives: The gates that the blocks are priced in.
    """

    source: Circuit
    variants: list[Circuit]
    natives: NativeGates


@gc_paused()
def analyse(circuit: Circuit, hardware: Hardware, options: Options, is_rounded: bool) -> Analysis:
    """Consolidate gates, find those that commute, and price them. Plain routing needs none of that.

    ``is_rounded`` says whether a later stage drops the gates that are nearly the identity.

    Raises:
        InputError: If the objective cannot be priced on this device.
    """
    objective = options.cost_model
    natives = hardware.natives_for(objective)
    if not options.beyond_plain_swaps:
        return Analysis(circuit, [circuit], natives)
    analyser = _Analyser(natives, options, is_rounded)
    ops = [analyser.with_block(op) for op in circuit.instructions]
    variants = [analyser.run(ops, objective.counts_natives)]
    if objective.counts_natives and not circuit.has_control_flow:
        variants = _with_unconsolidated(variants[0], ops, analyser)
    return Analysis(circuit, [Circuit(circuit.dag, each) for each in variants], natives)


def _with_unconsolidated(
    consolidated: list[CircuitOp], ops: list[CircuitOp], analyser: _Analyser
) -> list[list[CircuitOp]]:
    """Return the variants of ``ops`` that are worth routing, of which ``consolidated`` is one."""
    pairs = _pairs(consolidated)
    if len(_pairs(ops)) <= _MOST_GATES_FOR_VARIANTS:
        if analyser.objective.is_additive:
            plain = analyser.run(ops, saves_natives=False)
            return [consolidated] if _pairs(plain) == pairs else [consolidated, plain]
    elif _is_layered(ops) and len(_gates_per_pair(consolidated)) < len(pairs):
        plain = analyser.run(ops, saves_natives=False)
        joined = 1 - len(pairs) / max(len(_pairs(plain)), 1)
        # Joining gates of two layers halves them at most. More means blocks within a layer.
        if 0 < joined < 0.5 and _is_layered(plain) and _mostly_commutes(plain):
            return [plain] if joined < _FEW_JOINED else [consolidated, plain]
    return [consolidated]


def _gates_per_pair(ops: Sequence[CircuitOp]) -> list[int]:
    return list(Counter(frozenset(op.pairs[0]) for op in ops if op.pairs).values())


def _is_layered(ops: Sequence[CircuitOp]) -> bool:
    """Return whether most gates are on pairs that have the same number of gates, and not one."""
    counts = _gates_per_pair(ops)
    usual, pairs = Counter(counts).most_common(1)[0]
    return usual > 1 and usual * pairs >= _LEAST_REGULAR * sum(counts)


def _mostly_commutes(ops: Sequence[CircuitOp]) -> bool:
    """Return whether most two-qubit gates are in a commutation set, so that a layer can reverse."""
    commuting = sum(any(op.axes or ()) for op in ops if op.pairs)
    return commuting >= _LEAST_REGULAR * len(_pairs(ops))


def natives_inside(op: CircuitOp) -> int:
    """Return the native gates in all bodies of a priced control-flow instruction."""
    inner = (each for body in op.bodies for each in body.instructions if each.pairs)
    return sum(natives_inside(each) if each.bodies else each.kind.plain for each in inner)


def _pairs(ops: Sequence[CircuitOp]) -> list[object]:
    return [op.pairs for op in ops if op.pairs]


class _Analyser:
    def __init__(self, natives: NativeGates, options: Options, is_rounded: bool) -> None:
        self.natives, self.order, self.objective = natives, options.order, options.cost_model
        self.is_rounded = is_rounded
        self.cache, self.maps = BlockCache(natives), AxisMaps()

    def with_block(self, op: CircuitOp) -> CircuitOp:
        """Give an instruction its block, if it is a gate on one qubit or on a pair."""
        if op.classical or op.bodies or op.jumps or not (len(op.qubits) == 1 or op.pairs):
            return op
        return op._replace(block=self.cache.of_node(op.node))

    def run(self, ops: list[CircuitOp], saves_natives: bool) -> list[CircuitOp]:
        """Return the blocks of one variant, and the instructions that are in none."""
        consolidator = Consolidator(self.cache, self.maps, self.order, saves_natives)
        ops = self._priced_in_sets(consolidator.consolidate(ops))
        for _ in range(_CONSOLIDATION_ROUNDS if saves_natives and self.order == "commuting" else 0):
            if (reordered := brought_together(ops, self.cache)) is None:
                break
            ops = self._priced_in_sets(consolidator.consolidate(reordered))
        return ops

    def _priced_in_sets(self, ops: list[CircuitOp]) -> list[CircuitOp]:
        find_weyl_sizes({op.block: None for op in ops if op.block and op.pairs})
        priced: list[CircuitOp] = []
        for op in ops:
            priced += self._split(self._priced(op)) if op.pairs else [op]
        if self.order != "commuting":
            return priced
        return with_commutation_sets(priced, self.maps, may_turn=not self.natives.is_discrete)

    def _priced(self, op: CircuitOp) -> CircuitOp:
        if op.block and op.pairs:
            return op if op.kind == op.block.kind else op._replace(kind=op.block.kind)
        if not (self.objective.counts_natives and op.pairs):
            return op
        if not op.bodies:
            return op._replace(kind=GateKind(natives_in(op.node.op, self.natives)))

        def plain(inner: CircuitOp) -> CircuitOp:
            """Inside control flow each gate is written by itself, and none merges or is bridged."""
            inner = self._priced(inner if inner.block else self.with_block(inner))
            return inner._replace(kind=GateKind(inner.kind.plain))

        bodies = (Circuit(body.dag, list(map(plain, body.instructions))) for body in op.bodies)
        op = op._replace(bodies=tuple(bodies))
        # The gates of an instruction with several pairs are shown to the solvers one by one.
        is_one_gate = len(op.pairs) == 1 and self.objective.is_additive
        return op._replace(kind=GateKind(natives_inside(op) * is_one_gate))

    def _split(self, op: CircuitOp) -> list[CircuitOp]:
        """Take apart a block that is only two one-qubit gates, since it needs no neighbours."""
        block = op.block
        if not (block and self.objective.counts_natives):
            return [op]
        may_round = self.is_rounded and block.uses_matrix and max(block.weyl_sizes) < _NEARLY_LOCAL
        local = as_local(block.samples[0]) if may_round else None
        if local is None and block.kind_in_cx.plain:
            return [op]
        steps, phase = (local or block.in_cx(False)).as_gates()
        halves = []
        for wire, qubit in enumerate(op.qubits):
            # A global phase has no qubits, and goes with the first half.
            own = [(gate, (0,)[: len(at)]) for gate, at in steps if (at or (0,)) == (wire,)]
            half = GateSequence(list(own), 0.0 if wire else phase)
            part = Block(half, half, samples_of(half, 1), self.natives)
            positions = () if wire else op.positions
            halves.append(CircuitOp(op.node, op.name, (qubit,), positions, block=part))
        return halves
