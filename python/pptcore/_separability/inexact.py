"""Separable states near a matrix whose entries have an error."""

from __future__ import annotations

import numpy as np

from .._state import State
from .._support import ComplexArray
from .fitting import least_squares_fit
from .terms import Terms
from .theorems import ball_radius

_WORK = 2000
"""Rounds of fitting, times N."""

_INSIDE = 0.97
"""The share of the error that the rounds aim at, so as to get within all of it soon."""


def allowed_residual(state: State) -> float:
    """How far off a mixture may be, in the Frobenius norm, and still be worth finishing.

    The terms were confined to images that are off by the noise, and to supports that may cut off
    as much as the root of an eigenvalue.
    """
    if state.error.bound == 0:
        return 0.0
    return 10 * (state.size * state.error.bound + state.noise + state.outside_supports)


def entry_distance(rebuilt: ComplexArray, state: State) -> float:
    return float(np.abs(rebuilt - state.rho).max())


def fitted_within_error(terms: Terms, state: State) -> Terms | None:
    """Terms whose sum is within the error of every entry, if these lead to such.

    A least-squares fit leaves some entries further off. Fits therefore alternate with projections
    on the box of allowed matrices, by the method of multipliers. Rounding puts the true state at
    the very edge of that box, where this is slow, so in the end twice the error will do; the
    verdict states the distance reached.
    """
    bound, best, least = state.error.bound, None, 2 * state.error.bound
    allowed, multiplier = np.zeros_like(state.rho), np.zeros_like(state.rho)
    for turn in range(1 + _WORK // state.size):
        terms = least_squares_fit(state.rho + allowed - multiplier, terms)
        excess = terms.mixture(1 / terms.weights.sum()) - state.rho
        if turn == 0 and np.linalg.norm(excess) > state.size * bound:
            break  # Not even the mean square is within the error.
        if (distance := float(np.abs(excess).max())) <= least:
            best, least = terms, distance
        if distance <= bound:
            break
        multiplier = multiplier + excess
        allowed = multiplier / np.maximum(np.abs(multiplier) / (_INSIDE * bound), 1)
        multiplier = multiplier - allowed
    return best


def with_room_for_error(state: State, error: float, *, genuine: bool) -> State | None:
    """An exact state that is separable only if every matrix within ``error`` of this one is.

    Such a matrix is rho - t 1 plus t 1 + D with |D|_F <= N error, and the second part is separable
    if that is within t times the `ball_radius`.
    """
    shift = state.size * error / ball_radius(state.dims, genuine=genuine)
    if min(side.values[0] for side in state.spectra[: 1 if genuine else None]) <= shift:
        return None
    rest = state.rho - shift * np.eye(state.size)
    return State(rest / np.trace(rest).real, state.dims)


def with_resolution(reason: str, verdict: str, resolution: float) -> str:
    return f"{reason}; {verdict} to a resolution of {resolution:.1e} in each entry"
