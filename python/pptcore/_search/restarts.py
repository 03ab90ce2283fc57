"""Finding a PPT state of given ranks: restarts, and the checks on what they reach."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any, Literal, TypeAlias

import numpy as np

from .. import _face, bounds
from .._state import (
    SEARCH_NONZERO,
    SEARCH_ZERO,
    Bosons,
    State,
    System,
    as_matrix_of_system,
    as_ranks,
    as_seconds,
    as_seed,
    as_system,
    dims_text,
    local_dims,
    scaled_hermitian,
    size_of,
    state_of,
)
from .._support import (
    ComplexArray,
    InputError,
    NoStateFound,
    OutOfTime,
    Ranks,
    html_fields,
    in_order,
    ranks_text,
    single_threaded_blas,
    time_limit,
)
from .attempt import FLOOR, Attempt, Plan, run_attempt
from .groups import as_group
from .plans import Requirements, as_requirements, search_plans


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A PPT state that `search` or `polish` found.

    It can be passed wherever a state is accepted, without ``dims``.

    Attributes
    ----------
    rho
        The density matrix, of unit trace.
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        The ranks of ``rho`` and of its partial transposes, in the order of `bounds.cuts`.
    iterations
        The iterations of the successful attempt.
    attempts
        The number of attempts, of which the last succeeded.
    residual
        The norm of the eigenvalues that should vanish, over the norm of all of them.
    start
        The kind of start that gave the state: "generic", "unfiltered", "real", "symmetric",
        "circuit" or "given". Only the first two give typical states in the paper's sense.
    seed
        The seed with which `search` repeats this result. It is 0 after `polish`.
    """

    rho: ComplexArray = field(repr=False)
    dims: System
    ranks: Ranks
    iterations: int
    attempts: int
    residual: float
    start: str
    seed: int

    def _repr_html_(self) -> str:
        names = ("dims", "ranks", "start", "seed", "attempts", "iterations", "residual")
        return html_fields("PPT state", {name: str(getattr(self, name)) for name in names})


_Outcome: TypeAlias = tuple[Attempt, Ranks | str]
"""An attempt, with the ranks of its state or else the reason for rejecting it."""


def _gap_ranks(state: State) -> Ranks | None:
    """The ranks, if every eigenvalue is clearly zero or clearly positive."""
    for cone, side in enumerate(state.spectra):
        zero = max(SEARCH_ZERO, state.error_in(cone))
        if np.any((np.abs(side.values) >= zero) & (side.values <= max(SEARCH_NONZERO, 10 * zero))):
            return None
    return state.ranks


def _finished_at_lower_ranks(plan: Plan, attempt: Attempt) -> Attempt:
    """Finish an attempt that is heading for lower ranks, which it would approach only slowly."""
    state = state_of(attempt.rho, plan.dims)
    if attempt.converged and _gap_ranks(state):
        return attempt
    small = max(100 * SEARCH_NONZERO, 10 * attempt.residual)
    ranks = tuple(int(np.sum(side.values > small)) for side in state.spectra)
    if min(ranks) == 0 or ranks == plan.ranks:
        return attempt
    lower = replace(plan, ranks=tuple(map(min, ranks, plan.ranks)), kind="given")
    finish = run_attempt(lower, 0, 0, attempt.rho)
    return finish._replace(kind=attempt.kind, iterations=attempt.iterations + finish.iterations)


def _ranks_or_failure(plan: Plan, attempt: Attempt, required: Requirements) -> Ranks | str:
    """The ranks of an acceptable state, or else what the attempt did."""
    if not attempt.converged:
        return attempt.ending
    if plan.group is not None and not plan.group.leaves_invariant(attempt.rho):
        return "ended on a state that is not invariant"
    ranks_proved = plan.floor >= FLOOR and not plan.paper  # By a Cholesky factorization.
    if ranks_proved and not (required.extremal or required.full_local_ranks):
        return plan.ranks
    state = state_of(attempt.rho, plan.dims)
    ranks = plan.ranks if ranks_proved else _gap_ranks(state)
    if ranks is None:
        return "ended without a clear rank"
    if required.exact and ranks != plan.ranks:
        return f"ended on ranks {ranks_text(ranks)}"
    if not (required.extremal or required.full_local_ranks):
        return ranks
    with single_threaded_blas():
        if required.full_local_ranks:
            if state.local_ranks != local_dims(plan.dims):
                return f"ended on local ranks {ranks_text(state.local_ranks)}"
            if not state.local_margin.clear:
                return "ended without clear local ranks"
        if required.extremal:
            face = _face.extremality(state)
            if not face.margin.clear:
                return "ended without a clear face dimension"
            if not face.extremal:
                return "ended on a state that is not extremal"
    return ranks


def _refuse_impossible(dims: System, ranks: Ranks, required: Requirements) -> None:
    if isinstance(dims, Bosons) and (required.paper or required.symmetric):
        option = "method='paper'" if required.paper else "symmetric=True, which means rho = rho^P,"
        raise InputError(f"{option} is not for bosons")
    if required.paper and required.group is not None:
        raise InputError("invariant_under needs method='block'")
    if required.symmetric and len(set(ranks)) > 1:
        raise InputError(f"symmetric=True means rho = rho^P, so the ranks must be equal: {ranks}")
    if required.extremal and required.exact and not bounds.may_be_extremal(dims, ranks):
        raise NoStateFound(
            f"no state of ranks {ranks} is extremal: its face has dimension at least "
            f"{bounds.face_bound(dims, ranks)}"
        )
    if required.full_local_ranks and min(ranks) < max(local_dims(dims)):
        raise NoStateFound(
            f"no PPT state of ranks {ranks} has full local ranks: no local rank can exceed "
            f"{min(ranks)}"
        )
    if required.group and required.exact and (cause := required.group.impossible(ranks)):
        raise NoStateFound(f"no state of ranks {ranks} commutes with invariant_under: {cause}")


def _as_start(start: Any, dims: System) -> ComplexArray:
    hermitian, _, asymmetry = scaled_hermitian(as_matrix_of_system(start, dims, "start")[0])
    if asymmetry > 1e-2 or not np.trace(hermitian).real > 0:
        raise InputError("start must be a Hermitian matrix of positive trace")
    return hermitian


class RankSearch:
    """The attempts for one kind of state. Requirements that no state meets are refused at once."""

    def __init__(self, dims: System, ranks: Ranks, required: Requirements) -> None:
        self.dims, self.ranks, self.required = dims, ranks, required
        self._limit = required.max_attempts or max(4, min(100, 130_000 // size_of(dims) ** 2))
        _refuse_impossible(dims, ranks, required)
        self.plans = search_plans(dims, ranks, required)

    def _attempt(self, seed: int, start: ComplexArray | None, index: int) -> _Outcome:
        plan = self.plans[index % len(self.plans)]
        attempt = run_attempt(plan, seed, index, start)
        if not self.required.exact and math.isfinite(attempt.residual):
            attempt = _finished_at_lower_ranks(plan, attempt)
        return attempt, _ranks_or_failure(plan, attempt, self.required)

    def _result(self, attempt: Attempt, ranks: Ranks, attempts: int, seed: int) -> SearchResult:
        kind, _, iterations, residual, rho = attempt
        return SearchResult(rho, self.dims, ranks, iterations, attempts, residual, kind, seed)

    def run(self, seed: int, start: ComplexArray | None = None) -> SearchResult:
        """If the thread's time runs out, `OutOfTime` carries the failures so far."""
        failures: list[tuple[str, float]] = []
        try:
            attempt, outcome = self._attempt(seed, start, 0)  # It mostly succeeds, so runs alone.
            if not isinstance(outcome, str):
                return self._result(attempt, outcome, 1, seed)
            failures.append((outcome, attempt.residual))
            later = range(1, self._limit if start is None else 1)
            with closing(in_order(partial(self._attempt, seed, None), later)) as stream:
                for attempt, outcome in stream:
                    if not isinstance(outcome, str):
                        return self._result(attempt, outcome, len(failures) + 1, seed)
                    failures.append((outcome, attempt.residual))
        except OutOfTime:
            raise OutOfTime(failures) from None
        raise self.failure(failures, "")

    def failure(self, failures: list[tuple[str, float]], ending: str) -> NoStateFound:
        text = f"found no {dims_text(self.dims)} state of ranks {ranks_text(self.ranks)} as asked "
        text += "and invariant under the unitaries, " * (self.required.group is not None)
        text += f"in {len(failures)} attempts{ending}"
        if failures:
            tally = Counter(what for what, _ in failures).most_common()
            text += f": {', '.join(f'{count} {what}' for what, count in tally)}; "
            text += f"the least residual was {min(math.inf, *(x for _, x in failures)):.1e}"
        return NoStateFound(text)


rank_search = lru_cache(maxsize=256)(RankSearch)
"""A loop of searches reuses one object."""


def search(
    dims: System,
    ranks: Ranks | int,
    *,
    seed: int | None = None,
    method: Literal["block", "paper"] = "block",
    exact: bool = True,
    extremal: bool = False,
    full_local_ranks: bool = False,
    real: bool = False,
    symmetric: bool = False,
    invariant_under: Sequence[Sequence[Any]] | None = None,
    start: Any = None,
    max_attempts: int | None = None,
    timeout: float | None = None,
) -> SearchResult:
    r"""Find a random PPT state with the given ranks.

    The search looks for a density matrix with :math:`\rho \geq 0` and :math:`\rho^P \geq 0`, of
    ranks m and n. Let K and L span the eigenvectors of the N - m and N - n lowest eigenvalues of
    the two matrices. Each iteration adds the least :math:`\Delta` that solves

    .. math:: K^\dagger (\rho + \Delta) K = 0, \qquad L^\dagger (\rho + \Delta)^P L = 0.

    With more parties there is one such equation for each cut. An attempt that stalls is followed by
    one from a new start.

    Parameters
    ----------
    dims
        The dimension of each party, such as (3, 4) or (2, 2, 2). N is their product. With `Bosons`
        the state is in their Dicke basis.
    ranks
        The ranks (m, n) of rho and of its partial transpose rho^P; for more parties, one for each
        of `bounds.cuts`; for bosons, one for each number that is transposed. One integer stands
        for all.
    seed
        An integer from 0 to 2**64 - 1. By default a new one is drawn, which the result reports.
        A seed gives the same state on any number of threads. Another release or processor rounds
        differently and may give another state, so save the state that you publish.
    method
        "block" solves the equations above. "paper" solves only their diagonals, as the paper
        does, and is much slower.
    exact
        If false, ``ranks`` are upper bounds, and a state of lower ranks is accepted too.
    extremal
        Accept only an extreme point of the PPT states. With ranks above 1 it is entangled. At
        low ranks this may use special starts, whose states are not typical.
    full_local_ranks
        Accept only a state whose reduced state has full rank on every party.
    real
        Search among real matrices.
    symmetric
        Search among real matrices that equal all their partial transposes, at equal ranks.
    invariant_under
        Products of local unitaries, such as ``[(U_A, U_B), (V_A, V_B)]``, each with one matrix for
        each party. The state commutes with all of them, to 1e-10, and so with the group that they
        generate. For bosons all matrices of a product must be the same.
    start
        A Hermitian matrix of positive trace to begin from, in a single attempt.
    max_attempts
        The most starts to try. By default it is 100 up to N = 36, and falls to 4 at N = 180.
    timeout
        The most seconds to spend. By default there is no limit.

    Returns
    -------
    SearchResult
        The state, and how it was found.

    Raises
    ------
    NoStateFound
        If no attempt succeeds, which does not prove that there is no such state; or at once, if
        the ranks rule out ``extremal``, ``full_local_ranks`` or ``invariant_under``. The message
        says which.
    InputError
        If an argument is not valid.
    TooLargeError
        If the search would not fit in memory.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.1.

    Examples
    --------
    >>> state = search((3, 3), (4, 4), seed=1)
    >>> int(np.linalg.matrix_rank(state.rho, tol=1e-10))
    4
    >>> search((2, 2, 2), (6, 6, 7, 8), seed=1, extremal=True).ranks
    (6, 6, 7, 8)
    >>> flip = np.diag([1, 1, -1])
    >>> rho = search((3, 3), (5, 5), seed=1, invariant_under=[(flip, flip)]).rho
    >>> np.allclose(np.kron(flip, flip) @ rho, rho @ np.kron(flip, flip))
    True
    """
    dims = as_system(dims)
    ranks = as_ranks(ranks, dims)
    seed = as_seed(seed)
    seconds = as_seconds(timeout, "timeout")
    first = None if start is None else _as_start(start, dims)
    required = as_requirements(
        method, max_attempts, exact, extremal, full_local_ranks, real, symmetric
    )
    if first is None and invariant_under is None:
        finder = rank_search(dims, ranks, required)
    else:
        group = as_group(invariant_under, dims, real=required.real, symmetric=required.symmetric)
        required = required._replace(given_start=first is not None, group=group)
        finder = RankSearch(dims, ranks, required)
    if timeout is None:  # A time limit would add a twentieth to the smallest searches.
        return finder.run(seed, first)
    try:
        with time_limit(seconds):
            return finder.run(seed, first)
    except OutOfTime as error:
        raise finder.failure(error.args[0], f" before the timeout of {seconds:g} s") from None
