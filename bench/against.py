"""Speed beside another installation: python bench/against.py OTHER_PYTHON [CASE ...]

OTHER_PYTHON is the interpreter of an environment that holds, say, an earlier commit. The two take
turns on each case, in fresh processes, and the ratio is that of their summed times.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from typing import NamedTuple


class Case(NamedTuple):
    """Code that may use ``seed``, on so many ``threads``. The other side runs ``other``, if any."""

    timed: str
    before: str = ""
    threads: int = 2
    other: str = ""


def many(dims: tuple[int, int], ranks: tuple[int, int], count: int) -> Case:
    loop = f"for i in range({count}): pptcore.search({dims}, {ranks}, seed=seed * {count} + i)"
    return Case(f"pptcore.search_many({dims}, {ranks}, {count}, seed=seed)", "", 1, loop)


def on_a_state(call: str, dim: int, rank: int) -> Case:
    return Case(
        f"pptcore.{call}(state)", f"state = pptcore.search(({dim},) * 2, ({rank},) * 2, seed=seed)"
    )


CASES = {
    "survey": Case("pptcore.survey((4, 4), seed=seed)", threads=1),
    "survey-2": Case("pptcore.survey((4, 4), seed=seed)"),
    "survey-command": Case(
        "check_output([sys.executable, *f'-m pptcore survey 4x4 --seed {seed}'.split()])",
        "import sys; from subprocess import check_output",
    ),
    "many-2x4-6-5": many((2, 4), (6, 5), 5000),
    "many-3x3-4-4": many((3, 3), (4, 4), 5000),
    "many-3x3-7-6": many((3, 3), (7, 6), 5000),
    "many-3x4-8-7": many((3, 4), (8, 7), 5000),
    "many-4x4-9-8": many((4, 4), (9, 8), 5000),
    "search-24x24": Case("pptcore.search((24, 24), (400, 400), seed=seed)"),
    "extremal-14x14": on_a_state("is_extremal", 14, 136),
    "classify-10x10": on_a_state("classify", 10, 60),
}


def seconds(python: str, case: Case, seed: int) -> float:
    lines = [
        f"import time, scipy.optimize, pptcore; seed = {seed}",
        case.before,
        "begin = time.perf_counter()",
        case.timed if python == sys.executable else case.other or case.timed,
        "print(time.perf_counter() - begin)",
    ]
    environment = os.environ | {"PPTCORE_THREADS": str(case.threads)}
    return float(subprocess.check_output([python, "-c", "\n".join(lines)], env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    print("case              other, s   this, s   ratio   for each seed")
    for name in options.cases or CASES:
        times = [
            [seconds(python, CASES[name], seed) for python in (options.python, sys.executable)]
            for seed in range(1, options.seeds + 1)
        ]
        other, own = (sum(each) / len(each) for each in zip(*times, strict=True))
        each = " ".join(f"{first / second:.2f}" for first, second in times)
        print(f"{name:<16} {other:9.3f} {own:9.3f} {other / own:7.2f}   {each}", flush=True)


if __name__ == "__main__":
    main()
