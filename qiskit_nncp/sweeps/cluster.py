"""A Dask cluster as an executor. Only this module imports the extra ``distributed``."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from qiskit_nncp.errors import InputError

CONNECT_SECONDS = 5.0


@contextmanager
def dask_executor(address: str, tell: Callable[[str], None]) -> Iterator[Executor]:
    """Connect to a scheduler, and ``tell`` the user if it has no workers."""
    if not address.strip():  # Dask would look for a scheduler elsewhere, or start one.
        raise InputError("The scheduler's address is empty. It looks like tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A Dask cluster needs an extra: pip install 'qiskit-nncp[dask]'."
        ) from None
    with _quietly():
        client = _connect(Client, address)
        try:
            if not client.nthreads():
                tell(f"The scheduler has no workers yet. Waiting for: dask worker {address}")
            # A pure task would share its key, and its fate, with that of another client.
            yield client.get_executor(pure=False)
        finally:
            client.close()  # The scheduler then drops the tasks that have not started.


def _connect(client_class: Any, address: str) -> Any:
    attempt: Future[Any] = Future()

    def connect() -> None:
        try:
            attempt.set_result(client_class(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:
            attempt.set_exception(error)

    # Dask's own timeout does not cover a server that accepts the call and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    if wait([attempt], CONNECT_SECONDS * 1.2).not_done:
        cause = "it does not answer"
    elif error := attempt.exception():
        cause = str(error).rstrip(".") or type(error).__name__
    else:
        return attempt.result()
    raise InputError(
        f"Cannot reach a Dask scheduler at {address}: {cause}. Check that `dask scheduler` is "
        "running, and give the address that it prints, such as tcp://HOST:8786."
    )


@contextmanager
def _quietly() -> Iterator[None]:
    """Hold back Dask's tracebacks for failures that the sweep reports in its own words."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # That is a large circuit.
            yield
    finally:
        logger.setLevel(level)
