"""Both bounds over time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qiskit_nncp.objectives import OBJECTIVES
from qiskit_nncp.plot.canvas import BLUE, GREY, ORANGE, headline, new_figure
from qiskit_nncp.solution import Progress, Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_bounds(solution: Solution) -> Figure:
    """Draw the best cost and the lower bound over time. Where they meet, the proof is done."""
    history = solution.history or (Progress(0.0, solution.lower_bound, solution.cost),)
    # The first bounds come within milliseconds and the last may take minutes: a log scale.
    moments = [max(entry.seconds, 1e-4) for entry in history]
    lower = [entry.lower_bound for entry in history]
    upper = [entry.cost for entry in history]
    end = max(1.5 * moments[-1], 15 * moments[0])
    moments, lower, upper = [*moments, end], [*lower, lower[-1]], [*upper, upper[-1]]

    figure = new_figure(6.0, 3.2)
    axes = figure.subplots()
    axes.fill_between(moments, lower, upper, step="post", color=GREY, alpha=0.35, linewidth=0)
    for costs, colour, label in ((upper, ORANGE, "best route"), (lower, BLUE, "lower bound")):
        moves = [i for i, cost in enumerate(costs) if i == 0 or cost != costs[i - 1]]
        axes.step(moments, costs, "o-", where="post", color=colour, label=label, markevery=moves)
    objective = OBJECTIVES[solution.objective]
    has_bridges = not objective.counts_natives and solution.num_bridges
    cost_label = "SWAPs and bridges" if has_bridges else objective.label
    axes.set(xscale="log", xlabel="seconds", ylabel=cost_label)
    axes.set_title(headline(solution))
    axes.set_xlim(moments[0] / 1.5, end)
    axes.set_ylim(0, 1.15 * (max(upper) or 1))
    axes.locator_params(axis="y", integer=not objective.uses_noise)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure
