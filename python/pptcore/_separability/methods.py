"""The methods that decide separability. Each yields verdicts, and None where a step gives none."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .._products import Products, pair_equations
from .._state import (
    CONVERGED,
    MATRIX_NOISE,
    NEARLY_REBUILT,
    NEGLIGIBLE_WEIGHT,
    ROUNDING,
    ZERO,
    State,
    cut_name,
    cuts,
    dagger,
    locally_mapped,
    unfiltered,
)
from .._support import OutOfTime, TooLargeError
from . import criteria, theorems
from .blocks import direct_sum
from .evidence import Candidate, criterion_of, decomposition_from, entangled_by
from .fitting import Fit, Fitter
from .numerical_witness import shifted_witness
from .problem import SeparabilityProblem
from .reconstruction import diagonal_terms, failure_witness
from .result import AnyDecomposition, Decomposition, Separability, Verdict
from .terms import from_groups, places

Results: TypeAlias = Iterator[Separability | None]
Decide: TypeAlias = Callable[[SeparabilityProblem], Separability]

_MAX_NUMERICAL_SIZE = 36
"""Above this N, local minima are too many for them alone to carry a verdict."""

_CUTS_SHARE = 0.2
"""Of the work, for the verdicts across all cuts together."""

_FAINT_NOISE, _REST_SHARE = 1e-6, 0.1
"""An eigenvalue below the first may be white noise, and the rest gets this share of the work."""

_DECOMPOSITION_SHARE = 0.4
"""Of the work, for the decomposition of a state that a theorem has shown separable."""


def partial_transpose(problem: SeparabilityProblem) -> Results:
    """The criterion of Peres. The witness comes from the matrix as given."""
    given = problem.given
    yield entangled_by(criteria.negative_transpose(given), given, unfiltered(given), ppt=False)


def dimension_or_rank(problem: SeparabilityProblem) -> Results:
    yield _by_theorem(problem, theorems.by_dimension_or_rank(problem.support))
    yield _by_theorem(problem, theorems.by_given_dimensions(problem.given))


def separable_ball(problem: SeparabilityProblem) -> Results:
    yield _by_theorem(problem, theorems.by_purity(problem.balanced))


def _by_theorem(problem: SeparabilityProblem, theorem: str | None) -> Separability | None:
    if theorem is None:
        return None
    found = _quick_decomposition(problem) if problem.effort.keeps_evidence else None
    return Separability(Verdict.SEPARABLE, theorem, found)


def _quick_decomposition(problem: SeparabilityProblem) -> AnyDecomposition | None:
    fitter = Fitter(problem.for_solvers.state, problem.rng)
    fits = (_by_fit(problem, fit) for fit in fitter.fits())
    pairs = conjugate_pairs(problem) if len(problem.state.dims) == 2 else ()
    with suppress(OutOfTime, TooLargeError):
        for result in itertools.chain(product_basis(problem), pairs, fits):
            if result is not None:
                return result.decomposition
            if fitter.work > _DECOMPOSITION_SHARE * problem.effort.work:
                break
    return None


def product_basis(problem: SeparabilityProblem) -> Results:
    """A state that is diagonal in the eigenbases of its marginals is a mixture of those."""
    terms = diagonal_terms(problem.support.state, ZERO + 2 * problem.allowed_residual)
    if terms is not None:
        yield problem.separable(terms, problem.support, "of one product basis")


def realignment(problem: SeparabilityProblem) -> Results:
    witness = criteria.realignment(problem.state, traceless=False, where="")
    yield problem.entangled(witness, unfiltered(problem.state))
    balanced, where = problem.balanced, " after local filtering"
    for traceless in (False, True):
        witness = criteria.realignment(balanced.state, traceless=traceless, where=where)
        yield problem.entangled(witness, balanced)


def blocks(problem: SeparabilityProblem, decide: Decide) -> Results:
    """A direct sum is separable exactly if every block is."""
    exact = problem.state.size * problem.state.tol <= ROUNDING
    if not exact or (found := direct_sum(problem.balanced, problem.rng)) is None:
        return
    filtered, parts = found
    effort = replace(problem.effort, work=problem.effort.work / len(parts), keeps_evidence=True)
    terms, all_separable = Products.none(filtered.state.dims), True
    for block in parts:
        result = decide(SeparabilityProblem(block.state, problem.rng, effort))
        if (witness := result.witness) is not None:
            reason = f"a block of it is entangled: {criterion_of(result)}"
            matrix = locally_mapped(witness.matrix, *block.maps)
            proof = witness._argument and witness._argument.through(map(dagger, block.maps))
            yield problem.entangled(Candidate(matrix, witness.proved, reason, proof), filtered)
            return
        if not isinstance(inner := result.decomposition, Decomposition):
            all_separable = False
        else:
            placed = Products(*inner.factors).mapped(block.maps)
            terms += placed.weighted(block.weight * inner.weights)
    if all_separable:
        yield problem.separable(terms, filtered, f"in {len(parts)} blocks")


def without_white_noise(problem: SeparabilityProblem, decide: Decide) -> Results:
    """Faint white noise hides the kernels that guide a fit. It shows as a degenerate eigenvalue."""
    state = problem.given
    least, second = state.spectrum.values[:2]
    if state.tol or not (MATRIX_NOISE < least < _FAINT_NOISE and second - least < MATRIX_NOISE):
        return
    share = 1 - state.size * least
    rest = State((state.rho - least * np.eye(state.size)) / share, state.dims)
    if rest.transposed.positive:
        effort = replace(
            problem.effort, work=_REST_SHARE * problem.effort.work, keeps_evidence=True
        )
        found = decide(SeparabilityProblem(rest, problem.rng, effort)).decomposition
        if isinstance(found, Decomposition):
            terms = Products(*found.factors).weighted(share * found.weights)
            terms += Products.basis(state.dims).weighted(least)
            whole = decomposition_from(terms, state, unfiltered(state))
            yield problem.rebuilt_by(whole, "with those of its white noise")


def _verdict_across(
    problem: SeparabilityProblem, cut: int, decide: Decide, *, keeps_evidence: bool
) -> Separability:
    """That of two parties, with the side of this cut first."""
    state, grid = problem.state, places(problem.state.dims, cut)
    work = _CUTS_SHARE * problem.effort.work / len(state.transposes)
    two = replace(state, rho=state.rho[np.ix_(grid.ravel(), grid.ravel())], dims=grid.shape)
    effort = replace(problem.effort, work=work, keeps_evidence=keeps_evidence)
    return decide(SeparabilityProblem(two, problem.rng, effort))


def entangled_cut(problem: SeparabilityProblem, decide: Decide) -> Results:
    """A witness across any cut is one for all parties. Separable cuts show nothing."""
    state = problem.state
    for cut, side in list(enumerate(cuts(len(state.dims))))[1:]:
        result = _verdict_across(problem, cut, decide, keeps_evidence=False)
        if (witness := result.witness) is not None:
            back = np.argsort(places(state.dims, cut).ravel())
            reason = f"entangled across {cut_name(side, len(state.dims))}: {criterion_of(result)}"
            proof = witness._argument and replace(witness._argument, side=side)
            candidate = Candidate(witness.matrix[np.ix_(back, back)], witness.proved, reason, proof)
            yield problem.entangled(candidate, unfiltered(state))


def separable_cut(problem: SeparabilityProblem, decide: Decide) -> Results:
    """A state that is separable across any one cut is biseparable."""
    state, keeps_evidence = problem.state, problem.effort.keeps_evidence
    for cut, side in list(enumerate(cuts(len(state.dims))))[1:]:
        if not state.spectra[cut].positive:
            continue
        result = _verdict_across(problem, cut, decide, keeps_evidence=keeps_evidence)
        if isinstance(found := result.decomposition, Decomposition):
            terms = from_groups(state.dims, {cut: Products(*found.factors).weighted(found.weights)})
            how = f"({cut_name(side, len(state.dims))})"
            yield problem.separable(terms, unfiltered(state), how)
        elif result.verdict == Verdict.SEPARABLE and not keeps_evidence:
            yield result


def fidelity(problem: SeparabilityProblem) -> Results:
    for filtered in unfiltered(problem.state), problem.balanced:
        yield problem.entangled(criteria.fidelity(filtered.state), filtered)


def extremality(problem: SeparabilityProblem) -> Results:
    yield problem.by_extremality


def extremality_with_proof(problem: SeparabilityProblem) -> Results:
    yield problem.extremal(criteria.MAX_PROOF_RANK)


def unextendible_kernel(problem: SeparabilityProblem) -> Results:
    witness = criteria.unextendible_kernel(problem.support.state, problem.rng)
    yield problem.entangled(witness, problem.support)


def conjugate_pairs(problem: SeparabilityProblem) -> Results:
    """The paper's criterion (section 3.5): finitely many pairs rebuild the state, or none do."""
    support = problem.support
    if (dimension := pair_equations(support.state).expected_dimension) > 0:
        problem.likely_entangled = dimension == 1  # As most states just above the line still are.
        return
    terms, excess = problem.pair_mixture
    if np.linalg.norm(excess) < max(NEARLY_REBUILT, problem.allowed_residual):
        how = "from its conjugate pairs"
        yield problem.separable(terms, support, how)
        refined = Fitter(support.state, problem.rng).refine(terms)
        yield problem.separable(refined.terms, support, how)
    else:
        problem.likely_entangled = problem.pairs.complete and problem.pairs.count < math.inf


def _by_fit(problem: SeparabilityProblem, fit: Fit) -> Separability | None:
    if fit.residual >= max(CONVERGED, problem.allowed_residual):
        return None
    return problem.separable(fit.terms, problem.for_solvers, "found by fitting")


def fit_and_extend(problem: SeparabilityProblem, share: float) -> Results:
    """The fit and the DPS hierarchy take turns, until this share of the work is done in all."""
    work = share * problem.effort.work
    for found in problem.solvers.until(work, extensions_first=problem.likely_entangled):
        if isinstance(found, Fit):
            yield _by_fit(problem, found)
        else:
            yield problem.entangled(found, problem.for_solvers)


def numerical_witness(problem: SeparabilityProblem) -> Results:
    """A witness without a proof: from all the conjugate pairs, or else from the nearest fit."""
    result = _witness_from_pairs(problem) if len(problem.state.dims) == 2 else None
    yield _witness_from_fit(problem) if result is None else result


def _witness_from_pairs(problem: SeparabilityProblem) -> Separability | None:
    state = problem.support.state
    if pair_equations(state).expected_dimension > 0 or not problem.pairs.complete:
        return None
    pairs = Products(*problem.pairs.factors)
    if problem.pairs.count != len(pairs):
        return None
    witness = failure_witness(state, pairs, problem.pair_mixture[1], problem.rng)
    return problem.entangled(witness, problem.support)


def _witness_from_fit(problem: SeparabilityProblem) -> Separability | None:
    filtered, fit = problem.for_solvers, problem.solvers.best
    near = max(NEARLY_REBUILT, problem.state.size * problem.state.error.bound)
    if (
        not (fit and fit.stalled and fit.residual > near)
        or filtered.state.size > _MAX_NUMERICAL_SIZE
    ):
        return None
    starts = fit.terms[fit.terms.weights > NEGLIGIBLE_WEIGHT].normalized()
    assert isinstance(starts, Products)
    matrix = shifted_witness(fit.gradient, filtered.state, starts, problem.rng, exhaustive=True)
    reason = "a hyperplane parts it from the nearest mixture of product states"
    return None if matrix is None else problem.entangled(Candidate(matrix, False, reason), filtered)
