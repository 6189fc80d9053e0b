"""How large a circuit file may grow when it is read. Each is checked before memory is spent."""

MAX_QUBITS = 100_000
MAX_GATES = 4_000_000
"""Counted after macros are expanded and wide gates decomposed."""
MAX_NESTING = 100
"""Macros or gate definitions inside one another."""
MAX_INCLUDES = 10_000
MAX_DEFINITIONS = 25_000
"""Of gates, in OpenQASM 2."""

TOO_MANY_GATES = f"The circuit expands to more than the limit of {MAX_GATES:,} gates."
TOO_DEEP = f"Definitions are nested deeper than the limit of {MAX_NESTING}."


def too_wide(what: str) -> str:
    """Say that there are too many ``"qubits"`` or ``"bits"``."""
    return f"The registers hold more than the limit of {MAX_QUBITS:,} {what}."
