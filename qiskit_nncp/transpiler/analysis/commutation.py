"""Commutation sets: which gates commute, found from their matrices.

A gate *keeps an axis* on a qubit if it takes the Pauli operator along that axis to one on the same
qubit alone. Gates on a wire form a *commutation set* for as long as one axis, carried through them
all, is kept by each. In bases that follow this axis they are all diagonal there, so they commute.
If they change places, a *basis change* between two of them turns the basis that one leaves in into
the one that the next expects. Usually the axis stays put, and no basis change is needed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_nncp.transpiler.analysis.blocks import Block
from qiskit_nncp.transpiler.circuit import CircuitOp
from qiskit_nncp.transpiler.synthesis.sequences import (
    IDENTITY,
    PAULIS,
    Matrix,
    frame,
    on_both,
    upright,
)

TOLERANCE = 1e-12
"""How much of the axis a whole set may lose. It is an amplitude, not its square, so a gate that is
only near the identity, or near a CZ, is not taken for one."""

_UNMOVED = 1e-14
"""An axis that a gate moves by less has stayed put, and the difference counts as lost."""

Axis = tuple[float, ...]
Rows = list[list[float]]

_ON_ONE = [IDENTITY, *PAULIS]
# For each qubit of a pair: the three Paulis on it alone, and then the twelve that touch the other.
_BASES = [
    np.array([on_both(*(own, other)[:: 1 - 2 * wire]) for other in _ON_ONE for own in _ON_ONE][1:])
    for wire in range(2)
]


class AxisMap(NamedTuple):
    """The action of a block on the Pauli operators of one of its qubits.

    Attributes:
        onward: The matrix that takes an axis before the block to that after it.
        lost: The matrix whose product with an axis is as long as the part that is not kept.
        axis: The axis that loses the least.
        losses: What the two axes that lose the least lose. If the second is small, rounding errors
            may have turned ``axis`` a little.
    """

    onward: Rows
    lost: Rows
    axis: Axis
    losses: tuple[float, float]


class AxisMaps:
    """The axis maps of the blocks of one circuit, worked out in batches."""

    def __init__(self) -> None:
        self._known: dict[Block, tuple[AxisMap, ...]] = {}

    def __getitem__(self, block: Block) -> tuple[AxisMap, ...]:
        """Return the map for each qubit of a block."""
        if block not in self._known:
            self.add([block])
        return self._known[block]

    def add(self, blocks: Iterable[Block]) -> None:
        """Work out the maps of many blocks at once."""
        batches: dict[tuple[int, ...], list[Block]] = {}
        for block in blocks:
            if block not in self._known:
                batches.setdefault(block.samples.shape, []).append(block)
        for batch in batches.values():
            samples = np.array([block.samples for block in batch])
            by_wire = [_maps(samples, wire) for wire in range(batch[0].width)]
            self._known.update(zip(batch, zip(*by_wire, strict=True), strict=True))

    def keeps_axes(self, block: Block) -> bool:
        """Whether a block keeps an axis on each of its qubits."""
        return all(each.losses[0] <= TOLERANCE for each in self[block])


def _maps(samples: Matrix, wire: int) -> list[AxisMap]:
    """Return the map on one qubit for each block. ``samples`` is indexed by block and sample."""
    count, size = len(samples), samples.shape[-1]
    basis, matrices = _BASES[wire] if size == 4 else PAULIS, samples[:, :, None]
    images = matrices @ basis[:3] @ matrices.conj().swapaxes(3, 4)
    flat = basis.conj().reshape(-1, size * size).T
    parts = (images.reshape(count, -1, 3, size * size) @ flat).real.swapaxes(2, 3) / size
    onward = parts[:, 0, :3]
    # With unbound parameters, the axis must also leave in the same way whatever their values.
    lost = [parts[:, :, 3:], parts[:, 1:, :3] - onward[:, None]]
    rows = np.concatenate([each.reshape(count, each[0].size // 3, 3) for each in lost], axis=1)
    if not rows.size:
        return [AxisMap(matrix, [], (0.0, 0.0, 1.0), (0.0, 0.0)) for matrix in onward.tolist()]
    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
    best = axes[:, 2]
    best = best * np.sign(best[np.arange(count), np.abs(best).argmax(axis=1)])[:, None]
    columns = onward, sizes[:, :, None] * axes, best, sizes[:, :0:-1]
    return [
        AxisMap(matrix, loss, tuple(axis), (least, second))
        for matrix, loss, axis, (least, second) in zip(*(c.tolist() for c in columns), strict=True)
    ]


class CommutationSet:
    """Blocks that follow each other on a wire and keep one axis. The first and last are gates.

    Attributes:
        members: The index of each member among the instructions, and its qubit on the wire.
        axes: The axis before each member, and after the last. Where a member leaves the axis in
            place, the entries on either side are one object.
    """

    def __init__(self, axis: Axis, firmness: float, may_turn: bool) -> None:
        self.members: list[tuple[int, int]] = []
        self.axes = [axis]
        self._maps: list[AxisMap] = []
        self._loss, self._firmness, self._may_turn = 0.0, firmness, may_turn

    def extend(self, members: Sequence[tuple[int, int]], maps: Sequence[AxisMap]) -> bool:
        """Add some one-qubit blocks and a gate, if an axis survives them."""
        axes, loss = self._carry(self.axes[-1], maps)
        if (loss := math.hypot(self._loss, loss)) <= TOLERANCE:
            self.axes += axes
        elif loss * self._firmness > 10 * TOLERANCE:
            return False
        else:  # The members so far, being near the identity, may have left the axis open.
            axis, firmness = _best_axis([*self._maps, *maps])
            axes, loss = self._carry(axis, [*self._maps, *maps])
            if loss > TOLERANCE:
                return False
            self.axes, self._firmness = [axis, *axes], firmness
        self.members += members
        self._maps += maps
        self._loss = loss
        return True

    def _carry(self, axis: Axis, maps: Sequence[AxisMap]) -> tuple[list[Axis], float]:
        """Return the axis after each of some members, and how much of it they lose."""
        axes, loss = [], 0.0
        for onward, lost, _, _ in maps:
            x, y, z = axis
            loss = math.hypot(loss, *[a * x + b * y + c * z for a, b, c in lost])
            after = tuple([a * x + b * y + c * z for a, b, c in onward])
            if (moved := math.dist(axis, after)) < _UNMOVED or not self._may_turn:
                loss = math.hypot(loss, moved)
            else:
                axis = after
            axes.append(axis)
        return axes, loss

    def basis_change(self, source: int, target: int) -> Matrix | None:
        """Return the gate from the basis at one place to that at another, if they differ."""
        leaving, entering = self.axes[source], self.axes[target]
        return None if leaving == entering else frame(entering) @ frame(leaving).conj().T


def _best_axis(maps: Sequence[AxisMap]) -> tuple[Axis, float]:
    """Return the axis that some members lose the least of, and what the next best axis loses."""
    carried, rows = np.eye(3), []
    for each in maps:
        rows.append(np.array(each.lost).reshape(-1, 3) @ carried)
        carried = np.array(each.onward) @ carried
    _, sizes, axes = np.linalg.svd(np.concatenate(rows), full_matrices=False)
    return tuple(upright(axes[2]).tolist()), float(sizes[1])


Place = tuple[CommutationSet, int]
"""A commutation set, and the number of its members before one of them."""


class BasisChanges:
    """Follows the members of commutation sets in the order in which they are written out."""

    def __init__(self) -> None:
        self._state: dict[CommutationSet, tuple[int, int]] = {}

    def around(self, places: Sequence[Place | None]) -> tuple[dict[int, Matrix], dict[int, Matrix]]:
        """Return the basis changes before and after the next block, by the block's own qubit."""
        before, after = {}, {}
        for wire, found in enumerate(places):
            if found is None:
                continue
            group, place = found
            source, written = self._state.get(group, (0, 0))
            self._state[group] = place + 1, written + 1
            if (change := group.basis_change(source, place)) is not None:
                before[wire] = change
            is_last = written + 1 == len(group.members)
            if is_last and (change := group.basis_change(place + 1, written + 1)) is not None:
                after[wire] = change
        return before, after


def with_commutation_sets(ops: list[CircuitOp], maps: AxisMaps, may_turn: bool) -> list[CircuitOp]:
    """Return the instructions with their ``places`` and ``axes``. Only blocks commute.

    Unless the axis ``may_turn``, a set ends at a gate that moves it, so no basis change is needed.
    """
    maps.add({op.block: None for op in ops if op.block})
    sets: list[CommutationSet] = []
    current: dict[int, CommutationSet] = {}
    between: dict[int, list[tuple[int, AxisMap]]] = {}
    for index, op in enumerate(ops):
        block = op.block
        if block and block.width == 1:
            between.setdefault(op.qubits[0], []).append((index, maps[block][0]))
            continue
        for wire, qubit in enumerate(op.qubits):
            singles, group = between.pop(qubit, ()), current.pop(qubit, None)
            if block is None or (own := maps[block][wire]).losses[0] > TOLERANCE:
                continue
            members = [*[(single, 0) for single, _ in singles], (index, wire)]
            if group and group.extend(members, [*[each for _, each in singles], own]):
                current[qubit] = group
            elif (group := CommutationSet(own.axis, own.losses[1], may_turn)).extend(
                members[-1:], [own]
            ):
                sets.append(current.setdefault(qubit, group))
    places: dict[int, list[Place | None]] = {}
    labels: dict[CommutationSet, int] = {}
    for group in sets:
        if len(group.members) > 1:
            labels[group] = len(labels) + 1
            for place, (index, wire) in enumerate(group.members):
                places.setdefault(index, [None] * len(ops[index].qubits))[wire] = group, place
    found = list(ops)
    for index, row in places.items():
        axes = tuple([labels[place[0]] if place else 0 for place in row])
        found[index] = ops[index]._replace(axes=axes, places=tuple(row))
    return found
