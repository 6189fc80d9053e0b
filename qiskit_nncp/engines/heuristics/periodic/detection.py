"""Finding the period of a circuit from its dependency graph, whatever the order of its gates.

A *translation* takes each gate to a later gate on its pair, and so shifts each wire by a fixed
number of slots. A *reflection* takes the first gate on each pair to the last. These are the gates
on one wire, named by their partners, after gates that follow each other on a pair became one::

    three first-order steps    a b c a b c a b c     period  a b c       only forwards
    two second-order steps     a b c b a b c b a     period  a b c b a   reversible; copies overlap
    one second-order step      a b c b a             period  a b c       reversible; copies overlap

A period is only a proposal. `repetition` checks each gate against the order as it runs it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph
from qiskit_nncp.engines.heuristics.periodic.pair_queues import PairQueues

LEAST_GATES = 21
"""The fewest gates for which a period is looked for. The exact search suits shorter circuits."""

LEAST_COVERED = 0.7
"""The part of a circuit's gates that the copies of its period have to make up."""

Gates = NDArray[np.int64]


class Period(NamedTuple):
    """The part of a circuit that repeats. Gates are listed by their numbers, in ascending order.

    Attributes:
        prefix: The gates that run before the first copy.
        gates: The gates of the first copy.
        copies: The number of copies.
        has_suffix: Whether any gates are left after the last copy.
        is_reversible: Whether every other copy may run the gates of the first in reverse order.
    """

    prefix: list[int]
    gates: list[int]
    copies: int
    has_suffix: bool
    is_reversible: bool


def find_period(dag: DependencyGraph) -> Period | None:
    """Return the shortest period under a translation, or else under a reflection, if any."""
    if len(dag.pairs) < LEAST_GATES:
        return None
    table = _PairTable(dag)
    usual = int(np.bincount(table.count).argmax())
    # A pair has a multiple of the number of copies, or one more if copies overlap in it.
    for copies in sorted(_divisors(usual) | _divisors(usual - 1), reverse=True):
        if period := _by_translation(dag, table, copies):
            return period
    return _by_reflection(dag, table) if usual > 1 else None


def _divisors(number: int) -> set[int]:
    """Return the divisors of a number, other than 1."""
    candidates = np.arange(2, number + 1)
    return set(candidates[number % candidates == 0].tolist())


class _PairTable:
    """The gates sorted by their pair, and within a pair by their number, with a row for each.

    Attributes:
        gate: The gate of each row.
        pair: A number for the row's pair of qubits.
        rank, count: The number of earlier gates on that pair, and of all gates on it.
        qubits: The two qubits, the lower one first.
        start, end: The slots at which the gate's group starts and ends on each of the two wires.
    """

    def __init__(self, dag: DependencyGraph) -> None:
        slots = np.sort(dag.slots_of, axis=1)  # A lower qubit has lower slots.
        qubits = np.sort(dag.pairs, axis=1).astype(np.int64)
        keys = qubits[:, 0] * len(dag.first) + qubits[:, 1]
        self.gate = np.argsort(keys, kind="stable")
        is_first = np.diff(keys[self.gate], prepend=-1) > 0
        firsts, self.pair = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        self.rank = np.arange(len(keys)) - firsts[self.pair]
        self.count = np.diff(firsts, append=len(keys))[self.pair]
        self.qubits, slots = qubits[self.gate], slots[self.gate]
        self.start, self.end = (dag.slots[at][slots].astype(np.int64) for at in ("start", "end"))


def _by_translation(dag: DependencyGraph, table: _PairTable, copies: int) -> Period | None:
    """Return the period that has about so many copies, if there is one."""
    per_copy = (2 * table.count + copies - 1) // (2 * copies)  # The nearest integer, or the lower.
    in_one_copy = table.qubits[table.rank < per_copy]
    shift = np.bincount(in_one_copy.ravel(), minlength=len(dag.first))
    rows = np.flatnonzero((per_copy > 0) & (table.rank + per_copy < table.count))
    images = rows + per_copy[rows]
    for wire in range(2):  # Most rows of a circuit without a period drop out at once.
        for slots in (table.start[:, wire], table.end[:, wire]):
            fits = slots[images] - slots[rows] == shift[table.qubits[rows, wire]]
            rows, images = rows[fits], images[fits]
    if len(rows) * copies < LEAST_COVERED * len(table.gate) * (copies - 1):
        return None
    firsts = rows[np.diff(table.pair[rows], prepend=-1) > 0]
    own = np.concatenate([np.arange(row, row + per_copy[row]) for row in firsts])
    gates = np.sort(table.gate[own])
    prefix = _independent_of(dag, gates)
    # Where two mirror images meet, the last gates of one are the first gates of the next.
    is_first, is_last = _at_the_ends(table, own)
    shared = own[is_first & ~np.isin(table.pair[own], table.pair[own[is_last]])]
    shared = shared[table.rank[shared] + per_copy[shared] < table.count[shared]]
    closed = np.union1d(gates, table.gate[shared + per_copy[shared]])
    return _checked(dag, prefix, closed, True) or _checked(dag, prefix, gates, False)


def _by_reflection(dag: DependencyGraph, table: _PairTable) -> Period | None:
    """Return the first half of a circuit that reads the same backwards."""
    images = np.arange(len(table.gate)) + table.count - 1 - 2 * table.rank
    ends = (dag.first + dag.sentinel)[table.qubits]
    if not (table.start + table.end[images] == ends).all():
        return None
    return _checked(dag, [], np.sort(table.gate[2 * table.rank < table.count]), True)


def _at_the_ends(table: _PairTable, rows: Gates) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which of some rows can run first among them, and which can run last."""
    qubits, start = table.qubits[rows], table.start[rows]
    lowest, highest = np.full(qubits.max() + 1, start.max()), np.zeros(qubits.max() + 1, np.int64)
    np.minimum.at(lowest, qubits, start)
    np.maximum.at(highest, qubits, start)
    return (start == lowest[qubits]).all(axis=1), (start == highest[qubits]).all(axis=1)


def _independent_of(dag: DependencyGraph, gates: Gates) -> list[int]:
    """Return the other gates that can run before any of ``gates`` has."""
    queues = PairQueues(dag)
    others = np.setdiff1d(np.arange(len(dag.pairs)), gates)
    return [gate for gate in others.tolist() if queues.run(gate)]


def _checked(
    dag: DependencyGraph, prefix: list[int], gates: Gates, is_reversible: bool
) -> Period | None:
    """Run copies of ``gates`` for as long as they fit, and return the period if enough do."""
    queues, first = PairQueues(dag), gates.tolist()
    if not all(queues.run(gate) for gate in prefix + first):
        return None
    copies, covered = 1, len(first)
    while True:
        order = first[::-1] if is_reversible and copies % 2 else first
        ran = [gate for gate in order if queues.run_next_like(gate) is not None]
        if len(ran) < len(first) and not (is_reversible and _is_overlap(dag, order, ran)):
            break
        copies, covered = copies + 1, covered + len(ran)
    if copies == 1 or covered < LEAST_COVERED * len(dag.pairs):
        return None
    return Period(prefix, first, copies, len(prefix) + covered < len(dag.pairs), is_reversible)


def _is_overlap(dag: DependencyGraph, order: list[int], ran: list[int]) -> bool:
    """Return whether a copy has most of its gates, and lacks only some that could be its first."""
    if 2 * len(ran) <= len(order):
        return False
    starts, lacking = dag.slots["start"][dag.slots_of[order]], ~np.isin(order, ran)
    qubits, first_use = np.unique(dag.pairs[order], return_index=True)
    first_group = np.zeros(len(dag.first), np.int64)
    first_group[qubits] = starts.ravel()[first_use]
    return bool((starts == first_group[dag.pairs[order]])[lacking].all())
