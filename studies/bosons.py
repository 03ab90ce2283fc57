"""The ranks of extremal PPT states of bosons: python studies/bosons.py [MOST_QUBITS] > bosons.csv

Each walk starts at the maximally mixed symmetric state, and ends on an extremal one. The tally is
by the ranks there and the verdict. Walks that met no clear gap have no ranks.
"""

from __future__ import annotations

import sys
from collections import Counter
from functools import partial

import numpy as np

import pptcore
from pptcore._support import in_order, single_threaded_blas


def walk(bosons: pptcore.Bosons, seed: int) -> tuple[str, str, str]:
    try:
        state = pptcore.walk_to_extremal(np.eye(bosons.full_ranks[0]), bosons, seed=seed)
    except pptcore.NoStateFound:
        return "", "", ""
    nullities = np.subtract(bosons.full_ranks, state.ranks)
    verdict = pptcore.separability(state, timeout=2).verdict
    return "|".join(map(str, state.ranks)), "|".join(map(str, nullities)), verdict


def main(most_qubits: int) -> None:
    print("parties,dim,ranks,kernel_dimensions,verdict,walks")
    systems = [pptcore.Bosons(count) for count in range(4, most_qubits + 1)]
    for bosons in [*systems, pptcore.Bosons(3, 3), pptcore.Bosons(4, 3)]:
        walks = 200 if bosons.parties <= 16 else 40 if bosons.parties <= 23 else 20
        for outcome, count in Counter(in_order(partial(walk, bosons), range(walks))).most_common():
            print(bosons.parties, bosons.dim, *outcome, count, sep=",", flush=True)


if __name__ == "__main__":
    with single_threaded_blas():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
