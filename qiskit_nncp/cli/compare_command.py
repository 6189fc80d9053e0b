"""``nncp compare``: this package beside SABRE, for several files."""

from __future__ import annotations

import argparse
import json
import time
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager

from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.cli.running import checked_options, route_circuit
from qiskit_nncp.cli.status import Exit, complain, report_error
from qiskit_nncp.devices import load_device
from qiskit_nncp.errors import NNCPError

Row = dict[str, Any]

_COLUMNS = ("qubits", "2q gates", "SABRE", "nncp", "lower bound", "proven")


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command. A file that fails is reported, and the others are still compared."""
    options = checked_options(arguments)
    coupling = load_device(arguments.device)
    table = _Table(arguments.files, shown=not arguments.json)
    code = Exit.OK
    try:
        for path in arguments.files:
            try:
                circuit = read_circuit(path, decompose=arguments.decompose)
                row, interrupted = _compare(circuit, path, coupling, options)
            except NNCPError as error:
                code = max(code, report_error(error))
                continue
            table.add(row)
            if interrupted:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        complain("Interrupted. These are the results so far.")
        code = Exit.INTERRUPTED

    if arguments.json:
        print(json.dumps(table.rows))
    table.finish()
    if code == Exit.OK and arguments.require_optimal and not all(r["optimal"] for r in table.rows):
        complain("error: Not every route is proven optimal. Raise --effort or --time-limit.")
        return Exit.NOT_PROVEN
    return code


def _compare(
    circuit: QuantumCircuit, path: str, coupling: CouplingMap, options: dict[str, Any]
) -> tuple[Row, bool]:
    began = time.perf_counter()
    _, solution, interrupted = route_circuit(circuit, path, coupling, options)
    between = time.perf_counter()
    sabre_swaps = _sabre_swaps(circuit, coupling, options["seed"])
    row = {
        "file": path,
        "qubits": circuit.num_qubits,
        "gates": _count(circuit),
        **solution.report(),
        "seconds": round(between - began, 3),
        "sabre_swaps": sabre_swaps,
        "sabre_seconds": round(time.perf_counter() - between, 3),
    }
    return row, interrupted


def _sabre_swaps(circuit: QuantumCircuit, coupling: CouplingMap, seed: int) -> int | None:
    """Run only layout and routing, so that both routers receive the same gates."""
    manager = generate_preset_pass_manager(3, coupling_map=coupling, seed_transpiler=seed % 2**64)
    try:
        routed = (manager.layout + manager.routing).run(circuit)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # On some disconnected devices SABRE ends in a Rust panic.
        complain(f"SABRE could not route {circuit.name}: {error}")
        return None
    return _count(routed) - _count(circuit)


def _count(circuit: QuantumCircuit) -> int:
    """Count the two-qubit gates, those inside control flow included."""
    return sum(
        sum(map(_count, instruction.operation.blocks))
        if instruction.is_control_flow()
        else len(instruction.qubits) == 2 and not instruction.is_directive()
        for instruction in circuit.data
    )


class _Table:
    """The results, printed a row at a time because each may take long."""

    def __init__(self, paths: list[str], shown: bool) -> None:
        self.rows: list[Row] = []
        self._shown = shown
        self._width = max(map(len, ["circuit", *paths]))

    def add(self, row: Row) -> None:
        if not self.rows:
            self._print("circuit", *_COLUMNS)
        self.rows.append(row)
        sabre = "-" if row["sabre_swaps"] is None else row["sabre_swaps"]
        figures = (row["qubits"], row["gates"], sabre, row["swaps"], row["lower_bound"])
        self._print(row["file"], *figures, "yes" if row["optimal"] else "no")

    def finish(self) -> None:
        both = [row for row in self.rows if row["sabre_swaps"] is not None]
        if not (self._shown and both):
            return
        ours, sabre = (sum(row[key] for row in both) for key in ("swaps", "sabre_swaps"))
        saving = f", {1 - ours / sabre:.0%} fewer" if ours < sabre else ""
        print(f"\nSWAPs: {ours:,} against SABRE's {sabre:,}{saving}.")
        if both[0]["order"] == "sequence":
            print("SABRE may reorder independent gates, which --order sequence may not.")

    def _print(self, name: str, *cells: object) -> None:
        if self._shown:
            padded = (f"{c:>{max(len(h), 5)}}" for c, h in zip(cells, _COLUMNS, strict=True))
            print(f"{name:<{self._width}}", *padded, sep="  ", flush=True)
