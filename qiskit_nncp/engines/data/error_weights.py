"""Error rates as the engines see them: on the region's locations, and as distances."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from qiskit_nncp.engines.data.waiting import Operations, timeline_of
from qiskit_nncp.model.coupling import FAR, CouplingGraph
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.region import Region

STEP = 32
"""The integer length of a typical coupler. Rounded lengths steer the heuristics, and no bound."""

LONGEST_STEP = 40 * STEP

PULSES_PER_NATIVE = 2
"""The one-qubit gates that run in series between two native gates, about."""
WAITS_PER_NATIVE = 1.0
"""The time that a location is expected to wait for each native gate on it, in such gates."""


@dataclass(frozen=True, eq=False)
class ErrorWeights:
    """The error rates of a region as weights, -ln(1 - error), which add up along a route.

    Attributes:
        coupling: The device.
        coupler: The weight of a native gate on each edge.
        overhead: The weight of the one-qubit gates around a native gate, about one on each qubit.
        readout: The weight of a measurement on each location.
        reads: The number of measurements of each qubit.
        other_reads: The number of measurements of qubits that have no gates.
        best_readout: The least weight of a readout anywhere on the device.
        duration: The seconds of a native gate on each edge, with the one-qubit gates before it.
        decay: The weight of each second that a location waits. It is 0 unless decay counts.
    """

    coupling: CouplingGraph
    coupler: NDArray[np.float64]
    overhead: NDArray[np.float64]
    readout: NDArray[np.float64]
    reads: NDArray[np.int64]
    other_reads: int
    best_readout: float
    duration: NDArray[np.float64]
    decay: NDArray[np.float64]

    def reads_at(self, layout: NDArray[np.integer]) -> NDArray[np.int64]:
        """Return the measurements on each location, if the qubits end in ``layout``."""
        reads = np.zeros(self.coupling.size, np.int64)
        reads[layout] = self.reads
        return reads

    def waits(self, operations: Operations, reads: NDArray[np.int64]) -> NDArray[np.float64]:
        """Return the seconds that each location waits, or zeros if decay does not count."""
        if not self.decay.any():
            return self.decay
        durations = operations.natives * self._durations[operations.x, operations.y]
        return timeline_of(operations, durations, reads).waits

    @cached_property
    def typical_duration(self) -> float:
        """The seconds of a typical native gate, with the one-qubit gates before it."""
        return float(np.median(self.duration))

    @cached_property
    def typical_decay(self) -> float:
        """What a good location loses by waiting for one native gate, over that gate's weight."""
        return float(np.quantile(self.decay, 0.3)) * self.typical_duration / self.typical

    @cached_property
    def _expected(self) -> NDArray[np.float64]:
        """The weight of a native gate on each edge, with the waiting that is expected around it."""
        decay = self.decay[np.array(self.coupling.edges)].sum(axis=1)
        return self.coupler + self.overhead + WAITS_PER_NATIVE * self.duration * decay

    @cached_property
    def _durations(self) -> NDArray[np.float64]:
        return self._by_pair(self.duration)

    def _by_pair(self, by_edge: NDArray[np.float64]) -> NDArray[np.float64]:
        matrix = np.zeros((self.coupling.size, self.coupling.size))
        x, y = np.array(self.coupling.edges).T
        matrix[x, y] = matrix[y, x] = by_edge
        return matrix

    @cached_property
    def typical(self) -> float:
        """The weight of a native gate on the kind of coupler that a good route uses."""
        weight = float(np.quantile(self._expected, 0.3))
        return max(
            weight, float(self.readout.mean()) / 1000, float(self.coupler.mean()) / 100, 1e-12
        )

    @cached_property
    def matrix(self) -> NDArray[np.float64]:
        """The weight of a native gate with its overhead, by pair of locations."""
        return self._by_pair(self.coupler + self.overhead)

    @cached_property
    def distance(self) -> NDArray[np.int16]:
        """The length of the lightest path between two locations, or of the coupler between them."""
        x, y = np.array(self.coupling.edges).T
        lengths = np.rint(STEP * self._expected / self.typical).clip(1, LONGEST_STEP)
        paths = rx.graph_floyd_warshall_numpy(
            self._graph(lengths), weight_fn=float, parallel_threshold=FAR
        )
        paths[x, y] = paths[y, x] = lengths
        paths[np.isinf(paths)] = 0  # No gate joins two components.
        return np.pad(paths.clip(max=FAR - 1).astype(np.int16), (0, 1))

    def readout_steps(self, wait: float = 0.0) -> NDArray[np.int64]:
        """Return each location's readout after ``wait`` native gates, in the unit of distance."""
        weight = self.readout + wait * self.typical_duration * self.decay
        return np.rint((STEP * weight / self.typical).clip(max=FAR)).astype(np.int64)

    def usable_coupling(self, swap_natives: int) -> CouplingGraph:
        """Return the device without the couplers that cost more than a way round by SWAPs.

        The beam search runs a gate as soon as its qubits are neighbours, so it must not see them.
        """
        weights = self.coupler + self.overhead
        graph, kept = self._graph(weights), set(self.coupling.edges)
        for edge in np.argsort(-weights, kind="stable").tolist():
            if weights[edge] < (swap_natives + 1) * weights.min():  # A way round takes no less.
                break
            x, y = self.coupling.edges[edge]
            graph.remove_edge(x, y)
            way = rx.dijkstra_shortest_paths(graph, x, y, weight_fn=float)
            legs = (
                [self.matrix[leg] for leg in zip(way[y], way[y][1:], strict=False)] if way else []
            )
            if legs and swap_natives * sum(legs) - (swap_natives - 1) * max(legs) < weights[edge]:
                kept.remove((x, y))
            else:
                graph.add_edge(x, y, weights[edge])
        return CouplingGraph(self.coupling.size, tuple(sorted(kept)))

    def _graph(self, weights: NDArray[np.float64]) -> rx.PyGraph:
        graph: rx.PyGraph = rx.PyGraph()
        graph.add_nodes_from(range(self.coupling.size))
        graph.add_edges_from([(*e, w) for e, w in zip(self.coupling.edges, weights, strict=True)])
        return graph


def error_weights_of(region: Region, noise: Noise) -> ErrorWeights:
    """Return the weights of ``noise`` on the locations and the qubits of a region."""
    at = region.locations
    edges = [(at[x], at[y]) for x, y in region.coupling.edges]
    reads = Counter(op.qubits[0] for op in region.problem.operations if op.is_measurement)
    reads.update(region.problem.read_at_end)
    duration, decay = np.zeros(len(edges)), np.zeros(len(at))
    if timing := noise.timing:
        pulses = PULSES_PER_NATIVE * np.array(timing.pulse)[np.array(edges)].mean(axis=1)
        duration = np.array([timing.between(x, y) for x, y in edges]) + pulses
        decay = np.array(timing.decay)[list(at)]
    return ErrorWeights(
        region.coupling,
        np.array([noise.between(x, y) for x, y in edges]),
        np.array([noise.pulse[x] + noise.pulse[y] for x, y in edges]),
        np.array([noise.readout[x] for x in at]),
        np.array([reads.pop(qubit, 0) for qubit in region.qubits], np.int64),
        reads.total(),
        min(noise.readout),
        duration,
        decay,
    )
