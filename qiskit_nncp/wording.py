"""Phrases that the command line and the pictures share."""

from __future__ import annotations

from qiskit_nncp.solution import Solution


def counted(count: int, noun: str) -> str:
    """Return "1 gate" or "1,024 gates"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def verdict(solution: Solution) -> str:
    """Say how many SWAPs a route has, and what is proven about them."""
    swaps = counted(solution.num_swaps, "SWAP")
    if solution.optimal:
        return f"{swaps}, proven optimal"
    return f"{swaps}, not proven optimal (lower bound {solution.lower_bound:,})"
