"""Undoing the local filter of a state with skewed marginals.

Invertible local filters change neither ranks, faces, counts of product vectors nor separability.
They do change every margin: a filter of condition c spreads eigenvalues by c^2. Undoing it restores
the margins, but magnifies the error of the matrix, so that error is carried along.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._support import ComplexArray, InputError, checkpoint
from .bosons import Bosons
from .filters import FilteredState, filtering_steps, unfiltered
from .linalg import dagger, kron_rows, locally_mapped, realigned
from .spectrum import Spectrum
from .state import EntryError, State
from .tolerances import (
    ENTRY_ROUNDING,
    MATRIX_NOISE,
    MAX_FILTERED_ERROR,
    MILD_CONDITION,
    RESOLUTION,
    ROUNDING,
)

_SPREAD = 1e-3
"""No filter is sought while all eigenvalues that are not zero exceed this share of the largest."""

_SWEEPS = 100
_FLAT_ENOUGH = 0.8
"""Filtering ends where the marginals are within this factor of the flattest that it reaches.
Some states never get there, and going on would only magnify their error."""

_HIDDEN = "the marginals are so skewed that the error of the entries could hide an eigenvalue"


def widely_spread(side: Spectrum) -> bool:
    """Whether the eigenvalues differ so much that a filter could be the cause."""
    sizes = np.abs(side.values)
    return bool(sizes[sizes > MATRIX_NOISE * sizes.max()].min() <= _SPREAD * sizes.max())


def _magnified(state: State, maps: Sequence[ComplexArray]) -> tuple[float, float]:
    """The factor by which a filter magnifies errors, and the norm to which it brings rounding.

    Where small entries are as precise as large ones, as in a thermal state in its own basis, their
    rounding stays small. That is relied on only once the other would matter.
    """
    grams = [dagger(each) @ each for each in maps]
    weights = kron_rows(*(each.T.reshape(1, -1) for each in grams))[0]
    trace = float((realigned(state.rho, state.dims).ravel() @ weights).real)
    if trace <= 0:
        return math.inf, math.inf
    gains = kron_rows(*(each.diagonal()[None] for each in grams))[0].real / trace
    absolute = ENTRY_ROUNDING * float(gains.mean())
    relative = ENTRY_ROUNDING * float(gains @ np.abs(state.rho.diagonal()))
    factor = math.prod(float(np.linalg.eigvalsh(each)[-1]) for each in grams) / trace
    return factor, max(relative, min(absolute, RESOLUTION))


def balancing_filter(state: State) -> list[ComplexArray] | None:
    """Invertible maps that make the marginals nearly flat on their supports; None if mild."""
    inside = [side.values > max(ROUNDING * side.values[-1], side.error) for side in state.local]
    sides = [(side.vectors, used) for side, used in zip(state.local, inside, strict=True)]
    if not all(used.any() for used in inside):
        return None
    start = [
        np.eye(len(x), dtype=np.complex128) if used.all() else dagger(x[:, used])
        for x, used in sides
    ]
    filters, flatness, sweep = [start], [], len(start)
    for ratio, _, maps in itertools.islice(filtering_steps(state, start), _SWEEPS * sweep):
        checkpoint()
        flatness.append(ratio)
        factor, rounding = _magnified(state, maps)
        if min(flatness[-sweep:]) > 0.95 and len(flatness) >= sweep:
            break
        if state.size * state.tol * factor + rounding > MAX_FILTERED_ERROR:
            break
        filters.append(maps)
    all_sides = np.array([min(flatness[step : step + sweep]) for step in range(len(flatness))])
    maps = filters[int(np.argmax(all_sides >= _FLAT_ENOUGH * all_sides.max()))]
    values = [np.linalg.svd(each, compute_uv=False) for each in maps]
    if math.prod(each[0] / each[-1] for each in values) <= MILD_CONDITION:
        return None
    return [
        np.vstack([each / singular[-1], dagger(x[:, ~used])])
        for each, singular, (x, used) in zip(maps, values, sides, strict=True)
    ]


def _with_carried_error(state: State, maps: Sequence[ComplexArray]) -> tuple[State, float]:
    """The filtered state, and the norm of its rounding. Negative eigenvalues may show more."""
    rho = locally_mapped(state.rho, *maps)
    exact = State(rho / np.trace(rho).real, state.dims)
    factor, rounding = _magnified(state, maps)
    if state.tol == 0:
        rounding = max(rounding, -3 * float(exact.spectrum.values[0]))
    tol, bound, worst = (
        factor * each + rounding / state.size
        for each in (state.tol, state.error.bound, state.error.worst)
    )
    return exact.with_error(tol, EntryError(bound, worst)), rounding


def _what_it_shows(state: State) -> tuple[int, int, bool]:
    """Greater for the form that shows more. An error can hide eigenvalues, but not add any."""
    return sum(not side.positive for side in state.transposes), sum(state.ranks), state.ranks_clear


def unskewed(state: State) -> FilteredState:
    """The state with balanced marginals, if they are skewed and it then has the better margins."""
    if isinstance(state.system, Bosons):  # The maps of their cones do the same job.
        return unfiltered(state)
    spectra = *state.spectra, *state.local
    if not any(map(widely_spread, spectra)) or (maps := balancing_filter(state)) is None:
        return unfiltered(state)
    balanced, rounding = _with_carried_error(state, maps)
    filtered = FilteredState(balanced, maps, 0.0)
    least = min(side.margin.kept for side in balanced.spectra)
    sure = balanced.tol <= RESOLUTION and least > rounding * MATRIX_NOISE / ENTRY_ROUNDING
    if _what_it_shows(state) > _what_it_shows(balanced) or not balanced.spectrum.positive:
        filtered, sure = unfiltered(state), False
    return (
        filtered
        if sure or min(filtered.state.ranks) == state.size
        else replace(filtered, doubt=_HIDDEN)
    )


def unskewed_ppt(state: State) -> FilteredState:
    """`unskewed`, for the calls that refuse a state that is not PPT."""
    filtered = unskewed(state.require_ppt())
    if not (own := filtered.state).transposed.positive:
        raise InputError(
            f"rho is not PPT: after local filtering its {own.transpose_name(own.worst_cut)} has "
            f"the eigenvalue {own.transposed.values[0]:.3g}"
        )
    return filtered
