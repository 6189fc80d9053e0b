"""The output folder: the names in it, and the records of what each file was made from."""

from __future__ import annotations

import hashlib
import json
import os
import unicodedata
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from qiskit_nncp.circuits.loading import Source
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import PathLike, check_writable, file_error, write_atomically
from qiskit_nncp.sweeps.job import Outcome
from qiskit_nncp.sweeps.settings import Settings


def output_name(path: str) -> str:
    """Return the input's name, with ``.qasm`` if its suffix names no format that is written."""
    file = Path(path)
    if file.suffix.lower() in (".qasm", ".qasm3", ".qpy"):
        return file.name
    return (file.stem if file.suffix.lower() == ".real" else file.name) + ".qasm"


class OutDir:
    """A sweep's folder.

    A record is a small JSON file that is named by a hash of the input and the settings. It holds
    the report and a hash of the routed file, and counts only while that file still has this hash.
    So no crash, edit or other sweep can make a wrong file pass for done.
    """

    def __init__(self, path: PathLike, settings: Settings) -> None:
        self.path = Path(path)
        self.summary = self.path / "summary.csv"
        self._records = self.path / ".nncp"
        shared = [version("qiskit-nncp"), settings.description()]
        self._settings = _hash(json.dumps(shared, default=float).encode())

    def check_names(self, inputs: Sequence[str]) -> None:
        """Refuse two inputs that would be written to one file."""
        input_of = {_file_name_key(self.summary): "the summary"}
        for path in inputs:
            output = self.path / output_name(path)
            key = _file_name_key(output)
            if key in input_of:
                raise InputError(
                    f"Both {input_of[key]} and {path} would be written to {output}. "
                    "Rename one, or route them into different folders."
                )
            input_of[key] = path

    def replaced_by(self, inputs: Sequence[str]) -> dict[object, str]:
        """Map the `identity` of each file that the sweep would write to its name."""
        names = (self.summary.name, *map(output_name, inputs))
        return {identity(self.path / name): name for name in names}

    def create(self) -> None:
        """Make the folder, or refuse one that cannot be written to."""
        try:
            self._records.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise file_error(self.path, f"Cannot use it as a folder: {error.strerror}.") from None
        check_writable(self.summary)

    def record_of(self, source: Source) -> Path:
        """Return where the record of this input belongs. Its folder plays no part."""
        files = [(Path(source.path).name, source.data), *source.includes]
        made_from = [self._settings, [(name, _hash(data)) for name, data in files]]
        return self._records / f"{_hash(json.dumps(made_from).encode())}.json"

    def recall(self, record: Path, name: str) -> Outcome | None:
        """Return what an earlier run found, without the data, if it still stands."""
        try:
            kept = json.loads(record.read_bytes())
            if kept["sha256"] and kept["sha256"] != _hash((self.path / name).read_bytes()):
                return None
            return Outcome(kept["status"], kept["error"], kept["report"], kept["seconds"])
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def keep(self, record: Path, name: str, outcome: Outcome) -> None:
        """Write the routed file, if there is one, and its record."""
        kept = outcome._asdict()
        data = kept.pop("data")
        write_atomically(record, json.dumps(kept | {"sha256": data and _hash(data)}).encode())
        if data is not None:
            write_atomically(self.path / name, data)


def identity(path: PathLike) -> object:
    """Return what is equal for all names of one file, whatever their links or case."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


def _file_name_key(path: Path) -> str:
    # On macOS and Windows, names that differ only in case or in Unicode form are one file.
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
