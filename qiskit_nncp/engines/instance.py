"""The routing instance that every engine is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qiskit_nncp.engines.data.dependencies import PRICE, DependencyGraph, has_groups, reversed_dag
from qiskit_nncp.engines.data.device import CouplingArrays, coupling_arrays_of
from qiskit_nncp.engines.data.error_weights import ErrorWeights, error_weights_of
from qiskit_nncp.engines.data.from_problem import dependencies_of
from qiskit_nncp.engines.rules import Rule, Trait
from qiskit_nncp.model.costs import BARRED
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import BRIDGED, MIRRORED
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.placement import Placement
from qiskit_nncp.model.region import Region
from qiskit_nncp.objectives import SWAPS, Objective
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.arrays import pairs_in
from qiskit_nncp.runtime.gc_pause import gc_paused


@dataclass(frozen=True)
class Instance:
    """A circuit in which every qubit has a gate, on a device where it fits.

    Attributes:
        dag: The gates, with their costs.
        coupling: The device.
        layout: A layout from which every gate can be reached.
        is_pinned: Whether routes have to start from that layout.
        objective: The record of the objective that is minimised.
        gate_of_operation: The gate that stands for each operation of the problem, or else -1.
        is_cut: Whether ``dag`` allows fewer orders than the problem does.
        errors: The error rates, if they are known.
        placement: What is asked of a route's two ends, if that is more than ``is_pinned`` says.
            It may name idle qubits, which have no gates and are numbered from ``width`` on.
        idle_layout: The locations of the idle qubits, such that every goal can be reached.
    """

    dag: DependencyGraph
    coupling: CouplingGraph
    layout: tuple[int, ...]
    is_pinned: bool
    objective: Objective = SWAPS
    gate_of_operation: Sequence[int] = ()
    is_cut: bool = False
    errors: ErrorWeights | None = None
    placement: Placement | None = None
    idle_layout: tuple[int, ...] = ()

    @classmethod
    def of(cls, region: Region, options: Options, noise: Noise | None = None) -> Instance:
        """Return the instance in a region, with the moves and costs that ``options`` ask for."""
        dag, gate_of_operation, is_cut = dependencies_of(region.problem, region.qubits, options)
        errors = error_weights_of(region, noise) if noise else None
        return cls(
            dag,
            region.coupling,
            region.layout,
            region.is_pinned,
            options.cost_model,
            gate_of_operation,
            is_cut,
            errors,
            region.placement,
            tuple(region.locations.index(region.feasible[qubit]) for qubit in region.idle),
        )

    def reversed(self) -> Instance:
        """Return the instance read backwards, where the placement fixes the end of every qubit.

        The readouts then cost the same on every route, so they count as those of other qubits.
        """
        assert self.placement is not None
        goals, errors = self.placement.goals(self.token_layout), self.errors
        layout, taken = [], set(goals.values())
        for token, x in enumerate(self.token_layout):
            if token not in goals:
                nearest = np.argsort(self.coupling.distance[x], kind="stable").tolist()
                taken.add(x := next(y for y in nearest if y not in taken))
            layout.append(goals.get(token, x))
        if errors:
            other_reads = errors.other_reads + int(errors.reads.sum())
            errors = replace(errors, reads=0 * errors.reads, other_reads=other_reads)
        return replace(
            self,
            dag=self.backwards,
            layout=tuple(layout[: self.width]),
            is_pinned=True,
            errors=errors,
            placement=self.placement.reversed(),
            idle_layout=tuple(layout[self.width :]),
        )

    @cached_property
    def traits(self) -> Trait:
        """The ways in which the instance goes beyond plain SWAPs in a fixed order."""
        prices = self.dag.costs[:, PRICE]
        found = Trait.NONE
        for trait, is_present in (
            (Trait.COMMUTATION, has_groups(self.dag)),
            (Trait.BRIDGES, prices[:, BRIDGED].min() < BARRED),
            (Trait.MERGING, prices[:, MIRRORED].min() < BARRED),
            (Trait.WEIGHTS, not self.objective.is_additive),
            (Trait.CUT_GROUPS, self.is_cut),
            (Trait.PLACEMENT, self.placement is not None),
        ):
            found |= trait if is_present else Trait.NONE
        return found

    def obeys(self, rule: Rule) -> bool:
        """Return whether ``rule`` is sound for this instance."""
        return rule.holds(self.traits)

    @property
    def width(self) -> int:
        """The number of qubits."""
        return len(self.layout)

    @property
    def token_layout(self) -> tuple[int, ...]:
        """A layout of the qubits with gates and then the idle ones, which suits the placement."""
        return self.layout + self.idle_layout

    @property
    def fixed_starts(self) -> Mapping[int, int]:
        """The location of each qubit whose start the placement fixes."""
        return self.placement.starts if self.placement else {}

    @property
    def pin(self) -> tuple[int, ...] | None:
        """The layout that routes have to start from, if any."""
        return self.layout if self.is_pinned else None

    @cached_property
    def coupling_arrays(self) -> CouplingArrays:
        """The device as arrays."""
        return coupling_arrays_of(self.coupling)

    @cached_property
    def backwards(self) -> DependencyGraph:
        """The circuit from its last gate to its first."""
        return reversed_dag(self.dag)

    def oriented(self, backwards: bool) -> DependencyGraph:
        """Return the circuit from its last gate to its first if ``backwards``, else as written."""
        return self.backwards if backwards else self.dag

    @cached_property
    @gc_paused()
    def gate_graph(self) -> CouplingGraph:
        """The paper's gate graph: the qubits, joined where they share a gate."""
        a, b = self.dag.pairs.T
        edges = np.unique(np.minimum(a, b) * self.width + np.maximum(a, b))
        return CouplingGraph(
            self.width, tuple(pairs_in(np.column_stack(divmod(edges, self.width))))
        )
