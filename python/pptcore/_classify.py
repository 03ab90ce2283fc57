"""One row of the paper's tables, for a given state."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _face
from ._products import (
    MAX_PATHS,
    Products,
    ProductVectors,
    count_of,
    in_subspace,
    in_symmetric_subspace,
    of_bosons,
    summary,
    under_maps,
)
from ._state import (
    BosonicState,
    Bosons,
    FilteredState,
    Margin,
    State,
    System,
    as_limit,
    as_seconds,
    as_seed,
    as_state,
    dagger,
    is_two_parties,
    product_parameters,
    unskewed,
    worst_margin,
)
from ._support import (
    ComplexArray,
    OutOfTime,
    Ranks,
    TooLargeError,
    html_fields,
    single_threaded_blas,
    time_left,
    time_limit,
)

NO_TIME = "the time ran out"
_MAX_FACE_RANK = 80  # The face dimension then takes about ten seconds,
_LANCZOS_WORK = 4e10  # and so many steps times N^3 of the extremality test about half a minute.


@dataclass(frozen=True, eq=False, repr=False)
class Classification:
    """The properties of a state that the paper tabulates, as `classify` finds them.

    Attributes
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        The ranks of rho and of its partial transposes, in the order of `bounds.cuts`: (m, n) for
        two parties. Bosons have one for each number that is transposed.
    local_ranks
        The rank of each party's reduced state.
    ppt
        Whether every partial transpose is positive.
    face_dim
        The dimension of its face; None if the state is not PPT, or if that was skipped for its
        cost.
    extremal
        Whether it is an extreme point of the PPT states; None if that was skipped.
    image
        The product vectors in the image of rho.
    kernel
        The product vectors in its kernel.
    margins
        The `Margin` of each numerical decision, under ``rank``, ``transposed_rank``,
        ``local_ranks``, ``image``, ``kernel`` and, if it was examined, ``face``. Of several
        partial transposes, it is the worst of each.
    notes
        What was assumed, skipped or is not established.
    assumptions
        Those notes that only say how the input was read.
    negativities
        The `negativity` of each cut, in the order of ``ranks``. The first is therefore 0.
    """

    dims: System
    ranks: Ranks
    local_ranks: Ranks
    ppt: bool
    face_dim: int | None
    extremal: bool | None
    image: ProductVectors
    kernel: ProductVectors
    margins: Mapping[str, Margin]
    notes: tuple[str, ...]
    assumptions: tuple[str, ...] = ()
    negativities: tuple[float, ...] = ()

    @property
    def certain(self) -> bool:
        """Whether there are no notes but the assumptions."""
        return set(self.notes) <= set(self.assumptions)

    def __repr__(self) -> str:
        return f"Classification({', '.join(f'{k}={v}' for k, v in described(self).items())})"

    def _repr_html_(self) -> str:
        return html_fields("Classification", described(self))


def described(result: Classification) -> dict[str, str]:
    """The fields as text."""
    names = ("dims", "ranks", "local_ranks", "ppt", "face_dim", "extremal")
    fields = {name: str(getattr(result, name)) for name in names}
    if not is_two_parties(result.dims):
        fields["negativities"] = f"({', '.join(f'{each:.4g}' for each in result.negativities)})"
    fields |= {"image": summary(result.image), "kernel": summary(result.kernel)}
    return fields | ({"notes": "; ".join(result.notes)} if result.notes else {})


def _affordable_face(state: State) -> _face.Face | None:
    """As much about the face as takes under a minute: its dimension, extremality, or nothing."""
    if _face.inner_size(state) <= _MAX_FACE_RANK or _face.is_unconstrained(state):
        try:
            return _face.measure(state)
        except TooLargeError:
            pass
    if isinstance(state, BosonicState) and _face.least_dimension(state) == 1:
        return None  # For them extremality costs as much.
    face = _face.extremality(state, int(_LANCZOS_WORK / state.size**3 / len(state.transposes)))
    return face if face.extremal or face.margin.clear else None


def _count(
    state: State,
    inside: ComplexArray,
    outside: ComplexArray,
    rng: np.random.Generator,
    max_paths: int,
) -> ProductVectors:
    if isinstance(system := state.system, Bosons):
        return in_symmetric_subspace(inside, outside, system, state.spectrum.noise, rng, max_paths)
    return in_subspace(inside, outside, system, state.spectrum.noise, rng, max_paths)


def _unfinished_count(system: System, equations: int) -> ProductVectors:
    """With fewer equations than unknowns it is infinite all the same."""
    dims = (system.dim, 1) if isinstance(system, Bosons) else system
    infinite = equations < product_parameters(dims)
    none = count_of(Products.none(dims), NO_TIME, complete=False, infinite=infinite)
    return replace(none, **of_bosons(none.a, system)) if isinstance(system, Bosons) else none


def _counts(
    given: State, filtered: FilteredState, rng: np.random.Generator, max_paths: int
) -> list[ProductVectors]:
    """In the image and in the kernel. The first leaves half of any time limit to the other."""
    state, spectrum, counts = filtered.state, filtered.state.spectrum, []
    bases = spectrum.image, spectrum.kernel
    for share, (inside, outside) in ((0.5, bases), (1.0, bases[::-1])):
        try:
            with time_limit(share * time_left()):
                found = _count(state, inside, outside, rng, max_paths)
        except OutOfTime:
            found = _unfinished_count(state.system, outside.shape[1])
        else:
            if not spectrum.margin.clear or given.rank_in_doubt or filtered.doubt:
                found = replace(found, complete=False, note="the rank is in doubt")
        counts.append(found)
    if state is given:
        return counts
    image, kernel = counts
    return [under_maps(image, filtered.inverses), under_maps(kernel, map(dagger, filtered.maps))]


def _face_notes(state: State, face: _face.Face | None) -> Iterator[str]:
    if face is None or face.dimension is None:
        size = 8 * _face.inner_size(state) ** 4 / 1e9
        yield f"skipped the face dimension, which face_dimension() finds in {size:.1f} GB"
    if face is None:
        yield "skipped extremality, which is_extremal() decides given more time"


def classify_state(
    given: State, filtered: FilteredState, rng: np.random.Generator, max_paths: int
) -> tuple[Classification, _face.Face | None]:
    """What the thread's time limit allows to find, and the face if it was examined."""
    state = filtered.state
    ppt = state.transposed.positive
    face, skipped = None, []
    if ppt:
        skipped = [f"the face is unfinished: {NO_TIME}"]
        with suppress(OutOfTime), time_limit(time_left() / 2):
            face = _affordable_face(state)
            skipped = list(_face_notes(state, face))
    margins = {
        "rank": state.spectrum.margin,
        "transposed_rank": worst_margin(side.margin for side in state.transposes),
        "local_ranks": state.local_margin,
    }
    if face is not None:
        margins["face"] = face.margin
    notes = [f"{name} has no clear gap: {gap}" for name, gap in margins.items() if not gap.clear]
    notes += filter(None, [given.rounding_note, filtered.doubt, *skipped])
    image, kernel = _counts(given, filtered, rng, max_paths)
    for name, found in (("image", image), ("kernel", kernel)):
        if not found.complete:
            notes.append(f"the count in the {name} may be incomplete: {found.note}")
        margins[name] = found.margin
    extremal = face.extremal if face else None if ppt else False
    row = Classification(
        state.system,
        state.ranks,
        state.local_ranks,
        ppt,
        face.dimension if face else None,
        extremal,
        image,
        kernel,
        margins,
        (*notes, *given.assumptions),
        given.assumptions,
        (0.0, *given.negativities),
    )
    return row, face


def classify(
    rho: Any,
    dims: System | None = None,
    *,
    seed: int | None = 0,
    tol: float | None = None,
    max_paths: int = MAX_PATHS,
    timeout: float | None = None,
) -> Classification:
    """Ranks, local ranks, face dimension, and the product vectors in image and kernel.

    This is one row of the paper's tables. The state need not be PPT. If all ranks exceed 80 the
    face dimension is skipped and only extremality is tested, and the notes say so.

    Parameters
    ----------
    rho
        A matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    seed
        Of the random numbers; None for a fresh one.
    tol
        The error of each entry, in the units of ``rho``. By default an array of doubles that is a
        state is exact, and otherwise its defects, its type or the digits of its file tell the
        error.
    max_paths
        The most homotopy paths for one count. Above it random starts are used, and the count is not
        complete.
    timeout
        After so many seconds it returns the ranks and whatever else is finished.

    Returns
    -------
    Classification
        Every entry is established if it is ``certain``.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), sections 2.2 and 2.3, and appendix B.

    Examples
    --------
    >>> from pptcore import states
    >>> result = classify(states.tiles())
    >>> result.ranks, result.face_dim, result.image.count, result.kernel.count
    ((4, 4), 1, 0, 6)
    """
    rng = np.random.default_rng(as_seed(seed))
    max_paths = as_limit(max_paths, "max_paths")
    deadline = time.monotonic() + as_seconds(timeout, "timeout")
    with single_threaded_blas():
        state = as_state(rho, dims, tol, bosons=True)
        filtered = unskewed(state)
        with time_limit(deadline - time.monotonic()):
            return classify_state(state, filtered, rng, max_paths)[0]
