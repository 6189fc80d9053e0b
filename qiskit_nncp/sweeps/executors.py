"""The interface that a sweep needs of an executor, and an executor without workers."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any
from uuid import uuid4

_ASSUMED_WORKERS = 32


class InThisThread(Executor):
    """Runs each call as it is submitted, so that Ctrl-C reaches the solver."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


def capacity(executor: Executor) -> int:
    """Return how many files to keep with an executor: one at work and one waiting, a worker.

    `Executor` has no way to ask for its size, so the usual attributes are tried.
    """
    if isinstance(executor, InThisThread):
        return 1
    workers = getattr(executor, "_max_workers", None)
    if count_threads := getattr(getattr(executor, "_client", None), "nthreads", None):  # Dask's.
        workers = sum(count_threads().values())
    # A cluster that starts its workers on demand must see some demand.
    return 2 * max(1, workers if isinstance(workers, int) else _ASSUMED_WORKERS)


def submit_anew(executor: Executor, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """Submit a call so that it runs. Dask would answer a repeated one with its earlier error."""
    return executor.submit(_call, uuid4().hex, function, *arguments)


def _call(unique: str, function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


def may_be_another_tasks_fault(error: BaseException | None) -> bool:
    """Whether an error says only that a task's worker died, whatever it was running at the time.

    Dask counts a death against every task that the worker had been given, started or not.
    """
    return type(error).__name__ == "KilledWorker"
