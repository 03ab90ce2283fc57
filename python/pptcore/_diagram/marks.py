"""Which marks a diagram has, and where."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from .._state import is_two_parties
from .._support import Pair, Ranks
from .._tables import Survey, SurveyRow, is_unproved
from ..bounds import may_be_extremal


class MarkKind(Enum):
    """What a mark stands for. The value is its legend entry."""

    SEPARABLE = "separable"
    EXTREMAL = "extremal, full local ranks"
    EXTREMAL_DEFICIENT = "extremal, deficient local ranks"
    ENTANGLED = "non-extremal, entangled"
    UNDECIDED = "non-extremal, undecided"
    UNMEASURED = "face not measured"


class Mark(NamedTuple):
    """A mark's centre and width, in units of rank."""

    kind: MarkKind
    x: float
    y: float
    width: float
    uncertain: bool
    unproved: bool


def kind_of(row: SurveyRow) -> MarkKind:
    """A pure product state is extremal too, but counts as separable."""
    if row.verdict == "separable" or max(row.ranks) == 1:
        return MarkKind.SEPARABLE
    if row.face_dim == 1:
        return MarkKind.EXTREMAL if row.local_ranks == row.dims else MarkKind.EXTREMAL_DEFICIENT
    if not row.face_dim and may_be_extremal(row.dims, row.ranks):
        return MarkKind.UNMEASURED
    return MarkKind.ENTANGLED if row.verdict == "entangled" else MarkKind.UNDECIDED


def marks(survey: Survey, place: Callable[[Ranks], Pair]) -> list[Mark]:
    """One mark for each kind at the ``place`` of its ranks.

    Kinds that share their ranks shrink and sit on a ring around the point. A mark is uncertain
    if every row behind it has uncertain ranks or an uncertain face, and unproved if every row
    has a verdict that no sample proves. For two parties, each is mirrored in the diagonal.
    """
    points: defaultdict[Pair, dict[MarkKind, list[SurveyRow]]] = defaultdict(dict)
    for row in survey:
        points[place(row.ranks)].setdefault(kind_of(row), []).append(row)
    result = []
    for (m, n), kinds in points.items():
        radius, width = _ring(len(kinds))
        for index, kind in enumerate(kind for kind in MarkKind if kind in kinds):
            angle = 2 * math.pi * (index / len(kinds) + 3 / 8)
            x, y = m + radius * math.cos(angle), n + radius * math.sin(angle)
            rows = kinds[kind]
            uncertain = all("ranks" in row.uncertain or "face" in row.uncertain for row in rows)
            unproved = all(map(is_unproved, rows))
            result.append(Mark(kind, x, y, width, uncertain, unproved))
            if is_two_parties(survey.dims) and m != n:
                result.append(Mark(kind, y, x, width, uncertain, unproved))
    return result


def _ring(count: int) -> tuple[float, float]:
    """The radius of a ring of ``count`` marks and their width, so that they stay apart."""
    if count == 1:
        return 0.0, 0.44
    radius = 0.26 if count == 2 else 0.32
    return radius, min(0.36, 1.5 * radius * math.sin(math.pi / count))
