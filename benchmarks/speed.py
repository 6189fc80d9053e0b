"""What the levels and the effort cost in time, over Qiskit's default at level 2 in one run."""

from __future__ import annotations

import random
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter
from qiskit import QuantumCircuit
from qiskit.circuit.library import zz_feature_map

from benchmarks.harness import in_new_process, run_parts, timed
from benchmarks.side_by_side import (
    Case,
    compare,
    default_run,
    hamiltonians,
    pass_manager,
    run,
    workloads,
)

DEVICE = "FakeKingston"
PLOT = Path(__file__).resolve().parents[1] / "docs" / "levels.png"


def levels() -> None:
    """Gates against time. Targets: half of level 2's time at 0 and 1; 0.653 and 70 at level 3."""
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes, cases = figure.subplots(), workloads(DEVICE)
    for label, objective, colour in (
        ("Qiskit", None, "#636363"),
        ("nncp_gates", "gates", "#2171b5"),
    ):
        points = [_means(cases, objective, level) for level in range(4)]
        axes.plot(*zip(*points, strict=True), "o-", color=colour, label=label)
        for level, (time, gates) in enumerate(points):
            print(f"{label}, level {level}: {gates:.3f} of the gates in {time:.1f} times the time")
            axes.annotate(level, (time, gates), (5, 5), textcoords="offset points", color=colour)
    axes.margins(0.08, 0.12)
    axes.set(xscale="log", xlabel="time, over Qiskit's at level 2", ylim=(0, None))
    axes.set(ylabel="two-qubit gates, over Qiskit's at level 2", title="Optimization levels 0 to 3")
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(PLOT, dpi=90)


def _means(cases: list[Case], objective: str | None, level: int) -> tuple[float, float]:
    pairs = [(run(case, objective, level), default_run(case)) for case in cases]
    time = geometric_mean(each.seconds / default.seconds for each, default in pairs)
    return time, geometric_mean(a.figures["gates"] / b.figures["gates"] for a, b in pairs)


def least_effort() -> None:
    """Effort 0.01, on the workloads and on hf_bk_12. Target: 3 times the default's time."""
    compare(workloads(DEVICE), "gates", effort=0.01)
    compare([case for case in hamiltonians() if case.name == "hf_bk_12"], "gates", effort=0.01)


def one_shape() -> None:
    """200 circuits that differ only in their angles. Target: 4 times the default's time."""
    shape, rng = zz_feature_map(8, reps=1).measure_all(inplace=False), np.random.default_rng(0)
    circuits = [shape.assign_parameters(rng.uniform(0.1, 3, 8)) for _ in range(200)]
    seconds = {}
    for objective in (None, "gates", "fidelity"):
        _, seconds[objective] = timed(
            pass_manager(DEVICE, objective).run, circuits, num_processes=1
        )
        ratio = seconds[objective] / seconds[None]
        print(f"{objective or 'default'}: {seconds[objective]:.1f} s, {ratio:.1f} times")


def growth() -> None:
    """From 10,000 to 100,000 random gates on 12 qubits. Target: 12 times the time and memory."""
    for count in (10_000, 100_000):
        seconds, peak = in_new_process(_route_random_gates, count)
        print(f"{count:>7} gates: {seconds:6.1f} s, {peak} MiB", flush=True)


def _route_random_gates(count: int, **options: Any) -> float:
    rng, circuit = random.Random(0), QuantumCircuit(12)
    for _ in range(count):
        control, target = rng.sample(range(12), 2)
        circuit.ry(rng.random(), control)
        circuit.cx(control, target)
    return timed(pass_manager(DEVICE, "gates", **options).run, circuit)[1]


if __name__ == "__main__":
    run_parts(__doc__, levels, least_effort, one_shape, growth)
