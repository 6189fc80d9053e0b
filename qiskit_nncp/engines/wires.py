"""The gates of a circuit as flat arrays, with their order and their costs.

Each qubit has a wire: a run of slots, one for each of its gates, and then a closing slot. A wire is
cut into *groups* of gates that commute on it. For CZ(0,1), CX(2,1), CZ(0,2)::

    qubit      0         1         2
    slot       0  1  2   3  4  5   6  7  8
    gate       0  2  -   0  1  -   1  2  -
    partner    1  2  -   0  2  -   1  0  -
    twin       3  7  -   0  6  -   4  1  -      the same gate's slot on the partner's wire
    start      0  0  2   3  4  5   6  6  8      where the slot's group starts
    end        2  2  2   4  5  5   8  8  8      and where it ends

Without commutation every group has one gate. Barriers, classical bits and the sequence order make a
group wait for groups on other wires. `state` has the functions that move along the wires.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import MIRRORED, SWAP
from qiskit_nncp.runtime.arrays import Indices, indices, record

PRICE, NATIVES = range(2)

# How soon a gate may be run, once it is ready and on neighbours, without losing an optimum.
WHENEVER = 0
"""It can merge and it commutes: a SWAP that it could absorb may come later, and elsewhere."""
AT_ONCE = 1
"""It can merge, but its qubits have nothing else to do first: run it now, plain or mirrored."""
PLAIN_AT_ONCE = 2
"""It cannot merge, so nothing is gained by waiting."""

SLOT = record(
    np.uint32,
    "gate",  # In a closing slot, the number of gates.
    "partner",
    "twin",
    "start",
    "end",
    "twin_start",
    "bit",  # Where a state's progress says that it is done, while its group is under way.
    "haste",
    "crowd",  # Twice the base-2 logarithm of the mean size of the gate's two groups.
    "waits_from",  # The links to the groups that this slot's group waits for,
    "waits_to",
    "frees_from",  # and to those that wait for it.
    "frees_to",
)
LINK = record(np.uint32, "qubit", "start", "end", "source")
"""From the group that starts at ``source`` to the group ``start:end`` on the wire of ``qubit``."""


class Wires(NamedTuple):
    """The gates, numbered in a valid order.

    Attributes:
        pairs: The two qubits of each gate.
        slots_of: The two slots of each gate.
        costs: ``costs[gate, PRICE or NATIVES, kind of move]``.
        slots: One ``SLOT`` each.
        first, closing: The first and the closing slot of each qubit's wire.
        links: All the waits, and then the same seen from the other end.
        mask_words: How many words of bits a state's progress has.
        swap_price, swap_natives: The price of a SWAP, and its native gates.
        least_price: That of the cheapest move that moves or bridges qubits.
    """

    pairs: Indices
    slots_of: Indices
    costs: NDArray[np.int32]
    slots: NDArray[np.void]
    first: Indices
    closing: Indices
    links: NDArray[np.void]
    mask_words: int
    swap_price: int
    swap_natives: int
    least_price: int


def build_wires(
    width: int, pairs: Indices, groups: Indices, costs: NDArray[np.int32], waits: Indices
) -> Wires:
    """Lay gates out on wires.

    Args:
        width: The number of qubits.
        pairs: The two qubits of each gate.
        groups: For each gate, a name for its group on each of them, unique in the circuit.
        costs: The rows of the cost table for each gate.
        waits: Pairs of groups, the first of which waits for the second.
    """
    count, ends = len(pairs), pairs.ravel()
    lengths = np.bincount(ends, minlength=width)
    closing = np.cumsum(lengths + 1) - 1
    by_wire = np.argsort(ends, kind="stable")
    slots_of = np.empty((count, 2), np.int64)
    slots_of.flat[by_wire] = np.arange(2 * count) + ends[by_wire]

    number = np.arange(2 * count + width)
    group, wire = -1 - number, np.repeat(np.arange(width), lengths + 1)
    group[slots_of] = groups
    starts = np.flatnonzero(np.diff(group, prepend=group[0] - 1))
    sizes = np.diff(starts, append=len(number))
    start, end = np.repeat(starts, sizes), np.repeat(starts + sizes, sizes)
    end[closing] = closing
    largest = np.maximum.reduceat(end - start, closing - lengths)
    gate_sizes = (end - start)[slots_of]
    haste = np.where(gate_sizes.max(axis=1) > 1, WHENEVER, AT_ONCE)
    haste[costs[:, PRICE, MIRRORED] == BARRED] = PLAIN_AT_ONCE

    slots = np.zeros(len(number), SLOT)
    slots["gate"], slots["partner"], slots["twin"] = count, wire, number
    slots["gate"][slots_of] = np.arange(count)[:, None]
    slots["partner"][slots_of], slots["twin"][slots_of] = pairs[:, ::-1], slots_of[:, ::-1]
    slots["start"], slots["end"], slots["twin_start"] = start, end, start[slots["twin"]]
    slots["bit"] = 32 * width + (np.cumsum(largest) - largest)[wire] + number - start
    slots["haste"][slots_of] = haste[:, None]
    slots["crowd"][slots_of] = np.rint(2 * np.log2(gate_sizes.mean(axis=1)))[:, None]

    start_of_group = np.zeros(int(groups.max()) + 1, np.int64)
    start_of_group[groups] = start[slots_of]
    waiter, waited = start_of_group[waits.reshape(-1, 2)].T
    links = np.zeros((2, len(waiter)), LINK)
    for half, (name, sources, targets) in enumerate(
        [("waits", waiter, waited), ("frees", waited, waiter)]
    ):
        order = np.argsort(sources, kind="stable")
        sources, targets, row = sources[order], targets[order], links[half]
        row["qubit"], row["start"], row["end"] = wire[targets], targets, end[targets]
        row["source"] = sources
        slots[f"{name}_from"] = half * len(waiter) + np.searchsorted(sources, start)
        slots[f"{name}_to"] = half * len(waiter) + np.searchsorted(sources, start, "right")
    return Wires(
        indices(pairs),
        indices(slots_of),
        np.ascontiguousarray(costs),
        slots,
        indices(closing - lengths),
        indices(closing),
        links.ravel(),
        int(largest.sum()) // 32 + 1,
        int(costs[0, PRICE, SWAP]),
        int(costs[0, NATIVES, SWAP]),
        int(costs[:, PRICE, MIRRORED:].min()),
    )


def reversed_wires(wires: Wires) -> Wires:
    """The same gates from last to first. A route for one, read backwards, routes the other."""
    groups, waits = _groups_and_waits(wires)
    pairs, costs = wires.pairs[::-1], wires.costs[::-1]
    return build_wires(len(wires.first), pairs, groups[::-1], costs, waits[:, ::-1])


def prefix_of(wires: Wires, count: int) -> Wires:
    """The first ``count`` gates."""
    groups, waits = _groups_and_waits(wires)
    waits = waits[np.isin(waits[:, 0], groups[:count])]
    pairs, costs = wires.pairs[:count], wires.costs[:count]
    return build_wires(len(wires.first), pairs, groups[:count], costs, waits)


def _groups_and_waits(wires: Wires) -> tuple[Indices, Indices]:
    links = wires.links[: len(wires.links) // 2]
    return wires.slots["start"][wires.slots_of], np.column_stack([links["source"], links["start"]])


def least_natives(wires: Wires) -> NDArray[np.int32]:
    """The native gates that each gate takes however it is run."""
    return wires.costs[:, NATIVES, : MIRRORED + 1].min(axis=1)


def has_groups(wires: Wires) -> bool:
    """Whether any two gates commute on a wire."""
    return bool(wires.slots["crowd"].any())
