"""Stopping early: by effort, time or Ctrl-C."""

import gc
import logging
import math
import multiprocessing
import os
import pickle
import threading
import warnings

import pytest

from qiskit_nncp import Interrupted, NotProvenError, UnprovenWarning, solve
from qiskit_nncp.engines.portfolio import scheduler
from qiskit_nncp.engines.search.decision import SearchContext
from qiskit_nncp.options import Options
from qiskit_nncp.runtime import budget
from qiskit_nncp.symmetry.quotient import clear_cache
from tests.engines.helpers import grid, line, random_gates, ring, star

HARD = random_gates(16, 120), grid(4, 5)


@pytest.mark.parametrize("order", ["dag", "sequence"])
@pytest.mark.parametrize("method", ["auto", "search", "beam"])
def test_every_budget_brackets_the_optimum(method, order):
    stopped_early = 0
    for seed, edges in enumerate([ring(8), grid(2, 4), line(7)]):
        gates = random_gates(7, 50, seed)
        optimum = solve(gates, edges, order=order, method="wavefront").num_swaps
        limits = [{"effort": e} for e in (0, 1e-4, 3e-4, 1e-3, 2e-3, 4e-3, 8e-3, 0.02, 0.05)]
        for limit in [*limits, {"time_limit": 0}, {"time_limit": 0.01}]:
            found = solve(gates, edges, order=order, method=method, **limit)
            assert all(p.lower_bound <= optimum <= p.num_swaps for p in found.history)
            assert found.lower_bound <= optimum <= found.num_swaps
            assert found.optimal == (found.stop_reason == "optimal")
            stopped_early += not found.optimal
    assert stopped_early


@pytest.mark.parametrize(
    ("gates", "edges"), [HARD, (random_gates(7, 40), grid(6, 6)), (random_gates(14, 80), star(14))]
)
def test_threads_and_caches_do_not_change_the_result(gates, edges):
    clear_cache()
    results = [solve(gates, edges, effort=0.15, seed=5, threads=count) for count in (2, 1, 5)]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_as_many_tasks_run_at_once_as_there_are_threads(threads):
    together, seen = threading.Barrier(threads, timeout=60), set()

    def generator():
        together.wait()
        seen.add(threading.get_ident())
        yield budget.SLICE

    with budget.Budget(1, None, threads=threads) as limits:
        limits.run([budget.Task(generator()) for _ in range(4)], budget.SLICE)
    assert (len(seen), limits.spent) == (threads, 4 * budget.SLICE)


def test_the_default_is_the_cores_unless_something_limits_them(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "FALSE")
    for setting, threads in (("", 8), ("1", 1), ("3", 3), ("64", 8), ("0", 1), ("many", 8)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", setting)
        assert budget.default_threads() == threads
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert budget.default_threads() == 1
    assert budget.Budget(1, None, threads=3).threads == 3


def test_the_seed_matters():
    assert solve(*HARD, effort=0.01, seed=1).steps != solve(*HARD, effort=0.01, seed=2).steps


def test_an_unproven_route_warns_once_with_both_bounds():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = solve(*HARD, effort=0.01)
    (warning,) = caught
    assert (warning.category, warning.filename) == (UnprovenWarning, __file__)
    assert f"{found.num_swaps} SWAPs" in str(warning.message)
    assert f"lower bound is {found.lower_bound}" in str(warning.message)
    assert found.stop_reason == "effort"


def test_require_optimal_raises_with_the_best_solution():
    with pytest.raises(NotProvenError) as caught:
        solve(*HARD, effort=0.01, require_optimal=True)
    best = pickle.loads(pickle.dumps(caught.value)).solution
    assert 0 < best.lower_bound < best.num_swaps
    assert f"{best.num_swaps} SWAPs" in str(caught.value)


def test_a_time_limit_replaces_only_the_default_effort():
    assert pickle.loads(pickle.dumps(Options(time_limit=5))).effort_limit == math.inf
    assert Options(time_limit=5, effort=1.0).effort_limit == 1
    assert solve(*HARD, time_limit=0).stop_reason == "time_limit"


def test_the_beam_alone_stops_when_nothing_moves(monkeypatch):
    monkeypatch.setattr(scheduler, "STALL_WORK", 10**7)
    found = solve(random_gates(5, 20), line(5), method="beam", effort=math.inf)
    assert found.stop_reason == "stalled"


def test_bounds_are_reported_as_they_move(caplog):
    seen = []
    with caplog.at_level(logging.INFO, "qiskit_nncp"):
        found = solve(*HARD, effort=0.05, progress=seen.append)
    assert tuple(seen) == found.history
    assert len(caplog.records) == len(seen) > 2
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert [p.num_swaps for p in seen] == sorted((p.num_swaps for p in seen), reverse=True)
    assert seen[-1][1:] == (found.lower_bound, found.num_swaps)


def test_ctrl_c_carries_the_best_route():
    seen = []

    def press_ctrl_c(progress):
        seen.append(progress)
        if len(seen) == 4:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        solve(*HARD, effort=math.inf, progress=press_ctrl_c)
    best = caught.value.solution
    assert (best.stop_reason, best.num_swaps) == ("interrupted", seen[-1].num_swaps)


def test_tables_are_freed_when_a_run_ends():
    gc.collect()
    gc.disable()
    try:
        solve(*HARD, effort=0.02)
        assert not any(type(thing) is SearchContext for thing in gc.get_objects())
    finally:
        gc.enable()
