"""Coupling graphs from JSON and text files."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph, Pair, as_pair
from qiskit_nncp.options import as_index
from qiskit_nncp.runtime.files import PathLike, decode, file_error, quoted, read_bytes

# A spreadsheet's "#N/A" or "#DIV/0!" stands where a qubit should, and is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|//.*")
_PUNCTUATION = re.compile(r"""[\s,;|()\[\]"']+""")
# The dash of "0-1" or "0 - 1" joins two qubits. That of "0 -1" is a minus sign.
_DASH = re.compile(r"(?<=\d)(?:-| - | ?(?:--|<?->) ?)(?=\d)")
_INDEX = re.compile(r"([0-9]{1,9})(?:\.0+)?(?:[eE]\+?0+)?")
_WORD = re.compile(r"[^\W\d]{2}")
_NUMBER = re.compile(r"[-+.\d]*\d(?:[eE][-+]?\d+)?")
_NOT_NUMBERS = ("nan", "inf", "na", "null", "none")
_INTEGER = re.compile(r"[-+]?\d+")


def read_edge_list(path: PathLike) -> CouplingGraph:
    """Read a JSON list of pairs, a JSON object that holds one, or text with an edge a line."""
    text = decode(read_bytes(path), path)
    document = _as_json(text, path)
    edges = _text_edges(text, path) if document is None else None
    try:
        graph = _json_graph(document) if edges is None else CouplingGraph.from_edges(edges)
    except InputError as error:
        raise file_error(path, str(error)) from None
    if not graph.edges:
        raise file_error(path, "The file lists no edges. Give pairs of qubit numbers, as in '0 1'.")
    return graph


def _as_json(text: str, path: PathLike) -> Any:
    """Parse the text as JSON, or return ``None`` if it is not meant to be that."""
    declared = Path(path).suffix.lower() == ".json" or text.lstrip().startswith("{")
    if not declared and not re.match(r"\s*\[\s*\[", text):
        return None
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise file_error(path, f"Not valid JSON: {error.msg}.", error.lineno) from None
    except (RecursionError, ValueError):
        raise file_error(path, "The JSON is too deeply nested, or a number too long.") from None


def _json_graph(document: Any) -> CouplingGraph:
    size = 0
    if isinstance(document, dict):
        fields = {key.lower(): value for key, value in document.items() if value is not None}
        size = as_index(fields.get("num_qubits", fields.get("n_qubits", 0)), "num_qubits")
        document = fields.get("edges", fields.get("coupling_map"))
    if not isinstance(document, list):
        raise InputError(
            'Expected a list such as [[0, 1], [1, 2]], alone or under "edges" or "coupling_map".'
        )
    graph = CouplingGraph.from_edges(document, size)
    if 0 < size < graph.size:
        raise InputError(f"An edge names qubit {graph.size - 1}, but there are {size}, from 0.")
    return graph


def _text_edges(text: str, path: PathLike) -> list[Pair]:
    edges: dict[int, Pair] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        fields = _PUNCTUATION.sub(" ", _DASH.sub(" ", _COMMENT.sub("", line))).split()
        if not fields or (not edges and _is_header(line, fields)):
            continue
        # A third column may hold a weight. Were it an integer, the first could be a row number.
        ends = [match[1] for field in fields[:2] if (match := _INDEX.fullmatch(field))]
        if len(ends) < 2 or (len(fields) > 2 and _INTEGER.fullmatch(fields[2])):
            cause = f"Expected two qubit numbers, as in '0 1', not {quoted(line.strip())}."
            raise file_error(path, cause, number)
        try:
            edges[number] = as_pair(map(int, ends), "Edge", len(edges))
        except InputError as error:
            raise file_error(path, str(error), number) from None
    _check_first_is_an_edge(edges, path)
    return list(edges.values())


def _is_header(line: str, fields: list[str]) -> bool:
    """Whether a line above the first edge names the columns, or is a title or a lone count."""
    if not any(_NUMBER.fullmatch(field) for field in fields[:2]):
        return True
    # A number beside a separator, or beside "NaN", is a damaged edge that must not be skipped.
    if re.search(r"[,;|\t]", line) or fields[0].lower() in _NOT_NUMBERS:
        return False
    return len(fields) == 1 or bool(_WORD.match(fields[0]))


def _check_first_is_an_edge(edges: dict[int, Pair], path: PathLike) -> None:
    """Refuse to guess about a first line that equals the counts of the qubits and edges below."""
    if len(edges) < 3:
        return
    (line, first), *others = edges.items()
    qubits = {qubit for _, edge in others for qubit in edge}
    if first == (len(qubits), len(others)):
        cause = (
            f"This may be an edge, or the counts of {first[0]} qubits and {first[1]} edges. "
            "If it is an edge, move it down; if not, delete it."
        )
        raise file_error(path, cause, line)
