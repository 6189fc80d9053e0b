"""The runs of a wavefront within the limits, which enter its bounds in the incumbent."""

from __future__ import annotations

import math

from qiskit_nncp.engines.portfolio.incumbent import Incumbent
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.errors import LimitError
from qiskit_nncp.model.route import SwapRoute
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, Task

REQUESTED_ALLOWANCE_FACTOR = 30
"""The number of budgets for a wavefront that was asked for by name, and has no alternative."""

CHECK_INTERVAL = 60 * MILLISECOND
"""The most work between two checks of whether the wavefront can still finish."""


def try_wavefront(
    wavefront: Wavefront, incumbent: Incumbent, allowance: float, memory: int, proves: bool
) -> SwapRoute | None:
    """Return the wavefront's route if it finishes, and enter its bounds if it ``proves`` any."""
    budget, task = incumbent.budget, Task(wavefront.solve(memory))
    while not (task.is_done or incumbent.is_proven) and budget.seconds_left > 0:
        ahead = wavefront.work_ahead(int(incumbent.best.cost)) if incumbent.best else 0
        if task.work + ahead >= allowance:
            break
        budget.run([task], min(task.work / 4 + MILLISECOND, CHECK_INTERVAL, allowance - task.work))
        if proves:
            price = wavefront.lower_bound * wavefront.instance.dag.swap_price
            incumbent.raise_bound(price, "wavefront")
    task.generator.close()
    return task.result


def run_requested(wavefront: Wavefront, incumbent: Incumbent, options: Options) -> SwapRoute:
    """Run a wavefront that was asked for by name.

    Raises:
        LimitError: If the wavefront cannot finish. The message names the limit that stopped it.
    """
    budget, memory = incumbent.budget, options.max_memory
    allowance = REQUESTED_ALLOWANCE_FACTOR * budget.limit
    if wavefront.memory > memory:
        cause = f"needs {_amount(wavefront.memory)} bytes, over max_memory={memory:,}"
    elif wavefront.work(0) <= allowance and (
        route := try_wavefront(wavefront, incumbent, allowance, memory, True)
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
        f"{len(wavefront.instance.dag.pairs):,} gates {cause}. Raise the limit, or use "
        'method="auto", which always returns a route.'
    )


def _amount(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10^{math.log10(number):.0f}"
