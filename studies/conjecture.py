"""A calibrated search for counterexamples: python studies/conjecture.py 5x5 MINUTES [TALLY]

The paper conjectures that no extremal PPT state with full local ranks has a rank below
r = N_A + N_B - 2. Each round draws, for each group, a representation on each party, and runs the
same number of starts at the ranks (r, r) and (r - 1, r - 1). What it finds at r shows how well it
could find a state one below. A candidate there is saved, for `pptcore prove`.

The tally is written after each round, and a later run goes on from it. With 0 minutes it is only
printed. Each round depends on its number alone.
"""

from __future__ import annotations

import csv
import io
import itertools
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy.linalg import block_diag

import pptcore
from pptcore import _face
from pptcore._search import Plan, as_group, irreducible, run_attempt
from pptcore._state import State
from pptcore._support import atomic_write, in_order, single_threaded_blas

TALLY = Path(__file__).resolve().parents[1] / "docs" / "atlas" / "conjecture.csv"
STARTS, PATIENCE = 4, 8

Permutation = tuple[int, ...]
GROUPS: dict[str, list[Permutation]] = {
    "none": [(0,)],
    **{f"Z{n}": [(*range(1, n), 0)] for n in range(2, 8)},
    "Z2 x Z2": [(1, 0, 2, 3), (0, 1, 3, 2)],
    "Z2 x Z2 x Z2": [(1, 0, 2, 3, 4, 5), (0, 1, 3, 2, 4, 5), (0, 1, 2, 3, 5, 4)],
    "S3": [(1, 2, 0), (1, 0, 2)],
    "D4": [(1, 2, 3, 0), (3, 2, 1, 0)],
    "Q8": [(1, 2, 3, 0, 5, 6, 7, 4), (4, 7, 6, 5, 2, 1, 0, 3)],
    "D5": [(1, 2, 3, 4, 0), (4, 3, 2, 1, 0)],
    "D6": [(1, 2, 3, 4, 5, 0), (5, 4, 3, 2, 1, 0)],
    "Z5 : Z4": [(1, 2, 3, 4, 0), (0, 2, 4, 1, 3)],
    "Z7 : Z3": [(1, 2, 3, 4, 5, 6, 0), (0, 2, 4, 6, 1, 3, 5)],
    "A4": [(1, 2, 0, 3), (1, 0, 3, 2)],
    "S4": [(1, 2, 3, 0), (1, 0, 2, 3)],
    "A5": [(1, 2, 3, 4, 0), (1, 2, 0, 3, 4)],
}
"""By permutations that generate them."""

KEY = ("dims", "group", "rank")
COUNTS = ("rounds", "starts", "extremal", "not_extremal", "deficient", "unclear", "failed")
Tally = defaultdict[tuple[str, str, int], Counter[str]]


@cache
def irreducible_representations(group: str) -> list[list[np.ndarray]]:
    """The generators' matrices in each one. All occur in the regular representation."""
    generators = GROUPS[group]
    elements = [tuple(sorted(generators[0]))]
    for element in elements:
        products = {tuple(each[i] for i in element) for each in generators}
        elements += sorted(products - set(elements))
    unit = np.eye(len(elements), dtype=complex)
    regular = [
        unit[[elements.index(tuple(each[i] for i in element)) for element in elements]].T
        for each in generators
    ]
    parts = irreducible(regular, np.random.default_rng(0))
    spaces = (np.column_stack([basis[:, 0] for basis in bases]) for bases in parts)
    return [[space.conj().T @ each @ space for each in regular] for space in spaces]


def representation(group: str, dim: int, rng: np.random.Generator) -> list[np.ndarray]:
    """A sum of irreducible ones, drawn as often as they occur in the regular representation."""
    chosen = []
    while left := dim - sum(len(each[0]) for each in chosen):
        fitting = [each for each in irreducible_representations(group) if len(each[0]) <= left]
        sizes = np.array([len(each[0]) for each in fitting])
        chosen.append(fitting[rng.choice(len(fitting), p=sizes / sizes.sum())])
    return [block_diag(*blocks) for blocks in zip(*chosen, strict=True)]


def outcome(plan: Plan, seed: int, index: int) -> str:
    attempt = run_attempt(plan, seed, index)
    if not (attempt.converged and plan.group.leaves_invariant(attempt.rho)):
        return "failed"
    state = State(attempt.rho, plan.dims)
    if state.local_ranks != plan.dims:
        return "deficient"
    face = _face.measure(state)
    clear = face.margin.clear and state.ranks_clear and state.local_margin.clear
    if face.extremal and plan.ranks[0] < pptcore.bounds.conjectured_rank(plan.dims):
        name = f"candidate-{plan.dims[0]}x{plan.dims[1]}-{seed}-{index}.npz"
        pptcore.save(name, state.rho, plan.dims)
        print(f"saved {name}: {face.margin}, {state.local_margin}", file=sys.stderr)
    return "unclear" if not clear else "extremal" if face.extremal else "not_extremal"


def one_round(dims: tuple[int, int], number: int) -> list[tuple[str, int, Counter[str]]]:
    """Ranks that a representation cannot have get no starts."""
    found, lowest = [], pptcore.bounds.conjectured_rank(dims)
    for place, name in enumerate(GROUPS):
        rng = np.random.default_rng([number, place])
        generators = list(zip(*(representation(name, dim, rng) for dim in dims), strict=True))
        group = as_group(generators, dims, real=False, symmetric=False)
        for rank in (lowest, lowest - 1):
            counts = Counter(rounds=1)
            if group.impossible((rank, rank)) is None:
                plan = Plan(dims, (rank, rank), "generic", patience=PATIENCE, group=group)
                counts.update(outcome(plan, number, STARTS * place + i) for i in range(STARTS))
                counts["starts"] = STARTS
            found.append((name, rank, counts))
    return found


def read(path: Path) -> Tally:
    tally: Tally = defaultdict(Counter)
    for row in csv.DictReader(path.read_text().splitlines() if path.exists() else []):
        tally[row["dims"], row["group"], int(row["rank"])].update({x: int(row[x]) for x in COUNTS})
    return tally


def write(path: Path, tally: Tally) -> None:
    text = io.StringIO()
    rows = ([*key, *(counts[name] for name in COUNTS)] for key, counts in tally.items())
    csv.writer(text, lineterminator="\n").writerows([KEY + COUNTS, *rows])
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode())


def summary(tally: Tally, system: str, lowest: int) -> Iterator[str]:
    yield f"| Group | Starts at {lowest} | Extremal | Rate | Starts at {lowest - 1} | Extremal |"
    for group in [*GROUPS, "All"]:
        at, below = (
            sum((tally[system, x, rank] for x in GROUPS if group in (x, "All")), Counter())
            for rank in (lowest, lowest - 1)
        )
        rate = at["extremal"] / max(1, at["starts"])
        cells = at["starts"], at["extremal"], f"{rate:.2%}", below["starts"], below["extremal"]
        yield f"| {group} | {' | '.join(map(str, cells))} |"


def main(system: str, minutes: str, path: str | Path = TALLY) -> None:
    dims, end = tuple(map(int, system.split("x"))), time.monotonic() + 60 * float(minutes)
    tally, lowest = read(Path(path)), pptcore.bounds.conjectured_rank(dims)
    numbers = itertools.count(tally[system, "none", lowest]["rounds"])
    with closing(in_order(partial(one_round, dims), numbers)) as rounds:
        while time.monotonic() < end:
            for group, rank, counts in next(rounds):
                tally[system, group, rank].update(counts)
            write(Path(path), tally)
    print(*summary(tally, system, lowest), sep="\n")


if __name__ == "__main__":
    with single_threaded_blas():
        main(*sys.argv[1:])
