"""Making many named tuples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any, TypeVar

T = TypeVar("T", bound=tuple[Any, ...])


def named_tuples(kind: type[T], rows: Iterable[tuple[Any, ...]]) -> Iterator[T]:
    """Yield ``kind(*row)`` for rows that give every field, without a Python call for each."""
    return map(tuple.__new__, repeat(kind), rows)
