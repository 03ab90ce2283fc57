"""From a user's matrix to a `State`: the one place that decides what error its entries have.

A stated ``tol`` is taken as it is, and so is an array of doubles that is a state as it stands.
Otherwise the error is the least of these that explains the matrix's defects, its asymmetry and
negative eigenvalues: what its digits or its type allow, or a multiple of the defects themselves.
"""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np

from .._support import InputError
from .bosonic_state import state_of
from .given import as_input, chosen_system
from .linalg import scaled_hermitian
from .precision import Precision, precision_of
from .state import EntryError, State, tol_option
from .systems import as_dims
from .tolerances import ERROR_PER_DEFECT, MAX_DEFECT, RESOLUTION, ROUNDING, ZERO
from .validation import as_tolerance


def _assumed(exact: State, asymmetry: float, precision: Precision) -> tuple[float, EntryError]:
    """The error that makes eigenvalues zero, and all that is assumed. All is at unit trace."""
    least = max((asymmetry - ROUNDING) / 2, exact.spectrum.least_error)
    source = f"the entries were {precision.source}" if precision.source else ""
    if precision.guessed and least == 0:
        return 0.0, EntryError(suggested=precision)
    if least > precision.coarse:
        defect = max(asymmetry, -float(exact.spectrum.values[0]))
        if defect > MAX_DEFECT:
            return 0.0, EntryError()  # It is refused.
        bound = min(ERROR_PER_DEFECT * defect, max(RESOLUTION, least))
        source = f"rho misses being Hermitian and positive by {defect:.1e} of its trace"
        return bound, EntryError(bound, bound, source)
    # A partial transpose that is negative by no more than the digits allow is a defect too.
    of_transposes = max(starmap(exact.least_error, enumerate(exact.transposes, 1)))
    if of_transposes <= precision.coarse:
        least = max(least, of_transposes)
    harmless = precision.coarse <= RESOLUTION  # Then the cautious reading costs no verdict.
    bound = precision.coarse if harmless or least > precision.fine else precision.fine
    if least > 0 or bound <= RESOLUTION:
        return bound, EntryError(bound, precision.coarse, source)
    # Nothing shows that the few digits were rounded at all, so the ranks stay as they stand.
    return 0.0, EntryError(bound if precision.known else 0.0, precision.coarse, source)


def _refusal(state: State, asymmetry: float, *, hermitian: bool) -> InputError:
    """Names the defect, and the error that would typically cause it."""
    least, unit = float(state.spectrum.values[0]), state.error.unit
    if not hermitian:
        cause = f"rho is not Hermitian: it differs from its adjoint by up to {asymmetry * unit:.3g}"
    else:
        cause = f"rho is not positive semidefinite: at unit trace it has the eigenvalue {least:.3g}"
    typical = max(asymmetry / 2, -least / math.sqrt(state.size))
    if typical < float(np.abs(state.rho).max()) / 2:
        cause += f"; if its entries are that inexact, give {tol_option(typical * unit)}"
    return InputError(cause)


def as_state(
    rho: Any, dims: Any, tol: Any = None, *, two_for: str = "", bosons: bool = False
) -> State:
    """Check that ``rho`` is a density matrix up to its trace and its error, and normalize it.

    ``two_for`` names the caller, if that stays with two parties. Few callers take ``bosons``.
    """
    given = as_input(rho, bosons=bosons)
    system, guess = chosen_system(given, dims, "rho", two_for)
    system = system if bosons else as_dims(system)
    stated = as_tolerance(tol)
    if not given.matrix.any():
        raise InputError("rho is the zero matrix")
    hermitian, scale, asymmetry = scaled_hermitian(given.matrix)
    trace, largest = float(np.trace(hermitian).real), float(np.abs(hermitian).max())
    if trace < 0.5:  # The largest entry of a positive matrix, here at least 1, is on its diagonal.
        if asymmetry > largest:
            raise InputError("rho is not Hermitian: it is nearer to minus its adjoint")
        raise InputError(
            f"rho is not positive semidefinite: its trace is {trace * scale:.3g}, "
            f"and it has an entry of size {largest * scale:.3g}"
        )
    exact = state_of(hermitian / trace, system, (*given.notes, *guess))
    asymmetry, unit = asymmetry / trace, min(trace * scale, sys.float_info.max)
    if stated is None:
        precision = given.precision or precision_of(given.matrix)
        allowed, error = _assumed(exact, asymmetry, precision.times(1 / unit))
    elif stated / scale >= largest:
        raise InputError(f"tol={stated:g} is so large that all of rho counts as zero")
    else:
        allowed, error = stated / unit, EntryError(stated / unit, stated / unit)
    has_defect = asymmetry > ZERO / trace or not exact.spectrum.positive
    state = exact.with_error(allowed, replace(error, unit=unit, has_defect=has_defect))
    symmetric = asymmetry <= max(ZERO / trace, 4 * allowed)
    if not (symmetric and state.spectrum.positive):
        raise _refusal(state, asymmetry, hermitian=symmetric)
    return state
