"""The verdict on a state of bosons. All its evidence is in the Dicke basis.

A product vector that is symmetric has equal factors. So the state is separable if it is so across
any one cut, and otherwise genuinely entangled.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .. import _face
from .._products import of_bosons
from .._state import (
    ENTRY_ROUNDING,
    EPSILON,
    REBUILT,
    RESOLUTION,
    ROUNDING,
    BosonicState,
    dagger,
    one_and_rest,
    spectral_norm,
    symmetric_products,
)
from .._support import ComplexArray, TooLargeError
from .decide import decide
from .evidence import Candidate, criterion_of, explained_by_errors, verdict_by
from .inexact import with_resolution
from .problem import Effort, SeparabilityProblem
from .result import Decomposition, Separability, Verdict


def _entangled(candidate: Candidate, state: BosonicState) -> Separability | None:
    """The gate for a witness that has about unit norm in the cones, and far more in this basis."""
    matrix = (candidate.matrix + dagger(candidate.matrix)) / 2
    matrix += ENTRY_ROUNDING * np.linalg.norm(matrix) * np.eye(state.size)
    value = float(np.vdot(matrix, state.rho).real)
    rounding = state.size * EPSILON * float(np.vdot(np.abs(matrix), np.abs(state.rho)))
    if value >= -(ROUNDING + rounding + explained_by_errors(matrix, state, ppt=False)):
        return None
    norm = spectral_norm(matrix)
    return verdict_by(replace(candidate, matrix=matrix / norm, proof=None), value / norm, ())


def _negative_transposes(state: BosonicState) -> Iterator[Candidate]:
    """Each map takes a product state to a positive matrix."""
    for cone, side in enumerate(state.transposes, 1):
        if not side.positive:
            matrix = state.maps.cones[cone].witness(side.vectors[:, 0])
            name = state.transpose_name(cone)
            yield Candidate(
                matrix, True, f"not PPT: the {name} has the eigenvalue {side.values[0]:.3g}"
            )


def _extremality(state: BosonicState) -> Iterator[Candidate]:
    """The maps take a product state to pure ones. The witness adds their parts in the kernels.

    That sum is the face matrix G at the product's coordinates x, whose length is always the same.
    No pure state overlaps another by more than its greatest eigenvalue, which bounds the sine s of
    the angle between x and the state. Let g be the second eigenvalue of G, and d its value at the
    state, zero but for rounding. For d <= 0.02 g s^2 the sum is then at least g s^2 |x|^2 / 2.
    """
    if state.ranks[0] == 1 or _face.least_dimension(state) > 1:
        return
    face, values = _face.face_matrix(state), state.face_values
    rounding = 10 * EPSILON * values[-1]
    own = state.maps.coordinates(state.rho)
    null = (own.real + own.imag).ravel() / np.linalg.norm(own)
    spectra = [side.values for side in state.spectra]
    greatest, norm = sum(each[-1] for each in spectra), np.linalg.norm(np.concatenate(spectra))
    gap = (values[1] - rounding) * (1 - (greatest / norm) ** 2 / len(spectra))
    if abs(null @ face @ null) + rounding > 0.02 * gap:
        return
    length = np.linalg.norm(state.maps.coordinates(np.diag(np.eye(state.size, dtype=complex)[0])))
    sides = zip(state.maps.cones, state.spectra, strict=True)
    matrix = sum(cone.adjoint(side.kernel @ dagger(side.kernel)) for cone, side in sides)
    reason = "an extremal PPT state of rank above 1, so no product state is part of it"
    yield Candidate(matrix - gap * length**2 / 2 * np.eye(state.size), True, reason)


def _separable(found: Decomposition, state: BosonicState) -> Separability | None:
    """The gate for terms across the first cut. With equal factors, they must rebuild every cone."""
    vectors = symmetric_products(found.a, state.bosons.parties)
    excess: ComplexArray = (vectors.T * found.weights) @ vectors.conj() - state.rho
    error, bound = float(np.linalg.norm(excess)), state.error.bound
    for place, cone in enumerate(state.maps.cones):
        allowed = REBUILT + state.magnified(place, 2 * bound)
        if np.linalg.norm(cone(excess)) > allowed or cone.gain * bound > RESOLUTION:
            return None
    reason = f"{len(vectors)} product states rebuild it to {error:.1e}"
    if bound > 0:
        reason = with_resolution(reason, "separable", max(bound, float(np.abs(excess).max())))
    terms = Decomposition(found.weights, error=error, **of_bosons(found.a, state.bosons))
    return Separability(Verdict.SEPARABLE, reason, terms)


def _across_first_cut(
    state: BosonicState, rng: np.random.Generator, effort: Effort
) -> Separability | None:
    """A theorem is not enough: two parties do not resolve what the other cuts do."""
    result = decide(
        SeparabilityProblem(state.one_and_rest, rng, replace(effort, keeps_evidence=True))
    )
    if (witness := result.witness) is not None:
        isometry = one_and_rest(state.bosons)
        matrix = np.asarray(isometry.T @ witness.matrix @ isometry, np.complex128)
        reason = f"entangled between one boson and the rest: {criterion_of(result)}"
        return _entangled(Candidate(matrix, witness.proved, reason), state)
    found = result.decomposition
    return _separable(found, state) if isinstance(found, Decomposition) else None


def _by_witness(state: BosonicState) -> Separability | None:
    with suppress(TooLargeError):
        for candidate in (
            _extremality(state) if state.transposed.positive else _negative_transposes(state)
        ):
            if (result := _entangled(candidate, state)) is not None:
                return result
    return None


def decide_for_bosons(
    state: BosonicState, rng: np.random.Generator, effort: Effort
) -> Separability:
    """A PPT state with a kernel of its own is mostly separable, and its face is dear."""
    methods = [partial(_by_witness, state), partial(_across_first_cut, state, rng, effort)]
    if state.transposed.positive and state.ranks[0] < state.size:
        methods.reverse()
    for method in methods:
        if (result := method()) is not None:
            return result
    reason = "no decomposition or witness was found that holds beyond the error of the entries"
    return Separability(Verdict.UNDECIDED, reason)
