"""The meaning of each column of an edge list, read from its header."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from qiskit_nncp.devices.cells import Row, as_qubit, margin, without_blank_columns
from qiskit_nncp.devices.description import GATE_OF_NAME

_NOUN = r"(?:q|qb|qubit|node|vertex|physical)"
_ROLE = (
    r"(?:source|src|from|control|ctrl|start|first|left|target|tgt|dst|dest|destination|to|end|"
    r"second|right|neighbou?r|partner|[abijuv])"
)
_END = re.compile(rf"(?:{_NOUN}(?:{_ROLE}|\d)?|{_ROLE}{_NOUN}?)(?:id|index)?")
_PAIR = re.compile(r"edges?|pairs?|qubitpair|qubits|couplers?|coupling|link|connection")
_ROW_NUMBER = re.compile(r"|unnamed\d*|index|idx|id|row|n[or]?|(?:edge|coupler)(?:id|index|no)?")
# Between spaces, "Qubit 1" is one name, and so is a word with its unit.
_SPACED_NAME = re.compile(r"(?i)(?:(?:qubit|node) [\dab]\b|\S+)(?: [(\[]\S*)?")
_ERROR = {"error", "errors", "err", "infidelity"}
_QUANTITIES = {
    *_ERROR,
    *("fidelity", "weight", "cost", "distance", "length", "duration", "time", "t1", "t2"),
    *("frequency", "freq", "anharmonicity", "readout", "degree", "ns", "us", "ghz", "mhz"),
}
_NOT_OF_A_COUPLER = {"readout", "measure", "std", "standard", "sx", "x", "single", "1q", "bar"}


class Column(NamedTuple):
    """One name of a header."""

    name: str

    @property
    def words(self) -> list[str]:
        """The name's words in lower case, also those of ``gateError``."""
        return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", self.name).lower())

    @property
    def is_end(self) -> bool:
        """Whether it names one of a coupler's qubits."""
        return bool(_END.fullmatch("".join(self.words)))

    @property
    def is_pair(self) -> bool:
        """Whether it may name both, as over cells like ``0-1``."""
        return bool(_PAIR.fullmatch("".join(self.words)))

    @property
    def is_row_number(self) -> bool:
        """Whether it is blank, as over the index of a pandas export, or says as much."""
        return bool(_ROW_NUMBER.fullmatch("".join(self.words)))

    @property
    def is_quantity(self) -> bool:
        """Whether it names something measured, which is no qubit."""
        return not _QUANTITIES.isdisjoint(self.words)

    @property
    def is_fidelity(self) -> bool:
        """Whether it names one less the error."""
        return "fidelity" in self.words and _ERROR.isdisjoint(self.words)

    @property
    def is_rate(self) -> bool:
        """Whether it names the error or fidelity of a coupler."""
        named = self.is_fidelity or not _ERROR.isdisjoint(self.words)
        return named and _NOT_OF_A_COUPLER.isdisjoint(self.words)

    @property
    def gate(self) -> str | None:
        """The two-qubit gate that it names, if any."""
        return next((GATE_OF_NAME[word] for word in self.words if word in GATE_OF_NAME), None)


def apply_header(
    rows: list[Row], above: Sequence[str], comment: str
) -> tuple[list[Row], list[Column]]:
    """Find the header among the lines ``above`` the rows, and line the rows up with it.

    The last ``comment`` above them counts only if it is beyond doubt a header, as NumPy writes it.
    """
    width = max(sum(map(bool, row.cells)) for row in rows)
    text = above[-1] if above else ""
    header = _columns(text, width)
    if len(above) > 1 and header and not _ends(header):
        names = _columns(above[-2], width)
        if len(names) == len(header) and _ends(names):  # The last line has the units.
            units = zip(names, header, strict=True)
            header = [
                a if a.is_end or not a.name else Column(f"{a.name} {b.name}") for a, b in units
            ]
            text = above[-2]
    if not header:
        text, header = comment, _columns(comment, width)
        others = [column for column in header if not column.is_end]
        is_known = all(column.is_quantity or column.is_row_number for column in others)
        if not (len(header) == len(others) + 2 == width and is_known):
            header = []
    if cut := _cut_like(header, _delimiter(text), rows):
        return cut, header
    blank = next((i for i, column in enumerate(header) if column.name), 0)
    rows, header = without_blank_columns(rows), header[min(blank, margin(rows)) :]
    width = max(len(row.cells) for row in rows)
    pair = next((i for i, column in enumerate(header) if column.is_pair), None)
    named = sum(bool(column.name) for column in header)
    if pair is not None and not _ends(header) and named < width:
        header = [*header[:pair], Column("from"), Column("to"), *header[pair + 1 :]]
    while len(header) > width and not (header[0].name and header[-1].name):
        header.pop(0 if header[-1].name else -1)
    return rows, header


def _ends(header: list[Column]) -> list[int]:
    return [i for i, column in enumerate(header) if column.is_end]


def _delimiter(text: str) -> str | None:
    marks = (mark for mark in ";\t|," if mark in text.strip())
    return next(marks, "\t" if text.startswith("\t") and " " not in text else None)


def _columns(text: str, width: int) -> list[Column]:
    """Return the names in a line above ``width`` columns; nothing if it is only a title."""
    delimiter = _delimiter(text)
    names = text.split(delimiter) if delimiter else _SPACED_NAME.findall(text)
    columns = [Column(name.strip(" \t\"'")) for name in names]
    if not any(column.name for column in columns[1:]):
        return []
    return columns if delimiter or (len(columns) == width and _ends(columns)) else []


def _cut_like(header: list[Column], delimiter: str | None, rows: list[Row]) -> list[Row] | None:
    """Cut the rows only at the header's delimiter, if that puts qubits under both their names.

    A name or a date in a cell then shifts no column.
    """
    ends = _ends(header)
    if len(ends) != 2 or not delimiter:
        return None
    cut, fits = [], False
    for row in rows:
        if delimiter not in row.text or len(row.text) > csv.field_size_limit():
            return None
        cells = next(csv.reader([row.text], delimiter=delimiter, skipinitialspace=True))
        has_index = len(cells) == len(header) and not header[0].name and cells[0].isdecimal()
        cells = [cell.strip(" \t,;'\"()[]") for cell in cells] + [""] * len(header)
        if any(cells[len(header) :]):
            return None
        fits = (
            fits
            or (has_index and delimiter != "\t")
            or all(as_qubit(cells[end]) is not None for end in ends)
        )
        cut.append(row._replace(cells=cells[: len(header)]))
    return cut if fits else None
