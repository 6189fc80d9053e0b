"""The headline comparison with Qiskit's default, on generated circuits or on a folder of your own.

It needs the test extra, and no data folder.
"""

from __future__ import annotations

import argparse
import math
import warnings
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from matplotlib.figure import Figure
from qiskit import QuantumCircuit, transpile
from qiskit.providers import BackendV2
from qiskit.transpiler import Target, TranspilerError
from qiskit_ibm_runtime import fake_provider

from benchmarks.generated import UNSEEN_SEED, generated_circuits
from qiskit_nncp import InputError, UnprovenWarning
from qiskit_nncp.circuits import read_circuit
from qiskit_nncp.model.hardware import Hardware
from qiskit_nncp.objectives import FIDELITY
from qiskit_nncp.transpiler.evaluate import evaluate

OBJECTIVES = ("fidelity", "error", "gates", "depth")
LABELS = {
    "fidelity": "error, waiting included",
    "error": "error of gates and readouts",
    "gates": "two-qubit gates",
    "depth": "two-qubit depth",
}
SUFFIXES = (".qasm", ".qasm3", ".qpy", ".real")


def figures_of(routed: QuantumCircuit, target: Target) -> dict[str, float]:
    """Return what a finished circuit costs by each objective. No readout is added to it."""
    error = 0.0
    for item in routed.data:
        if item.name in target.operation_names and not item.is_control_flow():
            qubits = tuple(routed.find_bit(qubit).index for qubit in item.qubits)
            rate = getattr(target[item.name].get(qubits), "error", None) or 0.0
            error -= math.log1p(-min(rate, 1 - 1e-6))
    decay = evaluate(routed, Hardware.read(target), FIDELITY).decay
    return {**native_size(routed), "error": error, "fidelity": error + decay}


def native_size(routed: QuantumCircuit) -> dict[str, float]:
    """Return the number of two-qubit gates in a finished circuit, and its depth in them."""

    def is_native(item: Any) -> bool:
        return len(item.qubits) == 2 and not item.is_directive()

    return {"gates": sum(map(is_native, routed.data)), "depth": routed.depth(is_native)}


def measure(circuit: QuantumCircuit, backend: BackendV2, method: str | None) -> dict[str, float]:
    """Transpile at level 2, and return what the result costs by each objective."""
    routed = transpile(circuit, backend, routing_method=method, seed_transpiler=1)
    return figures_of(routed, backend.target)


def draw(ratios: dict[str, dict[str, float]], title: str, path: Path) -> None:
    """One panel for each objective, and one bar for each circuit."""
    figure = Figure(figsize=(11, 1.3 + 0.25 * len(ratios)), layout="constrained")
    for axes, objective in zip(
        figure.subplots(1, len(OBJECTIVES), sharey=True), OBJECTIVES, strict=True
    ):
        values = [row[objective] for row in ratios.values()]
        axes.barh(list(ratios), values, color="#2171b5")
        axes.axvline(1, color="black")
        axes.set(title=f"nncp_{objective}: {geometric_mean(values):.2f}", ymargin=0.02)
        axes.set_xlabel(LABELS[objective])
    figure.axes[0].invert_yaxis()
    figure.suptitle(title)
    figure.savefig(path, dpi=90)


def main() -> None:
    """Print a row for each circuit, and draw them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help=f"of {', '.join(SUFFIXES)} files")
    parser.add_argument("--backend", default="FakeFez", help="one of IBM's fake backends")
    parser.add_argument("--plot", type=Path, default=Path("headline.png"))
    arguments = parser.parse_args()
    if not hasattr(fake_provider, arguments.backend):
        parser.error(f"there is no {arguments.backend}. Name a class such as FakeKingston.")
    backend = getattr(fake_provider, arguments.backend)()
    circuits: dict[str, Any] = generated_circuits(seed=UNSEEN_SEED)
    if arguments.folder:
        files = sorted(arguments.folder.glob("*"))
        circuits = {path.name: path for path in files if path.suffix.lower() in SUFFIXES}
    warnings.simplefilter("ignore", UnprovenWarning)
    print(f"{'':<28}" + "".join(f"{f'{objective}: default, nncp':>24}" for objective in OBJECTIVES))
    ratios = {}
    for name, source in circuits.items():
        try:
            circuit = read_circuit(source) if isinstance(source, Path) else source
            default = measure(circuit, backend, None)
            ours = {o: measure(circuit, backend, f"nncp_{o}")[o] for o in OBJECTIVES}
        except (InputError, TranspilerError) as error:
            print(f"{name:<28}left out: {error}")
            continue
        print(f"{name:<28}" + "".join(f"{default[o]:>16.4g}{ours[o]:>8.4g}" for o in OBJECTIVES))
        if all(ours.values()) and all(default.values()):
            ratios[name] = {o: ours[o] / default[o] for o in OBJECTIVES}
    if not ratios:
        parser.error("no circuit with two-qubit gates was routed, so there is nothing to draw.")
    title = f"Cost over that of Qiskit's default router (black line), on {arguments.backend}"
    draw(ratios, title, arguments.plot)
    for objective in OBJECTIVES:
        mean = geometric_mean(row[objective] for row in ratios.values())
        print(f"nncp_{objective}: {mean:.3f} of the default's {objective}")
    print(f"The picture is in {arguments.plot}.")


if __name__ == "__main__":
    main()
