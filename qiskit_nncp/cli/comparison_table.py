"""The text that ``nncp compare`` prints."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qiskit_nncp.options import Options

Row = dict[str, Any]


class Table:
    """The results, printed a row at a time because each may take long."""

    def __init__(self, paths: list[str], options: Options, has_rates: bool, shown: bool) -> None:
        self.rows: list[Row] = []
        self._options, self._shown = options, shown
        self._width = max(map(len, ["circuit", *paths]))
        self._columns = _columns(options, has_rates)

    def add(self, row: Row) -> None:
        """Keep a row, and print it."""
        if not self.rows:
            self._print("circuit", *self._columns)
        self.rows.append(row)
        self._print(row["file"], *(cell(row) for cell in self._columns.values()))

    def finish(self) -> None:
        """Print the totals of the files that both routers routed."""
        both = [row for row in self.rows if row["sabre_swaps"] is not None]
        if not (self._shown and both):
            return
        ours, sabre = _totals(both, "swaps")
        line = f"SWAPs: {ours:,}"
        if bridges := sum(row["bridges"] for row in both):
            line = f"SWAPs and bridges: {(ours := ours + bridges):,}"
        line += f" against SABRE's {sabre:,}"
        line += f", {_change(ours, sabre, 'fewer')}." if ours < sabre else "."
        if measured := [r for r in both if None not in (r["depth"], r["sabre_depth"])]:
            line += f" Native gates: {_change(*_totals(measured, 'native_gates'), 'fewer')}."
            line += f" Depth: {_change(*_totals(measured, 'depth'), 'less')}."
        print(f"\n{line}")
        if self._options.order == "sequence":
            print("SABRE may reorder independent gates, which --order sequence may not.")

    def _print(self, name: str, *cells: object) -> None:
        if self._shown:
            padded = (f"{c:>{max(len(h), 5)}}" for c, h in zip(cells, self._columns, strict=True))
            print(f"{name:<{self._width}}", *padded, sep="  ", flush=True)


def _columns(options: Options, has_rates: bool) -> dict[str, Callable[[Row], object]]:
    def cell(*keys: str) -> Callable[[Row], object]:
        return lambda row: "/".join("-" if row[k] is None else str(round(row[k], 4)) for k in keys)

    def success(row: Row) -> str:
        both = row["sabre_success"], row["success"]
        return "/".join("-" if chance is None else f"{chance:.3g}" for chance in both)

    columns = {
        "qubits": cell("qubits"),
        "2q gates": cell("gates"),
        "gates SABRE/nncp": cell("sabre_native_gates", "native_gates"),
        "depth SABRE/nncp": cell("sabre_depth", "depth"),
        **({"success SABRE/nncp": success} if has_rates else {}),
        "SWAPs SABRE": cell("sabre_swaps"),
        "nncp": cell("swaps"),
    }
    if options.bridges:
        columns["bridges"] = cell("bridges")
    if options.cost_model.counts_natives:
        columns[f"cost ({options.objective})"] = cell("cost")
    columns["lower bound"] = cell("lower_bound")
    columns["proven"] = lambda row: "yes" if row["optimal"] else "no"
    return columns


def _totals(rows: list[Row], key: str) -> tuple[int, int]:
    return sum(row[key] for row in rows), sum(row[f"sabre_{key}"] for row in rows)


def _change(ours: int, sabre: int, less: str) -> str:
    if ours == sabre:
        return "the same"
    if sabre == 0:
        return f"{ours:,} more"
    share = abs(1 - ours / sabre)
    return f"{share:.{0 if share >= 0.01 else 1}%} {less if ours < sabre else 'more'}"
