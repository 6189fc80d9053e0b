"""The versions of numba on which its private parts are used. This module does not import numba."""

from __future__ import annotations

import os

CHECKED_VERSIONS = {"0.60.0", "0.67.0", "0.68.0", "0.68.1"}
"""The versions on which ``python -m benchmarks.compilers`` has found that every kernel gives the
same results under `compiler` as under numba's public compiler. Add no version without that run."""


def allows_private_compiler(numba_version: str) -> bool:
    """Whether `compiler` and `sealed_cache` may be used with this version and these settings."""
    # Only numba's own compiler adds bounds checks and debugging information.
    asking_for_public = ("NNCP_PUBLIC_COMPILER", "NUMBA_BOUNDSCHECK", "NUMBA_DEBUGINFO")
    is_refused = any(os.environ.get(name, "") not in ("", "0") for name in asking_for_public)
    return numba_version in CHECKED_VERSIONS and not is_refused
