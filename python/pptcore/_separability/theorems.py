"""Theorems that make a PPT state separable."""

from __future__ import annotations

import numpy as np

from .._state import BALL_MARGIN, LEAST_LOCAL_EIGENVALUE, ROUNDING, FilteredState, State, dims_text
from .._support import Dims


def _exactly_ppt(filtered: FilteredState) -> bool:
    least = min(filtered.state.spectrum.values[0], filtered.state.transposed.values[0])
    return bool(filtered.lost <= ROUNDING and least >= -ROUNDING)


def by_dimension_or_rank(filtered: FilteredState) -> str | None:
    """The theorem that applies on the local supports, if the ranks that it needs are exact."""
    state = filtered.state
    a, b = state.dims
    if not _exactly_ppt(filtered):
        return None
    if min(a, b) == 1:
        return "a product state: one local rank is 1"
    if a * b <= 6:
        return f"PPT on local supports {a}x{b}, where PPT implies separable (Horodecki theorem)"
    if state.local_margin.kept < LEAST_LOCAL_EIGENVALUE:
        return None
    for side in (state.spectrum, state.transposed):
        if side.rank == max(a, b) and side.margin.clear and side.margin.dropped <= ROUNDING:
            return f"PPT with rank {side.rank} equal to the larger local rank (HLVC theorem)"
    return None


def ball_radius(dims: Dims, *, genuine: bool = False) -> float:
    """1 + D is separable if |D|_F is at most this; if ``genuine``, it is biseparable.

    docs/methods.md has the proof.
    """
    return 1.0 if genuine else float(2 ** (1 - len(dims) / 2))


def by_purity(filtered: FilteredState) -> str | None:
    """The ball round the maximally mixed state; best tried after filtering."""
    state = filtered.state
    purity = float(np.vdot(state.rho, state.rho).real)
    squared = ball_radius(state.dims) ** 2
    if purity * (state.size - squared) <= 1 - BALL_MARGIN and _exactly_ppt(filtered):
        return f"purity at most 1/(N-{squared:g}) after local filtering (Gurvits-Barnum ball)"
    return None


def by_given_dimensions(state: State) -> str | None:
    """Needs no clear local ranks. White noise within the error may make the matrix PPT."""
    shift = -min(state.spectrum.values[0], state.transposed.values[0])
    if state.size > 6 or shift > max(ROUNDING, state.error.bound):
        return None
    how = "" if shift <= ROUNDING else f" with {shift:.1e} added to its diagonal"
    return f"PPT{how} in {dims_text(state.dims)}, where PPT implies separable (Horodecki theorem)"
