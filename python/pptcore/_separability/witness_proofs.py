"""Why a proved witness is nonnegative on product vectors, in the detail of a certificate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._products import Products
from .._state import Parties, identities, kron, rows_by_side, transposed
from .._support import ComplexArray, Dims
from .symmetric import Copies


@dataclass(frozen=True)
class SumOfSquares:
    """The Z_j of an extension to so many ``copies``, by the copies that each transposes.

    In a ``mixture`` each of them alone shows that the witness is one across its cut.
    """

    witness: ComplexArray
    copies: Copies
    duals: Mapping[Copies, ComplexArray]
    mixture: bool = False


@dataclass(frozen=True)
class Realigned:
    """The witness is a constant less ``overlap``, which realigned has the spectral norm 1."""

    overlap: ComplexArray
    traceless: bool


@dataclass(frozen=True)
class Unextendible:
    """The witness is the sum of these projectors, less the product of the least ``overlaps``."""

    points: Products
    overlaps: tuple[float, float]


@dataclass(frozen=True)
class WitnessProof:
    """The ``inequality`` is about the given state under the local ``maps``.

    With a ``side``, they are of two parties: that side and the rest.
    """

    inequality: SumOfSquares | Realigned | Unextendible
    maps: Sequence[ComplexArray]
    side: Parties = ()

    def through(self, maps: Iterable[ComplexArray]) -> WitnessProof:
        outer = list(maps)
        if self.side:
            rest = [each for party, each in enumerate(outer) if party not in self.side]
            outer = [kron([outer[party] for party in self.side]), kron(rest)]
        return replace(self, maps=list(map(np.matmul, self.maps, outer)))


def witness_proof(inequality: SumOfSquares | Realigned | Unextendible, dims: Dims) -> WitnessProof:
    return WitnessProof(inequality, identities(dims))


def by_transposes(
    witness: ComplexArray, dims: Dims, sides: Iterable[Parties], *, mixture: bool = False
) -> WitnessProof:
    """For a witness that is positive when any one of these sides is transposed."""
    duals = {}
    for side in sides:
        order = rows_by_side(dims, side).T.ravel()
        copies = tuple(int(party in side) for party in range(len(dims)))
        duals[copies] = transposed(witness, dims, side)[np.ix_(order, order)]
    return witness_proof(SumOfSquares(witness, (1,) * len(dims), duals, mixture), dims)
