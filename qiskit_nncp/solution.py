"""The `Solution` that solvers return, and the one function that makes its claims."""

from __future__ import annotations

import math
from dataclasses import MISSING, dataclass, field, fields, replace
from html import escape
from typing import Any, Literal, NamedTuple

from qiskit_nncp.errors import ReplayError
from qiskit_nncp.objectives import OBJECTIVES
from qiskit_nncp.runtime.wording import counted


class Step(NamedTuple):
    """One step of a routed circuit.

    Attributes:
        kind: ``"gate"`` for a two-qubit gate of the input, ``"swap"`` for an inserted SWAP,
            ``"bridge"`` for a gate that runs across one qubit, and ``"other"`` for an instruction
            that needs no neighbours.
        operation: The position of the gate or instruction in the input; ``None`` for a SWAP.
        locations: The physical qubits that the step acts on, in the order of its operands. A
            bridge has three, with the one that it crosses in the middle.
    """

    kind: Literal["gate", "swap", "bridge", "other"]
    operation: int | None
    locations: tuple[int, ...]


class Progress(NamedTuple):
    """Both bounds at one moment of a run.

    Attributes:
        seconds: Time since the start, compilation excluded.
        lower_bound: No route costs less.
        num_swaps: The cost of the best route so far, which by default is its SWAPs.
    """

    seconds: float
    lower_bound: float
    num_swaps: float

    @property
    def cost(self) -> float:
        """The cost of the best route so far: ``num_swaps`` by a name that suits every objective."""
        return self.num_swaps


@dataclass(frozen=True, repr=False)
class Solution:
    """A route, and what is proven about it.

    Attributes:
        num_swaps: The SWAPs inserted, merged with a gate or not.
        lower_bound: No route by the same moves, in this gate order, costs less.
        order: ``"dag"``, ``"sequence"`` or ``"commuting"``.
        method: What proved the route or, if it is unproven, what found it.
        stop_reason: ``"optimal"``, or why the run ended without a proof: ``"effort"``,
            ``"time_limit"``, ``"stalled"``, ``"interrupted"`` or ``"control_flow"``.
        initial_layout: The location of each qubit at the start. It is a permutation of the whole
            device: the entries after the circuit's own qubits are the unused locations.
        final_layout: The same at the end.
        steps: The gates and SWAPs, in the order that they run.
        history: Both bounds, each time that one moved.
        objective: What was minimised.
        num_bridges: The gates that run across a qubit.
        cost: The route's figure for the objective. Only that of ``"error"`` is no integer.
        final_cost: The objective's figure once Qiskit's later stages have run, if that is known.
        baseline: The figure of Qiskit's own route by the same measure, if it was compared.
    """

    num_swaps: int
    lower_bound: float
    order: str
    method: str
    stop_reason: str
    initial_layout: tuple[int, ...]
    final_layout: tuple[int, ...]
    steps: tuple[Step, ...]
    history: tuple[Progress, ...] = field(default=(), compare=False)
    objective: str = "swaps"
    num_bridges: int = 0
    cost: float = 0
    final_cost: float | None = None
    baseline: float | None = None

    def __post_init__(self) -> None:
        if not OBJECTIVES[self.objective].counts_natives:
            object.__setattr__(self, "cost", self.num_swaps + self.num_bridges)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of earlier formats lack the later fields, which take their defaults.
        defaults = {each.name: each.default for each in fields(self) if each.default is not MISSING}
        vars(self).update(defaults | state)
        self.__post_init__()

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no route costs less."""
        return self.cost == self.lower_bound

    def report(self) -> dict[str, Any]:
        """Return the JSON-safe summary that routed circuits carry as ``metadata["nncp"]``."""
        return {
            "swaps": self.num_swaps,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "order": self.order,
            "method": self.method,
            "stop_reason": self.stop_reason,
            "objective": self.objective,
            "cost": self.cost,
            "bridges": self.num_bridges,
            "final_cost": self.final_cost,
            "baseline": self.baseline,
        }

    def __repr__(self) -> str:
        return f"<Solution: {self._verdict()}; {self.order} order, by {self.method}>"

    def _repr_html_(self) -> str:
        rows = {
            "order": self.order,
            "method": self.method,
            "initial layout": _abridged(self.initial_layout),
            "final layout": _abridged(self.final_layout),
        }
        body = "".join(f"<tr><th>{k}</th><td>{escape(v)}</td></tr>" for k, v in rows.items())
        return f"<table><tr><th colspan='2'>{escape(self._verdict())}</th></tr>{body}</table>"

    def _verdict(self) -> str:
        if self.optimal:
            return verdict(self)
        bound = round(self.lower_bound, 4)
        return f"{amount(self)}, at least {bound} needed (stopped: {self.stop_reason})"


def cost_in_words(objective: str, cost: float) -> str:
    """Return "12 SWAPs", "40 two-qubit gates", "depth 17" or "error 0.0312"."""
    record = OBJECTIVES[objective]
    if record.unit:
        return counted(cost, record.unit)
    return f"{record.quantity} {round(cost, 4):,}"


def amount(solution: Solution) -> str:
    """Say what a route costs, and what it inserts."""
    moves = counted(solution.num_swaps, "SWAP")
    if solution.num_bridges:
        moves += f" and {counted(solution.num_bridges, 'bridge')}"
    if not OBJECTIVES[solution.objective].counts_natives:
        return moves
    return f"{cost_in_words(solution.objective, solution.cost)} with {moves}"


def verdict(solution: Solution) -> str:
    """Say what a route costs, and what is proven about that."""
    if solution.optimal:
        return f"{amount(solution)}, proven optimal"
    bound = round(solution.lower_bound, 4)
    return f"{amount(solution)}, not proven optimal (lower bound {bound:,})"


def _abridged(layout: tuple[int, ...], most: int = 16) -> str:
    return " ".join(map(str, layout[:most])) + (" …" if len(layout) > most else "")


def certify(draft: Solution, seconds: float, is_bounded: bool = True) -> Solution:
    """Make a solution's claims: its bound, whether it is optimal, and why the search stopped.

    This is the one place that does so. The bound is what the solvers proved, and is never fitted
    to the cost. One that differs from the cost only by rounding is the same sum in another order.

    Args:
        draft: The route with its cost, and with the solvers' bound and reason.
        seconds: The time since the start, for the history.
        is_bounded: Whether the cost is a figure of the moves that the bound is proven for. If it is
            not, and lies below the bound, then the bound does not apply, and 0 is reported.

    Raises:
        ReplayError: If a cost that the bound is proven for lies below it.
    """
    bound, cost, history = draft.lower_bound, draft.cost, draft.history
    if math.isclose(bound, cost, rel_tol=1e-12):
        bound = cost
    elif cost < bound and is_bounded:
        raise ReplayError(f"The lower bound {bound} contradicts the route's cost {cost}")
    elif cost < bound:
        bound = 0
    reason = "stalled" if draft.stop_reason == "optimal" else draft.stop_reason
    if not history or history[-1][1:] != (bound, cost):
        history += (Progress(seconds, bound, cost),)
    return replace(
        draft,
        lower_bound=bound,
        stop_reason="optimal" if bound == cost else reason,
        history=history,
    )


def layout_only_report(solution: Solution, is_plain: bool) -> dict[str, Any]:
    """Return the report for a layout alone, where another router will insert the SWAPs.

    Only a route of plain SWAPs that has none is sure to be the other router's too.
    """
    report = solution.report()
    if solution.num_swaps or not is_plain:
        report.update(optimal=False, stop_reason="layout_only")
    if OBJECTIVES[solution.objective].counts_natives:
        report["cost"] = None
    return report
