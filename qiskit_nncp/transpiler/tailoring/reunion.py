"""Bringing gates on one pair together, past others that commute, if they cost less as one.

Two CXs that point opposite ways, with a SWAP, are a single CX. In arithmetic circuits such gates
are often only a commuting gate apart.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.transpiler.from_dag import Instruction
from qiskit_nncp.transpiler.tailoring.gate_lists import (
    IDENTITY,
    SWAP_MATRIX,
    Matrix,
    Program,
    on_both,
)
from qiskit_nncp.transpiler.tailoring.groups import Connectors
from qiskit_nncp.transpiler.tailoring.units import Unit, kind_of

FURTHEST = 200
"""How many instructions apart two gates are still looked at."""


@dataclass(eq=False)
class _Cluster:
    """Instructions that stay together.

    Attributes:
        members: The first and the last are the gates, if there are several.
        turns: For each wire, the numbers of the first and the last group that it has a part in.
        matrix: Its matrix on the first member's qubits, if it is bound gates on a pair.
    """

    members: list[Instruction]
    turns: dict[object, tuple[int, int]]
    matrix: Matrix | None


def reunited(instructions: Sequence[Instruction], has_rotation: bool) -> list[Instruction] | None:
    """Return the instructions in a better order, with connectors, or ``None`` if there is none."""
    order: list[_Cluster] = []
    turn: dict[object, int] = defaultdict(int)
    label: dict[object, int] = {}
    latest: dict[frozenset[int], _Cluster] = {}
    is_changed = False
    for instruction in instructions:
        wires = [*instruction.qubits, *(("classical", wire) for wire in instruction.classical)]
        for wire, axis in zip(wires, instruction.axes or [0] * len(wires), strict=True):
            turn[wire] += not axis or axis != label.get(wire)
            label[wire] = axis
        unit, pair = instruction.unit, frozenset(instruction.qubits)
        matrix = unit.samples[0] if unit and unit.width == 2 and unit.is_bound else None
        cluster = _Cluster([instruction], {wire: (turn[wire],) * 2 for wire in wires}, matrix)
        if (
            matrix is not None
            and pair in latest
            and _join(order, latest[pair], cluster, has_rotation)
        ):
            is_changed = True
            continue
        order.append(cluster)
        if matrix is not None:
            latest[pair] = cluster
    return _connected([i for cluster in order for i in cluster.members]) if is_changed else None


def _join(order: list[_Cluster], first: _Cluster, second: _Cluster, has_rotation: bool) -> bool:
    """Make ``second`` a part of ``first`` if that can be done and pays, and reorder the rest."""
    recent = order[-FURTHEST:]
    if first not in recent:
        return False
    start = len(order) - len(recent) + recent.index(first)
    if (sorted_out := _sorted_out(first, order[start + 1 :], second)) is None:
        return False
    before, singles, after = sorted_out
    assert first.matrix is not None and second.matrix is not None
    matrix = _product(first, singles, second)
    if not _pays(*(kind_of(part, has_rotation) for part in (first.matrix, second.matrix, matrix))):
        return False
    first.members += [*singles, *second.members]
    first.turns = {wire: (low, second.turns[wire][1]) for wire, (low, _) in first.turns.items()}
    first.matrix = matrix
    order[start:] = [*before, first, *after]
    return True


def _sorted_out(
    first: _Cluster, between: list[_Cluster], second: _Cluster
) -> tuple[list[_Cluster], list[Instruction], list[_Cluster]] | None:
    """Return what can go before the two, the one-qubit gates that stay, and what can go after."""
    before: list[_Cluster] = []
    singles: list[Instruction] = []
    after: list[_Cluster] = []
    earliest = {wire: low for wire, (low, _) in first.turns.items()}  # Of all that is not before.
    latest = {wire: high for wire, (_, high) in second.turns.items()}
    for other in between:
        turns, unit = other.turns.items(), other.members[0].unit
        if all(high <= earliest.get(wire, high) for wire, (_, high) in turns):
            before.append(other)
        elif all(low >= latest.get(wire, low) for wire, (low, _) in turns):
            after.append(other)
            for wire, (low, _) in turns:
                earliest[wire] = min(earliest.get(wire, low), low)
        elif unit and unit.width == 1 and unit.is_bound and not unit.places:
            singles += other.members
        else:
            return None
    return before, singles, after


def _product(first: _Cluster, singles: list[Instruction], second: _Cluster) -> Matrix:
    """The matrix of the two, once all that is between them has moved out."""
    last, gate, qubits = first.members[-1], second.members[0], first.members[0].qubits
    assert last.unit and gate.unit and first.matrix is not None and second.matrix is not None
    links = []
    for qubit in qubits:
        left, place = last.unit.places.get(last.qubits.index(qubit), (None, 0))
        right, target = gate.unit.places.get(gate.qubits.index(qubit), (None, 0))
        if left is not None and left is right:
            links.append(left.connector(place + 1, target))
            continue
        link = left.connector(place + 1, len(left.members)) if left else IDENTITY
        for single in singles:
            if single.unit and single.qubits == (qubit,):
                link = single.unit.samples[0] @ link
        links.append(right.connector(0, target) @ link if right else link)
    own = second.matrix if gate.qubits == qubits else SWAP_MATRIX @ second.matrix @ SWAP_MATRIX
    return own @ on_both(*links) @ first.matrix


def _pays(first: GateKind, second: GateKind, both: GateKind) -> bool:
    assert first.mirrored is not None and second.mirrored is not None and both.mirrored is not None
    plain = min(first.plain + second.plain, first.mirrored + second.mirrored)
    mirrored = min(first.mirrored + second.plain, first.plain + second.mirrored)
    return both.plain < plain or both.mirrored < mirrored


def _connected(instructions: list[Instruction]) -> list[Instruction]:
    """Put in the connectors that this order needs. The groups are then void."""
    connectors, found = Connectors(), []
    for instruction in instructions:
        if instruction.unit is None:
            found.append(instruction)
            continue
        before, after = connectors.around(instruction.unit)
        instruction.unit.places = {}
        found += [
            *_as_units(before, instruction),
            instruction._replace(axes=()),
            *_as_units(after, instruction),
        ]
    return found


def _as_units(matrices: dict[int, Matrix], beside: Instruction) -> list[Instruction]:
    found = []
    for wire, matrix in matrices.items():
        program = Program([(matrix, (0,))]).as_gates()
        if program.steps or program.phase:
            unit = Unit([], program, program, 1)
            found.append(Instruction(beside.node, (beside.qubits[wire],), unit=unit))
    return found
