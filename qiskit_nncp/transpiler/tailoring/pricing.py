"""What instructions take in native two-qubit gates."""

from __future__ import annotations

from qiskit.circuit import Operation

from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.transpiler.from_dag import Block, Instruction
from qiskit_nncp.transpiler.tailoring.gate_lists import definition_of
from qiskit_nncp.transpiler.tailoring.units import Unit


def with_unit(instruction: Instruction, position: int) -> Instruction:
    """Give an instruction its position and, if it is a gate on one or two qubits, its unit."""
    is_classical = instruction.classical or instruction.blocks or instruction.jumps
    unit = None
    if len(instruction.qubits) in (1, 2) and not is_classical:
        unit = Unit.of(position, instruction.node.op)
    return instruction._replace(unit=unit, position=position)


def priced(instruction: Instruction, objective: str, rotation: str | None) -> Instruction:
    """Give an instruction its kind."""
    if instruction.unit and instruction.pairs:
        return instruction._replace(kind=instruction.unit.kind(rotation))
    if objective == "swaps" or not instruction.pairs:
        return instruction
    if not instruction.blocks:
        return instruction._replace(kind=GateKind(natives_in(instruction.node.op)))

    def plain(inner: Instruction) -> Instruction:
        """Inside control flow each gate is written by itself, and none merges or is bridged."""
        inner = priced(with_unit(inner, 0), objective, rotation)
        return inner._replace(kind=GateKind(inner.kind.plain))

    blocks = tuple(Block(b.dag, list(map(plain, b.instructions))) for b in instruction.blocks)
    instruction = instruction._replace(blocks=blocks)
    # The gates of an instruction with several pairs are shown to the solvers one by one.
    is_one_gate = len(instruction.pairs) == 1 and objective == "gates"
    return instruction._replace(kind=GateKind(natives_inside(instruction) * is_one_gate))


def natives_in(operation: Operation) -> int:
    """The CXs of a two-qubit instruction, gate by gate. An opaque one is taken to be native."""
    if unit := Unit.of(0, operation):
        return unit.in_cx.natives
    if (body := definition_of(operation)) is None:
        return 1
    inner = (item for item in body.data if len(item.qubits) == 2 and not item.is_directive())
    return sum(natives_in(item.operation) for item in inner)


def natives_inside(instruction: Instruction) -> int:
    """The native gates in all blocks of a priced control-flow instruction."""
    return sum(
        natives_inside(inner) if inner.blocks else inner.kind.plain
        for block in instruction.blocks
        for inner in block.instructions
        if inner.pairs
    )
