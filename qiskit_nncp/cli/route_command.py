"""``nncp route``: route one file, and write the result."""

from __future__ import annotations

import argparse
import json
from typing import Any

from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.circuits.saving import check_destination, write_circuit
from qiskit_nncp.cli.running import checked_options, route_in_view
from qiskit_nncp.cli.status import Exit, as_flags, complain
from qiskit_nncp.options import Options
from qiskit_nncp.solution import cost_in_words
from qiskit_nncp.solver import advice
from qiskit_nncp.sweeps.settings import device_for


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command."""
    (path,), given = arguments.files, checked_options(arguments)
    options = Options(**given)
    if arguments.output is not None:
        check_destination(arguments.output)
    device = device_for(arguments.device, options.objective)
    circuit = read_circuit(path, decompose=arguments.decompose)
    routed = route_in_view(circuit, path, device, given, arguments.initial_layout)
    try:
        if arguments.output is not None and routed.circuit is not None:
            write_circuit(routed.circuit, arguments.output, routed.comments())
    finally:
        # The figures are worth having even if the disk is full.
        report = routed.report()
        print(json.dumps(report) if arguments.json else _as_text(report, options))

    remedy = as_flags(advice(routed.solution, options))
    if routed.interrupted:
        complain("Interrupted. This is the best route so far.")
        return Exit.INTERRUPTED
    if routed.circuit is None:
        unwritten = f", so {arguments.output} was not written" if arguments.output else ""
        complain(f"error: The route is not proven optimal{unwritten}. {remedy}")
        return Exit.NOT_PROVEN
    if not routed.solution.optimal:
        complain(f"The route is valid, but not proven optimal. {remedy}")
    return Exit.OK


def _as_text(report: dict[str, Any], options: Options) -> str:
    rows = {"SWAPs": report["swaps"]}
    if options.bridges:
        rows["bridges"] = report["bridges"]
    if options.cost_model.counts_natives:
        rows["objective"] = options.objective
        rows["cost"] = cost_in_words(options.objective, report["cost"])
    elif options.bridges:
        rows["cost"] = report["cost"]
    rows |= {
        "lower bound": round(report["lower_bound"], 4),
        "proven optimal": "yes" if report["optimal"] else f"no (stopped: {report['stop_reason']})",
        "order": report["order"],
        "method": report["method"],
        "initial layout": " ".join(map(str, report["initial_layout"])),
        "final layout": " ".join(map(str, report["final_layout"])),
    }
    return "\n".join(f"{name:<16}{value}" for name, value in rows.items())
