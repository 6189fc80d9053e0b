"""The transposition table of the bounded search, which holds bounds on the price of each state.

A state is where each placed qubit is, and how far each wire has come. Its key packs one field per
qubit: the gates done, and below them the twin class of its location after an automorphism of the
device. All ones in place of a class mean "nowhere"::

    line 0-1-2-3                qubit 0: 1 gate done, on 3    qubit 1: 2 done, on 2
    mirrored, since that puts the first qubit lowest:   on 0                   on 1
    fields                      01 000                        10 001

Where gates commute, the mask of the progress follows the fields. The table compares whole keys,
so a hash collision can lose a bound but never invent one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.engines.data.dependencies import DependencyGraph, has_groups
from qiskit_nncp.runtime.arrays import Indices, hash_to, indices, signed
from qiskit_nncp.runtime.jit import helper, kernel
from qiskit_nncp.symmetry.views import Views

Words = NDArray[np.int64]

# The last word of a table row holds three numbers; a row whose last word is 0 is vacant.
BOUND_BITS = 26
UNKNOWN = 2**BOUND_BITS - 1
PROBES = 4


class Packing(NamedTuple):
    """The position of each qubit's field in a key, and room to build a key.

    Attributes:
        word, shift: The position of each qubit's field.
        mask_words: The number of words of the progress that follow the fields.
        key: The key last built.
        blocked: Room to sort the locations of finished qubits.
    """

    word: Indices
    shift: Indices
    mask_words: int
    key: Words
    blocked: Words


def packing_of(dag: DependencyGraph, views: Views) -> Packing:
    """Lay the qubits' fields out, in order, in 63-bit words."""
    radix = int(views.class_at[-1]) + 1
    words, shifts, word, shift = [], [], 0, 0
    for length in (dag.sentinel - dag.first).tolist():
        bits = ((length + 1) * radix - 1).bit_length()
        if shift + bits > 63:
            word, shift = word + 1, 0
        words.append(word)
        shifts.append(shift)
        shift += bits
    mask_words = dag.mask_words if has_groups(dag) else 0
    key = np.zeros(word + 1 + (mask_words + 1) // 2, np.int64)
    blocked = np.zeros(len(words), np.int64)
    return Packing(indices(words), indices(shifts), mask_words, key, blocked)


@helper
def _class_in(views: Views, view: int, x: int) -> int:
    """Return the class that location ``x`` goes to in a view."""
    return views.class_at[views.turned[views.lowest[view, 0], x] + views.lowest[view, 1]]


@helper
def _canonical_view(
    dag: DependencyGraph, views: Views, location: Indices, progress: Indices
) -> int:
    """Choose the automorphism that puts the unfinished qubits lowest, in their order.

    Any choice is sound; a consistent one lets equal states meet in the table.
    """
    width, nowhere = len(dag.first), views.turned.shape[1] - 1
    anchor = 0
    while anchor < width - 1 and (
        location[anchor] == nowhere or progress[anchor] == dag.sentinel[anchor]
    ):
        anchor += 1
    best = signed(views.lowest_from[location[anchor]])
    for view in range(best + 1, signed(views.lowest_from[location[anchor] + 1])):
        for qubit in range(anchor + 1, width):
            x = location[qubit]
            new, old = _class_in(views, view, x), _class_in(views, best, x)
            if new != old and progress[qubit] != dag.sentinel[qubit]:
                if new < old:
                    best = view
                break
    return best


@helper
def pack(
    dag: DependencyGraph,
    views: Views,
    packing: Packing,
    location: Indices,
    progress: Indices,
    all_placed: bool,
) -> None:
    """Write the state's key to ``packing.key``.

    A finished qubit matters only in that no later qubit can start on it. So finished qubits are
    equal to each other, and once all are placed they are equal to vacant locations.
    """
    view = _canonical_view(dag, views, location, progress)
    nowhere = views.class_at[len(views.class_at) - 1]
    blocked, count = packing.blocked, 0
    for qubit in range(0 if all_placed else len(dag.first)):
        if progress[qubit] == dag.sentinel[qubit]:
            place, index = _class_in(views, view, location[qubit]), count
            while index > 0 and blocked[index - 1] < place:
                blocked[index] = blocked[index - 1]
                index -= 1
            blocked[index] = place
            count += 1
    for word in range(len(packing.key)):
        packing.key[word] = 0
    for qubit in range(len(dag.first)):
        place = _class_in(views, view, location[qubit])
        if progress[qubit] == dag.sentinel[qubit]:
            count -= 1
            place = nowhere if all_placed else blocked[count]
        done = signed(progress[qubit]) - signed(dag.first[qubit])
        field = done * (nowhere + 1) + signed(place)
        packing.key[packing.word[qubit]] |= field << signed(packing.shift[qubit])
    for index in range(packing.mask_words):
        bits = signed(progress[len(dag.first) + index])
        packing.key[len(packing.key) - 1 - index // 2] |= bits << 32 * (index & 1)


@helper
def find_row(table: Words, key: Words) -> int:
    """Return the row that holds ``key``, or else ``~row`` for the row to put it in."""
    words = table.shape[1] - 1
    start = hash_to(key, words, len(table) - PROBES + 1)
    cheapest = start
    for row in range(start, start + PROBES):
        if table[row, words] == 0:
            return ~row
        word = 0
        while word < words and table[row, word] == key[word]:
            word += 1
        if word == words:
            return row
        if table[row, words] < table[cheapest, words]:
            cheapest = row
    return ~cheapest


@helper
def bounds_in(table: Words, row: int) -> tuple[int, int]:
    """Return the lower and the upper bound on the price of finishing the state in ``row``."""
    if row < 0:
        return 0, UNKNOWN
    value = table[row, table.shape[1] - 1]
    return value & UNKNOWN, (value >> BOUND_BITS) & UNKNOWN


@helper
def store_bounds(table: Words, key: Words, lower: int, upper: int, work: int) -> int:
    """Tighten the bounds of ``key``, and return the number of rows gained.

    Where there is no room, the row that took the least ``work`` to prove is replaced.
    """
    words = table.shape[1] - 1
    row = find_row(table, key)
    known_lower, known_upper = bounds_in(table, row)
    gained = 0
    if row < 0:
        row = ~row
        gained = 1 if table[row, words] == 0 else 0
        for word in range(words):
            table[row, word] = key[word]
    worth = 1
    while work >> worth:
        worth += 1
    lower, upper = max(lower, known_lower), min(upper, known_upper)
    table[row, words] = (worth << (2 * BOUND_BITS)) | (upper << BOUND_BITS) | lower
    return gained


@kernel
def copy_rows(source: Words, target: Words) -> None:
    """Put the rows of one table into a larger one."""
    for index in range(len(source)):
        if source[index, source.shape[1] - 1] != 0:
            row = find_row(target, source[index])
            for word in range(source.shape[1] if row < 0 else 0):  # A known key was proven anew.
                target[~row, word] = source[index, word]
