"""The critical visibility: how much white noise the entanglement of a state survives.

Both ends of the bracket are solved for directly. The extension minimizes the noise, and any dual
gives a bound. A fit that misses rho(v) by a little is still a decomposition at a slightly lower v,
where the extra noise absorbs the residual. That also points to the threshold, by Newton's method.
"""

from __future__ import annotations

import itertools
import math
import numbers
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._products import Products
from .._state import (
    REBUILT,
    ROUNDING,
    ZERO,
    State,
    as_seconds,
    as_seed,
    as_state,
    shown,
    unfiltered,
)
from .._support import (
    Dims,
    InputError,
    OutOfTime,
    TooLargeError,
    html_fields,
    single_threaded_blas,
    time_limit,
)
from .decide import decide
from .evidence import decomposition_from, entangled_by
from .fitting import Fitter
from .hierarchy import Hierarchy, threshold_of
from .problem import Effort, SeparabilityProblem
from .result import AnyDecomposition, Decomposition, Separability, Witness, as_biseparable
from .terms import Terms, joined
from .theorems import ball_radius

_MAX_RATIO = 5.0
"""Neither end of the bracket gets more than this times the work of the other."""

_AIM = 0.8
"""A fit aims this share of the precision below the upper end. The rest pays for its residual."""

_TURNS_IN_BALL = 5
"""Of the fit to a state in the separable ball. One is mostly enough."""

_MOST_WORK = 300.0
"""Without a time limit, in seconds on a typical core."""


@dataclass(frozen=True, eq=False)
class Robustness:
    r"""A bracket on the critical visibility, at which :math:`\rho(v)` turns entangled.

    Here :math:`\rho(v) = v \rho + (1 - v) \mathbb{1}/N`. With ``genuine=True``, read "biseparable"
    and "genuinely entangled" below.

    Attributes
    ----------
    separable_up_to
        The lower end.
    decomposition
        That of the state at the lower end.
    entangled_above
        The upper end; ``math.inf`` if no v up to 1 is shown entangled.
    witness
        A proved witness that is negative for every v above the upper end, or None. Its ``value`` is
        that at v = 1.
    """

    separable_up_to: float
    decomposition: AnyDecomposition
    entangled_above: float
    witness: Witness | None

    def _repr_html_(self) -> str:
        return html_fields("Robustness", {name: str(value) for name, value in vars(self).items()})


class _Bracket:
    def __init__(
        self, state: State, rng: np.random.Generator, precision: float, genuine: bool
    ) -> None:
        self._state, self._rng, self._precision = state, rng, precision
        self._genuine, self._radius = genuine, ball_radius(state.dims, genuine=genuine)
        self._white = np.eye(state.size, dtype=np.complex128) / state.size
        basis, weights = Products.basis(state.dims), np.full(state.size, 1 / state.size)
        self.result = Robustness(
            0.0, Decomposition(weights, error=0.0, **basis.fields), math.inf, None
        )
        self._next_v = 1.0
        self._terms: Terms | None = None
        self._failed_fits = 0
        self.fitting = self.proving = 0.0
        self._hierarchy = Hierarchy(state, genuine=genuine)

    @property
    def upper(self) -> float:
        return min(self.result.entangled_above, 1.0)

    @property
    def closed(self) -> bool:
        return self.upper - self.result.separable_up_to <= self._precision

    def _noisy(self, v: float) -> State:
        return State(v * self._state.rho + (1 - v) * self._white, self._state.dims)

    def take_verdict(self, result: Separability | None) -> None:
        if result is None:
            return
        if (terms := result.decomposition) is not None and terms.error <= ZERO:
            self.result = replace(self.result, separable_up_to=1.0, decomposition=terms)
        if (witness := result.witness) is not None and witness.proved:
            threshold = threshold_of(witness.matrix, self._state, ROUNDING)
            if threshold < min(self.result.entangled_above, 1.0):
                self.result = replace(self.result, entangled_above=threshold, witness=witness)

    def _share(self, residual: float) -> float:
        """At a share s of v the rest is (1 - s) 1/N less s times the residual, and so separable."""
        if residual <= ZERO / 100:
            return 1.0
        return 1 / (1 + self._state.size * residual / self._radius)

    def _take_fit(self, terms: Terms, v: float, share: float) -> None:
        if share * v <= self.result.separable_up_to + self._precision / 100:
            return
        noisy, terms = self._noisy(share * v), terms.normalized().weighted(share * terms.weights)
        if share < 1:
            rest = noisy.rho - terms.mixture()
            weight = float(np.trace(rest).real)
            fitter = Fitter(State(rest / weight, noisy.dims), self._rng, genuine=self._genuine)
            for fit in itertools.islice(fitter.fits(), _TURNS_IN_BALL):
                if weight * fit.residual < REBUILT / 10:
                    break
            self.fitting += fitter.work
            terms = joined(terms, fit.terms.normalized().weighted(weight * fit.terms.weights))
        if (found := decomposition_from(terms, noisy, unfiltered(noisy))) is not None:
            self.result = replace(self.result, separable_up_to=share * v, decomposition=found)

    def fit(self) -> None:
        enough = self.upper - _AIM * self._precision
        v = max(min(self._next_v, enough), self.result.separable_up_to)
        noisy = self._noisy(v)
        harmless = self._precision / 20 * self._radius / noisy.size
        fitter = Fitter(noisy, self._rng, genuine=self._genuine, tolerance=harmless)
        terms = self._terms or fitter.random_terms(2 * fitter.generous_term_count())
        fit = fitter.refine(terms, min(100 * 2**self._failed_fits, 1000))
        excess = fit.terms.mixture() - noisy.rho
        residual = float(np.linalg.norm(excess))
        self._take_fit(fit.terms, v, share := self._share(residual))
        self._terms = fit.terms[fit.terms.weights > 0]
        if (1 - share) * v < self._precision / 10:  # It is inside, so there may be more room.
            self._next_v = v + max(self._precision / 2, (self.upper - v) / 4)
        else:
            self._failed_fits += 1
            self._terms = fitter.with_new_terms(fit)
            derivative = float(np.vdot(excess, self._white - self._state.rho).real)
            newton = v - residual**2 / derivative if derivative > 0 else 0.0
            self._next_v = max(newton - self._precision / 4, (v + self.result.separable_up_to) / 2)
        self.fitting += fitter.work

    def extend(self, left: float) -> bool:
        """A turn of the most promising level, unless that would exceed the upper end's share.

        The fits' estimate parts the bracket, and each end gets work as it has room to gain.
        """
        lower, state = self.result.separable_up_to, self._state
        above, below = self.upper - self._next_v, self._next_v - lower
        goal = max(self._next_v, lower + self._precision)
        level = self._hierarchy.most_promising(goal, self.upper, left)
        if level is None or above <= self._precision / 2:
            return False
        steps = level.next_steps(left)
        ratio = min(max(above / max(below, ROUNDING), 1 / _MAX_RATIO), _MAX_RATIO)
        if (proving := self.proving + steps * level.extension.step_work) > ratio * self.fitting:
            return False
        self.proving, candidate = proving, self._hierarchy.advance(level, steps)
        ppt = state.transposed.positive
        self.take_verdict(entangled_by(candidate, state, unfiltered(state), ppt=ppt))
        return True

    def narrow(self, work: float) -> None:
        while not self.closed and (left := work - self.fitting - self.proving) > 0:
            if not self.extend(left):
                self.fit()


def robustness(
    rho: Any,
    dims: Dims | None = None,
    *,
    seed: int | None = 0,
    precision: float = 1e-4,
    timeout: float | None = 30.0,
    genuine: bool = False,
) -> Robustness:
    r"""Bracket the critical visibility: how much white noise the entanglement survives.

    That is the greatest v for which :math:`v \rho + (1 - v) \mathbb{1}/N` is separable, with
    :math:`\rho` at unit trace. The lower end comes from a fit of product states, and the upper end
    from the DPS hierarchy.

    Parameters
    ----------
    rho
        A matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``. It may be left out if ``rho``
        carries it, or for two equal parties.
    seed
        Of the random numbers; None for a fresh one.
    precision
        It stops once the two ends are this close.
    timeout
        After so many seconds the bracket is wider, never wrong.
    genuine
        Bracket the greatest v at which it is biseparable. The upper end then comes from PPT
        mixtures, and may stay above that v.

    Returns
    -------
    Robustness
        Both ends, with a decomposition and a proved witness.

    References
    ----------
    Doherty, Parrilo and Spedalieri (2004).

    Examples
    --------
    >>> from pptcore import states
    >>> found = robustness(states.isotropic(3, 1))
    >>> 0.2499 < found.separable_up_to <= 1 / 4 <= found.entangled_above < 0.2501
    True
    """
    rng = np.random.default_rng(as_seed(seed))
    seconds = as_seconds(timeout, "timeout")
    if isinstance(precision, bool) or not (
        isinstance(precision, numbers.Real) and 0 < precision < 1
    ):
        raise InputError(f"precision must be a number between 0 and 1, not {shown(precision)}")
    deadline = time.monotonic() + seconds
    with single_threaded_blas():
        state = as_state(rho, dims)
        across_cuts = bool(genuine) and len(state.dims) > 2
        bracket = _Bracket(state, rng, float(precision), across_cuts)
        with suppress(OutOfTime, TooLargeError), time_limit(deadline - time.monotonic()):
            work = _MOST_WORK if seconds == math.inf else 2 * seconds
            with suppress(OutOfTime), time_limit(seconds / 2):
                first = Effort(min(work / 20, 1e-3 * state.size**2))
                bracket.take_verdict(
                    decide(SeparabilityProblem(state, rng, first, genuine=across_cuts))
                )
            bracket.narrow(work)
    found = bracket.result
    return replace(found, decomposition=as_biseparable(found.decomposition)) if genuine else found
