"""The package's errors and warnings."""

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


class ReplayError(NNCPError):
    """A route or a bound failed the package's own checks."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"{fault}. This is a bug in qiskit-nncp; please report it.")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C arrived after a route had been found.

    Attributes:
        solution: The best route so far, with both bounds.
    """

    solution: Solution

    @classmethod
    def after(cls, solution: Solution) -> Interrupted:
        """Return the exception that carries ``solution``."""
        error = cls(f"Interrupted, with {solution!r}")
        error.solution = solution
        return error


class UnprovenWarning(UserWarning):
    """The route is valid, but not proven optimal."""
