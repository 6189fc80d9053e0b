"""Devices by name, or from a file."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

from qiskit.transpiler import CouplingMap, Target

from qiskit_nncp.devices.description import MAX_EDGES, Description, working_coupling_map
from qiskit_nncp.devices.device_files import read_device_file
from qiskit_nncp.errors import InputError
from qiskit_nncp.model.coupling import MAX_LOCATIONS, CouplingGraph, Pair, as_coupling_graph
from qiskit_nncp.runtime.files import PathLike


def load_device(device: PathLike) -> CouplingMap:
    """Return the coupling map of a named device, or of one in a file.

    Args:
        device: ``"line:8"``, ``"ring:8"``, ``"star:24"`` (with qubit 0 in the centre),
            ``"biclique:2x6"``, ``"grid:4x5"``, ``"heavy-hex:3"`` (the code distance), one of IBM's
            fake backends such as ``"fake_fez"``, or the path of an edge list, adjacency matrix,
            IBM calibration CSV or Braket device JSON.

    Returns:
        A map with every edge in both directions. Couplers that do not work (error 1) are left out.

    Raises:
        InputError: If the name is unknown, or the file malformed or ambiguous.
    """
    found = _find(os.fspath(device))
    graph = found.graph() if isinstance(found, Description) else as_coupling_graph(found)
    return working_coupling_map(graph)


def load_target(device: PathLike) -> Target:
    """Return a named device, or one in a file, as a Target with all that is known of it.

    Args:
        device: A name or a path, as for :func:`load_device`.

    Returns:
        A Target with the qubits and couplers of :func:`load_device`. It has the error rates,
        durations, T1 and T2 that the source gives, with times in seconds and ``None`` for an
        unknown value. A device that is only a graph gets ``cx`` in both directions.

    Raises:
        InputError: If the name is unknown, or the file malformed or ambiguous.

    Warns:
        UserWarning: If the file has rates or times that cannot be read, and are left out.
    """
    return _as_target(_find_and_warn(os.fspath(device)))


def load_hardware(device: PathLike) -> Target | CouplingMap:
    """Return the Target of :func:`load_target`, or a coupling map for a device without calibration.

    A coupling map does not restrict the circuit's gates, of which such a device says nothing.
    """
    found = _find_and_warn(os.fspath(device))
    if isinstance(found, Description) and not found.is_calibrated:
        found = found.graph()
    return working_coupling_map(found) if isinstance(found, CouplingGraph) else _as_target(found)


def _as_target(found: CouplingGraph | Description | Target) -> Target:
    if isinstance(found, CouplingGraph):
        found = Description.of_edges(found.edges, found.size)
    return found.target() if isinstance(found, Description) else _without_dead_couplers(found)


def _find_and_warn(device: str) -> CouplingGraph | Description | Target:
    found = _find(device)
    if isinstance(found, Description) and found.doubt:
        warnings.warn(f"{device}, {found.doubt}", stacklevel=3)
    return found


def _find(device: str) -> CouplingGraph | Description | Target:
    name = device.strip().lower()
    family, colon, sizes = name.partition(":")
    family = re.sub(r"heavy_?hex", "heavy-hex", family)
    if colon and family in _FAMILIES:
        return _family_member(family, sizes)
    if os.path.exists(device):
        return read_device_file(device)
    if re.fullmatch(r"fake[\w-]+", name):
        return _fake_backend(name)
    examples = ", ".join(f"{known}:{entry.example}" for known, entry in _FAMILIES.items())
    raise InputError(
        f"{device!r} is neither a file nor a known device. Names look like {examples} or fake_fez."
    )


def _line(size: int) -> Iterable[Pair]:
    return ((x, x + 1) for x in range(size - 1))


def _ring(size: int) -> Iterable[Pair]:
    if size < 3:
        raise InputError(f"A ring needs 3 qubits or more. Use line:{size}.")
    return ((x, (x + 1) % size) for x in range(size))


def _star(size: int) -> Iterable[Pair]:
    return ((0, leaf) for leaf in range(1, size))


def _biclique(left: int, right: int) -> Iterable[Pair]:
    if left * right > MAX_EDGES:
        raise InputError(f"That biclique has more than the limit of {MAX_EDGES:,} edges.")
    return product(range(left), range(left, left + right))


def _grid(rows: int, columns: int) -> Iterable[Pair]:
    return CouplingMap.from_grid(rows, columns).get_edges()


def _heavy_hex(distance: int) -> Iterable[Pair]:
    if distance % 2 == 0:
        raise InputError("heavy-hex takes an odd code distance: 3 has 19 qubits, and 5 has 57.")
    return CouplingMap.from_heavy_hex(distance).get_edges()


class _Family(NamedTuple):
    example: str
    num_qubits: Callable[..., int]
    edges: Callable[..., Iterable[Pair]]


_FAMILIES = {
    "line": _Family("8", lambda size: size, _line),
    "ring": _Family("8", lambda size: size, _ring),
    "star": _Family("24", lambda size: size, _star),
    "biclique": _Family("2x6", lambda left, right: left + right, _biclique),
    "grid": _Family("4x5", lambda rows, columns: rows * columns, _grid),
    "heavy-hex": _Family("3", lambda d: (5 * d * d - 2 * d - 1) // 2, _heavy_hex),
}


def _family_member(name: str, written: str) -> CouplingGraph:
    family = _FAMILIES[name]
    parts = [part.strip() for part in re.split("[x×]", written)]
    well_formed = all(re.fullmatch("[1-9][0-9]{0,17}", part) for part in parts)
    if not well_formed or len(parts) != len(family.example.split("x")):
        raise InputError(f"{written!r} is not a size of a {name}. Write {name}:{family.example}.")
    sizes = [int(part) for part in parts]
    num_qubits = family.num_qubits(*sizes)
    if num_qubits > MAX_LOCATIONS:
        raise InputError(
            f"{name}:{written} has {num_qubits:,} qubits, and the limit is {MAX_LOCATIONS:,}."
        )
    return CouplingGraph.from_edges(family.edges(*sizes), num_qubits)


def _fake_backend(name: str) -> Target:
    try:
        from qiskit_ibm_runtime import fake_provider
    except ImportError:
        raise InputError("IBM's fake backends need: pip install qiskit-ibm-runtime.") from None
    backends = {
        _place(class_name): backend
        for class_name, backend in vars(fake_provider).items()
        if getattr(backend, "backend_name", None)
    }
    if _place(name) not in backends:
        known = ", ".join(f"fake_{place}" for place in sorted(backends))
        raise InputError(f"There is no backend {name!r}. The fake backends are {known}.")
    with warnings.catch_warnings():
        # Some warn that their error rates are not real, which a fake backend does not promise.
        warnings.simplefilter("ignore")
        return backends[_place(name)]().target


def _place(name: str) -> str:
    """Reduce both ``fake_manila`` and ``FakeManilaV2`` to ``manila``."""
    return re.sub("[_-]", "", name.lower()).removeprefix("fake").removesuffix("v2")


def _without_dead_couplers(target: Target) -> Target:
    settings = ("description", "num_qubits", "dt", "qubit_properties", "concurrent_measurements")
    timing = ("granularity", "min_length", "pulse_alignment", "acquire_alignment")
    working = Target(**{name: getattr(target, name) for name in (*settings, *timing)})
    for name in target:
        operation = target.operation_from_name(name)
        kept = {
            qubits: properties
            for qubits, properties in target[name].items()
            if len(qubits or ()) != 2 or (getattr(properties, "error", None) or 0) < 1
        }
        if isinstance(operation, type):  # Control flow, on any qubits.
            working.add_instruction(operation, name=name)
        elif kept:
            working.add_instruction(operation, kept, name=name)
    return working
