"""Collecting runs of gates on one pair, and consolidating pieces of those runs into blocks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from qiskit_nncp.transpiler.analysis.blocks import Block, BlockCache, joining_pays
from qiskit_nncp.transpiler.analysis.commutation import AxisMaps
from qiskit_nncp.transpiler.circuit import CircuitOp

_LONGEST_COMMUTING = 3
"""So many gates may together keep an axis that none keeps alone, as CX, RZ, CX do with two."""

_LONGEST_BY_PRICE = 8
"""Pieces that are priced from their gates, and not from a matrix, grow to so many gates."""

Run = list[list[int]]
"""For each two-qubit gate of a run: the one-qubit gates since the last one, and then that gate."""


@dataclass(frozen=True)
class Consolidator:
    """Consolidates the runs of one circuit.

    Attributes:
        cache: Makes the blocks.
        maps: Says which blocks keep an axis.
        order: The gate order.
        saves_natives: Whether gates on a pair become one block wherever that saves native gates.
            Otherwise they do so only in order to commute.
    """

    cache: BlockCache
    maps: AxisMaps
    order: str
    saves_natives: bool

    def consolidate(self, ops: Sequence[CircuitOp]) -> list[CircuitOp]:
        """Return the instructions with each piece of a run as one, where its first gate was."""
        kept: list[CircuitOp | None] = list(ops)
        for run in _collect_runs(ops, self.order):
            for first, *others in _RunCutter(self, ops, run).pieces():
                members = [ops[index] for index in (first, *others)]
                positions = tuple([position for op in members for position in op.positions])
                kept[first] = ops[first]._replace(
                    block=block_for(members, self.cache), positions=positions
                )
                for index in others:
                    kept[index] = None
        return [op for op in kept if op]


def block_for(members: Sequence[CircuitOp], cache: BlockCache) -> Block:
    """Return the block of some instructions on a pair, on the qubits of the first of them."""
    pair = members[0].qubits
    wires = {pair: (0, 1), pair[::-1]: (1, 0), pair[:1]: (0,), pair[1:]: (1,)}
    return cache.joining([(op.block, wires[op.qubits]) for op in members if op.block])


@dataclass(frozen=True)
class _RunCutter:
    """Cuts one run into pieces, each given by its range of two-qubit gates."""

    owner: Consolidator
    ops: Sequence[CircuitOp]
    run: Run

    def pieces(self) -> Iterator[list[int]]:
        """Yield the instructions of each piece that has several two-qubit gates."""
        cuts = [0]
        while (start := cuts[-1]) < len(self.run):
            end = start + 1
            if self.owner.saves_natives:
                end = next(n for n in count(end) if not self._continues(start, n))
            if end == start + 1 and self.owner.order == "commuting":
                end = self._commuting_end(start)
            if self.owner.saves_natives and start and self._joining_pays(cuts[-2], start, end):
                cuts.pop()
            cuts.append(end)
        return (self._piece(a, b) for a, b in pairwise(cuts) if b > a + 1)

    def _piece(self, start: int, end: int) -> list[int]:
        first, *others = self.run[start:end]
        return [first[-1], *[index for link in others for index in link]]

    def _block(self, start: int, end: int) -> Block:
        members = [self.ops[index] for index in self._piece(start, end)]
        return (len(members) == 1 and members[0].block) or block_for(members, self.owner.cache)

    def _use_matrices(self, indices: Sequence[int]) -> bool:
        return all(block.uses_matrix for i in indices if (block := self.ops[i].block))

    def _continues(self, start: int, index: int) -> bool:
        """Whether a gate belongs to the piece from ``start``, which costs what its matrix does."""
        if index == len(self.run):
            return False
        first, link = self._block(start, start + 1), self.run[index]
        if not first.uses_matrix:
            is_next = len(link) == 1
            return bool(
                is_next and first.pauli_angles and self._block(index, index + 1).pauli_angles
            )
        if not self._use_matrices(link):
            return False
        # A gate that commutes together with an unbound one after it is left to that one.
        return (
            self._use_matrices(self._piece(index, index + 2))
            or self._commuting_end(index) == index + 1
        )

    def _commuting_end(self, start: int) -> int:
        ends = range(start + 2, min(start + _LONGEST_COMMUTING, len(self.run)) + 1)
        return next(
            (n for n in ends if self.owner.maps.keeps_axes(self._block(start, n))), start + 1
        )

    def _joining_pays(self, start: int, middle: int, end: int) -> bool:
        if end - start > _LONGEST_BY_PRICE:
            return False
        ranges = (start, middle), (middle, end), (start, end)
        return joining_pays(*(self._block(*each).kind for each in ranges))


def _collect_runs(ops: Sequence[CircuitOp], order: str) -> list[Run]:
    """Return each longest run of two or more gates on one pair."""
    runs: list[Run] = []
    run_on: dict[int, Run] = {}
    singles: dict[int, list[int]] = {}
    latest: Run | None = None
    for index, op in enumerate(ops):
        qubits = op.qubits
        if op.block and len(qubits) == 1:
            singles.setdefault(qubits[0], []).append(index)
            continue
        between = [single for qubit in qubits for single in singles.pop(qubit, ())]
        before = [run_on.pop(qubit, None) for qubit in qubits]
        if op.block is None:
            latest = None if op.pairs else latest
            continue
        run = before[0]
        if run is None or run is not before[1] or (order == "sequence" and run is not latest):
            runs.append(run := [])
        run.append([*sorted(between), index])
        latest = run_on[qubits[0]] = run_on[qubits[1]] = run
    return [run for run in runs if len(run) > 1]
