"""Bringing gates on one pair together, past others that commute, if they cost less as one block.

Two CXs that point opposite ways, with a SWAP, are a single CX. In arithmetic circuits such gates
are often only a commuting gate apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_nncp.transpiler.analysis.blocks import Block, BlockCache, Part, joining_pays
from qiskit_nncp.transpiler.analysis.commutation import BasisChanges
from qiskit_nncp.transpiler.circuit import CircuitOp
from qiskit_nncp.transpiler.synthesis.sequences import Matrix

_FURTHEST = 200
"""Two gates that are more instructions apart are not brought together."""

_LONGEST_UNBOUND = 8
"""An unbound block is priced from its gates, so it grows to so many two-qubit gates at most."""


@dataclass(eq=False, slots=True)
class _Cluster:
    """Instructions that stay together.

    Attributes:
        members: The instructions. The first and the last are the gates, if there are several.
        turns: For each wire, the numbers of the first and the last commutation set that the
            cluster has a part in. An instruction outside all sets counts as a set of its own.
        block: What the members do on the first one's qubits, if they are gates on a pair.
    """

    members: list[CircuitOp]
    turns: dict[int, tuple[int, int]]
    block: Block | None


def brought_together(ops: Sequence[CircuitOp], cache: BlockCache) -> list[CircuitOp] | None:
    """Return the instructions in a better order, or ``None`` if there is none.

    The basis changes that the new order needs are put in, and the commutation sets are then void.
    """
    order: list[_Cluster] = []
    turn: dict[int, int] = defaultdict(int)
    label: dict[int, int] = {}
    # By qubit, the turns that hold more than a one-qubit gate. No gate passes a whole one.
    obstacles: dict[int, int] = defaultdict(int)
    latest: dict[frozenset[int], tuple[_Cluster, dict[int, int]]] = {}
    is_changed = False
    for op in ops:
        wires = (*op.qubits, *[~wire for wire in op.classical]) if op.classical else op.qubits
        block = op.block if op.pairs else None
        for wire, axis in zip(wires, op.axes or [0] * len(wires), strict=True):
            if not axis or axis != label.get(wire):
                turn[wire] += 1
                obstacles[wire] += bool(axis or block or not op.block)
            label[wire] = axis
        cluster = _Cluster([op], {wire: (turn[wire], turn[wire]) for wire in wires}, block)
        if block is not None:
            first, passed = latest.get(pair := frozenset(wires), (None, {}))
            is_near = all(obstacles[wire] <= count + 1 for wire, count in passed.items())
            if first and is_near and _join(order, first, cluster, cache):
                cluster, is_changed = first, True
            latest[pair] = cluster, {wire: obstacles[wire] for wire in wires}
            if cluster is first:
                continue
        order.append(cluster)
    return (
        _with_basis_changes([op for c in order for op in c.members], cache) if is_changed else None
    )


def _join(order: list[_Cluster], first: _Cluster, second: _Cluster, cache: BlockCache) -> bool:
    """Make ``second`` a part of ``first`` if that can be done and pays, and reorder the rest."""
    recent = order[-_FURTHEST:]
    assert first.block and second.block
    is_bound = first.block.uses_matrix and second.block.uses_matrix
    if first not in recent or not (is_bound or first.block.flat.natives < _LONGEST_UNBOUND):
        return False
    start = len(order) - len(recent) + recent.index(first)
    if (partition := _partition(first, order[start + 1 :], second)) is None:
        return False
    before, singles, after = partition
    block = cache.joining(_parts(first, singles, second, cache))
    if not joining_pays(first.block.kind, second.block.kind, block.kind):
        return False
    first.members += [*singles, *second.members]
    first.turns = {wire: (low, second.turns[wire][1]) for wire, (low, _) in first.turns.items()}
    first.block = block
    order[start:] = [*before, first, *after]
    return True


def _partition(
    first: _Cluster, between: list[_Cluster], second: _Cluster
) -> tuple[list[_Cluster], list[CircuitOp], list[_Cluster]] | None:
    """Return what can go before the two, the one-qubit gates that stay, and what can go after."""
    before: list[_Cluster] = []
    singles: list[CircuitOp] = []
    after: list[_Cluster] = []
    earliest = {wire: low for wire, (low, _) in first.turns.items()}  # Of all that is not before.
    latest = {wire: high for wire, (_, high) in second.turns.items()}
    for other in between:
        turns, op = other.turns.items(), other.members[0]
        if all(high <= earliest.get(wire, high) for wire, (_, high) in turns):
            before.append(other)
        elif all(low >= latest.get(wire, low) for wire, (low, _) in turns):
            after.append(other)
            for wire, (low, _) in turns:
                earliest[wire] = min(earliest.get(wire, low), low)
        elif op.block and op.block.width == 1 and op.block.is_bound and not op.places:
            singles.append(op)
        else:
            return None
    return before, singles, after


def _parts(
    first: _Cluster, singles: list[CircuitOp], second: _Cluster, cache: BlockCache
) -> list[Part]:
    """List what the two clusters do together, once all that is between them has moved out."""
    last, gate, qubits = first.members[-1], second.members[0], first.members[0].qubits
    assert first.block and second.block
    parts: list[Part] = [(first.block, (0, 1))]
    for wire, qubit in enumerate(qubits):
        left, right = (op.places and op.places[op.qubits.index(qubit)] for op in (last, gate))
        links: list[Block | Matrix | None]
        if left and right and left[0] is right[0]:
            links = [left[0].basis_change(left[1] + 1, right[1])]
        else:
            links = [left[0].basis_change(left[1] + 1, len(left[0].members)) if left else None]
            links += [single.block for single in singles if single.qubits == (qubit,)]
            links.append(right[0].basis_change(0, right[1]) if right else None)
        present = (link for link in links if link is not None)
        parts += [(b if isinstance(b, Block) else cache.of_matrix(b), (wire,)) for b in present]
    return [*parts, (second.block, (0, 1) if gate.qubits == qubits else (1, 0))]


def _with_basis_changes(ops: list[CircuitOp], cache: BlockCache) -> list[CircuitOp]:
    changes, found = BasisChanges(), []

    def as_ops(matrices: dict[int, Matrix], beside: CircuitOp) -> list[CircuitOp]:
        return [
            CircuitOp(beside.node, "u", (beside.qubits[wire],), block=cache.of_matrix(matrix))
            for wire, matrix in matrices.items()
        ]

    for op in ops:
        if op.places:
            before, after = changes.around(op.places)
            found += [*as_ops(before, op), op._replace(axes=(), places=()), *as_ops(after, op)]
        else:
            found.append(op)
    return found
