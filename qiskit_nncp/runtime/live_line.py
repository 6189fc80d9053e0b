"""One line at the foot of a terminal or of a notebook's cell, which is redrawn in place."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_REFRESH_SECONDS = 0.2


class LiveLine:
    """One line, redrawn by a thread so that its clock runs. A file or a pipe gets nothing.

    Args:
        text: Gives the line, from the seconds since the start.
    """

    def __init__(self, text: Callable[[float], str]) -> None:
        self.is_shown = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
        self._text = text
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._refresh, daemon=True)
        self._finished = threading.Event()
        self._writing = threading.RLock()
        self._width = 0

    def __enter__(self) -> LiveLine:
        if self.is_shown:
            self._thread.start()
            self.redraw()
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_shown:
            self._finished.set()
            self._thread.join()
            self._write("")

    def redraw(self) -> None:
        """Show the line as it is now."""
        if self.is_shown:
            self._write(self._text(time.monotonic() - self._began))

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """Clear the line, and keep it so while something else is printed."""
        with self._writing:
            self._write("")
            yield

    def _refresh(self) -> None:
        while not self._finished.wait(_REFRESH_SECONDS):
            self.redraw()

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        with self._writing:
            self._width = max(self._width, len(text))
            if self._width:
                # The cursor rests at the start of the line, so that other messages overwrite it.
                print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
