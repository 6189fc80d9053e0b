"""A device's native two-qubit gates, and how many of them a gate or a move takes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from qiskit_nncp.model.moves import (
    ANGLE_TOLERANCE,
    QUARTER,
    SWAP_NATIVES,
    GateKind,
    kind_at,
    weyl_sizes,
)
from qiskit_nncp.model.target import TargetInstruction, TargetTable

ROTATIONS = ("rzz", "rxx", "ryy", "rzx")

_ENTANGLING_ANGLES = {
    **dict.fromkeys(ROTATIONS, (math.pi / 2,)),
    **dict.fromkeys(("cp", "crx", "cry", "crz"), (math.pi,)),
    "xx_plus_yy": (math.pi, 0.0),
}
"""The angles at which a gate with free parameters is a CX or an iSWAP, up to one-qubit gates."""

_CLASSICAL_GATES = {"id", "x", "y", "z", "s", "sdg", "t", "tdg", "rz", "p", "u1"}
"""One-qubit gates that make no superposition, whatever their angles."""

_MOST_PER_CX = 4
"""A weaker rotation would make SWAPs so dear that the beam search's queue grows too long."""


class Entangler(NamedTuple):
    """A native gate from which a CX can be made.

    Attributes:
        instruction: The Target's entry for the gate.
        gate: Qiskit's gate, with all its parameters bound.
        strength: The gate's first Weyl coordinate, which is π/4 for a CX and for an iSWAP.
        is_iswap: Whether the gate is an iSWAP up to one-qubit gates, and no XX rotation.
    """

    instruction: TargetInstruction
    gate: Any
    strength: float
    is_iswap: bool

    @property
    def per_cx(self) -> int:
        """How many of these gates one CX takes."""
        return 2 if self.is_iswap else math.ceil(QUARTER / self.strength - 1e-9)


@dataclass(frozen=True)
class NativeGates:
    """The gates that moves are priced in. The defaults describe a device with CX alone.

    Attributes:
        per_cx: How many native gates one CX takes, unless ``is_iswap``.
        is_iswap: Whether iSWAP is native, and nothing like CX is.
        rotation: The two-qubit rotation that every coupler has at any angle, if there is one.
        has_swap: Whether every coupler has SWAP as one gate.
        is_discrete: Whether one-qubit gates come from a finite set, such as Clifford+T, so that a
            matrix cannot be written exactly.
    """

    per_cx: int = 1
    is_iswap: bool = False
    rotation: str | None = None
    has_swap: bool = False
    is_discrete: bool = False

    @property
    def swap_natives(self) -> int:
        """How many native gates a SWAP takes."""
        return 1 if self.has_swap else SWAP_NATIVES * self.per_cx

    def kind_at(self, coordinates: Iterable[float]) -> GateKind:
        """Return the kind of the gate with these Weyl coordinates."""
        return self.priced(kind_at(coordinates, self.rotation is not None))

    def priced(self, in_cx: GateKind) -> GateKind:
        """Convert a gate's kind from CXs, or native rotations, to this device's gates."""
        plain, mirrored, bridged = in_cx
        if mirrored is None:
            return GateKind(plain * (2 if self.is_iswap else self.per_cx))
        if self.is_iswap:
            plain, mirrored = (
                min(iswaps_for(plain, is_odd), iswaps_for(mirrored, not is_odd))
                for is_odd in (False, True)
            )
        plain, mirrored = plain * self.per_cx, mirrored * self.per_cx
        if self.has_swap:
            plain, mirrored = min(plain, mirrored + 1), min(mirrored, plain + 1)
        # On other devices a bridge costs at least what a SWAP there and a merged one back do.
        may_bridge = self.per_cx == 1 and not (self.is_iswap or self.has_swap)
        return GateKind(plain, mirrored, bridged if may_bridge else None)


def iswaps_for(cx_count: int, is_odd: bool) -> int:
    """Return the fewest iSWAPs, odd or even in number, that stand for so many CXs.

    An iSWAP is a CX and a SWAP, so an odd number of iSWAPs leaves the two qubits exchanged. Any CX
    can be written as two, and the identity as three, which changes the parity.
    """
    if cx_count % 2 == is_odd:
        return cx_count
    return cx_count + 1 if cx_count else 3


def entanglers_of(table: TargetTable) -> tuple[Entangler, ...]:
    """Return the Target's gates from which a CX can be made. Those with no free angle are first."""
    found = filter(None, map(_as_entangler, table.of_width(2)))
    return tuple(sorted(found, key=lambda each: each.gate is not each.instruction.operation))


def _as_entangler(instruction: TargetInstruction) -> Entangler | None:
    gate = instruction.operation
    if gate.name != instruction.name or not hasattr(gate, "__array__"):
        return None
    if _has_free_angle(instruction):
        if gate.name not in _ENTANGLING_ANGLES:
            return None
        gate = gate.to_mutable()
        free = zip(gate.params, _ENTANGLING_ANGLES[gate.name], strict=True)
        gate.params = [angle if isinstance(angle, Real) else bound for angle, bound in free]
    c, b, a = np.sort(weyl_sizes(np.asarray(gate, complex)[None])[0]).tolist()
    is_iswap = b > QUARTER - ANGLE_TOLERANCE
    is_rotation = b < ANGLE_TOLERANCE and a > QUARTER / _MOST_PER_CX - ANGLE_TOLERANCE
    is_usable = c < ANGLE_TOLERANCE and (is_iswap or is_rotation)
    return Entangler(instruction, gate, a, is_iswap) if is_usable else None


def _has_free_angle(instruction: TargetInstruction) -> bool:
    return any(getattr(value, "parameters", None) for value in instruction.operation.params)


def _is_discrete(table: TargetTable) -> bool:
    """Whether the Target has one-qubit gates, but none with a free angle, or only phases and X."""
    gates = [each for each in table.of_width(1) if hasattr(each.operation, "control")]
    is_classical = {each.name for each in gates} <= _CLASSICAL_GATES
    return bool(gates) and (is_classical or not any(map(_has_free_angle, gates)))


def native_gates_of(table: TargetTable, entanglers: tuple[Entangler, ...]) -> NativeGates | None:
    """Return the gates to price moves in, or ``None`` if no CX can be made on this Target."""
    is_discrete = _is_discrete(table)
    if not any(table.of_width(2)):
        return NativeGates(is_discrete=is_discrete)
    if not entanglers:
        return None

    def is_on_all_couplers(name: str) -> bool:
        gate = table.instructions.get(name)
        pairs = (pair for pair, works in table.couplers.items() if works)
        return gate is not None and all(gate.is_on(p) or gate.is_on(p[::-1]) for p in pairs)

    free = (
        n for n in ROTATIONS if is_on_all_couplers(n) and _has_free_angle(table.instructions[n])
    )
    best = min(entanglers, key=lambda each: (each.per_cx, not each.is_iswap))
    return NativeGates(
        per_cx=1 if best.is_iswap else best.per_cx,
        is_iswap=best.is_iswap,
        rotation=next(free, None),
        has_swap=is_on_all_couplers("swap"),
        is_discrete=is_discrete,
    )
