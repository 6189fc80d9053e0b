"""The options final_layout and partial_layout, through solve."""

import json
import pickle
import random
from dataclasses import asdict, replace

import pytest
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2

from qiskit_nncp import InputError, solve
from qiskit_nncp.cli.arguments import parse_arguments, solver_options
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.placement import with_placement
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.verify import replay
from qiskit_nncp.objectives import OBJECTIVES
from qiskit_nncp.options import Options

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_nncp.UnprovenWarning")

TRIANGLE = [(0, 1), (1, 2), (0, 2)]
LINE = [(x, x + 1) for x in range(5)]
ISLANDS = [(0, 1), (1, 2), (3, 4), (4, 5)]
GRID = [(x, y) for x in range(30) for y in (x + 1, x + 6) if y < 30 and (y - x > 1 or y % 6)]


def random_gates(qubits, count, seed, kind="cx"):
    rng = random.Random(seed)
    return [(*rng.sample(range(qubits), 2), kind) for _ in range(count)]


def test_the_way_back_is_counted_and_proven():
    solution = solve(TRIANGLE, LINE, final_layout="initial")
    assert (solution.num_swaps, solution.optimal) == (2, True)
    assert solution.initial_layout[:3] == solution.final_layout[:3]


def test_swaps_on_the_way_back_merge_into_gates():
    gates = [(0, 1, "rzz"), (0, 2, "rzz"), (1, 2, "rzz"), (0, 1, "rxx")]
    solution = solve(gates, LINE, objective="gates", final_layout="initial")
    assert (solution.cost, solution.num_swaps, solution.optimal) == (10, 2, True)


def test_qubits_without_gates_may_be_named():
    solution = solve([(0, 1)], LINE, partial_layout={3: 0}, final_layout=[0, 1, 4, 2])
    assert (solution.initial_layout[3], solution.final_layout[:4]) == (0, (0, 1, 4, 2))
    assert (solution.num_swaps, solution.optimal) == (2, True)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_circuit_without_gates_is_token_swapping(objective):
    layouts = {"initial_layout": [0, 1, 2], "final_layout": [2, 1, 0]}
    solution = solve([], FakeGuadalupeV2(), objective=objective, effort=0.01, **layouts)
    assert (solution.num_swaps, solution.final_layout[:3]) == (3, (2, 1, 0))
    assert solution.optimal or not OBJECTIVES[objective].is_additive


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("final", [None, "initial", [3, 1, 4, 5, 9, 2, 6, 8, 7, 0]])
def test_every_objective_meets_a_request(objective, final):
    gates, pins = random_gates(9, 30, 1), {0: 7, 9: 4}
    options = {"objective": objective, "effort": 0.04, "partial_layout": pins}
    solution = solve(gates, FakeGuadalupeV2(), final_layout=final, **options)
    first, last = list(solution.initial_layout[:10]), list(solution.final_layout[:10])
    assert (first[0], first[9]) == (7, 4)
    assert last == (first if final == "initial" else final or last)


def test_the_route_beats_the_free_one_followed_by_token_swapping():
    gates, options = random_gates(12, 30, 2, "rzz"), {"objective": "gates", "effort": 0.1}
    free, back = (solve(gates, GRID, final_layout=each, **options) for each in (None, "initial"))
    goals = dict(zip(free.final_layout[:12], free.initial_layout[:12], strict=True))
    assert back.cost < free.cost + 3 * len(CouplingGraph.from_edges(GRID).swaps_to(goals))


def test_a_chain_with_a_fixed_qubit_needs_no_swap():
    chain = [(7 * qubit % 25, 7 * (qubit + 1) % 25) for qubit in range(24)]
    solution = solve(chain, GRID, partial_layout={9: 14}, final_layout="initial")
    assert (solution.num_swaps, solution.method, solution.initial_layout[9]) == (0, "embedding", 14)


def test_fixed_ends_cost_what_a_pinned_layout_does_backwards():
    gates, layout = random_gates(6, 20, 3), [14, 8, 9, 15, 20, 13]
    to_ends, from_pin = (
        solve(gates, GRID, final_layout=layout),
        solve(gates[::-1], GRID, initial_layout=layout),
    )
    assert to_ends.optimal and to_ends.cost == from_pin.lower_bound


def test_the_route_does_not_depend_on_the_threads():
    options = {"objective": "gates", "effort": 0.05, "final_layout": "initial"}
    one, two = (solve(random_gates(8, 30, 4), GRID, threads=n, **options) for n in (1, 2))
    assert one == two


def test_unused_qubits_rest_outside_the_allowed_ones():
    solution = solve([(0, 1), (1, 5), (0, 5)], LINE, final_layout="initial", qubits=[1, 2, 3])
    assert solution.initial_layout == solution.final_layout
    assert {x for step in solution.steps for x in step.locations} == {1, 2, 3}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"final_layout": [0, 1, 1]}, "qubits 1 and 2 both on location 1. Give each"),
        ({"partial_layout": {0: 4, 2: 4}}, "qubits 0 and 2 both on location 4. Give each"),
        ({"final_layout": [0, 1]}, "places 2 qubits, but the circuit has 3. Give one"),
        ({"final_layout": [0, 1, 2, 3], "initial_layout": [0, 1, 2]}, "places 4 qubits"),
        ({"final_layout": [0, 1, 6]}, "qubit 2 on physical qubit 6, but the device has only"),
        ({"partial_layout": {1: 5}, "qubits": [0, 1, 2]}, "qubit 1 on physical qubit 5, which"),
        ({"final_layout": [0, 1, 5], "qubits": [0, 1, 2]}, "qubit 2 on physical qubit 5, which"),
        ({"partial_layout": {1: 2}, "initial_layout": [0, 1, 2]}, "initial_layout puts it on 1"),
        ({"partial_layout": {7: 2}}, "names qubit 7, but the circuit has only 3"),
        ({"final_layout": [3, 4, 5], "initial_layout": [0, 1, 2]}, "Qubit 0 has to start .* path"),
        ({"partial_layout": {0: 0, 2: 3}}, "qubit 2, which it is linked with, .* no path"),
        ({"final_layout": "start"}, 'must be None or "initial"'),
        ({"final_layout": {0: 1}}, 'must be None or "initial"'),
        ({"final_layout": [0, 1, -2]}, "Each entry of final_layout"),
        ({"partial_layout": [0, 1]}, "must map qubits to physical qubits"),
        ({"final_layout": "initial", "method": "wavefront"}, 'final_layout. Use method="auto"'),
        ({"partial_layout": {0: 0}, "method": "dp", "order": "sequence"}, "cannot model partial"),
    ],
)
def test_a_request_that_cannot_be_met_names_the_qubits_and_the_remedy(options, message):
    with pytest.raises(InputError, match=message):
        solve(TRIANGLE, ISLANDS, **options)


def test_the_checked_options_are_plain_values():
    options = Options(final_layout=range(3), partial_layout={2: 0, 1: 4})
    assert (options.final_layout, options.partial_layout) == ((0, 1, 2), ((1, 4), (2, 0)))
    assert {options} == {replace(options), pickle.loads(pickle.dumps(options))}
    assert Options(**json.loads(json.dumps(asdict(options)))) == options


def test_the_layouts_follow_the_users_qubits_through_removed_swaps():
    problem, starts_on, ends_on = Problem.from_gates(TRIANGLE), [0, 1, 2], [1, 0, 2]
    back = with_placement(problem, Options(final_layout="initial"), 6, starts_on, ends_on)
    fixed = with_placement(problem, Options(final_layout=[3, 4, 5]), 6, starts_on, ends_on)
    assert (back.returns, fixed.ends) == (((1, 0), (0, 1), (2, 2)), ((1, 3), (0, 4), (2, 5)))


@pytest.mark.parametrize("field", ["starts", "ends", "returns"])
def test_the_replay_checks_the_request(field):
    solution = solve([(0, 1)], LINE, initial_layout=[0, 1])
    problem = replace(Problem.from_gates([(0, 1)]), **{field: ((0, 1),)})
    with pytest.raises(ReplayError, match=r"Qubit 0 \w+ on 0, and not on 1"):
        replay(problem, CouplingGraph.from_edges(LINE), solution)


def test_the_flags(capsys):
    def given(*flags):
        return solver_options(parse_arguments(["route", "x.qasm", "-d", "line:8", *flags]))

    assert given("--final-layout", "initial")["final_layout"] == "initial"
    assert given("--final-layout", "4,0-2")["final_layout"] == [4, 0, 1, 2]
    assert given("--partial-layout", "0:5,3:7")["partial_layout"] == {0: 5, 3: 7}
    for text, message in (("0,5", "expected pairs"), ("0:5,0:7", "placed twice")):
        with pytest.raises(SystemExit):
            given("--partial-layout", text)
        assert message in capsys.readouterr().err
