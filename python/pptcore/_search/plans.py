"""From the starts that `rules` names to the attempts of a search and of a survey's task."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import bounds
from .._support import Pair
from .attempt import PATIENT, Attempt, Plan, run_attempt
from .rules import Start, Tries, search_tries, survey_tries
from .starts import with_product_terms


class Wishes(NamedTuple):
    """What the caller of `search` asked for."""

    paper: bool
    exact: bool
    extremal: bool
    full_local_ranks: bool
    real: bool
    symmetric: bool
    given_start: bool = False


def _plan(dims: Pair, ranks: Pair, start: Start) -> Plan:
    return Plan(
        dims,
        ranks,
        start.kind,
        symmetric=start.kind in ("circuit", "symmetric"),
        filter=start.kind not in ("unfiltered", "embedded", "given"),
        patience=start.patience,
    )


def _as_wished(plan: Plan, wishes: Wishes) -> Plan:
    kind = plan.kind
    if kind in ("generic", "unfiltered"):
        kind = "symmetric" if wishes.symmetric else "real" if wishes.real else kind
    return replace(
        plan,
        kind=kind,
        paper=wishes.paper,
        real=wishes.real,
        symmetric=plan.symmetric or wishes.symmetric,
        floor=plan.floor if wishes.exact else 0.0,
    )


def search_plans(dims: Pair, ranks: Pair, wishes: Wishes) -> tuple[Plan, ...]:
    """The plans that successive attempts of a search cycle through."""
    tries: Tries
    if wishes.given_start:
        tries = (Start("given", PATIENT),)
    elif wishes.paper or not wishes.exact:  # The paper does not filter, and lets the ranks drop.
        tries = (Start("unfiltered"),)
    else:
        tries = search_tries(dims, ranks, extremal=wishes.extremal)
    return tuple(_as_wished(_plan(dims, ranks, start), wishes) for start in tries)


def _embedded(plan: Plan, seed: int, turn: int) -> Attempt:
    """Search a smaller system, embed the state, add product terms, and converge again."""
    dims, rank = plan.dims, plan.ranks[0]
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


def survey_attempt(dims: Pair, ranks: Pair, task: int, seed: int) -> Attempt | None:
    """The first of a task's few attempts to converge."""
    tries, turn = survey_tries(dims, ranks, task)
    for number, start in enumerate(tries):
        plan = _plan(dims, ranks, start)
        embedded = start.kind == "embedded"
        attempt = _embedded(plan, seed, turn) if embedded else run_attempt(plan, seed, number)
        if attempt.converged:
            return attempt
    return None
