"""``nncp compare``: this package beside SABRE, for several files."""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from qiskit import QuantumCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit.transpiler.passes import ApplyLayout, VF2PostLayout

from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.cli.comparison_table import Row, Table
from qiskit_nncp.cli.native_figures import Finisher, NativeFigures
from qiskit_nncp.cli.running import checked_options, route_in_view
from qiskit_nncp.cli.status import Exit, complain, report_error
from qiskit_nncp.devices.description import working_coupling_map
from qiskit_nncp.devices.names import load_hardware
from qiskit_nncp.errors import NNCPError
from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.faults import is_our_fault

T = TypeVar("T")

_POST_LAYOUT_CALLS = 30_000_000
"""The steps that Qiskit's level 3 gives its search for better qubits."""


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command. A file that fails is reported, and the others are still compared."""
    options = checked_options(arguments)
    routers = _Routers(arguments.device, options)
    table = Table(arguments.files, routers.options, routers.has_error_rates, not arguments.json)
    code = Exit.OK
    try:
        for path in arguments.files:
            try:
                circuit = read_circuit(path, decompose=arguments.decompose)
                row, interrupted = routers.compare(circuit, path)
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


class _Routers:
    """Both routers on one device."""

    def __init__(self, device: str, options: dict[str, Any]) -> None:
        # A missing proof is reported at the end, so that its route is measured too.
        self._options = options | {"require_optimal": False}
        self._seed = options["seed"] % 2**64
        hardware = load_hardware(device)
        self._coupling = working_coupling_map(as_coupling_graph(hardware))
        self._device = hardware if Options(**options).cost_model.counts_natives else self._coupling
        # A route for SWAPs sees only the graph, so it may use a qubit that lacks an instruction.
        self._knows_the_gates = self._device is hardware or isinstance(hardware, CouplingMap)
        self._finisher = Finisher(hardware, self._seed)
        self.has_error_rates = self._finisher.has_error_rates
        self.options = Options(**options).on(Hardware.read(self._device))

    def compare(self, circuit: QuantumCircuit, path: str) -> tuple[Row, bool]:
        """Return the circuit's row, and whether Ctrl-C ended our search."""
        began = time.perf_counter()
        ours = route_in_view(circuit, path, self._device, self._options)
        between = time.perf_counter()
        sabres = _unless_it_fails(self._sabre, circuit, f"SABRE could not route {circuit.name}")
        ended = time.perf_counter()
        gates = _two_qubit_gates(circuit)
        row = {
            "file": path,
            "qubits": circuit.num_qubits,
            "gates": gates,
            **ours.solution.report(),
            "seconds": round(between - began, 3),
            "sabre_swaps": None if sabres is None else _two_qubit_gates(sabres) - gates,
            "sabre_seconds": round(ended - between, 3),
        }
        measure = partial(self._finisher.figures, circuit)
        for prefix, router, routed in (("", "our", ours.circuit), ("sabre_", "SABRE's", sabres)):
            failure = f"Qiskit could not translate {router} route of {circuit.name}"
            figures = None if routed is None else _unless_it_fails(measure, routed, failure)
            row |= {prefix + k: v for k, v in (figures or NativeFigures())._asdict().items()}
        if self._knows_the_gates and row["native_gates"] is None and row["sabre_native_gates"]:
            raise NNCPError(
                f"{path}: Qiskit can translate SABRE's route but not ours. This is a fault of "
                "qiskit-nncp."
            )
        return row, ours.interrupted

    def _sabre(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Run only layout and routing, so that both routers receive the same gates."""
        preset = generate_preset_pass_manager(
            3, coupling_map=self._coupling, seed_transpiler=self._seed
        )
        stages = preset.layout + preset.routing
        if self.has_error_rates and self._device is not self._coupling:  # Our route saw them too.
            stages += VF2PostLayout(
                self._device, seed=-1, call_limit=_POST_LAYOUT_CALLS, strict_direction=False
            )
            stages += ConditionalController(ApplyLayout(), lambda found: found["post_layout"])
        return stages.run(circuit)


def _two_qubit_gates(circuit: QuantumCircuit) -> int:
    """Count the instructions on two qubits as they are written, at any depth."""
    return sum(
        sum(map(_two_qubit_gates, item.operation.blocks))
        if item.is_control_flow()
        else len(item.qubits) == 2 and not item.is_directive()
        for item in circuit.data
    )


def _unless_it_fails(
    stage: Callable[[QuantumCircuit], T], circuit: QuantumCircuit, failure: str
) -> T | None:
    try:
        return stage(circuit)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # On some disconnected devices SABRE ends in a Rust panic.
        if is_our_fault(error):
            raise
        complain(f"{failure}: {error}")
        return None
