"""The verdict on a user's matrix, which must allow for the error of its entries."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._state import (
    RESOLUTION,
    BosonicState,
    State,
    System,
    as_seconds,
    as_seed,
    as_state,
    tol_option,
)
from .._support import OutOfTime, single_threaded_blas, time_left, time_limit
from .bosonic import decide_for_bosons
from .decide import decide
from .inexact import entry_distance, with_resolution, with_room_for_error
from .problem import Effort, SeparabilityProblem
from .result import Separability, Verdict, as_biseparable, terms_of

_WORK_PER_ENTRY, _MOST_WORK = 0.04, 60.0
"""Seconds of work on a state that stays undecided. Only a longer time limit raises the second."""

_GENUINE = {
    Verdict.SEPARABLE: Verdict.BISEPARABLE,
    Verdict.ENTANGLED: Verdict.GENUINELY_ENTANGLED,
    Verdict.UNDECIDED: Verdict.UNDECIDED,
}


def usual_effort(state: State, *, extension: bool = False) -> Effort:
    """Asking for the extension buys a small state all the work that a large one gets."""
    wanted = max(_WORK_PER_ENTRY * state.size**2, _MOST_WORK / 2 if extension else 0.0)
    left = time_left()
    return Effort(min(wanted, left if _MOST_WORK < left < math.inf else _MOST_WORK))


def _word(problem: SeparabilityProblem) -> str:
    return "biseparable" if problem.genuine else "separable"


def _separable_throughout(state: State, error: float, problem: SeparabilityProblem) -> bool:
    """Whether every matrix with entries within this error is shown to be separable."""
    if isinstance(state, BosonicState):  # The separable ball below is not theirs.
        return False
    with suppress(OutOfTime):
        shrunk = with_room_for_error(state, error, genuine=problem.genuine)
        effort = Effort(usual_effort(state).work / 10, keeps_evidence=False)
        if shrunk is not None:
            inner = SeparabilityProblem(shrunk, problem.rng, effort, genuine=problem.genuine)
            return decide(inner).verdict == Verdict.SEPARABLE
    return False


def _within_error(result: Separability, problem: SeparabilityProblem) -> Separability:
    """What a separable state within the error of the entries says about the true one."""
    state, word = problem.given, _word(problem)
    error, terms = state.error, result.decomposition
    distance = 0.0
    if terms is not None:
        distance = entry_distance(terms_of(terms, state.dims).mixture(), state)
    if error.bound <= RESOLUTION:
        reason = with_resolution(result.reason, word, max(error.bound, distance))
        return replace(result, reason=reason)
    if _separable_throughout(state, error.worst, problem):
        return replace(
            result, reason=f"{result.reason}; every matrix within the error is {word} too"
        )
    where = "within the error" if distance <= error.bound else "within twice the error"
    reason = (
        f"a {word} state lies {where} of the entries ({result.reason}), "
        "but at so coarse an error an entangled one may too"
    )
    return Separability(Verdict.UNDECIDED, reason, terms)


def _despite_skew(result: Separability, problem: SeparabilityProblem) -> Separability:
    """The same for mere rounding, which the filter of a skewed state can make coarse."""
    error = problem.state.error.bound
    if error <= RESOLUTION or _separable_throughout(problem.state, error, problem):
        return result
    reason = (
        f"a {_word(problem)} state lies within rounding of the entries ({result.reason}), "
        "but the marginals are so skewed that an entangled one may too"
    )
    return Separability(Verdict.UNDECIDED, reason, result.decomposition)


def _what_could_overturn(result: Separability, problem: SeparabilityProblem) -> str:
    """A remark if an error that was neither stated nor assumed would change the verdict."""
    state = problem.given
    digits, unit = state.error.suggested, state.error.unit
    rounded = (
        f"the entries were taken as exact; if they were {digits.source}, that rounding could "
        f"overturn the verdict: then give {tol_option(digits.coarse * unit)}"
    )
    if result.verdict == Verdict.SEPARABLE and digits.coarse > RESOLUTION:
        return "" if _separable_throughout(state, digits.coarse, problem) else rounded
    if result.witness is None:
        return ""
    enough = -result.witness.value / float(np.abs(result.witness.matrix).sum())
    if enough <= digits.coarse:
        return rounded
    if enough < RESOLUTION:
        return (
            f"this is so faint that an error of {enough:.0e} in each entry, as a solver may "
            "leave, could explain it: if rho is inexact, state its error, such as "
            + tol_option(min(10 * enough, RESOLUTION) * unit)
        )
    return ""


def verdict_on(
    state: State, seed: int, *, stated: bool, extension: bool, genuine: bool
) -> tuple[Separability, list[str]]:
    """The verdict and remarks on it. ``stated`` says whether the user gave the error.

    Raises `OutOfTime` if the thread's time limit comes first.
    """
    rng = np.random.default_rng(seed)
    effort = usual_effort(state, extension=extension)
    problem = SeparabilityProblem(state, rng, effort, genuine=genuine and len(state.dims) > 2)
    if isinstance(state, BosonicState):
        result = decide_for_bosons(state, rng, effort)
    elif (result := decide(problem)).verdict == Verdict.SEPARABLE:
        result = (_within_error if state.error.bound > 0 else _despite_skew)(result, problem)
    remarks = [state.error.note] if state.error.source else []
    if not stated:
        remarks += filter(None, [_what_could_overturn(result, problem)])
    elif result.verdict == Verdict.UNDECIDED and state.error.bound > 0:
        remarks.append("a verdict must hold beyond the stated error of the entries")
    if genuine:
        terms = result.decomposition and as_biseparable(result.decomposition)
        result = replace(result, verdict=_GENUINE[result.verdict], decomposition=terms)
    return result, remarks


def out_of_time(seconds: float | None) -> Separability:
    budget = "" if seconds is None else f" of {seconds:g} s"
    return Separability(Verdict.UNDECIDED, f"the time budget{budget} ran out")


def separability(
    rho: Any,
    dims: System | None = None,
    *,
    seed: int | None = 0,
    tol: float | None = None,
    timeout: float | None = 30.0,
    extension: bool = False,
    genuine: bool = False,
) -> Separability:
    """Decide whether a state is separable or entangled, with evidence.

    A state is separable if it is a mixture of product states. "separable" rests on a named theorem
    or on a decomposition that rebuilds the state. "entangled" always comes with a witness that is
    negative for every matrix within the error of the entries. Quick criteria come first; then a fit
    of product states takes turns with the DPS hierarchy of PPT symmetric extensions.

    For three or more parties, "separable" means a mixture of products of them all, and "entangled"
    anything else. ``genuine`` asks instead whether the entanglement involves all parties. For
    `Bosons` the two questions are the same.

    If the error of the entries is at most 1e-6, a separable state within it gives "separable". If
    it is coarser, the verdict is "undecided" unless all matrices within it are separable.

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
    timeout
        After so many seconds the verdict is "undecided". With None only a bound on the work ends
        it, so that the verdict does not depend on the machine.
    extension
        Spend as much work on a small state as a large one gets. Extensions are tried in either
        case.
    genuine
        Decide between "biseparable", a mixture of states that are each a product across some cut,
        and "genuinely entangled". The witness is then one against PPT mixtures, so a PPT mixture
        that is not biseparable stays "undecided". For two parties only the words differ.

    Returns
    -------
    Separability
        The verdict, its reason and its evidence.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.5.

    Doherty, Parrilo and Spedalieri (2004).

    Examples
    --------
    >>> from pptcore import states
    >>> separability(states.tiles()).verdict
    'entangled'
    >>> separability(states.werner(3, 1 / 3)).verdict
    'separable'
    >>> noisy = 0.3 * states.ghz(3) + 0.7 * np.eye(8) / 8
    >>> [separability(noisy, (2, 2, 2), genuine=each).verdict for each in (False, True)]
    ['entangled', 'biseparable']
    """
    seed = as_seed(seed)
    seconds = as_seconds(timeout, "timeout")
    with single_threaded_blas(), suppress(OutOfTime), time_limit(seconds):
        state = as_state(rho, dims, tol, bosons=True)
        result, remarks = verdict_on(
            state, seed, stated=tol is not None, extension=extension, genuine=bool(genuine)
        )
        return replace(result, reason="; ".join([result.reason, *remarks, *state.assumptions]))
    return out_of_time(seconds)
