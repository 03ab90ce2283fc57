"""The paper's rows and claims, set against a survey.

tables.csv holds the figures of appendix B of J. M. Leinaas, J. Myrheim and P. O. Sollid,
"Numerical studies of entangled PPT states in composite quantum systems", arXiv:1002.1949.
"""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files
from typing import NamedTuple

from ... import bounds
from ..._state import as_dims, size_of
from ..._support import Count, Dims, Ranks, ranks_text
from ..._tables import Survey, SurveyRow

SYSTEMS = ((2, 2), (2, 3), (2, 4), (2, 5), (3, 3), (3, 4), (3, 5), (4, 4))
BOTH_VERDICTS: dict[Dims, tuple[Ranks, ...]] = {(2, 4): ((6, 6), (7, 5))}
"""The ranks on the criterion's line at which the paper met both separable and entangled states."""


class PaperRow(NamedTuple):
    """The columns of the paper's tables."""

    m: Count
    n: Count
    bound: Count
    face_dim: Count | None
    local_rank_a: Count
    local_rank_b: Count
    image_count: Count
    image_span: Count
    kernel_count: Count
    kernel_span: Count


def paper_row(row: SurveyRow) -> PaperRow:
    counts = row.image_count, row.image_span, row.kernel_count, row.kernel_span
    (m, n), (a, b) = row.ranks, row.local_ranks
    return PaperRow(m, n, row.bound, row.face_dim, a, b, *counts)


def printed_rows(dims: Dims) -> list[PaperRow]:
    text = files(__package__).joinpath("tables.csv").read_text()
    rows = [
        [math.inf if cell == "inf" else int(cell) for cell in row]
        for row in csv.reader(text.splitlines()[1:])
    ]
    return [PaperRow(*row[2:]) for row in rows if tuple(row[:2]) == dims]


@dataclass(frozen=True)
class Comparison:
    """A printed line and ours; either may be absent."""

    printed: PaperRow | None
    ours: PaperRow | None

    @property
    def misprint(self) -> bool:
        return None not in (self.printed, self.ours) and self.printed != self.ours


def compare(table: Survey) -> list[Comparison]:
    """Every printed line with its match, and then our other lines. Only certain rows count.

    A printed span above the dimension of its subspace cannot be right, so such a line is matched
    on its other columns.
    """
    ours = list(dict.fromkeys(paper_row(row) for row in table if not row.uncertain))
    comparisons = []
    for printed in printed_rows(as_dims(table.dims)):
        impossible = printed.kernel_span > size_of(table.dims) - printed.m
        columns = slice(-1 if impossible else None)
        match = next((line for line in ours if line[columns] == printed[columns]), None)
        comparisons.append(Comparison(printed, match))
    matched = {comparison.ours for comparison in comparisons}
    return comparisons + [Comparison(None, line) for line in ours if line not in matched]


def _listed(pairs: Iterable[Ranks]) -> str:
    return " ".join(map(ranks_text, sorted(set(pairs), reverse=True)))


def claims(dims: Dims, all_rows: Iterable[SurveyRow], separable: Iterable[Ranks] = ()) -> list[str]:
    """What the rows say of each claim in section 3.5 that concerns this system.

    ``separable`` names further ranks at which a separable state has been found.
    """
    rows = [row for row in all_rows if row.local_ranks == dims and not row.uncertain]
    if math.prod(dims) <= 6:
        extremal = [row.ranks for row in rows if row.face_dim == 1]
        return [f"extremal states above rank 1: {_listed(extremal) or 'none found'}"]
    limit = bounds.criterion_line(dims)
    below = [row for row in rows if row.ranks[0] > sum(dims) - 1 and sum(row.ranks) < limit]
    on_line = [row for row in rows if sum(row.ranks) == limit]

    def outcome(exceptions: Iterable[Ranks], among: list[SurveyRow]) -> str:
        if not among:
            return "no such state found"
        listed = _listed(exceptions)
        return (
            f"differs at {listed}" if listed else f"agrees, {sum(r.samples for r in among)} states"
        )

    kinds = {
        verdict: {row.ranks for row in on_line if row.verdict == verdict}
        for verdict in ("separable", "entangled")
    }
    with_pairs = (row.ranks for row in below if row.pair_counts != (0,))
    no_entangled = (row.ranks for row in on_line if row.ranks not in kinds["entangled"])
    few = (row.ranks for row in on_line if min(row.pair_counts, default=0) < max(row.ranks))
    both = kinds["separable"].union(separable) & kinds["entangled"]
    expected = BOTH_VERDICTS.get(dims, ())
    return [
        f"no conjugate pairs below the line m+n = {limit}, for m > {sum(dims) - 1}: "
        + outcome(with_pairs, below),
        "entangled states at all ranks on the line: " + outcome(no_entangled, on_line),
        "at least max(m,n) pairs in every state on the line: " + outcome(few, on_line),
        f"both separable and entangled states on the line: {_listed(both) or 'not found'}"
        f" (paper: {_listed(expected) or 'not found'})",
    ]
