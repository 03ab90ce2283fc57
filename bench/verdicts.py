"""Verdicts on the same states, beside other software: python bench/verdicts.py PYTHON [SET ...]

PYTHON is the interpreter of an environment that holds toqito, or else another pptcore. Each side
has one thread and 30 s for a state, and they take turns.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

import pptcore

SECONDS = 30

WORKER = """
import importlib.util, json, signal, sys, time, numpy as np
dims, entries, seconds = json.load(sys.stdin)
rho = np.array(entries).view(complex)
if importlib.util.find_spec("toqito"):
    from toqito.state_props import is_separable
    def verdict(rho, dims):
        separable, reason = is_separable(rho, dims)
        if "inconclusive" in reason:
            return "undecided"
        return "separable" if separable else "entangled"
else:
    import pptcore, scipy.optimize
    def verdict(rho, dims):
        return pptcore.separability(rho, dims, timeout=None).verdict
verdict(np.eye(4) / 4, [2, 2])
signal.alarm(seconds)
begin = time.perf_counter()
print(verdict(rho, dims), time.perf_counter() - begin)
"""


def searched(dims: tuple[int, int], rank: int, seed: int) -> np.ndarray:
    return pptcore.search(dims, rank, seed=seed).rho


def mixture(dims: tuple[int, int], terms: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    a, b = (rng.normal(size=(terms, 2 * size)).view(complex) for size in dims)
    vectors = np.einsum("ti,tj->tij", a, b).reshape(terms, math.prod(dims))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return (vectors.T * rng.dirichlet(np.ones(terms))) @ vectors.conj()


SETS: dict[str, tuple[tuple[int, int], Callable[[int], np.ndarray]]] = {
    f"{make.__name__}-{dim}x{dim}-{size}": ((dim, dim), partial(make, (dim, dim), size))
    for make, dim, size in [
        (searched, 3, 5),
        (searched, 3, 7),
        (searched, 4, 11),
        (searched, 4, 13),
        (searched, 5, 22),
        (mixture, 3, 9),
        (mixture, 3, 40),
        (mixture, 4, 40),
        (mixture, 5, 24),
        (mixture, 6, 35),
    ]
}
"""States from `search` by their equal ranks, and mixtures by their number of product states."""


def outcome(python: str, dims: tuple[int, int], rho: np.ndarray) -> tuple[str, float]:
    threads = dict.fromkeys(("PPTCORE_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
    run = subprocess.run(
        [python, "-P", "-c", WORKER],
        input=json.dumps([dims, np.ascontiguousarray(rho).view(float).tolist(), SECONDS]),
        env=os.environ | threads,
        capture_output=True,
        text=True,
    )
    if run.returncode > 0:
        sys.exit(run.stderr)
    verdict, seconds = run.stdout.split()[-2:] or ("undecided", SECONDS)  # The alarm has ended it.
    return verdict, float(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(SETS))
    parser.add_argument("--states", type=int, default=5, help="in each set")
    options = parser.parse_args()
    for name in options.sets or SETS:
        dims, make = SETS[name]
        pairs = [
            [outcome(python, dims, make(seed)) for python in (options.python, sys.executable)]
            for seed in range(1, options.states + 1)
        ]
        opposed = sum({x for x, _ in pair} == {"separable", "entangled"} for pair in pairs)
        print(f"{name}: {opposed} opposed", flush=True)
        for side, outcomes in zip(("other", "this"), zip(*pairs, strict=True), strict=True):
            verdicts, seconds = zip(*outcomes, strict=True)
            print(f"  {side:5} median {statistics.median(seconds):.3g} s", dict(Counter(verdicts)))


if __name__ == "__main__":
    main()
