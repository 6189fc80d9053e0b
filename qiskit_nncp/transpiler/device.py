"""A device, in the forms that the solvers and Qiskit's own passes need."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, zip_longest
from typing import Any

import numpy as np
from qiskit.circuit import Operation, ParameterExpression
from qiskit.transpiler import CouplingMap, Target

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.model.target import Site
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.circuit import CircuitOp
from qiskit_nncp.transpiler.faults import Fault, find_faults

_ON_ANY_QUBIT = ("measure", "reset", "delay", "barrier")
"""A qubit that lacks one of these is faulty, and is avoided altogether."""


@dataclass(frozen=True, eq=False)
class Device:
    """The device as the pass sees it: its graph, its prices and its faults.

    Attributes:
        graph: The coupling graph, or ``None`` if any two qubits can share a gate.
        hardware: The native gates and the error rates.
        target: The Target, if one with operations was given.
        coupling_map: The coupling map, if one was given. SABRE depends on the order of its edges.
    """

    graph: CouplingGraph | None
    hardware: Hardware
    target: Target | None = None
    coupling_map: CouplingMap | None = None

    @classmethod
    def read(cls, coupling: Any) -> Device:
        """Read anything that :class:`.NNCPSwap` accepts as ``coupling``."""
        coupling = getattr(coupling, "target", coupling)
        if isinstance(coupling, Target) and not coupling.operation_names:
            # Qiskit wraps a coupling map that comes without basis gates in such a Target.
            coupling = coupling.build_coupling_map()
        hardware = Hardware.read(coupling)
        if coupling is None:
            return cls(None, hardware)
        if isinstance(coupling, Target):
            return cls(CouplingGraph.of_target(hardware.table), hardware, coupling)
        coupling_map = deepcopy(coupling) if isinstance(coupling, CouplingMap) else None
        return cls(as_coupling_graph(coupling), hardware, None, coupling_map)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """The operations that single qubits lack."""
        return () if self.graph is None else find_faults(self.hardware.table)

    @cached_property
    def empty_qubits(self) -> set[int]:
        """The physical qubits on which the Target supports no operation."""
        table = self.hardware.table
        if self.graph is None or any(each.is_global for each in table.of_width(1)):
            return set()
        sites = (site for each in table.instructions.values() for site in each.sites if site)
        return set(range(table.size)).difference(*sites)

    @cached_property
    def global_gates(self) -> frozenset[str]:
        """The two-qubit gates that need no coupler, on a device where other gates do."""
        gates = self.hardware.table.of_width(2) if self.graph else ()
        return frozenset(gate.name for gate in gates if gate.is_global)

    def graph_for(self, width: int, options: Options) -> CouplingGraph | None:
        """Return the graph to route a circuit on, or ``None`` if there is nothing to do."""
        graph, qubits, table = self.graph, options.qubits, self.hardware.table
        size = graph.size if graph else table.size or None
        if size is not None and width > size:
            raise InputError(
                f"The circuit has {width} qubits, but the device has only {size}. "
                "Use a larger device."
            )
        # Where nothing has to move, gates still have a cost, and some may still need a coupler.
        has_layouts = options.final_layout is not None or options.partial_layout is not None
        has_work = qubits is not None or options.cost_model.counts_natives or bool(table.couplers)
        if graph is not None or not (has_work or has_layouts):
            return graph
        if size is None and qubits is None:
            final = options.final_layout if isinstance(options.final_layout, tuple) else ()
            size = max([width - 1, *final, *dict(options.partial_layout or ()).values()]) + 1
        qubits = range(size or width) if qubits is None else qubits
        size = size or max(width, max(qubits, default=-1) + 1)
        return CouplingGraph(size, tuple(combinations(qubits, 2)))

    def is_restricted(self, op: CircuitOp) -> bool:
        """Whether an instruction can run only on the sites where the Target lists it.

        That holds for a wide gate, and for whatever Qiskit cannot translate, such as ``measure_2``.
        """
        if op.name not in self._restricted_names or op.operation is not None:
            return False
        return op.is_wide or (
            not op.node.is_standard_gate() and getattr(op.node.op, "definition", None) is None
        )

    @cached_property
    def _restricted_names(self) -> frozenset[str]:
        listed = (name for name, at in self.hardware.table.instructions.items() if not at.is_global)
        return frozenset(listed).difference(_ON_ANY_QUBIT)

    def runs(self, operation: Operation, site: Site) -> bool:
        """Whether the Target has ``operation`` on ``site``, with those parameters and working."""
        native = self.hardware.table.instructions.get(operation.name)
        if native is None or not native.works_on(site):
            return False
        # Qiskit's own check of the parameters panics on arrays, such as a permutation's.
        return native.width is None or all(
            isinstance(wanted, ParameterExpression) or np.array_equal(given, wanted)
            for given, wanted in zip_longest(operation.params, native.operation.params)
        )

    def sites_of(self, operation: Operation) -> list[Site]:
        """Return the listed sites on which ``operation`` can run."""
        listed = self.hardware.table.instructions[operation.name].sites
        return [site for site in listed if site and self.runs(operation, site)]
