"""Taking out of a written circuit what would differ from one process to the next."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from itertools import count
from uuid import UUID

from qiskit import QuantumCircuit, qpy

_WORD = re.compile(rb"\w+")
_NAMED_BY_ADDRESS = re.compile(rb"^(?:gate|opaque) ((\w+?)(?:_\d{7,})+)\b", re.MULTILINE)
_UUID = re.compile(rb"(?<=_)[0-9a-f]{8}(?:-?[0-9a-f]{4}){4}[0-9a-f]{8}")


def repeatable(data: bytes, circuit: QuantumCircuit) -> bytes:
    """Return a file that means the same as ``data``, the QPY or OpenQASM of ``circuit``."""
    return _repeatable_qpy(data) if data.startswith(b"QISKIT") else _repeatable_qasm(data, circuit)


def _repeatable_qasm(data: bytes, circuit: QuantumCircuit) -> bytes:
    """Qiskit tells gates of one name apart by their addresses in memory. Number them instead."""
    found = _NAMED_BY_ADDRESS.findall(data)
    if not found:
        return data
    taken, new_names = set(_WORD.findall(data)), {}
    numbers, own_names = count(1), set(circuit.count_ops())
    for name, stem in found:
        if name.decode() not in own_names:
            candidates = (b"%s_%d" % (stem, number) for number in numbers)
            new_names[name] = next(new for new in candidates if new not in taken)
    return _WORD.sub(lambda word: new_names.get(word[0], word[0]), data)


def _repeatable_qpy(data: bytes) -> bytes:
    """Qiskit gives each custom gate a random UUID, and its newest writer lists things by hash.

    The writer of the older versions keeps their order, so take the oldest that holds the circuit.
    """
    (circuit,) = qpy.load(io.BytesIO(data))
    for version in range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1):
        with suppress(qpy.QpyError):
            older = _with_counted_uuids(circuit, version)
            if qpy.load(io.BytesIO(older)) == [circuit]:
                return older
    return data


def _with_counted_uuids(circuit: QuantumCircuit, version: int) -> bytes:
    data = _dump(circuit, version)
    if not _UUID.search(data):
        return data
    # One that is written twice alike is the circuit's own, as in its name or its metadata.
    new_uuids = {uuid: uuid for uuid in _UUID.findall(_dump(circuit, version))}

    def counted(match: re.Match[bytes]) -> bytes:
        uuid = UUID(int=len(new_uuids))
        # The length must stay, as the file records it.
        return new_uuids.setdefault(
            match[0], (str(uuid) if b"-" in match[0] else uuid.hex).encode()
        )

    return _UUID.sub(counted, data)


def _dump(circuit: QuantumCircuit, version: int) -> bytes:
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer, version=version)
    return buffer.getvalue()
