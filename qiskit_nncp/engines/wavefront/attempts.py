"""Running a wavefront within the limits, and entering what it finds in the standing."""

from __future__ import annotations

import math

from qiskit_nncp.engines.standing import Standing
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.errors import LimitError
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Lane

NAMED_OVERDRAFT = 30
"""A wavefront that was asked for by name has no other answer, so it gets this many efforts."""

LONGEST_STRETCH = 60 * MILLISECOND
"""How long it runs between two looks at whether it can still finish."""


def attempt(
    wavefront: Wavefront, standing: Standing, allowance: float, memory: int, proves: bool
) -> SwapRoute | None:
    """Return the route, if it finishes. Unless it is in the problem's order, it ``proves`` none."""
    budget, lane = standing.budget, Lane(wavefront.solve(memory))
    while not (lane.is_done or standing.is_proven) and budget.seconds_left > 0:
        ahead = wavefront.work_ahead(int(standing.best.cost)) if standing.best else 0
        if lane.work + ahead >= allowance:
            break
        budget.run([lane], min(lane.work / 4 + MILLISECOND, LONGEST_STRETCH, allowance - lane.work))
        if proves:
            price = wavefront.lower_bound * wavefront.instance.wires.swap_price
            standing.prove(price, "wavefront")
    lane.task.close()
    return lane.result


def insist(wavefront: Wavefront, standing: Standing, options: Options) -> SwapRoute:
    """Run a wavefront that was asked for by name.

    Raises:
        LimitError: If it cannot finish, naming the limit that stopped it.
    """
    budget, memory = standing.budget, options.max_memory
    allowance = NAMED_OVERDRAFT * budget.limit
    if wavefront.memory > memory:
        cause = f"needs {_amount(wavefront.memory)} bytes, over max_memory={memory:,}"
    elif wavefront.work(0) <= allowance and (
        route := attempt(wavefront, standing, allowance, memory, True)
    ):
        return route
    elif budget.seconds_left <= 0:
        cause = f"did not finish within time_limit={options.time_limit}"
    elif max(budget.spent, wavefront.work(0)) >= allowance:
        cause = f"needs more work than effort={options.effort_limit} allows"
    else:
        cause = f"did not finish within max_memory={memory:,} bytes"
    raise LimitError(
        f"The wavefront over {_amount(wavefront.plan.orbits)} orbits and "
        f"{len(wavefront.instance.wires.pairs):,} gates {cause}. Raise the limit, or use "
        'method="auto", which always returns a route.'
    )


def _amount(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10^{math.log10(number):.0f}"
