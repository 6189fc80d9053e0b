"""``summary.csv``: a row for each input, in the order given, whatever order they finish in."""

from __future__ import annotations

import csv
import io
import json
import time
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO, Any, Literal

from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import write_atomically
from qiskit_nncp.solution import Solution

Status = Literal["routed", "unproven", "bad_input", "limit", "failed", "pending"]
Row = dict[str, Any]

_REPORT = (*Solution(0, 0, "", "", "", (), (), ()).report(), "initial_layout", "final_layout")
COLUMNS = ("file", "output", "status", *_REPORT, "seconds", "error")

_LEAST_PAUSE_SECONDS = 2
_PAUSE_PER_SECOND_OF_WRITING = 50


class Summary:
    """The rows of a sweep. They wait in the file ``spool``, and only their places in memory.

    Attributes:
        counts: The number of inputs with each status.
    """

    def __init__(self, path: Path, inputs: Sequence[str], spool: IO[bytes]) -> None:
        self.counts: Counter[str] = Counter(pending=len(inputs))
        self._path, self._inputs, self._spool = path, inputs, spool
        self._places = array("q", [-1]) * len(inputs)
        self._is_saved = False
        self._next_save = 0.0

    def add(self, index: int, row: Row) -> None:
        """Take the row of input ``index``."""
        place = self._spool.seek(0, io.SEEK_END)
        self._spool.write(json.dumps(row).encode() + b"\n")
        self._places[index], self._is_saved = place, False
        self.counts.update({"pending": -1, row["status"]: 1})

    def is_pending(self, index: int) -> bool:
        """Whether input ``index`` has no row yet."""
        return self._places[index] < 0

    def rows(self) -> Iterator[Row]:
        """Yield a row for every input."""
        for path, place in zip(self._inputs, self._places, strict=True):
            if place < 0:
                yield row_of(file=path, status="pending", error=f"{path}: Not routed yet.")
            else:
                self._spool.seek(place)
                yield json.loads(self._spool.readline())

    def save(self) -> None:
        """Bring the file up to date."""
        if self._is_saved:
            return
        cells = ([_cell(row[column]) for column in COLUMNS] for row in self.rows())
        write_atomically(self._path, _lines(chain([COLUMNS], cells)))
        self._is_saved = True

    def save_if_due(self) -> None:
        """Do the same, but seldom enough to take a small share of the time."""
        began = time.monotonic()
        if self._is_saved or began < self._next_save:
            return
        with suppress(InputError):  # A spreadsheet may have the file locked for a while.
            self.save()
        now = time.monotonic()
        pause = max(_LEAST_PAUSE_SECONDS, (now - began) * _PAUSE_PER_SECOND_OF_WRITING)
        self._next_save = now + pause


def row_of(**cells: Any) -> Row:
    """Return a row in which the other cells are empty."""
    return dict.fromkeys(COLUMNS) | cells


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, str):
        # Spreadsheets run text that starts like a formula, even if it is quoted or full-width.
        first = unicodedata.normalize("NFKC", value[:1])
        return "'" + value if first.isspace() or first in ("=", "+", "-", "@") else value
    return value


def _lines(rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    for cells in rows:
        line = io.StringIO()
        # All text is quoted, so that a spreadsheet that splits at ";" finds no formula inside it.
        csv.writer(line, quoting=csv.QUOTE_NONNUMERIC).writerow(cells)
        yield line.getvalue().encode(errors="backslashreplace")
