"""Blocks: unitary gates on one qubit or one pair that are routed as one, and what they cost.

A block says what its gates do and not where they are, so equal gates share one block, and all
that is worked out about it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import Operation
from qiskit.dagcircuit import DAGOpNode

from qiskit_nncp.model.moves import BRIDGE_NATIVES, GateKind, kind_at, weyl_sizes
from qiskit_nncp.model.natives import NativeGates
from qiskit_nncp.transpiler.synthesis import cx_forms, weyl
from qiskit_nncp.transpiler.synthesis.sequences import (
    SWAP_MATRIX,
    GateSequence,
    Matrix,
    definition_of,
    expanded,
    joined,
    on_wires,
    samples_of,
)

Part = tuple["Block", tuple[int, ...]]
"""A block, with the qubits of a larger block that it acts on."""


class Block:
    """Unitary gates on the qubits 0 and 1, or on qubit 0 alone.

    Attributes:
        gates: The operations as the circuit has them.
        flat: The operations as standard gates and matrices.
        width: The number of qubits, 1 or 2.
        natives: The gates that the block is priced and written in.
        samples: The block's matrix in a stack of one or, if it has unbound parameters, its
            matrices at several unrelated values.
        is_bound: Whether the block has one matrix.
    """

    def __init__(
        self, gates: GateSequence, flat: GateSequence, samples: Matrix, natives: NativeGates
    ) -> None:
        self.gates, self.flat, self.natives, self.samples = gates, flat, natives, samples
        self.width, self.is_bound = samples.shape[1] // 2, len(samples) == 1
        self._forms: dict[bool, GateSequence] = {}

    @property
    def uses_matrix(self) -> bool:
        """Whether the block may be written anew from its matrix, and not only from its gates."""
        return self.is_bound and not self.natives.is_discrete

    @cached_property
    def weyl_sizes(self) -> list[float]:
        """The absolute Weyl coordinates of a bound block on two qubits."""
        return weyl_sizes(self.samples)[0].tolist()

    @cached_property
    def kind(self) -> GateKind:
        """The native gates that a two-qubit block takes when it is plain, mirrored or bridged."""
        return self.natives.priced(self.kind_in_cx)

    @cached_property
    def kind_in_cx(self) -> GateKind:
        """The CXs, or native rotations, that a two-qubit block takes."""
        has_rotation = self.natives.rotation is not None
        if self.uses_matrix:
            return kind_at(self.weyl_sizes, has_rotation)
        if self.pauli_angles:
            return cx_forms.kind_of_angles(self.pauli_angles, has_rotation)
        plain, mirrored = (self.in_cx(is_mirrored).natives for is_mirrored in (False, True))
        is_cx = plain == 1 and not self._as_rotation
        return GateKind(plain, mirrored, BRIDGE_NATIVES if is_cx else None)

    def matrix(self, is_mirrored: bool) -> Matrix:
        """Return the matrix of a bound block, and then of a SWAP if ``is_mirrored``."""
        return SWAP_MATRIX @ self.samples[0] if is_mirrored else self.samples[0]

    def in_cx(self, is_mirrored: bool) -> GateSequence:
        """Write the block, and then a SWAP if ``is_mirrored``, as `kind_in_cx` prices it."""
        if is_mirrored not in self._forms:
            self._forms[is_mirrored] = self._write(is_mirrored)
        return self._forms[is_mirrored]

    def _write(self, is_mirrored: bool) -> GateSequence:
        rotation = self.natives.rotation
        if self.uses_matrix:
            count = self.kind_in_cx[is_mirrored]
            assert count is not None
            if len(self.flat.steps) == 1 or self._has_few_cx(count):  # Its own gates are simpler.
                own = cx_forms.gate_by_gate(self.flat)
                own = cx_forms.with_swap(own) if is_mirrored else own
                if own.natives == count:
                    return own
            return weyl.synthesised(self.matrix(is_mirrored), count, rotation)
        if self.pauli_angles:
            return cx_forms.from_angles(self.flat, self.pauli_angles, is_mirrored, rotation)
        if self._as_rotation and not is_mirrored:
            return self._as_rotation
        return cx_forms.cheapest(self.flat, is_mirrored, not self.natives.is_discrete)

    def _has_few_cx(self, count: int) -> bool:
        return self.flat.natives <= count and all(op.name != "unitary" for op, _ in self.flat.steps)

    @cached_property
    def pauli_angles(self) -> list[Any] | None:
        """The Weyl coordinates, if the block has only XX, YY and ZZ rotations."""
        return None if self.natives.is_discrete else cx_forms.pauli_angles(self.flat)

    @cached_property
    def _as_rotation(self) -> GateSequence | None:
        """One gate as a native rotation. The user's own CXs stay, as angles may be limited."""
        if self.natives.rotation is None or len(self.flat.steps) > 1:
            return None
        return weyl.with_rotation(cx_forms.gate_by_gate(self.flat), self.natives.rotation)


class BlockCache:
    """Makes the blocks of one circuit, each distinct one once."""

    def __init__(self, natives: NativeGates) -> None:
        self.natives = natives
        self._known: dict[object, Block | None] = {}

    def of_node(self, node: DAGOpNode) -> Block | None:
        """Return the block of one instruction, or ``None`` if it is not known to be unitary."""
        if not node.is_standard_gate() or node.is_parameterized():
            return block_of(node.op, self.natives)
        key = node.name, node.label, *node.params
        if (block := self._known.get(key)) is None:
            gates = GateSequence([(node.op, (0, 1)[: node.num_qubits])])
            block = self._known[key] = Block(gates, gates, node.matrix[None], self.natives)
        return block

    def of_matrix(self, matrix: Matrix) -> Block:
        """Return the block of a one-qubit matrix."""
        if (block := self._known.get(key := matrix.tobytes())) is None:
            gates = GateSequence([(matrix, (0,))]).as_gates()
            block = self._known[key] = Block(gates, gates, matrix[None], self.natives)
        return block

    def joining(self, parts: Sequence[Part]) -> Block:
        """Return the block on two qubits that runs ``parts`` in turn."""
        if (block := self._known.get(key := tuple(parts))) is None:
            gates = joined((part.gates, wires) for part, wires in parts)
            flat = joined((part.flat, wires) for part, wires in parts)
            if all(part.is_bound for part, _ in parts):
                samples = np.eye(4, dtype=complex)[None]
                for part, wires in parts:
                    samples = on_wires(part.samples[0], wires) @ samples
            else:
                samples = samples_of(flat, 2)
            block = self._known[key] = Block(gates, flat, samples, self.natives)
        return block


def block_of(operation: Operation, natives: NativeGates) -> Block | None:
    """Return the block of one operation, or ``None`` if it is not known to be unitary."""
    flat, width = expanded(operation, to_cx=False), operation.num_qubits
    gates = GateSequence([(operation, (0, 1)[:width])])
    return flat and Block(gates, flat, samples_of(flat, width), natives)


def find_weyl_sizes(blocks: Iterable[Block]) -> None:
    """Work out `Block.weyl_sizes` for many blocks at once, which is far quicker."""
    due = [b for b in blocks if b.width == 2 and b.is_bound and "weyl_sizes" not in vars(b)]
    if due:
        sizes = weyl_sizes(np.concatenate([block.samples for block in due]))
        for block, row in zip(due, sizes.tolist(), strict=True):
            block.weyl_sizes = row


def joining_pays(first: GateKind, second: GateKind, both: GateKind) -> bool:
    """Whether two blocks on a pair take fewer native gates as one, with or without a SWAP."""
    assert first.mirrored is not None and second.mirrored is not None and both.mirrored is not None
    plain = min(first.plain + second.plain, first.mirrored + second.mirrored)
    mirrored = min(first.mirrored + second.plain, first.plain + second.mirrored)
    return both.plain < plain or both.mirrored < mirrored


def natives_in(operation: Operation, natives: NativeGates) -> int:
    """Return the native gates of a two-qubit instruction. An opaque one is taken to be native."""
    if block := block_of(operation, natives):
        if len(block.flat.steps) == 1:
            return block.kind.plain
        return natives.priced(GateKind(cx_forms.gate_by_gate(block.flat).natives)).plain
    if (body := definition_of(operation)) is None:
        return 1
    inner = (item for item in body.data if len(item.qubits) == 2 and not item.is_directive())
    return sum(natives_in(item.operation, natives) for item in inner)
