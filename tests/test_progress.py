"""The ready-made progress function."""

import io
import sys

import pytest

from qiskit_nncp import NNCPSwap, progress, show_progress, solve
from qiskit_nncp.runtime import live_line
from tests.transpiler.checks import from_pairs, line, random_pairs

GATES = random_pairs(0, 12, 80)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    "run",
    [
        lambda **options: solve(GATES, line(12), **options),
        lambda **options: NNCPSwap(line(12), **options)(from_pairs(GATES)),
    ],
)
@pytest.mark.parametrize(
    ("stream", "quiet", "is_shown"),
    [(Terminal, 0, True), (Terminal, 1e9, False), (io.StringIO, 0, False)],
)
def test_only_a_long_run_on_a_terminal_shows_a_line(run, stream, quiet, is_shown, monkeypatch):
    run(effort=0.01)  # Compiling prints a message of its own.
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    monkeypatch.setattr(live_line, "_REFRESH_SECONDS", 0.001)
    monkeypatch.setattr(sys, "stderr", written := stream())
    run(effort=0.05, progress=show_progress)
    assert ("SWAPs, lower bound" in written.getvalue()) == is_shown
    assert written.getvalue().rstrip("\r").rpartition("\r")[2].strip() == ""
