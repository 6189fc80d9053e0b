from dataclasses import replace

import pytest

from qiskit_nncp import Solution, Step
from qiskit_nncp.errors import ReplayError
from qiskit_nncp.model.coupling import CouplingGraph
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.model.verify import replay

DEVICE = CouplingGraph.from_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
PROBLEM = Problem(
    5,
    (
        ProblemOp((0, 2), (), (0, 2)),
        ProblemOp((3, 4), (), (3, 4)),
        ProblemOp((0,), (7,)),
        ProblemOp((4,), (7,)),
    ),
    (0, 1, 2, 3, 4),
)
SWAP, FIRST, SECOND, READ, OVERWRITE = STEPS = (
    Step("swap", None, (0, 1)),
    Step("gate", 0, (1, 2)),
    Step("gate", 1, (3, 4)),
    Step("other", 2, (1,)),
    Step("other", 3, (4,)),
)
GOOD = Solution(1, 1, "sequence", "beam", "optimal", (0, 1, 2, 3, 4), (1, 0, 2, 3, 4), STEPS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial_layout": (0, 1, 2, 3, 3)}, "not a permutation"),
        ({"initial_layout": (4, 3, 2, 1, 0)}, "pinned"),
        ({"final_layout": (0, 1, 2, 3, 4)}, "final layout"),
        ({"num_swaps": 2}, "SWAP count"),
        ({"lower_bound": 2}, "lower bound"),
        ({"steps": (Step("swap", None, (0, 2)), *STEPS)}, "not coupled"),
        ({"steps": (Step("gate", 0, (0, 2)), *STEPS)}, "not coupled"),
        ({"steps": (SWAP, Step("gate", 0, (2, 1)), *STEPS[2:])}, "wrong qubits"),
        ({"steps": STEPS[:-1]}, "exactly once"),
        ({"steps": (*STEPS, READ)}, "exactly once"),
        ({"steps": (SWAP, READ, FIRST, SECOND, OVERWRITE)}, "late on qubit 0"),
        ({"steps": (SWAP, FIRST, SECOND, OVERWRITE, READ)}, "classical wire 7"),
        ({"steps": (SWAP, SECOND, FIRST, READ, OVERWRITE)}, "out of sequence"),
    ],
)
def test_each_fault_is_caught(change, message):
    replay(PROBLEM, DEVICE, GOOD)
    with pytest.raises(ReplayError, match=message):
        replay(PROBLEM, DEVICE, replace(GOOD, **change))


BRIDGED = Problem(3, (ProblemOp((0, 2), (), (0, 2)),))
TRIVIAL, ACROSS = tuple(range(5)), (Step("bridge", 0, (0, 1, 2)),)
BRIDGE = Solution(0, 0, "dag", "beam", "effort", TRIVIAL, TRIVIAL, ACROSS, (), "gates", 1, 4)


@pytest.mark.parametrize(
    ("change", "bridges", "message"),
    [
        ({}, False, "may not be bridged"),
        ({"steps": (Step("bridge", 0, (0, 3, 2)),)}, True, "no path"),
        ({"steps": (Step("bridge", 0, (2, 1, 0)),)}, True, "wrong qubits"),
        ({"cost": 3}, True, "cost 3 contradicts"),
    ],
)
def test_a_bad_bridge_and_a_bad_cost_are_caught(change, bridges, message):
    replay(BRIDGED, DEVICE, BRIDGE, bridges=True)
    with pytest.raises(ReplayError, match=message):
        replay(BRIDGED, DEVICE, replace(BRIDGE, **change), bridges)


def test_only_gates_that_commute_may_pass_each_other():
    def second_then_first(axis):
        gates = (
            ProblemOp((0, 1), (), (0, 1), axes=(3, 3)),
            ProblemOp((1, 2), (), (1, 2), axes=(axis, 3)),
        )
        steps = Step("gate", 1, (1, 2)), Step("gate", 0, (0, 1))
        replay(
            Problem(3, gates), DEVICE, Solution(0, 0, "commuting", "", "", TRIVIAL, TRIVIAL, steps)
        )

    second_then_first(3)
    with pytest.raises(ReplayError, match="late on qubit 1"):
        second_then_first(1)
