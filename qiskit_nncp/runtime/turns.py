"""Processes take turns at a job, so that one does it and the others find it done."""

from __future__ import annotations

import contextlib
import errno
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

PATIENCE = 60.0
"""Seconds. Whoever has the turn for longer may have been suspended."""


@contextlib.contextmanager
def in_turn(lock_file: Path) -> Iterator[None]:
    """Wait until no other process is in such a block. Where files cannot be locked, go ahead."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            file, deadline = stack.enter_context(lock_file.open("ab")), time.monotonic() + PATIENCE
            while not _try_to_lock(file) and time.monotonic() < deadline:
                time.sleep(0.02)
        yield


def _try_to_lock(file: IO[bytes]) -> bool:
    """The lock ends with the file or the process, and a forked child does not inherit it."""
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
