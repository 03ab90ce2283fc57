"""The title, cells and notes that all tables for people share, in ASCII."""

from __future__ import annotations

from typing import NamedTuple

from .._state import Bosons, System, dims_text, is_two_parties, transposed_names
from .._support import count_and_span, ranks_text
from .rows import SurveyRow, Table, is_unproved

UNKNOWN = "-"
UNCERTAIN = "?"
UNPROVED = "*"


class Cells(NamedTuple):
    """The text of one line of a table."""

    ranks: str
    bound: str
    face_dim: str
    local_ranks: str
    image: str
    kernel: str
    pairs: str
    verdict: str
    start: str
    samples: str


_HEADER = Cells(
    ranks="(m,n)",
    bound="bound",
    face_dim="dim F",
    local_ranks="(rA,rB)",
    image="image",
    kernel="kernel",
    pairs="pairs",
    verdict="verdict",
    start="start",
    samples="samples",
)

ALIGN_LEFT = tuple(name in ("verdict", "start") for name in Cells._fields)
"""For each column, whether it holds words; numbers are aligned on the right."""


def header(survey: Table, of_two: Cells = _HEADER) -> Cells:
    """The names of the columns, given those that the paper has for two parties."""
    if is_two_parties(survey.dims):
        return of_two
    return of_two._replace(ranks="ranks", bound="bound", local_ranks="local")


def ranks_noun(dims: System) -> str:
    return "rank pairs" if is_two_parties(dims) else "rank tuples"


def title(survey: Table) -> str:
    """The system, and the seed if it is known."""
    seed = "" if survey.seed is None else f" (seed {survey.seed})"
    return f"PPT states found in the {dims_text(survey.dims)} system{seed}"


def cells(row: SurveyRow, infinity: str = "inf") -> Cells:
    """One row, with its uncertain entries and an unproved verdict marked."""

    def mark(entry: str) -> str:
        return UNCERTAIN if entry in row.uncertain else ""

    face_dim = UNKNOWN if row.face_dim is None else str(row.face_dim)
    pair_counts = map(str, row.pair_counts)
    return Cells(
        ranks=ranks_text(row.ranks) + mark("ranks"),
        bound=str(row.bound),
        face_dim=face_dim + mark("face"),
        local_ranks=ranks_text(row.local_ranks),
        image=count_and_span(row.image_count, row.image_span, infinity) + mark("image"),
        kernel=count_and_span(row.kernel_count, row.kernel_span, infinity) + mark("kernel"),
        pairs=", ".join(pair_counts).replace("inf", infinity) or UNKNOWN,
        verdict=row.verdict + (UNPROVED if is_unproved(row) else ""),
        start=", ".join(row.starts) or UNKNOWN,
        samples=str(row.samples) if row.samples else UNKNOWN,
    )


def notes(survey: Table) -> list[str]:
    """The sentences under a table: a key to its marks, and how many searches failed."""
    lines = []
    if survey.rows and not is_two_parties(survey.dims):
        sides = ", ".join(transposed_names(survey.dims)[1:])
        what = " of the bosons" * isinstance(survey.dims, Bosons)
        lines.append(f"Ranks: of the state, then with {sides}{what} transposed.")
    if survey.rows:
        lines.append("Image, kernel: number of product vectors / dimension of their span.")
    else:
        lines.append("No state was found.")
    if any(row.uncertain for row in survey):
        lines.append("With ?: not established. Such a count is a lower bound; 0? means none found.")
    if any(map(is_unproved, survey)):
        lines.append("With *: the verdict is numerical; no sample of the row proves it.")
    if any(cell.rstrip(UNCERTAIN) == UNKNOWN for row in survey for cell in cells(row)):
        lines.append("A dash: not known.")
    if survey.not_found:
        count, noun = len(survey.not_found), ranks_noun(survey.dims)
        lines.append(f"Nothing found at {count} of the {noun} searched (no proof of absence).")
    return lines
