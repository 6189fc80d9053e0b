"""A file lock, so that one process does a job and the others find it done."""

from __future__ import annotations

import contextlib
import errno
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

LONGEST_WAIT = 60.0
"""The seconds to wait for a lock. A process that holds it for longer may have been suspended."""


@contextlib.contextmanager
def file_lock(lock_file: Path) -> Iterator[None]:
    """Wait until no other process is in such a block. Where files cannot be locked, go ahead."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            file, deadline = (
                stack.enter_context(lock_file.open("ab")),
                time.monotonic() + LONGEST_WAIT,
            )
            while not _try_to_lock(file) and time.monotonic() < deadline:
                time.sleep(0.02)
        yield


def _try_to_lock(file: IO[bytes]) -> bool:
    """Try once. The lock ends with the file or the process, and no forked child inherits it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        raise
    return True
