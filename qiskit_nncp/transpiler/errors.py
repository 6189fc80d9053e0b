"""The package's errors, made ``TranspilerError`` too, as Qiskit's callers expect."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qiskit.transpiler import TranspilerError

from qiskit_nncp.errors import InputError, LimitError, NNCPError, NotProvenError


class PassError(TranspilerError, NNCPError):
    """An error of this package, raised by the pass."""

    def __str__(self) -> str:
        # Qiskit's errors print their message in quotes, with backslashes before those inside it.
        return self.message


class PassInputError(PassError, InputError):
    """An :class:`.InputError` raised by the pass."""


class PassLimitError(PassError, LimitError):
    """A :class:`.LimitError` raised by the pass."""


class PassNotProvenError(PassError, NotProvenError):
    """A :class:`.NotProvenError` raised by the pass."""


_COUNTERPARTS = (
    (InputError, PassInputError),
    (LimitError, PassLimitError),
    (NotProvenError, PassNotProvenError),
)


@contextmanager
def as_transpiler_errors() -> Iterator[None]:
    """Raise each error of this package again as its counterpart, with its attributes."""
    try:
        yield
    except PassError:
        raise
    except NNCPError as error:
        kind = next((new for old, new in _COUNTERPARTS if isinstance(error, old)), PassError)
        counterpart = kind(str(error))
        counterpart.__dict__.update(error.__dict__)
        raise counterpart.with_traceback(error.__traceback__) from None
