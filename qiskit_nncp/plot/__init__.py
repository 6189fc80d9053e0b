"""Pictures of routes, bounds and quotient graphs. They need the extra ``qiskit-nncp[plot]``."""

from qiskit_nncp.plot.bound_history import plot_bounds
from qiskit_nncp.plot.quotient_graph import plot_quotient_graph
from qiskit_nncp.plot.route_panels import plot_route

__all__ = ["plot_bounds", "plot_quotient_graph", "plot_route"]
