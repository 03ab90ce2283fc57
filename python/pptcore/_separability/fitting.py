"""Fitting a sum of product projectors to a state.

The cost |sigma - rho|^2 + w tr(E sigma), with E the squared residual in the kernels, is convex in
the separable sigma. So a fit ends on a decomposition, or on a gradient that either points to a
missing term or is a witness. The same holds for biseparable states.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._native import core
from .._products import Equations, Products, local_minima, pair_equations
from .._state import State, dagger, product_parameters, transposed_sides, unconstrained_dimension
from .._support import ComplexArray, checkpoint, lazy, memory_for, thread_count
from .terms import Terms, by_group, from_groups, joined, places

_PATIENCE = 10  # A fit has stalled after so many iterations without headway.
_ITERATIONS, _MOST_ITERATIONS = 50, 100
_FIRST_STEPS, _MOST_STEPS = 60, 2000
"""Of CG in an iteration. Near the boundary of the separable states it needs ever more."""

_NEAR_BOUNDARY = 1e-3  # A fit that is below this and yet not done is near the boundary.
_DISTINCT = 1e-2  # Closer new terms only make the fit singular.
_NEGLIGIBLE = 1e-2  # A term that counts for less of the residual has died.

_HEADWAY = 30.0
"""A fit near the boundary whose residual falls by less in a turn may have too many terms."""

_KEPT_SHARES, _WORSE = (0.6, 0.85), 3.0
"""It is then tried with these shares of them, in turns, and goes on so unless it is this worse."""

_ILL_CONDITIONED = 0.02, 0.35
"""The range of the least eigenvalue in any cone, over the mean, where preconditioning pays.
Below, its decomposition tends to be unique, and spare terms hinder. Above, any fit is quick."""

_STALLS_PER_START, _STALLS_WITH_FEWER = 6, 2
_MAX_STARTS = 100

_SECONDS_PER_FIT = 1e-3
_SECONDS_PER_PRODUCT = 1.5e-10
_SECONDS_PER_MINIMUM = 3e-7
"""Work is counted in seconds on a typical core: of CG by terms times N^2, of minima by N^2."""


@dataclass(frozen=True)
class Fit:
    """The terms, whose norms carry their weights, the root of the cost, and its gradient."""

    terms: Terms
    residual: float
    gradient: ComplexArray
    stalled: bool


def _fewer(terms: Terms, count: int, negligible: float = 0.0) -> Terms:
    """At most so many. Those that count least give their weight to the nearest that stays.

    A term counts by its weight times its squared distance from the heavier ones.
    """
    terms = terms[np.argsort(-terms.weights)][: np.count_nonzero(terms.weights)]
    unit, weights = terms.normalized(), terms.weights
    distances = 1 - np.abs(unit.vectors @ unit.vectors.conj().T) ** 2
    heavier = np.tri(len(terms), k=-1, dtype=bool)
    worth = weights * np.min(distances, axis=1, initial=1, where=heavier)
    kept = np.argsort(-worth)[: max(1, min(count, int(np.sum(worth > negligible))))]
    totals = np.bincount(distances[:, kept].argmin(axis=1), weights, len(kept)).astype(np.float64)
    return unit[kept].weighted(totals)[totals > 0]


def _settings(steps: int, iterations: int, tolerance: float = 0) -> core.FitSettings:
    """No fit goes on below the core's own tolerance, which is that of rounding."""
    settings = core.FitSettings(max_iterations=iterations, max_cg_steps=steps, patience=_PATIENCE)
    settings.tolerance = max(settings.tolerance, tolerance)
    return settings


def _fitted(
    target: ComplexArray,
    equations: Mapping[int, core.ProductEquations],
    terms: Terms,
    settings: core.FitSettings,
    preconditioner: core.Preconditioner | None = None,
) -> tuple[Terms, core.FitResult]:
    checkpoint()
    size, groups = len(target), by_group(terms)
    needed = sum(
        len(x) * (250 * size + 80 * sum(x.dims) ** 2) + 200 * size**2 for x in groups.values()
    )
    with memory_for(needed, "a decomposition", "use a smaller state"):
        fit = core.fit_products(
            target,
            [
                core.TermGroup(
                    dims=each.dims,
                    places=places(terms.dims, group).ravel().tolist(),
                    factors=each.rows,
                    equations=equations.get(group, core.ProductEquations(blocks=[])),
                )
                for group, each in groups.items()
            ],
            settings,
            preconditioner=preconditioner,
            threads=thread_count(),
            poll=checkpoint,
        )
    fitted = zip(groups.items(), fit.factors, strict=True)
    groups = {group: Products.from_rows(rows, each.dims) for (group, each), rows in fitted}
    return from_groups(terms.dims, groups), fit


def least_squares_fit(target: ComplexArray, terms: Terms) -> Terms:
    """The least-squares fit from terms that are near it already, whatever the target's kernels."""
    return _fitted(target, {}, terms, _settings(5 * _FIRST_STEPS, _MOST_ITERATIONS))[0]


def _across_cuts(state: State) -> dict[int, Equations]:
    """Only the image of the state itself confines the terms of a biseparable one."""
    rows = dagger(state.spectrum.kernel)
    grids = {group: places(state.dims, group) for group in range(1, 2 ** (len(state.dims) - 1))}
    return {
        group: Equations.only_linear(rows[:, grid.ravel()], grid.shape, state.spectrum.noise)
        for group, grid in grids.items()
    }


class Fitter:
    """Fits to one state, until the residual is below ``tolerance``.

    If ``genuine``, each term is a product across one cut, and not of all parties.
    """

    def __init__(
        self, state: State, rng: np.random.Generator, *, genuine: bool = False, tolerance: float = 0
    ) -> None:
        self._state, self._rng, self._tolerance = state, rng, tolerance
        self.genuine = genuine
        self._equations = _across_cuts(state) if genuine else {0: pair_equations(state)}
        self._spectra = (state.spectrum,) if genuine else state.spectra
        self._fewest_terms = max(side.rank for side in self._spectra)
        self._dimension = max(each.expected_dimension for each in self._equations.values())
        self._weight = 0.3 / state.size
        self.work = 0.0

    @lazy
    def _penalty(self) -> ComplexArray:
        kernel = self._state.spectrum.kernel
        form = kernel @ dagger(kernel) if self.genuine else self._equations[0].form()
        return self._weight / 2 * form

    @lazy
    def _constraints(self) -> dict[int, core.ProductEquations]:
        root = math.sqrt(self._weight)
        return {
            group: core.ProductEquations(blocks=[(side, root * rows) for side, rows in each.blocks])
            for group, each in self._equations.items()
        }

    @lazy
    def _ill_conditioned(self) -> bool:
        least = self._state.size * min(side.values[0] for side in self._spectra)
        return bool(_ILL_CONDITIONED[0] < least < _ILL_CONDITIONED[1])

    @lazy
    def _preconditioner(self) -> core.Preconditioner | None:
        """J J^T is small wherever rho or a transpose is, so their inverse roots precondition it."""
        if not self._ill_conditioned:
            return None
        roots = (
            side.vectors / np.sqrt(side.values / side.values.mean()) @ dagger(side.vectors)
            for side in self._spectra
        )
        dims = self._state.dims
        return core.Preconditioner(
            dims=dims, terms=list(zip(transposed_sides(dims), roots, strict=False))
        )

    def refine(
        self, terms: Terms, steps: int = _MOST_STEPS, iterations: int = _MOST_ITERATIONS
    ) -> Fit:
        state, settings = self._state, _settings(steps, iterations, self._tolerance)
        terms, fit = _fitted(state.rho, self._constraints, terms, settings, self._preconditioner)
        taken, stalled = fit.cg_steps + 20 * fit.iterations, fit.iterations < iterations
        # The preconditioner costs as much as N terms for each cone.
        load = len(terms) + 30 + self._ill_conditioned * len(self._spectra) * state.size
        self.work += _SECONDS_PER_FIT + taken * _SECONDS_PER_PRODUCT * load * (state.size + 10) ** 2
        excess = terms.mixture() - state.rho
        return Fit(terms, fit.residual, excess + self._penalty, stalled)

    def random_terms(self, count: int) -> Terms:
        """At least so many, and as many in each group."""
        groups, each = {}, math.ceil(count / len(self._equations))
        for group, equations in self._equations.items():
            groups[group] = Products.random(equations.dims, each, self._rng)
            if min(side.rank for side in self._spectra) < self._state.size:
                groups[group] = equations.descend(groups[group])[0]
                self.work += each * _SECONDS_PER_MINIMUM * self._state.size**2
        terms = from_groups(self._state.dims, groups)
        return terms.weighted(1 / len(terms))

    def generous_term_count(self) -> int:
        """More than give as many unknowns as the face has dimensions; most so on the boundary."""
        size, dimension = self._state.size, self._dimension
        face = unconstrained_dimension(size, (side.rank for side in self._spectra))
        needed = face / (2 * dimension + 1) if dimension > 0 else 0
        most = max(product_parameters(each.dims) for each in self._equations.values())
        spare = 2.0 if 0 < dimension < most else 1.5
        return math.ceil(spare * max(self._fewest_terms, min(needed, 8 * size)))

    def with_new_terms(self, fit: Fit) -> Terms:
        """Drop the terms that have died, and add the product vectors that lower the cost most."""
        state, groups, minima = self._state, {}, []
        count = min(2 * state.size, _MAX_STARTS)
        for group, equations in self._equations.items():
            order = places(state.dims, group).ravel()
            starts = Products.random(equations.dims, count, self._rng)
            groups[group], values = local_minima(fit.gradient[np.ix_(order, order)], starts)
            minima.append(values)
            self.work += count * _SECONDS_PER_MINIMUM * state.size**2
        found, values = from_groups(state.dims, groups), np.concatenate(minima)
        order = np.argsort(values)
        new = found[order][values[order] < 0].distinct(_DISTINCT)[: state.size // 2]
        weight = max(-float(values.min()), 0.1 * fit.residual)
        alive = _fewer(fit.terms, len(fit.terms), _NEGLIGIBLE * fit.residual)
        return joined(alive, new.weighted(weight))

    def fits(self) -> Iterator[Fit]:
        """Fits without end: with the fewest terms possible, with many, and with terms changed.

        An ill-conditioned state begins with twice as many, which saves iterations.
        """
        for start in itertools.count():
            steps = min(_FIRST_STEPS * 3**start, _MOST_STEPS)
            if self._dimension <= 0:
                yield self.refine(self.random_terms(self._fewest_terms), steps)
            multiple = 1 + (start + self._ill_conditioned) % 3
            terms = self.random_terms(multiple * self.generous_term_count())
            yield from self._fits_from(terms, steps)

    def _fits_from(self, terms: Terms, steps: int) -> Iterator[Fit]:
        stalls, before, thinned_at = 0, math.inf, math.inf
        while stalls < _STALLS_PER_START:
            yield (fit := self.refine(terms, steps, _ITERATIONS))
            if fit.stalled or fit.residual < _NEAR_BOUNDARY:
                steps = min(2 * steps, _MOST_STEPS)
            if before / _HEADWAY < fit.residual < min(_NEAR_BOUNDARY, thinned_at / 10):
                thinned_at = fit.residual
                yield from self._with_fewer_terms(fit, steps)
            stalls, before = stalls + fit.stalled, fit.residual
            terms = self.with_new_terms(fit) if fit.stalled else fit.terms

    def _with_fewer_terms(self, fit: Fit, steps: int) -> Iterator[Fit]:
        """Where the decomposition is unique, spare terms die so slowly that they are taken out.

        Elsewhere they help, so the caller goes on with all of them afterwards.
        """
        shares, stalls = itertools.cycle(_KEPT_SHARES), 0
        share = next(shares)
        while stalls < _STALLS_WITH_FEWER:
            steps = min(2 * steps, _MOST_STEPS)
            if (count := max(self._fewest_terms, int(share * len(fit.terms)))) < len(fit.terms):
                yield (fewer := self.refine(_fewer(fit.terms, count), steps, _ITERATIONS))
                if fewer.residual < _WORSE * fit.residual:
                    fit = fewer
                    continue
                share = next(shares)
            stalls += fit.stalled
            terms = self.with_new_terms(fit) if fit.stalled else fit.terms
            yield (fit := self.refine(terms, steps, _ITERATIONS))
