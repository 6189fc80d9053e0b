"""Showing how a long run is going, on a terminal or in a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qiskit_nncp.options import Options
from qiskit_nncp.runtime.live_line import LiveLine
from qiskit_nncp.solution import Progress, cost_in_words

QUIET_SECONDS = 2.0
"""A run that ends sooner shows nothing."""

_reports: ContextVar[list[Progress]] = ContextVar("reports")


def show_progress(progress: Progress) -> None:
    """Keep the time, the best cost and the lower bound on view. Give this as ``progress=``.

    The line appears on a terminal or in a notebook once a run has taken two seconds, and is
    cleared when the run ends. Nothing is written to a file or a pipe.

    Args:
        progress: Both bounds, as the solvers report them.
    """
    _reports.get([]).append(progress)


@contextmanager
def progress_shown(options: Options) -> Iterator[None]:
    """Show the line of `show_progress` during one run, if ``options`` ask for it."""
    if options.progress is not show_progress:
        yield
        return
    reports: list[Progress] = []

    def text(seconds: float) -> str:
        bounds = bounds_in_words(reports[-1], options) if reports else "routing"
        return f"qiskit-nncp: {seconds:.0f} s  {bounds}" if seconds >= QUIET_SECONDS else ""

    token = _reports.set(reports)
    try:
        with LiveLine(text):
            yield
    finally:
        _reports.reset(token)


def bounds_in_words(progress: Progress, options: Options) -> str:
    """Return a phrase such as "best 35 SWAPs, lower bound 30"."""
    best = cost_in_words(options.objective, progress.cost)
    if not options.cost_model.counts_natives:
        best = f"{progress.cost:,} SWAPs" + (" and bridges" if options.bridges else "")
    return f"best {best}, lower bound {round(progress.lower_bound, 4):,}"
