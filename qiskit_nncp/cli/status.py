"""Exit codes, and the messages of the commands on standard error."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from qiskit_nncp.errors import InputError, LimitError, NNCPError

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
