"""Tables with one coupler in each row."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit_nncp.devices.cells import LineError, Row, as_number, as_qubit, as_rate
from qiskit_nncp.devices.columns import Column
from qiskit_nncp.devices.description import GATE_OF_NAME, Description
from qiskit_nncp.model.coupling import Pair
from qiskit_nncp.runtime.files import quoted

_NAME_THE_COLUMNS = "Name the two columns of qubits 'source' and 'target' in a header."


def read_edge_rows(rows: list[Row], header: list[Column]) -> Description:
    """Read the couplers and, if the ``header`` names them, their errors."""
    first, second = _end_columns(rows, header)
    edges = [_edge(row, first, second, bool(header)) for row in rows]
    if len(rows[0].cells) == 2 and sum(column.is_end for column in header) != 2:
        _check_first_is_an_edge(edges, rows[0].line)
    try:
        return _with_rates(rows, header, edges) or Description.of_edges(edges)
    except LineError as error:
        if _may_have_dead_couplers(rows, header):
            raise
        # The graph is beyond doubt, and may be all that the user needs.
        description = Description.of_edges(edges)
        description.doubt = f"line {error.line}: {error} The error rates are not used."
        return description


def _may_have_dead_couplers(rows: list[Row], header: list[Column]) -> bool:
    return any(
        as_number(_cell(row, i).rstrip("% ")) in ((0,) if column.is_fidelity else (1, 100))
        for i, column in enumerate(header)
        if column.is_rate
        for row in rows
    )


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _end_columns(rows: list[Row], header: list[Column]) -> Pair:
    """Find the two columns of qubits: by name, or else the first two if nothing else fits."""
    width = max(len(row.cells) for row in rows)
    ends = [i for i, column in enumerate(header) if column.is_end]
    if len(ends) == 2 and (len(header) == width or (ends == [0, 1] and len(header) > width)):
        return ends[0], ends[1]
    if len(header) == width == 2 and not header[0].name:
        cause = f"The first column has no name, and may only number the rows. {_NAME_THE_COLUMNS}"
        raise LineError(cause, rows[0].line - 1)
    names_all = len(header) >= width > 2
    if names_all and not header[0].name:  # The index of a pandas export.
        first, second = _end_columns([r._replace(cells=r.cells[1:]) for r in rows], header[1:])
        return first + 1, second + 1
    for column in header[:2]:
        if column.is_quantity or (names_all and column.is_row_number):
            cause = f"The column {quoted(column.name)} does not seem to hold a coupler's qubit."
            raise LineError(f"{cause} {_NAME_THE_COLUMNS}", rows[0].line - 1 or None)
    if not (names_all and header[2].is_quantity):
        _check_third_is_no_qubit(rows)
    return 0, 1


def _check_third_is_no_qubit(rows: list[Row]) -> None:
    """Refuse a table that may begin with a row number, or be a matrix or lists of neighbours."""
    doubtful = next((row for row in rows if _cell(row, 2).lstrip("+-").isdecimal()), None)
    triples = [[as_qubit(_cell(row, column)) for column in range(3)] for row in rows]
    if not doubtful and all(None not in triple for triple in triples):
        # As in "0 1 1.0", a weight may be whole. The qubits are then the integers before it.
        firsts = [triple[0] or 0 for triple in triples]
        counts_up = firsts == list(range(firsts[0], firsts[0] + len(rows)))
        has_no_loop = all(b != c for _, b, c in triples)
        is_tiny = all({a, b} <= {0, 1} for a, b, _ in triples)
        first, second = (rows[0].cells[column].isdecimal() for column in (0, 1))
        if not second and (first or is_tiny or (counts_up and has_no_loop)):
            doubtful = rows[0]
    if doubtful:
        raise LineError(
            f"Expected two qubit numbers, as in '0 1', not {quoted(doubtful.text.strip())}. "
            f"{_NAME_THE_COLUMNS} An adjacency matrix must be square, with 0 on its diagonal.",
            doubtful.line,
        )


def _edge(row: Row, first: int, second: int, has_header: bool) -> Pair:
    cells = _cell(row, first), _cell(row, second)
    x, y = map(as_qubit, cells)
    # Without a header, "1,0;2,0" may be one edge or two.
    if x is None or y is None or ("," in "".join(cells) and not has_header):
        cause = f"Expected two qubit numbers, as in '0 1', not {quoted(row.text.strip())}."
        raise LineError(cause, row.line)
    if x == y:
        raise LineError(f"The edge names qubit {x} twice. It needs two different ones.", row.line)
    return x, y


def _check_first_is_an_edge(edges: Sequence[Pair], line: int) -> None:
    """Refuse to guess about a first line that may count the qubits and edges below it."""
    (num_qubits, num_edges), *others = edges
    couplers = set(map(frozenset, others))
    if len(others) < 2 or frozenset(edges[0]) in couplers:
        return  # Whichever it is, the graph is the same.
    qubits = set().union(*others)
    counts_qubits = num_qubits == len(qubits) or num_qubits > max(qubits)
    if counts_qubits and num_edges in (len(others), len(couplers)):
        raise LineError(
            f"This may be an edge, or the counts of {num_qubits} qubits and {num_edges} edges. "
            "If it is an edge, move it down; if not, delete it.",
            line,
        )


def _with_rates(rows: list[Row], header: list[Column], edges: list[Pair]) -> Description | None:
    rates = [(i, column) for i, column in enumerate(header) if column.is_rate]
    rates = [(i, column) for i, column in rates if not column.is_fidelity] or rates
    rates = [(i, column) for i, column in rates if column.gate != "rzz"] or rates
    if not rates:
        return None
    if len({column.gate for _, column in rates}) < len(rates):
        names = " and ".join(quoted(column.name) for _, column in rates)
        raise LineError(f"{names} all name an error rate. Keep one.", rows[0].line - 1)
    naming = next(
        (i for i, c in enumerate(header) if c.words in (["gate"], ["gate", "name"])), None
    )
    description = Description()
    for row, edge in zip(rows, edges, strict=True):
        if any(as_number(cell) is not None for cell in row.cells[len(header) :]):
            raise LineError("The row has more cells than the header has names.", row.line)
        named = None if naming is None else GATE_OF_NAME.get(_cell(row, naming).lower())
        errors = {}
        for i, column in rates:
            rate = as_rate(_cell(row, i), row.line, "%" in column.name or "percent" in column.words)
            if rate is not None:
                errors[column.gate or named or "cx"] = 1 - rate if column.is_fidelity else rate
        for gate in errors or [rates[0][1].gate or named or "cx"]:
            description.add(gate, edge, errors.get(gate))
    description.mirror(list(description.couplers))
    return description
