"""The calibration CSV of the IBM Quantum Platform: a row for each qubit.

The column of a two-qubit gate packs all the qubit's couplers into one cell. Over the years that
has been ``cx1_0: 0.01, cx1_2: 0.02``, then ``1_0:0.01; 1_2:0.02``, then ``0:0.01;2:0.02``.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from qiskit_nncp.devices.cells import (
    BETWEEN_COUPLERS,
    LineError,
    Row,
    as_label,
    as_rate,
    is_unknown,
)
from qiskit_nncp.devices.columns import Column
from qiskit_nncp.devices.description import ONE_WAY_GATES, Description
from qiskit_nncp.devices.ibm_times import read_times
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.runtime.files import quoted

_MOST_LINES_ABOVE = 20
# No rate starts with two digits. "01:00.0" is what a spreadsheet makes of "1:0.003".
_ENTRY = re.compile(r"(?:[a-z]*(\d{1,9})_)?(\d{1,9})\s*:\s*(?!\d\d)([^:]*)")
_IS_OPERATIONAL = {"yes": True, "true": True, "1": True, "": True}
_IS_OPERATIONAL |= {"no": False, "false": False, "0": False}
_WORDS_OF_OPERATION = {
    "measure": ({"readout", "error"}, {"measure", "error"}),
    "sx": ({"sx", "error"}, {"u2", "error"}),
    "x": ({"pauli", "x", "error"}, {"sx", "error"}, {"u2", "error"}),
}


def read_calibrations(text: str) -> Description | None:
    """Read IBM's table; ``None`` if the text is something else."""
    lines = text.split("\n", _MOST_LINES_ABOVE)
    for start, line in enumerate(lines[:_MOST_LINES_ABOVE]):
        for delimiter in ",;\t|" if "qubit" in line.lower() else ():
            header = [Column(name.strip(" \"'")) for name in line.split(delimiter)]
            is_by_qubit = [column.words for column in header if column.is_end] == [["qubit"]]
            if is_by_qubit and _gate_columns(header):
                rows = list(_rows(text, start + 1, delimiter))
                _check_last_row(rows, len(header), text)
                return _read_rows(rows, header)
    return None


def _gate_columns(header: list[Column]) -> dict[int, str]:
    """Like a backend by default, leave the fractional RZZ out where there is another gate."""
    gates = {i: c.gate for i, c in enumerate(header) if c.gate and c.is_rate and not c.is_fidelity}
    return {i: gate for i, gate in gates.items() if gate != "rzz"} or gates


def _rows(text: str, skipped: int, delimiter: str) -> Iterator[Row]:
    lines = islice(io.StringIO(text), skipped, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not re.match(r"#\s", cells[0]):
                stripped = [cell.strip() for cell in cells]
                yield Row(skipped + reader.line_num, delimiter.join(cells), stripped)
    except csv.Error as error:
        raise LineError(f"Not valid CSV: {error}.", skipped + reader.line_num) from None


def _check_last_row(rows: list[Row], width: int, text: str) -> None:
    is_short = rows and len(rows[-1].cells) < min([width, *(len(r.cells) for r in rows[:-1])])
    if (is_short and not text.endswith("\n")) or text.count('"') % 2:
        cause = "The file ends in the middle of a row. Download it again."
        raise LineError(cause, rows[-1].line if rows else None)


def _read_rows(rows: list[Row], header: list[Column]) -> Description:
    def find(*choices: set[str]) -> int | None:
        matches = (i for words in choices for i, c in enumerate(header) if words <= {*c.words})
        return next(matches, None)

    qubit_column = next(i for i, column in enumerate(header) if column.is_end)
    status_column, gates = find({"operational"}), _gate_columns(header)
    rate_columns = {name: find(*choices) for name, choices in _WORDS_OF_OPERATION.items()}
    for line, _, cells in rows:
        if any(cells[len(header) :]):
            cause = "The row has more cells than the header. Put a list of couplers in quotes."
            raise LineError(cause, line)
        cells += [""] * (len(header) - len(cells))
    description, row_of_qubit = Description(), _row_of_qubit(rows, qubit_column)
    for qubit, (line, _, cells) in row_of_qubit.items():
        description.size = max(description.size, qubit + 1)
        if status_column is not None and not _is_operational(cells[status_column], line):
            description.absent.add(qubit)
        for name, column in rate_columns.items():
            if column is not None and (rate := as_rate(cells[column], line)) is not None:
                description.qubit_errors[name][qubit] = rate
        for column, gate in gates.items():
            for pair, error in _entries(cells[column], qubit, line):
                description.add(gate, pair, error)
    couplers = set().union(*description.couplers.values())
    description.add_times(lambda: read_times(row_of_qubit, header, couplers))
    description.mirror([gate for gate in description.couplers if gate not in ONE_WAY_GATES])
    return description


def _row_of_qubit(rows: list[Row], column: int) -> dict[int, Row]:
    """Number the rows. Some of IBM's older files leave the number of qubit 0 empty."""
    labels = [as_label(row.cells[column]) for row in rows]
    if labels.count(None) == 1 and 0 not in labels:
        blank = labels.index(None)
        # In a table that has been sorted, the row is qubit 0's only if no other number is missing.
        is_qubit_0 = blank == 0 or set(labels) == {None, *range(1, len(rows))}
        if is_qubit_0 and is_unknown(rows[blank].cells[column]):
            labels[blank] = 0
    found: dict[int, Row] = {}
    for qubit, row in zip(labels, rows, strict=True):
        if qubit is None:
            raise LineError(f"Expected a qubit number, not {quoted(row.cells[column])}.", row.line)
        if found.setdefault(qubit, row) is not row:
            cause = f"Qubit {qubit} is also on line {found[qubit].line}. Keep one calibration."
            raise LineError(cause, row.line)
    return found


def _is_operational(cell: str, line: int) -> bool:
    if cell.lower() not in _IS_OPERATIONAL:
        raise LineError(f"Expected Yes or No under 'Operational', not {quoted(cell)}.", line)
    return _IS_OPERATIONAL[cell.lower()]


def _entries(cell: str, qubit: int, line: int) -> Iterator[tuple[Pair, float | None]]:
    for entry in map(str.strip, BETWEEN_COUPLERS.split(cell)):
        match = _ENTRY.fullmatch(entry)
        if not match and (":" in entry or re.search(r"\d", entry)):
            raise LineError(
                f"Expected a coupler and its error, as in '1:0.003' or '0_1:0.003', not "
                f"{quoted(entry)}. Use the file as downloaded: spreadsheets turn these into times.",
                line,
            )
        if not match:
            as_rate(entry, line)  # Only a word for "none" passes.
            continue
        pair = int(match[1] or qubit), int(match[2])
        if pair[0] == pair[1] or qubit not in pair:
            raise LineError(f"{quoted(entry)} is no coupler of qubit {qubit}. Correct it.", line)
        yield pair, as_rate(match[3], line)
