"""What every release is held to. A later one may add to what it offered, but take nothing away."""

import inspect
import json
from functools import reduce
from importlib import import_module

import pytest

from qiskit_nncp import NNCPSwap
from qiskit_nncp.cli import main

# Of several optimal routes any may be returned, and any engine may be the first to prove one.
_FREE_TO_CHANGE = {"method", "initial_layout", "final_layout", "seconds"}


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def with_keys_of(saved_report, report):
    """The part of a solution's report that a release had. The layouts are the command's own."""
    return {key: report[key] for key in saved_report if not key.endswith("_layout")}


def assert_same_proven_figures(saved, today):
    """Every key of a saved report of an optimal route is still there, with its type and figure."""
    free = _FREE_TO_CHANGE
    if saved.get("objective", "swaps") != "swaps":  # Only the cost is proven, and not its moves.
        free = free | {"swaps", "bridges"}
    for key, value in saved.items():
        assert type(today[key]) is type(value), key
        assert today[key] == value or key in free, key


def assert_takes_its_arguments(name, saved):
    """The public ``module:name`` exists, and every call that fitted ``saved`` still fits."""
    module, path = name.split(":")
    *owners, last = path.split(".")
    owner = reduce(getattr, owners, import_module(module))
    assert hasattr(owner, last)
    if saved is None:
        return
    thing = getattr(owner, last)
    now = inspect.signature(thing.__init__ if thing is NNCPSwap else thing).parameters
    now = {key: p for key, p in now.items() if not (key == "self" and thing is NNCPSwap)}
    for position, (key, kind, default) in enumerate(saved):
        assert now[key].kind.name == kind
        assert kind in ("KEYWORD_ONLY", "VAR_KEYWORD") or list(now).index(key) == position
        assert default is None or repr(now[key].default) == default
    added = now.keys() - {key for key, _, _ in saved}
    assert all(now[key].default is not inspect.Parameter.empty for key in added)


def assert_has_its_flags(flags_of_command, capsys):
    """Each command's help lists the saved flags. Those of ``nncp`` itself are under ``""``."""
    for command, flags in flags_of_command.items():
        with pytest.raises(SystemExit):
            main([*command.split(), "--help"])
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split())
