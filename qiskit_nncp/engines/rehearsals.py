"""A tiny run of each engine on its own, which calls all its kernels, and so compiles them."""

from __future__ import annotations

import random
from collections.abc import Callable

import numpy as np

from qiskit_nncp.engines.beam.starts import annealed_layout
from qiskit_nncp.engines.beam.style import Style
from qiskit_nncp.engines.beam.tables import Tables
from qiskit_nncp.engines.beam.walker import Walker
from qiskit_nncp.engines.instance import Instance
from qiskit_nncp.engines.search.prover import Inquiry, Prover
from qiskit_nncp.engines.search.table import copy_rows
from qiskit_nncp.engines.timetable.refining import HOT, refined
from qiskit_nncp.engines.walk import Walk
from qiskit_nncp.engines.wavefront.levels import Wavefront
from qiskit_nncp.model.coupling import as_coupling_graph
from qiskit_nncp.model.problem import Problem
from qiskit_nncp.model.region import find_region
from qiskit_nncp.options import Options
from qiskit_nncp.runtime.budget import MILLISECOND, finish

_MEMORY = 2**24


def _instance() -> Instance:
    problem = Problem.from_gates([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3)], None)
    line = as_coupling_graph([(0, 1), (1, 2), (2, 3)])
    return Instance.of(find_region(problem, line, None), Options())


def _routed() -> tuple[Walker, Walk]:
    instance = _instance()
    walker = Walker(instance, instance.wires, 0)
    return walker, finish(walker.run(Style(decay=0.4), 1, instance.layout))


def _beam() -> None:
    walker, walk = _routed()
    walker.tables.scoring(Style(), walk.start, walk.moves)


def _timetable() -> None:
    left = [0, MILLISECOND]  # Enough to begin, and then nothing.
    finish(refined(*_routed(), HOT, left.pop, 0, _MEMORY))


def _annealing() -> None:
    instance = _instance()
    finish(annealed_layout(Tables(instance, instance.wires, False), random.Random(0), 0))


def _search() -> None:
    instance = _instance()
    cone = np.zeros(len(instance.wires.pairs) + 1, np.int64)
    prover = Prover(instance.wires, instance.coupling, cone, _MEMORY)
    finish(Inquiry(prover).cone_fits(0, 1))
    copy_rows(prover.table[:0], prover.table)


def _wavefront() -> None:
    finish(Wavefront(_instance(), "dag").solve(_MEMORY))


def _wavefront_in_sequence() -> None:
    for level_type in (np.uint16, np.uint32):  # The second is for very long circuits.
        wavefront = Wavefront(_instance(), "sequence")
        wavefront.dtype = np.dtype(level_type)
        finish(wavefront.solve(_MEMORY))


REHEARSALS: dict[str, Callable[[], None]] = {
    "beam": _beam,
    "annealing": _annealing,
    "search": _search,
    "timetable": _timetable,
    "wavefront": _wavefront,
    "sequence": _wavefront_in_sequence,
}
