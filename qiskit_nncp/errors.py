"""What the package raises and warns."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit_nncp.solution import Solution


class NNCPError(Exception):
    """The base of the package's errors."""


class InputError(NNCPError, ValueError):
    """The circuit, device, file or an option is not valid."""


class LimitError(NNCPError, RuntimeError):
    """The method asked for cannot finish within the limits on memory, time or effort."""


class NotProvenError(NNCPError, RuntimeError):
    """``require_optimal=True`` was set, and the budget ended before a proof.

    Attributes:
        solution: The best route found, with both bounds.
    """

    solution: Solution


class Interrupted(KeyboardInterrupt):
    """Ctrl-C arrived after a route had been found.

    Attributes:
        solution: The best route so far, with both bounds.
    """

    solution: Solution


class UnprovenWarning(UserWarning):
    """The route is valid, but not proven to have the fewest SWAPs."""
