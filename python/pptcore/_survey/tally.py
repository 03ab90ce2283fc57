"""Grouping finished tasks into the rows of a table."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from .._state import System
from .._support import ComplexArray, Count, Ranks
from .._tables import StateType, Survey, SurveyRow
from ..bounds import face_bound
from .tasks import Task


class SampleSummary(NamedTuple):
    """What a table needs of a sample. ``state`` is called only for the first of each row."""

    kind: StateType
    pair_count: Count | None
    start: str
    proved: bool
    state: Callable[[], ComplexArray]


@dataclass
class _Group:
    first: Task
    state: Callable[[], ComplexArray]
    samples: int = 0
    proved: int = 0
    pair_counts: set[Count] = field(default_factory=set)
    starts: set[str] = field(default_factory=set)


class Tally:
    """A table in the making. It does not depend on the order in which tasks are added."""

    def __init__(self, dims: System, seed: int) -> None:
        self.dims = dims
        self._seed = seed
        self._searched: set[Ranks] = set()
        self._groups: dict[StateType, _Group] = {}

    def add(self, task: Task, summary: SampleSummary | None) -> None:
        self._searched.add(task.ranks)
        if summary is None:
            return
        group = self._groups.get(summary.kind)
        if group is None:
            group = self._groups[summary.kind] = _Group(task, summary.state)
        elif task < group.first:
            group.first, group.state = task, summary.state
        group.samples += 1
        group.proved += summary.proved
        group.starts.add(summary.start)
        if summary.pair_count is not None:
            group.pair_counts.add(summary.pair_count)

    def table(self) -> Survey:
        rows = tuple(self._row(kind) for kind in sorted(self._groups, key=_row_order))
        not_found = self._searched - {row.ranks for row in rows}
        return Survey(self.dims, self._seed, rows, tuple(sorted(not_found, key=_rank_order)))

    def _row(self, kind: StateType) -> SurveyRow:
        group = self._groups[kind]
        return SurveyRow(
            **asdict(kind),
            dims=self.dims,
            bound=face_bound(self.dims, kind.ranks),
            pair_counts=tuple(sorted(group.pair_counts)),
            starts=tuple(sorted(group.starts)),
            samples=group.samples,
            rho=group.state(),
            proved=group.proved,
        )


def _rank_order(ranks: Ranks) -> tuple[int, ...]:
    return -sum(rank**2 for rank in ranks), *(-rank for rank in ranks)


def _row_order(kind: StateType) -> tuple[Any, ...]:
    """The paper's order, descending bound, then every other field so that there are no ties."""
    return (
        _rank_order(kind.ranks),
        math.inf if kind.face_dim is None else kind.face_dim,
        tuple(-rank for rank in kind.local_ranks),
        kind.image_count,
        kind.image_span,
        kind.kernel_count,
        kind.kernel_span,
        kind.verdict,
        ",".join(kind.uncertain),
    )
