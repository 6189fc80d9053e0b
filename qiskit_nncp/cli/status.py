"""Exit codes, and all else that the commands say on standard error."""

from __future__ import annotations

import re
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from qiskit_nncp.errors import InputError, LimitError, NNCPError
from qiskit_nncp.options import ProgressCallback
from qiskit_nncp.solution import Progress

_REFRESH_SECONDS = 0.2
_KEYWORD = re.compile(
    r'\b(objective|order|method)="(\w+)"'
    r"|\b(time_limit|max_memory|initial_layout|(?<=raise )effort|bridges(?==True))\b(?:=True)?"
)


class Exit(IntEnum):
    """The exit codes. That of bad input is also the one that argparse uses."""

    OK = 0
    FAILURE = 1
    BAD_INPUT = 2
    NOT_PROVEN = 3
    LIMIT = 4
    INTERRUPTED = 130


def complain(message: str) -> None:
    """Print a line on standard error, after what has been printed on standard output."""
    sys.stdout.flush()
    print(f"nncp: {message}", file=sys.stderr)


def report_error(error: NNCPError) -> Exit:
    """Print an error, and return its exit code."""
    complain(f"error: {error}")
    if isinstance(error, InputError):
        return Exit.BAD_INPUT
    return Exit.LIMIT if isinstance(error, LimitError) else Exit.FAILURE


def as_flags(message: str) -> str:
    """Reword a message of the library's: ``order="dag"`` becomes ``--order dag``."""

    def flag(match: re.Match[str]) -> str:
        return f"--{match[1]} {match[2]}" if match[1] else "--" + match[3].replace("_", "-")

    return _KEYWORD.sub(flag, message)


@contextmanager
def in_terms_of_flags(subject: str = "") -> Iterator[None]:
    """Reword the library's errors for the command line, after a ``subject``."""
    try:
        yield
    except (InputError, LimitError) as error:
        kind = InputError if isinstance(error, InputError) else LimitError
        message = as_flags(str(error))
        raise kind(f"{subject}: {message}" if subject else message) from None


@contextmanager
def live_bounds(label: str) -> Iterator[ProgressCallback | None]:
    """Give a callback that keeps both bounds on view, or ``None`` if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    line = _LiveLine(label)
    line.start()
    try:
        yield line.update
    finally:
        line.finish()


class _LiveLine(threading.Thread):
    """One line of the terminal, redrawn by a thread so that its clock runs while no bound moves."""

    def __init__(self, label: str) -> None:
        super().__init__(daemon=True)
        self._label = label
        self._began = time.monotonic()
        self._latest: Progress | None = None
        self._finished = threading.Event()
        self._width = 0

    def update(self, progress: Progress) -> None:
        first, self._latest = self._latest is None, progress
        if first:
            self._redraw()

    def run(self) -> None:
        while not self._finished.wait(_REFRESH_SECONDS):
            self._redraw()

    def finish(self) -> None:
        self._finished.set()
        self.join()
        if self._width:
            self._write("")

    def _redraw(self) -> None:
        if latest := self._latest:
            self._write(
                f"{time.monotonic() - self._began:.0f} s  best {latest.num_swaps:,} SWAPs, "
                f"lower bound {latest.lower_bound:,}  {self._label}  (Ctrl-C keeps the best)"
            )

    def _write(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        self._width = max(self._width, len(text))
        # The cursor rests at the start of the line, so that other messages overwrite it.
        print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
