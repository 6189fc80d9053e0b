"""Sweeps: what a second job gains, and what more files cost the client."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from qiskit import qasm2

from benchmarks.harness import circuit_of, random_gates, run_parts, timed

# The command, followed by the peak memory of its own process, which is the client.
COMMAND = """
import sys
from qiskit_nncp.cli import main
code = main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
sys.exit(code)
"""


def _write_circuits(folder: str, count: int, qubits: int, gates: int) -> list[str]:
    names = [f"{seed}.qasm" for seed in range(count)]
    for seed, name in enumerate(names):
        qasm2.dump(circuit_of(random_gates(qubits, gates, seed)), Path(folder, name))
    return names


def _sweep(folder: str, names: list[str], out_dir: str, *flags: str) -> tuple[float, float]:
    """Return the seconds of the whole command, and the client's peak memory in MiB."""
    command = [sys.executable, "-c", COMMAND, "route", *names, "--out-dir", out_dir, *flags]
    output, seconds = timed(subprocess.check_output, command, cwd=folder)
    return seconds, int(output.split()[-1]) / 1024


def speed() -> None:
    """Unproven circuits, for a minute or more on one job. Target: two are 1.7 times as fast."""
    flags = ("-d", "grid:4x5", "--threads", "1")
    with tempfile.TemporaryDirectory() as folder:
        names = _write_circuits(folder, 24, qubits=16, gates=150)
        _sweep(folder, names[:1], "warm", *flags)
        one, two = (_sweep(folder, names, jobs, *flags, "--jobs", jobs)[0] for jobs in "12")
        same = sum(
            Path(folder, "1", n).read_bytes() == Path(folder, "2", n).read_bytes() for n in names
        )
    print(f"one job {one:.1f} s, two jobs {two:.1f} s: {one / two:.2f} times as fast")
    print(f"{same} of {len(names)} routed files are the same")


def memory() -> None:
    """The client's peak with two jobs, on files of 300 gates. Target: no growth."""
    flags = ("-d", "line:2", "--jobs", "2")  # Nothing to search for, so that many files are quick.
    with tempfile.TemporaryDirectory() as folder:
        names = _write_circuits(folder, 3000, qubits=2, gates=300)
        for count in (30, 300, 3000):
            seconds, peak = _sweep(folder, names[:count], str(count), *flags)
            again, peak_again = _sweep(folder, names[:count], str(count), *flags)
            print(
                f"{count:>5} files: {peak:6.1f} MiB, {seconds:5.1f} s; "
                f"with nothing left to do: {peak_again:6.1f} MiB, {again:4.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    run_parts(__doc__, speed, memory)
