"""Finding a circuit's period, and repeating its route. `solve` replays each route it returns."""

import random
from dataclasses import replace

import networkx as nx
import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.heuristics.periodic.detection import find_period
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.portfolio.periodic import MOST_BUDGETS, solve_periodic
from qiskit_nncp.engines.portfolio.run import Portfolio
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.moves import CX, GateKind
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import WORK_PER_EFFORT, Budget
from qiskit_nncp.solver import solve_problem
from tests.engines.helpers import check_route, grid, instance_of, line, random_gates

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_nncp.UnprovenWarning")

WIDTH = 16
EDGES = list(nx.random_regular_graph(3, WIDTH, 1).edges)
DEVICE = CouplingGraph.from_edges(grid(2, 10))
ROTATION, GENERIC = GateKind(2, 3), GateKind(3, 3)


@pytest.fixture
def small_default(monkeypatch):
    """The default effort grows with the number of gates, from very little."""
    monkeypatch.setattr("qiskit_nncp.options.grown_effort", lambda _, __, gates: len(gates) / 5000)


def commuting_layers(count, rng=None, kinds=(ROTATION,), fence=()):
    """Layers of gates that commute within their layer, in any order if there is an `rng`."""
    operations = []
    for label in range(1, count + 1):
        for pair in rng.sample(EDGES, len(EDGES)) if rng else EDGES:
            kind = rng.choice(kinds) if rng else kinds[0]
            operations.append(ProblemOp(pair, (), pair, kind, (label, label)))
        operations += fence
    return operations


def in_order(pairs):
    return [ProblemOp(pair, (), pair, GENERIC) for pair in pairs]


def second_order(steps):
    """Trotter steps in which gates that follow each other on a pair have become one."""
    kept, last = [], {}
    for a, b in (EDGES + EDGES[::-1]) * steps:
        if a not in last or last[a] != last.get(b):
            last[a] = last[b] = len(kept)
            kept.append((a, b))
    return in_order(kept)


def shuffled(operations, rng):
    """Another order of the operations that keeps the order on every qubit."""
    time, keys = {}, []
    for operation in operations:
        keys.append(max(time.get(qubit, 0) for qubit in operation.qubits) + rng.random())
        time.update(dict.fromkeys(operation.qubits, keys[-1]))
    return [operations[i] for i in sorted(range(len(keys)), key=keys.__getitem__)]


def problem_of(operations, layout=None):
    return Problem(1 + max(max(op.qubits) for op in operations), tuple(operations), layout)


def shape_of(operations):
    region = find_region(problem_of(operations), DEVICE, None)
    period = find_period(Instance.of(region, Options(objective="gates")).dag)
    return period and (len(period.prefix), len(period.gates), period.copies, period.is_reversible)


def repeated(problem, options, device=DEVICE):
    """Return the checked route that repeats the period's, and the budget that it leaves."""
    region = find_region(problem, device, None)
    instance = Instance.of(region, options)
    with Budget(options.effort_for(problem.gates), None) as budget:
        incumbent = Incumbent(instance, budget, 0)

        def run(part, best):
            return Portfolio(part.instance, options, best, None, part.unmoved).run()

        route = solve_periodic(instance, options, incumbent, run)
    if route:
        check_route(region, instance, route, options)
    assert incumbent.least_price == 0
    return route, budget


@pytest.mark.parametrize("copies", [2, 3, 12])
def test_the_period_is_found_in_any_order_of_the_gates(copies):
    rng, size = random.Random(copies), len(EDGES)
    assert shape_of(shuffled(commuting_layers(copies, rng), rng)) == (0, size, copies, True)
    assert shape_of(shuffled(in_order(EDGES * copies), rng)) == (0, size, copies, False)
    step = len(second_order(1))
    assert shape_of(shuffled(second_order(copies), rng)) == (0, step, copies, True)


def test_one_second_order_step_is_its_first_half_and_the_mirror_image():
    assert len(second_order(1)) < 2 * len(EDGES)
    assert shape_of(second_order(1)) == (0, len(EDGES), 2, True)


def test_a_prefix_a_suffix_and_barriers_leave_the_period_as_it_is():
    prefix, suffix = in_order([EDGES[0], (0, WIDTH), EDGES[5]]), in_order([(3, WIDTH), EDGES[7]])
    layers = commuting_layers(4, fence=[ProblemOp(tuple(range(WIDTH)))])
    assert shape_of(prefix + layers + suffix) == (3, len(EDGES), 4, True)


@pytest.mark.parametrize("width", [4, 6, 16])
def test_random_gates_have_no_period(width):
    for seed in range(5):
        assert find_period(instance_of(random_gates(width, 200, seed), line(width)).dag) is None


@pytest.mark.parametrize("layout", [None, tuple(range(WIDTH))])
@pytest.mark.parametrize("layers", [commuting_layers, second_order])
def test_layers_cost_no_more_than_one_layer_each(layers, layout, small_default):
    options = Options(objective="gates")
    one, five = (solve_problem(problem_of(layers(p), layout), DEVICE, options) for p in (1, 5))
    assert five.cost <= 5 * one.cost


def test_the_default_budget_follows_the_period_and_a_chosen_one_stays(small_default):
    problem, options = problem_of(commuting_layers(30)), Options(objective="gates")
    _, budget = repeated(problem, options)
    assert budget.limit == MOST_BUDGETS * WORK_PER_EFFORT * options.effort_for(EDGES)
    _, budget = repeated(problem, Options(objective="gates", effort=0.002))
    assert budget.limit == 0.002 * WORK_PER_EFFORT


@pytest.mark.parametrize("seed", range(12))
def test_the_repeated_route_is_legal_whatever_surrounds_and_varies_the_layers(seed):
    rng = random.Random(seed)
    fence = [ProblemOp(tuple(rng.sample(range(WIDTH), 9)))] * rng.randrange(2)
    layers = commuting_layers(rng.randint(4, 5), rng, (CX, ROTATION, GateKind(2)), fence)
    prefix, suffix = (in_order(random_gates(WIDTH + 2, 5, seed + i)) for i in (100, 200))
    layout = tuple(rng.sample(range(DEVICE.size), WIDTH + 2)) if seed % 2 else None
    problem = Problem(WIDTH + 2, tuple(prefix + layers + suffix), layout)
    objective = ("swaps", "gates", "depth")[seed % 3]
    options = Options(objective=objective, order="commuting", bridges=True, effort=0.001)
    route, _ = repeated(problem, options)
    assert route is not None


def test_a_period_that_leaves_the_suffix_on_two_islands_is_not_used():
    rings = [(first + i, first + (i + 1) % 4) for first in (0, 4) for i in range(4)]
    steps = in_order((rings + rings[::-1]) * 3 + [(0, 4)])
    square = [(0, 1), (1, 2), (2, 3), (3, 0)]
    edges = [(first + a, first + b) for first in (0, 8) for a, b in [*square, *line(8)[3:]]]
    options = Options(objective="gates", effort=0.01)
    route, _ = repeated(problem_of(steps), options, CouplingGraph.from_edges(edges))
    assert route is None


def test_the_sequence_order_is_kept():
    step = EDGES + EDGES[::-1]
    one, four = (solve(step * p, grid(2, 10), order="sequence", effort=0.002) for p in (1, 4))
    assert [index for kind, index, _ in four.steps if kind == "gate"] == list(range(4 * len(step)))
    assert four.cost < 5 * one.cost


def test_a_free_layout_gives_the_same_search_however_the_qubits_are_numbered():
    number = random.Random(0).sample(range(WIDTH), WIDTH)
    first, second = (
        solve(gates, grid(2, 10), effort=0.002).steps
        for gates in (EDGES, [(number[a], number[b]) for a, b in EDGES])
    )
    assert first == second


@pytest.mark.parametrize("layout", [None, tuple(range(WIDTH))])
def test_first_order_steps_repeat_a_route_that_returns_to_its_start(layout):
    options = Options(objective="gates", effort=0.004)
    six, seven, nine = (
        repeated(problem_of(in_order(EDGES * p), layout), options)[0].cost for p in (6, 7, 9)
    )
    assert nine - seven == 2 * (seven - six)


@pytest.mark.parametrize("layout", [None, tuple(range(WIDTH))])
@pytest.mark.parametrize(
    "operations", [commuting_layers(3), commuting_layers(4), second_order(3), in_order(EDGES * 2)]
)
def test_the_repeated_route_returns_the_qubits_if_that_is_asked(operations, layout):
    returns = tuple((qubit, qubit) for qubit in range(WIDTH))
    problem = replace(problem_of(operations, layout), returns=returns)
    route, _ = repeated(problem, Options(objective="gates", effort=0.001))
    assert route.end.tolist() == route.start.tolist()


@pytest.mark.parametrize("operations", [commuting_layers(3), in_order(EDGES * 6)])
@pytest.mark.parametrize("final", [None, "initial", tuple(range(WIDTH))])
def test_partial_and_final_layouts_are_met(operations, final):
    problem = replace(problem_of(operations), starts=((0, 5), (1, 19)))
    if final == "initial":
        problem = replace(problem, returns=tuple((qubit, qubit) for qubit in range(WIDTH)))
    elif final:
        problem = replace(problem, ends=tuple(enumerate(final)))
    found = solve_problem(problem, DEVICE, Options(objective="gates", effort=0.002))
    start, end = found.initial_layout[:WIDTH], found.final_layout[:WIDTH]
    assert start[:2] == (5, 19)
    assert final is None or end == (start if final == "initial" else final)
