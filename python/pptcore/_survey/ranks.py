"""Which ranks a survey searches: one tuple of each class of equivalent ones.

Exchanging parties of equal dimension permutes the ranks of a state, and so does transposing some
parties. For two parties that only exchanges m and n. For three qubits it gives all 24 orders.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from .._state import Bosons, System, cone_sizes, cuts, dims_text, shown
from .._support import Dims, InputError, Pair, Ranks, TooLargeError

MAX_CLASSES = 10_000
"""Of one survey of bosons, or of three or more parties. All of 2x2x4 has just fewer."""

_MAX_TUPLES = 2_000_000
"""So many are sorted into their classes within a second or two."""


class RankPairs:
    """The pairs with m >= n inside two ranges of ranks, or all of them if none has m >= n."""

    def __init__(self, m: range, n: range) -> None:
        self._m, self._n = m, n
        self._all = m[-1] < n[0]

    def __contains__(self, ranks: Any) -> bool:
        m, n = ranks
        return m in self._m and n in self._n and (m >= n or self._all)

    def __len__(self) -> int:
        if self._all:
            return len(self._m) * len(self._n)
        return sum(len(range(self._n.start, min(m + 1, self._n.stop))) for m in self._m)

    def __iter__(self) -> Iterator[Ranks]:
        return ((m, n) for m in reversed(self._m) for n in reversed(self._n) if (m, n) in self)


def _symmetries(dims: Dims) -> Iterator[list[int]]:
    """Each as the permutation of the cuts that it causes."""
    everyone = frozenset(range(len(dims)))
    sides = list(map(frozenset, cuts(len(dims))))
    place = {each: i for i, side in enumerate(sides) for each in (side, everyone - side)}
    for order in itertools.permutations(range(len(dims))):
        if tuple(dims[party] for party in order) == dims:
            for shift in sides:
                yield [place[shift ^ {order[party] for party in side}] for side in sides]


def _greatest_of_each_class(dims: Dims, m: range, n: range) -> list[Ranks]:
    """Among the tuples whose first rank is in ``m`` and whose others are in ``n``, descending."""
    others = len(cuts(len(dims))) - 1
    if len(n) == 1:
        return [(rank, *[n[0]] * others) for rank in reversed(m)]
    steps = np.indices((len(m), *[len(n)] * others), np.int16).reshape(1 + others, -1).T
    tuples = np.array([m[-1], *[n[-1]] * others], np.int16) - steps
    for order in _symmetries(dims):
        moved = tuples[:, order]
        first_change = np.argmax(moved != tuples, axis=1)[:, None]
        greater = np.take_along_axis(moved > tuples, first_change, axis=1)[:, 0]
        inside = (m[0] <= moved[:, 0]) & (moved[:, 0] <= m[-1])
        inside &= np.all((n[0] <= moved[:, 1:]) & (moved[:, 1:] <= n[-1]), axis=1)
        tuples = tuples[~(greater & inside)]
    return list(map(tuple, tuples.tolist()))


def _too_many(total: int, system: System, example: str) -> TooLargeError:
    return TooLargeError(
        f"{Decimal(total):.3g} tuples of ranks are too many for one survey of {dims_text(system)}; "
        "choose some with m, the ranks of rho, and n, those of every partial transpose, "
        f"such as {example}"
    )


def _rank_tuples(dims: Dims, m: range, n: range) -> Collection[Ranks]:
    count = len(cuts(len(dims)))
    total = len(m) * len(n) ** (count - 1)
    classes = total // (count * math.prod(map(math.factorial, Counter(dims).values())))
    if classes <= MAX_CLASSES and total <= _MAX_TUPLES:
        chosen = _greatest_of_each_class(dims, m, n)
        if len(chosen) <= MAX_CLASSES:
            return dict.fromkeys(chosen)
    top = math.prod(dims)
    example = f"{top - 2}:{top - 1}" if count <= 16 else f"{top - 1}"
    raise _too_many(total, dims, f"--m {top - 2}:{top} --n {example}")


def _bosonic_tuples(bosons: Bosons, m: range, n: range) -> Collection[Ranks]:
    """A partial transpose that is smaller than all ranks in ``n`` has full rank."""
    sizes = bosons.full_ranks
    ranges = [m, *(range(min(n[0], size), min(n[-1], size) + 1) for size in sizes[1:])]
    if (total := math.prod(map(len, ranges))) > MAX_CLASSES:
        raise _too_many(total, bosons, f"--m {sizes[0]} --n {max(1, sizes[-1] - 6)}:{sizes[-1]}")
    return dict.fromkeys(itertools.product(*map(reversed, ranges)))


def ranks_to_survey(dims: System, m: int | Pair | None, n: int | Pair | None) -> Collection[Ranks]:
    """``m`` is the user's range for the rank of rho, and ``n`` that for each partial transpose."""
    sizes = cone_sizes(dims)
    ranges = _rank_range(m, "m", sizes[0]), _rank_range(n, "n", sizes[-1])
    if isinstance(dims, Bosons):
        return _bosonic_tuples(dims, *ranges)
    return RankPairs(*ranges) if len(dims) == 2 else _rank_tuples(dims, *ranges)


def _rank_range(value: Any, name: str, size: int) -> range:
    if value is None:
        return range(1, size + 1)
    ends = value if isinstance(value, tuple | list) else (value, value)
    try:
        low, high = map(operator.index, ends)
        well_formed = not any(isinstance(end, bool) for end in ends)
    except (TypeError, ValueError):
        well_formed = False
    if not well_formed:
        raise InputError(f"{name} must be a rank or a pair (lowest, highest), got {shown(value)}")
    for rank in (low, high):
        if not 1 <= rank <= size:
            raise InputError(f"{name} must lie between 1 and N = {size}, got {shown(rank)}")
    if low > high:
        raise InputError(f"the range of {name} is empty: {low} is above {high}")
    return range(low, high + 1)
