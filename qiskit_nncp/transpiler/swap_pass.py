"""The routing pass. `NNCPSwap.run` is the whole pipeline, from top to bottom."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState
from qiskit.transpiler import PropertySet, TransformationPass
from qiskit.transpiler.basepasses import MetaPass
from qiskit.transpiler.passes import CSPLayout, DenseLayout, SetLayout, VF2Layout
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

from qiskit_nncp.effort import DEFAULT_EFFORT
from qiskit_nncp.errors import InputError, Interrupted
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.objectives import ObjectiveName
from qiskit_nncp.options import (
    DEFAULT_MAX_MEMORY,
    DEFAULT_ORDER,
    FinalLayout,
    Method,
    Options,
    Order,
    PartialLayout,
    ProgressCallback,
    documents_options,
)
from qiskit_nncp.progress import progress_shown
from qiskit_nncp.route_cache import RouteCache
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.solution import Solution
from qiskit_nncp.solver import report_unproven
from qiskit_nncp.transpiler.analysis.analyse import analyse
from qiskit_nncp.transpiler.baseline import Baseline, level_3_stages
from qiskit_nncp.transpiler.circuit import Circuit, RoutedCircuit, count_swaps
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.errors import as_transpiler_errors
from qiskit_nncp.transpiler.faults import report_faults
from qiskit_nncp.transpiler.from_dag import from_dag
from qiskit_nncp.transpiler.layouts import IncomingLayout
from qiskit_nncp.transpiler.post_layout import move_to_best_qubits
from qiskit_nncp.transpiler.qiskit_stages import QiskitStages
from qiskit_nncp.transpiler.report import solution_of
from qiskit_nncp.transpiler.route import route
from qiskit_nncp.transpiler.select import Selection, leaving_time_to_select, select_best
from qiskit_nncp.transpiler.synthesis.direction import fix_directions
from qiskit_nncp.transpiler.synthesis.emit import synthesise
from qiskit_nncp.transpiler.unroll import rename_own_gates
from qiskit_nncp.transpiler.verify import verify
from qiskit_nncp.transpiler.wide_gates import Prepared, keep_native_gates, refuse_wide_gates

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
    preset: QiskitStages | None = None
    """The stages of the preset pass manager that the pass is part of, if it is part of one."""
    inserts_swaps = True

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
        final_layout: FinalLayout = None,
        partial_layout: PartialLayout = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        super().__init__()
        with as_transpiler_errors():
            if keep_layout not in (None, False, True):
                raise InputError(f"keep_layout must be True, False or None, not {keep_layout!r}.")
            self.keep_layout = keep_layout
            self.device = Device.read(coupling)
            self._asked = Options(**Options.among(locals()))
            self.options = self._asked.on(self.device.hardware)
        self._cache, self._layout_just_chosen = RouteCache(), False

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
        """Return ``dag`` routed, and record its layouts and its solution in the property set."""
        with as_transpiler_errors(), progress_shown(self.options):
            began, hardware = clock.seconds(), self.device.hardware
            if (graph := self.device.graph_for(dag.num_qubits(), self.options)) is None:
                return self._leave_unrouted(dag)
            incoming = IncomingLayout(dag, self.property_set, self._layout_just_chosen)
            circuit, constraints, options, routed = self._prepare(dag, graph, incoming)
            baseline = self._baseline(circuit, constraints)

            if routed is None:
                analysis = analyse(circuit, hardware, options, self._is_rounded)
                options = leaving_time_to_select(options, began, baseline, self._later_stages)
                routed = route(analysis, constraints, options, baseline, self._cache)
            routed = synthesise(routed, hardware, options, self._merges_one_qubit_gates)
            routed = self._post_layout(routed, constraints)
            selection = select_best(routed, baseline, constraints, self.options, self._later_stages)
            verify(selection.routed, constraints)

            solution = solution_of(selection, self.options, clock.seconds() - began)
            self._announce(solution, selection.routed.search.is_interrupted)
            return self._apply(selection, solution, incoming)

    def _prepare(self, dag: DAGCircuit, graph: CouplingGraph, incoming: IncomingLayout) -> Prepared:
        """Read the circuit and its constraints. In a preset, deal with what Qiskit has left."""
        if self.preset:
            rename_own_gates(dag)
        circuit = from_dag(dag, self.device.global_gates)
        keeps = (
            self.property_set["layout"] is not None
            if self.keep_layout is None
            else self.keep_layout
        )
        constrain = partial(
            Constraints.of,
            device=self.device,
            graph=graph,
            incoming=incoming,
            keeps_layout=keeps,
            options=self.options,
        )
        if not self.preset:
            refuse_wide_gates(circuit)
        return keep_native_gates(
            circuit, constrain, self.options, incoming.location_of_wire, self.inserts_swaps
        )

    def _baseline(self, circuit: Circuit, constraints: Constraints) -> Baseline:
        stages = self.preset or level_3_stages(self.device)
        needs_swaps = (
            self.property_set["VF2Layout_stop_reason"] is VF2LayoutStopReason.NO_SOLUTION_FOUND
        )
        return Baseline(circuit, constraints, self.options, stages, needs_swaps)

    @property
    def _is_rounded(self) -> bool:
        return bool(self.preset and self.preset.rounds_gates)

    @property
    def _merges_one_qubit_gates(self) -> bool:
        return bool(self.preset and self.preset.merges_one_qubit_gates)

    @property
    def _later_stages(self) -> QiskitStages | None:
        """The stages that will finish the route, unless another router replaces the route."""
        return self.preset if self.inserts_swaps else None

    def _post_layout(self, routed: RoutedCircuit, constraints: Constraints) -> RoutedCircuit:
        """Move the route to the best qubits, fit its gates to their couplers, and report faults."""
        objective, device = self.options.cost_model, self.device
        if objective.counts_natives or self._may_move_plain_route(routed):
            routed = move_to_best_qubits(routed, constraints, objective)
        if objective.counts_natives or self.preset:
            routed = fix_directions(routed, device, objective)
        if device.faults and (self.inserts_swaps or not routed.swaps):
            is_strict = bool(self.preset) or constraints.initial_layout is None
            report_faults(device.faults, routed.gates, device.target, is_strict)
        return routed

    def _may_move_plain_route(self, routed: RoutedCircuit) -> bool:
        """Whether Qiskit's own routing stage would look for better qubits for this route."""
        if self.preset is None or self.preset.level == 0:
            return False
        layout = routed.initial_layout
        fitted = layout == tuple(range(len(layout))) and not count_swaps(routed.moves)
        is_scored = self.property_set["VF2Layout_stop_reason"] is VF2LayoutStopReason.SOLUTION_FOUND
        return not (fitted and (is_scored or self.preset.level == 1))

    def _announce(self, solution: Solution, is_interrupted: bool) -> None:
        """Raise or warn if the search ended without a proof."""
        if is_interrupted:
            raise Interrupted.after(solution)
        report_unproven(solution, self._asked)

    def _apply(
        self, selection: Selection, solution: Solution, incoming: IncomingLayout
    ) -> DAGCircuit:
        incoming.record(solution.initial_layout, solution.final_layout)
        return self._attach(selection.dag, solution, solution.report())

    def _leave_unrouted(self, dag: DAGCircuit) -> DAGCircuit:
        trivial = tuple(range(dag.num_qubits()))
        solution = Solution(0, 0, self.options.order, "none", "optimal", trivial, trivial, ())
        return self._attach(dag, solution, solution.report())

    def _attach(self, dag: DAGCircuit, solution: Solution, report: dict[str, Any]) -> DAGCircuit:
        self.property_set["nncp"] = solution
        # The dictionary is replaced, because the old one may be that of the caller's circuit.
        dag.metadata = {**(dag.metadata or {}), "nncp": report}
        return dag
