"""Routing one circuit, and describing the result. A sweep and the single-file call share it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import SetLayout

from qiskit_nncp.errors import InputError, NotProvenError
from qiskit_nncp.solution import Solution, verdict
from qiskit_nncp.transpiler.swap_pass import NNCPSwap


class _QuietSwap(NNCPSwap):
    """The pass, less its warning of a missing proof. Threads cannot safely filter warnings."""

    def _announce(self, solution: Solution, is_interrupted: bool) -> None:
        if is_interrupted or self.options.require_optimal:
            super()._announce(solution, is_interrupted)


class _InterruptibleSwap(_QuietSwap):
    """The pass for a command: Ctrl-C only ends the search, and the best route so far is applied."""

    def _announce(self, solution: Solution, is_interrupted: bool) -> None:
        self.property_set["nncp_interrupted"] = is_interrupted
        if not is_interrupted:
            super()._announce(solution, is_interrupted)


class Routed(NamedTuple):
    """The result of one run of the pass.

    Attributes:
        circuit: The routed circuit, or ``None`` if a proof was required and not reached.
        solution: The best route.
        width: The qubits of the input.
        interrupted: Whether Ctrl-C ended the search.
    """

    circuit: QuantumCircuit | None
    solution: Solution
    width: int
    interrupted: bool

    def report(self) -> dict[str, Any]:
        """Return the solution's report, with the layouts of the input's own qubits."""
        return self.solution.report() | {
            "initial_layout": list(self.solution.initial_layout[: self.width]),
            "final_layout": list(self.solution.final_layout[: self.width]),
        }

    def comments(self) -> list[str]:
        """Return the lines that head an OpenQASM file."""
        report = self.report()
        return [
            f"Routed by qiskit-nncp in {self.solution.order} order: {verdict(self.solution)}.",
            "A layout lists the physical qubit that holds qubit 0, 1, 2 ... of the input.",
            f"initial_layout: {report['initial_layout']}",
            f"final_layout: {report['final_layout']}",
        ]


def route_circuit(
    circuit: QuantumCircuit,
    device: Any,
    options: dict[str, Any],
    initial_layout: Sequence[int] | None = None,
    *,
    survive_interrupt: bool = False,
) -> Routed:
    """Run the pass. It is for the caller to report a missing proof."""
    router = (_InterruptibleSwap if survive_interrupt else _QuietSwap)(device, **options)
    pin = [] if initial_layout is None else [_pin(initial_layout, circuit, router)]
    manager = PassManager([*pin, router])
    try:
        routed = manager.run(circuit)
    except NotProvenError as error:
        return Routed(None, error.solution, circuit.num_qubits, interrupted=False)
    solution, interrupted = (manager.property_set[key] for key in ("nncp", "nncp_interrupted"))
    return Routed(routed, solution, circuit.num_qubits, bool(interrupted))


def _pin(layout: Sequence[int], circuit: QuantumCircuit, router: NNCPSwap) -> SetLayout:
    width = circuit.num_qubits
    size = router.device.graph.size if router.device.graph else width
    if not (len(layout) == len(set(layout)) == width and max(layout, default=0) < size):
        raise InputError(
            f"initial_layout must list {width} different physical qubits below {size}, one for "
            "each qubit of the circuit."
        )
    return SetLayout(list(layout))
