"""What a solver returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, NamedTuple


class Step(NamedTuple):
    """One step of a routed circuit.

    Attributes:
        kind: ``"gate"`` for a two-qubit gate of the input, ``"swap"`` for an inserted SWAP, and
            ``"other"`` for an instruction that needs no neighbours.
        operation: The position of the gate or instruction in the input; ``None`` for a SWAP.
        locations: The physical qubits that the step acts on, in the order of its operands.
    """

    kind: Literal["gate", "swap", "other"]
    operation: int | None
    locations: tuple[int, ...]


class Progress(NamedTuple):
    """Both bounds at one moment of a run.

    Attributes:
        seconds: Time since the start, compilation excluded.
        lower_bound: No route has fewer SWAPs.
        num_swaps: The SWAPs of the best route so far.
    """

    seconds: float
    lower_bound: int
    num_swaps: int


@dataclass(frozen=True, repr=False)
class Solution:
    """A route, and what is proven about it.

    Attributes:
        num_swaps: The SWAPs inserted.
        lower_bound: No route in this gate order has fewer SWAPs.
        order: ``"dag"`` or ``"sequence"``.
        method: What proved the route or, if it is unproven, what found it.
        stop_reason: ``"optimal"``, or why the run ended without a proof: ``"effort"``,
            ``"time_limit"``, ``"stalled"``, ``"interrupted"`` or ``"control_flow"``.
        initial_layout: The location of each qubit at the start. It is a permutation of the whole
            device: the entries after the circuit's own qubits are the unused locations.
        final_layout: The same at the end.
        steps: The gates and SWAPs, in the order that they run.
        history: Both bounds, each time that one moved.
    """

    num_swaps: int
    lower_bound: int
    order: str
    method: str
    stop_reason: str
    initial_layout: tuple[int, ...]
    final_layout: tuple[int, ...]
    steps: tuple[Step, ...]
    history: tuple[Progress, ...] = field(default=(), compare=False)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no route has fewer SWAPs."""
        return self.num_swaps == self.lower_bound

    def report(self) -> dict[str, Any]:
        """Return the JSON-safe summary that routed circuits carry as ``metadata["nncp"]``."""
        return {
            "swaps": self.num_swaps,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "order": self.order,
            "method": self.method,
            "stop_reason": self.stop_reason,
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
        swaps = f"{self.num_swaps} SWAP{'' if self.num_swaps == 1 else 's'}"
        if self.optimal:
            return f"{swaps}, proven optimal"
        return f"{swaps}, at least {self.lower_bound} needed (stopped: {self.stop_reason})"


def _abridged(layout: tuple[int, ...], most: int = 16) -> str:
    return " ".join(map(str, layout[:most])) + (" …" if len(layout) > most else "")
