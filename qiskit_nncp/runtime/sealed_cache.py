"""numba's disk cache, where a damaged or unwritable file only means compiling again.

This leans on private names. Where one is gone, importing the module or making a cache raises, and
`jit` uses the public cache instead.
"""

from __future__ import annotations

import contextlib
import pickle
import zlib
from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


class SealedCache(FunctionCache):
    """The cache of one kernel.

    Args:
        function: The kernel, as written.
        stamp: Gives a value that changes with the source of its helpers. numba watches only the
            kernel's own file.
    """

    def __init__(self, function: Any, stamp: Callable[[], int]) -> None:
        super().__init__(function)
        key_of, save, load = self._index_key, self._cache_file.save, self._cache_file.load
        self._index_key: Any = lambda *arguments: (key_of(*arguments), stamp())
        # Damaged machine code would crash the process, so each file carries a checksum.
        self._cache_file.save = lambda key, data: save(key, _sealed(data))
        self._cache_file.load = lambda key: _unsealed(load(key))
        # The public `load_overload` would first import all that numba can compile, SciPy included.
        # Loading needs only its runtime.
        self._start_runtime, self._load = rtsys.initialize, self._load_overload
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


def _sealed(data: Any) -> tuple[int, bytes]:
    payload = dumps(data)
    return zlib.crc32(payload), payload


def _unsealed(sealed: tuple[int, bytes] | None) -> Any:
    return pickle.loads(sealed[1]) if sealed and zlib.crc32(sealed[1]) == sealed[0] else None
