"""Linear equations on a product vector, and local methods for them."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import core
from .._state import (
    NEAR_ROOT,
    SAME_POINT,
    SINGULAR_ERROR,
    SPAN_ZERO,
    Margin,
    Parties,
    dagger,
    gaussian,
    kron_rows,
    least_regular,
    product_parameters,
    residual_margin,
    residual_noise,
    residual_zero,
    transposed,
    transposed_sides,
    unfolded,
    unit_rows,
)
from .._support import ComplexArray, Dims, RealArray, checkpoint, lazy, thread_count
from .factors import Products, distances
from .minimum import local_minima
from .result import ProductVectors, count_of

_MAX_UNKNOWNS = 200  # A step of a local method costs their cube.

_STEP, _WALK, _WALK_STEPS = 0.1, 0.25, 12
"""A walk along a family: the length of a step, the distance to cover, and the most steps."""


class SpanGoal(NamedTuple):
    """Whose span is wanted, the solutions' or their conjugates', and the most that it can be."""

    max_span: int
    conjugates: bool = False

    def measured(self, points: Products) -> Products:
        """The vectors whose span is wanted."""
        return points.conjugated() if self.conjugates else points

    def reached_by(self, points: Products, errors: RealArray) -> bool:
        """Whether any points within these distances of the given ones span that much."""
        values = self.measured(points).singular_values
        doubt = max(float(np.linalg.norm(errors)), 10 * SPAN_ZERO)
        return len(values) >= self.max_span and bool(values[self.max_span - 1] > doubt)


def _derivatives(rows: ComplexArray, points: Products) -> ComplexArray:
    """For each point, those of ``rows`` times its vector, for steps orthogonal to its factors."""
    parts, each_party = [], zip(points.factors, unfolded(rows, points.dims), strict=True)
    for party, (factor, matrices) in enumerate(each_party):
        others = kron_rows(*points.factors[:party], *points.factors[party + 1 :])
        along = others @ matrices.reshape(-1, others.shape[1]).T
        along = along.reshape(len(points), len(rows), factor.shape[1])
        parts.append(along - along @ factor[:, :, None] * factor.conj()[:, None])
    return np.concatenate(parts, axis=2)


@dataclass(frozen=True)
class Equations:
    """linear (a (x) b (x) ...) = 0, with rows that are off by ``noise``.

    The ``conjugated`` rows act on a (x) b*. With more parties, ``counts`` says how many of them
    conjugate the side of each cut, and only the local methods apply.
    """

    linear: ComplexArray
    conjugated: ComplexArray
    dims: Dims
    noise: float
    counts: tuple[int, ...] = ()

    @classmethod
    def only_linear(cls, rows: ComplexArray, dims: Dims, noise: float) -> Equations:
        return cls(rows, rows[:0], dims, noise)

    @property
    def zero(self) -> float:
        """A residual up to this counts as zero."""
        return residual_zero(self.noise)

    @property
    def exact(self) -> float:
        """The most that the residual of an exact solution is."""
        return residual_noise(self.noise)

    @property
    def regular(self) -> float:
        """A singular value of a Jacobian above this is not zero."""
        return least_regular(self.noise)

    @property
    def expected_dimension(self) -> int:
        """Of the set of solutions: complex unknowns minus equations, the paper's p."""
        return product_parameters(self.dims) - len(self.linear) - len(self.conjugated)

    @lazy
    def blocks(self) -> list[tuple[Parties, ComplexArray]]:
        """The rows, with the parties that they conjugate."""
        sides = transposed_sides(self.dims)[1:]
        ends = itertools.pairwise(
            itertools.accumulate([0, *(self.counts or [len(self.conjugated)])])
        )
        others = zip(sides, (self.conjugated[first:end] for first, end in ends), strict=False)
        return [((), self.linear), *((side, rows) for side, rows in others if len(rows))]

    def form(self) -> ComplexArray:
        """The Hermitian matrix whose value at a product vector is the squared residual."""
        squares = (transposed(dagger(rows) @ rows, self.dims, side) for side, rows in self.blocks)
        return np.asarray(sum(squares))

    def residuals(self, points: Products) -> RealArray:
        linear = np.linalg.norm(points.vectors @ self.linear.T, axis=1)
        if len(self.conjugated) == 0:
            return np.asarray(linear)
        conjugated = np.linalg.norm(points.conjugated().vectors @ self.conjugated.T, axis=1)
        return np.asarray(np.hypot(linear, conjugated))

    def descend(self, starts: Products) -> tuple[Products, RealArray]:
        """Levenberg-Marquardt from each start, and the residuals that it reaches."""
        checkpoint()
        threads = thread_count() if len(starts) * self.linear.shape[1] > 500 else 1
        equations = core.ProductEquations(blocks=self.blocks)
        ends = core.solve_products(
            equations, self.dims, starts.rows, max_iterations=80, threads=threads, poll=checkpoint
        )
        return Products.from_rows(ends.points, self.dims), ends.values

    def solutions_from(self, starts: Products) -> Products:
        points, residuals = self.descend(starts)
        return points[residuals <= self.zero]

    def jacobians(self, points: Products) -> NDArray[Any]:
        """The derivative at each point, for steps orthogonal to its factors.

        With conjugated equations it is real, and acts on the real parts and then the imaginary.
        """
        linear = _derivatives(self.linear, points)
        if len(self.conjugated) == 0:
            return linear
        conjugated = _derivatives(self.conjugated, points.conjugated())
        signs = np.repeat([1, -1], self.dims)
        real = np.concatenate([linear, conjugated], axis=1)
        imaginary = 1j * np.concatenate([linear, conjugated * signs], axis=1)
        both = np.concatenate([real, imaginary], axis=2)
        return np.concatenate([both.real, both.imag], axis=1)

    def least_singular_values(self, points: Products) -> RealArray:
        """The least singular value of each Jacobian, were it of the greatest rank possible."""
        rank = min(len(self.linear) + len(self.conjugated), product_parameters(self.dims))
        if rank == 0 or len(points) == 0:
            return np.ones(len(points))
        values = np.linalg.svd(self.jacobians(points), compute_uv=False)
        return np.asarray(values[:, (2 if len(self.conjugated) else 1) * rank - 1])

    def solutions_among(self, candidates: Products) -> tuple[Products, Margin]:
        """The solutions among distinct simple roots of some of the equations.

        A root that solves them all does so up to the root of the noise. If polishing takes one
        further, it has slid toward another root, and is no solution of its own.
        """
        residuals = self.residuals(candidates)
        close = (residuals > self.exact / 30) & (residuals < max(NEAR_ROOT, self.zero))
        if close.any():
            before = candidates[close]
            polished, reached = self.descend(before)
            moved = distances(polished.factors, before.factors)
            stayed = moved <= max(SAME_POINT / 100, math.sqrt(self.noise))
            slid = ~stayed & (reached <= self.zero)
            candidates = candidates[~close] + polished[~slid] + before[slid]
            residuals = np.concatenate([residuals[~close], reached[~slid], residuals[close][slid]])
        solved = residuals <= self.zero
        accepted = float(residuals[solved].max(initial=0))
        rejected = float(residuals[~solved].min(initial=math.inf))
        return candidates[solved], residual_margin(accepted, rejected, self.noise)

    def any_in_family(self, points: Products, rng: np.random.Generator) -> bool:
        return any(self._in_family(points[i : i + 1], rng) for i in range(len(points)))

    def _in_family(self, point: Products, rng: np.random.Generator) -> bool:
        """Whether a solution lies on a continuum: the test of its local dimension.

        Where the Jacobian is one-to-one it is isolated, and where that is onto, with a kernel, it
        is not. Otherwise it is on a family if steps along the kernel lead from solution to
        solution, far beyond where a multiple root is all but one.
        """
        if self.expected_dimension > 0 and self.least_singular_values(point)[0] > self.regular:
            return True
        here, covered = point, 0.0
        for _ in range(_WALK_STEPS):
            _, values, right = np.linalg.svd(self.jacobians(here)[0])
            kernel = right[int(np.sum(values > self.regular)) :].conj()
            # So many directions only rescale a factor.
            trivial = len(self.dims) * (2 if len(self.conjugated) else 1)
            if len(kernel) <= trivial:
                return False
            trials = self._along(kernel, here, rng)
            ends, residuals = self.descend(trials)
            far = distances(ends.factors, point.factors)
            near = distances(ends.factors, here.factors) < 2 * _STEP
            far[~near | (residuals > self.exact)] = 0
            if far.max() < covered + _STEP / 8:
                return False
            here, covered = ends[far == far.max()][:1], float(far.max())
            if covered >= _WALK:
                return True
        return False

    def _along(self, kernel: NDArray[Any], point: Products, rng: np.random.Generator) -> Products:
        """A few points one step away in random directions of a Jacobian's kernel."""
        if len(self.conjugated):
            real, imaginary = np.hsplit(rng.standard_normal((4, len(kernel))) @ kernel, 2)
            directions = real + 1j * imaginary
        else:
            directions = gaussian(rng, 4, len(kernel)) @ kernel
        pairs = zip(Products.from_rows(directions, self.dims).factors, point.factors, strict=True)
        steps = _STEP * unit_rows(np.hstack([x - x @ dagger(y) @ y for x, y in pairs]))
        return Products.from_rows(point.rows + np.vstack([steps, -steps]), self.dims).normalized()

    def restarted(self, rng: np.random.Generator, note: str) -> ProductVectors:
        """What appendix A's iteration finds from random starts. It is never complete."""
        if sum(self.dims) > _MAX_UNKNOWNS:
            note = f"skipped: the sum of the dims is above {_MAX_UNKNOWNS}"
            return count_of(Products.none(self.dims), note, complete=False)
        restarts = min(400, max(4, 1_000_000 // math.prod(self.dims) ** 2))
        minima, values = local_minima(self.form(), Products.random(self.dims, restarts, rng))
        near = minima[values < max(NEAR_ROOT, self.zero) ** 2]
        found = self.solutions_from(near).distinct(NEAR_ROOT)
        infinite = self.any_in_family(found[:8], rng)
        span = found.span(NEAR_ROOT / 10)[0]
        return count_of(found, note, complete=False, infinite=infinite, span=span)

    def spanning_sample(self, goal: SpanGoal, rng: np.random.Generator) -> Products | None:
        """Solutions that plainly span all that they could, if random starts give them."""
        if sum(self.dims) > _MAX_UNKNOWNS:
            return None
        found = Products.none(self.dims)
        for count in (goal.max_span + 4 + goal.max_span // 8, 2 * goal.max_span):
            points, residuals = self.descend(Products.random(self.dims, count, rng))
            found += points[residuals <= self.exact]
            if goal.reached_by(found, np.full(len(found), SINGULAR_ERROR)):
                return found
            if self.expected_dimension >= 0:
                # By Newton's theorem a solution lies that near a point where the Jacobian is onto.
                least = self.least_singular_values(found)
                simple = least > self.regular
                if goal.reached_by(found[simple], 2 * self.exact / least[simple]):
                    return found[simple]
        return None
