"""Writing CXs in other native gates: iSWAPs, and XX rotations of a fixed angle."""

from __future__ import annotations

import math
from functools import cache

from qiskit.circuit.library import HGate, RXGate, RZZGate, iSwapGate

from qiskit_nncp.model.moves import QUARTER
from qiskit_nncp.model.natives import Entangler
from qiskit_nncp.transpiler.synthesis import weyl
from qiskit_nncp.transpiler.synthesis.sequences import (
    BOTH,
    SWAP_MATRIX,
    GateSequence,
    is_standard,
    joined,
    samples_of,
)
from qiskit_nncp.transpiler.synthesis.weyl import CX


def in_iswaps(sequence: GateSequence, is_odd: bool) -> GateSequence:
    """Write a sequence of CXs in iSWAPs, followed by a SWAP if ``is_odd``.

    Each CX becomes one iSWAP, which also exchanges the two qubits. `iswaps_for` gives the count.
    """
    if sequence.natives % 2 != is_odd:
        sequence = _with_other_parity(sequence)
    parts, wires = [], BOTH
    for operation, qubits in sequence.steps:
        at = tuple([wires[qubit] for qubit in qubits])
        if len(qubits) == 2:
            parts.append((_mirrored_cx(), at))
            wires = wires[::-1]
        else:
            parts.append((GateSequence([(operation, (0,)[: len(at)])]), at))
    return joined(parts).with_phase(sequence.phase)


@cache
def _mirrored_cx() -> GateSequence:
    return weyl.between_locals(SWAP_MATRIX @ CX.to_matrix(), GateSequence([(iSwapGate(), BOTH)]))


def _with_other_parity(sequence: GateSequence) -> GateSequence:
    """Write the first CX as two or, if there is none, add the identity in three."""
    steps = sequence.steps
    first = next((i for i, (_, qubits) in enumerate(steps) if len(qubits) == 2), None)
    if first is None:
        return joined([(sequence, BOTH), (weyl.three_axes(0.0, 0.0, 0.0), BOTH)])
    in_two = weyl.synthesised(CX.to_matrix(), 2, None)
    before, after = GateSequence(steps[:first], sequence.phase), GateSequence(steps[first + 1 :])
    return joined([(before, BOTH), (in_two, steps[first][1]), (after, BOTH)])


def cx_in(entangler: Entangler, way: tuple[int, ...]) -> GateSequence:
    """Write CX(0, 1) in a native gate that acts on the qubits ``way``."""
    cx, gate = GateSequence([(CX, BOTH)]), entangler.gate
    if gate.name in ("cx", "cz") and is_standard(gate):  # With H alone, Clifford+T stays exact.
        turned = (1,) if gate.name == "cz" else () if way == BOTH else BOTH
        hadamards = [(HGate(), (qubit,)) for qubit in turned]
        return GateSequence([*hadamards, (gate, way), *hadamards])
    if entangler.is_iswap:
        cx = in_iswaps(cx, False)
    elif entangler.per_cx > 1:
        cx = _cx_in_rotations(entangler.strength, entangler.per_cx)
    return replaced(cx, entangler, way)


def _cx_in_rotations(strength: float, count: int) -> GateSequence:
    """Write CX(0, 1) in so many ZZ rotations with this Weyl coordinate.

    In a row their coordinates add up. An X rotation between two of them makes that pair weaker,
    by the law of cosines on the second qubit's Bloch sphere, so that the sum is π/4.
    """
    rotation = (RZZGate(2 * strength), BOTH)
    pair = 2 * (QUARTER - (count - 2) * strength)
    cosine = (math.cos(2 * strength) ** 2 - math.cos(pair)) / math.sin(2 * strength) ** 2
    turn = 0.0 if cosine > 1 - 1e-13 else math.acos(cosine)
    weakened = GateSequence([rotation, (RXGate(turn), (1,)), rotation])
    core = weyl.between_locals(RZZGate(pair).to_matrix(), weakened)
    in_a_row = GateSequence([*core.steps, *[rotation] * (count - 2)], core.phase)
    return weyl.between_locals(CX.to_matrix(), in_a_row)


def replaced(sequence: GateSequence, entangler: Entangler, way: tuple[int, ...]) -> GateSequence:
    """Replace each two-qubit gate, which has the entangler's Weyl coordinates, by the entangler."""
    native, parts = GateSequence([(entangler.gate, way)]), []
    for step in sequence.steps:
        part = GateSequence([step])
        is_pair = len(step[1]) == 2
        parts.append(
            (weyl.between_locals(samples_of(part, 2)[0], native) if is_pair else part, BOTH)
        )
    return joined(parts).with_phase(sequence.phase)
