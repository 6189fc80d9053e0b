"""Runs of gates on one pair, and the pieces of them that are routed as one unit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from qiskit_nncp.transpiler.from_dag import Instruction
from qiskit_nncp.transpiler.tailoring.groups import keeps_axes
from qiskit_nncp.transpiler.tailoring.units import Unit

LONGEST_SPELLING = 3
"""How many gates may spell one that commutes, as CX, RZ, CX do with two."""


class _Member(NamedTuple):
    position: int
    qubits: tuple[int, ...]
    unit: Unit


@dataclass
class _Run:
    """Each link is a two-qubit gate, after the one-qubit gates since the link before it."""

    links: list[list[_Member]] = field(default_factory=list)

    def pieces(self, fuses_runs: bool, commutes: bool) -> Iterator[list[_Member]]:
        """Cut it up, and yield the pieces that have several gates.

        Where native gates count, a run costs what its matrix does, so it is fused as far as it has
        one. Otherwise gates are fused only to let them commute.
        """
        start = 0
        while start < len(self.links):
            length = 1
            if fuses_runs:
                length = next(n for n in count(1) if not self._continues(start, start + n))
            if length == 1 and commutes:
                length = self._spelling(start)
            if length > 1:
                yield self._piece(start, length)
            start += length

    def _piece(self, start: int, length: int) -> list[_Member]:
        first, *others = self.links[start : start + length]
        return [first[-1], *(member for link in others for member in link)]

    def _continues(self, start: int, index: int) -> bool:
        if index == len(self.links):
            return False
        first, link = self.links[start][-1].unit, self.links[index]
        if not first.is_bound:
            return bool(first.angles and len(link) == 1 and link[0].unit.angles)
        if not all(member.unit.is_bound for member in link):
            return False
        # A gate that begins the spelling of an unbound one is left to that.
        following = self._piece(index, 2)
        return all(member.unit.is_bound for member in following) or self._spelling(index) == 1

    def _spelling(self, start: int) -> int:
        lengths = range(2, min(LONGEST_SPELLING, len(self.links) - start) + 1)
        return next((n for n in lengths if keeps_axes(_joined(self._piece(start, n)))), 1)


def fused(instructions: Sequence[Instruction], order: str, fuses_runs: bool) -> list[Instruction]:
    """Return the instructions with each piece of a run as one, in the place of its first gate."""
    kept = dict(enumerate(instructions))
    for run in _runs(instructions, order):
        for piece in run.pieces(fuses_runs, order == "commuting"):
            first = piece[0].position
            kept[first] = kept[first]._replace(unit=_joined(piece))
            for member in piece[1:]:
                del kept[member.position]
    return list(kept.values())


def _joined(piece: list[_Member]) -> Unit:
    pair = piece[0].qubits
    return Unit.joining([(unit, [pair.index(q) for q in qubits]) for _, qubits, unit in piece])


def _runs(instructions: Sequence[Instruction], order: str) -> list[_Run]:
    """Return each longest run of two or more gates on one pair."""
    runs: list[_Run] = []
    run_on: dict[int, _Run] = {}
    singles: dict[int, list[_Member]] = {}
    latest: _Run | None = None
    for position, instruction in enumerate(instructions):
        qubits, unit = instruction.qubits, instruction.unit
        if unit and len(qubits) == 1:
            singles.setdefault(qubits[0], []).append(_Member(position, qubits, unit))
            continue
        between = sorted(member for qubit in qubits for member in singles.pop(qubit, ()))
        before = [run_on.pop(qubit, None) for qubit in qubits]
        if unit is None:
            latest = None if instruction.pairs else latest
            continue
        run = before[0]
        if run is None or run is not before[1] or (order == "sequence" and run is not latest):
            runs.append(run := _Run())
        run.links.append([*between, _Member(position, qubits, unit)])
        latest = run_on[qubits[0]] = run_on[qubits[1]] = run
    return [run for run in runs if len(run.links) > 1]
