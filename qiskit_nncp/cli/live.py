"""The line at the foot of a terminal that shows how a run is going."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qiskit_nncp.options import Options, ProgressCallback
from qiskit_nncp.progress import bounds_in_words
from qiskit_nncp.runtime.live_line import LiveLine
from qiskit_nncp.solution import Progress

_BAR_WIDTH = 24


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
        return (
            f"{seconds:.0f} s  {bounds_in_words(latest, options)}  {label}  (Ctrl-C keeps the best)"
        )

    def update(progress: Progress) -> None:
        nonlocal latest
        is_first, latest = latest is None, progress
        if is_first:
            line.redraw()

    with LiveLine(text) as line:
        yield update if line.is_shown else None
