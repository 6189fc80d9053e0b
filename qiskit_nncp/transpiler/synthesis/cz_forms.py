"""The ways to write a move in CZs, each with the one-qubit gates that commute through it.

A ZZ rotation, with or without a SWAP, commutes with Z rotations. A SWAP commutes with any one-qubit
gate, and so does a bridge on the qubit that it crosses. `pulses` uses that freedom.
"""

from __future__ import annotations

from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import CZGate, RZGate

from qiskit_nncp.transpiler.analysis.blocks import Block
from qiskit_nncp.transpiler.synthesis import weyl
from qiskit_nncp.transpiler.synthesis.sequences import BOTH, GateSequence, has_symbol, joined

CZ = CZGate()
HADAMARD = np.array([[1, 1], [1, -1]], complex) / np.sqrt(2)


class Basis(Enum):
    """The basis in which the first or the last CZ of a form acts on one qubit."""

    Z = "The CZ acts on the qubit directly."
    X = "A Hadamard gate comes between the CZ and the rest of the circuit."
    ANY = "The first CZ acts directly, and every one-qubit gate commutes with the form."


class Form(NamedTuple):
    """A move in CZs and one-qubit gates.

    Attributes:
        steps: The gates, as in a `GateSequence`.
        first, last: For each qubit, by its location at the start, the basis of its first CZ and of
            its last.
        ends: For each qubit, its location at the end.
    """

    steps: list[tuple[Any, tuple[int, ...]]]
    first: tuple[Basis, ...]
    last: tuple[Basis, ...]
    ends: tuple[int, ...]


class Choice(NamedTuple):
    """A step of a `GateSequence` that any of some equivalent forms may fill."""

    forms: tuple[Form, ...]


_Z, _X, _ANY = Basis
_H0, _H1, _CZ, _EXCHANGED = (HADAMARD, (0,)), (HADAMARD, (1,)), (CZ, BOTH), (1, 0)

SWAP = Choice((Form([_CZ, _H0, _H1] * 3, (_ANY, _ANY), (_X, _X), _EXCHANGED),))
_BRIDGED_CZ = Choice(
    (Form([_CZ, _H1, (CZ, (1, 2)), _H1] * 2, (_Z, _ANY, _Z), (_Z, _X, _Z), (0, 1, 2)),)
)
_MIRRORED_CZ = Choice((Form([_H0, _H1, _CZ] * 2 + [_H0, _H1], (_X, _X), (_X, _X), _EXCHANGED),))


def with_choice(block: Block, is_mirrored: bool, is_bridged: bool) -> GateSequence | None:
    """Write a block's move as a `Choice` with one-qubit gates around it, if there is a choice.

    The forms have as many CZs as the block's kind says.
    """
    kind = block.kind_in_cx
    assert kind.mirrored is not None
    has_own_swap = kind.mirrored < kind.plain and not is_bridged
    is_exchanged = has_own_swap != is_mirrored
    if {kind.plain, kind.mirrored} not in ({0, 3}, {1, 2}, {2, 3}):
        return None
    core = block.in_cx(has_own_swap)
    if core.natives == 2:
        return _zz_rotation(block, core, has_own_swap, is_exchanged)
    if not (is_exchanged or is_bridged):
        return None
    if core.natives == 0:
        return core._replace(steps=[*core.steps, (SWAP, BOTH)])
    index = next(i for i, (_, qubits) in enumerate(core.steps) if len(qubits) == 2)
    hadamard = HADAMARD, core.steps[index][1][1:]
    before, after = [*core.steps[:index], hadamard], [hadamard, *core.steps[index + 1 :]]
    if is_bridged:
        return _around(before, (0, 2), _BRIDGED_CZ, after, (0, 2), core.phase)
    return _around(before, BOTH, _MIRRORED_CZ, after, _EXCHANGED, core.phase)


def count_cz(sequence: GateSequence) -> int:
    """Return the most CZs that a sequence from `with_choice` takes, whichever forms are chosen."""
    choices = [operation for operation, _ in sequence.steps if isinstance(operation, Choice)]
    return sum(max(GateSequence(form.steps).natives for form in each.forms) for each in choices)


def _zz_rotation(
    block: Block, core: GateSequence, has_own_swap: bool, is_exchanged: bool
) -> GateSequence | None:
    """Write the two CXs of ``core`` as a ZZ rotation, which either qubit may be the target of."""
    found = weyl.as_zz_rotation(core)
    if found is None and block.uses_matrix:
        found = weyl.as_zz_rotation(weyl.synthesised(block.matrix(has_own_swap), 2, None))
    if found is None:
        return None
    before, angle, after, phase = found
    gate = RZGate(angle)
    turn = gate if has_symbol(gate) else gate.to_matrix(), (1,)
    form = Form([_H1, _CZ, _H1, turn, _H1, _CZ, _H1], (_Z, _X), (_Z, _X), BOTH)
    if is_exchanged:
        steps = [_H1, _CZ, _H1, turn, _H0, _CZ, _H0, _H1, _CZ, _H1]
        form = Form(steps, (_Z, _X), (_X, _Z), _EXCHANGED)
    steps = joined([(GateSequence(form.steps), _EXCHANGED)]).steps
    other = Form(steps, form.first[::-1], form.last[::-1], form.ends)
    return _around(before, BOTH, Choice((form, other)), after, form.ends, phase)


def _around(
    before: list[Any],
    starts: tuple[int, ...],
    choice: Choice,
    after: list[Any],
    ends: tuple[int, ...],
    phase: Any,
) -> GateSequence:
    """Put a choice between the steps on a block's qubits, which go from ``starts`` to ``ends``."""
    wires = tuple(range(len(choice.forms[0].ends)))
    middle = GateSequence([(choice, wires)], phase)
    return joined([(GateSequence(before), starts), (middle, wires), (GateSequence(after), ends)])
