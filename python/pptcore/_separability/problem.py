"""One state whose separability is in question, with what the methods share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import _face
from .._products import MAX_PATHS, Products, ProductVectors, pairs_of
from .._state import (
    ROUNDING,
    ZERO,
    FilteredState,
    State,
    mildly_balanced,
    on_supports,
    unfiltered,
    unskewed,
)
from .._support import ComplexArray, lazy
from . import criteria
from .evidence import Candidate, decomposition_from, entangled_by, unfiltered_decomposition
from .fitting import Fitter
from .inexact import allowed_residual
from .reconstruction import best_mixture
from .result import AnyDecomposition, Separability, Verdict
from .solvers import Solvers
from .terms import Terms


@dataclass(frozen=True)
class Effort:
    """Limits in work and not in time, so that a verdict does not depend on the machine."""

    work: float
    """For fits and extensions, counted in seconds on a typical core."""
    max_paths: int = MAX_PATHS
    keeps_evidence: bool = True
    """If not, a theorem needs no decomposition, and a weak witness will do."""
    extremality: bool = True
    """Without this method, every proved witness has a `WitnessProof`."""
    may_be_skewed: bool = True
    """No state from a search is."""


@dataclass
class SeparabilityProblem:
    """The ``given`` state, its filtered forms, and results that several methods need.

    Each is computed once, when first needed. The methods work on the filtered forms, and
    `entangled` and `separable` check their evidence on the given state.
    """

    given: State
    rng: np.random.Generator
    effort: Effort
    known_face: _face.Face | None = None
    known_image: ProductVectors | None = None
    genuine: bool = False
    """Whether "separable" is to mean biseparable. Only for three or more parties."""
    numerical_verdict: Separability | None = None
    """The first "entangled" whose witness is not proved."""
    likely_entangled: bool = False
    """If the conjugate pairs suggest it, the extensions go before the fit."""

    @lazy
    def _unskewed(self) -> FilteredState:
        return unskewed(self.given) if self.effort.may_be_skewed else unfiltered(self.given)

    @property
    def state(self) -> State:
        """The given one, with skewed marginals undone. The forms below are made from this."""
        return self._unskewed.state

    @lazy
    def support(self) -> FilteredState:
        """A local eigenvalue that counts as zero can go with entries that do not, which stay."""
        state = self.state
        cuts_too_much = state.outside_supports > max(state.size * state.tol, ROUNDING)
        return unfiltered(state) if cuts_too_much else on_supports(state)

    @lazy
    def balanced(self) -> FilteredState:
        return mildly_balanced(self.support)

    @lazy
    def for_solvers(self) -> FilteredState:
        """Filtering would magnify the eigenvalues that an inexact state has in place of zeros."""
        return self.support if self.state.size * self.state.tol > ZERO else self.balanced

    @lazy
    def allowed_residual(self) -> float:
        return allowed_residual(self.state)

    @lazy
    def pairs(self) -> ProductVectors:
        image = self.known_image if self.support.state is self.state else None
        return pairs_of(self.support.state, self.rng, self.effort.max_paths, image)

    @lazy
    def pair_mixture(self) -> tuple[Products, ComplexArray]:
        return best_mixture(self.support.state, Products(*self.pairs.factors))

    @lazy
    def solvers(self) -> Solvers:
        state, effort = self.for_solvers.state, self.effort
        exact = self.state.error.worst <= ROUNDING
        fitter = Fitter(state, self.rng, genuine=self.genuine)
        return Solvers(fitter, state, effort.work, exact=exact, strong=effort.keeps_evidence)

    @lazy
    def _support_face(self) -> _face.Face:
        return self.known_face or _face.extremality(self.support.state)

    def extremal(self, max_proof_rank: int) -> Separability | None:
        """The verdict on an extremal state of rank above 1, proved up to this rank."""
        if not self.effort.extremality:
            return None
        state = self.support.state
        prove = min(state.ranks) <= max_proof_rank
        return self.entangled(criteria.extremal(state, self._support_face, prove), self.support)

    @lazy
    def by_extremality(self) -> Separability | None:
        return self.extremal(criteria.QUICK_PROOF_RANK)

    def entangled(self, witness: Candidate | None, filtered: FilteredState) -> Separability | None:
        """The verdict, if a witness for this form of the state holds for the given one."""
        ppt = self.state.transposed.positive
        whole = self._unskewed if filtered.state is self.state else self._unskewed.then(filtered)
        return entangled_by(witness, self.given, whole, ppt=ppt)

    def separable(self, terms: Terms, filtered: FilteredState, how: str) -> Separability | None:
        """The verdict, if the terms of this form of the state lead to those of the given one."""
        found = decomposition_from(terms, self.state, filtered)
        if found is not None and self.state is not self.given:
            found = unfiltered_decomposition(found, self.given, self._unskewed)
        return self.rebuilt_by(found, how)

    def rebuilt_by(self, found: AnyDecomposition | None, how: str) -> Separability | None:
        """The verdict, if there is a decomposition of the given state."""
        if found is None:
            return None
        kind = "products across a cut" if self.genuine else "product states"
        reason = f"{len(found.weights)} {kind} {how} rebuild it to {found.error:.1e}"
        return Separability(Verdict.SEPARABLE, reason, found)
