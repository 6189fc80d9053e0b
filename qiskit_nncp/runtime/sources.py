"""Which source a kernel is made from. numba watches only the kernel's own file, by its date."""

from __future__ import annotations

import functools
import re
import zlib
from pathlib import Path
from typing import Any

_IMPORT = re.compile(rb"^ *from ([\w.]+) import ", re.MULTILINE)


def stamp_of(function: Any) -> int:
    """A checksum of a function's module, and of all in its package that this imports from.

    So it covers helpers and constants. Dates would not do, as container images round them.

    Raises:
        OSError: If the source cannot be read.
    """
    name = function.__module__
    root = Path(function.__code__.co_filename).parents[name.count(".")]
    names, stamp = [name], 0
    for module in names:  # The list grows.
        checksum, imports = _read(root, module)
        stamp = zlib.crc32(checksum.to_bytes(4, "big"), stamp)
        names += [other for other in imports if other not in names]
    return stamp


@functools.cache
def _read(root: Path, name: str) -> tuple[int, list[str]]:
    source = _file_of(root, name).read_bytes()
    imports = dict.fromkeys(match.decode() for match in _IMPORT.findall(source))
    ours = [other for other in imports if _package_of(other) == _package_of(name)]
    return zlib.crc32(source), [other for other in ours if _file_of(root, other).is_file()]


def _file_of(root: Path, name: str) -> Path:
    return root / f"{name.replace('.', '/')}.py"


def _package_of(name: str) -> str:
    return name.partition(".")[0] if "." in name else ""
