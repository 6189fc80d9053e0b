"""What a solver returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, Literal, NamedTuple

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
        """The same as ``num_swaps``, by the name that suits every objective."""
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

    def __post_init__(self) -> None:
        if not OBJECTIVES[self.objective].counts_natives:
            object.__setattr__(self, "cost", self.num_swaps + self.num_bridges)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of format 1 has no objective, bridges or cost.
        vars(self).update({"objective": "swaps", "num_bridges": 0, **state})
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
    if unit := OBJECTIVES[objective].unit:
        return counted(cost, unit)
    return f"{objective} {round(cost, 4):,}"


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


def settled(solution: Solution, seconds: float) -> Solution:
    """Make the bound, the reason to stop and the history agree with the cost as it now stands.

    An engine's figure may differ from the final one. Errors are summed in another order, and a
    depth leaves barriers out, so what the engine took for a proof may be none.
    """
    bound, cost, history = solution.lower_bound, solution.cost, solution.history
    reason = "stalled" if solution.stop_reason == "optimal" else solution.stop_reason
    if math.isclose(bound, cost, rel_tol=1e-12):
        bound, reason = cost, "optimal"
    if not history or history[-1][1:] != (bound, cost):
        history += (Progress(seconds, bound, cost),)
    return replace(solution, lower_bound=bound, stop_reason=reason, history=history)
