"""The beam: ever better routes, for as long as it is left to run."""

from __future__ import annotations

import random

from qiskit_nncp.budget import Lane, Task
from qiskit_nncp.engines.annealing import anneal, attraction_of
from qiskit_nncp.engines.beam_pass import Style, Walk, Walker
from qiskit_nncp.engines.circuit import Indices, indices
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.standing import Standing


class BeamSearch:
    def __init__(self, instance: Instance, standing: Standing, seed: int, max_memory: int) -> None:
        self.instance, self.standing, self.seed = instance, standing, seed
        self.best: Walk | None = None
        self.hints: list[Indices] = []
        self.lane = Lane(self._run())

    def _run(self) -> Task[None]:
        I = self.instance
        rng = random.Random(self.seed)
        F, B = Walker(I, I.circuit, self.seed), Walker(I, I.backwards, self.seed)
        width = 2.0
        while True:
            layout = indices(I.layout)
            style = Style(reward=rng.choice([1, 2, 3]))
            if not I.is_pinned:
                layout = yield from anneal(
                    I.chip, attraction_of(I.circuit, 0.7), layout, 100, rng.getrandbits(60)
                )
                layout = (yield from F.run(style, int(width), [layout])).end
                layout = (yield from B.run(style, int(width), [layout])).end
            walk = yield from F.run(style, int(width), [layout])
            if self.best is None or walk.grade < self.best.grade:
                self.best = walk
            width = min(width * 1.3, 2000)
