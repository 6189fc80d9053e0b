"""Text files: telling the lines above a table from its rows, and one kind of table from another."""

from __future__ import annotations

import re

from qiskit_nncp.devices.cells import (
    COMMENT,
    DASH,
    LineError,
    Row,
    as_label,
    as_number,
    margin,
    split,
)
from qiskit_nncp.devices.columns import apply_header
from qiskit_nncp.devices.description import Description
from qiskit_nncp.devices.edge_lists import read_edge_rows
from qiskit_nncp.devices.matrices import read_matrix_rows
from qiskit_nncp.runtime.files import quoted

_WORD = re.compile(r"[^\W\d]{2}")
_NOT_NUMBERS = ("nan", "inf", "na", "null", "none")
_DATE_OR_TIME = re.compile(
    r"\b(?:\d{4}[-/]\d\d?(?:[-/]\d\d?)?|\d\d?[-./]\d\d?[-./]\d{4}|\d\d?:\d\d(?::\d\d)?"
    r"|\d\d?,? (?:19|20)\d\d)(?!\d)"
)
_HOLDS_A_PAIR = re.compile(
    r"(?<![\w.])(?<![A-Za-z]-)\d+(?:\.0*)?[\s,;|\"']+\d+(?:\.0*)?(?![\w.]|[ -][Qq]ubit)"
)
_BRACKETED_PAIR = re.compile(r"[(\[] ?(\d+)(?: ?, ?| )(\d+) ?[)\]]")
_JOINED_PAIR = re.compile(rf"(?<!\d)(\d+){DASH.pattern}(\d+)")
_NEIGHBOURS = re.compile(r"(\d+) ?:([\d\s,()\[\]{}]*)")


def read_text_table(text: str) -> Description:
    """Read an edge list, a list of each qubit's neighbours, or an adjacency matrix."""
    above: list[Row] = []
    rows: list[Row] = []
    comment = ""
    for number, line in enumerate(text.split("\n"), start=1):
        content = COMMENT.sub("", line).rstrip()
        row = Row(number, content, split(content))
        if row.cells:
            (rows if rows or not _is_header(row) else above).append(row)
        elif not rows and line.lstrip().startswith("#"):
            comment = line.lstrip().removeprefix("#")
    if not rows:
        return Description()
    if lists := _read_neighbours(rows):
        _check_no_pair_is_skipped(above)
        return lists
    # Labels such as Q0 look like a header, above the matrix and at the start of its rows.
    labels = [row for row in above if as_label(row.cells[-1]) is not None and len(row.cells) > 2]
    for start in (labels, []) if labels else ([],):
        if matrix := read_matrix_rows(_without_margin([*start, *rows])):
            _check_no_pair_is_skipped([row for row in above if row not in start])
            return matrix
    _check_no_pair_is_skipped(above)
    if _numbers_the_columns(rows):
        above.append(rows.pop(0))
    rows = [single for row in rows for single in _one_pair_each(row)]
    return read_edge_rows(*apply_header(rows, [row.text for row in above], comment))


def _is_header(row: Row) -> bool:
    """Whether a line above the first edge names the columns, or is a title or a lone count."""
    cells = [cell for cell in row.cells if cell]
    if _NEIGHBOURS.fullmatch(row.text.strip()) or cells[0].lower() in ("true", "false"):
        return False
    if cells[0].lower() not in _NOT_NUMBERS and not re.search(r"[,;|\t]", row.text.strip(",;\t ")):
        if _WORD.match(cells[0]):
            return True
        if len(row.cells) == 1:
            return not re.search(r"\d[^\w.]+\d", _DATE_OR_TIME.sub("", row.text))
    # A number beside a separator, or beside "NaN", is a damaged edge that must not be skipped.
    numbers = [as_number(cell) is not None for cell in cells]
    return not any(numbers[:2]) and not (re.search("[,;\t]", row.text) and sum(numbers) > 1)


def _check_no_pair_is_skipped(above: list[Row]) -> None:
    for row in above:
        if _HOLDS_A_PAIR.search(DASH.sub(" ", _DATE_OR_TIME.sub("date", row.text))):
            raise LineError(
                f"{quoted(row.text.strip())} may be a title, or hold an edge. Start a title with "
                "'#', and write an edge as two numbers on a line of their own.",
                row.line,
            )


def _numbers_the_columns(rows: list[Row]) -> bool:
    """Whether the first row is the ",0,1" that pandas writes for columns without names."""
    first, *others = (row.cells for row in rows)
    is_numbered = len(first) > 2 and first == ["", *map(str, range(len(first) - 1))]
    return is_numbered and bool(others) and all(cells[0] for cells in others)


def _without_margin(rows: list[Row]) -> list[Row]:
    blank = margin(rows)
    return [row._replace(cells=row.cells[blank:]) for row in rows] if blank else rows


def _read_neighbours(rows: list[Row]) -> Description | None:
    """Read lines such as ``1: 0, 2``."""
    edges, size = [], 0
    for row in rows:
        match = _NEIGHBOURS.fullmatch(row.text.strip())
        if not match or re.search(r"\d{10}", row.text):
            return None
        qubit, others = int(match[1]), [int(other) for other in re.findall(r"\d+", match[2])]
        if qubit in others:
            raise LineError(f"Qubit {qubit} is listed as its own neighbour. Remove that.", row.line)
        edges += [(qubit, other) for other in others]
        size = max(size, qubit + 1)
    return Description.of_edges(edges, size)


def _one_pair_each(row: Row) -> list[Row]:
    """Part a line such as ``(0, 1), (1, 2)`` or ``0-1 1-2``."""
    for pattern in (_BRACKETED_PAIR, _JOINED_PAIR) if len(row.cells) > 3 else ():
        if not pattern.sub("", row.text).strip(" \t,;[]()"):
            return [row._replace(cells=list(pair)) for pair in pattern.findall(row.text)]
    return [row]
