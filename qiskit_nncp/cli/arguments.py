"""The flags of the command line."""

from __future__ import annotations

import argparse
import math
import re
from collections.abc import Sequence
from dataclasses import fields
from importlib.metadata import version
from typing import Any

from qiskit_nncp.model.coupling import MAX_LOCATIONS
from qiskit_nncp.options import Options

_FILE_HELP = "a RevLib .real, OpenQASM 2, OpenQASM 3 or QPY file"
_EXIT_CODES = (
    "exit codes: 0 done, 1 failure, 2 bad input, 3 not proven under --require-optimal, "
    "4 the method does not fit the limits, 130 interrupted"
)


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the command line. ``command`` names the module that runs it."""
    parser = argparse.ArgumentParser(
        prog="nncp",
        description="Route quantum circuits for the fewest SWAPs or gates, or the least depth or "
        "error, with a lower bound.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"nncp {version('qiskit-nncp')}")
    commands = parser.add_subparsers(dest="command", required=True)

    route = _add_command(commands, "route", "Route a circuit, or many, on a device.")
    route.add_argument("files", metavar="FILE", nargs="+", help=_FILE_HELP)
    _add_destination_flags(route)
    solver = _add_solver_flags(route)
    solver.add_argument(
        "--initial-layout",
        type=_indices,
        metavar="LIST",
        help="start qubit 0, 1, 2 ... on these physical qubits, as in 4,0,2 (default: choose)",
    )

    compare = _add_command(commands, "compare", "Compare with Qiskit's SABRE at level 3.")
    compare.add_argument("files", metavar="FILE", nargs="+", help=_FILE_HELP)
    _add_solver_flags(compare, without=("qubits", "final_layout", "partial_layout"))

    inspect = _add_command(commands, "inspect", "Show the symmetry reduction, without solving.")
    inspect.add_argument("file", metavar="FILE", help=_FILE_HELP)

    summary = "Compile every solver now, as for a container image or a cluster's workers."
    commands.add_parser("warm-up", help=summary, description=summary).set_defaults(
        command="warm_up"
    )

    arguments = parser.parse_args(argv)
    if arguments.command == "route":
        if arguments.out_dir is not None:
            arguments.command = "sweep"
        elif len(arguments.files) > 1:
            route.error("several files need --out-dir DIR, a folder for the routed circuits")
        elif arguments.jobs is not None or arguments.scheduler is not None:
            route.error("--jobs and --scheduler share out files, and need --out-dir DIR")
    return arguments


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given. The others keep the library's defaults."""
    given = Options.among(vars(arguments))
    return {name: value for name, value in given.items() if value is not None}


def _add_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    # With abbreviations, every new flag could break somebody's script.
    command = commands.add_parser(
        name, help=summary, description=summary, epilog=_EXIT_CODES, allow_abbrev=False
    )
    command.add_argument(
        "-d",
        "--device",
        required=True,
        help="line:8, ring:8, star:24, biclique:2x6, grid:4x5, heavy-hex:3, a fake backend such "
        "as fake_fez, or a file: edges, a matrix, IBM calibration CSV or Braket JSON",
    )
    command.add_argument(
        "--decompose",
        choices=("paper", "qiskit"),
        default="paper",
        help="how the wide gates of a .real file become two-qubit gates (default: paper); "
        "other formats always use Qiskit's synthesis",
    )
    command.add_argument("--json", action="store_true", help="print JSON instead of text")
    return command


def _add_destination_flags(route: argparse.ArgumentParser) -> None:
    destination = route.add_mutually_exclusive_group()
    destination.add_argument(
        "-o", "--output", metavar="OUT", help="write the routed circuit: .qasm, .qasm3 or .qpy"
    )
    destination.add_argument(
        "--out-dir",
        metavar="DIR",
        help="write each routed circuit here under its input's name, with summary.csv; what is "
        "there already from the same input, device and options is not routed again",
    )
    workers = route.add_mutually_exclusive_group()
    workers.add_argument(
        "--jobs", type=_count, metavar="N", help="with --out-dir: route in N local processes"
    )
    workers.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="with --out-dir: route on the Dask cluster at this address, such as tcp://HOST:8786",
    )


def _add_solver_flags(command: argparse.ArgumentParser, without: tuple[str, ...] = ()) -> Any:
    solver = command.add_argument_group("solver")
    forms: dict[str, dict[str, Any]] = {
        "bridges": {"action": argparse.BooleanOptionalAction},
        "method": {"metavar": "METHOD"},
        "effort": {"type": _amount},
        "time_limit": {"type": _amount, "metavar": "SECONDS"},
        "max_memory": {"type": _size, "metavar": "SIZE"},
        "seed": {"type": int, "default": 0},
        "threads": {"type": int, "metavar": "N"},
        "require_optimal": {"action": "store_true"},
        "qubits": {"type": _indices, "metavar": "LIST"},
        "final_layout": {"type": _final_layout, "metavar": "initial|LIST"},
        "partial_layout": {"type": _partial_layout, "metavar": "PAIRS"},
    }
    examples = {
        "max_memory": " As in 500M or 2G.",
        "qubits": " As in 0-7,9.",
        "final_layout": " As in 4,0,2.",
        "partial_layout": " As in 0:5,3:7.",
    }
    for option in fields(Options):
        if option.name not in ("progress", *without):
            choices = option.metadata["choices"]
            solver.add_argument(
                "--" + option.name.replace("_", "-"),
                help=option.metadata["meaning"].replace('"', "") + examples.get(option.name, ""),
                **forms.get(option.name, {}) | ({"choices": choices} if choices else {}),
            )
    return solver


def _count(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text.strip()):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)


def _amount(text: str) -> float:
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not amount >= 0:
        raise argparse.ArgumentTypeError(f"expected a number, zero or more, not {text!r}")
    return amount


def _size(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]+)?) *(?:([KMGT])I?)?B?", text.strip().upper())
    if not match:
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 2G, not {text!r}")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


def _final_layout(text: str) -> str | list[int]:
    try:
        return text if text == "initial" else _indices(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected initial, or qubits such as 4,0,2 or 0-7, not {text!r}"
        ) from None


def _partial_layout(text: str) -> dict[int, int]:
    location_of_qubit: dict[int, int] = {}
    for part in re.split(r"[,\s]+", re.sub(r"\s*:\s*", ":", text.strip("{} "))):
        if not (match := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", part)):
            raise argparse.ArgumentTypeError(f"expected pairs such as 0:5,3:7, not {text!r}")
        if int(match[1]) in location_of_qubit:
            raise argparse.ArgumentTypeError(f"qubit {match[1]} is placed twice in {text!r}")
        location_of_qubit[int(match[1])] = int(match[2])
    return location_of_qubit


def _indices(text: str) -> list[int]:
    indices: list[int] = []
    for part in re.split(r"[,\s]+", text.strip("[] ")):
        match = re.fullmatch(r"([0-9]+)(?:-([0-9]+))?", part)
        if not match or not int(match[1]) <= int(match[2] or match[1]) < MAX_LOCATIONS:
            raise argparse.ArgumentTypeError(f"expected qubits such as 4,0,2 or 0-7, not {text!r}")
        indices.extend(range(int(match[1]), int(match[2] or match[1]) + 1))
    return indices
