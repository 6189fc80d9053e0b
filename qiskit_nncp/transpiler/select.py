"""The selection step: our route or Qiskit's, whichever costs less after the later stages."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Operation
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError

from qiskit_nncp.model.positions import Positions
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.clock import clock
from qiskit_nncp.transpiler.baseline import Baseline, missing
from qiskit_nncp.transpiler.circuit import RoutedCircuit, count_swaps, leaves
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.evaluate import evaluate
from qiskit_nncp.transpiler.post_layout import move_to_best_qubits
from qiskit_nncp.transpiler.qiskit_stages import QiskitStages
from qiskit_nncp.transpiler.synthesis.direction import has_dead_direction
from qiskit_nncp.transpiler.synthesis.sequences import definition_of
from qiskit_nncp.transpiler.to_dag import to_dag

_SYNTHESIS_SECONDS, _FINISHING_SECONDS = 3e-4, 4e-4
"""The seconds that a time limit has to leave for each gate: to write it, and to finish a route."""

_IN_DOUBT = 1.25
"""Better qubits may make Qiskit's route the winner if its error is within this factor of ours."""


class Selection(NamedTuple):
    """The route that the pass returns, with its figures.

    Attributes:
        routed: The route.
        dag: The route's gates as a DAG.
        cost, final_cost, baseline: As in `Solution`.
        is_bounded: Whether ``cost`` is a figure of the moves that the lower bound is proven for.
    """

    routed: RoutedCircuit
    dag: DAGCircuit
    cost: float
    final_cost: float | None = None
    baseline: float | None = None
    is_bounded: bool = True


def leaving_time_to_select(
    options: Options, began: float, baseline: Baseline, stages: QiskitStages | None
) -> Options:
    """Return the solvers' options, less the time that is spent or that the later steps need."""
    if options.time_limit is None or not options.beyond_plain_swaps:
        return options
    gates, needed = len(baseline.circuit.pairs), clock.seconds() - began
    needed += gates * (_SYNTHESIS_SECONDS + _FINISHING_SECONDS * options.cost_model.uses_noise)
    if options.cost_model.counts_natives and not _reason_not_to_compare(baseline, stages):
        needed += baseline.expected_seconds() + 2 * _FINISHING_SECONDS * gates
    return replace(options, time_limit=max(options.time_limit - needed, 0))


def select_best(
    ours: RoutedCircuit,
    baseline: Baseline,
    constraints: Constraints,
    options: Options,
    stages: QiskitStages | None,
) -> Selection:
    """Price our route and, if later ``stages`` can finish both, compare it with Qiskit's."""
    objective = options.cost_model
    if not objective.counts_natives:
        return _by_swaps(ours, baseline)
    if ours.search.is_interrupted:
        return _Judge(constraints, options, None).price(ours)[0]
    reason = _reason_not_to_compare(baseline, stages)
    may_finish = options.time_limit is None or reason is None or objective.uses_noise
    judge = _Judge(constraints, options, stages if may_finish else None)
    best, key = judge.price(ours)
    if reason or not key:
        missing(reason or "the later stages cannot be tried on this circuit")
    if reason or not key or baseline.finished is None:
        return best
    figure = objective.measure(
        _evaluate_finished(baseline.finished, baseline.read_at_end, constraints, options)
    )
    is_proven = best.cost == ours.search.lower_bound
    margin = _IN_DOUBT if objective.uses_noise and constraints.initial_layout is None else 1
    if figure <= margin * key[0] and not (is_proven and options.require_optimal):
        key = key[:1] if is_proven else key  # A proof is worth more than a tie-breaker.
        search = ours.search._replace(method="sabre")
        for route in _placements(baseline, constraints, options):
            theirs, their_key = judge.price(replace(route, search=search))
            if their_key and their_key < key:
                best, key = theirs._replace(is_bounded=False), their_key
    return best._replace(baseline=figure)


def _by_swaps(ours: RoutedCircuit, baseline: Baseline) -> Selection:
    """Count the SWAPs and bridges. The solvers have had Qiskit's route, if they needed it."""
    if not baseline.has_run:
        missing("the solvers did not need it, or could not use it")
    theirs = baseline.route if baseline.has_run else None
    cost = count_swaps(ours.moves) + sum(move.is_bridge for move in ours.moves)
    return Selection(
        ours, to_dag(ours), cost, None, None if theirs is None else count_swaps(theirs.moves)
    )


def _reason_not_to_compare(baseline: Baseline, stages: QiskitStages | None) -> str | None:
    """Say why finished circuits are not compared, or return ``None`` if they are."""
    options = baseline.options
    if stages is None:
        return "the pass has no later stages to finish it"
    if options.order == "sequence" or options.method != "auto":
        return "it does not keep to the order or the method that was asked for"
    if options.time_limit is not None:
        finishing = 2 * _FINISHING_SECONDS * len(baseline.circuit.pairs)
        if baseline.expected_seconds() + finishing > options.time_limit / 2:
            return "the time limit leaves no room for it"
    return None


def _placements(
    baseline: Baseline, constraints: Constraints, options: Options
) -> Iterator[RoutedCircuit]:
    """Yield Qiskit's route where it is, and on the other qubits that are worth a try."""
    if (route := baseline.route) is None or baseline.finished is None:
        return
    routes = [route]
    if options.cost_model.uses_noise and constraints.initial_layout is None:
        routes.append(move_to_best_qubits(route, constraints, options.cost_model))
        if baseline.finished.layout:  # It was moved at the very end.
            routes.append(route.moved(baseline.finished.layout.initial_index_layout()))
    for each in dict.fromkeys(routes):
        if has_dead_direction(each.gates, constraints.device.hardware):
            missing("it uses a coupler that is dead in one direction")
        elif not constraints.violation(each.gates):
            yield each


@dataclass(frozen=True)
class _Judge:
    """Prices routes as they are written and, if there are ``stages``, as those leave them."""

    constraints: Constraints
    options: Options
    stages: QiskitStages | None

    def price(self, routed: RoutedCircuit) -> tuple[Selection, tuple[float, ...]]:
        """Return the route's figures, and its sort key once finished, which may be unknown."""
        objective, hardware = self.options.cost_model, self.constraints.device.hardware
        written = dag_to_circuit(dag := to_dag(routed), copy_operations=False)
        final = self._finish(routed, written)
        final_cost = None if final is None else objective.measure(final)
        key = () if final is None else objective.sort_key(final)
        if final_cost is not None and objective.uses_noise:  # One-qubit gates have errors too.
            return Selection(routed, dag, final_cost, final_cost, is_bounded=False), key
        cost = objective.measure(
            evaluate(written, hardware, objective, False, routed.read_at_end(objective))
        )
        return Selection(routed, dag, cost, final_cost), key

    def _finish(self, routed: RoutedCircuit, written: QuantumCircuit) -> Metrics | None:
        if (stages := self.stages) is None:
            return None
        config, hardware = stages.config, self.constraints.device.hardware
        is_free = config.layout_method is None and config.initial_layout is None
        may_move = is_free and stages.level == 3 and self.options.cost_model.uses_noise
        try:
            finished = stages.finish(written, hardware, may_move)
        except TranspilerError:
            # No route helps an instruction of the user's that has no definition. If the real
            # stages have no translation for it either, they will say so.
            ops = (op for op, _, _ in leaves(routed.moves) if op and op.block is None)
            if any(_is_opaque(op.node.op, hardware.table.instructions) for op in ops):
                return None
            raise
        read_at_end = routed.read_at_end(self.options.cost_model)
        return _evaluate_finished(finished, read_at_end, self.constraints, self.options)


def _evaluate_finished(
    finished: QuantumCircuit, read_at_end: Sequence[int], constraints: Constraints, options: Options
) -> Metrics:
    """Evaluate a circuit that the later stages may have moved, with the ``read_at_end`` in it."""
    if read_at_end and finished.layout:
        read_at_end = Positions(finished.layout.initial_index_layout()).locate(read_at_end)
    return evaluate(finished, constraints.device.hardware, options.cost_model, True, read_at_end)


def _is_opaque(operation: Operation, natives: Collection[str]) -> bool:
    """Whether an instruction is, or is defined by, one that is neither native nor defined."""
    item = CircuitInstruction(operation)
    if operation.name in natives or item.is_standard_gate() or item.is_directive():
        return False
    body = definition_of(operation)
    return body is None or any(_is_opaque(inner.operation, natives) for inner in body.data)
