"""No bound passes the optimum. NNCP_TEST_SCALE multiplies the cases."""

import pytest

from qiskit_nncp import solve
from qiskit_nncp.engines.bounds.parts import PartsBound
from qiskit_nncp.runtime.budget import finish
from tests.dijkstra import least_cost
from tests.engines.helpers import instance_of, line
from tests.engines.soundness import CHECKS, Case, random_case, run_checks
from tests.engines.test_exactness import SCALE
from tests.exhaustive import Op

CIRCUIT = [(int(a), int(b), "cx") for a, b in "01 20 31 32 21 13 12 02 23 32".split()]  # noqa: SIM905
TREES = [[(5, 4), (5, 2), (2, 1), (2, 0), (1, 3)], [(0, 1), (1, 2), (1, 3)]]


@pytest.mark.parametrize("name", CHECKS)
def test_each_bound_alone_holds_and_is_often_tight(name):
    seeds = range(0, 1200 * SCALE, 8)
    counts, false = run_checks([name], seeds)
    assert false == []
    assert counts[name, "tight"] >= len(seeds) // 10


def test_a_gate_outside_a_cone_does_not_limit_where_the_cone_places_a_qubit():
    """Past the barrier, qubits 2 and 3 are placed. The gate on 3 and 1 is not in the first cone."""
    cz = (1, None, None), (3, 3)
    ops = Op((0, 1), (), *cz), Op((0, 2)), Op((2, 3), (), *cz), Op((3, 1), (), *cz)
    case = Case(0, (*ops, Op((1, 4), (), cz[0])), tuple(line(5)), "commuting", None, 3, "swaps")
    assert CHECKS["search"](case)[-1] == (0, 0)


def test_the_two_oracles_agree():
    kinds = {"cx": ((1, 2, 4), (3, 1)), "rzz": ((2, 3, None), (3, 3)), "swap": ((3, 0, None), ())}
    for seed in range(0, 600, 20):
        case, names = random_case(seed, largest=5, most_gates=7), list(kinds)
        pairs = [op.qubits[:2] for op in case.ops if op.natives]
        gates = [(a, b, names[(a + seed * i) % 3]) for i, (a, b) in enumerate(pairs)]
        ops = tuple(Op((a, b), (), *kinds[name]) for a, b, name in gates)
        oracle = Case(seed, ops, case.edges, case.order, case.layout, 3, "gates").oracle
        same = gates, case.edges, case.order, True
        assert oracle.least_price() == least_cost(*same, "swaps", case.layout)
        natives = sum(min(op.natives[:2]) for op in ops)
        assert natives + oracle.least_price(3) == least_cost(*same, "gates", case.layout)


@pytest.mark.parametrize("tree", TREES)
def test_a_step_that_serves_a_ready_gate_and_a_cone_counts_once(tree):
    bound = PartsBound(instance_of(CIRCUIT, tree, "commuting"), 0, 2**20)
    finish(bound.task.generator)
    assert bound.steps_of[0, 1, 2, 3] <= 4
    assert bound.moves == least_cost(CIRCUIT, tree, "commuting", False) == 2


@pytest.mark.parametrize("tree", TREES)
def test_ten_copies_of_a_circuit_need_at_most_ten_times_its_swaps(tree):
    size = len(tree) + 1
    gates = [(a + 4 * copy, b + 4 * copy, kind) for copy in range(10) for a, b, kind in CIRCUIT]
    edges = [(x + size * copy, y + size * copy) for copy in range(10) for x, y in tree]
    edges += [(size * copy - 1, size * copy) for copy in range(1, 10)]
    assert 10 <= solve(gates, edges, order="commuting", effort=0.3).lower_bound <= 20
