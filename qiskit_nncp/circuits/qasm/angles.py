"""Numbers and parameter expressions as OpenQASM text that gives the same value back."""

from __future__ import annotations

import re
from collections.abc import Mapping
from math import gcd, isfinite, pi
from typing import Any

from qiskit.circuit import Parameter, ParameterExpression

_FINEST_FRACTION = 15 * 2**20
"""Multiples of pi over a divisor of this are written as such."""


class Unwritable(Exception):
    """This version of OpenQASM cannot hold the circuit. The message says what is in the way."""


def is_symbolic(value: Any) -> bool:
    """Tell whether a value depends on an unbound parameter."""
    return isinstance(value, ParameterExpression) and bool(value.parameters)


def as_angle(value: Any) -> Any:
    """Return a float or an unbound expression, or ``None`` for a matrix, a label and the like."""
    if type(value) is float or is_symbolic(value):
        return value
    if isinstance(value, ParameterExpression):
        value = value.numeric()
    return float(value) if isinstance(value, int | float) else None


def angle_text(value: Any, names: Mapping[Parameter, str]) -> str:
    """Write an angle, with its parameters under the given names."""
    angle = as_angle(value)
    if isinstance(angle, float):
        return _multiple_of_pi(angle) or real_text(angle)
    if angle is None or not all(parameter in names for parameter in angle.parameters):
        raise Unwritable(f"the parameter {value} cannot be declared")
    if isinstance(angle, Parameter):
        return names[angle]
    # Names can hold anything, so the expression is printed over harmless ones.
    parameters = list(angle.parameters)
    order = sorted(names[parameter] for parameter in parameters)
    text = str(angle.subs({p: Parameter(f"x{order.index(names[p])}x") for p in parameters}))
    if re.search(r"\*\*|[a-z]\(|I|[\d ]i", text):
        raise Unwritable(f"Qiskit's reader does not know the function in {angle}")
    # OpenQASM 3 would divide whole numbers with a remainder.
    text = re.sub(r"(?<![\w.])(?<![eE][-+])\d+(?![\w.])", r"\g<0>.0", text)
    return re.sub(r"x(\d+)x", lambda match: order[int(match[1])], text)


def real_text(value: float) -> str:
    """Write a number in full, with the decimal point that OpenQASM 2 requires."""
    if not isfinite(value):
        raise Unwritable(f"{value} is not a finite number")
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


def _multiple_of_pi(value: float) -> str | None:
    if not 0 < abs(value) < 100:
        return None
    steps = round(abs(value) / pi * _FINEST_FRACTION)
    common = gcd(steps, _FINEST_FRACTION)
    above, below = steps // common, _FINEST_FRACTION // common
    if above > 999 or above * pi / below != abs(value):
        return None
    return "-" * (value < 0) + f"{above}*" * (above > 1) + "pi" + f"/{below}" * (below > 1)
