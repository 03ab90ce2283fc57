"""End-to-end speed, as ratios within one run: python bench/ratios.py [--quick] [PART ...]

Every part but "threads" uses one thread, for pptcore and for NumPy alike. A search is charged its
failed starts, and each state is checked in plain NumPy outside the timing.
"""

from __future__ import annotations

import argparse
import itertools
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np
import parties_numpy
import rank_search
import scipy.linalg
from threadpoolctl import threadpool_limits

import pptcore
from pptcore._native import VARIANT
from pptcore._search.restarts import rank_search as cached_search
from pptcore._state import bosonic_cones
from pptcore._support import worker

Numbers = tuple[int, ...]
Finder = Callable[[Numbers, Numbers, int], "np.ndarray | None"]

SMALL = [
    ((3, 3), (4, 4)),
    ((3, 3), (5, 5)),
    ((3, 3), (7, 5)),
    ((3, 4), (5, 5)),
    ((4, 4), (8, 8)),
    ((4, 4), (11, 11)),
    ((5, 5), (13, 13)),
    ((6, 6), (20, 20)),
]
LARGE = [((10, 10), (70, 70)), ((10, 10), (40, 40)), ((16, 16), (180, 180)), ((20, 20), (280, 280))]
MORE_PARTIES = {
    (2, 2, 2): (4, 5, 7),
    (2, 2, 3): (8, 9, 11),
    (2, 2, 2, 2): (12, 14, 15),
    (3, 3, 3): (17, 20, 24),
    (2, 2, 2, 2, 2): (27, 29, 31),
}
"""Equal ranks: near the lowest that both sides find, in the middle, and near the extremal limit."""


def is_valid(rho: np.ndarray | None, dims: Numbers, ranks: Numbers) -> bool:
    if rho is None:
        return False
    for side, rank in zip(parties_numpy.transposed_sets(len(dims)), ranks, strict=True):
        values = np.linalg.eigvalsh(parties_numpy.transpose(rho, dims, side))
        if np.abs(values[:-rank]).max(initial=0) >= 1e-12 or values[-rank] <= 1e-7:
            return False
    return True


def ours(method: str) -> Finder:
    return lambda dims, ranks, seed: pptcore.search(dims, ranks, seed=seed, method=method).rho


def numpy(search: Callable[..., tuple[np.ndarray | None, int]]) -> Finder:
    return lambda dims, ranks, seed: search(dims, ranks, np.random.default_rng(seed))[0]


def times_per_state(
    finders: list[Finder],
    dims: Numbers,
    ranks: Numbers,
    rounds: int,
    check: Callable[..., bool] = is_valid,
) -> list[float]:
    """The finders take turns, so that all meet the same drift of the machine.

    A turn lasts until it has given a valid state, and for at least a tenth of a second.
    """
    spent, valid = [0.0] * len(finders), [0] * len(finders)
    seeds = [itertools.count() for _ in finders]
    for _, (i, find) in itertools.product(range(rounds), enumerate(finders)):
        until, wanted = spent[i] + 0.1, valid[i] + 1
        while valid[i] < wanted or spent[i] < until:
            begin = time.perf_counter()
            rho = find(dims, ranks, next(seeds[i]))
            spent[i] += time.perf_counter() - begin
            valid[i] += check(rho, dims, ranks)
    return [seconds / count for seconds, count in zip(spent, valid, strict=True)]


def label(dims: Numbers, ranks: Numbers) -> str:
    return f"{dims[0]}x{dims[1]} ({ranks[0]},{ranks[1]})".ljust(16)


def small(quick: bool) -> None:
    print("ms per state     NumPy paper     block    ratio  method=paper  ratio")
    ratios = []
    for case in SMALL[2::3] if quick else SMALL:
        finders = [numpy(rank_search.paper_search), ours("block"), ours("paper")]
        base, block, paper = times_per_state(finders, *case, 1 if quick else 10)
        ratios.append((base / block, base / paper))
        print(
            f"{label(*case)} {1e3 * base:11.1f} {1e3 * block:9.3f} {base / block:8.0f}"
            f" {1e3 * paper:13.1f} {base / paper:6.1f}"
        )
    block, paper = map(statistics.geometric_mean, zip(*ratios, strict=True))
    print(f"{'geometric mean':<38} {block:8.0f} {paper:20.1f}")


def large(quick: bool) -> None:
    print("s per state      NumPy block     block    ratio")
    for case in LARGE[:1] if quick else LARGE:
        finders = [numpy(rank_search.block_search), ours("block")]
        base, block = times_per_state(finders, *case, 1 if quick else 3)
        print(f"{label(*case)} {base:11.3f} {block:9.3f} {base / block:8.1f}")


def parties(quick: bool) -> None:
    print("ms per state    rank     NumPy    search    ratio")
    ratios = []
    for dims, ranks in itertools.islice(MORE_PARTIES.items(), 1 if quick else None):
        for rank in ranks:
            finders, each = (
                [numpy(parties_numpy.search), ours("block")],
                (rank,) * 2 ** (len(dims) - 1),
            )
            base, own = times_per_state(finders, dims, each, 1 if quick else 8)
            ratios.append(base / own)
            name = "x".join(map(str, dims))
            print(f"{name:<15} {rank:4} {1e3 * base:9.1f} {1e3 * own:9.2f} {base / own:8.0f}")
    print(f"{'geometric mean':<40} {statistics.geometric_mean(ratios):8.0f}")


def is_valid_for_bosons(rho: np.ndarray | None, dims: Numbers, ranks: Numbers) -> bool:
    """Each partial transpose is judged relative to that of the identity."""
    if rho is None:
        return False
    for transposed, rank in enumerate(ranks):
        v = parties_numpy.splitting(dims[0], len(dims), transposed)
        own, unit = (
            np.einsum("abx,xy,cdy->adcb", v, x, v, optimize=True).reshape(v[..., 0].size, -1)
            for x in (rho, np.eye(len(rho)))
        )
        values = scipy.linalg.eigvalsh(own, unit)
        if np.abs(values[:-rank]).max(initial=0) >= 1e-9 or values[-rank] <= 1e-6:
            return False
    return True


def bosons(quick: bool) -> None:
    """Both sides set up their maps anew for each state."""

    def reference(dims: Numbers, ranks: Numbers, seed: int) -> np.ndarray | None:
        return parties_numpy.bosonic_search(dims[0], len(dims), ranks, np.random.default_rng(seed))

    def afresh(dims: Numbers, ranks: Numbers, seed: int) -> np.ndarray:
        bosonic_cones.cache_clear()
        cached_search.cache_clear()
        return pptcore.search(pptcore.Bosons(len(dims)), ranks, seed=seed).rho

    print("ms per state  bosonic qubits     NumPy    search    ratio")
    for count in (5,) if quick else (5, 11, 17, 23):
        *ranks, last = pptcore.Bosons(count).full_ranks
        case = (2,) * count, (*ranks, last - 2), 1 if quick else 8
        afresh(*case[:2], 1000)
        base, own = times_per_state([reference, afresh], *case, is_valid_for_bosons)
        print(f"{count:28} {1e3 * base:9.1f} {1e3 * own:9.1f} {base / own:8.1f}")


def products(quick: bool) -> None:
    print("ms per subspace   vectors  homotopy   400 restarts (found)")
    rng = np.random.default_rng(0)
    for n in (4,) if quick else (3, 4, 5, 6, 7):
        times = []
        for _ in range(5):
            basis = rng.normal(size=(n * n, 2 * (n * n - 2 * n + 2))).view(complex)
            begin = time.perf_counter()
            found = pptcore.product_vectors(basis, (n, n))
            times.append(time.perf_counter() - begin)
            assert (found.count, found.complete) == (math.comb(2 * n - 2, n - 1), True)
        begin = time.perf_counter()
        restarted = pptcore.product_vectors(basis, (n, n), method="restarts")
        print(
            f"{n}x{n:<14} {found.count:8} {1e3 * statistics.median(times):9.1f}"
            f" {1e3 * (time.perf_counter() - begin):14.1f} ({restarted.count})"
        )


def threads(quick: bool) -> None:
    """Two processes that share nothing show what the hardware allows."""
    dims = (2, 3) if quick else (5, 5)

    def seconds(jobs: int, copies: int) -> float:
        code = (
            "import time, scipy.optimize, pptcore; t = time.perf_counter(); "
            f"pptcore.survey({dims}, seed=1, samples=1, jobs={jobs}); "
            "print(time.perf_counter() - t)"
        )
        command = [sys.executable, "-c", code]
        runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(copies)]
        return statistics.mean(float(run.communicate()[0]) for run in runs)

    one, two, side_by_side = seconds(1, 1), seconds(2, 1), seconds(1, 2)
    print(f"{dims[0]}x{dims[1]} survey: {one:.1f} s on one thread, {two:.1f} s on two")
    print(f"two threads give {one / two:.2f}, two separate processes {2 * one / side_by_side:.2f}")


def kernels(quick: bool) -> None:
    """The yardstick for bench/kernels.cpp, whose counters use the same units."""
    print("NumPy        n   real product, GFLOP/s   complex eigh, us")
    rng = np.random.default_rng(0)
    for n in (16,) if quick else (16, 36, 100, 400):
        x, h = rng.normal(size=(n, n)), rng.normal(size=(n, 2 * n)).view(complex)
        y, h = x.copy(), h + h.conj().T
        product, eigh = median_time(np.matmul, x, y), median_time(np.linalg.eigh, h)
        print(f"{n:14} {2e-9 * n**3 / product:23.1f} {1e6 * eigh:18.0f}")


def median_time(call: Callable[..., object], *arguments: np.ndarray) -> float:
    times, end = [], time.perf_counter() + 0.5
    while (begin := time.perf_counter()) < end:
        call(*arguments)
        times.append(time.perf_counter() - begin)
    return statistics.median(times)


def main() -> None:
    parts = {
        part.__name__: part for part in (small, large, parties, bosons, products, kernels, threads)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--quick", action="store_true", help="only see that it runs")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    print(f"pptcore {pptcore.__version__} ({VARIANT}), NumPy {np.__version__}")
    with threadpool_limits(1), worker():
        for name in options.parts or parts:
            print()
            parts[name](options.quick)


if __name__ == "__main__":
    main()
