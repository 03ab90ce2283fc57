"""A search for counterexamples to the paper's conjecture: python studies/below_bound.py [STATES]

For each rank r from the HLVC bound on, up to those that conjecture.py treats, it converges STATES
starts to ranks (r, r), and prints their tally as CSV. A state with face dimension 1 and full local
ranks would refute the conjecture; any such candidate is saved, for a check in higher precision.
"""

from __future__ import annotations

import itertools
import sys
from collections import Counter
from contextlib import closing
from functools import partial

import pptcore
from pptcore import _face
from pptcore._search import Plan, run_attempt
from pptcore._state import State
from pptcore._support import in_order, single_threaded_blas

HIGHEST_RANKS = {(5, 5): 6, (5, 6): 7, (6, 6): 8, (7, 7): 11}

# Filtered starts end mostly on separable states and unfiltered ones more often on entangled states
# of smaller systems. Unfiltered complex starts cost ten times as much as the others.
CYCLE = [("generic", True)] * 6 + [("symmetric", True)] * 6 + [("symmetric", False)] * 7
CYCLE += [("unfiltered", False)]


def outcome(dims: tuple[int, int], rank: int, index: int) -> tuple[object, ...] | None:
    kind, filtering = CYCLE[index % len(CYCLE)]
    plan = Plan(
        dims, (rank, rank), kind, symmetric=kind == "symmetric", filter=filtering, patience=6
    )
    attempt = run_attempt(plan, 1, index)
    if not attempt.converged:
        return None
    state = State(attempt.rho, dims)
    face = _face.measure(state)
    if face.extremal and state.local_ranks == dims:
        name = f"candidate-{dims[0]}x{dims[1]}-{rank}-{index}.npz"
        pptcore.save(name, state.rho, dims)
        print(f"saved {name}: {face.margin}", file=sys.stderr)
    clear = face.margin.clear and state.ranks_clear and state.local_margin.clear
    return face.dimension, *state.local_ranks, kind, clear


def main(wanted: int) -> None:
    print("dim_a,dim_b,rank,starts,face_dim,local_rank_a,local_rank_b,start,clear,states")
    for dims, highest in HIGHEST_RANKS.items():
        for rank in range(pptcore.bounds.hlvc_rank(dims), highest + 1):
            tally: Counter[tuple[object, ...]] = Counter()
            starts = 0
            with closing(in_order(partial(outcome, dims, rank), itertools.count())) as stream:
                while tally.total() < wanted:
                    starts += 1
                    if (kind := next(stream)) is not None:
                        tally[kind] += 1
            for kind, states in sorted(tally.items()):
                print(*dims, rank, starts, *kind, states, sep=",", flush=True)


if __name__ == "__main__":
    with single_threaded_blas():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
