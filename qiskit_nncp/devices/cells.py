"""The cells of a table in a text file, and the numbers in them."""

from __future__ import annotations

import re
from typing import NamedTuple

from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import quoted

# A spreadsheet's "#N/A" or "#DIV/0!" stands where a qubit should, and is no comment.
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*|//.*")

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_UNKNOWN = {"", "-", "nan", "na", "n/a", "#n/a", "null", "none", "undefined"}
_LARGEST_INDEX = 10**9

# The dash of "0-1" or "0 - 1" joins two qubits. That of "0 -1" is a minus sign.
DASH = re.compile(r"(?<=\d)(?:[-–_]| [-–] | ?(?:--|<?->|[→↔]) ?)(?=\d)")
_WITH_DECIMAL_COMMA = r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?%?"
_QUOTED_FRACTION = re.compile(r'"(0,\d+%?|\d,\d+[eE]-\d+)"')
_BRACKETS = re.compile(r"""[()\[\]"']""")
_SEPARATOR = re.compile(r" ?[,;|] ?|[ \t]")


class LineError(InputError):
    """What is wrong with a file, and on which line if that is known."""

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
    text, _, attributes = text.partition("{")  # As networkx writes them.
    if text.count(",") > 2:  # A quoted pair or fraction would have only one or two.
        text = _QUOTED_FRACTION.sub(lambda m: m[1].replace(",", ".") if m.start() else m[0], text)
    has_brackets = "(" in text or "[" in text
    text = _BRACKETS.sub(" ", DASH.sub(" ", text))
    for delimiter in () if has_brackets or "," not in text else (";", "\t", "|", None):
        # Where something else parts the cells, a comma between digits is a decimal point.
        parts = [part.strip() for part in text.rstrip("; \t|").split(delimiter)]
        commas = [part for part in parts if "," in part]
        is_table = len(parts) > 1 and ("," not in parts[0] or re.fullmatch(r"\d+,0+", parts[0]))
        if is_table and all(re.fullmatch(_WITH_DECIMAL_COMMA, part) for part in commas):
            cells = [cell for part in parts for cell in part.split() or [""]]
            break
    else:
        if "\t" in text and not re.search("[,;|]", text):
            cells = [cell for part in text.split("\t") for cell in part.split() or [""]]
        else:
            cells = _SEPARATOR.split(" ".join(text.split()))
    while cells and not cells[-1]:
        cells.pop()
    return cells + ["{" + attributes] * bool(attributes)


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


def as_rate(cell: str, line: int, in_percent: bool = False) -> float | None:
    """Read an error rate or fidelity; ``None`` if the cell says that it is unknown."""
    cell = cell.strip()
    if cell.lower() in _UNKNOWN:
        return None
    number = as_number(cell.removesuffix("%").strip())
    if number is not None and (in_percent or cell.endswith("%")):
        number /= 100
    if number is None or not 0 <= number <= 1:
        raise LineError(f"Expected a rate from 0 to 1, or a percentage, not {quoted(cell)}.", line)
    return number
