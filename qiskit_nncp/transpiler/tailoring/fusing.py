"""From a circuit's instructions to units, with their kinds and the groups that they commute in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.from_dag import Block, Instruction
from qiskit_nncp.transpiler.tailoring.gate_lists import Program
from qiskit_nncp.transpiler.tailoring.groups import find_groups, keeps_axes
from qiskit_nncp.transpiler.tailoring.reunion import reunited
from qiskit_nncp.transpiler.tailoring.templates import as_local
from qiskit_nncp.transpiler.tailoring.units import Unit

LONGEST_SPELLING = 3
"""How many gates may spell one that commutes, as CX, RZ, CX do with two."""

REUNIONS = 2
"""Gates that cancel in one round bring others within reach of each other."""


@dataclass
class _Link:
    """A two-qubit gate of a run, with the one-qubit gates since the one before it."""

    singles: list[int]
    gate: int


@dataclass
class Fuser:
    """Reads circuits for one set of options.

    Attributes:
        options: The options.
        rotation: The device's native rotation, if it has one.
        may_fuse: Whether gates on one pair are made one unit wherever that saves native gates.
        is_rounded: Whether a later stage drops the gates that are all but the identity.
    """

    options: Options
    rotation: str | None
    may_fuse: bool = True
    is_rounded: bool = False
    instructions: list[Instruction] = field(default_factory=list)

    def read(self, circuit: Block) -> Block:
        """Return the circuit with an instruction for each unit, and those that are none."""
        self.may_fuse &= self.options.objective != "swaps"
        units = self._grouped(
            [self._with_unit(*entry) for entry in enumerate(circuit.instructions)]
        )
        for _ in range(REUNIONS if self.may_fuse and self.options.order == "commuting" else 0):
            if (better := reunited(units, self.rotation is not None)) is None:
                break
            units = self._grouped(better)
        return Block(circuit.dag, units)

    def _grouped(self, instructions: list[Instruction]) -> list[Instruction]:
        self.instructions = instructions
        fused: list[Instruction | None] = list(instructions)
        for run in self._runs():
            start = 0
            while start < len(run):
                links = run[start : start + self._length(run, start)]
                if len(links) > 1:
                    for position in _positions(links):
                        fused[position] = None
                    fused[links[0].gate] = self._join(links)
                start += len(links)
        instructions = [self._priced(instruction) for instruction in fused if instruction]
        instructions = [part for instruction in instructions for part in self._split(instruction)]
        if self.options.order != "commuting":
            return instructions
        find_groups([(instruction.unit, instruction.qubits) for instruction in instructions])
        labels: dict[object, int] = {}
        return [_labelled(instruction, labels) for instruction in instructions]

    def _with_unit(self, position: int, instruction: Instruction) -> Instruction:
        unit = None
        if len(instruction.qubits) in (1, 2) and not (instruction.classical or instruction.blocks):
            unit = None if instruction.jumps else Unit.of(position, instruction.node.op)
        return instruction._replace(unit=unit, position=position)

    def _runs(self) -> Iterator[list[_Link]]:
        """Yield each longest run of two or more gates on one pair."""
        runs: list[list[_Link]] = []
        run_on: dict[int, list[_Link]] = {}
        singles: dict[int, list[int]] = {}
        latest: list[_Link] = []
        for position, instruction in enumerate(self.instructions):
            qubits = instruction.qubits
            if instruction.unit and len(qubits) == 1:
                singles.setdefault(qubits[0], []).append(position)
                continue
            between = sorted(p for qubit in qubits for p in singles.pop(qubit, ()))
            before = [run_on.pop(qubit, None) for qubit in qubits]
            if instruction.unit is None:
                latest = [] if instruction.pairs else latest
                continue
            run = before[0]
            if (
                run is None
                or run is not before[1]
                or (self.options.order == "sequence" and run is not latest)
            ):
                runs.append(run := [])
            run.append(_Link(between, position))
            latest = run_on[qubits[0]] = run_on[qubits[1]] = run
        return (run for run in runs if len(run) > 1)

    def _length(self, run: list[_Link], start: int) -> int:
        """How many gates from ``start`` make one unit.

        Where native gates count, a run costs what its matrix does, so it is fused as far as it has
        one. Otherwise gates are fused only to let them commute.
        """
        if self.may_fuse:
            lengths = (n for n in count(1) if not self._continues(run, start, start + n))
            if (length := next(lengths)) > 1:
                return length
        return self._spelling(run, start) if self.options.order == "commuting" else 1

    def _continues(self, run: list[_Link], start: int, index: int) -> bool:
        if index == len(run):
            return False
        first, link = self._unit(run[start].gate), run[index]
        if not first.is_bound:
            return bool(first.angles and self._unit(link.gate).angles and not link.singles)
        if not all(self._unit(position).is_bound for position in (*link.singles, link.gate)):
            return False
        # A gate that begins the spelling of an unbound one is left to that.
        following = [p for link in run[index + 1 : index + 2] for p in (*link.singles, link.gate)]
        return all(self._unit(p).is_bound for p in following) or self._spelling(run, index) == 1

    def _spelling(self, run: list[_Link], start: int) -> int:
        for length in range(2, min(LONGEST_SPELLING, len(run) - start) + 1):
            unit = self._join(run[start : start + length]).unit
            if unit and keeps_axes(unit):
                return length
        return 1

    def _unit(self, position: int) -> Unit:
        unit = self.instructions[position].unit
        assert unit is not None
        return unit

    def _join(self, links: list[_Link]) -> Instruction:
        first = self.instructions[links[0].gate]
        parts = [
            (self._unit(p), [first.qubits.index(q) for q in self.instructions[p].qubits])
            for p in _positions(links)
        ]
        return first._replace(unit=Unit.joining(parts))

    def _priced(self, instruction: Instruction) -> Instruction:
        if instruction.unit and instruction.pairs:
            return instruction._replace(kind=instruction.unit.kind(self.rotation))
        if self.options.objective == "swaps" or not instruction.pairs:
            return instruction
        if not instruction.blocks:
            return instruction._replace(kind=GateKind(natives_in(instruction.node.op)))
        # Inside control flow each gate is written by itself, and none merges or is bridged.
        blocks = tuple(
            Block(b.dag, list(map(self._inner, b.instructions))) for b in instruction.blocks
        )
        instruction = instruction._replace(blocks=blocks)
        # The gates of an instruction with several pairs are shown to the solvers one by one.
        is_one_gate = len(instruction.pairs) == 1 and self.options.objective == "gates"
        return instruction._replace(kind=GateKind(natives_inside(instruction) * is_one_gate))

    def _inner(self, instruction: Instruction) -> Instruction:
        priced = self._priced(self._with_unit(0, instruction))
        return priced._replace(kind=GateKind(priced.kind.plain))

    def _split(self, instruction: Instruction) -> list[Instruction]:
        """A pair of one-qubit gates in the guise of a two-qubit one needs no neighbours."""
        unit = instruction.unit
        if self.options.objective == "swaps" or not (unit and instruction.pairs and unit.is_bound):
            return [instruction]
        local = as_local(unit.samples[0]) if self.is_rounded else None
        if local is None and instruction.kind.plain:
            return [instruction]
        program, halves = (local or unit.in_natives(False, None)).as_gates(), []
        for wire, qubit in enumerate(instruction.qubits):
            steps = [(op, (0,)) for op, qubits in program.steps if qubits == (wire,)]
            half = Program(list(steps), 0.0 if wire else program.phase)
            positions = [] if wire else unit.positions
            halves.append(
                instruction._replace(qubits=(qubit,), pairs=(), unit=Unit(positions, half, half, 1))
            )
        return halves


def _positions(links: list[_Link]) -> list[int]:
    return [links[0].gate, *(p for link in links[1:] for p in (*link.singles, link.gate))]


def natives_in(operation: object) -> int:
    """The native gates of a two-qubit instruction that is not unitary. An opaque one is native."""
    body = getattr(operation, "definition", None)
    if body is None:
        return 1
    total = 0
    for inner in body.data:
        if len(inner.qubits) == 2 and not inner.is_directive():
            unit = Unit.of(0, inner.operation)
            total += unit.in_cx.natives if unit else natives_in(inner.operation)
    return total


def natives_inside(instruction: Instruction) -> int:
    """The native gates in all blocks of a control-flow instruction."""
    return sum(
        natives_inside(inner) if inner.blocks else inner.kind.plain
        for block in instruction.blocks
        for inner in block.instructions
        if inner.pairs
    )


def _labelled(instruction: Instruction, labels: dict[object, int]) -> Instruction:
    if not (instruction.unit and instruction.unit.places):
        return instruction
    places = instruction.unit.places
    axes = (
        labels.setdefault(places[wire][0], len(labels) + 1) if wire in places else 0
        for wire in range(len(instruction.qubits))
    )
    return instruction._replace(axes=tuple(axes))
