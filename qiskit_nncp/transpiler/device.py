"""A device, in the forms that the solvers and Qiskit's own passes need."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from qiskit.transpiler import CouplingMap, Target

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import CouplingGraph, as_coupling_graph
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.options import Options
from qiskit_nncp.transpiler.flaws import Flaw, find_flaws


@dataclass(frozen=True)
class Device:
    """What the pass knows about the hardware.

    Attributes:
        graph: The coupling graph, or ``None`` if any two qubits can share a gate.
        target: The Target, if one with operations was given.
        coupling_map: The coupling map, if one was given. SABRE depends on the order of its edges.
    """

    graph: CouplingGraph | None
    target: Target | None = None
    coupling_map: CouplingMap | None = None

    @classmethod
    def read(cls, coupling: Any) -> Device:
        """Read anything that :class:`.NNCPSwap` accepts as ``coupling``."""
        coupling = getattr(coupling, "target", coupling)
        if isinstance(coupling, Target) and not coupling.operation_names:
            # Qiskit wraps a coupling map that comes without basis gates in such a Target.
            coupling = coupling.build_coupling_map()
        if coupling is None:
            return cls(None)
        if isinstance(coupling, Target):
            unlimited = _has_global_operation(coupling, 2) or coupling.qargs is None
            return cls(None if unlimited else as_coupling_graph(coupling), coupling)
        coupling_map = deepcopy(coupling) if isinstance(coupling, CouplingMap) else None
        return cls(as_coupling_graph(coupling), None, coupling_map)

    @cached_property
    def flaws(self) -> tuple[Flaw, ...]:
        """What single qubits lack."""
        if self.target is None or self.graph is None:
            return ()
        return find_flaws(self.target, self.graph.size)

    @cached_property
    def hardware(self) -> Hardware:
        """Its native gates and error rates."""
        return Hardware.read(self.target)

    def graph_for(self, width: int, options: Options) -> CouplingGraph | None:
        """Return the graph to route a circuit on, or ``None`` if there is nothing to do."""
        graph, qubits = self.graph, options.qubits
        size = graph.size if graph else getattr(self.target, "num_qubits", None) or None
        if size is not None and width > size:
            raise InputError(
                f"The circuit has {width} qubits, but the device has only {size}. "
                "Use a larger device."
            )
        if graph is not None or (qubits is None and options.objective == "swaps"):
            return graph
        if qubits is None:  # Nothing has to move, but the gates still have their cost.
            qubits = range(size or width)
        size = size or max(width, max(qubits, default=-1) + 1)
        return CouplingGraph(size, tuple(combinations(qubits, 2)))

    def unusable_qubits(self) -> set[int]:
        """Return the physical qubits on which the Target supports no operation."""
        target = self.target
        if target is None or self.graph is None or _has_global_operation(target, 1):
            return set()
        return set(range(self.graph.size)).difference(*filter(None, target.qargs))


def _has_global_operation(target: Target, width: int) -> bool:
    return any(
        target.operation_from_name(name).num_qubits == width and None in target[name]
        for name in target.operation_names
    )
