"""What the header of an edge list says of its columns."""

from __future__ import annotations

import re
from typing import NamedTuple

from qiskit_nncp.devices.description import GATE_OF_NAME

_NOUN = r"(?:q|qb|qubit|node|vertex|physical)"
_ROLE = (
    r"(?:source|src|from|control|ctrl|start|first|left|target|tgt|dst|dest|destination|to|end|"
    r"second|right|neighbou?r|partner|[abijuv])"
)
_END = re.compile(rf"(?:{_NOUN}(?:{_ROLE}|\d)?|{_ROLE}{_NOUN}?)(?:id|index)?")
_PAIR = re.compile(r"edges?|pairs?|qubitpair|qubits|couplers?|coupling|link|connection")
_ROW_NUMBER = re.compile(r"|unnamed\d*|index|idx|id|row|n[or]?|(?:edge|coupler)(?:id|index|no)?")
_ERROR = {"error", "errors", "err", "infidelity"}
_QUANTITIES = {
    *_ERROR,
    *("fidelity", "weight", "cost", "distance", "length", "duration", "time", "t1", "t2"),
    *("frequency", "freq", "anharmonicity", "readout", "degree", "ns", "us", "ghz", "mhz"),
}
_NOT_OF_A_COUPLER = {"readout", "measure", "std", "standard", "sx", "x", "single", "1q", "bar"}


class Column(NamedTuple):
    """One name of a header."""

    name: str

    @property
    def words(self) -> list[str]:
        """The name's words in lower case, also those of ``gateError``."""
        return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", self.name).lower())

    @property
    def is_end(self) -> bool:
        """Whether it names one of a coupler's qubits."""
        return bool(_END.fullmatch("".join(self.words)))

    @property
    def is_pair(self) -> bool:
        """Whether it may name both, as over cells like ``0-1``."""
        return bool(_PAIR.fullmatch("".join(self.words)))

    @property
    def is_row_number(self) -> bool:
        """Whether it is blank, as over the index of a pandas export, or says as much."""
        return bool(_ROW_NUMBER.fullmatch("".join(self.words)))

    @property
    def is_quantity(self) -> bool:
        """Whether it names something measured, which is no qubit."""
        return not _QUANTITIES.isdisjoint(self.words)

    @property
    def is_fidelity(self) -> bool:
        """Whether it names one less the error."""
        return "fidelity" in self.words and _ERROR.isdisjoint(self.words)

    @property
    def is_rate(self) -> bool:
        """Whether it names the error or fidelity of a coupler."""
        named = self.is_fidelity or not _ERROR.isdisjoint(self.words)
        return named and _NOT_OF_A_COUPLER.isdisjoint(self.words)

    @property
    def gate(self) -> str | None:
        """The two-qubit gate that it names, if any."""
        return next((GATE_OF_NAME[word] for word in self.words if word in GATE_OF_NAME), None)


def read_header(text: str, width: int) -> list[Column]:
    """Return the names of ``width`` columns or more; nothing if ``text`` is only a title."""
    is_delimited = bool(re.search(r"[,;|\t]", text))
    delimiter = next((mark for mark in ";\t|," if mark in text), None)
    # Without a delimiter, a unit in brackets belongs to the word before it.
    names = (text if is_delimited else re.sub(r"\s+(?=[(\[])", "", text)).split(delimiter)
    columns = [Column(name.strip(" \"'")) for name in names]
    while columns and not columns[-1].name:
        columns.pop()
    pair = next((i for i, column in enumerate(columns) if column.is_pair), None)
    if pair is not None and len(columns) == width - 1:
        columns[pair : pair + 1] = [Column("from"), Column("to")]
    if sum(bool(column.name) for column in columns) < 2:
        return []
    if is_delimited or (len(columns) == width and any(column.is_end for column in columns)):
        return columns
    return []
