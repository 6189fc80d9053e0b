"""The stage plugins behind ``routing_method="nncp"``, ``layout_method="nncp"`` and the others.

Every ``transpile`` imports this module, so it imports the rest of the package only on use.
"""

from __future__ import annotations

from functools import cache

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

_DEFAULT_LEVEL = 2


@cache
def _start_compiling() -> None:
    """With an empty cache, the solvers compile while the first stages run."""
    from qiskit_nncp.runtime.precompile import start_early

    start_early()


class NNCPRoutingPlugin(PassManagerStagePlugin):
    """Route with the fewest SWAPs, and choose the layout unless the user did."""

    objective = "swaps"

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Build the routing stage."""
        _start_compiling()
        from qiskit_nncp.transpiler.stages import routing_stage

        level = _DEFAULT_LEVEL if optimization_level is None else optimization_level
        return routing_stage(pass_manager_config, level, self.objective)


class NNCPLayoutPlugin(PassManagerStagePlugin):
    """Choose the layout with the fewest SWAPs, and insert them unless another router is named."""

    objective = "swaps"

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Build the layout stage."""
        _start_compiling()
        from qiskit_nncp.transpiler.stages import layout_stage

        level = _DEFAULT_LEVEL if optimization_level is None else optimization_level
        return layout_stage(pass_manager_config, level, self.objective)


class GatesRoutingPlugin(NNCPRoutingPlugin):
    """Route for the fewest native two-qubit gates."""

    objective = "gates"


class DepthRoutingPlugin(NNCPRoutingPlugin):
    """Route for the least depth."""

    objective = "depth"


class ErrorRoutingPlugin(NNCPRoutingPlugin):
    """Route for the least error."""

    objective = "error"


class FidelityRoutingPlugin(NNCPRoutingPlugin):
    """Route for the best chance of success, with the decay of waiting qubits counted."""

    objective = "fidelity"


class GatesLayoutPlugin(NNCPLayoutPlugin):
    """Choose the layout for the fewest native two-qubit gates."""

    objective = "gates"


class DepthLayoutPlugin(NNCPLayoutPlugin):
    """Choose the layout for the least depth."""

    objective = "depth"


class ErrorLayoutPlugin(NNCPLayoutPlugin):
    """Choose the layout for the least error."""

    objective = "error"


class FidelityLayoutPlugin(NNCPLayoutPlugin):
    """Choose the layout for the best chance of success."""

    objective = "fidelity"
