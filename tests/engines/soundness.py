"""Each lower bound alone, run to its end, against the exhaustive optimum of a random case.

No route stops a bound early here, as one does in `solve`. Each check returns pairs of a bound and
the optimum that the bound may not exceed. `benchmarks.soundness` runs many cases.
"""

import random
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import rustworkx as rx

from qiskit_nncp.engines.bounds import parity, parts, stretch
from qiskit_nncp.engines.bounds.counted_search import CountedSearch
from qiskit_nncp.engines.bounds.counting import counting_bound
from qiskit_nncp.engines.bounds.distance_sums import least_distance_sums
from qiskit_nncp.engines.bounds.objective import objective_bound
from qiskit_nncp.engines.bounds.packing import packed
from qiskit_nncp.engines.bounds.relaxation import counted, price_of_moves
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.engines.search.cones import bidirectional_bound
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.model.noise import Noise
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import finish
from tests.brute_force import random_device
from tests.exhaustive import Exhaustive, Op

CASES_PER_DEVICE = 50
"""Cases with neighbouring seeds share a device, so that its tables are built once."""

MEMORY = 2**19
AXES = [[(3, 1)], [(3, 1)], [(3, 3)], [(3, 1), (3, 3), ()], [(3, 3), (1, 1), (3, 1), ()]]
"""The axes that the gates of one circuit choose from: those of CX, CZ, RXX, or none."""


@dataclass(frozen=True)
class Case:
    """A circuit, a device and the options, with the package's view and the oracle's."""

    seed: int
    ops: tuple
    edges: tuple
    order: str
    layout: tuple | None
    swap_natives: int
    objective: str

    @cached_property
    def oracle(self):
        return Exhaustive(self.ops, self.edges, self.order, self.layout)

    @cached_property
    def fewest_moves(self):
        return self.oracle.least_price()

    @cached_property
    def least_price(self):
        is_counted = self.objective == "swaps"
        return self.fewest_moves if is_counted else self.oracle.least_price(self.swap_natives)

    @cached_property
    def instance(self):
        return self.instance_for(self.objective)

    @cached_property
    def relaxed(self):
        return counted(self.instance)

    @cached_property
    def problem(self):
        operations = tuple(
            ProblemOp(op.qubits, op.classical, op.qubits[:2], GateKind(*op.natives), op.axes)
            if op.natives
            else ProblemOp(op.qubits, op.classical, axes=op.axes, is_measurement=op.is_measurement)
            for op in self.ops
        )
        size = _device(self.edges).size
        return Problem(size, operations, self.layout, swap_natives=self.swap_natives)

    @cached_property
    def region(self):
        return find_region(self.problem, _device(self.edges), None)

    def instance_for(self, objective, noise=None):
        return Instance.of(self.region, _options(objective, self.order), noise)


@lru_cache(maxsize=8)
def _device(edges):
    return CouplingGraph.from_edges(edges)


@lru_cache
def _options(objective, order):
    return Options(objective=objective, order=order, bridges=True)  # The kinds say which may.


@lru_cache(maxsize=8)
def _random_edges(seed, largest):
    rng = random.Random(f"device {seed}")
    while True:
        edges = random_device(rng, largest)
        size = max(map(max, edges)) + 1
        if len(edges) <= size + 1 and (size > 3 or rng.random() < 0.2):
            return tuple(edges)


def _random_kinds(rng, swap):
    """Native gates, plain, mirrored and bridged, as on a device whose SWAP takes ``swap``."""
    if swap == 3 and rng.random() < 0.7:
        cx = (1, 2, rng.choice([4, None]))
        others = [(2, 3, None), (2, 1, None), (3, 0, None), (3, 3, None), (0, 3, None)]
        return rng.choice([[cx], [cx], [(1, None, cx[2])], [cx, cx, (2, None, None), *others]])
    kinds = []
    for _ in range(rng.randint(1, 3)):
        plain = rng.randint(1, max(swap, 3))
        mirrored = rng.randint(max(plain - swap, 0), min(plain + swap, max(swap, 3)))
        kinds.append((plain, mirrored if rng.random() < 0.85 else None, None))
    return kinds


def random_case(seed, largest=6, most_gates=10):
    """A case of any gate kinds and order, often pinned, and often with barriers and clbits."""
    rng, edges = random.Random(seed), _random_edges(seed // CASES_PER_DEVICE, largest)
    size = max(map(max, edges)) + 1
    qubits = range(min(size, rng.choice([3, 4, 4, 4, 5, 5, 5, 6])))
    objective = rng.choice(["swaps", "gates"])
    swap = rng.choice([3, 3, 3, 1, 2, 6, 12]) if objective == "gates" else 3
    kinds, axes, has_fences = _random_kinds(rng, swap), rng.choice(AXES), rng.random() < 0.3
    ops = []
    for _ in range(rng.randint(most_gates // 2, most_gates)):
        if has_fences and len(ops) < most_gates and rng.random() < 0.3:
            one = (rng.choice(qubits),)
            barrier = Op(tuple(rng.sample(qubits, rng.randint(2, len(qubits)))))
            measurement = Op(one, (rng.randrange(2),), is_measurement=True)
            ops.append(rng.choice([barrier, measurement, Op(one, axes=(rng.choice([0, 1, 3]),))]))
        if has_fences and rng.random() < 0.15:  # A gate under a condition may hold a third qubit.
            held, kind = tuple(rng.sample(qubits, rng.randint(2, 3))), rng.choice(kinds)
            ops.append(Op(held, (0,), kind if len(held) == 2 else (kind[0], None, None)))
        else:
            ops.append(Op(tuple(rng.sample(qubits, 2)), (), rng.choice(kinds), rng.choice(axes)))
    order = rng.choice(["commuting", "commuting", "commuting", "dag", "dag", "sequence"])
    layout = tuple(rng.sample(range(size), size)) if rng.random() < 0.3 else None
    return Case(seed, tuple(ops), edges, order, layout, swap, objective)


def _moves_by(bound, case):
    while not bound.task.is_done:
        bound.task.step()
    return [(bound.moves, case.fewest_moves)]


def _counting(case):
    """The last pair checks the price that every bound on moves is turned into."""
    price = price_of_moves(case.instance.dag)(int(case.fewest_moves))
    return [(counting_bound(case.instance), case.fewest_moves), (price, case.least_price)]


def _parts(case):
    bound = parts.PartsBound(case.relaxed, case.seed, MEMORY)
    found = _moves_by(bound, case)
    return [*found, (max(bound.steps_of.values(), default=0), case.oracle.fewest_steps())]


def _stretch(case):
    return _moves_by(stretch.StretchBound(case.relaxed), case)


def _parity(case):
    graph = _device(case.edges).to_rustworkx()
    if not rx.is_bipartite(graph):
        tree = sorted((x, y) for x, y, _ in rx.minimum_spanning_edges(graph))
        case = replace(case, edges=tuple(tree))
    return _moves_by(parity.ParityBound(case.relaxed.dag), case)


def _counted_search(case):
    return _moves_by(CountedSearch(case.relaxed, MEMORY), case)


def _search(case):
    """Both directions, the bound where they meet, and one cone against its own optimum."""
    instance, nothing_known = case.instance, SimpleNamespace(least_price=0, sweep_share=0.1)
    both = [BoundedSearch(instance, nothing_known, back, MEMORY) for back in (False, True)]
    for search in both:
        finish(search.task.generator)
    found = [(search.lower_bound, case.least_price) for search in both]
    found += [
        (bidirectional_bound(*both), case.least_price),
        (case.least_price, both[0].lower_bound),
    ]
    operations = [i for i, gate in enumerate(instance.gate_of_operation) if gate >= 0]
    if len(operations) == len(instance.dag.pairs):
        gate = case.seed % (len(operations) // 2 + 1)
        swap = None if case.objective == "swaps" else case.swap_natives
        after = case.oracle.least_price_after(operations[gate], swap)
        found.append((int(both[0].cone[gate]), after))
    return found


def _wavefront(case):
    """The wavefront knows only plain SWAPs in a fixed order."""
    ops = tuple(op._replace(natives=op.natives and (1, 2, None)) for op in case.ops)
    order = "dag" if case.order == "commuting" else case.order
    case = replace(case, ops=ops, order=order, objective="swaps", swap_natives=3)
    wavefront = Wavefront(case.instance, order)
    route = finish(wavefront.solve(2**22))
    return [(wavefront.lower_bound, case.fewest_moves), (case.fewest_moves, len(route.swaps))]


def _depth(case):
    """The bound on depth, given the true least price, on a smaller case: clocks add states."""
    case = replace(random_case(case.seed, largest=4, most_gates=5), objective="depth")
    bound = objective_bound(case.instance)(int(case.least_price))
    return [(bound, case.oracle.least_depth(case.swap_natives, bound))]


def _error(case):
    """The bound on error, given the true least price. Equal weights make the bound tight."""
    rng, size = random.Random(case.seed), _device(case.edges).size
    spread = rng.choice([0, 0.1, 5])
    couplers = np.array([0.01 * (1 + spread * rng.random()) for _ in case.edges])
    readouts = [0.02 * (1 + spread * rng.random()) for _ in range(size)]
    weights = {tuple(sorted(edge)): w for edge, w in zip(case.edges, couplers, strict=True)}
    instance = case.instance_for("error", Noise(weights, tuple(readouts), (1e-4,) * size))
    bound = objective_bound(instance)(int(case.oracle.least_price(case.swap_natives)))
    return [(bound, case.oracle.least_error(case.swap_natives, couplers, readouts))]


CHECKS = {
    "counting": _counting,
    "parts": _parts,
    "stretch": _stretch,
    "parity": _parity,
    "counted_search": _counted_search,
    "search": _search,
    "wavefront": _wavefront,
    "depth": _depth,
    "error": _error,
}


@lru_cache(maxsize=2**16)
def _packed_once(steps_in, gain):
    return packed(dict(steps_in), np.array(gain))


@lru_cache(maxsize=64)
def _sums_once(coupling, most):
    return finish(least_distance_sums(coupling, most))


def _remembered_sums(coupling, most):
    yield 0
    return _sums_once(coupling, most)


def _remembered_packing(steps_in, gain):
    return _packed_once(tuple(sorted(steps_in.items())), tuple(gain.tolist()))


def run_checks(names, seeds):
    """Return counts by bound and outcome, and the bound and seed of each case that is false."""
    counts, false = Counter(), []
    with ExitStack() as stack:
        for module, name, value in [
            # Two pure functions take most of the time, and tiny cases repeat their arguments.
            (parts, "packed", _remembered_packing),
            (stretch, "least_distance_sums", _remembered_sums),
            # Parts start small enough to overlap, and later rounds only repeat the argument.
            (parts, "FIRST_SIZE", 4),
            (stretch, "ROUNDS", 2),
            (parity, "PASSES", (1,)),
        ]:
            stack.enter_context(patch.object(module, name, value))
        for seed in seeds:
            case = random_case(seed)
            for name in names:
                pairs = CHECKS[name](case)
                counts[name, "cases"] += 1
                counts[name, "positive"] += pairs[0][0] > 0
                counts[name, "tight"] += bool(0 < pairs[0][1] <= pairs[0][0] + 1e-12)
                if any(bound > optimum + 1e-12 for bound, optimum in pairs):
                    false.append((name, seed))
    return counts, false
