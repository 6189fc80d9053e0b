"""The columns of IBM's calibration CSV that hold times: T1, T2 and the lengths of operations."""

from __future__ import annotations

import re
from collections.abc import Iterator

from qiskit_nncp.devices.cells import BETWEEN_COUPLERS, LineError, Row
from qiskit_nncp.devices.columns import Column
from qiskit_nncp.devices.times import UNITS_PER_SECOND, Times, as_seconds
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.runtime.files import quoted

_COUPLER = re.compile(r"(?:[a-z]*(\d{1,9})_)?(\d{1,9})\s*:([^:]*)")
_UNIT = re.compile(r"[ _(\[]([^ _(\[)\]]+)[)\]]?$")
_DECIMAL_COMMA = re.compile(r"0,\d+|\d,\d+[eE]-\d+")


def read_times(rows: dict[int, Row], header: list[Column], couplers: set[Pair]) -> Times:
    """Read each qubit's row. A column's unit is the one that ends its name, as in ``T1 (us)``."""
    times, columns = Times(), dict[str, int]()
    for index, column in enumerate(header):
        for name in _times_in(column):
            columns.setdefault(name, index)
    cells = (cell for row in rows.values() for cell in row.cells)
    thousands = "." if any(map(_DECIMAL_COMMA.fullmatch, cells)) else ","
    grouped = re.compile(rf"[1-9]\d{{0,2}}(?:[{thousands} ]\d{{3}})+(?:[.,]\d+)?")
    for name, index in columns.items():
        unit = _unit(header[index])
        for qubit, (line, _, row) in rows.items():
            cell = row[index]
            if grouped.fullmatch(cell):
                cell = cell.replace(thousands, "").replace(" ", "")
            if name == "coupler":
                for pair, length in _lengths(cell, qubit, couplers, line):
                    if seconds := as_seconds(length, unit, line):
                        times.of_couplers[pair] = seconds
            elif seconds := as_seconds(cell, unit, line):
                times.of_qubits[name][qubit] = seconds
    return times


def _times_in(column: Column) -> tuple[str, ...]:
    """Name what a column gives the time of: keys of `Times.of_qubits`, or ``"coupler"``."""
    words = column.words
    if words[:1] in (["t1"], ["t2"]):
        return (words[0],)
    if {"length", "time", "duration"}.isdisjoint(words):
        return ()
    if {"readout", "measure"} & {*words}:
        return ("measure",)
    if {"single", "1q", "sx"} & {*words}:
        return ("sx", "x")
    return ("coupler",) if ("gate" in words or column.gate) and column.gate != "rzz" else ()


def _unit(column: Column) -> str:
    match = _UNIT.search(column.name)
    if not match or match[1].lower() not in UNITS_PER_SECOND:
        raise LineError(f"The column {quoted(column.name)} names no unit, such as (us) or (ns).")
    return match[1]


def _lengths(cell: str, qubit: int, couplers: set[Pair], line: int) -> Iterator[tuple[Pair, str]]:
    """Yield the couplers in a cell such as ``1:68;3:84``. A lone number holds for all the row's."""
    if ":" not in cell:
        yield from ((pair, cell) for pair in couplers if pair[0] == qubit)
        return
    for entry in filter(None, map(str.strip, BETWEEN_COUPLERS.split(cell))):
        if not (match := _COUPLER.fullmatch(entry)):
            cause = f"Expected a coupler and its length, as in '1:68', not {quoted(entry)}."
            raise LineError(cause, line)
        yield (int(match[1] or qubit), int(match[2])), match[3]
