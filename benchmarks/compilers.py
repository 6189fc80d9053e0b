"""Run every kernel under the package's compiler and under numba's public one, and compare.

    python -m benchmarks.compilers

Each runs in a new process with an empty cache, on the installed numba, whether or not that is in
``runtime/numba_versions.py``. A version may be listed there once this exits with code 0.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from itertools import product

import numba
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

from qiskit_nncp.runtime import numba_versions

SMALL = [CouplingMap.from_line(5), CouplingMap.from_ring(6), CouplingMap.from_grid(2, 3)]
LARGE = [CouplingMap.from_heavy_hex(3), CouplingMap.from_grid(5, 6)]


def cases():
    """Yield seeded gates, a device and options, for each engine, objective and order."""
    rng = random.Random(0)

    def case(coupling, count, **options):
        size = coupling.size()
        gates = [(*rng.sample(range(size), 2), rng.choice(["cx", "cz"])) for _ in range(count)]
        if rng.random() < 0.3:
            options["initial_layout"] = rng.sample(range(size), size)
        return gates, GenericBackendV2(size, coupling_map=coupling, seed=0).target, options

    for coupling, count in product(SMALL, (8, 16, 24)):
        for order in ("dag", "sequence"):
            yield case(coupling, count, method="wavefront", order=order)
        for objective, order in product(("swaps", "gates"), ("dag", "commuting")):
            yield case(coupling, count, method="search", objective=objective, order=order)
    for coupling, objective in product(SMALL + LARGE, ("swaps", "gates", "depth", "error")):
        for method in ("auto", "beam"):
            yield case(coupling, 4 * coupling.size(), method=method, objective=objective)


def run_kernels():
    """Print, as JSON, every route and each bound on the way to it, which follow the work counts."""
    numba_versions.CHECKED_VERSIONS.add(numba.__version__)
    from qiskit_nncp import UnprovenWarning, solve
    from qiskit_nncp.engines.warmup import WARMUPS
    from qiskit_nncp.runtime.jit import KERNELS

    warnings.simplefilter("ignore", UnprovenWarning)
    began = time.process_time()
    for warm_up in WARMUPS.values():
        warm_up()
    compiled, routes = time.process_time(), []
    for gates, device, options in cases():
        found = solve(gates, device, effort=0.05, **options)
        bounds = [moment[1:] for moment in found.history]
        routes.append([found.report(), found.initial_layout, found.steps, bounds])
    result = {
        "routes": routes,
        "kernels": len(KERNELS),
        "unused": [each.py_func.__name__ for each in KERNELS if not each.signatures],
        "seconds": [compiled - began, time.process_time() - compiled],
    }
    print(json.dumps(result))


def result_under(compiler):
    with tempfile.TemporaryDirectory() as cache:
        variables = {"NUMBA_CACHE_DIR": cache, "NUMBA_NUM_THREADS": "1"}
        variables["NNCP_PUBLIC_COMPILER"] = str(int(compiler == "public"))
        code = "from benchmarks.compilers import run_kernels; run_kernels()"
        output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables)
    result = json.loads(output)
    print("{}: {:.1f} s to compile, {:.1f} s to route".format(compiler, *result["seconds"]))
    return result


def main():
    private, public = result_under("private"), result_under("public")
    pairs = list(zip(private["routes"], public["routes"], strict=True))
    different = [number for number, (ours, theirs) in enumerate(pairs) if ours != theirs]
    print(
        f"numba {numba.__version__}: {private['kernels']} kernels, {len(pairs)} cases. "
        f"Kernels not run: {private['unused'] or 'none'}. Cases that differ: {different or 'none'}."
    )
    return bool(different or private["unused"])


if __name__ == "__main__":
    sys.exit(main())
