"""The PPT condition of any number of parties, as a list of cones.

Each cut of the parties into two sides has a cone: the matrices that stay positive when one side is
transposed. Transposing the other side gives the same eigenvalues.
"""

from __future__ import annotations

import itertools
from functools import cache
from string import ascii_uppercase
from typing import NamedTuple, TypeAlias

from .._native import core
from .._support import ComplexArray, Dims

Parties: TypeAlias = tuple[int, ...]
"""The numbers of some parties, from 0."""


class Cone(NamedTuple):
    """The parties that are transposed, or a map for bosons, and the rank that it gives a state."""

    transposed: Parties
    rank: int
    bosonic: core.BosonicMap | None = None


Cones: TypeAlias = tuple[Cone, ...]


@cache
def cuts(parties: int) -> tuple[Parties, ...]:
    """The smaller side of each cut, or of equal sides that with party 0. The first is empty."""
    sizes = range(parties // 2 + 1)
    sides = (side for size in sizes for side in itertools.combinations(range(parties), size))
    return tuple(side for side in sides if 2 * len(side) < parties or 0 in side)


def transposed_sides(dims: Dims) -> tuple[Parties, ...]:
    """The side that each cone transposes. Of two parties it is the second, as in the paper."""
    return ((), (1,)) if len(dims) == 2 else cuts(len(dims))


def cut_name(side: Parties, parties: int) -> str:
    """Such as B|AC. Letters read the same whether parties count from 0 or from 1."""
    rest = (party for party in range(parties) if party not in side)
    return "|".join("".join(ascii_uppercase[party] for party in each) for each in (side, rest))


def transposed(matrix: ComplexArray, dims: Dims, parties: Parties) -> ComplexArray:
    axes = list(range(2 * len(dims)))
    for party in parties:
        axes[party], axes[len(dims) + party] = len(dims) + party, party
    return matrix.reshape(dims + dims).transpose(axes).reshape(matrix.shape)
