"""The objectives. Each is one record, and all other code reads the record and not the name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal, NamedTuple

ObjectiveName = Literal["swaps", "gates", "depth", "error", "fidelity"]


class Metrics(NamedTuple):
    """The cost of a route by each measure, or a lower bound on each.

    Attributes:
        swaps: The inserted SWAPs plus the bridges.
        gates: The native two-qubit gates.
        depth: The depth in native two-qubit gates.
        error: The sum of -ln(1 - error rate) over gates and measurements.
        decay: What qubits lose by T1 and T2 while they wait, in the same unit. It is 0 unless the
            objective asks for it.
    """

    swaps: int = 0
    gates: int = 0
    depth: int = 0
    error: float = 0.0
    decay: float = 0.0


@dataclass(frozen=True)
class Objective:
    """A cost to minimise, with the demands that it makes on the solvers and on the device.

    Attributes:
        name: The value of the option ``objective``.
        plugin: The name of its routing and layout plugins.
        label: What the cost is called on the axis of a plot.
        measure: Gives the cost of a route from the route's metrics.
        ties: The fields of `Metrics` that decide, in turn, between routes of equal cost.
        bound: Gives a lower bound on the cost from a lower bound on each of the metrics.
        unit: What the cost counts, if it is a count of things.
        quantity: What the cost is called in a sentence, if it is not a count of things.
        counts_natives: Whether moves are priced in native gates. Otherwise a SWAP or a bridge has
            the price 1. Commutation and bridges are on by default where this is true.
        uses_noise: Whether the cost depends on which couplers and readouts are used.
        uses_time: Whether the cost depends on which gates run side by side.
        uses_decay: Whether the cost depends on durations, T1 and T2.
        implies_readout: Whether a circuit without measurements is taken to go to an Estimator,
            which measures every qubit in use.
        stand_ins: The objectives that take its place, in turn, on a device that lacks its data.
        expects_proof: Whether a route that is not proven optimal deserves a warning.
    """

    name: ObjectiveName
    plugin: str
    label: str
    measure: Callable[[Metrics], float]
    ties: tuple[str, ...]
    bound: Callable[[Metrics], float]
    unit: str | None = None
    quantity: str = "cost"
    counts_natives: bool = True
    uses_noise: bool = False
    uses_time: bool = False
    uses_decay: bool = False
    implies_readout: bool = False
    stand_ins: tuple[ObjectiveName, ...] = ()
    expects_proof: bool = True

    @property
    def is_additive(self) -> bool:
        """Whether the cost is a constant plus the moves' prices, which the exact search needs."""
        return not (self.uses_noise or self.uses_time)

    @property
    def has_free_moves(self) -> bool:
        """Whether a move off the critical path costs nothing, as it does for depth."""
        return self.uses_time and not self.uses_noise

    def sort_key(self, metrics: Metrics) -> tuple[float, ...]:
        """Return the cost and then the tie-breakers. The route with the smaller key is better."""
        return self.measure(metrics), *[getattr(metrics, name) for name in self.ties]

    def __reduce__(self) -> tuple[Callable[[str], Objective], tuple[str]]:
        return objective_named, (self.name,)


SWAPS = Objective(
    "swaps",
    plugin="nncp",
    label="SWAPs",
    measure=attrgetter("swaps"),
    ties=("gates", "depth"),
    bound=attrgetter("swaps"),
    unit="SWAP",
    counts_natives=False,
)
GATES = Objective(
    "gates",
    plugin="nncp_gates",
    label="two-qubit gates",
    measure=attrgetter("gates"),
    ties=("depth", "error"),
    bound=attrgetter("gates"),
    unit="two-qubit gate",
)
DEPTH = Objective(
    "depth",
    plugin="nncp_depth",
    label="depth in two-qubit gates",
    measure=attrgetter("depth"),
    ties=("gates", "error"),
    bound=attrgetter("depth"),
    quantity="depth",
    uses_time=True,
)
ERROR = Objective(
    "error",
    plugin="nncp_error",
    label="error, as −ln(success)",
    measure=attrgetter("error"),
    ties=("depth",),
    bound=attrgetter("error"),
    quantity="error",
    uses_noise=True,
)
FIDELITY = Objective(
    "fidelity",
    plugin="nncp_fidelity",
    label="error and decay, as −ln(success)",
    measure=lambda metrics: metrics.error + metrics.decay,
    ties=("gates",),
    bound=attrgetter("error"),  # No qubit has to wait.
    quantity="error and decay",
    uses_noise=True,
    uses_time=True,
    uses_decay=True,
    implies_readout=True,
    stand_ins=("error", "gates", "swaps"),
    expects_proof=False,
)

OBJECTIVES: dict[str, Objective] = {
    each.name: each for each in (SWAPS, GATES, DEPTH, ERROR, FIDELITY)
}


def objective_named(name: str) -> Objective:
    """Return the record of the objective with this name."""
    return OBJECTIVES[name]
