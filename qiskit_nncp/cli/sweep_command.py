"""``nncp route --out-dir``: route many files, here or on workers."""

from __future__ import annotations

import argparse
import json
from collections import Counter
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, nullcontext
from datetime import timedelta

from qiskit_nncp.cli.live import bar
from qiskit_nncp.cli.running import checked_options
from qiskit_nncp.cli.status import Exit, as_flags, complain
from qiskit_nncp.errors import NNCPError
from qiskit_nncp.runtime.live_line import LiveLine
from qiskit_nncp.runtime.wording import counted
from qiskit_nncp.sweeps.cluster import dask_executor
from qiskit_nncp.sweeps.local_workers import LocalWorkers
from qiskit_nncp.sweeps.settings import Settings
from qiskit_nncp.sweeps.summary import Row, Summary
from qiskit_nncp.sweeps.sweep import Sweep

# The first of these that any file has decides the exit code.
_EXIT_OF_STATUS = {
    "bad_input": Exit.BAD_INPUT,
    "failed": Exit.FAILURE,
    "limit": Exit.LIMIT,
    "unproven": Exit.NOT_PROVEN,
}


def run(arguments: argparse.Namespace) -> Exit:
    """Run the command."""
    options = checked_options(arguments)
    settings = Settings.checked(
        arguments.device, options, arguments.decompose, arguments.initial_layout
    )
    sweep = Sweep(arguments.files, settings, arguments.out_dir, [arguments.device], as_flags)
    tally = _Tally(len(sweep.inputs))
    with _executor(arguments) as executor, ExitStack() as until_printed:
        with tally.line:
            summary = until_printed.enter_context(sweep.opened(tally.add))
            reused = tally.counts["routed"]
            code = _route_the_rest(sweep, executor, summary, tally.line)
        if arguments.json:
            _print_as_json(summary)
        else:
            print(f"{tally.in_words(reused)} See {sweep.folder.summary}.")
    return code


def _route_the_rest(
    sweep: Sweep, executor: Executor | None, summary: Summary, line: LiveLine
) -> Exit:
    try:
        sweep.run(executor)
    except KeyboardInterrupt:
        with line.cleared():
            complain("Interrupted. The same command will route the rest.")
        return Exit.INTERRUPTED
    except NNCPError as error:
        with line.cleared():
            complain(f"error: {error}")
        return Exit.FAILURE
    codes = (code for status, code in _EXIT_OF_STATUS.items() if summary.counts[status])
    return next(codes, Exit.OK)


def _executor(arguments: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    if arguments.scheduler is not None:
        return dask_executor(arguments.scheduler, complain)
    if arguments.jobs is not None:
        return LocalWorkers(arguments.jobs, arguments.threads or 1)
    return nullcontext()


def _print_as_json(summary: Summary) -> None:
    print("[", end="")
    for number, row in enumerate(summary.rows()):
        print(", " if number else "", json.dumps(row), sep="", end="")
    print("]")


class _Tally:
    """Counts the rows as they come, keeps the count on view, and prints each error."""

    def __init__(self, total: int) -> None:
        self.counts: Counter[str] = Counter()
        self.line = LiveLine(self._progress)
        self._total = total

    def add(self, row: Row) -> None:
        self.counts["failed" if row["error"] else "routed"] += 1
        if row["error"]:
            with self.line.cleared():
                complain(f"error: {row['error']}")
        elif row["optimal"]:
            self.counts["proven"] += 1
        if self.counts["routed"] + self.counts["failed"] == self._total:
            self.line.redraw()

    def in_words(self, reused: int) -> str:
        routed, failed = self.counts["routed"], self.counts["failed"]
        parts = [f"Routed {routed:,} of {counted(self._total, 'file')}"]
        if reused:
            parts[0] += f" ({reused:,} in an earlier run)"
        parts.append(f"{self.counts['proven']:,} proven optimal")
        if failed:
            parts.append(f"{failed:,} failed")
        return ", ".join(parts) + "."

    def _progress(self, seconds: float) -> str:
        routed, failed = self.counts["routed"], self.counts["failed"]
        return (
            f"{bar(routed + failed, self._total)}  {timedelta(seconds=int(seconds))}  "
            f"{self.counts['proven']:,} proven" + (f", {failed:,} failed" if failed else "")
        )
