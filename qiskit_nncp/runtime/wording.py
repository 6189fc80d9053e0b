"""Phrases that messages and pictures share."""

from __future__ import annotations


def counted(count: float, noun: str) -> str:
    """Return "1 gate" or "1,024 gates"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
