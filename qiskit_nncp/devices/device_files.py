"""Reading a device from a file, whose kind is told by its contents."""

from __future__ import annotations

import re
from pathlib import Path

from qiskit_nncp.devices.braket_json import read_braket
from qiskit_nncp.devices.cells import LineError
from qiskit_nncp.devices.description import Description
from qiskit_nncp.devices.documents import read_document
from qiskit_nncp.devices.ibm_csv import read_calibrations
from qiskit_nncp.devices.literals import read_literal, unquoted
from qiskit_nncp.devices.text_tables import read_text_table
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import PathLike, decode, file_error, read_bytes

_FENCE = re.compile(r"(?m)^```\w*$")  # Markdown's, pasted along with the text.
_NARROW = {0xFEE0 + code: code for code in range(ord("!"), ord("~") + 1)}  # From full width.


def read_device_file(path: PathLike) -> Description:
    """Read any of the formats. Where a file can be read in two ways, refuse it."""
    text = decode(read_bytes(path), path)
    try:
        description = _read(text, Path(path).suffix.lower() == ".json")
        graph = description.graph()
    except InputError as error:
        raise file_error(path, str(error), getattr(error, "line", None)) from None
    if not graph.edges:
        raise file_error(path, "The file lists no edges. Give pairs of qubit numbers, as in '0 1'.")
    if len(graph.dead_edges) == len(graph.edges):
        raise file_error(
            path, "No coupler works: each has error 1, or a qubit that is out of order."
        )
    return description


def _read(text: str, is_json: bool) -> Description:
    text = _FENCE.sub("", text.translate(_NARROW))
    if (inner := unquoted(text)) is not None:
        return _read_quoted(inner)
    is_bracketed = is_json or text.lstrip().startswith(("{", "["))
    if not is_bracketed and (calibrations := read_calibrations(text)):
        return calibrations
    document = read_literal(text, is_json)
    if document is None:
        return read_text_table(text)
    return read_braket(document) or read_document(document)


def _read_quoted(text: str) -> Description:
    """Read a file that was saved as one string, as ``json.dump(properties.json(), file)`` does."""
    try:
        return _read(decode(text.encode(errors="replace"), "its string"), is_json=False)
    except LineError as error:
        if error.line is None:
            raise
        raise LineError(f"In line {error.line} of the string that it holds: {error}") from None
