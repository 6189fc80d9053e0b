"""The symmetry reduction of an instance, found without solving the instance."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qiskit_nncp.errors import LimitError
from qiskit_nncp.formulations.paper_instance import as_instance
from qiskit_nncp.model.coupling import CouplingGraph, Pair
from qiskit_nncp.options import as_index
from qiskit_nncp.symmetry.automorphisms import automorphisms
from qiskit_nncp.symmetry.counting import burnside_counts, closed_form_counts, readable
from qiskit_nncp.symmetry.group_order import automorphism_count
from qiskit_nncp.symmetry.orbits import QuotientLayer
from qiskit_nncp.symmetry.pattern import FixingPattern

if TYPE_CHECKING:
    import networkx as nx

_MAX_ORBITALS_PER_ORBIT = 100

# Python's json module refuses integers of more than 4,300 digits, and can be set to 640.
_LARGEST_JSON_INTEGER = 10**640 - 1


@dataclass(frozen=True, repr=False)
class Inspection:
    """The symmetry of an instance, and the size of the paper's models before and after reduction.

    Attributes:
        gates: The gate sequence.
        coupling: The coupling graph. There is a qubit for each location; the extra ones are free.
        automorphisms: |Aut(Coup(E))|, always of the whole group.
        fixing_pattern: The singletons, the pairs and the free set.
        qubit_orders: n!, the nodes of one layer before reduction.
        arcs: The SWAP arcs of one layer before reduction.
        unreduced_variables: The variables of SPP.
        unreduced_constraints: The constraints of SPP.
        orbits: The nodes of one layer after reduction.
        orbitals: The SWAP arcs of one layer after reduction.
        variables: The variables of RSPP, RSPP′ and GNFP.
        constraints: Their constraints.
        exact: Whether the last four are counted under the whole group. If that is too large to
            list and S_n(F) is not trivial, they are those of a subgroup, and so upper bounds.
    """

    gates: tuple[Pair, ...]
    coupling: CouplingGraph
    automorphisms: int
    fixing_pattern: FixingPattern
    qubit_orders: int
    arcs: int
    unreduced_variables: int
    unreduced_constraints: int
    orbits: int
    orbitals: int
    variables: int
    constraints: int
    exact: bool

    def __repr__(self) -> str:
        return (
            f"<Inspection of {len(self.gates):,} gates on {self.coupling.size:,} qubits: "
            f"{self._reduced(self.orbits)} orbits>"
        )

    def __str__(self) -> str:
        singletons, pairs, free = map(len, self.fixing_pattern)
        table = [
            ("", "unreduced", "reduced"),
            ("nodes a layer (orbits)", readable(self.qubit_orders), self._reduced(self.orbits)),
            ("arcs a layer (orbitals)", readable(self.arcs), self._reduced(self.orbitals)),
            ("variables", readable(self.unreduced_variables), self._reduced(self.variables)),
            ("constraints", readable(self.unreduced_constraints), self._reduced(self.constraints)),
        ]
        left, middle, right = (max(map(len, column)) for column in zip(*table, strict=True))
        lines = [
            f"gates           {len(self.gates):,}",
            f"coupling graph  {self.coupling.size:,} qubits, {len(self.coupling.edges):,} edges",
            f"|Aut|           {readable(self.automorphisms)}",
            f"fixing pattern  singletons {singletons}, pairs {pairs}, free {free}",
            f"|S_n(F)|        {readable(self.fixing_pattern.group_order)}",
            "",
            *(f"{a:<{left}}  {b:>{middle}}  {c:>{right}}" for a, b, c in table),
        ]
        if not self.exact:
            lines.append("\nAut is too large to list, so the reduced counts are for a subgroup.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as JSON-safe data.

        A count of more than 640 digits becomes a rounded string, such as ``"4.02e+2567"``.
        """
        counts = {
            "automorphisms": self.automorphisms,
            "pattern_group_order": self.fixing_pattern.group_order,
            "qubit_orders": self.qubit_orders,
            "arcs": self.arcs,
            "unreduced_variables": self.unreduced_variables,
            "unreduced_constraints": self.unreduced_constraints,
            "orbits": self.orbits,
            "orbitals": self.orbitals,
            "variables": self.variables,
            "constraints": self.constraints,
        }
        singletons, pairs, free = self.fixing_pattern
        return {
            "qubits": self.coupling.size,
            "edges": len(self.coupling.edges),
            "gates": len(self.gates),
            "fixing_pattern": {
                "singletons": list(singletons),
                "pairs": [list(pair) for pair in pairs],
                "free": list(free),
            },
            **{key: n if n <= _LARGEST_JSON_INTEGER else readable(n) for key, n in counts.items()},
            "exact": self.exact,
        }

    def gate_graph(self) -> nx.Graph:
        """Return the gate graph (Q, U): a node for each qubit, an edge where two share a gate."""
        import networkx as nx

        graph = nx.empty_graph(self.coupling.size)
        graph.add_edges_from(self.gates)
        return graph

    def quotient_graph(self, max_orbits: int = 5000) -> nx.MultiDiGraph:
        """Return the quotient graph of one layer, with its loops and parallel arcs.

        A node is an orbit, with its ``size`` and a ``representative``: the qubit at each location.
        An arc is an orbital, with its ``size``, ``out_degree`` and ``in_degree``.

        Raises:
            LimitError: If there are more than ``max_orbits`` orbits or 100 times as many orbitals,
                or if the automorphisms are too many to list.
        """
        import networkx as nx

        self._check_quotient(as_index(max_orbits, "max_orbits"))
        layer = QuotientLayer(self.coupling, self.fixing_pattern)
        graph = nx.MultiDiGraph()
        for orbit, size in enumerate(layer.orbit_sizes):
            qubit_at_location = tuple(np.argsort(layer.representative(orbit)).tolist())
            graph.add_node(orbit, representative=qubit_at_location, size=size)
        for arc, size in enumerate(layer.orbital_sizes):
            graph.add_edge(
                int(layer.tail[arc]),
                int(layer.head[arc]),
                size=size,
                out_degree=int(layer.out_degree[arc]),
                in_degree=int(layer.in_degree[arc]),
            )
        return graph

    def _check_quotient(self, max_orbits: int) -> None:
        max_orbitals = _MAX_ORBITALS_PER_ORBIT * max_orbits
        if self.orbits > max_orbits or self.orbitals > max_orbitals:
            raise LimitError(
                f"The quotient graph has {self._reduced(self.orbits)} orbits and "
                f"{self._reduced(self.orbitals)} orbitals, but the limits are {max_orbits:,} and "
                f"{max_orbitals:,}. Raise max_orbits, or use a smaller device."
            )
        listed = automorphisms(self.coupling).order
        if listed != self.automorphisms:
            raise LimitError(
                f"The quotient graph needs all {readable(self.automorphisms)} automorphisms of "
                f"the device, but only {readable(listed)} can be listed. Use a smaller device."
            )

    def _reduced(self, count: int) -> str:
        return readable(count) if self.exact else f"at most {readable(count)}"


def inspect_instance(gates: Iterable[Any], coupling: Any) -> Inspection:
    """Count the symmetries of an instance, and what they save. No layout is listed.

    Args:
        gates: Pairs of qubits, in the order in which they run.
        coupling: A ``CouplingMap``, ``Target``, backend, edge list, rustworkx or networkx graph.

    Raises:
        InputError: If the gates or the device are not valid, or the device is too small.

    Example:
        >>> star = [(0, leaf) for leaf in range(1, 100)]
        >>> inspect_instance([(0, 1), (1, 2)], star).orbits
        4
    """
    pairs, graph, pattern, _ = as_instance(gates, coupling)
    order = automorphism_count(graph)
    unreduced = closed_form_counts(graph)
    if pattern.group_order == 1:
        # |B_τ| <= 2^p f!, so every B_τ is trivial.
        reduced, exact = closed_form_counts(graph, order), True
    else:
        group = automorphisms(graph)
        reduced = burnside_counts(group, len(pattern.singletons), len(pattern.pairs))
        exact = group.order == order
    return Inspection(
        gates=tuple(pairs),
        coupling=graph,
        automorphisms=order,
        fixing_pattern=pattern,
        qubit_orders=unreduced.orbits,
        arcs=unreduced.orbitals,
        unreduced_variables=unreduced.variables(pairs, pattern),
        unreduced_constraints=unreduced.constraints(len(pairs)),
        orbits=reduced.orbits,
        orbitals=reduced.orbitals,
        variables=reduced.variables(pairs, pattern),
        constraints=reduced.constraints(len(pairs)),
        exact=exact,
    )
