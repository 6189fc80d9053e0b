"""Automorphisms in the form that the search uses: as the *views* that put a location lowest.

A state is stored as it looks from its first qubit, so only the automorphisms that take that qubit's
location as low as it can go are tried. Each is a turn and then a shift::

    class_at[turned[turn, x] + shift]       the twin class that location x goes to

A lattice has a dozen turns and a shift for each cell, so this takes room in proportion to its size,
and not to the square of that. Any other graph has a turn for each automorphism, and no shifts.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.symmetry.automorphisms import automorphisms


class Views(NamedTuple):
    """One more location, numbered last, is "nowhere". Its class is all ones in every view.

    Attributes:
        turned, class_at: As above.
        lowest_from, lowest: ``lowest[lowest_from[x]:lowest_from[x + 1]]`` are the turns and shifts
            that take ``x`` lowest.
        is_lowest: Whether a location is where some view puts one.
        work: What it takes to choose among them.
    """

    turned: NDArray[np.uint32]
    class_at: NDArray[np.uint16]
    lowest_from: NDArray[np.uint32]
    lowest: NDArray[np.uint32]
    is_lowest: NDArray[np.bool_]
    work: int


def index_views(
    turned: NDArray[np.integer], shifts: NDArray[np.integer], class_at: NDArray[np.integer]
) -> Views:
    """Index automorphisms, where ``shifts[turn, x]`` takes ``x`` lowest after that turn.

    The first turn is the identity.
    """
    size, image = turned.shape[1], class_at[turned + shifts]
    locations, turns = np.nonzero((image == image.min(axis=0)).T)
    lowest = np.column_stack([turns, shifts[turns, locations]])
    nowhere = 2 ** int(class_at.max() + 1).bit_length() - 1
    return Views(
        np.pad(turned, ((0, 0), (0, 1)), constant_values=len(class_at)).astype(np.uint32, "C"),
        np.append(class_at, np.full(shifts.max() + 1, nowhere)).astype(np.uint16),
        np.searchsorted(np.append(locations, size), np.arange(size + 2)).astype(np.uint32),
        np.vstack([lowest, (0, 0)]).astype(np.uint32, "C"),
        np.isin(class_at[turned[0]], image.min(axis=0)),
        6 * len(lowest) // size,
    )


@lru_cache(maxsize=8)
def views_of(coupling: CouplingGraph) -> Views:
    """The views that a graph's own automorphisms give."""
    group = automorphisms(coupling)
    image = group.class_maps[:, group.class_of_location]
    return index_views(image, np.zeros_like(image), np.arange(len(group.classes)))
