"""The stage plugins behind ``routing_method="nncp"`` and ``layout_method="nncp"``.

Every ``transpile`` imports this module, so it imports the rest of the package only on use.
"""

from __future__ import annotations

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

_DEFAULT_LEVEL = 2


class NNCPRoutingPlugin(PassManagerStagePlugin):
    """Route with the fewest SWAPs, and choose the layout unless the user did."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Build the routing stage."""
        from qiskit_nncp.transpiler.stages import routing_stage

        level = _DEFAULT_LEVEL if optimization_level is None else optimization_level
        return routing_stage(pass_manager_config, level)


class NNCPLayoutPlugin(PassManagerStagePlugin):
    """Choose the layout with the fewest SWAPs, and insert them unless another router is named."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Build the layout stage."""
        from qiskit_nncp.transpiler.stages import layout_stage

        level = _DEFAULT_LEVEL if optimization_level is None else optimization_level
        return layout_stage(pass_manager_config, level)
