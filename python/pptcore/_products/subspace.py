"""The product vectors in a subspace (sections 2.3 and 3.3 of the paper)."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._state import (
    EPSILON,
    MATRIX_NOISE,
    MAX_NOISE,
    ZERO,
    State,
    as_columns,
    as_limit,
    as_seed,
    balancing_filter,
    count_nonzero,
    dagger,
    locally_applied,
    product_parameters,
    segre_degree,
    singular_values,
    svd,
    unfolded,
    widely_spread,
)
from .._support import ComplexArray, Dims, InputError, single_threaded_blas
from . import quadrics
from .equations import Equations, SpanGoal
from .factors import Products
from .result import ProductVectors, count_of, under_maps
from .slicing import by_homotopy
from .tracking import MAX_PATHS, too_many_paths, weighted_paths

_QUICK_PATHS, _QUICK_DIMENSION = 500, 8
"""With fewer paths the homotopy is quicker than the minors, unless the subspace is this small."""


def _support(rows: ComplexArray, noise: float) -> ComplexArray:
    if np.linalg.eigvalsh(rows @ dagger(rows))[0] > max(ZERO, 10 * noise**2):
        return np.eye(len(rows), dtype=np.complex128)
    left, values, _ = svd(rows, full=False)
    return left[:, values > max(EPSILON * rows.shape[1], 3 * noise)]


def _on_supports(
    basis: ComplexArray,
    dims: Dims,
    noise: float,
    rng: np.random.Generator,
    max_paths: int,
    goal: SpanGoal,
) -> ProductVectors | None:
    """The count, if the subspace fits into smaller local spaces."""
    size = len(basis)
    if basis.shape[1] > size - size // max(dims):
        return None
    by_party = (each.swapaxes(0, 1) for each in unfolded(basis.T, dims))
    supports = [_support(each.reshape(len(each), -1), noise) for each in by_party]
    small = tuple(each.shape[1] for each in supports)
    if small == dims or math.prod(small) < basis.shape[1]:
        return None
    vectors = svd(locally_applied(basis, *map(dagger, supports)), full=True)[0]
    inside, outside = np.hsplit(vectors, [basis.shape[1]])
    goal = goal._replace(max_span=min(goal.max_span, math.prod(small)))
    result = in_subspace(inside, outside, small, noise, rng, max_paths, goal)
    return under_maps(result, [supports[0], supports[1].conj()] if goal.conjugates else supports)


def in_subspace(
    basis: ComplexArray,
    complement: ComplexArray,
    dims: Dims,
    noise: float,
    rng: np.random.Generator,
    max_paths: int,
    goal: SpanGoal | None = None,
) -> ProductVectors:
    """Count by the cheapest method that is complete, given orthonormal bases.

    If ``goal`` asks for the conjugates a (x) b*, the result holds those, and their span.
    """
    size, dimension = basis.shape
    goal = goal or SpanGoal(dimension)
    if dimension == 0:
        return count_of(Products.none(dims), "the subspace is zero", complete=True)
    if dimension == size:
        note = "the subspace is a whole product space"
        return count_of(Products.basis(dims), note, complete=True, infinite=size > 1, span=size)
    if (reduced := _on_supports(basis, dims, noise, rng, max_paths, goal)) is not None:
        return reduced

    equations = Equations.only_linear(dagger(complement), dims, noise)
    infinite = equations.expected_dimension > 0
    if infinite and (sample := equations.spanning_sample(goal, rng)) is not None:
        note = "fewer equations than unknowns, and a sample spans the subspace"
        sample = goal.measured(sample)
        return count_of(sample, note, complete=True, infinite=True, span=goal.max_span)

    unknowns, paths = product_parameters(dims), segre_degree(dims)
    if noise > MAX_NOISE:
        obstacle: str | None = f"the subspace is known only to {noise:.0e}"
    else:
        slow = weighted_paths(paths, unknowns) > min(_QUICK_PATHS, max_paths)
        by_minors = (slow or dimension <= _QUICK_DIMENSION) and quadrics.applies(dimension, dims)
        if by_minors and (found := quadrics.by_minors(basis, equations, rng)) is not None:
            measured, note = goal.measured(found[0]), "linear algebra on the 2x2 minors"
            return count_of(measured, note, complete=True, margin=found[1], noise=noise)
        obstacle = too_many_paths(paths, unknowns, max_paths)
    if obstacle is None:
        return by_homotopy(equations, goal, rng)
    if goal.conjugates:
        equations = Equations(equations.conjugated, equations.linear, dims, noise)
    result = equations.restarted(rng, obstacle)
    return replace(result, count=math.inf) if infinite else result


def _unskewed(basis: ComplexArray, dims: Dims) -> list[ComplexArray] | None:
    """A local filter of norm 1, if the subspace or its complement has skewed marginals."""
    projector = basis @ dagger(basis)
    inside, outside = (
        State(x / basis.shape[1], dims) for x in (projector, np.eye(len(basis)) - projector)
    )
    skewed = basis.shape[1] < len(basis) and any(map(widely_spread, inside.local + outside.local))
    if not skewed or (maps := balancing_filter(inside)) is None:
        return None
    return [each / singular_values(each)[0] for each in maps]


def product_vectors(
    basis: Any,
    dims: Dims | None = None,
    *,
    seed: int | None = 0,
    method: Literal["algebra", "restarts"] = "algebra",
    max_paths: int = MAX_PATHS,
) -> ProductVectors:
    r"""The product vectors :math:`a \otimes b \otimes \cdots` in a subspace.

    They solve one multilinear equation for each dimension of the orthogonal complement. A generic
    subspace has none below the dimension `bounds.critical_dimension`, finitely many at it, and
    infinitely many above. A multiple root counts once.

    Parameters
    ----------
    basis
        A matrix whose columns span the subspace, or a list of QuTiP or Qiskit kets.
    dims
        The dimension of each party, in the order of ``np.kron``. It may be left out if ``basis``
        carries it, or for two equal parties.
    seed
        Of the random numbers; None for a fresh one.
    method
        ``"algebra"`` misses none. It tracks a homotopy path for each vector of
        `bounds.generic_count`, unless the subspace is small or large. ``"restarts"`` is the paper's
        iteration from random starts, whose result is never complete.
    max_paths
        The most homotopy paths for one count. Above it random starts are used, and the count is not
        complete.

    Returns
    -------
    ProductVectors
        Their number, their span and the vectors.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), sections 2.3 and 3.3, and appendix A.

    Examples
    --------
    >>> basis = np.random.default_rng(1).normal(size=(9, 5))
    >>> found = product_vectors(basis, (3, 3))
    >>> found.count, found.span, found.complete
    (6, 5, True)
    """
    columns, dims = as_columns(basis, dims)
    if method not in ("algebra", "restarts"):
        raise InputError(f"method must be 'algebra' or 'restarts', not {method!r}")
    rng = np.random.default_rng(as_seed(seed))
    max_paths = as_limit(max_paths, "max_paths")
    with single_threaded_blas():
        # Columns may differ in length, but a tiny one, as in a projector, is all rounding error.
        lengths = np.abs(columns).max(axis=0, initial=0)
        longest = lengths.max(initial=0)
        kept = lengths > ZERO * longest
        doubtful = np.any(lengths[~kept] > 100 * EPSILON * longest)
        columns = columns[:, kept] / lengths[kept]
        if not kept.any():
            return count_of(Products.none(dims), "the subspace is zero", complete=True)
        vectors, values, _ = svd(columns, full=columns.shape[1] < columns.shape[0])
        rank, gap = count_nonzero(values / values[0], ZERO, MATRIX_NOISE * len(values) ** 0.5)
        inside, outside = vectors[:, :rank], vectors[:, rank:]
        noise = max(gap.dropped, EPSILON) / gap.kept
        if method == "restarts":
            equations = Equations.only_linear(dagger(outside), dims, noise)
            result = equations.restarted(rng, "random starts cannot show that none is missing")
            return replace(result, count=math.inf) if equations.expected_dimension > 0 else result
        if (maps := _unskewed(inside, dims)) is not None:
            vectors, values, _ = svd(locally_applied(inside, *maps), full=True)
            inside, outside, noise = vectors[:, :rank], vectors[:, rank:], noise / values[-1]
        result = in_subspace(inside, outside, dims, noise, rng, max_paths)
    if maps is not None:
        result = under_maps(result, (np.asarray(np.linalg.inv(each)) for each in maps))
    if doubtful:
        return replace(result, complete=False, note="a column of basis is too short to trust")
    if not gap.clear:
        return replace(result, complete=False, note=f"the rank of basis has no clear gap: {gap}")
    return result
