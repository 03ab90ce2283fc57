"""The Dicke basis of the symmetric subspace of some copies of a party."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import RealArray


class Embedding(NamedTuple):
    """An isometry into a product of two spaces.

    Its row for each pair of their indices has one entry: ``weight``, in the column ``source``.
    """

    source: NDArray[np.intp]
    weight: RealArray


def monomials(dim: int, copies: int) -> list[tuple[int, ...]]:
    """For each Dicke state, the levels of the copies in ascending order."""
    return list(itertools.combinations_with_replacement(range(dim), copies))


def occupations(dim: int, copies: int) -> NDArray[np.intp]:
    """For each Dicke state, the number of copies in each level."""
    return np.array([[each.count(i) for i in range(dim)] for each in monomials(dim, copies)])


@cache
def symmetric_size(dim: int, copies: int) -> int:
    return math.comb(dim + copies - 1, copies)


@lru_cache(maxsize=256)
def split(dim: int, first: int, second: int) -> Embedding:
    """Sym^(first + second) into Sym^first (x) Sym^second."""
    whole = {each: place for place, each in enumerate(monomials(dim, first + second))}
    source, weight = [], []
    for left, right in itertools.product(monomials(dim, first), monomials(dim, second)):
        both = tuple(sorted(left + right))
        ways = math.prod(math.comb(both.count(i), n) for i, n in Counter(right).items())
        source.append(whole[both])
        weight.append(math.sqrt(ways / math.comb(first + second, second)))
    shape = symmetric_size(dim, first), -1
    return Embedding(np.reshape(source, shape), np.reshape(weight, shape))
