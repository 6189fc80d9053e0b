"""Which gates commute, found from what they do.

A gate *keeps an axis* on a qubit if it takes the Pauli operator along that axis to one on the same
qubit alone. Gates on a wire form a group as long as one axis, carried through them all, is kept by
each. In frames that follow this axis they are all diagonal there, so they commute. If they change
places, a *connector* between two of them turns the frame that one leaves in into the one that the
next expects. Usually the axis stays put, and no connector is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.transpiler.tailoring.gate_lists import (
    IDENTITY,
    PAULIS,
    Matrix,
    frame,
    on_both,
    upright,
)
from qiskit_nncp.transpiler.tailoring.units import Unit

TOLERANCE = 1e-12
"""How much of the axis a whole group may lose. It is an amplitude, not its square, so a gate that
is only near the identity, or near a CZ, is not taken for one."""

Reals = NDArray[np.float64]

_ON_ONE = [IDENTITY, *PAULIS]
# For each qubit of a pair: the three Paulis on it alone, and then the twelve that touch the other.
_BASES = [
    np.array([on_both(*(own, other)[:: 1 - 2 * wire]) for other in _ON_ONE for own in _ON_ONE][1:])
    for wire in range(2)
]


@lru_cache(maxsize=4096)
def _transfer(samples: bytes, width: int, wire: int) -> tuple[Reals, Reals]:
    """Return where a unit takes each axis on one qubit, and what of it is lost there."""
    size = 2**width
    matrices = np.frombuffer(samples, complex).reshape(-1, 1, size, size)
    basis = _BASES[wire] if width == 2 else PAULIS
    images = matrices @ basis[:3] @ matrices.conj().swapaxes(2, 3)
    parts = (images.reshape(-1, 3, size * size) @ basis.conj().reshape(-1, size * size).T).real
    parts = parts.swapaxes(1, 2) / size
    # With unbound parameters, the axis must also leave in the same way whatever their values.
    lost = np.concatenate(
        [parts[:, 3:].reshape(-1, 3), (parts[1:, :3] - parts[0, :3]).reshape(-1, 3)]
    )
    return parts[0, :3], lost


def transfer(unit: Unit, wire: int) -> tuple[Reals, Reals]:
    """The same, for a unit."""
    return _transfer(unit.samples.tobytes(), unit.width, wire)


def keeps_axes(unit: Unit) -> bool:
    """Whether a two-qubit unit keeps an axis on both its qubits."""
    return all(_least(transfer(unit, wire)[1])[0] <= TOLERANCE for wire in range(2))


def _least(lost: Reals) -> tuple[float, Reals]:
    """The least that any axis loses, and three rows that stand for all of ``lost``."""
    _, sizes, axes = np.linalg.svd(lost, full_matrices=False)
    return sizes[2], sizes[:, None] * axes


class Group:
    """Units that follow each other on a wire and keep one axis. It begins and ends with a gate."""

    def __init__(self) -> None:
        self.members: list[tuple[Unit, int]] = []
        self.carried = [np.eye(3)]  # From the group's start to each place between its members.
        self.lost = np.zeros((3, 3))
        self.gates = 0

    def extend(self, units: Sequence[tuple[Unit, int]]) -> bool:
        """Add some one-qubit units and a gate, each with its wire, if an axis survives them."""
        carried, rows = [self.carried[-1]], [self.lost]
        for unit, wire in units:
            onward, lost = transfer(unit, wire)
            if len(lost):
                rows.append(lost @ carried[-1])
            carried.append(onward @ carried[-1])
        least, lost = _least(np.concatenate(rows))
        if least > TOLERANCE:
            return False
        self.members += units
        self.carried += carried[1:]
        self.lost, self.gates = lost, self.gates + 1
        return True

    def close(self) -> None:
        """Tell the members their places, if there are any to change."""
        if self.gates > 1:
            self.axis = upright(np.linalg.svd(self.lost)[2][2])
            for place, (unit, wire) in enumerate(self.members):
                unit.places[wire] = self, place

    def connector(self, source: int, target: int) -> Matrix:
        """The gate from the frame at one place between the members to that at another."""
        leaving, entering = (frame(self.carried[place] @ self.axis) for place in (source, target))
        return entering @ leaving.conj().T


class Connectors:
    """Follows units in the order in which they are written out."""

    def __init__(self) -> None:
        self._place: dict[Group, int] = {}
        self._written: dict[Group, int] = {}

    def around(self, unit: Unit) -> tuple[dict[int, Matrix], dict[int, Matrix]]:
        """Return the connectors before and after the next unit, by its own qubit."""
        before, after = {}, {}
        for wire, (group, place) in unit.places.items():
            if (source := self._place.get(group, 0)) != place:
                before[wire] = group.connector(source, place)
            self._place[group] = place + 1
            self._written[group] = self._written.get(group, 0) + 1
            if self._written[group] == len(group.members) > place + 1:
                after[wire] = group.connector(place + 1, len(group.members))
        return before, after


def find_groups(units: Sequence[tuple[Unit | None, tuple[int, ...]]]) -> None:
    """Give units their ``places``. Each comes with its qubits; nothing passes a ``None``."""
    groups: dict[int, Group] = {}
    between: dict[int, list[tuple[Unit, int]]] = {}
    for unit, qubits in units:
        for wire, qubit in enumerate(qubits):
            if unit and unit.width == 1:
                between.setdefault(qubit, []).append((unit, 0))
                continue
            singles = between.pop(qubit, [])
            if unit and qubit in groups and groups[qubit].extend([*singles, (unit, wire)]):
                continue
            if qubit in groups:
                groups.pop(qubit).close()
            if unit and (group := Group()).extend([(unit, wire)]):
                groups[qubit] = group
    for group in groups.values():
        group.close()
