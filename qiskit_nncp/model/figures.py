"""What the steps of a route cost, by every objective. It shares no code with the engines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qiskit_nncp.model.hardware import Noise
from qiskit_nncp.model.moves import SWAP_NATIVES
from qiskit_nncp.model.problem import Operation
from qiskit_nncp.solution import Step


class Figures(NamedTuple):
    """The cost of a route under each objective."""

    swaps: int
    gates: int
    depth: int
    error: float


def figures_of(
    operations: Sequence[Operation], steps: Sequence[Step], noise: Noise | None
) -> Figures:
    """Add the steps up. A SWAP directly after a gate on the same pair merges with it if it can.

    Depth is counted as Qiskit counts it: an operation that takes no time still makes its wires
    wait for each other.
    """
    swaps = gates = 0
    error = 0.0
    free_at: dict[object, int] = defaultdict(int)
    merged: tuple[set[int], int] | None = None  # Where a SWAP could merge, and what it would add.
    for kind, index, locations in steps:
        classical: tuple[object, ...] = ()
        if index is None:
            pair, extra = merged or (set(), 0)
            natives = [(locations, extra if pair == set(locations) else SWAP_NATIVES)]
            merged = None
        else:
            operation, merged = operations[index], None
            classical = tuple([("classical", wire) for wire in operation.classical])
            natives = [(locations, operation.kind.plain if operation.pair else 0)]
            if kind == "bridge":
                natives = [(locations[:2], 1), (locations[1:], 1)] * 2
            elif operation.pair and operation.kind.mirrored is not None:
                merged = set(locations), operation.kind.mirrored - operation.kind.plain
            elif operation.is_measurement and noise:
                error += noise.readout[locations[0]]
        swaps += kind in ("swap", "bridge")
        for held, count in natives:
            gates += count
            end = max([free_at[wire] for wire in held + classical], default=0) + count
            for wire in held + classical:
                free_at[wire] = end
            if noise and count:
                ends = held if len(held) == 2 else _ends_of(operations[index or 0], held)
                error += count * noise.between(*ends)
    return Figures(swaps, gates, max(free_at.values(), default=0), error)


def _ends_of(operation: Operation, locations: tuple[int, ...]) -> list[int]:
    return [locations[operation.qubits.index(qubit)] for qubit in operation.pair or ()]
