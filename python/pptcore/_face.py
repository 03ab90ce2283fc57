"""The face of the PPT cone that a state lies in (section 2.2 of the paper)."""

from __future__ import annotations

import math
import operator
import warnings
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._native import core
from ._state import (
    EPSILON,
    FACE_ZERO,
    MAX_FACE_ZERO,
    BosonicState,
    Cone,
    FilteredState,
    Margin,
    State,
    System,
    as_state,
    cone_sizes,
    count_nonzero,
    dagger,
    eigh,
    face_bound,
    margin,
    residual_noise,
    under_cone,
    unpacked,
    unskewed_ppt,
)
from ._support import (
    ComplexArray,
    NumericalWarning,
    RealArray,
    checkpoint,
    memory_for,
    single_threaded_blas,
    thread_count,
)

_DIRECT_RANK = 40  # Up to this rank, counting the face is as quick as Lanczos.
_LANCZOS_STEPS = 20_000
_EXACT = Margin(0.0, math.inf, True)


@dataclass(frozen=True)
class Face:
    """``dimension`` is None where only extremality was tested."""

    dimension: int | None
    extremal: bool
    margin: Margin


def lowest_cone(state: State) -> int:
    """The first cone of the lowest rank. A face is described within its image."""
    return state.ranks.index(min(state.ranks))


def inner_size(state: State) -> int:
    """The size of the Hermitian matrices among which the face is sought.

    They are those on the lowest image, or for bosons their coordinates.
    """
    return state.size if isinstance(state, BosonicState) else min(state.ranks)


def is_unconstrained(state: State) -> bool:
    """Whether no further cone has a kernel, so that the face has all those matrices."""
    kernels = sum(map(operator.lt, state.ranks, cone_sizes(state.system)))
    return kernels <= (0 if isinstance(state, BosonicState) else 1)


def _bases(state: State) -> core.FaceBases:
    """The cones of the state under its lowest cone's map, but for those of full rank."""
    lowest, cones = lowest_cone(state), state.cones
    others = [i for i in range(len(cones)) if i != lowest]
    order = [lowest, *([i for i in others if cones[i].rank < state.size] or others[:1])]
    first = set(cones[lowest].transposed)
    return core.FaceBases(
        dims=state.dims,
        cones=[Cone(tuple(first ^ set(cones[i].transposed)), cones[i].rank) for i in order],
        eigenvectors=[np.hstack([state.spectra[i].kernel, state.spectra[i].image]) for i in order],
    )


def face_zero(state: State) -> float:
    return max(FACE_ZERO, min((10 * state.noise) ** 2, MAX_FACE_ZERO))


def _memory_for_matrix(state: State) -> AbstractContextManager[None]:
    return memory_for(32 * inner_size(state) ** 4, "a basis of this face", "use a smaller state")


def face_matrix(state: State) -> RealArray:
    """The constraints on the matrices of `inner_size`; its kernel spans the face.

    For two parties it is the paper's 1 - P Q P, and for more the mean of such matrices. For bosons
    it is the squared norm of the images of the kernels, under the partial transposes of a matrix.
    """
    with _memory_for_matrix(state):
        if isinstance(state, BosonicState):
            return state.face_matrix
        return core.face_matrix(_bases(state), poll=checkpoint)


def face_coordinates(state: State) -> RealArray:
    """An orthonormal basis of the face, one vector a column, in the terms of `face_matrix`."""
    values, vectors = eigh(face_matrix(state))
    return np.asarray(vectors[:, values <= face_zero(state)])


def matrix_in_face(state: State, coordinates: RealArray) -> ComplexArray:
    """The Hermitian matrix with these coordinates."""
    inner = coordinates.reshape(inner_size(state), -1)
    if isinstance(state, BosonicState):
        return state.maps.state(unpacked(inner))
    image = state.spectra[lowest := lowest_cone(state)].image
    return under_cone(image @ unpacked(inner.T) @ dagger(image), state.dims, lowest)


def least_dimension(state: State) -> int:
    """What counting the constraints gives. Only special states have a larger face."""
    return max(1, face_bound(state.system, state.ranks))


def _bosonic_sine(state: BosonicState) -> float:
    null = face_coordinates(state)
    direction = null @ np.random.default_rng(0).standard_normal(null.shape[1])
    matrix = matrix_in_face(state, direction / np.linalg.norm(direction))
    sides = zip(state.maps.cones, state.spectra, strict=True)
    return math.hypot(*(np.linalg.norm(cone(matrix) @ side.kernel) for cone, side in sides))


def _margin_of_angles(state: State, gap: Margin, max_steps: int = _LANCZOS_STEPS) -> Margin:
    """The margin of a face above its least dimension, with the angles themselves tested.

    The pivots are squared sines, so among them an angle below 1e-7 is lost in rounding.
    """
    if isinstance(state, BosonicState):
        sine = _bosonic_sine(state)
    else:
        zero = face_zero(state)
        sine = core.sine_to_face(_bases(state), zero=zero, max_steps=max_steps, poll=checkpoint)
    noise = residual_noise(state.noise + EPSILON / math.sqrt(gap.kept))
    return Margin(sine**2, gap.kept, gap.clear and sine <= noise)


def _lanczos(state: State, max_steps: int) -> core.FaceProbe:
    """From a random vector it finds a second dimension of the face, or rules that out."""
    return core.probe_face(
        under_cone(state.rho, state.dims, lowest_cone(state)),
        _bases(state),
        zero=face_zero(state) / 100,
        max_steps=max_steps,
        threads=thread_count(),
        poll=checkpoint,
    )


def _extremal_face(state: State, least: float) -> Face:
    return Face(1, True, margin(0.0, least, face_zero(state), face_zero(state)))


def _suits_lanczos(state: State) -> bool:
    """The products that it needs would be too inexact for bosons."""
    return inner_size(state) > _DIRECT_RANK and not isinstance(state, BosonicState)


def _pivots(state: State, zero: float) -> RealArray:
    """Those of `face_matrix`, or for bosons its eigenvalues."""
    if isinstance(state, BosonicState):
        with _memory_for_matrix(state):
            return state.face_values
    rank = inner_size(state)
    with memory_for(
        8 * rank**4, f"the face dimension at rank {rank}", "is_extremal needs far less"
    ):
        return core.face_pivots(_bases(state), zero=zero, threads=thread_count(), poll=checkpoint)


def measure(state: State) -> Face:
    """The dimension of the face, from the pivots of `face_matrix` or from Lanczos."""
    unknowns, least = inner_size(state) ** 2, least_dimension(state)
    if is_unconstrained(state):
        return Face(unknowns, unknowns == 1, _EXACT)
    if least == 1 and _suits_lanczos(state):
        found = _lanczos(state, unknowns // 2)  # At most half the cost of the matrix.
        if found.extremal:
            return _extremal_face(state, found.least_quotient)
    pivots = _pivots(state, zero := face_zero(state))
    constraints, gap = count_nonzero(np.maximum(pivots, 0), zero, zero)
    dimension = unknowns - constraints
    if dimension < least:  # Impossible in exact arithmetic.
        return Face(least, least == 1, Margin(gap.dropped, gap.kept, False))
    return Face(
        dimension, dimension == 1, gap if dimension == least else _margin_of_angles(state, gap)
    )


def extremality(state: State, max_steps: int = _LANCZOS_STEPS) -> Face:
    """Whether the state is extremal, by the cheapest method. It needs no matrix of the face."""
    if least_dimension(state) > 1:
        return Face(None, False, _EXACT)
    if not _suits_lanczos(state):
        return measure(state)
    found = _lanczos(state, max_steps)
    if found.extremal:
        return _extremal_face(state, found.least_quotient)
    gap = Margin(found.least_quotient, math.inf, found.decided)
    return Face(None, False, _margin_of_angles(state, gap, max_steps) if found.decided else gap)


def _warn_if_unclear(state: State, filtered: FilteredState, face: Face) -> None:
    names = ["rho", *(f"its {state.transpose_name(i)}" for i in range(1, len(state.spectra)))]
    sides = zip(names, filtered.state.spectra, strict=True)
    margins = {f"the rank of {name}": side.margin for name, side in sides}
    margins["the face dimension"] = face.margin
    for name, gap in margins.items():
        if not gap.clear:
            warnings.warn(f"{name} has no clear gap: {gap}", NumericalWarning, stacklevel=3)
    for note in filter(None, [state.rounding_note, filtered.doubt]):
        warnings.warn(note, NumericalWarning, stacklevel=3)


def face_dimension(rho: Any, dims: System | None = None, *, tol: float | None = None) -> int:
    r"""The dimension of the face of the PPT cone that has ``rho`` in its interior.

    The face is spanned by the Hermitian X with the image of X in that of :math:`\rho`, and the
    image of each partial transpose of X in that of the same transpose of :math:`\rho`. Its
    dimension is at least `bounds.face_bound`. Memory grows as the fourth power of the lowest rank.

    Parameters
    ----------
    rho
        A PPT state: a matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    tol
        The error of each entry, in the units of ``rho``. By default an array of doubles that is a
        state is exact, and otherwise its defects, its type or the digits of its file tell the
        error.

    Returns
    -------
    int
        The real dimension, which counts the trace too: 1 for an extremal state.

    Raises
    ------
    InputError
        If ``rho`` is no state, or not PPT.

    Warns
    -----
    NumericalWarning
        If a rank or the face has no clear gap, or depends on an error that was assumed.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.2.

    Examples
    --------
    >>> face_dimension(np.eye(6), (2, 3))
    36
    """
    with single_threaded_blas():
        state = as_state(rho, dims, tol, bosons=True)
        filtered = unskewed_ppt(state)
        face = measure(filtered.state)
    _warn_if_unclear(state, filtered, face)
    assert face.dimension is not None
    return face.dimension


def is_extremal(rho: Any, dims: System | None = None, *, tol: float | None = None) -> bool:
    r"""Whether ``rho`` is an extreme point of the PPT states: no mixture of two others.

    That is so if its face has dimension 1, which needs `bounds.may_be_extremal`. An extremal state
    of rank above 1 is entangled. On large states this is much cheaper than `face_dimension`.

    Parameters
    ----------
    rho
        A PPT state: a matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    tol
        The error of each entry, in the units of ``rho``. By default an array of doubles that is a
        state is exact, and otherwise its defects, its type or the digits of its file tell the
        error.

    Returns
    -------
    bool
        True for an extremal state.

    Raises
    ------
    InputError
        If ``rho`` is no state, or not PPT.

    Warns
    -----
    NumericalWarning
        If a rank or the face has no clear gap, or depends on an error that was assumed.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.2.

    Examples
    --------
    >>> from pptcore import states
    >>> is_extremal(states.tiles())
    True
    """
    with single_threaded_blas():
        state = as_state(rho, dims, tol, bosons=True)
        filtered = unskewed_ppt(state)
        face = extremality(filtered.state)
    _warn_if_unclear(state, filtered, face)
    return face.extremal
