"""A Qiskit router for the fewest SWAPs or gates, with proofs, or the least depth or error."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qiskit_nncp.errors import (
        InputError,
        Interrupted,
        LimitError,
        NNCPError,
        NotProvenError,
        UnprovenWarning,
    )
    from qiskit_nncp.inspection import Inspection, inspect_instance
    from qiskit_nncp.progress import show_progress
    from qiskit_nncp.solution import Progress, Solution, Step
    from qiskit_nncp.solver import solve
    from qiskit_nncp.sweeps.sweep import route_files
    from qiskit_nncp.transpiler.preset import generate_nncp_pass_manager
    from qiskit_nncp.transpiler.swap_pass import NNCPSwap

__all__ = [
    "InputError",
    "Inspection",
    "Interrupted",
    "LimitError",
    "NNCPError",
    "NNCPSwap",
    "NotProvenError",
    "Progress",
    "Solution",
    "Step",
    "UnprovenWarning",
    "generate_nncp_pass_manager",
    "inspect_instance",
    "route_files",
    "show_progress",
    "solve",
]

# Every `transpile` imports every installed plugin, so a name is loaded only when it is used.
_MODULE_OF = {
    "InputError": "errors",
    "Inspection": "inspection",
    "Interrupted": "errors",
    "LimitError": "errors",
    "NNCPError": "errors",
    "NNCPSwap": "transpiler.swap_pass",
    "NotProvenError": "errors",
    "Progress": "solution",
    "Solution": "solution",
    "Step": "solution",
    "UnprovenWarning": "errors",
    "generate_nncp_pass_manager": "transpiler.preset",
    "inspect_instance": "inspection",
    "route_files": "sweeps.sweep",
    "show_progress": "progress",
    "solve": "solver",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
