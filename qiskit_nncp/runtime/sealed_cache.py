"""numba's disk cache, where a damaged or unwritable file only means compiling again.

This leans on private names, so it is used only on the versions in `numba_versions`.
"""

from __future__ import annotations

import contextlib
import logging
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from qiskit_nncp.runtime.file_lock import file_lock

_log = logging.getLogger(__name__)


class SealedCache(FunctionCache):
    """The cache of one kernel. What was saved under another ``stamp`` is stale."""

    def __init__(self, function: Any, stamp: int) -> None:
        super().__init__(function)
        files = self._cache_file
        self._write, self._read = files.save, files.load
        files._source_stamp = self._stamp = stamp
        files.save, files.load = self._save_sealed, self._load_sealed
        self._lock_file = Path(self.cache_path, f"{function.__module__}.{function.__name__}.lock")
        self._stored: Any = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The public method would first import all that numba can compile, SciPy included.
        # Loading needs only its runtime.
        rtsys.initialize(target_context)
        self._stored = self._load_overload(sig, target_context)
        return self._stored

    def save_overload(self, sig: Any, data: Any) -> None:
        if data is not self._stored:
            self._stored = data
            super().save_overload(sig, data)

    def once(self, sig: Any, target_context: Any, compile_anew: Callable[[], Any]) -> Any:
        """Compile and save a kernel or, if another process is doing so, wait and load it."""
        with file_lock(self._lock_file):
            result = self.load_overload(sig, target_context) or compile_anew()
            self.save_overload(sig, result)
        return result

    def _sealed(self, key: Any, payload: bytes) -> tuple[int, bytes]:
        # Damaged machine code would crash the process. So would that of another source or
        # signature, which numba's index points to if a process ends between its two writes.
        return zlib.crc32(payload, zlib.crc32(repr(key).encode(), self._stamp)), payload

    def _save_sealed(self, key: Any, data: Any) -> None:
        sealed = self._sealed(key, dumps(data))
        try:
            self._write(key, sealed)
        except Exception:  # The disk is full, or holds a damaged index that cannot be replaced.
            _log.info("A kernel cannot be kept in %s.", self.cache_path, exc_info=True)

    def _load_sealed(self, key: Any) -> Any:
        try:
            sealed = self._read(key)
            is_whole = sealed is not None and sealed == self._sealed(key, sealed[1])
        except Exception:  # Unpickling damaged bytes can raise anything.
            _log.info("A damaged file in %s is replaced.", self.cache_path, exc_info=True)
            with contextlib.suppress(OSError):
                self.flush()
            return None
        return pickle.loads(sealed[1]) if is_whole else None
