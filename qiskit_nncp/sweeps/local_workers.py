"""Local processes, of which one can die without harm to the others.

When a process of a `ProcessPoolExecutor` dies, the pool kills the rest, and hours of their work
with them. Here a pool of threads does the scheduling, and each thread hands its calls to a process
of its own. The processes import this module first, so it must stay quick to import.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from qiskit_nncp.errors import NNCPError

_ATTEMPTS = 2


class LocalWorkers(ThreadPoolExecutor):
    """Up to ``jobs`` processes, started as they are needed. Shutting down kills them."""

    def __init__(self, jobs: int, threads: int = 1) -> None:
        super().__init__(jobs, "qiskit-nncp")
        self._threads_each = threads
        self._worker_of_thread: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._is_open = True

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, (function, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._is_open = False
            for worker in self._worker_of_thread.values():
                worker.process.kill()
        super().shutdown(wait, cancel_futures=True)
        for worker in self._worker_of_thread.values():
            worker.process.join()

    def _call(self, call: tuple[Any, ...]) -> Any:
        for _ in range(_ATTEMPTS):
            worker = self._own_worker()
            try:
                worker.pipe.send(call)
                result, error = worker.pipe.recv()
            except (EOFError, OSError):
                worker.process.join()
                worker.pipe.close()
                continue
            if error is not None:
                raise error
            return result
        raise NNCPError(
            f"Its worker died {_ATTEMPTS} times, last with exit code {worker.process.exitcode}. "
            "If memory ran out, use fewer jobs or a lower max_memory."
        )

    def _own_worker(self) -> _Worker:
        with self._lock:
            if not self._is_open:
                raise NNCPError("The workers were shut down.")
            worker = self._worker_of_thread.get(threading.get_ident())
            # A worker that died while it was idle must not cost the next call an attempt.
            if worker is None or not worker.process.is_alive():
                worker = self._worker_of_thread[threading.get_ident()] = _Worker(self._threads_each)
            return worker


class _Worker:
    def __init__(self, threads: int) -> None:
        # Forking is not safe in a process that has threads, as this one and Qiskit do.
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, threads), daemon=True)
        with far_end:
            self.process.start()


def _serve(pipe: Any, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the client to handle.
    os.environ.setdefault("RAYON_NUM_THREADS", str(threads))  # Or SABRE would take every core.
    threading.Thread(target=_exit_with_the_client, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            function, args, kwargs = pipe.recv()
            try:
                result = function(*args, **kwargs)
            except Exception as error:
                pipe.send((None, error))
            else:
                pipe.send((result, None))


def _exit_with_the_client() -> None:
    """A client that is killed cannot stop its workers, which might search for hours more."""
    if client := multiprocessing.parent_process():
        client.join()
        os._exit(1)
