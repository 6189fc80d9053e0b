"""``nncp route``: route one file, and write the result."""

from __future__ import annotations

import argparse
import json
from typing import Any

from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.circuits.saving import check_destination, write_circuit
from qiskit_nncp.cli.running import checked_options, route_circuit
from qiskit_nncp.cli.status import Exit, as_flags, complain
from qiskit_nncp.devices import load_device
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution, verdict
from qiskit_nncp.solver import advice


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command."""
    options = checked_options(arguments)
    if arguments.output is not None:
        check_destination(arguments.output)
    coupling = load_device(arguments.device)
    circuit = read_circuit(arguments.file, decompose=arguments.decompose)
    routed, solution, interrupted = route_circuit(
        circuit, arguments.file, coupling, options, arguments.initial_layout
    )
    report = _report(solution, circuit.num_qubits)
    try:
        if arguments.output is not None and routed is not None:
            write_circuit(routed, arguments.output, _comments(solution, report))
    finally:
        # The figures are worth having even if the disk is full.
        print(json.dumps(report) if arguments.json else _as_text(report))

    remedy = as_flags(advice(solution, Options(**options)))
    if interrupted:
        complain("Interrupted. This is the best route so far.")
        return Exit.INTERRUPTED
    if routed is None:
        unwritten = f", so {arguments.output} was not written" if arguments.output else ""
        complain(f"error: The route is not proven optimal{unwritten}. {remedy}")
        return Exit.NOT_PROVEN
    if not solution.optimal:
        complain(f"The route is valid, but not proven optimal. {remedy}")
    return Exit.OK


def _report(solution: Solution, width: int) -> dict[str, Any]:
    return solution.report() | {
        "initial_layout": list(solution.initial_layout[:width]),
        "final_layout": list(solution.final_layout[:width]),
    }


def _as_text(report: dict[str, Any]) -> str:
    rows = {
        "SWAPs": report["swaps"],
        "lower bound": report["lower_bound"],
        "proven optimal": "yes" if report["optimal"] else f"no (stopped: {report['stop_reason']})",
        "order": report["order"],
        "method": report["method"],
        "initial layout": " ".join(map(str, report["initial_layout"])),
        "final layout": " ".join(map(str, report["final_layout"])),
    }
    return "\n".join(f"{name:<16}{value}" for name, value in rows.items())


def _comments(solution: Solution, report: dict[str, Any]) -> list[str]:
    return [
        f"Routed by qiskit-nncp in {solution.order} order: {verdict(solution)}.",
        "A layout lists the physical qubit that holds qubit 0, 1, 2 ... of the input.",
        f"initial_layout: {report['initial_layout']}",
        f"final_layout: {report['final_layout']}",
    ]
