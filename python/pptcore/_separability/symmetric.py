"""The spaces of the DPS hierarchy, and the check of its witnesses.

A separable state has an extension to some symmetric copies of each party, which stays positive
when any of the copies are transposed. Dually, W is nonnegative on product vectors if

    lift(W) >= sum over j of V_j^T Z_j^(T_j) V_j,    Z_j >= 0,

where V_j splits off j_p copies of each party p. To see this, evaluate both sides at the product of
all copies of the factors.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from .._state import EPSILON, Embedding, Parties, eigenvalues, split, symmetric_size, transpose_b
from .._support import ComplexArray, Dims, checkpoint

Copies: TypeAlias = tuple[int, ...]
"""A number of copies for each party."""


@lru_cache(maxsize=1024)
def _split_each(dims: Dims, copies: Copies, first: Copies, order: Parties = ()) -> Embedding:
    """Each factor is split, with its ``first`` copies in the first space, in this ``order``."""
    source, weight = np.zeros((1, 1), np.intp), np.ones((1, 1))
    for party in order or range(len(dims)):
        own = split(dims[party], first[party], copies[party] - first[party])
        step = math.prod(map(symmetric_size, dims[party + 1 :], copies[party + 1 :]))
        source = np.kron(source, np.ones_like(own.source)) + np.tile(
            step * own.source, source.shape
        )
        weight = np.kron(weight, own.weight).astype(np.float64)
    return Embedding(source, weight)


def _lifted(matrix: ComplexArray, embedding: Embedding) -> ComplexArray:
    """W (x) 1 on the symmetric subspace."""
    lifted = np.zeros((embedding.source.max() + 1,) * 2, matrix.dtype)
    for rows, weights in zip(embedding.source.T, embedding.weight.T, strict=True):
        lifted[rows[:, None], rows] += weights[:, None] * matrix * weights
    return lifted


@dataclass(frozen=True)
class Spaces:
    """Those of an extension to so many ``copies``. A cone is named by those that it transposes."""

    dims: Dims
    copies: Copies

    def _kept(self, transposed: Copies) -> Copies:
        return tuple(map(operator.sub, self.copies, transposed))

    def cone_size(self, transposed: Copies) -> int:
        return math.prod(map(symmetric_size, self.dims * 2, self._kept(transposed) + transposed))

    def cone(self, transposed: Copies) -> Embedding:
        """The second space has the copies that are transposed."""
        return _split_each(self.dims, self.copies, self._kept(transposed))

    @property
    def state(self) -> Embedding:
        """The first space has one copy of each party."""
        return _split_each(self.dims, self.copies, (1,) * len(self.dims))

    @property
    def weights(self) -> tuple[list[float], list[float]]:
        """Lifting Y and reducing it again gives, on each party, x Y + y Tr Y (x) 1: the x and y."""
        of_identity, of_trace = [], []
        for d, k in zip(self.dims, self.copies, strict=True):
            own = symmetric_size(d, k - 1) * (d + k) * (d + k - 1) / (d * (d + 1) * k**2)
            of_identity.append(own)
            of_trace.append((symmetric_size(d, k) / d - own) / d)
        return of_identity, of_trace

    def lift(self, matrix: ComplexArray) -> ComplexArray:
        return _lifted(matrix, self.state)

    def sides_in(self, transposed: Copies) -> Iterator[Parties]:
        """The ways to take one copy of each party from a cone, as the parties transposed."""
        choices = (
            [(), (party,)][j == k : 1 + (j > 0)]
            for party, (j, k) in enumerate(zip(transposed, self.copies, strict=True))
        )
        return (sum(each, ()) for each in itertools.product(*choices))

    def in_cone(self, transposed: Copies, side: Parties, matrix: ComplexArray) -> ComplexArray:
        """The matrix on those copies, times 1 on the rest, which is positive if the matrix is.

        As a Z_j it stands for the W that is the matrix with this side transposed.
        """
        checkpoint()
        count = len(self.dims)
        taken = [party + count * (party in side) for party in range(count)]
        rest = [each for each in range(2 * count) if each not in taken]
        first = tuple(int(each in taken) for each in range(2 * count))
        copies = self._kept(transposed) + transposed
        return _lifted(matrix, _split_each(self.dims * 2, copies, first, (*taken, *rest)))

    def from_cone(self, transposed: Copies, matrix: ComplexArray) -> ComplexArray:
        cone = self.cone(transposed)
        order = np.argsort(cone.source, axis=None, kind="stable")
        starts = np.flatnonzero(np.diff(cone.source.ravel()[order], prepend=-1))
        weight = cone.weight.ravel()[order]
        rows = np.add.reduceat(
            weight[:, None] * transpose_b(matrix, cone.source.shape)[order], starts
        )
        return np.asarray(np.add.reduceat(rows[:, order] * weight, starts, axis=1))

    def slack(self, witness: ComplexArray, duals: Mapping[Copies, ComplexArray]) -> ComplexArray:
        """The left side of the inequality less the right."""
        slack = self.lift(witness)
        for transposed, dual in duals.items():
            checkpoint()
            slack -= self.from_cone(transposed, dual)
        return slack

    def least_value(self, witness: ComplexArray, duals: Mapping[Copies, ComplexArray]) -> float:
        """A lower bound on the values of ``witness`` at product vectors, whatever the Z_j."""
        return sum(map(_least_eigenvalue, [self.slack(witness, duals), *duals.values()]))


def _least_eigenvalue(matrix: ComplexArray) -> float:
    """Less its own rounding error."""
    checkpoint()
    values = eigenvalues(matrix)
    return float(values[0] - len(matrix) * EPSILON * np.abs(values).max())
