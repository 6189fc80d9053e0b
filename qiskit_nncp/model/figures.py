"""What the steps of a route cost, by every objective. It shares no code with the engines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from qiskit_nncp.model.hardware import Noise
from qiskit_nncp.model.moves import SWAP_NATIVES, GateKind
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
    wait for each other. A SWAP of the circuit's own that is merged away is not there to do so.
    """
    gates, error = 0, 0.0
    free_at: dict[object, int] = defaultdict(int)
    for operation, locations, count in _native_runs(operations, steps):
        classical = [("classical", wire) for wire in operation.classical] if operation else []
        wires = [*locations, *classical]
        end = max([free_at[wire] for wire in wires], default=0) + count
        free_at.update(dict.fromkeys(wires, end))
        gates += count
        if noise and count:
            error += count * noise.between(*_ends_of(operation, locations))
        elif noise and operation and operation.is_measurement:
            error += noise.readout[locations[0]]
    swaps = sum(step.kind in ("swap", "bridge") for step in steps)
    return Figures(swaps, gates, max(free_at.values(), default=0), error)


def _native_runs(
    operations: Sequence[Operation], steps: Sequence[Step]
) -> Iterator[tuple[Operation | None, tuple[int, ...], int]]:
    """Yield each operation or SWAP with its locations and its native gates, and a bridge's legs."""
    is_merged = False
    for (kind, index, locations), following in zip_longest(steps, steps[1:]):
        if index is None:
            if not is_merged:
                yield None, locations, SWAP_NATIVES
            is_merged = False
        elif kind == "bridge":
            yield from [(None, locations[:2], 1), (None, locations[1:], 1)] * 2
        else:
            operation = operations[index]
            plain, mirrored, _ = operation.kind if operation.pair else GateKind(0)
            is_swapped = following and following.kind == "swap"
            is_merged = (
                mirrored is not None and is_swapped and {*following.locations} == {*locations}
            )
            if not is_merged:
                yield operation, locations, plain
            elif mirrored:
                yield operation, locations, mirrored


def _ends_of(operation: Operation | None, locations: tuple[int, ...]) -> Sequence[int]:
    if operation is None or operation.pair is None:
        return locations
    return [locations[operation.qubits.index(qubit)] for qubit in operation.pair]
