"""The dependency graph of a circuit's gates, with their costs, as flat arrays.

Each qubit has a wire: a run of slots, one for each of its gates, and then a sentinel slot. A wire
is cut into *groups*, the commutation sets of its gates. For CZ(0,1), CX(2,1), CZ(0,2)::

    qubit          0         1         2
    slot           0  1  2   3  4  5   6  7  8
    gate           0  2  -   0  1  -   1  2  -
    partner        1  2  -   0  2  -   1  0  -
    partner_slot   3  7  -   0  6  -   4  1  -      the gate's slot on the partner's wire
    start          0  0  2   3  4  5   6  6  8      where the slot's group starts
    end            2  2  2   4  5  5   8  8  8      where the slot's group ends

Without commutation every group has one gate. Barriers, classical bits and the sequence order make a
group wait for groups on other wires. `state` has the functions that move along the wires.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.moves import MIRRORED, SWAP
from qiskit_nncp.runtime.arrays import Indices, indices, record

PRICE, NATIVES = range(2)

# A gate's eagerness says how soon it may run, once ready and on neighbours, at no loss.
MAY_WAIT = 0
"""The eagerness of a gate that merges and commutes, and so may gain by absorbing a later SWAP."""
RUN_NOW = 1
"""The eagerness of a gate that merges but commutes with nothing: it runs now, plain or mirrored."""
RUN_PLAIN_NOW = 2
"""The eagerness of a gate that cannot merge, and so gains nothing by waiting."""

SLOT = record(
    np.uint32,
    "gate",  # In a sentinel slot, the number of gates.
    "partner",
    "partner_slot",
    "start",
    "end",
    "partner_start",
    "bit",  # The bit of a state's progress that marks the gate as done within its group.
    "eagerness",
    "group_scale",  # Twice the base-2 logarithm of the mean size of the gate's two groups.
    "waits_from",  # The range of links to the groups that this slot's group waits for.
    "waits_to",
    "waiters_from",  # The range of links to the groups that wait for this slot's group.
    "waiters_to",
)
LINK = record(np.uint32, "qubit", "start", "end", "source")
"""A link from the group that starts at ``source`` to the group ``start:end`` on ``qubit``."""


class DependencyGraph(NamedTuple):
    """The gates of a circuit and the order among them. The gates are numbered in a valid order.

    Attributes:
        pairs: The two qubits of each gate.
        slots_of: The two slots of each gate.
        costs: The cost table, indexed as ``costs[gate, PRICE or NATIVES, kind of move]``.
        slots: One ``SLOT`` record for each slot of each wire.
        first, sentinel: The first and the sentinel slot of each qubit's wire.
        links: All waits, followed by the same waits seen from the group that is waited for.
        mask_words: The number of 32-bit words in the mask of a state's progress.
        swap_price, swap_natives: The price of a SWAP, and its native gates.
        least_price: The price of the cheapest SWAP, mirror or bridge.
    """

    pairs: Indices
    slots_of: Indices
    costs: NDArray[np.int32]
    slots: NDArray[np.void]
    first: Indices
    sentinel: Indices
    links: NDArray[np.void]
    mask_words: int
    swap_price: int
    swap_natives: int
    least_price: int


def build_dag(
    width: int, pairs: Indices, groups: Indices, costs: NDArray[np.int32], waits: Indices
) -> DependencyGraph:
    """Lay gates out on wires, and return their dependency graph.

    Args:
        width: The number of qubits.
        pairs: The two qubits of each gate.
        groups: The two groups of each gate, by numbers that are unique in the circuit.
        costs: The rows of the cost table for each gate.
        waits: Pairs of groups, the first of which waits for the second.
    """
    count, ends = len(pairs), pairs.ravel()
    lengths = np.bincount(ends, minlength=width)
    sentinel = np.cumsum(lengths + 1) - 1
    by_wire = np.argsort(ends.astype(np.uint16), kind="stable")  # 16 bits take a radix sort.
    slots_of = np.empty((count, 2), np.int64)
    slots_of.ravel()[by_wire] = np.arange(2 * count) + ends[by_wire]

    number = np.arange(2 * count + width, dtype=np.int32)
    wire = np.repeat(number[:width], lengths + 1)
    group = -1 - number
    group[slots_of] = groups
    start, end = _runs(group)
    end[sentinel] = sentinel
    largest = np.maximum.reduceat(end - start, sentinel - lengths)
    size_a, size_b = (end - start)[slots_of.T]
    eagerness = np.where(size_a + size_b > 2, MAY_WAIT, RUN_NOW)
    eagerness[costs[:, PRICE, MIRRORED] == BARRED] = RUN_PLAIN_NOW

    slots = np.zeros(len(number), SLOT)
    slots["gate"], slots["partner"], slots["partner_slot"] = count, wire, number
    slots["gate"][slots_of] = np.arange(count)[:, None]
    slots["partner"][slots_of], slots["partner_slot"][slots_of] = pairs[:, ::-1], slots_of[:, ::-1]
    slots["start"], slots["end"], slots["partner_start"] = start, end, start[slots["partner_slot"]]
    slots["bit"] = 32 * width + (np.cumsum(largest) - largest)[wire] + number - start
    slots["eagerness"][slots_of] = eagerness[:, None]
    slots["group_scale"][slots_of] = np.rint(2 * np.log2((size_a + size_b) / 2))[:, None]

    start_of_group = np.zeros(int(groups.max()) + 1, np.int32)
    start_of_group[groups] = start[slots_of]
    links = _link(slots, wire, *start_of_group[waits.reshape(-1, 2)].T)
    return DependencyGraph(
        indices(pairs),
        indices(slots_of),
        np.ascontiguousarray(costs),
        slots,
        indices(sentinel - lengths),
        indices(sentinel),
        links,
        int(largest.sum()) // 32 + 1,
        int(costs[0, PRICE, SWAP]),
        int(costs[0, NATIVES, SWAP]),
        int(costs[:, PRICE, MIRRORED:].min()),
    )


def _runs(values: NDArray[np.int32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return where each entry's run of equal values starts, and where that run ends."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] - 1)).astype(np.int32)
    sizes = np.diff(starts, append=np.int32(len(values)))
    return np.repeat(starts, sizes), np.repeat(starts + sizes, sizes)


def _link(
    slots: NDArray[np.void],
    wire: NDArray[np.int32],
    waiter: NDArray[np.int32],
    waited: NDArray[np.int32],
) -> NDArray[np.void]:
    """Return the links between groups, given by their first slots, and enter them in ``slots``."""
    links = np.zeros((2, len(waiter)), LINK)
    for half, (name, sources, targets) in enumerate(
        [("waits", waiter, waited), ("waiters", waited, waiter)]
    ):
        order = np.argsort(sources, kind="stable")
        sources, targets, row = sources[order], targets[order], links[half]
        row["qubit"], row["start"], row["end"] = wire[targets], targets, slots["end"][targets]
        row["source"] = sources
        counts = np.bincount(sources, minlength=len(slots))
        slots[f"{name}_to"] = half * len(waiter) + counts.cumsum()[slots["start"]]
        slots[f"{name}_from"] = slots[f"{name}_to"] - counts[slots["start"]]
    return links.ravel()


def reversed_dag(dag: DependencyGraph) -> DependencyGraph:
    """Return the gates from last to first. A route for them, read backwards, routes ``dag``."""
    groups, waits = _groups_and_waits(dag)
    pairs, costs = dag.pairs[::-1], dag.costs[::-1]
    return build_dag(len(dag.first), pairs, groups[::-1], costs, waits[:, ::-1])


def prefix_of(dag: DependencyGraph, count: int) -> DependencyGraph:
    """Return the first ``count`` gates."""
    groups, waits = _groups_and_waits(dag)
    waits = waits[np.isin(waits[:, 0], groups[:count])]
    pairs, costs = dag.pairs[:count], dag.costs[:count]
    return build_dag(len(dag.first), pairs, groups[:count], costs, waits)


def subgraph_of(dag: DependencyGraph, gates: Sequence[int]) -> tuple[Indices, DependencyGraph]:
    """Return the qubits of some gates, and those gates with the qubits renumbered from 0.

    The gates are in ascending order, and no other gate has to run between two of them.
    """
    (groups, waits), kept = _groups_and_waits(dag), np.array(gates)
    waits = waits[np.isin(waits, groups[kept]).all(axis=1)]
    qubits, numbers = np.unique(dag.pairs[kept], return_inverse=True)
    pairs = indices(numbers).reshape(-1, 2)
    return qubits, build_dag(len(qubits), pairs, groups[kept], dag.costs[kept], waits)


def widened(dag: DependencyGraph, width: int) -> DependencyGraph:
    """Return the same gates on ``width`` wires, of which the new ones are empty."""
    if width == len(dag.first):
        return dag
    groups, waits = _groups_and_waits(dag)
    return build_dag(width, dag.pairs, groups, dag.costs, waits)


def empty_dag(costs: NDArray[np.int32]) -> DependencyGraph:
    """Return a graph without wires or gates. It keeps one row of ``costs``, to price a SWAP."""
    dag = build_dag(2, indices([[0, 1]]), indices([[0, 1]]), costs, indices([]))
    return dag._replace(pairs=dag.pairs[:0], first=dag.first[:0], sentinel=dag.sentinel[:0])


def group_starts(dag: DependencyGraph) -> Indices:
    """Return the two groups of each gate, each named by its first slot."""
    return dag.slots["start"][dag.slots_of]


def waits_of(dag: DependencyGraph) -> NDArray[np.void]:
    """Return the links from each group to the groups on other wires that it waits for."""
    return dag.links[: len(dag.links) // 2]


def _groups_and_waits(dag: DependencyGraph) -> tuple[Indices, Indices]:
    links = waits_of(dag)
    return group_starts(dag), np.column_stack([links["source"], links["start"]])


def least_natives(dag: DependencyGraph) -> NDArray[np.int32]:
    """Return the native gates that each gate takes however it is run."""
    return dag.costs[:, NATIVES, : MIRRORED + 1].min(axis=1)


def has_groups(dag: DependencyGraph) -> bool:
    """Return whether any two gates commute on a wire."""
    return bool(dag.slots["group_scale"].any())
