"""Reading files as people save them, and writing files whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path

from qiskit_nncp.errors import InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 64 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_ENCODING_OF_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Byte-order marks, zero-width and no-break spaces, and the end-of-file mark of DOS.
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x1A: None}


def file_error(path: PathLike, cause: str, line: int | None = None) -> InputError:
    """Return an error that names the file and, if it is known, the line."""
    return InputError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def quoted(text: str, most: int = 40) -> str:
    """Quote a piece of a file for a message, however long or unprintable it is."""
    return repr(text if len(text) <= most else text[:most] + "...")


def read_bytes(path: PathLike) -> bytes:
    """Read a file or pipe of at most ``MAX_FILE_BYTES``."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise file_error(path, f"Cannot read it: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise file_error(path, f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return data


def decode(data: bytes, path: PathLike) -> str:
    """Turn the contents of a text file into a string whose lines end in ``"\\n"``.

    All syntax that the package reads is ASCII, so a legacy code page need not be guessed: read
    as Latin-1, its other bytes are harmless in comments and keep different names apart.
    """
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise file_error(path, "This is a binary file. Save it as plain text.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.translate(_INVISIBLE)
    if not text.strip():
        raise file_error(path, "The file is empty.")
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _ENCODING_OF_MARK.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    start = data[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return "utf-8"


def check_writable(path: PathLike) -> None:
    """Refuse a destination that cannot be written, before any work is spent on its contents."""
    folder = Path(os.path.realpath(path)).parent
    if os.path.isdir(path):
        raise file_error(path, "This is a folder. Name a file to write.")
    if not os.path.isdir(folder):
        raise file_error(path, "Its folder does not exist. Create that first.")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise file_error(path, "Cannot write it: Permission denied.")


def write_atomically(path: PathLike, data: bytes | Iterable[bytes]) -> None:
    """Replace a file in one step, so that no failure or interrupt leaves half of it."""
    destination = Path(os.path.realpath(path))
    draft = destination.with_name(f".nncp-{secrets.token_hex(8)}.tmp")
    try:
        try:
            with open(draft, "xb") as file:
                file.writelines([data] if isinstance(data, bytes) else data)
                file.flush()
                os.fsync(file.fileno())
            if destination.exists():
                shutil.copymode(destination, draft)
            os.replace(draft, destination)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise file_error(path, f"Cannot write it: {error.strerror}.") from None
