"""Names that every reader of a version takes, and that stay apart."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

KEYWORDS_2 = frozenset(
    re.findall(
        r"\w+",
        """OPENQASM U CX include qreg creg gate opaque measure reset barrier if
        pi sin cos tan exp ln sqrt asin acos atan""",
    )
)
KEYWORDS_3 = frozenset(
    re.findall(
        r"\w+",
        """OPENQASM U include pragma defcalgrammar def cal defcal gate extern box let break
        continue if else end return for while in switch case default nop input output const
        readonly mutable qreg qubit creg bool bit int uint float angle complex array void duration
        stretch gphase inv pow ctrl negctrl durationof delay reset measure barrier true false im
        pi π tau τ euler ℇ""",
    )
)


class Namespace:
    """Hands out each name once, changed as little as the version allows."""

    def __init__(self, version: int, taken: Iterable[str]) -> None:
        self._version = version
        self._taken = {*taken, *(KEYWORDS_2 if version == 2 else KEYWORDS_3)}
        self._clashes: Counter[str] = Counter()

    def claim(self, wish: str) -> str:
        """Return the free and valid name that is nearest to ``wish``."""
        name = stem = self._valid(wish)
        while name in self._taken:
            self._clashes[stem] += 1
            name = f"{stem}_{self._clashes[stem]}"
        self._taken.add(name)
        return name

    def _valid(self, wish: str) -> str:
        if self._version == 2:
            name = re.sub(r"\W", "_", wish, flags=re.ASCII)
            return (
                name if name[:1].islower() else name.lower() if name[:1].isupper() else f"n{name}"
            )
        name = "".join(c if c.isalpha() or c in "0123456789" else "_" for c in wish)
        # As in Qiskit's exporter, the parameter θ[0] becomes _θ_0_.
        return name if name == wish and name.isidentifier() else f"_{name}"
