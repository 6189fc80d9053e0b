"""A Dask cluster as an executor, for the command line. Only this module imports the extra."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, wait
from contextlib import contextmanager, suppress
from typing import Any

from qiskit_nncp.errors import InputError

CONNECT_SECONDS = 5.0


@contextmanager
def dask_executor(address: str, tell: Callable[[str], None]) -> Iterator[Executor]:
    """Connect to a scheduler, and ``tell`` the user if it has no workers."""
    if not address.strip():  # Dask would look for a scheduler elsewhere, or start one.
        raise InputError("The scheduler's address is empty. It looks like tcp://HOST:8786.")
    client, has_workers = _connect(_client_class(), address)
    try:
        if not has_workers:
            tell(f"The scheduler has no workers yet. Waiting for: dask worker {address}")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # That is a large circuit.
            # A pure task would share its key, and its fate, with that of another client.
            yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):
            client.close()  # The scheduler then drops the tasks that have not started.


def _client_class() -> Any:
    try:
        import distributed
    except ImportError:
        extra = "pip install 'qiskit-nncp[dask]'"
        raise InputError(f"A Dask cluster needs an extra: {extra}.") from None
    # Dask logs tracebacks, even after closing, for failures that the sweep reports itself.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).handlers = [logging.NullHandler()]

    class Client(distributed.Client):
        def __del__(self) -> None:
            """Dask's own would wait 10 s for a client that failed to start, and then raise."""

    return Client


def _connect(client_class: Any, address: str) -> tuple[Any, bool]:
    attempt: Future[tuple[Any, bool]] = Future()

    def connect() -> None:
        try:
            client = client_class(address, timeout=CONNECT_SECONDS, set_as_default=False)
            attempt.set_result((client, bool(client.nthreads())))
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
