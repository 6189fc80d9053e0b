"""An OpenQASM program and the files that it includes, joined into one text.

Every later check then sees the whole program, and no reader needs the disk.
"""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

from qiskit_nncp.circuits.qasm.dialects import LIBRARY_FILES
from qiskit_nncp.circuits.size_limits import MAX_INCLUDES, MAX_NESTING
from qiskit_nncp.errors import InputError
from qiskit_nncp.runtime.files import (
    MAX_FILE_BYTES,
    PathLike,
    decode,
    file_error,
    quoted,
    read_bytes,
)

_INCLUDE = re.compile(r'\binclude\s*"([^"\n]*)"(?:\s*;)?')
_POSITION = re.compile(r"(?:<input>:|L)?(\d+)[,:]C?\d+: *(.*)", re.DOTALL)
_VERSION_LINE = re.compile(r"\bOPENQASM[ \t]+[\d.]+[ \t]*;")
_QUOTES = "\"'“”„‟‘’‚«»\x84\x91\x92\x93\x94"  # The last five are cp1252's, read as Latin-1.
_STRING_OR_COMMENT = re.compile(
    rf"\binclude(?P<gap>\s*)[{_QUOTES}]+(?P<name>[^\n;]{{0,4096}}?)[{_QUOTES}]+(?=\s*[;/\n])"
    r'|(?P<string>"[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)',
    re.DOTALL,
)
_TOO_LARGE = f"With its includes, the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB."


class ProgramError(Exception):
    """A fault at a line of the joined text, or in all of it."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line

    @classmethod
    def restating(cls, error: Exception) -> ProgramError:
        """Take the cause and the line from the error of one of Qiskit's readers."""
        message = str(getattr(error, "message", error))
        if position := _POSITION.match(message):
            return cls(position[2], int(position[1]))
        return cls(message or "This is not valid OpenQASM.")


def _code_of(data: bytes, path: PathLike) -> str:
    """Decode a file, drop its comments and straighten its includes' quotes. Lines stay put."""

    def cleaned(match: re.Match[str]) -> str:
        if match["name"] is not None:
            return f'include{match["gap"]}"{match["name"]}"'
        return match["string"] or " " + "\n" * match[0].count("\n")

    return _STRING_OR_COMMENT.sub(cleaned, decode(data, path))


def gather_includes(data: bytes, path: PathLike) -> dict[str, bytes]:
    """Read every file that a program includes, directly or not, by its name in the program.

    A file that does not exist is left out, for :class:`Program` to report with its line.
    """
    found: dict[str, bytes] = {}
    size, unread = len(data), [_code_of(data, path)]
    while unread:
        for name in _INCLUDE.findall(unread.pop()):
            file = Path(path).parent / name
            if name not in found and name not in LIBRARY_FILES and os.path.isfile(file):
                found[name] = read_bytes(file)
                size += len(found[name])
                if size > MAX_FILE_BYTES:
                    raise file_error(path, _TOO_LARGE)
                unread.append(_included_code(found[name], file))
    return found


def _included_code(data: bytes, path: PathLike) -> str:
    is_blank = not data.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return "" if is_blank else _VERSION_LINE.sub("", _code_of(data, path))


class Program:
    """The joined text, and the file and line that each of its lines came from.

    Attributes:
        code: The text, without comments and includes.
        libraries: The includes that are known by name.
    """

    def __init__(self, data: bytes, path: PathLike, includes: Mapping[str, bytes]) -> None:
        self.path = path
        self.libraries: set[str] = set()
        self._files = {name: _included_code(includes[name], name) for name in includes}
        self._pieces: list[str] = []
        self._origins: list[tuple[int, str, int]] = []  # Joined line, file, line in that file.
        self._lines, self._size = 1, 0
        self._join(_code_of(data, path), ())
        self.code = "\n".join(self._pieces)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Return an error that names the place where a line of ``code`` was written."""
        if line is None:
            return file_error(self.path, cause)
        index = max(0, bisect_right(self._origins, line, key=lambda origin: origin[0]) - 1)
        start, name, first = self._origins[index]
        source = f"{self.path}, in {name}" if name else self.path
        return file_error(source, cause, first + line - start)

    def _join(self, code: str, within: tuple[str, ...]) -> None:
        line, done = 1, 0
        for match in _INCLUDE.finditer(code):
            name = match[1]
            self._add(code[done : match.start()], within, line)
            line += code.count("\n", done, match.end())
            done = match.end()
            # A path to a library is often one on the machine that wrote the file.
            library = re.split(r"[/\\]", name)[-1].strip().lower()
            if name not in self._files and library in LIBRARY_FILES:
                self.libraries.add(library)
            else:
                self._check_include(name, within)
                self._join(self._files[name], (*within, name))
        self._add(code[done:], within, line)

    def _add(self, piece: str, within: tuple[str, ...], line: int) -> None:
        self._pieces.append(piece)
        self._origins.append((self._lines, within[-1] if within else "", line))
        self._lines += piece.count("\n") + 1
        self._size += len(piece)
        if self._size > MAX_FILE_BYTES:
            raise self.error(_TOO_LARGE)

    def _check_include(self, name: str, within: tuple[str, ...]) -> None:
        if name not in self._files:
            cause = f"Cannot find the included file {quoted(name)}. Put it beside the circuit."
        elif name in within:
            cause = f"{quoted(name)} includes itself."
        elif len(within) >= MAX_NESTING:
            cause = f"Includes are nested deeper than the limit of {MAX_NESTING}."
        elif len(self._pieces) > 2 * MAX_INCLUDES:
            cause = f"There are more includes than the limit of {MAX_INCLUDES:,}."
        else:
            return
        raise self.error(cause, self._lines - 1)
