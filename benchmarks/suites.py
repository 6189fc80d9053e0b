"""The instances that tests and benchmarks read from the shared data folder."""

from __future__ import annotations

import csv
import json
import os
from functools import cache
from pathlib import Path

SHARED = Path(os.environ.get("NNCP_SHARED", Path(__file__).resolve().parents[2] / "shared"))
MISSING = f"No data folder at {SHARED}. Set NNCP_SHARED to the one with suites/, qasm/ and revlib/."


def rows(suite: str) -> list[dict[str, str]]:
    """Read ``suites/<suite>.csv``."""
    return list(csv.DictReader(_text(f"{suite}.csv").splitlines()))


def gates(circuit: str) -> list[tuple[int, int]]:
    """The two-qubit gates of a named circuit."""
    return [(a, b) for a, b in _table("gates.json")[circuit]]


def edges(device: str) -> list[tuple[int, int]]:
    """The edges of a named device."""
    return [(x, y) for x, y in _table("devices.json")[device]]


@cache
def _table(name: str) -> dict[str, list[list[int]]]:
    return json.loads(_text(name))


def _text(name: str) -> str:
    if not SHARED.is_dir():
        raise SystemExit(MISSING)
    return (SHARED / "suites" / name).read_text(encoding="utf-8")
