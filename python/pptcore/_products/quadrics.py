"""Product vectors in a small subspace, and conjugate pairs in a small face, by linear algebra.

A vector is a product exactly if the 2 x 2 minors of its coefficient matrix vanish, with any one
party's index for the rows. For v = sum_i c_i v_i the minors are linear in the symmetric matrix
c c^T. If that linear system has no solution there is no product vector. If its solutions are
spanned by the c c^T of some linearly independent product vectors, then those are all.
"""

from __future__ import annotations

import math
import sys
from contextlib import suppress
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._state import (
    INDEPENDENT,
    Margin,
    count_nonzero,
    dagger,
    gaussian,
    residual_margin,
    residual_zero,
    svd,
    unfolded,
    unit_rows,
)
from .._support import ComplexArray, Dims, interruptible
from .equations import Equations
from .factors import Products

_MAX_ENTRIES = 4_000_000
_PROJECTIONS = 300

_BOUNDS = (1e-3, 1e-5)
"""Singular values of the minors whose squares are far above the rounding of a Gram matrix."""

MAX_FACE = 45
"""The largest face whose minors are solved, in a few seconds."""


def applies(dimension: int, dims: Dims) -> bool:
    """Whether there are enough minors, and not too many."""
    unknowns = math.comb(dimension + 1, 2)
    size = math.prod(dims)
    independent = math.comb(size + 1, 2) - math.prod(math.comb(each + 1, 2) for each in dims)
    minors = sum(math.comb(each, 2) * math.comb(size // each, 2) for each in dims[:-1])
    return unknowns <= independent + dimension and unknowns * minors <= _MAX_ENTRIES


@lru_cache(maxsize=256)
def _upper(size: int, offset: int = 0) -> tuple[NDArray[np.intp], ...]:
    return np.triu_indices(size, offset)


def _minors(matrices: ComplexArray) -> ComplexArray:
    """The linear system, with one column for each i <= j."""
    i, j = _upper(len(matrices))
    r, s = (index[:, None] for index in _upper(matrices.shape[1], 1))
    c, d = _upper(matrices.shape[2], 1)
    corners = (r, c), (s, d), (r, d), (s, c)
    w, x, y, z = (matrices[:, row, col].reshape(len(matrices), -1) for row, col in corners)
    return np.asarray((w[i] * x[j] + w[j] * x[i] - y[i] * z[j] - y[j] * z[i]).T)


def _symmetric(solutions: ComplexArray, size: int) -> ComplexArray:
    """The matrices that stand in the place of c c^T."""
    upper = np.zeros((len(solutions), size, size), np.complex128)
    i, j = _upper(size)
    upper[:, i, j] = solutions
    return upper + upper.transpose(0, 2, 1)


def _common_factors(solutions: ComplexArray, size: int, rng: np.random.Generator) -> ComplexArray:
    """The vectors c, one a column, if the solutions are combinations of independent c c^T."""
    first, second = _symmetric(gaussian(rng, 2, len(solutions)) @ solutions, size)
    left, values, right = svd(second, full=False)
    rank = len(solutions)
    left, values, right = left[:, :rank], values[:rank], right[:rank]
    reduced = dagger(left) @ first @ dagger(right) / np.maximum(values, sys.float_info.min)
    return np.asarray(left @ np.linalg.eig(reduced)[1])


def _least_singular_value(system: ComplexArray) -> float | None:
    """A lower bound on the least singular value, if that is plainly not zero.

    Most systems have no solution, and Cholesky's method shows that far sooner than an SVD.
    """
    real = np.ascontiguousarray(system.T).view(np.float64)
    crossed = np.ascontiguousarray(system.T.real) @ np.ascontiguousarray(system.imag)
    gram = real @ real.T + 1j * (crossed - crossed.T)
    for bound in _BOUNDS:
        with suppress(np.linalg.LinAlgError):
            np.linalg.cholesky(gram - 2 * bound**2 * np.eye(len(gram)))
            return bound
    return None


def _null_space(system: ComplexArray, noise: float) -> tuple[ComplexArray, Margin]:
    """It need only hold all solutions, so only the values that are kept must be clear."""
    if system.shape[0] >= system.shape[1] and (
        least := interruptible(lambda: _least_singular_value(system), slow=system.size > 250_000)
    ):
        gap = residual_margin(0.0, least, noise)
        if gap.clear and least > 1e3 * residual_zero(noise):
            return system[:0], gap
    _, values, right = svd(system, full=system.shape[0] < system.shape[1])
    rank, gap = count_nonzero(values, 10 * residual_zero(noise), math.inf)
    clear = gap.clear and residual_margin(0.0, gap.kept, noise).clear
    return right[rank:].conj(), Margin(gap.dropped, gap.kept, clear)


def _simple_roots_near(equations: Equations, vectors: ComplexArray) -> Products | None:
    """The roots that these are near, if they are as many, and simple."""
    matrices = unfolded(vectors, equations.dims)
    factors = (np.linalg.svd(each, full_matrices=False)[0][:, :, 0] for each in matrices)
    found, residuals = equations.descend(Products(*factors))
    simple = equations.least_singular_values(found).min() > equations.regular
    if residuals.max() <= equations.exact and simple and equations.expected_dimension <= 0:
        return found
    return None


def by_minors(
    basis: ComplexArray, equations: Equations, rng: np.random.Generator
) -> tuple[Products, Margin] | None:
    """All product vectors in the span of orthonormal columns; None if the minors cannot tell."""
    size = basis.shape[1]
    # Once all other parties factor out, so does the last.
    system = np.vstack([_minors(each) for each in unfolded(basis.T, equations.dims)[:-1]])
    solutions, gap = _null_space(system, equations.noise)
    if not gap.clear or len(solutions) > size:
        return None
    if len(solutions) == 0:
        return Products.none(equations.dims), gap
    found = _simple_roots_near(equations, (basis @ _common_factors(solutions, size, rng)).T)
    if found is None or found.span(INDEPENDENT)[0] != len(solutions):
        return None
    return found, gap


def _random_minors(matrices: ComplexArray, count: int, rng: np.random.Generator) -> ComplexArray:
    """As `_minors`, in so many random pairs of bases. Leaving some out can only add solutions."""
    _, height, width = matrices.shape
    rows, columns = (unit_rows(gaussian(rng, 2 * count, n)) for n in (height, width))
    rows, columns = rows.reshape(count, 2, height), columns.reshape(count, 2, width)
    blocks = np.einsum("kph,fhw,kqw->pqkf", rows, matrices, columns, optimize=True)
    i, j = _upper(len(matrices))
    system = sum(
        sign * (x[:, i] * y[:, j] + x[:, j] * y[:, i])
        for sign, x, y in ((1, blocks[0, 0], blocks[1, 1]), (-1, blocks[0, 1], blocks[1, 0]))
    )
    return np.asarray(system * height * width / math.sqrt(count))


def _none_is_positive(solutions: ComplexArray, size: int, error: float) -> bool:
    """Whether some positive definite matrix is orthogonal to all the symmetric solutions.

    Then no c c^T with a real c is among them. Alternating projections look for one.
    """
    matrices = _symmetric(solutions, size).reshape(len(solutions), -1)
    _, values, right = np.linalg.svd(np.vstack([matrices.real, matrices.imag]), full_matrices=False)
    spanning = right[values > INDEPENDENT]
    trial = np.eye(size)
    for _ in range(_PROJECTIONS):
        trial = trial - (spanning.T @ (spanning @ trial.ravel())).reshape(size, size)
        values, vectors = np.linalg.eigh(trial)
        if values[0] > max(INDEPENDENT, 100 * error) * max(1.0, float(np.linalg.norm(values))):
            return True
        trial = (vectors * (values + 2 * np.maximum(1 - values, 0))) @ vectors.T
    return False


def pairs_in_face(
    face: ComplexArray, equations: Equations, rng: np.random.Generator
) -> tuple[Products, Margin] | None:
    """All conjugate pairs, given orthonormal Hermitian matrices that span the face.

    The projector of a pair is a real combination of them. It has rank 1 as it stands, partially
    transposed, and realigned.
    """
    size, (a, b) = len(face), equations.dims
    tensor, count = face.reshape(size, a, b, a, b), math.comb(size + 1, 2) + 10
    arrangements = (
        face,
        tensor.transpose(0, 1, 4, 3, 2).reshape(face.shape),
        tensor.transpose(0, 1, 3, 2, 4).reshape(size, a * a, b * b),
    )
    system = np.vstack([_random_minors(each, count, rng) for each in arrangements])
    # For a real c the real and imaginary parts of each minor vanish by themselves.
    real = np.asarray(np.linalg.qr(np.vstack([system.real, system.imag]), mode="r"))
    solutions, gap = _null_space(real, equations.noise)
    if not gap.clear:
        return None
    if len(solutions) == 0 or _none_is_positive(solutions, size, equations.zero / gap.kept):
        return Products.none(equations.dims), gap
    if len(solutions) > size:
        return None
    projectors = np.tensordot(_common_factors(solutions, size, rng).T, face, 1)
    found = _simple_roots_near(equations, np.linalg.svd(projectors)[0][:, :, 0])
    if found is None:
        return None
    overlaps = np.abs(found.vectors @ dagger(found.vectors)) ** 2
    return (found, gap) if np.linalg.eigvalsh(overlaps)[0] > INDEPENDENT**2 else None
