"""The coupling graph: a device's locations, and the pairs of them that can share a gate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from qiskit_nncp.errors import InputError
from qiskit_nncp.model.natives import entanglers_of
from qiskit_nncp.model.target import TargetTable
from qiskit_nncp.options import as_index

Pair = tuple[int, int]

FAR = 2**14
"""The distance between locations that no path joins."""

MAX_LOCATIONS = FAR - 1


@dataclass(frozen=True)
class CouplingGraph:
    """An undirected graph on the locations (physical qubits) ``0 .. size - 1``.

    Attributes:
        size: The number of locations.
        edges: Sorted pairs ``(low, high)``, each once.
        dead_edges: Those of the edges whose every gate has error 1.
    """

    size: int
    edges: tuple[Pair, ...]
    dead_edges: frozenset[Pair] = frozenset()

    @classmethod
    def from_edges(cls, edges: Iterable[Any], size: int | None = None) -> CouplingGraph:
        """Check an edge list, and drop its directions and repeats."""
        pairs = {_sorted(as_pair(edge, "Edge", index)) for index, edge in enumerate(edges)}
        size = max(size or 0, max((high + 1 for _, high in pairs), default=0))
        if size > MAX_LOCATIONS:
            raise InputError(
                f"The device has {size:,} qubits, and at most {MAX_LOCATIONS:,} are supported. "
                "Number its qubits from 0 without gaps, or pass a part of it."
            )
        return cls(size, tuple(sorted(pairs)))

    @classmethod
    def of_pairs(cls, size: int, pairs: Iterable[Sequence[int]]) -> CouplingGraph:
        """Build the graph from pairs that are known to be valid, without checking them."""
        return cls(size, tuple(sorted({(x, y) if x < y else (y, x) for x, y in pairs})))

    @classmethod
    def of_target(cls, table: TargetTable) -> CouplingGraph | None:
        """Return a Target's couplers, or ``None`` if a CX can be made on any two of its qubits.

        A gate that is allowed on all pairs, but makes no CX, does not free the other gates.
        """
        if table.couplers:
            is_complete = any(each.instruction.is_global for each in entanglers_of(table))
        else:
            is_listed = any(any(each.sites) for each in table.instructions.values())
            is_complete = not is_listed or any(gate.is_global for gate in table.of_width(2))
        if is_complete:
            return None
        dead = frozenset(pair for pair, works in table.couplers.items() if not works)
        return cls(table.size, tuple(sorted(table.couplers)), dead)

    @classmethod
    def complete(cls, size: int) -> CouplingGraph:
        """Return the graph in which any two of ``size`` locations are coupled."""
        return cls(size, tuple(combinations(range(size), 2)))

    @cached_property
    def neighbours(self) -> tuple[tuple[int, ...], ...]:
        """The neighbours of each location, in ascending order."""
        found: list[list[int]] = [[] for _ in range(self.size)]
        for low, high in self.edges:
            found[low].append(high)
            found[high].append(low)
        return tuple(map(tuple, found))

    @cached_property
    def components(self) -> tuple[tuple[int, ...], ...]:
        """The connected components, largest first."""
        parts = (tuple(sorted(part)) for part in rx.connected_components(self.to_rustworkx()))
        return tuple(sorted(parts, key=lambda part: (-len(part), part)))

    @cached_property
    def distance(self) -> NDArray[np.int16]:
        """The matrix of shortest path lengths, with ``FAR`` between components."""
        # Below this threshold rustworkx starts no thread pool, which would not survive a fork.
        lengths = rx.graph_distance_matrix(
            self.to_rustworkx(), parallel_threshold=FAR, null_value=float(FAR)
        )
        return lengths.astype(np.int16)

    def to_rustworkx(self) -> rx.PyGraph:
        """Return a new graph whose node ``i`` is location ``i``, and holds ``i``."""
        graph: rx.PyGraph = rx.PyGraph()
        graph.add_nodes_from(range(self.size))
        graph.add_edges_from_no_data(self.edges)
        return graph

    def swaps_to(self, destinations: Mapping[int, int], seed: int = 0) -> list[Pair]:
        """Return few SWAPs that take what is on some locations to their ``destinations``."""
        swaps = []
        for at in self.components:
            number = {x: index for index, x in enumerate(at)}
            wanted = {number[x]: number[y] for x, y in destinations.items() if x in number}
            if any(x != y for x, y in wanted.items()):
                graph = (self if len(at) == self.size else self.subgraph(at)).to_rustworkx()
                # Below this threshold rustworkx starts no threads, which would not survive a fork.
                found = rx.graph_token_swapper(graph, wanted, 4, seed % 2**32, FAR)
                swaps += [(at[x], at[y]) for x, y in found]
        return swaps

    def subgraph(self, locations: Sequence[int]) -> CouplingGraph:
        """Return the graph on ``locations`` alone, where ``locations[i]`` is called ``i``."""
        new = {location: index for index, location in enumerate(locations)}
        edges = ((new[x], new[y]) for x, y in self.edges if x in new and y in new)
        return self.of_pairs(len(locations), edges)


def as_pair(value: Any, kind: str, index: int) -> Pair:
    """Return ``value`` as two different indices, or say what is wrong with this gate or edge."""
    try:
        first, second = value
    except (TypeError, ValueError):
        raise InputError(f"{kind} {index} must be a pair of qubits, not {value!r}.") from None
    if not (type(first) is type(second) is int and first >= 0 and second >= 0):
        what = f"{kind} {index}: each qubit index"
        first, second = as_index(first, what), as_index(second, what)
    if first == second:
        raise InputError(f"{kind} {index} names qubit {first} twice. It needs two different ones.")
    return first, second


def as_coupling_graph(coupling: Any) -> CouplingGraph:
    """Read a ``CouplingMap``, ``Target``, backend, edge list, rustworkx or networkx graph.

    They are told apart by their methods, so that neither Qiskit nor networkx is imported.
    """
    if isinstance(coupling, CouplingGraph):
        return coupling
    coupling = getattr(coupling, "target", coupling)
    if hasattr(coupling, "build_coupling_map"):
        return _from_target(coupling)
    if hasattr(coupling, "get_edges"):
        return CouplingGraph.from_edges(coupling.get_edges(), coupling.size())
    if isinstance(coupling, rx.PyGraph | rx.PyDiGraph):
        size = max(coupling.node_indices(), default=-1) + 1
        return CouplingGraph.from_edges(coupling.edge_list(), size)
    if hasattr(coupling, "nodes") and hasattr(coupling, "edges"):
        what = "Each node of the graph (see networkx.convert_node_labels_to_integers)"
        size = max((as_index(node, what) for node in coupling.nodes), default=-1) + 1
        return CouplingGraph.from_edges(coupling.edges(), size)
    if isinstance(coupling, Iterable) and not isinstance(coupling, str | bytes):
        return CouplingGraph.from_edges(coupling)
    raise InputError(
        "coupling must be a CouplingMap, Target, backend, edge list, rustworkx graph or "
        f"networkx graph, not {coupling!r}."
    )


def _from_target(target: Any) -> CouplingGraph:
    if not target.operation_names and (bare := target.build_coupling_map()) is not None:
        return as_coupling_graph(bare)  # Qiskit wraps a lone coupling map in such a Target.
    if not target.num_qubits:
        raise InputError("The Target does not say how many qubits it has. Set its num_qubits.")
    table = TargetTable.read(target)
    return CouplingGraph.of_target(table) or CouplingGraph.complete(target.num_qubits)


def _sorted(pair: Pair) -> Pair:
    return pair if pair[0] < pair[1] else (pair[1], pair[0])
