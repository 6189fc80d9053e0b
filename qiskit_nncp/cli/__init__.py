"""The command ``nncp``. Each subcommand has a module, such as `route_command`."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from qiskit_nncp.cli.arguments import parse_arguments
from qiskit_nncp.cli.status import Exit, complain, report_error
from qiskit_nncp.errors import NNCPError
from qiskit_nncp.runtime.precompile import start_early

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code."""
    arguments = parse_arguments(argv)
    if argv is None:  # The process is ours. Collecting during imports and at exit takes a second.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    try:
        if arguments.command in ("route", "compare") and arguments.threads != 1:
            start_early()
        # Qiskit is imported only now, so that --help and mistakes in usage answer at once.
        code = import_module(f"{__name__}.{arguments.command}_command").run(arguments)
        sys.stdout.flush()
    except NNCPError as error:
        return report_error(error)
    except KeyboardInterrupt:
        complain("Interrupted before there was a result.")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FAILURE
    return code
