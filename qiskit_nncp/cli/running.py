"""Running the pass for a command: with live bounds, and without losing the route to Ctrl-C."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SetLayout

from qiskit_nncp.cli.arguments import solver_options
from qiskit_nncp.cli.status import in_terms_of_flags, live_bounds
from qiskit_nncp.errors import InputError, NotProvenError, UnprovenWarning
from qiskit_nncp.options import Options
from qiskit_nncp.solution import Solution
from qiskit_nncp.transpiler.swap_pass import NNCPSwap


class Routed(NamedTuple):
    """What a run of the pass gave.

    Attributes:
        circuit: The routed circuit, or ``None`` if a proof was required and not reached.
        solution: The best route.
        interrupted: Whether Ctrl-C ended the search.
    """

    circuit: QuantumCircuit | None
    solution: Solution
    interrupted: bool


def checked_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the solver's options, or refuse them before any file is read."""
    options = solver_options(arguments)
    with in_terms_of_flags():
        Options(**options)
    return options


def route_circuit(
    circuit: QuantumCircuit,
    path: str,
    coupling: CouplingMap,
    options: dict[str, Any],
    initial_layout: list[int] | None = None,
) -> Routed:
    """Route the circuit that was read from ``path``. The caller reports a missing proof."""
    with in_terms_of_flags(path), live_bounds(Path(path).name) as show, warnings.catch_warnings():
        warnings.simplefilter("ignore", UnprovenWarning)
        router = NNCPSwap(coupling, progress=show, **options)
        router.survives_interrupt = True
        pin = [] if initial_layout is None else [_pin(initial_layout, circuit, coupling)]
        manager = PassManager([*pin, router])
        try:
            routed = manager.run(circuit)
        except NotProvenError as error:
            return Routed(None, error.solution, interrupted=False)
    return Routed(routed, manager.property_set["nncp"], router.was_interrupted)


def _pin(layout: list[int], circuit: QuantumCircuit, coupling: CouplingMap) -> SetLayout:
    width, size = circuit.num_qubits, coupling.size()
    if not (len(layout) == len(set(layout)) == width and max(layout) < size):
        raise InputError(
            f"initial_layout must list {width} different physical qubits below {size}, one for "
            "each qubit of the circuit."
        )
    return SetLayout(layout)
