"""Qiskit's own route for a circuit: the warm start for the solvers, and the result to beat."""

from __future__ import annotations

import logging
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PassManagerConfig

from qiskit_nncp.model.positions import completed
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.circuit import Circuit, PhysicalOp, RoutedCircuit, SearchResult
from qiskit_nncp.transpiler.constraints import Constraints
from qiskit_nncp.transpiler.device import Device
from qiskit_nncp.transpiler.matching import Matcher
from qiskit_nncp.transpiler.qiskit_stages import QiskitStages
from qiskit_nncp.transpiler.to_dag import write_dag

logger = logging.getLogger("qiskit_nncp")

_ROUTINGS_AT_LEVEL = (5, 41, 116, 212)
"""How often SABRE goes over the circuit, in all its trials, at each optimization level."""

_SECONDS_PER_GATE_AND_QUBIT = 5e-7
"""Roughly what one routing takes on a slow core."""


def level_3_stages(device: Device) -> QiskitStages:
    """Return the stages that the bare pass compares its SWAP count with."""
    target, coupling_map = device.target, device.coupling_map
    if any((each.width or 0) > 2 for each in device.hardware.table.instructions.values()):
        target = None  # SabreLayout refuses a Target with wider gates.
    if target is not None:
        coupling_map = target.build_coupling_map()
    if coupling_map is None and device.graph:
        coupling_map = CouplingMap()
        coupling_map.graph.add_nodes_from(range(device.graph.size))
        coupling_map.graph.add_edges_from_no_data(device.graph.edges)
        coupling_map.make_symmetric()
    return QiskitStages(PassManagerConfig(coupling_map=coupling_map, target=target), 3)


@dataclass(frozen=True, eq=False)
class Baseline:
    """Runs Qiskit's default stages on one circuit, once and only when asked.

    A failure of Qiskit's is no fault of ours. The baseline is then missing, and the log says why.

    Attributes:
        circuit: The circuit.
        constraints: What its route has to keep to.
        options: The options of the pass.
        stages: Qiskit's stages.
        needs_swaps: Whether Qiskit's search for a layout without SWAPs has failed already.
    """

    circuit: Circuit
    constraints: Constraints
    options: Options
    stages: QiskitStages
    needs_swaps: bool

    def expected_seconds(self) -> float:
        """Estimate how long Qiskit's layout and routing take on a slow core."""
        size = len(self.circuit.pairs) * len(self.circuit.busy_qubits)
        return _ROUTINGS_AT_LEVEL[self.stages.level] * _SECONDS_PER_GATE_AND_QUBIT * size

    def warm_start(self, seconds: float) -> SwapRoute | None:
        """Return Qiskit's layout and SWAPs for the solvers, if they can be had in ``seconds``."""
        if self.circuit.has_gates_in_bodies:
            missing("the solvers see only parts of a circuit with control flow")
            return None
        if self.expected_seconds() > seconds * 3 / 4:
            missing("the time limit leaves no room for it")
            return None
        route = self.route
        return None if route is None else SwapRoute(route.initial_layout, route.swaps)

    @property
    def has_run(self) -> bool:
        """Whether Qiskit's layout and routing have been asked for."""
        return "output" in vars(self)

    @cached_property
    def output(self) -> QuantumCircuit | None:
        """The circuit as Qiskit's layout and routing stages leave it."""
        pinned, wires, graph = self.constraints.initial_layout, self._wires, self.constraints.graph
        if self.constraints.outline.has_placement:
            missing("it knows neither final_layout nor partial_layout")
            return None
        if self.constraints.device.graph is None:
            missing("the device couples all its qubits")
            return None
        if pinned is None and len(wires) > len(
            (self.constraints.device.graph or graph).components[0]
        ):
            missing("SabreLayout may panic on a circuit that is wider than a component")
            return None
        unrouted = self._as_the_user_gave_it()
        seed = self.stages.config.seed_transpiler
        settings: dict[str, Any] = {
            "initial_layout": None if pinned is None else [pinned[wire] for wire in wires],
            # Naming a method spares the move to better qubits, which changes no SWAP count.
            "layout_method": None if self.options.cost_model.counts_natives else "default",
            "routing_method": None,
            "seed_transpiler": self.options.seed % 2**64 if seed is None else seed,
        }
        method = "sabre" if self.needs_swaps else "default"
        return _unless_it_fails(lambda: self.stages.route(unrouted, method, **settings))

    @cached_property
    def finished(self) -> QuantumCircuit | None:
        """The circuit as Qiskit's translation and optimization stages then leave it."""
        output, constraints = self.output, self.constraints
        is_free = constraints.initial_layout is None
        may_move = is_free and self.stages.level == 3 and self.options.cost_model.uses_noise
        if output is None:
            return None
        hardware = constraints.device.hardware
        return _unless_it_fails(lambda: self.stages.finish(output, hardware, may_move))

    @cached_property
    def route(self) -> RoutedCircuit | None:
        """Qiskit's route as moves of the circuit's own instructions, if it is allowed."""
        if self.output is None or self.output.layout is None:
            return None
        size = self.constraints.graph.size
        start = dict(zip(self._wires, self.output.layout.initial_index_layout(), strict=False))
        start.update(enumerate(self.constraints.initial_layout or ()))
        layout = completed(start, size)
        moves = Matcher(self.circuit, layout).match(self.output, range(size))
        if moves is None:
            missing("its route is not the circuit's instructions and SWAPs, in order")
            return None
        if violation := self.constraints.violation(moves):
            missing(f"in its route {violation}")
            return None
        return RoutedCircuit.of(self.circuit, SearchResult(0, "sabre", "stalled"), layout, moves)

    @property
    def read_at_end(self) -> tuple[int, ...]:
        """The locations in ``output`` on which the wires of `Circuit.read_at_end` end."""
        wires = self.circuit.read_at_end(self.options.cost_model)
        if not wires or self.output is None:
            return ()
        end = dict(zip(self._wires, self.output.layout.final_index_layout(), strict=False))
        return tuple(end[wire] for wire in wires)

    def _as_the_user_gave_it(self) -> DAGCircuit:
        """Return a copy of the circuit on the user's qubits, as it was before any layout."""
        dag, wires = self.circuit.dag, self._wires
        if wires == list(range(dag.num_qubits())):
            return deepcopy(dag)
        number = {wire: index for index, wire in enumerate(wires)}
        ops = (
            PhysicalOp(op, tuple([number[q] for q in op.qubits]))
            for op in self.circuit.instructions
        )
        return write_dag(dag, ops, len(wires))

    @cached_property
    def _wires(self) -> list[int]:
        """The wires in the order of the user's qubits, on which SABRE depends."""
        held = {qubit for op in self.circuit.instructions for qubit in op.qubits}
        wires = self.constraints.input_wires
        return [*wires, *sorted(held.difference(wires))]


def missing(reason: str) -> None:
    """Log why Qiskit's own result is not used."""
    logger.info("Qiskit's own route is left out: %s.", reason)


def _unless_it_fails(run_qiskit: Callable[[], QuantumCircuit]) -> QuantumCircuit | None:
    try:
        return run_qiskit()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # On some devices the stages end in a Rust panic.
        missing(f"its stages failed with {error!r}")
        return None
