"""Canonical forms of layouts, and the walk that lists one layout of each orbit.

The key of a layout lists what is on each location, with all that a symmetry can change taken out.
A qubit is replaced by its part of the fixing pattern, each twin class is sorted, the largest class
is left out since the rest determine it, and of the class maps the one with the least result is
used. On K(2,3), with qubits 0, 1, 2 as singletons and 3, 4 free (part 3)::

    qubit at location     4 1 | 2 0 3        1 3 | 4 2 0
    parts, sorted         1 3 | 0 2 3        1 3 | 0 2 3
    key                   1 3                1 3            the same orbit
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.runtime.arrays import Indices, exchange, hash_to, signed
from qiskit_nncp.runtime.jit import helper, kernel


class Canon(NamedTuple):
    """How to make a key. Its *cells* are the locations that it lists, class by class.

    Attributes:
        part: The part of each qubit, and last that of a vacant location.
        location: The location of each cell.
        class_start: The first cell of each cell's class.
        source: ``source[a, i]`` is the cell that class map ``a`` moves to cell ``i``.
        views_from, views: The class maps worth trying when part 0 is on cell ``i`` alone are
            ``views[views_from[i]:views_from[i + 1]]``. One more range lists them all.
        bits: The size of a cell in a key.
    """

    part: Indices
    location: Indices
    class_start: Indices
    source: Indices
    views_from: Indices
    views: Indices
    bits: int


class Quotient(NamedTuple):
    """One layer of the quotient graph.

    Attributes:
        canon: How keys are made.
        moves: Pairs of locations. The first are the edges between classes, one for each column of
            ``neighbours``. Any others join components of the device, and only serve to find orbits.
        location: A representative of each orbit, as the location of each qubit.
        neighbours: The orbit that each edge leads to from that representative.
        table: Open addressing, by key. The last word of a row is its orbit plus one.
    """

    canon: Canon
    moves: Indices
    location: NDArray[np.uint16]
    neighbours: Indices
    table: NDArray[np.int64]


class Cursor(NamedTuple):
    """A layout being worked on, and room for its key."""

    location: Indices
    qubit_at: Indices
    cells: Indices
    key: NDArray[np.int64]


@helper
def _make_key(canon: Canon, at: Cursor) -> None:
    cells, size = at.cells, len(at.cells)
    anchor, anchors = size, 0
    for cell in range(size):
        part, index = canon.part[at.qubit_at[canon.location[cell]]], cell
        while index > canon.class_start[cell] and cells[index - 1] > part:
            cells[index] = cells[index - 1]
            index -= 1
        cells[index] = part
        if part == 0:
            anchor, anchors = cell, anchors + 1
    anchor = anchor if anchors == 1 else size
    best = canon.views[canon.views_from[anchor]]
    for choice in range(canon.views_from[anchor] + 1, canon.views_from[anchor + 1]):
        view, cell = canon.views[choice], 0
        while (
            cell < size - 1 and cells[canon.source[view, cell]] == cells[canon.source[best, cell]]
        ):
            cell += 1
        if cells[canon.source[view, cell]] < cells[canon.source[best, cell]]:
            best = view
    word, shift, packed = 0, 0, 0
    for cell in range(size):
        if shift + canon.bits > 63:
            at.key[word] = packed
            word, shift, packed = word + 1, 0, 0
        packed |= signed(cells[canon.source[best, cell]]) << shift
        shift += canon.bits
    at.key[word] = packed


@helper
def _find_row(quotient: Quotient, at: Cursor) -> int:
    """Return the row of the layout's orbit, or the vacant row where it belongs."""
    _make_key(quotient.canon, at)
    table, words = quotient.table, len(at.key)
    row = hash_to(at.key, words, len(table))
    while table[row, words] != 0:
        word = 0
        while word < words and table[row, word] == at.key[word]:
            word += 1
        if word == words:
            break
        row = row + 1 if row + 1 < len(table) else 0
    return row


@kernel
def explore(quotient: Quotient, at: Cursor, start: int, stop: int, count: int) -> tuple[int, int]:
    """Find the neighbours of the orbits from ``start`` on, and append those that are new.

    It ends at ``stop``, at the last of the ``count`` known, or when the arrays may fill up, and
    returns the new ``start`` and ``count``. With no orbit known, it begins at the identity layout.
    """
    width, words, moves = quotient.location.shape[1], len(at.key), quotient.moves
    while start < min(stop, max(count, 1)) and count + len(moves) < len(quotient.location):
        for x in range(len(at.qubit_at)):
            at.qubit_at[x] = width
        for qubit in range(width):
            at.location[qubit] = quotient.location[start, qubit] if count else qubit
            at.qubit_at[at.location[qubit]] = qubit
        for move in range(0 if count else -1, len(moves)):
            x, y = (
                (moves[move, 0], moves[move, 1]) if move >= 0 else (at.location[0], at.location[0])
            )
            exchange(at.location, at.qubit_at, x, y)
            row = _find_row(quotient, at)
            if quotient.table[row, words] == 0:
                for qubit in range(width):
                    quotient.location[count, qubit] = at.location[qubit]
                for word in range(words):
                    quotient.table[row, word] = at.key[word]
                count += 1
                quotient.table[row, words] = count
            if 0 <= move < quotient.neighbours.shape[1]:
                quotient.neighbours[start, move] = quotient.table[row, words] - 1
            exchange(at.location, at.qubit_at, x, y)
        start += 1
    return start, count


@kernel
def step_towards(quotient: Quotient, at: Cursor, path: Indices, chosen: Indices) -> int:
    """Move the layout through the orbits of ``path``, noting each move. Return its last orbit.

    A move exists at each step, since symmetric layouts have their neighbours in the same orbits.
    """
    words = len(at.key)
    for step in range(len(path)):
        for move in range(quotient.neighbours.shape[1]):
            x, y = quotient.moves[move, 0], quotient.moves[move, 1]
            exchange(at.location, at.qubit_at, x, y)
            if quotient.table[_find_row(quotient, at), words] - 1 == path[step]:
                chosen[step] = move
                break
            exchange(at.location, at.qubit_at, x, y)
    return quotient.table[_find_row(quotient, at), words] - 1
