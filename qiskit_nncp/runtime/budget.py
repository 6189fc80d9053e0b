"""Work, time and threads.

Engines are generators. Each does a slice of work, yields how much, and is resumed or dropped. Work
is counted, not timed, so a result depends neither on the machine nor on the number of threads. One
unit is about a nanosecond on the machine that the weights were fitted on.
"""

from __future__ import annotations

import math
import multiprocessing
import os
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Generic, TypeVar

from qiskit_nncp.runtime.clock import clock

T = TypeVar("T")
Task = Generator[int, None, T]
"""A computation that yields the work of each slice, and returns a ``T``."""

WORK_PER_SECOND = 1_500_000_000
"""On two cores."""

WORK_PER_EFFORT = 2 * WORK_PER_SECOND

MILLISECOND = 1_000_000
SLICE = 3 * MILLISECOND
"""How long a kernel runs before Python looks at the clock."""

CALL_WORK = 30_000
"""What one trip from Python into a kernel costs."""

WORTH_A_THREAD = 2 * MILLISECOND
"""Less work is done sooner than another thread has woken up for it."""


class Lane(Generic[T]):
    """A task, and the work that it has done."""

    def __init__(self, task: Task[T]) -> None:
        self.task = task
        self.work = 0
        self.is_done = False
        self.result: T | None = None

    def step(self) -> int:
        """Run one slice, and return its work."""
        try:
            work = next(self.task)
        except StopIteration as end:
            work, self.is_done, self.result = 0, True, end.value
        self.work += work
        return work


class Budget:
    """The limits of one run. As a context manager it owns the threads.

    Attributes:
        limit: The work allowed.
        spent: The work done.
        threads: The most lanes that run at once.
    """

    def __init__(
        self,
        effort: float,
        time_limit: float | None,
        step_seconds: float = 0,
        threads: int | None = None,
    ) -> None:
        self.threads = threads or default_threads()
        self.limit = effort * WORK_PER_EFFORT
        self.spent = 0
        self._time_limit = math.inf if time_limit is None else time_limit
        self._start = clock.seconds()
        self._reserve, self._step_seconds = 0.0, step_seconds
        self._lanes: set[Lane] = set()
        self._is_closed = False
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> Budget:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        if self._pool:
            self._pool.shutdown()
        for lane in self._lanes:  # A paused task and its engine keep each other's tables alive.
            lane.task.close()

    @property
    def seconds(self) -> float:
        """The time since the start, compilation excluded."""
        return clock.seconds() - self._start

    @property
    def seconds_left(self) -> float:
        """The time that solvers may still take."""
        return self._time_limit - self._reserve - self.seconds

    def keep_back(self, steps: int) -> None:
        """Set time aside for finishing a route of so many steps, after the solvers."""
        self._reserve = steps * self._step_seconds

    @contextmanager
    def portion(self, share: float) -> Iterator[Budget]:
        """A budget of its own, with this share of the work and of the time that are left."""
        effort = share * max(self.limit - self.spent, 0) / WORK_PER_EFFORT
        seconds = share * max(self.seconds_left, 0)
        with Budget(effort, seconds, threads=self.threads) as part:
            yield part
        self.spent += part.spent

    def run(self, lanes: Sequence[Lane], quota: float) -> None:
        """Let some lanes each do ``quota`` more work."""
        self.share_out(dict.fromkeys(lanes, quota))

    def share_out(self, quotas: Mapping[Lane, float]) -> None:
        """Let each lane do its quota of work, or as much as time allows.

        The lanes must share nothing that any of them changes. Then it does not matter which thread
        runs which. The longest go first, so that the short ones even out the threads' ends.
        """
        lanes = [lane for lane, quota in quotas.items() if quota > 0 and not lane.is_done]
        self._lanes.update(lanes)
        before = sum(lane.work for lane in lanes)
        waiting = deque(sorted(lanes, key=lambda lane: -quotas[lane]))
        busy = min(self.threads, sum(quotas[lane] >= WORTH_A_THREAD for lane in lanes))
        others = []
        for _ in range(busy - 1):
            self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "qiskit-nncp")
            others.append(self._pool.submit(self._serve, waiting, quotas))
        self._serve(waiting, quotas)
        for other in others:
            other.result()
        self.spent += sum(lane.work for lane in lanes) - before

    def _serve(self, waiting: deque[Lane], quotas: Mapping[Lane, float]) -> None:
        while True:
            try:
                lane = waiting.popleft()
            except IndexError:
                return
            goal = lane.work + quotas[lane]
            while lane.work < goal and self.seconds_left > 0:
                if lane.is_done or self._is_closed:
                    break
                lane.step()


def finish(task: Task[T]) -> T:
    """Run a task to its end, whatever the limits."""
    while True:
        try:
            next(task)
        except StopIteration as end:
            return end.value


def within(task: Task[object], cap: float) -> Task[bool]:
    """Run a task for about ``cap`` work, and return whether it has ended."""
    lane = Lane(task)
    while lane.work < cap and not lane.is_done:
        yield lane.step()
    return lane.is_done


def default_threads() -> int:
    """The cores available, as far as NUMBA_NUM_THREADS allows. A worker process has only one."""
    if multiprocessing.parent_process() or os.environ.get("QISKIT_IN_PARALLEL") == "TRUE":
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(allowed)) if allowed.isdecimal() else cores or 1, 1)
