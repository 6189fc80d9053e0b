"""From units placed on physical qubits to the gates that are written."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from qiskit.circuit.library import GlobalPhaseGate

from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.runtime.bulk import in_bulk
from qiskit_nncp.transpiler.from_dag import Instruction
from qiskit_nncp.transpiler.tailoring import templates
from qiskit_nncp.transpiler.tailoring.gate_lists import Program, is_standard
from qiskit_nncp.transpiler.tailoring.groups import Connectors
from qiskit_nncp.transpiler.to_dag import Placed, as_it_stands


@dataclass
class Speller:
    """Spells out one route.

    Attributes:
        hardware: The device's native gates.
        in_natives: Whether every two-qubit gate is written in those, and merged with its SWAP.
            Otherwise the circuit keeps its own gates, except in bridges.
    """

    hardware: Hardware
    in_natives: bool
    _connectors: Connectors = field(default_factory=Connectors)

    @in_bulk()
    def spell(self, placed: Sequence[Placed], may_merge: bool = True) -> list[Placed]:
        """Return the gates that ``placed`` stands for."""
        written: list[Placed] = []
        index = 0
        while index < len(placed):
            instruction, locations, bodies = item = placed[index]
            index += 1
            if instruction is None:
                written.append(item)
            elif (
                instruction.blocks and (instruction.pairs or instruction.jumps) and self.in_natives
            ):
                bodies = tuple(self.spell(body, False) for body in bodies or as_it_stands(item))
                written.append(item._replace(bodies=bodies))
            elif instruction.unit is None:
                written.append(item)
            else:
                after = placed[index] if index < len(placed) else item
                is_mirrored = self.in_natives and may_merge and after.instruction is None
                is_mirrored &= len(locations) == 2 and set(after.locations) == set(locations)
                index += is_mirrored
                written += self._unit(instruction, locations, is_mirrored)
        return written

    def _unit(
        self, instruction: Instruction, locations: tuple[int, ...], is_mirrored: bool
    ) -> list[Placed]:
        unit = instruction.unit
        assert unit is not None
        starts = (0, len(locations) - 1)
        ends = starts[::-1] if is_mirrored else starts
        entering, leaving = self._connectors.around(unit)
        before = [(matrix, (starts[wire],)) for wire, matrix in entering.items()]
        after = [(matrix, (ends[wire],)) for wire, matrix in leaving.items()]
        if len(locations) == 3:
            program = templates.as_bridge(unit.in_natives(False, None))
        elif (
            self.in_natives
            and unit.width == 2
            and (is_mirrored or not self._is_native(unit.written))
        ):
            program = unit.in_natives(is_mirrored, getattr(self.hardware.natives, "rotation", None))
        else:
            program = unit.written
        steps, phase = Program([*before, *program.steps, *after], program.phase).as_gates()
        if not (isinstance(phase, float) and phase == 0):
            steps.append((GlobalPhaseGate(phase), ()))
        return [
            Placed(
                Instruction(instruction.node, qubits, operation=op),
                tuple([locations[q] for q in qubits]),
            )
            for op, qubits in steps
        ]

    def _is_native(self, program: Program) -> bool:
        """Whether it is one gate that Qiskit turns into one native gate."""
        gate = program.steps[0][0]
        is_alone = len(program.steps) == 1 and is_standard(gate)
        return is_alone and gate.name in (
            "cx",
            "cz",
            *(each.instruction.name for each in self.hardware.entanglers if not each.gate.params),
        )
