"""The line at the foot of a terminal that shows how a run is going."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qiskit_nncp.cli.status import complain
from qiskit_nncp.options import Options, ProgressCallback
from qiskit_nncp.solution import Progress, cost_in_words

_REFRESH_SECONDS = 0.2
_BAR_WIDTH = 24


class LiveLine:
    """One line, redrawn by a thread so that its clock runs. Off a terminal it shows nothing.

    Args:
        text: Gives the line, from the seconds since the start.
    """

    def __init__(self, text: Callable[[float], str]) -> None:
        self.is_shown = sys.stderr.isatty()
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

    def say(self, message: str) -> None:
        """Print a message that stays, above the line."""
        with self._writing:
            self._write("")
            complain(message)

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


def bar(done: int, total: int) -> str:
    """Return a progress bar, such as ``[######------] 5/10``."""
    filled = _BAR_WIDTH * done // max(total, 1)
    return f"[{'#' * filled:-<{_BAR_WIDTH}}] {done:,}/{total:,}"


@contextmanager
def live_bounds(label: str, options: Options) -> Iterator[ProgressCallback | None]:
    """Give a callback that keeps both bounds on view, or ``None`` if there is no terminal."""
    latest: Progress | None = None

    def text(seconds: float) -> str:
        if latest is None:
            return ""
        best = cost_in_words(options.objective, latest.cost)
        if not options.cost_model.counts_natives:
            best = f"{latest.cost:,} SWAPs" + (" and bridges" if options.bridges else "")
        return (
            f"{seconds:.0f} s  best {best}, lower bound {round(latest.lower_bound, 4):,}  "
            f"{label}  (Ctrl-C keeps the best)"
        )

    def update(progress: Progress) -> None:
        nonlocal latest
        is_first, latest = latest is None, progress
        if is_first:
            line.redraw()

    with LiveLine(text) as line:
        yield update if line.is_shown else None
