"""A level's budget ends early once the route has converged. An effort that is given does not."""

from itertools import combinations

from qiskit_nncp import solve
from qiskit_nncp.effort import LevelEffort
from tests.engines.helpers import line

ALL_PAIRS = [(*pair, "rzz") for pair in combinations(range(14), 2)]


def test_a_level_stops_when_the_heuristics_cannot_reach_a_swap_network():
    quick = solve(ALL_PAIRS, line(14), objective="depth", effort=LevelEffort(0.05))
    whole = solve(ALL_PAIRS, line(14), objective="depth", effort=0.05)
    assert (quick.stop_reason, whole.stop_reason) == ("stalled", "effort")
    assert quick.cost == whole.cost == 3 * 14 - 2
