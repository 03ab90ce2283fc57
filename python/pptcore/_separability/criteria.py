"""Criteria of entanglement whose witnesses come with a proof."""

from __future__ import annotations

import itertools
import math
from contextlib import suppress
from functools import partial

import numpy as np

from .. import _face
from .._products import Equations, Products, pair_equations
from .._state import (
    EPSILON,
    FACE_ZERO,
    MAX_EXACT_SIZE,
    NEAR_ROOT,
    ROUNDING,
    State,
    cuts,
    dagger,
    eigenvalues,
    realigned,
    rows_by_side,
    singular_values,
    svd,
    transposed,
)
from .._support import ComplexArray, RealArray, TooLargeError, interruptible
from .evidence import Candidate
from .witness_proofs import Realigned, Unextendible, by_transposes, witness_proof

QUICK_PROOF_RANK, MAX_PROOF_RANK = 40, 100
"""The gap of the face operator takes under a second at the first rank, and 20 s at the second."""

_MAX_SUBSETS = 100_000


def negative_transpose(state: State) -> Candidate:
    """<ab|(v v^+)^P|ab> = |<v|a b*>|^2 for any v."""
    least, vector = state.transposed.values[0], state.transposed.vectors[:, 0]
    side = state.cones[state.worst_cut].transposed
    matrix = transposed(np.outer(vector, vector.conj()), state.dims, side)
    reason = f"not PPT: the {state.transpose_name(state.worst_cut)} has the eigenvalue {least:.3g}"
    return Candidate(matrix, True, reason, by_transposes(matrix, state.dims, [side]))


def fidelity(state: State) -> Candidate:
    """No product across a cut overlaps a vector by more than its greatest Schmidt coefficient."""
    vector = state.spectrum.vectors[:, -1]
    grids = (rows_by_side(state.dims, side) for side in cuts(len(state.dims))[1:])
    bound = max(singular_values(vector[grid])[0] for grid in grids) ** 2 + state.size * EPSILON
    matrix = bound * np.eye(state.size) - np.outer(vector, vector.conj())
    reason = "no biseparable state is so near to its leading eigenvector"
    if state.size > MAX_EXACT_SIZE:  # The proof holds a matrix for each cut.
        return Candidate(matrix, True, reason)
    proof = by_transposes(matrix, state.dims, cuts(len(state.dims))[1:], mixture=True)
    return Candidate(matrix, True, reason, proof)


def _traceless(matrix: ComplexArray, state: State) -> ComplexArray:
    a, b = (np.eye(size).ravel() / math.sqrt(size) for size in state.dims)
    matrix = matrix - np.outer(a, a @ matrix)
    return np.asarray(matrix - np.outer(matrix @ b, b))


def realignment(state: State, *, traceless: bool, where: str) -> Candidate | None:
    """The trace norm of the realigned state, or of its part with traceless factors.

    Realigned, a product projector is x y^T with unit vectors x and y, whose traceless parts have
    length sqrt(1 - 1/d). That bounds its overlap with any matrix of spectral norm 1.
    """
    a, b = state.dims
    matrix = realigned(state.rho, state.dims)
    bound = math.sqrt((1 - 1 / a) * (1 - 1 / b)) if traceless else 1.0
    left, values, right = svd(_traceless(matrix, state) if traceless else matrix, full=False)
    if values.sum() <= bound:
        return None
    used = values > ROUNDING / 10
    polar = left[:, used] @ right[used]
    if traceless:
        polar = _traceless(polar, state)
    overlap = polar.reshape(a, a, b, b).transpose(0, 2, 1, 3).reshape(a * b, a * b)
    name = "realignment of the correlations" if traceless else "realignment"
    reason = f"{name}{where}: the trace norm exceeds its bound by {values.sum() - bound:.2e}"
    proof = witness_proof(Realigned(overlap, traceless), state.dims)
    return Candidate(bound * np.eye(a * b) - overlap, True, reason, proof)


def _second_eigenvalue(
    state: State, null: RealArray, estimate: float
) -> tuple[float, float] | None:
    """A lower bound on that of the face operator, and its value on the unit vector ``null``."""
    try:
        matrix = _face.face_matrix(state)
    except TooLargeError:
        return None
    defect = float(null @ matrix @ null) + FACE_ZERO / 100
    if len(matrix) <= QUICK_PROOF_RANK**2:
        return float(eigenvalues(matrix)[1]) - defect, defect
    # If adding one projector lifts all eigenvalues above a bound, the second was above it.
    places = np.flatnonzero(null)
    matrix[np.ix_(places, places)] += np.outer(null[places], null[places])
    for bound in (estimate / 4, estimate / 100):
        shifted = matrix.copy()
        shifted[np.diag_indices_from(matrix)] -= bound
        with suppress(np.linalg.LinAlgError):
            interruptible(partial(np.linalg.cholesky, shifted), slow=True)
            return bound - defect - len(matrix) * EPSILON, defect
    return None


def extremal(state: State, face: _face.Face, prove: bool) -> Candidate | None:
    """An extremal state of rank above 1 has no conjugate pair, and its face says by how much.

    Let f be the squared residual of a unit product vector in the kernels of all cones, and X its
    projector cut down to the lowest image. Then X violates each constraint by at most 2 sqrt(f).
    Also X is at least (1 - f) s away from the multiples of rho, where s^2 = 1 - max(l)^2 / |l|^2
    for the eigenvalues l. So with g the second eigenvalue of the face operator,
    2 sqrt(f) >= sqrt(g) s (1 - f) - sqrt(d), where d is the value of that operator at rho, zero
    but for rounding. For d <= 0.02 g s^2 this gives f >= g s^2 / 8.
    """
    spectrum = state.spectra[_face.lowest_cone(state)]
    if not face.extremal or spectrum.rank == 1:
        return None
    values = spectrum.nonzero_values
    impurity = 1 - values.max() ** 2 / np.sum(values**2)
    null = np.diag(values / np.linalg.norm(values)).ravel()
    found = _second_eigenvalue(state, null, face.margin.kept) if prove else None
    if found is not None and found[1] > 0.02 * found[0] * impurity:
        return None
    proved = found is not None
    gap = found[0] if found is not None else face.margin.kept / 100  # An estimate from above.
    bound = gap * impurity / 8
    reason = "an extremal PPT state of rank above 1, so it has no conjugate pair of product vectors"
    if len(state.dims) > 2:
        reason = "an extremal PPT state of rank above 1, so no product state is part of it"
    return Candidate(pair_equations(state).form() - bound * np.eye(state.size), proved, reason)


def _least_overlap(factors: ComplexArray) -> float:
    """All but d - 1 of these unit vectors have at least this squared overlap with any other."""
    count, size = factors.shape
    subsets = np.array(list(itertools.combinations(range(count), size)))
    values = interruptible(lambda: np.linalg.svd(factors[subsets], compute_uv=False), slow=True)
    return float(max(values.min() - 10 * size * EPSILON, 0) ** 2 / size)


def unextendible_kernel(state: State, rng: np.random.Generator) -> Candidate | None:
    """Product vectors p_i in the kernel, with factors so independent that they leave no other.

    Any product vector overlaps all but N_A - 1 of their first factors and all but N_B - 1 of their
    second ones. With more than N_A + N_B - 2 of them, that bounds sum |<p_i|ab>|^2 from below.
    """
    least, spectrum = sum(state.dims) - 1, state.spectrum
    if state.size - spectrum.rank < least or math.comb(least, min(state.dims)) > _MAX_SUBSETS:
        return None
    equations = Equations.only_linear(dagger(spectrum.image), state.dims, spectrum.noise)
    found = Products.none(state.dims)
    for starts in (least, 4 * least, 16 * least):
        more = equations.solutions_from(Products.random(state.dims, starts, rng))
        found = (found + more).distinct(NEAR_ROOT)
        if not 0 < len(found) < least:
            break
    if len(found) < least:
        return None
    found = found[:least].normalized()
    overlaps = _least_overlap(found.factors[0]), _least_overlap(found.factors[1])
    reason = f"{least} product vectors in its kernel leave none in its image"
    matrix = found.vectors.T @ found.vectors.conj() - math.prod(overlaps) * np.eye(state.size)
    return Candidate(matrix, True, reason, witness_proof(Unextendible(found, overlaps), state.dims))
