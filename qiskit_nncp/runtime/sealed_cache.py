"""numba's disk cache, where a damaged or unwritable file only means compiling again.

This leans on private names. Where one is gone, importing the module or making a cache raises, and
`jit` uses the public cache instead.
"""

from __future__ import annotations

import contextlib
import pickle
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from qiskit_nncp.runtime.turns import in_turn


class SealedCache(FunctionCache):
    """The cache of one kernel. What was saved under another ``stamp`` is stale."""

    def __init__(self, function: Any, stamp: int) -> None:
        super().__init__(function)
        files = self._cache_file
        save, load, _ = files.save, files.load, files._source_stamp  # Each must be there.
        files._source_stamp = self._stamp = stamp
        files.save = lambda key, data: save(key, self._sealed(key, dumps(data)))
        files.load = lambda key: self._unsealed(key, load(key))
        # The public `load_overload` would first import all that numba can compile, SciPy included.
        # Loading needs only its runtime.
        self._start_runtime, self._load = rtsys.initialize, self._load_overload
        self._lock_file = Path(self.cache_path, f"{function.__module__}.{function.__name__}.lock")
        self._stored: Any = None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            self._start_runtime(target_context)
            self._stored = self._load(sig, target_context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None
        return self._stored

    def save_overload(self, sig: Any, data: Any) -> None:
        if data is not self._stored:
            self._stored = data
            with contextlib.suppress(Exception):
                super().save_overload(sig, data)

    def once(self, sig: Any, target_context: Any, compile_anew: Callable[[], Any]) -> Any:
        """Compile and save a kernel or, if another process is doing so, wait and load it."""
        with in_turn(self._lock_file):
            result = self.load_overload(sig, target_context) or compile_anew()
            self.save_overload(sig, result)
        return result

    def _sealed(self, key: Any, payload: bytes) -> tuple[int, bytes]:
        # Damaged machine code would crash the process. So would that of another source or
        # signature, which numba's index points to if a process ends between its two writes.
        return zlib.crc32(payload, zlib.crc32(repr(key).encode(), self._stamp)), payload

    def _unsealed(self, key: Any, sealed: tuple[int, bytes] | None) -> Any:
        if sealed is None or sealed != self._sealed(key, sealed[1]):
            return None
        return pickle.loads(sealed[1])
