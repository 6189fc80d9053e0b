"""The client's side of a sweep: it reads the inputs, hands them out, and writes what comes back."""

from __future__ import annotations

import os
import pickle
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, Literal, NamedTuple

from qiskit_nncp.circuits.loading import Source, bundle_source
from qiskit_nncp.errors import InputError, NNCPError
from qiskit_nncp.options import as_index
from qiskit_nncp.runtime.files import PathLike, check_writable
from qiskit_nncp.sweeps.executors import (
    InThisThread,
    capacity,
    may_be_another_tasks_fault,
    submit_anew,
)
from qiskit_nncp.sweeps.job import Outcome, route_file, software
from qiskit_nncp.sweeps.out_dir import OutDir, identity, output_name
from qiskit_nncp.sweeps.settings import Settings
from qiskit_nncp.sweeps.summary import Row, Summary, row_of

_POLL_SECONDS = 1.0
_KILLS_WORKERS = (
    "Its workers died, also when it was the only file with them. If memory ran out, give them "
    "more, or use a lower max_memory."
)


def route_files(
    files: Iterable[PathLike],
    device: Any,
    out_dir: PathLike,
    executor: Executor | None = None,
    *,
    decompose: Literal["paper", "qiskit"] = "paper",
    initial_layout: Iterable[int] | None = None,
    max_pending: int | None = None,
    on_row: Callable[[Row], object] | None = None,
    **options: Any,
) -> Counter[str]:
    """Route circuit files into a folder, and list them in its ``summary.csv``.

    A file that fails gets its row, and the others are still routed. One that an earlier call
    routed into the folder, from the same input, device and options, is not routed again.

    Args:
        files: RevLib, OpenQASM or QPY files. Each is written under its own name.
        device: A name such as ``"line:8"``, a file of edges, or what :class:`.NNCPSwap` accepts.
        out_dir: The folder, which is made if it is missing.
        executor: Any ``concurrent.futures.Executor``; for Dask, ``client.get_executor()``. Its
            workers need no disk, and it is left open. ``None`` routes here, a file at a time.
        decompose: As for :func:`.read_circuit`.
        initial_layout: The physical qubits on which qubit 0, 1, 2 ... of every circuit start.
        max_pending: The most files that are with the executor at once. By default two for each
            of its workers, or 64 if their number cannot be found.
        on_row: Called with each row of the summary, as a dictionary, when it is known.
        **options: The options of :class:`.NNCPSwap`, but for ``progress``. With an executor,
            ``threads`` is 1 by default.

    Returns:
        The number of files with each status, such as ``{"routed": 998, "bad_input": 2}``.

    Raises:
        InputError: Before any work: for a bad device or option, two inputs with one output name,
            or an output that would replace an input.
        NNCPError: If the executor as a whole stops working. The results so far are kept.
    """
    if executor is not None and not hasattr(executor, "shutdown"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    if hasattr(executor, "get_executor"):  # A Dask client looks like one, but its futures differ.
        raise InputError("executor is a Dask client. Pass client.get_executor() instead.")
    if max_pending is not None and as_index(max_pending, "max_pending") == 0:
        raise InputError("max_pending must be at least 1.")
    settings = Settings.checked(device, options, decompose, initial_layout)
    device_files = [device] if isinstance(device, str | os.PathLike) else []
    sweep = Sweep(files, settings, out_dir, also_read=device_files)
    with sweep.opened(on_row) as summary:
        sweep.run(executor, max_pending)
    return +summary.counts


class _Task(NamedTuple):
    """An input for the executor: its number, its record, and the arguments of `route_file`."""

    number: int
    record: Path
    arguments: tuple[str, bytes, bytes, str]
    is_alone: bool = False


class Sweep:
    """Inputs and a folder that are known not to clash. Nothing is written until it is opened.

    Args:
        also_read: Other files that must not be replaced.
        reword: Rephrases the messages of the library, for a caller that has other names for things.
    """

    def __init__(
        self,
        files: Iterable[PathLike],
        settings: Settings,
        out_dir: PathLike,
        also_read: Iterable[PathLike] = (),
        reword: Callable[[str], str] = str,
    ) -> None:
        if isinstance(files, str | os.PathLike):
            raise InputError(f"files must list paths. For one file, write [{files!r}].")
        if not os.fspath(out_dir):
            raise InputError("The name of the output folder is empty.")
        self.inputs = [os.fspath(file) for file in files]
        self.folder = OutDir(out_dir, settings)
        self._settings, self._reword = settings, reword
        self._sent: dict[Future[Outcome], _Task] = {}
        self._to_retry_alone: list[_Task] = []
        self.folder.check_names(self.inputs)
        self._refuse_to_replace(chain(self.inputs, also_read, self._included_files()))

    def _refuse_to_replace(self, paths: Iterable[PathLike]) -> None:
        replaced = self.folder.replaced_by(self.inputs)
        for path in paths:
            if name := replaced.get(identity(path)):
                raise InputError(
                    f"The output {self.folder.path / name} would replace the input {path}. "
                    "Choose another folder for the outputs."
                )

    def _included_files(self) -> Iterator[Path]:
        if self.folder.path.exists():
            for _, source in self._sources_at_hand():
                yield from (Path(source.path).parent / name for name, _ in source.includes)

    def _sources_at_hand(self) -> Iterator[tuple[int, Source]]:
        """Read ahead. A pipe can be read only once, and a bad file is reported in its turn."""
        for number, path in enumerate(self.inputs):
            try:
                if os.path.isfile(path):
                    yield number, bundle_source(path)
            except InputError:
                continue

    @contextmanager
    def opened(self, on_row: Callable[[Row], object] | None = None) -> Iterator[Summary]:
        """Make the folder, and take over what earlier runs left in it."""
        is_new = not self.folder.path.exists()
        self.folder.create()
        with tempfile.TemporaryFile(dir=self.folder.path) as spool:
            self._summary, self._on_row = Summary(self.folder.summary, self.inputs, spool), on_row
            for number, source in () if is_new else self._sources_at_hand():
                self._reuse(number, self.folder.record_of(source))
            yield self._summary

    def run(self, executor: Executor | None, max_pending: int | None = None) -> None:
        """Route what is missing. However this ends, the summary tells what was done."""
        try:
            self._summary.save_if_due()
            self._feed(executor, max_pending)
        finally:
            self._summary.save()
            for future in self._sent:
                future.cancel()

    def _feed(self, executor: Executor | None, max_pending: int | None) -> None:
        """Keep the executor busy with as few files as will do that, to bound the memory."""
        settings = self._settings
        if executor is not None and settings.options["threads"] is None:
            settings = settings._replace(options=settings.options | {"threads": 1})
        pickled, executor = pickle.dumps(settings), executor or InThisThread()
        room, next_count = 0, 0.0
        try:
            for number in filter(self._summary.is_pending, range(len(self.inputs))):
                self._send(number, executor, pickled)
                while True:
                    if time.monotonic() >= next_count:  # Workers may join a cluster at any time.
                        with _needing_the_executor():
                            room = max_pending or capacity(executor)
                        next_count = time.monotonic() + _POLL_SECONDS
                    self._receive(_POLL_SECONDS if len(self._sent) >= room else 0)
                    if len(self._sent) < room:
                        break
            while self._sent or self._to_retry_alone:
                if not self._sent:
                    self._submit(self._to_retry_alone.pop(0), executor)
                self._receive(_POLL_SECONDS)
        except BaseException:
            self._keep_what_has_arrived()
            raise

    def _send(self, number: int, executor: Executor, settings: bytes) -> None:
        path = self.inputs[number]
        name = output_name(path)
        try:
            source = bundle_source(path)
            check_writable(self.folder.path / name)
        except InputError as error:
            self._conclude(number, Outcome.of_error(error))
            return
        record = self.folder.record_of(source)
        if not self._reuse(number, record):
            arguments = (software(), settings, pickle.dumps(source), name)
            self._submit(_Task(number, record, arguments), executor)

    def _submit(self, task: _Task, executor: Executor) -> None:
        with _needing_the_executor():
            future = submit_anew(executor, route_file, *task.arguments)
        self._sent[future] = task

    def _receive(self, seconds: float) -> None:
        for future in wait(self._sent, seconds, FIRST_COMPLETED).done:
            if future.cancelled():
                raise _executor_lost("it cancelled a task")
            error = future.exception()
            if isinstance(error, KeyboardInterrupt):
                raise error
            if isinstance(error, BrokenExecutor):
                raise _executor_lost(error)
            if not may_be_another_tasks_fault(error):
                self._store(future, future.result() if error is None else Outcome.of_error(error))
            elif self._sent[future].is_alone or self._summary.counts["pending"] == 1:
                self._store(future, Outcome("failed", _KILLS_WORKERS))
            else:
                self._to_retry_alone.append(self._sent.pop(future)._replace(is_alone=True))
        self._summary.save_if_due()

    def _keep_what_has_arrived(self) -> None:
        for future in list(self._sent):
            if future.done() and not future.cancelled() and future.exception() is None:
                self._store(future, future.result())

    def _store(self, future: Future[Outcome], outcome: Outcome) -> None:
        number, record, *_ = self._sent[future]
        if outcome.report is not None:  # An error is not recorded, so it is tried again.
            try:
                self.folder.keep(record, output_name(self.inputs[number]), outcome)
            except InputError as error:
                outcome = outcome._replace(status="failed", error=str(error))
        del self._sent[future]
        self._conclude(number, outcome)

    def _reuse(self, number: int, record: Path) -> bool:
        if outcome := self.folder.recall(record, output_name(self.inputs[number])):
            self._conclude(number, outcome)
        return outcome is not None

    def _conclude(self, number: int, outcome: Outcome) -> None:
        path = self.inputs[number]
        row = row_of(file=path, status=outcome.status, seconds=outcome.seconds)
        row |= outcome.report or {}
        if outcome.error is None:
            row["output"] = output_name(path)
        else:
            row["error"] = self._message(path, outcome.error)
        self._summary.add(number, row)
        if self._on_row:
            self._on_row(row)

    def _message(self, path: str, error: str) -> str:
        is_named = error.startswith((f"{path}: ", f"{path}, "))
        message = path + self._reword(error.removeprefix(path) if is_named else f": {error}")
        if os.path.isfile(old := self.folder.path / output_name(path)):
            message += f" The file {old} is not from this run."
        return message


@contextmanager
def _needing_the_executor() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each kind of executor has its own.
        raise _executor_lost(error) from error


def _executor_lost(cause: object) -> NNCPError:
    return NNCPError(
        f"The workers or their scheduler were lost: {str(cause).rstrip('.')}. The results so far "
        "are kept. Run the sweep again for the rest."
    )
