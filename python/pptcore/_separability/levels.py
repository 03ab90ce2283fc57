"""Which levels of the DPS hierarchy are tried, and in which order."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from .._state import cuts, symmetric_size
from .._support import Dims
from .symmetric import Copies

_LARGEST_EXTENSION = 1000
"""For three or more parties. Each cone of a larger one would take seconds a step."""


class Level(NamedTuple):
    """An extension to so many ``copies``, which must stay positive for each of ``transposed``.

    ``share`` is its claim on the work. In a ``mixture`` the state is instead a sum of
    parts, each of which must stay positive for one of ``transposed``.
    """

    copies: Copies
    transposed: tuple[Copies, ...]
    share: float = 1.0
    mixture: bool = False

    @property
    def absence(self) -> str:
        """What a witness of this level shows."""
        if self.mixture:
            return "it is no mixture of states that are each PPT across one cut"
        copied = [f"{k} copies of {chr(ord('A') + p)}" for p, k in enumerate(self.copies) if k > 1]
        return f"it has no PPT symmetric extension to {', '.join(copied)}"


def _of_two_parties(dims: Dims, for_threshold: bool) -> list[Level]:
    """The smaller side is cheaper to copy, but neither implies the other.

    At level 3, a single cone proves most states soonest: that of one transposed copy for a qutrit,
    and else that of two. Both together get as near to a threshold as all three.
    """

    def level(smaller: bool, copies: int, transposed: Iterable[int], share: float) -> Level:
        order = -1 if smaller == (dims[0] < dims[1]) else 1
        return Level((1, copies)[::order], tuple((0, j)[::order] for j in transposed), share)

    both = 1, 2
    if min(dims) == 2:  # Copies of a qubit cost little, and two of them prove little.
        higher = level(True, 4, range(1, 5), 1), level(True, 8, range(1, 9), 1 / 4)
    elif for_threshold:
        higher = level(True, 3, both, 1), level(True, 4, both, 1 / 4)
    else:
        higher = level(True, 3, [1 if min(dims) == 3 else 2], 1), level(True, 3, both, 1 / 4)
    larger_side = level(False, 2, both, 1 / 8), level(False, 3, both, 1 / 8)
    return [level(True, 2, both, 1), *higher, *larger_side]


def whole_level(copies: Copies) -> Level:
    """With every cone. Transposing some copies is as good as transposing the others."""
    _, *ways = itertools.product(*(range(k + 1) for k in copies))
    return Level(copies, tuple(j for j in ways if j <= tuple(map(operator.sub, copies, j))))


def _of_more_parties(dims: Dims) -> list[Level]:
    """One more copy at a time. Copying several parties twice proves more than one many times."""
    order = sorted((party for party, size in enumerate(dims) if size > 1), key=dims.__getitem__)
    copies, found = [1] * len(dims), []
    for party in order * 2:
        copies[party] += 1
        if math.prod(map(symmetric_size, dims, copies)) > _LARGEST_EXTENSION:
            break
        found.append(whole_level(tuple(copies)))
    return found


@cache
def levels(dims: Dims, *, genuine: bool = False, for_threshold: bool = False) -> Sequence[Level]:
    """From cheap to strong. Against biseparability there is one, that of PPT mixtures."""
    if genuine:
        parties = range(len(dims))
        sides = (tuple(int(party in side) for party in parties) for side in cuts(len(dims))[1:])
        return [Level((1,) * len(dims), tuple(sides), mixture=True)]
    return _of_two_parties(dims, for_threshold) if len(dims) == 2 else _of_more_parties(dims)
