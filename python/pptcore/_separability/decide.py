"""The order in which the methods are tried. To add a method, add a row to a table."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._state import ROUNDING
from .._support import OutOfTime, TooLargeError, checkpoint, time_left
from . import methods
from .criteria import QUICK_PROOF_RANK
from .problem import SeparabilityProblem
from .result import Separability, Verdict


class Method(NamedTuple):
    """If a method that is ``final`` applies, no later one can succeed where it fails."""

    run: Callable[[SeparabilityProblem], methods.Results]
    applies: Callable[[SeparabilityProblem], bool]
    cost: str
    final: bool = False


def _always(problem: SeparabilityProblem) -> bool:
    return True


def _not_ppt(problem: SeparabilityProblem) -> bool:
    return not problem.state.transposed.positive


def _one_side_pure(problem: SeparabilityProblem) -> bool:
    return min(problem.support.state.dims) == 1


def _in_a_survey(problem: SeparabilityProblem) -> bool:
    return problem.known_face is not None


def _low_rank(problem: SeparabilityProblem) -> bool:
    return min(problem.support.state.ranks) <= QUICK_PROOF_RANK


def _up_to_4x4(problem: SeparabilityProblem) -> bool:
    return problem.support.state.size <= 16


def _lacks_only_a_proof(problem: SeparabilityProblem) -> bool:
    return problem.numerical_verdict is not None


def _no_witness_yet(problem: SeparabilityProblem) -> bool:
    return problem.numerical_verdict is None


def _no_time_limit(problem: SeparabilityProblem) -> bool:
    return time_left() == math.inf


def _blocks(problem: SeparabilityProblem) -> methods.Results:
    return methods.blocks(problem, decide)


def _without_white_noise(problem: SeparabilityProblem) -> methods.Results:
    return methods.without_white_noise(problem, decide)


def _entangled_cut(problem: SeparabilityProblem) -> methods.Results:
    return methods.entangled_cut(problem, decide)


def _separable_cut(problem: SeparabilityProblem) -> methods.Results:
    return methods.separable_cut(problem, decide)


_SOLVE_BRIEFLY = partial(methods.fit_and_extend, share=0.05)
_SOLVE_LONGER = partial(methods.fit_and_extend, share=0.4)
_SOLVE_TO_THE_END = partial(methods.fit_and_extend, share=1.0)

TWO_PARTIES = (
    Method(methods.partial_transpose, _not_ppt, "one eigendecomposition", final=True),
    Method(methods.dimension_or_rank, _always, "nothing, or a short fit if a theorem holds"),
    Method(methods.product_basis, _one_side_pure, "N^3", final=True),
    Method(methods.extremality, _in_a_survey, "little, as the survey has the face"),
    Method(methods.conjugate_pairs, _in_a_survey, "little, as the survey counts them anyway"),
    Method(methods.product_basis, _always, "N^3"),
    Method(methods.realignment, _always, "three singular value decompositions"),
    Method(methods.separable_ball, _always, "N^2, or a short fit if the state is inside"),
    Method(_blocks, _always, "N^2, or the verdicts on the blocks if there are any"),
    Method(methods.extremality, _low_rank, "min(m, n)^6: under a second"),
    Method(methods.conjugate_pairs, _up_to_4x4, "up to 400 homotopy paths, as much as one fit"),
    Method(_without_white_noise, _always, "nothing, or a verdict with 10% of the work"),
    Method(_SOLVE_BRIEFLY, _always, "5% of the work"),
    Method(methods.extremality, _always, "N^3 for each step of Lanczos"),
    Method(methods.extremality_with_proof, _lacks_only_a_proof, "min(m, n)^6: up to 20 s"),
    Method(methods.unextendible_kernel, _always, "up to 21 (N_A + N_B) random starts"),
    Method(methods.conjugate_pairs, _always, "up to max_paths homotopy paths"),
    Method(_SOLVE_LONGER, _always, "up to 40% of the work"),
    Method(_SOLVE_TO_THE_END, _no_time_limit, "the rest of the work"),
    Method(methods.numerical_witness, _no_witness_yet, "up to 4,500 local minimizations"),
    Method(_SOLVE_TO_THE_END, _always, "the rest of the work"),
)
"""From cheap to dear. A method that stands in several rows runs at the first that applies."""

MORE_PARTIES = (
    Method(methods.partial_transpose, _not_ppt, "one eigendecomposition a cut", final=True),
    Method(methods.extremality, _in_a_survey, "little, as the survey has the face"),
    Method(methods.product_basis, _always, "N^3"),
    Method(methods.separable_ball, _always, "N^2, or a short fit if the state is inside"),
    Method(methods.extremality, _low_rank, "min(ranks)^6: under a second"),
    Method(_without_white_noise, _always, "nothing, or a verdict with 10% of the work"),
    Method(_SOLVE_BRIEFLY, _always, "5% of the work"),
    Method(methods.extremality, _always, "N^3 for each step of Lanczos"),
    Method(methods.extremality_with_proof, _lacks_only_a_proof, "min(ranks)^6: up to 20 s"),
    Method(_entangled_cut, _always, "the criteria of two parties on each cut, and 20% of the work"),
    Method(_SOLVE_LONGER, _always, "up to 40% of the work"),
    Method(_SOLVE_TO_THE_END, _no_time_limit, "the rest of the work"),
    Method(methods.numerical_witness, _no_witness_yet, "up to 4,500 local minimizations"),
    Method(_SOLVE_TO_THE_END, _always, "the rest of the work"),
)

GENUINE = (
    Method(methods.fidelity, _always, "a singular value decomposition of a vector, for each cut"),
    Method(_separable_cut, _always, "the criteria of two parties on each PPT cut"),
    Method(_SOLVE_TO_THE_END, _always, "all the work"),
)
"""Here the fit has products across cuts, and the witnesses are against PPT mixtures."""


def _results(problem: SeparabilityProblem) -> methods.Results:
    tried = set()
    table = TWO_PARTIES if len(problem.given.dims) == 2 else MORE_PARTIES
    for method in GENUINE if problem.genuine else table:
        if method.run not in tried and method.applies(problem):
            tried.add(method.run)
            yield from method.run(problem)
            if method.final:
                return
            checkpoint()


def decide(problem: SeparabilityProblem) -> Separability:
    """The first proved verdict; or else, when work or time runs out, one that is numerical."""
    reason = "no criterion applies, and no decomposition or witness was found"
    try:
        for result in _results(problem):
            if result is not None and (result.witness is None or result.witness.proved):
                return result
            if problem.numerical_verdict is None:
                problem.numerical_verdict = result
            checkpoint()
    except TooLargeError as error:
        reason = f"no criterion applies, and {error}"
    except OutOfTime:
        if problem.numerical_verdict is None:
            raise
    if problem.numerical_verdict is not None:
        return problem.numerical_verdict
    least = float(problem.given.transposed.values[0])
    if problem.genuine:
        reason = "neither a biseparable decomposition nor a witness against PPT mixtures was found"
    elif problem.given.tol == 0 and (least < -ROUNDING or _not_ppt(problem)):
        name = problem.given.transpose_name(problem.given.worst_cut)
        reason = f"the {name} has the eigenvalue {least:.1e}, which may be rounding"
    return Separability(Verdict.UNDECIDED, reason)


def rebuilt_from_pairs(problem: SeparabilityProblem) -> bool:
    """Whether its conjugate pairs show the state separable; far quicker than a verdict."""
    return any(result is not None for result in methods.conjugate_pairs(problem))
