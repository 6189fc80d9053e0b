"""A clock for time limits, which stands still while solvers are compiled or loaded."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Iterator


class _Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = 0.0
        self._excluded = 0.0

    def seconds(self) -> float:
        """Read the clock. Only differences mean anything."""
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._excluded

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock for as long as any thread is in such a block."""
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._excluded += time.perf_counter() - self._paused_at


clock = _Clock()
