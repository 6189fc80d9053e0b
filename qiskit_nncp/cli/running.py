"""Running the pass for a command: with live bounds, and without losing the route to Ctrl-C."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit

from qiskit_nncp.cli.arguments import solver_options
from qiskit_nncp.cli.live import live_bounds
from qiskit_nncp.cli.status import in_terms_of_flags
from qiskit_nncp.options import Options
from qiskit_nncp.sweeps.one_circuit import Routed, route_circuit


def checked_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the solver's options, or refuse them before any file is read."""
    options = solver_options(arguments)
    with in_terms_of_flags():
        Options(**options)
    return options


def route_in_view(
    circuit: QuantumCircuit,
    path: str,
    device: Any,
    options: dict[str, Any],
    initial_layout: list[int] | None = None,
) -> Routed:
    """Route the circuit that was read from ``path``. The caller reports a missing proof."""
    with in_terms_of_flags(path), live_bounds(Path(path).name, Options(**options)) as show:
        options = options | {"progress": show}
        return route_circuit(circuit, device, options, initial_layout, survive_interrupt=True)
