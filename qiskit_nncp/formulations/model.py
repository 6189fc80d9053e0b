"""A linear program over the layered graph, and its solution by HiGHS."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from qiskit_nncp.errors import InputError, NNCPError
from qiskit_nncp.formulations import limits
from qiskit_nncp.formulations.network import Floats, Network
from qiskit_nncp.formulations.paper_instance import NO_ROUTE
from qiskit_nncp.formulations.support import walk_support
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import DEFAULT_MAX_MEMORY, Options
from qiskit_nncp.symmetry.orbits import QuotientLayer

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2

# SWAP counts are integers, so the solver's values only have to tell neighbouring ones apart.
_TOLERANCE = 0.1

# Dual simplex is fastest with the cheapest pricing rule, and presolve only doubles its time. It
# takes about one pivot for each constraint, so on large networks the interior point method wins.
_MAX_SIMPLEX_CONSTRAINTS = 15_000
_HIGHS_OPTIONS = {"presolve": False, "simplex_dual_edge_weight_strategy": "dantzig"}


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise ``cost @ x`` subject to ``matrix @ x == rhs`` and ``0 <= x <= upper``.

    There is a variable for each arc of the network. There is a constraint for each node, on what
    leaves it less what enters it.

    Attributes:
        name: The paper's name for it.
        network: The layered graph, with the tail and head of each arc.
        cost: The objective.
        matrix: The coefficients of the constraints.
        upper: The upper bounds, which may be infinite.
        weight: The flow in X that one unit of each variable stands for. So ``weight * x`` is an
            ordinary flow of one unit from the source to the sink.
    """

    name: str
    network: Network = field(repr=False)
    cost: Floats = field(repr=False)
    matrix: csc_array = field(repr=False)
    upper: Floats = field(repr=False)
    weight: Floats = field(repr=False)

    @property
    def num_variables(self) -> int:
        """The number of variables."""
        return len(self.cost)

    @property
    def num_constraints(self) -> int:
        """The number of constraints, not counting bounds."""
        return self.network.size

    @property
    def rhs(self) -> Floats:
        """The right-hand side: one unit leaves the source, and one enters the sink."""
        rhs = np.zeros(self.num_constraints)
        rhs[0], rhs[-1] = 1, -1
        return rhs

    def solve(
        self, *, max_memory: int = DEFAULT_MAX_MEMORY, time_limit: float | None = None
    ) -> SwapRoute:
        """Solve the model with HiGHS, and return a route with the fewest SWAPs.

        Raises:
            LimitError: If it needs more memory or time than is allowed.
            InputError: If there is no route.
            NNCPError: If HiGHS fails, or its solution does not prove the route optimal.
        """
        options = Options(max_memory=max_memory, time_limit=time_limit)
        reduced = isinstance(self.network.layer, QuotientLayer)
        limits.check_program(
            self.name, self.network.instance, limits.TO_SOLVE, options.max_memory, reduced=reduced
        )
        return self.solve_by(limits.Deadline(time_limit))

    def solve_by(self, deadline: limits.Deadline) -> SwapRoute:
        """Solve as :meth:`solve` does, for a caller that has checked the memory."""
        result = self._run_highs(deadline)
        route = self.route(result.x)
        swaps, bound = len(route.swaps), self.lower_bound(result.eqlin.marginals)
        if not (abs(swaps - result.fun) < _TOLERANCE and swaps - bound < _TOLERANCE):
            raise self._failure(
                f"its route has {swaps} SWAPs, but its value is {result.fun:g} and its dual "
                f"proves {bound:g}"
            )
        return route

    def route(self, x: Floats) -> SwapRoute:
        """Recover a route from an optimal solution, which may be fractional or from any solver."""
        return self.network.route(walk_support(self.network, self.weight * x))

    def lower_bound(self, dual: Floats) -> float:
        """Return the bound on the SWAPs that a value for each constraint proves.

        It holds for any values, so it does not rest on the solver's tolerances: a path costs
        ``rhs @ dual`` plus its reduced costs, and a shortest path uses no arc twice.
        """
        reduced_cost = (self.cost - self.matrix.T @ dual) / self.weight
        return float(self.rhs @ dual + np.minimum(reduced_cost, 0).sum())

    def _run_highs(self, deadline: limits.Deadline) -> Any:
        deadline.check()
        result = linprog(
            self.cost,
            A_eq=self.matrix,
            b_eq=self.rhs,
            bounds=np.column_stack([np.zeros_like(self.upper), self.upper]),
            method="highs-ds" if self.num_constraints <= _MAX_SIMPLEX_CONSTRAINTS else "highs-ipm",
            options={"time_limit": deadline.remaining, **_HIGHS_OPTIONS},
        )
        if result.status == _OPTIMAL:
            return result
        if result.status == _OUT_OF_TIME and math.isfinite(deadline.time_limit):
            raise deadline.error()
        if result.status == _INFEASIBLE and not self.network.has_path():
            raise InputError(NO_ROUTE)
        raise self._failure(result.message.rstrip(". "))

    def _failure(self, cause: str) -> NNCPError:
        return NNCPError(
            f"HiGHS failed on {self.name}, whose coefficients reach {self.weight.max():.3g}: "
            f'{cause}. Use method="wavefront", which computes in integers.'
        )


@dataclass(frozen=True, eq=False)
class FlowModel(Model):
    """A generalized network flow problem. ``cost`` is the paper's w.

    Attributes:
        multiplier: The paper's p: how much enters each arc's head for a unit that leaves its tail.
    """

    multiplier: Floats = field(repr=False)

    @property
    def capacity(self) -> Floats:
        """The paper's u, which is ``upper``."""
        return self.upper


def conservation_matrix(network: Network, leaving: Floats, entering: Floats) -> csc_array:
    """Give each arc's column ``leaving`` in the row of its tail, ``-entering`` in its head's."""
    arcs = len(network.tail)
    index = np.int32 if max(2 * arcs, network.size) < 2**31 else np.int64
    values = np.stack([leaving, -entering], axis=1).ravel()
    rows = np.stack([network.tail, network.head], axis=1, dtype=index).ravel()
    columns = np.arange(0, 2 * arcs + 1, 2, dtype=index)
    matrix = csc_array((values, rows, columns), shape=(network.size, arcs))
    # The two entries of a loop cancel.
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
