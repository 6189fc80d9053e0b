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
Resumable = Generator[int, None, T]
"""A computation that yields the work of each slice, and returns a ``T``."""

WORK_PER_SECOND = 1_500_000_000
"""On two cores."""

WORK_PER_EFFORT = 2 * WORK_PER_SECOND

MILLISECOND = 1_000_000
SLICE = 3 * MILLISECOND
"""How long a kernel runs before Python looks at the clock."""

CALL_WORK = 30_000
"""The work that is charged for one call of a kernel from Python."""

WORTH_A_THREAD = 2 * MILLISECOND
"""Less work is done sooner than another thread has woken up for it."""


class Task(Generic[T]):
    """A resumable computation, with the work that it has done and its result."""

    def __init__(self, generator: Resumable[T]) -> None:
        self.generator = generator
        self.work = 0
        self.is_done = False
        self.result: T | None = None

    def step(self) -> int:
        """Run one slice, and return its work."""
        try:
            work = next(self.generator)
        except StopIteration as end:
            work, self.is_done, self.result = 0, True, end.value
        self.work += work
        return work


class Budget:
    """The limits of one run. As a context manager it owns the threads.

    Attributes:
        limit: The work allowed.
        spent: The work done.
        threads: The most tasks that run at once.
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
        self._tasks: set[Task] = set()
        self._is_closed = False
        self._pool: ThreadPoolExecutor | None = None

    def __enter__(self) -> Budget:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the threads and the tasks for good, which frees their tables. The clock goes on."""
        self._is_closed = True
        if self._pool:
            self._pool.shutdown()
        for task in self._tasks:  # A paused task and its engine keep each other's tables alive.
            task.generator.close()
        self._tasks.clear()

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
    def portion(self, share: float, work: float | None = None) -> Iterator[Budget]:
        """A budget of its own, with this share of the time left, and of the work unless given."""
        work = share * max(self.limit - self.spent, 0) if work is None else work
        seconds = share * max(self.seconds_left, 0)
        with Budget(work / WORK_PER_EFFORT, seconds, threads=self.threads) as part:
            yield part
        self.spent += part.spent

    def run(self, tasks: Sequence[Task], quota: float) -> None:
        """Let some tasks each do ``quota`` more work."""
        self.share_out(dict.fromkeys(tasks, quota))

    def share_out(self, quotas: Mapping[Task, float]) -> None:
        """Let each task do its quota of work, or as much as time allows.

        The tasks must share nothing that any of them changes. Then it does not matter which thread
        runs which. The longest go first, so that the short ones even out the threads' ends.
        """
        tasks = [task for task, quota in quotas.items() if quota > 0 and not task.is_done]
        self._tasks.update(tasks)
        before = sum(task.work for task in tasks)
        waiting = deque(sorted(tasks, key=lambda task: -quotas[task]))
        busy = min(self.threads, sum(quotas[task] >= WORTH_A_THREAD for task in tasks))
        others = []
        for _ in range(busy - 1):
            self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "qiskit-nncp")
            others.append(self._pool.submit(self._serve, waiting, quotas))
        self._serve(waiting, quotas)
        for other in others:
            other.result()
        self.spent += sum(task.work for task in tasks) - before

    def _serve(self, waiting: deque[Task], quotas: Mapping[Task, float]) -> None:
        while True:
            try:
                task = waiting.popleft()
            except IndexError:
                return
            goal = task.work + quotas[task]
            while task.work < goal and self.seconds_left > 0:
                if task.is_done or self._is_closed:
                    break
                task.step()


def finish(generator: Resumable[T]) -> T:
    """Run a computation to its end, whatever the limits."""
    while True:
        try:
            next(generator)
        except StopIteration as end:
            return end.value


def within(generator: Resumable[object], cap: float) -> Resumable[bool]:
    """Run a computation for about ``cap`` work, and return whether it has ended."""
    task = Task(generator)
    while task.work < cap and not task.is_done:
        yield task.step()
    return task.is_done


def default_threads() -> int:
    """The cores available, as far as NUMBA_NUM_THREADS allows. A worker process has only one."""
    if multiprocessing.parent_process() or os.environ.get("QISKIT_IN_PARALLEL") == "TRUE":
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allowed = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(min(cores or 1, int(allowed)) if allowed.isdecimal() else cores or 1, 1)
