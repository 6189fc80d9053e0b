"""Adjacency matrices."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qiskit_nncp.devices.cells import Row, as_label, as_number
from qiskit_nncp.devices.description import Description
from qiskit_nncp.errors import InputError


def read_matrix(
    values: Sequence[Sequence[float]], labels: Sequence[int] | None = None
) -> Description | None:
    """Read a square table in which all but 0 is a coupler; ``None`` if it is no such table."""
    size = len(values)
    if size < (2 if labels else 3) or any(len(row) != size for row in values):
        return None
    matrix = np.array(values, dtype=float)
    is_binary = np.isin(matrix, (0, 1)).all()
    diagonal = matrix.diagonal()
    if (diagonal.any() and not (is_binary and diagonal.all())) or not (matrix >= 0).all():
        return None
    is_one_sided = not (np.triu(matrix).any() and np.tril(matrix).any())
    if size == 3 and not (labels or is_binary or is_one_sided or (matrix == matrix.T).all()):
        return None  # Three edges with their weights.
    coupled = (matrix != 0) & ~np.eye(size, dtype=bool)
    is_full = (coupled | coupled.T).sum() == size * (size - 1)
    has_steps = (matrix == 1).any() and (matrix == 2).any() and (matrix == matrix.round()).all()
    if (is_full and has_steps) or np.isinf(matrix).any():
        raise InputError(
            "This may be a matrix of distances. Write 1 for each coupler, and 0 elsewhere."
        )
    names = labels or range(size)
    edges = ((names[row], names[column]) for row, column in np.argwhere(coupled).tolist())
    return Description.of_edges(edges, max(names) + 1)


def read_matrix_rows(rows: Sequence[Row]) -> Description | None:
    """Read lines of text as a matrix, with or without labels above it and to its left."""
    table = [row.cells for row in rows]
    if len(table) < 3 or max(map(len, table)) < max(len(table) - 1, 3):
        return None
    if bare := _read_cells(table, None):
        return bare
    top, body = table[0], table[1:]
    labels = _labels(top[-len(body) :])
    if labels and len(labels) == len(body) >= len(top) - 1:
        if _labels([cells[0] for cells in body]) == labels:
            # With labels on both sides, it is plain that an empty cell is a 0.
            padded = [(cells + [""] * (len(body) + 1 - len(cells)))[1:] for cells in body]
            if labelled := _read_cells([[c or "0" for c in cells] for cells in padded], labels):
                return labelled
        if len(top) == len(body) > 2:
            return _read_cells(body, labels)
    labels = _labels([cells[0] for cells in table])
    if labels == list(range(len(table))):
        return _read_cells([cells[1:] for cells in table], labels)
    return None


def _labels(cells: Sequence[str]) -> list[int] | None:
    labels = [label for cell in cells if (label := as_label(cell)) is not None]
    return labels if len(set(labels)) == len(cells) else None


def _read_cells(table: Sequence[Sequence[str]], labels: list[int] | None) -> Description | None:
    number_of = {"true": 1.0, "false": 0.0}
    for cell in set().union(*table):
        number = number_of.get(cell.lower(), as_number(cell))
        if number is None:
            return None
        number_of[cell] = number
    return read_matrix([[number_of[cell] for cell in cells] for cells in table], labels)
