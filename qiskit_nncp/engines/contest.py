"""How the work for bounds is divided between the search and the estimates.

Which is best cannot be told beforehand. So each is heard once in full, and then on its merits.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from qiskit_nncp.engines.bounds.estimate import Estimate
from qiskit_nncp.engines.search.bounded import BoundedSearch
from qiskit_nncp.runtime.budget import Lane

CLOSE_BEHIND = 0.8
"""A bound that has this part of the best one may yet overtake it."""

LAGGING_WEIGHT = 0.08
"""What any other gets, beside 1 for each of those."""


class Contest:
    """The engines that raise the lower bound.

    Attributes:
        price_by_search, price_by_estimate: What each has proven. The portfolio enters these.
    """

    def __init__(self) -> None:
        self.searches: list[BoundedSearch] = []
        self.estimates: list[Estimate] = []
        self.price_by_search = 0
        self.price_by_estimate: dict[Estimate, int] = defaultdict(int)
        self._credit: dict[Lane, float] = defaultdict(float)

    @property
    def lanes(self) -> Sequence[Lane]:
        """Those of the searches and of the estimates."""
        return [search.lane for search in self.searches] + [each.lane for each in self.estimates]

    @property
    def work(self) -> int:
        """What they have done together."""
        return sum(lane.work for lane in self.lanes)

    def for_search_alone(self, work: float) -> dict[Lane, float]:
        """Halve ``work`` between the two directions."""
        for search in self.searches:
            self._credit[search.lane] = search.lane.work + work / len(self.searches)
        return {search.lane: work / len(self.searches) for search in self.searches}

    def on_merit(self, work: float, wants_proof: bool) -> dict[Lane, float]:
        """Divide ``work`` by weight. A lane that has overshot waits for the others to catch up."""
        close = CLOSE_BEHIND * max([self.price_by_search, *self.price_by_estimate.values()])
        weights: dict[Lane, float] = {}
        for search in self.searches:  # Only the search can end in a proof.
            lags = search.has_swept and self.price_by_search < close and not wants_proof
            weights[search.lane] = (LAGGING_WEIGHT if lags else 1) / len(self.searches)
        for estimate in self.estimates:
            lags = estimate.has_swept and self.price_by_estimate[estimate] < close
            weights[estimate.lane] = LAGGING_WEIGHT if lags or wants_proof else 1
        weights = {lane: weight for lane, weight in weights.items() if not lane.is_done}
        for lane, weight in weights.items():
            self._credit[lane] += work * weight / sum(weights.values())
        return {lane: self._credit[lane] - lane.work for lane in weights}
