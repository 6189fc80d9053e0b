"""Couplers in lists and dictionaries: pairs, a matrix, or each qubit's neighbours."""

from __future__ import annotations

from typing import Any

from qiskit_nncp.devices.cells import as_qubit
from qiskit_nncp.devices.description import Description
from qiskit_nncp.devices.matrices import read_matrix
from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import Pair, as_pair
from qiskit_nncp.options import as_index

_EDGE_KEYS = ("edges", "couplingmap", "coupling", "couplers", "links", "connectivity")
_MATRIX_KEYS = ("adjacency", "adjacencymatrix", "matrix")


def read_document(document: Any) -> Description:
    """Read the couplers, alone or under a known key and beside the number of qubits."""
    size = 0
    if isinstance(document, dict) and not _is_adjacency(document):
        fields = {key.lower().replace("_", ""): value for key, value in document.items()}
        count = next((fields[key] for key in ("numqubits", "nqubits") if fields.get(key)), 0)
        size = as_index(_plain(count), "num_qubits")
        key = next((key for key in (*_EDGE_KEYS, *_MATRIX_KEYS) if fields.get(key)), "")
        document = fields.get(key)
        if key in _MATRIX_KEYS and isinstance(document, list) and not _matrix(document):
            raise InputError(
                f'The list under "{key}" is no adjacency matrix. Put pairs under "edges", or give '
                'each qubit\'s neighbours as in {"0": [1], "1": [2]}.'
            )
    if isinstance(document, dict) and _is_adjacency(document):
        description = read_adjacency(document)
    elif isinstance(document, list):
        edges = (_edge(item, index) for index, item in enumerate(document))
        description = _matrix(document) or Description.of_edges(edges)
    else:
        raise InputError(
            'Expected a list such as [[0, 1], [1, 2]] or an object such as {"0": [1], "1": [2]}, '
            'alone or under "edges" or "coupling_map", or the properties of a Braket device.'
        )
    if 0 < size < (needed := description.graph().size):
        raise InputError(f"An edge names qubit {needed - 1}, but there are {size}, from 0.")
    description.size = max(description.size, size)
    return description


def read_adjacency(neighbours: dict[str, Any]) -> Description:
    """Read an object that lists each qubit's neighbours."""
    edges, size = [], 0
    for key, others in neighbours.items():
        qubit = read_qubit(key)
        # networkx keeps a dictionary of attributes for each neighbour.
        has_attributes = isinstance(others, dict) and all(type(v) is dict for v in others.values())
        if not (has_attributes or isinstance(others, list)):
            raise InputError(f"The neighbours of qubit {qubit} must be a list, such as [1, 2].")
        edges += [(qubit, read_qubit(other)) for other in others]
        size = max(size, qubit + 1)
    for x, y in edges:
        if x == y:
            raise InputError(f"Qubit {x} is listed as its own neighbour. Remove that.")
    return Description.of_edges(edges, size)


def read_qubit(value: Any) -> int:
    """Read a qubit's number, also from a string or a whole float."""
    return as_index(_plain(value), "Each qubit")


def _plain(value: Any) -> Any:
    number = as_qubit(str(value).strip()) if isinstance(value, str | float) else None
    return value if number is None else number


def _is_adjacency(document: dict[str, Any]) -> bool:
    return bool(document) and all(key.strip().isdecimal() for key in document)


def _matrix(rows: list[Any]) -> Description | None:
    for row in rows:
        if not isinstance(row, list) or len(row) != len(rows):
            return None
        if not all(isinstance(value, int | float) and abs(value) < 1e300 for value in row):
            return None
    return read_matrix(rows)


def _edge(item: Any, index: int) -> Pair:
    if isinstance(item, dict) and {"source", "target"} <= item.keys():
        item = [item["source"], item["target"]]
    if not isinstance(item, list):
        raise InputError(f"Edge {index} must be a pair of qubits, such as [0, 1].")
    if len(item) == 3 and (isinstance(item[2], dict) or _is_weight(item)):
        item = item[:2]
    return as_pair([_plain(end) for end in item], "Edge", index)


def _is_weight(triple: list[Any]) -> bool:
    """Whether the last of three values cannot be a qubit like the one before it."""
    _, second, third = triple
    return isinstance(third, float) and not (third.is_integer() and isinstance(second, float))
