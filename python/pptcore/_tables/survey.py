"""A survey's table as users hold it."""

from __future__ import annotations

from dataclasses import dataclass

from .._state import dims_text
from .._support import InputError
from .notebook import html_table
from .rows import Table
from .text import text_table
from .words import check_words


@dataclass(frozen=True, repr=False)
class Survey(Table):
    """A table of the types of state that a survey found.

    Iterate or index it for the rows. ``print`` gives the plain table, and a notebook displays it.

    Attributes
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    seed
        The seed of the survey, or None for a table read from CSV.
    rows
        One `SurveyRow` for each type, by descending sum of the squared ranks.
    not_found
        The ranks that were searched without result, which does not show that no such state exists.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5))
    >>> [row.ranks for row in table], table.not_found
    ([(7, 5)], ((7, 4),))
    """

    def __repr__(self) -> str:
        return (
            f"<Survey {dims_text(self.dims)}: rows={len(self.rows)}, "
            f"samples={sum(row.samples for row in self.rows)}, "
            f"not_found={len(self.not_found)}, seed={self.seed}>"
        )

    def __str__(self) -> str:
        return text_table(as_survey(self)).rstrip("\n")

    def _repr_html_(self) -> str:
        return html_table(as_survey(self))


def as_survey(survey: object) -> Survey:
    """A survey that is safe to write out."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"expected a Survey, as from survey or read_table, not {type(survey).__name__}"
        )
    for row in survey:
        check_words(row)
    return survey
