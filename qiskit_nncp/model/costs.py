"""The cost table: what each move adds to the objective, as an integer.

For ``"swaps"`` a SWAP or a bridge costs 1. For the other objectives the price is the number of
native gates beyond the least that the gate takes anyway::

                         plain  mirrored  bridged  SWAP
    any gate, "swaps"      0       -         1      1       A mirror is just a SWAP there.
    CX                     0       1         3      3
    ZZ rotation            0       1         -      3
    generic block          0       0         -      3
    the circuit's SWAP     3       0         -      3

That is with CX native; `natives` gives the kinds of gate on other devices.

Depth does not add up along a route, and error depends on the coupler. For those two this table
orders the states of the beam search, which weighs time and errors on top of it.
"""

from __future__ import annotations

from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.objectives import Objective

BARRED = 2**28
"""The price of a move that is not allowed."""

Row = tuple[int, int, int, int]
"""A number for each of ``MOVE_KINDS``."""


def natives_of(kind: GateKind, bridges: bool, swap_natives: int) -> Row:
    """Return the native gates of each move."""
    mirrored = BARRED if kind.mirrored is None else kind.mirrored
    bridged = BARRED if kind.bridged is None or not bridges else kind.bridged
    return kind.plain, mirrored, bridged, swap_natives


def prices_of(kind: GateKind, objective: Objective, bridges: bool, swap_natives: int) -> Row:
    """Return the price of each move."""
    plain, mirrored, bridged, swap = natives_of(kind, bridges, swap_natives)
    if not objective.counts_natives:
        return 0, BARRED, BARRED if bridged == BARRED else 1, 1
    least = min(plain, mirrored)
    plain, mirrored, bridged = (n if n == BARRED else n - least for n in (plain, mirrored, bridged))
    return plain, mirrored, bridged, swap
