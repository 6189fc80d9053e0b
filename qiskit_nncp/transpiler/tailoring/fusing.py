"""From a circuit's instructions to units, with their kinds and the groups that they commute in."""

from __future__ import annotations

from dataclasses import dataclass

from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.from_dag import Block, Instruction
from qiskit_nncp.transpiler.tailoring.gate_lists import Program
from qiskit_nncp.transpiler.tailoring.groups import find_groups
from qiskit_nncp.transpiler.tailoring.pricing import priced, with_unit
from qiskit_nncp.transpiler.tailoring.reunion import reunited
from qiskit_nncp.transpiler.tailoring.runs import fused
from qiskit_nncp.transpiler.tailoring.templates import as_local
from qiskit_nncp.transpiler.tailoring.units import Unit

REUNIONS = 2
"""Gates that cancel in one round bring others within reach of each other."""


@dataclass(frozen=True)
class Fuser:
    """Reads circuits for one set of options.

    Attributes:
        options: The options.
        rotation: The device's native rotation, if it has one.
        is_rounded: Whether a later stage drops the gates that are all but the identity.
    """

    options: Options
    rotation: str | None
    is_rounded: bool

    def read(self, circuit: Block, fuses_runs: bool) -> Block:
        """Return the circuit with an instruction for each unit, and those that are none.

        With ``fuses_runs``, gates on one pair are one unit wherever that saves native gates.
        """
        units = [with_unit(instruction, i) for i, instruction in enumerate(circuit.instructions)]
        units = self._grouped(units, fuses_runs)
        for _ in range(REUNIONS if fuses_runs and self.options.order == "commuting" else 0):
            if (better := reunited(units, self.rotation is not None)) is None:
                break
            units = self._grouped(better, fuses_runs)
        return Block(circuit.dag, units)

    def _grouped(self, instructions: list[Instruction], fuses_runs: bool) -> list[Instruction]:
        instructions = [
            part
            for instruction in fused(instructions, self.options.order, fuses_runs)
            for part in self._split(priced(instruction, self.options.objective, self.rotation))
        ]
        if self.options.order != "commuting":
            return instructions
        find_groups([(instruction.unit, instruction.qubits) for instruction in instructions])
        labels: dict[object, int] = {}
        return [_labelled(instruction, labels) for instruction in instructions]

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


def _labelled(instruction: Instruction, labels: dict[object, int]) -> Instruction:
    if not (instruction.unit and instruction.unit.places):
        return instruction
    places = instruction.unit.places
    axes = (
        labels.setdefault(places[wire][0], len(labels) + 1) if wire in places else 0
        for wire in range(len(instruction.qubits))
    )
    return instruction._replace(axes=tuple(axes))
