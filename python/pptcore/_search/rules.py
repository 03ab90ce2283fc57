"""Which kinds of start are tried at which ranks, by a search and by a survey.

A search wants any one state, soon. A survey wants every type of state, and gives up early on ranks
where there is none. A change to what a survey tries needs a new RECIPE.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from .. import bounds
from .._state import Bosons, System
from .._support import Dims, Ranks
from .attempt import LONG_PATIENCE, USUAL_PATIENCE, Kind

_SHORT_PATIENCE = 8
"""The patience of a survey's first attempt: at many rank pairs no start ever converges."""

_LOWEST_RANK_PATIENCE = 16
"""Of its second attempt at the lowest rank r, where only the pair (r, r) has states."""


class Start(NamedTuple):
    """A kind of start, and the iterations that it is allowed for halving the error."""

    kind: Kind
    patience: int = USUAL_PATIENCE


Starts: TypeAlias = tuple[Start, ...]
"""Starts in the order in which they are tried."""


class Special(NamedTuple):
    """Starts that replace the ordinary ones in each ``every``-th task, in turns."""

    every: int
    turns: tuple[Starts, ...]


class Rule(NamedTuple):
    """A row of a table below. Each column is read from the first row that applies and fills it.

    ``search`` is what a search cycles through, and ``extremal`` replaces that if it must find an
    extremal state. ``survey`` is what successive tasks of a rank pair try, in turns.
    """

    applies: Callable[[Dims, Ranks], bool]
    search: Starts | None = None
    extremal: Starts | None = None
    survey: tuple[Starts, ...] | None = None
    special: Special | None = None


def has_rare_types(dims: System, ranks: Ranks) -> bool:
    """Whether these are low, equal ranks, at which most starts end on a separable state.

    For two parties, the rare types are extremal states of smaller systems, alone or with product
    terms.
    """
    if isinstance(dims, Bosons):
        return False
    if len(dims) > 2:
        return len(set(ranks)) == 1 and max(3, *dims) < ranks[0] < sum(dims)
    smallest = bounds.conjectured_rank((3, 3))
    return min(dims) >= 3 and smallest <= ranks[0] == ranks[1] < bounds.conjectured_rank(dims)


def _just_above_lowest_rank(dims: Dims, ranks: Ranks) -> bool:
    """From rank r up to where the solutions have N dimensions more than the local filters.

    Generic starts there converge slowly, or to states that are not extremal.
    """
    size = dims[0] * dims[1]
    equations = (size - ranks[0]) ** 2 + (size - ranks[1]) ** 2
    filters = 2 * (dims[0] ** 2 + dims[1] ** 2 - 2)
    from_lowest = min(dims) >= 3 and min(ranks) >= bounds.conjectured_rank(dims)
    return from_lowest and equations >= size**2 - filters - size


def _needs_circuits(dims: Dims, ranks: Ranks) -> bool:
    """Where circuit starts exist and random ones seldom end on an extremal state."""
    return ranks[0] == ranks[1] and max(dims) >= 5 and _just_above_lowest_rank(dims, ranks)


_GENERIC, _UNFILTERED = Start("generic", _SHORT_PATIENCE), Start("unfiltered", _SHORT_PATIENCE)
_LONG_STARTS = Start("generic", LONG_PATIENCE), Start("unfiltered", LONG_PATIENCE)

# Filtering pushes toward full local ranks, which these ranks are too low to have.
_BELOW_LOCAL_RANKS = Rule(
    lambda dims, ranks: min(ranks) < max(dims),
    search=(Start("unfiltered"),),
    survey=((_UNFILTERED,),),
)

# Filtered starts converge fastest, and unfiltered ones also reach deficient local ranks.
_OTHERWISE = Rule(
    lambda dims, ranks: True,
    search=(Start("generic"), *_LONG_STARTS),
    survey=tuple((first, Start("generic", LONG_PATIENCE)) for first in (_GENERIC, _UNFILTERED)),
)

# r is the conjectured lowest rank, N_A + N_B - 2.
_TWO_PARTIES = (
    _BELOW_LOCAL_RANKS,
    # Random starts meet such types too seldom for them to turn up on every seed.
    Rule(has_rare_types, special=Special(4, ((Start("embedded", _SHORT_PATIENCE),),))),
    # Few ranks below r have states, so a survey spends no second attempt.
    Rule(
        lambda dims, ranks: min(ranks) < bounds.conjectured_rank(dims),
        survey=((_GENERIC,), (_UNFILTERED,)),
    ),
    # A circuit state of rank r is extremal as it stands, and is a good start just above r.
    Rule(_needs_circuits, extremal=(Start("circuit"), Start("circuit"), Start("symmetric"))),
    # A survey prefers typical states, and in 3 x N_B its many random starts find extremal ones.
    Rule(
        lambda dims, ranks: min(dims) >= 4 and _needs_circuits(dims, ranks),
        special=Special(
            3,
            ((Start("circuit", _SHORT_PATIENCE),) * 2, (Start("symmetric", _SHORT_PATIENCE),) * 2),
        ),
    ),
    # From 5x5 on, a start just above rank r hardly ever converges within the usual patience.
    Rule(
        lambda dims, ranks: min(dims) >= 5 and _just_above_lowest_rank(dims, ranks),
        search=_LONG_STARTS,
    ),
    # Most second attempts at rank r are bound to fail, so they get less patience.
    Rule(
        lambda dims, ranks: min(ranks) == bounds.conjectured_rank(dims),
        survey=tuple(
            (first, Start("generic", _LOWEST_RANK_PATIENCE)) for first in (_GENERIC, _UNFILTERED)
        ),
    ),
    _OTHERWISE,
)

_MORE_PARTIES = (
    _BELOW_LOCAL_RANKS,
    # Starts that equal their partial transposes end on extremal states more often than others.
    Rule(has_rare_types, special=Special(4, ((Start("symmetric"),),))),
    _OTHERWISE,
)

# Bosons are never filtered.
_BOSONS = Rule(
    lambda dims, ranks: True,
    search=(Start("generic"), Start("generic", LONG_PATIENCE)),
    survey=((Start("generic"),),),
)


def _applicable(dims: System, ranks: Ranks) -> list[Rule]:
    if isinstance(dims, Bosons):
        return [_BOSONS]
    rules = _TWO_PARTIES if len(dims) == 2 else _MORE_PARTIES
    return [rule for rule in rules if rule.applies(dims, ranks)]


def search_starts(dims: System, ranks: Ranks, *, extremal: bool) -> Starts:
    """The starts that a search cycles through."""
    rules = _applicable(dims, ranks)
    preferred = [rule.extremal for rule in rules] if extremal else []
    return next(filter(None, [*preferred, *(rule.search for rule in rules)]))


def survey_starts(dims: System, ranks: Ranks, task: int) -> tuple[Starts, int]:
    """The starts of a survey's task, and how many earlier tasks were of its sort."""
    rules = _applicable(dims, ranks)
    special = next(filter(None, (rule.special for rule in rules)), None)
    if special is not None and (task + 1) % special.every == 0:
        turn = task // special.every
        return special.turns[turn % len(special.turns)], turn
    turns = next(filter(None, (rule.survey for rule in rules)))
    return turns[task % len(turns)], task
