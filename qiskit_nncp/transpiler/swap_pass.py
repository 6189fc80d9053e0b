"""The routing pass."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState
from qiskit.transpiler import PropertySet, TransformationPass
from qiskit.transpiler.basepasses import MetaPass
from qiskit.transpiler.passes import CSPLayout, DenseLayout, SetLayout, VF2Layout

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.objectives import ObjectiveName
from qiskit_nncp.options import (
    DEFAULT_EFFORT,
    DEFAULT_MAX_MEMORY,
    DEFAULT_ORDER,
    Method,
    Options,
    Order,
    ProgressCallback,
    documents_options,
)
from qiskit_nncp.solution import Solution
from qiskit_nncp.solver import report_unproven
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.flaws import report_flaws
from qiskit_nncp.transpiler.from_dag import Block, read_circuit
from qiskit_nncp.transpiler.layouts import IncomingLayout
from qiskit_nncp.transpiler.native_gates import NativeGateRouter
from qiskit_nncp.transpiler.pass_errors import as_transpiler_errors
from qiskit_nncp.transpiler.preset_stages import Preset
from qiskit_nncp.transpiler.router import Router
from qiskit_nncp.transpiler.sabre import PRESETS, Sabre
from qiskit_nncp.transpiler.to_dag import Placed, write_circuit
from qiskit_nncp.transpiler.wide_gates import has_wide_gate

_LAYOUT_PASSES = (SetLayout, DenseLayout, VF2Layout, CSPLayout)


class _AcceptsArrays(MetaPass):
    """Qiskit compares and hashes the arguments of a pass, which fails on arrays and some tuples."""

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        def plain(value: Any) -> Any:
            return list(value) if isinstance(value, np.ndarray | tuple) else value

        return super().__call__(*map(plain, args), **{k: plain(v) for k, v in kwargs.items()})


@documents_options
class NNCPSwap(TransformationPass, metaclass=_AcceptsArrays):
    """Choose a layout and the cheapest route, so that every gate acts on coupled qubits.

    By default the number of SWAPs in the circuit that the pass receives is minimised; ``objective``
    chooses its native gates, depth or error instead. If the budget ends before a proof, the best
    route found is used, with an :class:`.UnprovenWarning`.

    The circuit may be virtual or physical, and narrower than the device. The result is on all the
    device's qubits. Its ``metadata["nncp"]`` has the cost and the proven lower bound, and
    ``property_set["nncp"]`` has the :class:`.Solution`.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.transpiler import CouplingMap
        >>> triangle = QuantumCircuit(3)
        >>> _ = triangle.cx([0, 1, 2], [1, 2, 0])
        >>> report = NNCPSwap(CouplingMap.from_line(3))(triangle).metadata["nncp"]
        >>> report["swaps"], report["optimal"]
        (1, True)

    Args:
        coupling: A ``CouplingMap``, ``Target``, backend, edge list, rustworkx graph or networkx
            graph. Directions are ignored. ``None`` couples every pair of qubits.
        keep_layout: Whether to start from the layout that an earlier pass set or, if there is
            none, the trivial one. ``None`` keeps a layout that is set, and otherwise chooses one.
        <options>

    Raises:
        TranspilerError: If an argument is not valid or, from a run, if the circuit cannot be
            routed. It is also the matching error of this package, such as :class:`.NotProvenError`.
    """

    property_set: PropertySet
    _inserts_swaps = True

    def __init__(
        self,
        coupling: Any,
        *,
        keep_layout: bool | None = None,
        objective: ObjectiveName = "swaps",
        order: Order = DEFAULT_ORDER,
        bridges: bool | None = None,
        method: Method = "auto",
        effort: float = DEFAULT_EFFORT,
        time_limit: float | None = None,
        max_memory: int = DEFAULT_MAX_MEMORY,
        seed: int = 0,
        threads: int | None = None,
        require_optimal: bool = False,
        qubits: Iterable[int] | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        super().__init__()
        with as_transpiler_errors():
            if keep_layout not in (None, False, True):
                raise InputError(f"keep_layout must be True, False or None, not {keep_layout!r}.")
            self.keep_layout = keep_layout
            self.device = Device.read(coupling)
            self.options = Options(**Options.among(locals()))
        self.sabre_settings = PRESETS[3]
        # For the command line: Ctrl-C only ends the search, and the best route so far is applied.
        self.survives_interrupt = self.was_interrupted = False
        # For the stages: wide gates are dealt with, and what cannot be translated is refused.
        self.preset: Preset | None = None
        # For sweeps, whose threads cannot safely filter warnings.
        self.warns_if_unproven = True
        self._layout_just_chosen = False

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Route ``circuit``. The layouts of an earlier call are forgotten."""
        if self.property_set["nncp"] is not None:
            self.property_set = PropertySet()
        return super().__call__(circuit, property_set)

    def execute(
        self, passmanager_ir: DAGCircuit, state: PassManagerState, callback: Any = None
    ) -> tuple[DAGCircuit, PassManagerState]:
        """Run as part of a pass manager."""
        # A device-wide circuit with one register "q" looks the same before and after ApplyLayout.
        # But like any transformation, that pass empties the set of completed passes.
        completed = state.workflow_status.completed_passes
        self._layout_just_chosen = any(isinstance(done, _LAYOUT_PASSES) for done in completed)
        return super().execute(passmanager_ir, state, callback)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return ``dag`` routed, and record its layouts in the property set."""
        with as_transpiler_errors():
            graph = self.device.graph_for(dag.num_qubits(), self.options)
            if graph is None:
                trivial = tuple(range(dag.num_qubits()))
                order = self.options.order
                return self._report(
                    dag, Solution(0, 0, order, "none", "optimal", trivial, trivial, ())
                )
            incoming = IncomingLayout(dag, self.property_set, self._layout_just_chosen)
            router = self._router(incoming, graph)
            if self.preset and has_wide_gate(dag):
                keeper = NativeGateRouter(router, incoming.location_of_wire)
                circuit, solution, placed = keeper.run(dag, self.options, self._inserts_swaps)
            else:
                circuit = read_circuit(dag)
                solution, placed = router.route(circuit, self.options)
            self.was_interrupted = router.was_interrupted
            if self.device.flaws and (self._inserts_swaps or not solution.num_swaps):
                is_strict = bool(self.preset) or router.pinned is None
                report_flaws(self.device.flaws, placed, self.device.target, is_strict)
            is_reported = self.warns_if_unproven or self.options.require_optimal
            if is_reported and not self.was_interrupted:
                report_unproven(solution, self.options)
            return self._apply(circuit, incoming, solution, placed)

    def _router(self, incoming: IncomingLayout, graph: CouplingGraph) -> Router:
        options, settings, keep = self.options, self.sabre_settings, self.keep_layout
        if keep is None:
            keep = self.property_set["layout"] is not None
        if self.property_set["VF2Layout_stop_reason"] is not None:
            settings = replace(settings, vf2_calls=0)
        sabre = Sabre(self.device, settings, options.seed % 2**64, incoming.input_wires())
        pinned = incoming.location_of_wire if keep else None
        return Router(
            self.device, graph, pinned, options.qubits, sabre, self.preset, self.survives_interrupt
        )

    def _apply(
        self, circuit: Block, incoming: IncomingLayout, solution: Solution, placed: list[Placed]
    ) -> DAGCircuit:
        routed = write_circuit(circuit.dag, placed, len(solution.initial_layout))
        incoming.record(solution.initial_layout, solution.final_layout)
        return self._report(routed, solution)

    def _report(self, dag: DAGCircuit, solution: Solution) -> DAGCircuit:
        self.property_set["nncp"] = solution
        # The dictionary is replaced, because the old one may be that of the caller's circuit.
        dag.metadata = {**(dag.metadata or {}), "nncp": solution.report()}
        return dag


class NNCPLayout(NNCPSwap):
    """Embed the circuit in the layout of the best route, and leave the SWAPs to another router."""

    _inserts_swaps = False

    def _apply(
        self, circuit: Block, incoming: IncomingLayout, solution: Solution, placed: list[Placed]
    ) -> DAGCircuit:
        start = solution.initial_layout
        unrouted = [Placed(i, tuple(start[q] for q in i.qubits)) for i in circuit.instructions]
        dag = super()._apply(circuit, incoming, replace(solution, final_layout=start), unrouted)
        self.property_set["nncp"] = solution
        if self.options.beyond_plain_swaps or solution.num_swaps:
            # The other router's gates and SWAPs are not the ones that were counted.
            dag.metadata["nncp"].update(optimal=False, stop_reason="layout_only")
        if self.options.objective != "swaps":
            dag.metadata["nncp"]["cost"] = None
        return dag
