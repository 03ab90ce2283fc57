"""The two gates that evidence must pass. Both test it on the state as the user gave it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .._products import Products
from .._state import (
    NEGLIGIBLE_WEIGHT,
    REBUILT,
    ROUNDING,
    FilteredState,
    State,
    dagger,
    spectral_norm,
    unfiltered,
)
from .._support import ComplexArray, Dims
from .fitting import least_squares_fit
from .inexact import allowed_residual, fitted_within_error
from .result import AnyDecomposition, Separability, Verdict, Witness, decomposition_of, terms_of
from .terms import Terms, by_group, from_groups
from .witness_proofs import WitnessProof


@dataclass(frozen=True)
class Candidate:
    """A matrix said to be nonnegative on product vectors, and the criterion that says so."""

    matrix: ComplexArray
    proved: bool
    reason: str
    proof: WitnessProof | None = None


def explained_by_errors(witness: ComplexArray, state: State, *, ppt: bool) -> float:
    """How negative a witness of norm 1 can be on this matrix although the state is separable."""
    by_entries = state.error.worst * float(np.abs(witness).sum())
    # Negative eigenvalues of rho itself show how inexact it is.
    by_defects = 10 * float(np.maximum(-state.spectrum.values, 0).sum()) if state.tol == 0 else 0
    # A state that counts as PPT must stay entangled with the white noise that makes it so.
    shift = -min(state.spectrum.values[0], state.transposed.values[0], 0)
    by_shift = float(shift * np.trace(witness).real) if ppt else 0
    return max(by_entries, by_defects, by_shift)


def entangled_by(
    candidate: Candidate | None, state: State, filtered: FilteredState, *, ppt: bool
) -> Separability | None:
    """The verdict, if the witness is negative by more than any error of the state explains.

    ``ppt`` says whether the state counts as PPT.
    """
    if candidate is None:
        return None
    matrix, proof = (candidate.matrix + dagger(candidate.matrix)) / 2, candidate.proof
    if filtered.state is not state:
        matrix = filtered.original_witness(matrix)
        proof = proof and proof.through(filtered.maps)
    if np.vdot(matrix, state.rho).real >= 0:
        return None
    matrix = matrix / spectral_norm(matrix)
    value = float(np.vdot(matrix, state.rho).real)
    if value >= -(ROUNDING + explained_by_errors(matrix, state, ppt=ppt)):
        return None
    return verdict_by(replace(candidate, matrix=matrix, proof=proof), value, state.dims)


def verdict_by(passed: Candidate, value: float, dims: Dims) -> Separability:
    """For a witness of norm 1 that has passed a gate."""
    bound = "proved" if passed.proved else "numerical"
    reason = f"{passed.reason}; witness value {value:.2e}, its bound on product states is {bound}"
    witness = Witness(passed.matrix, value, passed.proved, _argument=passed.proof, _dims=dims)
    return Separability(Verdict.ENTANGLED, reason, witness=witness)


def criterion_of(result: Separability) -> str:
    """The reason for "entangled", without the witness's value."""
    return result.reason.rpartition("; witness")[0]


def _decomposition(terms: Terms, state: State) -> AnyDecomposition:
    terms = from_groups(terms.dims, by_group(terms))  # Each is now a product by construction.
    weights = terms.weights
    order = np.argsort(-weights)[: int(np.sum(weights > NEGLIGIBLE_WEIGHT * weights.sum()))]
    weights, terms = weights[order] / weights.sum(), terms[order].normalized()
    error = float(np.linalg.norm(terms.mixture(weights) - state.rho))
    return decomposition_of(weights, terms, error)


def decomposition_from(
    terms: Terms, state: State, filtered: FilteredState
) -> AnyDecomposition | None:
    """The decomposition, if the terms rebuild the state or lead to terms that do within its error.

    Their norms carry their weights.
    """
    if filtered.state is not state:
        terms = terms.mapped(filtered.inverses)
    found = _decomposition(terms, state)
    may_be_npt = not isinstance(terms, Products)
    if found.error <= REBUILT and (may_be_npt or state.transposed.values[0] >= -ROUNDING):
        return found
    if (
        found.error <= allowed_residual(state)
        and (near := fitted_within_error(terms, state)) is not None
    ):
        return _decomposition(near, state)
    return None


def unfiltered_decomposition(
    found: AnyDecomposition, state: State, filtered: FilteredState
) -> AnyDecomposition | None:
    """The decomposition of a state, from that of its filtered form.

    The fit there spread the magnified error over all entries, so it may need finishing here.
    """
    terms = terms_of(found, state.dims)
    if (direct := decomposition_from(terms, state, filtered)) is not None:
        return direct
    near = _decomposition(terms.mapped(filtered.inverses), state)
    terms = least_squares_fit(state.rho, terms_of(near, state.dims))
    return decomposition_from(terms, state, unfiltered(state))
