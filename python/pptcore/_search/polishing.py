"""Moving a rounded matrix onto a nearby state that has exact kernels."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from .._state import Spectrum, State, System, as_ranks, as_state, cone_sizes, state_of
from .._support import NoStateFound, Ranks
from .attempt import LONG_PATIENCE, Plan, run_attempt
from .restarts import SearchResult

_MORE_RANKS = (0, 1, 2, 4, 8)
_MAX_MOVE = 30  # In units of the error of the matrix.


def _apparent_rank(side: Spectrum) -> int:
    """The rank at the error, or else at the widest gap near it: a solver's zeros trail off."""
    if side.margin.clear:
        return side.rank
    sizes = np.maximum(side.values[::-1], side.zero / 10)
    gaps = np.where(sizes[1:] < _MAX_MOVE * side.zero, sizes[:-1] / sizes[1:], 0)
    return int(np.argmax(gaps)) + 1 if gaps.any() else side.rank


def polish(
    rho: Any,
    dims: System | None = None,
    *,
    ranks: Ranks | int | None = None,
    tol: float | None = None,
) -> SearchResult:
    r"""Move an inexact matrix to a nearby PPT state whose zero eigenvalues are exact.

    Rounding, or a solver's tolerance, turns the zero eigenvalues of :math:`\rho` and
    :math:`\rho^P` into small numbers of either sign. This runs `search` from the matrix. Each step
    is the shortest that removes those eigenvalues, so the result is the nearest state of these
    ranks, to first order.

    The result is a new state. It need not have the original's other special properties: rounding
    and polishing can turn a separable state into an extremal one. So ask `separability` about the
    original, with ``tol``.

    Parameters
    ----------
    rho
        A matrix that is PPT within its error, or an object that holds one, such as a loaded state.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    ranks
        The ranks to reach, as for `search`. By default, eigenvalues that the error could explain
        count as zero, up to the widest gap near it. If no state of those ranks is near, slightly
        higher ones are tried.
    tol
        The error of each entry. By default it is what the digits, the type and the defects of
        ``rho`` show.

    Returns
    -------
    SearchResult
        The new state and its ranks.

    Raises
    ------
    NoStateFound
        If no state of these ranks is found near ``rho``.
    InputError
        If ``rho`` is not a PPT state within its error.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.1.

    Examples
    --------
    >>> from pptcore import search
    >>> polish(search((3, 3), (5, 5), seed=1).rho.round(4)).ranks
    (5, 5)
    """
    return polished_state(as_state(rho, dims, tol, bosons=True), ranks)


def polished_state(state: State, ranks: Ranks | int | None) -> SearchResult:
    """`polish`, for a state that is already checked."""
    if state.tol == 0:  # The caller says that the digits were rounded, though no defect shows it.
        state = state.with_error(max(state.error.worst, state.error.suggested.coarse), state.error)
    state.require_ppt()
    if ranks is not None:
        return _moved_to(state, as_ranks(ranks, state.system))
    apparent = list(map(_apparent_rank, state.spectra))
    # Eigenvalues that a solver left near zero may be needed to hold up the small ones above them.
    sides = list(zip(apparent, cone_sizes(state.system), strict=True))
    *lower, last = (tuple(min(x + more, size) for x, size in sides) for more in _MORE_RANKS)
    for ranks in lower:
        with suppress(NoStateFound):
            return _moved_to(state, ranks)
    return _moved_to(state, last)


def _moved_to(state: State, ranks: Ranks) -> SearchResult:
    dims = state.system
    real = not state.rho.imag.any()
    plan = Plan(dims, ranks, "given", real=real, filter=False, floor=0.0, patience=LONG_PATIENCE)
    attempt = run_attempt(plan, 0, 0, state.rho)
    dropped = [
        np.linalg.norm(side.values[:-rank]) for side, rank in zip(state.spectra, ranks, strict=True)
    ]
    moved = float(np.linalg.norm(attempt.rho - state.rho))
    error = max(state.size * state.tol, *map(float, dropped), 1e-14)
    # Where the rank conditions are degenerate, the nearest exact state is the root of that away.
    allowed = max(_MAX_MOVE * error, math.sqrt(error))
    if not attempt.converged or moved > allowed or state_of(attempt.rho, dims).ranks != ranks:
        raise NoStateFound(
            f"found no state of ranks {ranks} near rho: the attempt {attempt.ending} "
            f"at distance {moved:.1e}, with residual {attempt.residual:.1e}; "
            "other ranks can be given with ranks= (--ranks)"
        )
    return SearchResult(
        attempt.rho, dims, ranks, attempt.iterations, 1, attempt.residual, "given", 0
    )
