"""Adding up what a routed circuit costs. This module shares no code with the engines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from qiskit_nncp.model.moves import GateKind
from qiskit_nncp.model.noise import Noise, Timing
from qiskit_nncp.model.problem import Problem, ProblemOp
from qiskit_nncp.objectives import Metrics
from qiskit_nncp.solution import Step


class Charge(NamedTuple):
    """The share of one instruction on physical qubits in a circuit's metrics.

    Attributes:
        locations: The physical qubits that the instruction holds.
        classical: The other wires that it holds, by any names but integers.
        gates: Its native two-qubit gates.
        depth: How many of those gates run one after another.
        error: Its -ln(1 - error rate).
        seconds: Its duration.
        is_idle: Whether its qubits only wait in it, as in a barrier or a delay.
    """

    locations: tuple[int, ...]
    classical: tuple[Hashable, ...] = ()
    gates: int = 0
    depth: int = 0
    error: float = 0.0
    seconds: float = 0.0
    is_idle: bool = False


def total(charges: Sequence[Charge], timing: Timing | None = None) -> Metrics:
    """Add up the charges of a circuit's instructions, which come in the order that they run.

    Depth is counted as Qiskit counts it: an instruction that takes no time still makes its wires
    wait for each other.
    """
    gates, error = 0, 0.0
    free_at: dict[Hashable, int] = defaultdict(int)
    for charge in charges:
        gates += charge.gates
        error += charge.error
        if len(wires := charge.locations + charge.classical) > 1:
            end = max([free_at[wire] for wire in wires]) + charge.depth
            for wire in wires:
                free_at[wire] = end
    decay = sum(t * timing.decay[x] for x, t in waiting_times(charges).items()) if timing else 0.0
    return Metrics(0, gates, max(free_at.values(), default=0), error, decay)


def waiting_times(charges: Sequence[Charge]) -> dict[int, float]:
    """Return how long each location waits, between its first instruction and its last.

    Each instruction runs as late as it can, so a qubit stays in its ground state for as long as
    possible. Times are counted back from the end of the circuit.
    """
    to_end: dict[Hashable, float] = defaultdict(float)
    next_start: dict[int, float] = {}
    waits: dict[int, float] = defaultdict(float)
    for locations, classical, _, _, _, seconds, is_idle in reversed(charges):
        wires = locations + classical
        end = max([to_end[wire] for wire in wires], default=0.0)
        for wire in wires:
            to_end[wire] = end + seconds
        for x in () if is_idle else locations:
            waits[x] += end - next_start.get(x, end)
            next_start[x] = end + seconds
    return waits


def readouts(locations: Iterable[int], noise: Noise) -> list[Charge]:
    """Return the charges of measuring some locations."""
    seconds = noise.timing.readout if noise.timing else [0.0] * len(noise.readout)
    return [Charge((x,), error=noise.readout[x], seconds=seconds[x]) for x in locations]


def metrics_of(
    problem: Problem, steps: Sequence[Step], noise: Noise | None, final_layout: Sequence[int] = ()
) -> Metrics:
    """Add up the steps of a route. A SWAP directly after a gate on its pair merges if it can."""
    charges = list(_charges(problem, steps, noise))
    if noise:
        charges += readouts([final_layout[qubit] for qubit in problem.read_at_end], noise)
    swaps = sum(step.kind in ("swap", "bridge") for step in steps)
    return total(charges, noise.timing if noise else None)._replace(swaps=swaps)


def _charges(problem: Problem, steps: Sequence[Step], noise: Noise | None) -> Iterator[Charge]:
    timing = noise.timing if noise else None
    for operation, locations, count in _native_runs(problem, steps):
        classical = tuple([(wire,) for wire in operation.classical]) if operation else ()
        if noise and count:
            x, y = _ends_of(operation, locations)
            seconds = count * timing.between(x, y) if timing else 0.0
            yield Charge(locations, classical, count, count, count * noise.between(x, y), seconds)
        elif noise and operation and operation.is_measurement:
            yield readouts(locations, noise)[0]._replace(classical=classical)
        else:
            yield Charge(locations, classical, count, count, 0.0, 0.0, not count)


def _native_runs(
    problem: Problem, steps: Sequence[Step]
) -> Iterator[tuple[ProblemOp | None, tuple[int, ...], int]]:
    """Yield each operation, SWAP or leg of a bridge, with its locations and its native gates.

    A SWAP of the circuit's own that is merged away is left out, as it makes no wire wait.
    """
    is_merged = False
    for (kind, index, locations), following in zip_longest(steps, steps[1:]):
        if index is None:
            if not is_merged:
                yield None, locations, problem.swap_natives
            is_merged = False
        elif kind == "bridge":
            yield from [(None, locations[:2], 1), (None, locations[1:], 1)] * 2
        else:
            operation = problem.operations[index]
            plain, mirrored, _ = operation.kind if operation.pair else _FREE
            is_swapped = following and following.kind == "swap"
            is_merged = (
                mirrored is not None and is_swapped and {*following.locations} == {*locations}
            )
            if not is_merged:
                yield operation, locations, plain
            elif mirrored:
                yield operation, locations, mirrored


_FREE = GateKind(0)


def _ends_of(operation: ProblemOp | None, locations: tuple[int, ...]) -> Sequence[int]:
    if operation is None or operation.pair is None:
        return locations
    return [locations[operation.qubits.index(qubit)] for qubit in operation.pair]
