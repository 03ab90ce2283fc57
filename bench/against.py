"""Speed beside another installation: python bench/against.py OTHER_PYTHON [CASE ...]

OTHER_PYTHON is the interpreter of an environment that holds, say, an earlier commit. Both run the
same seeds, and the ratio is that of their mean figures. A figure is the time in seconds, unless the
case names another. To be timed on one thread they share one core at the same time, so that both
meet the same disturbances, and processor time is counted. Otherwise they take turns.
"""

from __future__ import annotations

import argparse
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    """Code that may use ``seed``, on so many ``threads`` and for at least so many ``seeds``."""

    timed: str
    before: str = ""
    threads: int = 1
    figure: str = "seconds"
    seeds: int = 1

    @property
    def shares_a_core(self) -> bool:
        return self.threads == 1 and self.figure == "seconds"


def single(dims: tuple[int, int], ranks: tuple[int, int], count: int) -> Case:
    return Case(
        f"for i in range({count}): pptcore.search({dims}, {ranks}, seed=seed * {count} + i)"
    )


def many(dims: tuple[int, int], ranks: tuple[int, int], count: int) -> Case:
    return Case(f"pptcore.search_many({dims}, {ranks}, {count}, seed=seed)")


def on_a_state(call: str, dim: int, rank: int, threads: int = 1) -> Case:
    before = f"state = pptcore.search(({dim},) * 2, ({rank},) * 2, seed=seed)"
    return Case(f"pptcore.{call}(state)", before, threads)


def verdicts(dim: int, rank: int, count: int) -> Case:
    before = f"found = pptcore.search_many(({dim},) * 2, ({rank},) * 2, {count}, seed=seed)"
    return Case("for rho in found.rho: pptcore.separability(rho)", before)


def bracket(dims: tuple[int, int], ranks: tuple[int, int]) -> Case:
    before = f"state = pptcore.search({dims}, {ranks}, seed=seed)"
    return Case("pptcore.robustness(state, timeout=60)", before)


def undecided(states: str, seeds: int = 1) -> Case:
    """The share of these states that get no verdict."""
    timed = f"found = [pptcore.separability(*case).verdict for case in {states}]"
    return Case(timed, figure="found.count('undecided') / len(found)", seeds=seeds)


def faint(kind: str) -> Case:
    """Those of two parties, of a kind in studies/faint.py."""
    case = undecided(f"faint.{kind}(np.random.default_rng(seed)) if len(case[1]) == 2")
    studies = str(Path(__file__).resolve().parents[1] / "studies")
    return case._replace(before=f"sys.path.append({studies!r}); import faint")


def survey_gain(executor: str) -> Case:
    """How many times as fast a survey is on two cores."""
    one = "t = time.time(); pptcore.survey((4, 4), seed=seed, jobs=1); one = time.time() - t"
    timed = f"pptcore.survey((4, 4), seed=seed, executor={executor})"
    return Case(timed, one, threads=2, figure="one / seconds", seeds=4)


CASES = {
    "search-3x3-5-5": single((3, 3), (5, 5), 300),
    "search-4x4-8-8": single((4, 4), (8, 8), 120),
    "search-6x6": single((6, 6), (20, 20), 25),
    "search-10x10": single((10, 10), (70, 70), 3),
    "search-24x24": Case("pptcore.search((24, 24), (400, 400), seed=seed)", threads=2),
    "many-2x4-6-5": many((2, 4), (6, 5), 2048),
    "many-3x3-4-4": many((3, 3), (4, 4), 1024),
    "many-4x4-9-8": many((4, 4), (9, 8), 256),
    "verdicts-3x3-7-7": verdicts(3, 7, 3),
    "verdicts-4x4-13-13": verdicts(4, 13, 1),
    "verdicts-4x4-16-16": verdicts(4, 16, 5),
    "bracket-3x3-5-5": bracket((3, 3), (5, 5)),
    "bracket-3x3-7-6": bracket((3, 3), (7, 6)),
    "bracket-3x4-8-8": bracket((3, 4), (8, 8)),
    "bracket-4x4-8-8": bracket((4, 4), (8, 8)),
    "bracket-4x4-11-11": bracket((4, 4), (11, 11)),
    "bracket-horodecki": Case(
        "pptcore.robustness(pptcore.states.horodecki_3x3(seed * 0.618 % 1), timeout=60)"
    ),
    "extremal-14x14": on_a_state("is_extremal", 14, 136, threads=2),
    "face-7x7": on_a_state("face_dimension", 7, 40, threads=2),
    "classify-7x7": on_a_state("classify", 7, 30),
    "survey": Case("pptcore.survey((4, 4), seed=seed)"),
    "survey-2": Case("pptcore.survey((4, 4), seed=seed)", threads=2),
    "gain-of-threads": survey_gain("None"),
    "gain-of-processes": survey_gain("ProcessPoolExecutor(2)"),
    "unproved-4x4": Case(
        "rows = pptcore.survey((4, 4), seed=seed)",
        threads=2,
        figure="1 - sum(row.proved for row in rows) / sum(row.samples for row in rows)",
        seeds=20,
    ),
    "width-5x5": Case(
        "found = pptcore.robustness(pptcore.search((5, 5), (14, 14), seed=seed), timeout=15)",
        figure="min(found.entangled_above, 1) - found.separable_up_to",
        seeds=3,
    ),
    "undecided-5x5-22-22": undecided("[[pptcore.search((5, 5), (22, 22), seed=seed)]]", seeds=10),
    "undecided-light-terms": faint("light_terms"),
    "undecided-faint-noise": faint("faint_noise"),
    "undecided-n-terms": faint("about_n_terms"),
}


WORKER = """
import os, sys, time, numpy as np, scipy.optimize, pptcore
from concurrent.futures import ProcessPoolExecutor
if hasattr(os, "sched_setaffinity"):  # Cores may differ in speed, so both sides get the same ones.
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{case.threads}])
for seed in map(int, sys.stdin):
    {case.before}
    begin = time.{clock}()
    {case.timed}
    seconds = time.{clock}() - begin
    print(seconds, {case.figure}, flush=True)
"""


def start(python: str, case: Case) -> subprocess.Popen[str]:
    code = WORKER.format(case=case, clock="process_time" if case.threads == 1 else "perf_counter")
    threads = dict.fromkeys(("PPTCORE_THREADS", "OPENBLAS_NUM_THREADS"), str(case.threads))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(
        [python, "-P", "-c", code], env=os.environ | threads, text=True, **pipes
    )


def compare(python: str, case: Case, seconds: float) -> tuple[float, float, int]:
    """The mean figures of the other installation and of this one, and the number of seeds."""
    sums, spent, seeds = [0.0, 0.0], 0.0, 0
    with start(python, case) as other, start(sys.executable, case) as own:
        processes = other, own
        while spent < seconds or seeds < case.seeds:
            seeds += 1
            for sides in [(0, 1)] if case.shares_a_core else [(0,), (1,)]:
                for side in sides:
                    print(seeds, file=processes[side].stdin, flush=True)
                for side in sides:
                    taken, figure = map(float, processes[side].stdout.readline().split())
                    spent += taken
                    sums[side] += figure
    return sums[0] / seeds, sums[1] / seeds, seeds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--seconds", type=float, default=10, help="the least to spend on a case")
    options = parser.parse_args()
    print("case                       other      this   this / other   seeds")
    for name in options.cases or CASES:
        other, own, seeds = compare(options.python, CASES[name], options.seconds)
        ratio = own / other if other else math.nan
        print(f"{name:<22} {other:9.3g} {own:9.3g} {ratio:14.2f} {seeds:7}", flush=True)


if __name__ == "__main__":
    main()
