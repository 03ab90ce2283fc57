"""One task of a survey: a start, its search, and the classification of what it finds."""

from __future__ import annotations

import math

import numpy as np

from .. import bounds
from .._classify import classify_state
from .._search import has_rare_types, survey_attempt
from .._separability import Effort, SeparabilityProblem, decide, decide_for_bosons
from .._state import BosonicState, System, size_of, state_of, unfiltered
from .._support import Count, InputError, Ranks
from .._tables import Sample, StateType
from .tasks import Task

RECIPE = 5
"""Raise this with any change to what a task yields, so that a store can tell the methods apart."""

DEFAULT_SAMPLES = 6

HIGH_RANK_DIVISOR = 3
"""Ranks too high to be extremal get the samples divided by this; no rank pair gets fewer."""

_MAX_PATHS = 2500

_WORK_PER_ENTRY, _LEAST_WORK, _MOST_WORK = 0.001, 0.4, 1.3
"""For fits and the DPS hierarchy. In 4x4, level 3 needs the least on most states that 2 leaves."""

_PAPER_SIZE = 16
"""The largest N that the paper tabulates. Larger systems get less work for each rank pair."""


def starts_for(dims: System, ranks: Ranks, samples: int) -> int:
    """How many tasks a rank pair gets.

    Those that may hold rare types get more. Past the paper's sizes, those too high to be extremal
    get fewer: their states differ only in the verdict, which is by far the most costly column.
    """
    small = size_of(dims) <= _PAPER_SIZE
    if has_rare_types(dims, ranks):
        return samples * (20 if small else 10)
    if not small and not bounds.may_be_extremal(dims, ranks):
        return -(-samples // HIGH_RANK_DIVISOR)
    return samples


def _effort(dims: System) -> Effort:
    work = min(max(_WORK_PER_ENTRY * size_of(dims) ** 2, _LEAST_WORK), _MOST_WORK)
    return Effort(work, _MAX_PATHS, keeps_evidence=False, may_be_skewed=False)


def run_sample(dims: System, ranks: Ranks, index: int, seed: int) -> Sample | None:
    """Task ``index`` of a rank pair, a function of its arguments alone; None if it fails."""
    own_seed = int(
        np.random.SeedSequence(seed, spawn_key=(*ranks, index)).generate_state(1, np.uint64)[0]
    )
    attempt = survey_attempt(dims, ranks, index, own_seed)
    if attempt is None:
        return None
    state = state_of(attempt.rho, dims)
    rng = np.random.default_rng(own_seed)
    found, face = classify_state(state, unfiltered(state), rng, _MAX_PATHS)
    pair_count: Count | None = None
    if isinstance(state, BosonicState):
        verdict = decide_for_bosons(state, rng, _effort(dims))
        pair_count = 0 if found.extremal and verdict.witness else None
    else:
        problem = SeparabilityProblem(state, rng, _effort(dims), face, found.image)
        verdict = decide(problem)
        if face is not None and problem.by_extremality is not None:
            pair_count = 0
        elif len(state.dims) == 2 and (problem.pairs.complete or problem.pairs.count == math.inf):
            pair_count = problem.pairs.count
    uncertain = {
        "ranks": not (state.ranks_clear and state.local_margin.clear),
        "face": face is not None and not face.margin.clear,
        "image": not found.image.complete,
        "kernel": not found.kernel.complete,
    }
    kind = StateType(
        found.ranks,
        found.face_dim,
        found.local_ranks,
        found.image.count,
        found.image.span,
        found.kernel.count,
        found.kernel.span,
        verdict.verdict.value,
        tuple(name for name, is_uncertain in uncertain.items() if is_uncertain),
    )
    proved = kind.verdict == "separable" or bool(verdict.witness and verdict.witness.proved)
    return Sample(kind, pair_count, verdict.reason, attempt.kind, own_seed, attempt.rho, proved)


def run_task(recipe: int, dims: System, seed: int, task: Task) -> Sample | None:
    """`run_sample`, for a survey that may run on another machine, by its own ``recipe``."""
    if recipe != RECIPE:
        raise InputError(
            f"a worker samples by recipe {RECIPE} and this survey by recipe {recipe}; "
            "install the same release of pptcore on every machine"
        )
    return run_sample(dims, task.ranks, task.number, seed)
