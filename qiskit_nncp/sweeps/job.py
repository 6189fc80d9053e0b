"""A worker's job of routing one file. Bytes come in and go out, so a worker needs no disk."""

from __future__ import annotations

import pickle
import threading
import time
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

from qiskit_nncp.circuits.loading import Source, load_source
from qiskit_nncp.circuits.saving import encode_circuit
from qiskit_nncp.errors import InputError, LimitError, NNCPError
from qiskit_nncp.options import Options
from qiskit_nncp.solver import advice
from qiskit_nncp.sweeps.one_circuit import route_circuit
from qiskit_nncp.sweeps.settings import Settings
from qiskit_nncp.sweeps.summary import Status

# Reading OpenQASM swaps `sys.stderr` and the warning filters, which threads must not do at once.
_reading = threading.Lock()


class Outcome(NamedTuple):
    """The outcome of routing one input file.

    Attributes:
        status: In a word.
        error: Why there is no routed circuit.
        report: The report and both layouts, if a route was found.
        seconds: The worker's time for reading, routing and encoding.
        data: The contents of the routed file.
    """

    status: Status
    error: str | None = None
    report: dict[str, Any] | None = None
    seconds: float | None = None
    data: bytes | None = None

    @classmethod
    def of_error(cls, error: BaseException) -> Outcome:
        """Describe an error, whether or not it is one of this package's."""
        if isinstance(error, InputError):
            return cls("bad_input", str(error))
        if isinstance(error, NNCPError):
            return cls("limit" if isinstance(error, LimitError) else "failed", str(error))
        return cls("failed", f"{type(error).__name__}: {error}".removesuffix(": "))


@cache
def software() -> str:
    """Name the versions that the routed bytes depend on."""
    return f"qiskit-nncp {version('qiskit-nncp')} with Qiskit {version('qiskit')}"


def route_file(client_software: str, settings: bytes, source: bytes, name: str) -> Outcome:
    """Route a pickled `Source` under pickled `Settings`, for a file called ``name``.

    They come pickled so that they are opened only by the versions that made them, so that Dask
    does not search them for tasks, and so that a large device is pickled once for all files.
    """
    if client_software != software():
        cause = f"A worker has {software()}, but the client has {client_software}."
        return Outcome("failed", f"{cause} Install the same versions on both.")
    began = time.perf_counter()
    try:
        outcome = _route(pickle.loads(settings), pickle.loads(source), name)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Even a panic in Qiskit's Rust code costs only this file.
        outcome = Outcome.of_error(error)
    return outcome._replace(seconds=round(time.perf_counter() - began, 3))


def _route(settings: Settings, source: Source, name: str) -> Outcome:
    with _reading:
        circuit = load_source(source, decompose=settings.decompose)
    routed = route_circuit(circuit, settings.device, settings.options, settings.initial_layout)
    if routed.circuit is None:
        remedy = advice(routed.solution, Options(**settings.options))
        return Outcome("unproven", f"The route is not proven optimal. {remedy}", routed.report())
    with _reading:  # What is written is read back.
        data = encode_circuit(routed.circuit, name, routed.comments())
    return Outcome("routed", report=routed.report(), data=data)
