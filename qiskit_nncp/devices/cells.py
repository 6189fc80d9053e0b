"""The cells of a table in a text file, and the numbers in them."""

from __future__ import annotations

import re
from typing import NamedTuple

from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import quoted

# A spreadsheet's "#N/A" or "#DIV/0!" stands where a qubit should, and is no comment.
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|//.*")

# IBM packs all of a qubit's couplers into one cell.
BETWEEN_COUPLERS = re.compile(r"[;\n]|,(?=\s*\w+\s*:)")

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_UNKNOWN = {"", "-", "nan", "na", "n/a", "#n/a", "null", "none", "undefined"}
_LARGEST_INDEX = 10**9

# The dash of "0-1" or "0 - 1" joins two qubits. That of "0 -1" is a minus sign.
DASH = re.compile(r"(?<=\d)(?:[-–_]| [-–] | ?(?:--|<?->|[→↔]) ?)(?=\d)")
_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?%?")
_QUOTED_FRACTION = re.compile(r'(?<=[\d"],)"(0|\d(?=,\d+[eE]-)),(\d+(?:[eE]-\d+|%)?)"')
_PLAIN_PAIR = re.compile(r"(\d+)[ ,\t](\d+)")
_ISO_DATE = re.compile(r"\b\d{4}-\d\d-\d\d\b")
_BRACKETS = re.compile(r"""[()\[\]"']""")


class LineError(InputError):
    """A fault in a device file, with its line if that is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Row(NamedTuple):
    """A line of a table: its number in the file, its text less any comment, and its cells."""

    line: int
    text: str
    cells: list[str]


def split(text: str) -> list[str]:
    """Cut a line into cells. Empty ones are kept, except at the end."""
    if plain := _PLAIN_PAIR.fullmatch(text):
        return list(plain.groups())
    text, brace, attributes = text.partition("{")  # As networkx writes them.
    text = _QUOTED_FRACTION.sub(r"\1.\2", text)
    has_brackets = "(" in text or "[" in text
    text = _BRACKETS.sub(" ", DASH.sub(" ", _ISO_DATE.sub("date", text)))
    if re.search(r"[,;|]", text):
        separator = r"[;|]" if not has_brackets and _has_decimal_commas(text) else r"[,;|]"
    else:
        separator = "\t"
    cells = [cell for part in re.split(separator, text) for cell in part.split() or [""]]
    while cells and not cells[-1]:
        cells.pop()
    return [*cells, brace + attributes] if brace else cells


def _has_decimal_commas(text: str) -> bool:
    """Whether something else parts the cells, as in ``0;1;0,01``, but not ``0,1;0.01``."""
    cells = re.findall(r"[^\s;|]+", text)
    with_comma = [i for i, cell in enumerate(cells) if "," in cell]
    if not with_comma or not all(_WITH_DECIMAL_COMMA.fullmatch(cells[i]) for i in with_comma):
        return False
    if with_comma[0] >= 2:
        return True
    has_other_fraction = any(re.search(r"\.|^\d+[eE]-", cell) for cell in cells)
    is_table = len(cells) > 1 and None not in map(as_number, cells) and not has_other_fraction
    is_delimited = bool(re.search(r"\d ?[;|\t]", text)) or len(with_comma) == len(cells)
    return is_table and is_delimited and as_qubit(cells[0]) is not None


def margin(rows: list[Row]) -> int:
    """Count the empty columns to the left of a table."""
    return min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)


def without_blank_columns(rows: list[Row]) -> list[Row]:
    """Drop the empty cells that only lay a table out."""
    if all(all(row.cells) for row in rows):
        return rows
    packed = [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
    if all(len(row.cells) <= 2 for row in packed):
        return packed  # No column can be mistaken for another.
    used = {i for row in rows for i, cell in enumerate(row.cells) if cell}
    return [row._replace(cells=[c for i, c in enumerate(row.cells) if i in used]) for row in rows]


def as_number(cell: str) -> float | None:
    """Read a number with a decimal point or comma."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def as_qubit(cell: str) -> int | None:
    """Read a qubit's number, also if it was written as a float."""
    number = as_number(cell)
    if number is None or cell[0] in "+-" or not (number.is_integer() and number < _LARGEST_INDEX):
        return None
    return int(number)


def as_label(cell: str) -> int | None:
    """Read a qubit's number where it labels a row or column, and may be written as ``Q7``."""
    return as_qubit(re.sub(r"(?i)^q(?:ubit)?[ _]?", "", cell))


def is_unknown(cell: str) -> bool:
    """Whether a cell is empty, or holds a word for a missing value, such as ``NaN``."""
    return cell.strip().lower() in _UNKNOWN


def as_rate(cell: str, line: int, in_percent: bool = False) -> float | None:
    """Read an error rate or fidelity; ``None`` if the cell says that it is unknown."""
    cell = cell.strip()
    if is_unknown(cell):
        return None
    number = as_number(cell.removesuffix("%").strip())
    if number is not None and (in_percent or cell.endswith("%")):
        number /= 100
    if number is None or not 0 <= number <= 1:
        raise LineError(f"Expected a rate from 0 to 1, or a percentage, not {quoted(cell)}.", line)
    return number
