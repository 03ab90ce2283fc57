"""From the starts that `rules` names to the attempts of a search and of a survey's task."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import bounds
from .._state import Bosons, System, as_limit, local_dims
from .._support import InputError, Ranks
from .attempt import LONG_PATIENCE, Attempt, Plan, run_attempt
from .groups import Group
from .rules import Start, Starts, search_starts, survey_starts
from .starts import with_product_terms


class Requirements(NamedTuple):
    """What the caller of `search` asked for. The fields are named after its parameters."""

    method: str
    max_attempts: int | None
    exact: bool
    extremal: bool
    full_local_ranks: bool
    real: bool
    symmetric: bool
    given_start: bool = False
    group: Group | None = None

    @property
    def paper(self) -> bool:
        return self.method == "paper"


def as_requirements(method: str, max_attempts: object, *flags: object) -> Requirements:
    """Check a user's arguments, which come in the order of the fields, up to ``symmetric``."""
    if method not in ("block", "paper"):
        raise InputError(f"method must be 'block' or 'paper', not {method!r}")
    limit = None if max_attempts is None else as_limit(max_attempts, "max_attempts")
    exact, extremal, full_local_ranks, real, symmetric = map(bool, flags)
    return Requirements(method, limit, exact, extremal, full_local_ranks, real, symmetric)


def _plan(dims: System, ranks: Ranks, start: Start) -> Plan:
    return Plan(
        dims,
        ranks,
        start.kind,
        symmetric=start.kind in ("circuit", "symmetric"),
        filter=start.kind not in ("unfiltered", "embedded", "given")
        and not isinstance(dims, Bosons),
        patience=start.patience,
    )


def _with_requirements(plan: Plan, required: Requirements) -> Plan:
    kind = plan.kind
    if kind in ("generic", "unfiltered"):
        kind = "symmetric" if required.symmetric else "real" if required.real else kind
    return replace(
        plan,
        kind=kind,
        paper=required.paper,
        real=required.real,
        symmetric=plan.symmetric or required.symmetric,
        filter=plan.filter and (required.group is None or required.group.allows_filters),
        floor=plan.floor if required.exact else 0.0,
        group=required.group,
    )


def search_plans(dims: System, ranks: Ranks, required: Requirements) -> tuple[Plan, ...]:
    """The plans that successive attempts of a search cycle through."""
    starts: Starts
    if required.given_start:
        starts = (Start("given", LONG_PATIENCE),)
    elif required.paper or not required.exact:
        # The paper does not filter, and lets the ranks drop.
        starts = (Start("unfiltered"),)
    else:  # The starts for extremal states have symmetries of their own.
        starts = search_starts(dims, ranks, extremal=required.extremal and required.group is None)
    return tuple(_with_requirements(_plan(dims, ranks, start), required) for start in starts)


def _embedded(plan: Plan, seed: int, turn: int) -> Attempt:
    """Search a smaller system, embed the state, add product terms, and converge again."""
    dims, rank = local_dims(plan.dims), plan.ranks[0]
    choices = [
        ((a, b), terms)
        for a in range(3, dims[0] + 1)
        for b in range(3, dims[1] + 1)
        if (terms := rank - bounds.conjectured_rank((a, b))) >= 0
    ]
    small, terms = choices[turn % len(choices)]
    inner = run_attempt(Plan(small, (rank - terms, rank - terms), "generic"), seed, 0)
    if not inner.converged:
        return inner
    start = with_product_terms(inner.rho, small, dims, terms, np.random.default_rng(seed))
    return run_attempt(plan, seed, 0, start)


def survey_attempt(dims: System, ranks: Ranks, task: int, seed: int) -> Attempt | None:
    """The first of a task's few attempts to converge."""
    starts, turn = survey_starts(dims, ranks, task)
    for number, start in enumerate(starts):
        plan = _plan(dims, ranks, start)
        embedded = start.kind == "embedded"
        attempt = _embedded(plan, seed, turn) if embedded else run_attempt(plan, seed, number)
        if attempt.converged:
            return attempt
    return None
