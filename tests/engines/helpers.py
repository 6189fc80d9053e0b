import random

import rustworkx as rx

from qiskit_nncp import Solution
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.model.schedule import schedule
from qiskit_nncp.model.verify import replay
from qiskit_nncp.options import Options


def instance_of(gates, edges, order="dag", layout=None, **options):
    problem = Problem.from_gates(gates, layout)
    return Instance.of(
        find_region(problem, CouplingGraph.from_edges(edges), None), Options(order=order, **options)
    )


def check_route(region, instance, route, options):
    """Replay an engine's route with the independent checker, and return its steps."""
    widened = region.widen_layout(route.to_route(instance.gate_of_operation, region.locations))
    steps, end = schedule(region.problem, widened)
    kinds, start = [step.kind for step in steps], tuple(widened.location_of_qubit)
    solution = Solution(
        kinds.count("swap"), 0, options.order, "beam", "effort", start, end, steps,
        num_bridges=kinds.count("bridge"),
    )  # fmt: skip
    replay(region.problem, region.device, solution, options.bridges)
    return steps


def random_gates(qubits, count, seed=0):
    rng = random.Random(seed)
    return [tuple(rng.sample(range(qubits), 2)) for _ in range(count)]


def line(size):
    return [(i, i + 1) for i in range(size - 1)]


def ring(size):
    return [*line(size), (size - 1, 0)]


def star(size):
    return [(0, i) for i in range(1, size)]


def grid(rows, columns):
    size = rows * columns
    across = [(i, i + 1) for i in range(size) if (i + 1) % columns]
    return across + [(i, i + columns) for i in range(size - columns)]


def heavy_hexagons(rows, columns):
    edges = list(rx.generators.hexagonal_lattice_graph(rows, columns).edge_list())
    corners = max(map(max, edges)) + 1
    return [(end, corners + middle) for middle, edge in enumerate(edges) for end in edge]


def code(distance):
    """The graph of `CouplingMap.from_heavy_hex`."""
    return list(rx.generators.heavy_hex_graph(distance).edge_list())


def layers(qubits, depth, seed=0):
    """Layers of random pairs."""
    rng = random.Random(seed)
    orders = [rng.sample(range(qubits), qubits) for _ in range(depth)]
    return [pair for order in orders for pair in zip(order[::2], order[1::2], strict=False)]


def with_fences(rng, gates, width, layout):
    """Mix barriers, measurements and conditions in. Return the problem and the oracle's view."""
    operations = []
    for gate in gates:
        kind = rng.random()
        if kind < 0.2:
            operations.append(ProblemOp(tuple(rng.sample(range(width), rng.randint(1, width)))))
        elif kind < 0.6:
            operations.append(ProblemOp((rng.randrange(width),), (rng.randrange(2),)))
        extra = [q for q in range(width) if q not in gate and rng.random() < 0.05]
        operations.append(ProblemOp((*gate, *extra), (0,) * (rng.random() < 0.15), gate))
    wires = [(*op.qubits, *(f"c{wire}" for wire in op.classical)) for op in operations]
    problem = Problem(width, tuple(operations), layout and tuple(layout))
    return problem, [op.pair for op in operations], wires
