"""The entry point for diagrams, which works without matplotlib up to the drawing."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .._state import is_two_parties
from .._support import InputError, atomic_write, check_writable, import_extra, quote_path
from .._survey import read_table
from .._tables import Survey, as_survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The suffixes, each with the metadata that leaves the time out of the file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def diagram(
    source: Survey | str | os.PathLike[str], path: str | os.PathLike[str] | None = None
) -> Figure:
    """Draw the ranks (m, n) at which a survey found states, with the lines of `bounds`.

    Marks tell separable, extremal, other entangled and undecided states apart. Each appears at
    (m, n) and at (n, m), since partial transposition swaps the ranks. For more parties, and for
    bosons, the picture is a grid with a cell for each tuple of ranks that was searched.

    Parameters
    ----------
    source
        A survey, or a file that `read_table` reads.
    path
        A file to write the picture to, as PNG, SVG or PDF according to its suffix.

    Returns
    -------
    matplotlib.figure.Figure
        A figure that pyplot does not manage. A notebook displays it; use its ``axes[0]`` and
        ``savefig`` to change and save it.

    Raises
    ------
    MissingExtraError
        Without matplotlib, which the ``plot`` extra installs.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.1.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5))
    >>> figure = pptcore.diagram(table)
    >>> _ = figure.axes[0].set_title("Two qutrits")
    >>> figure.savefig("3x3.svg")
    """
    format = None if path is None else _picture_format(path)
    survey = read_table(source) if isinstance(source, str | os.PathLike) else as_survey(source)
    import_extra("matplotlib.figure", "a diagram", "plot")
    from . import grid, plane  # They import matplotlib.

    figure = plane.draw(survey) if is_two_parties(survey.dims) else grid.draw(survey)
    if path is not None and format is not None:
        with atomic_write(path) as stream:
            figure.savefig(stream, format=format, dpi=200, metadata=_METADATA[format])
    return figure


def _picture_format(path: str | os.PathLike[str]) -> str:
    check_writable(path)
    suffix = os.path.splitext(os.fsdecode(path))[1][1:].lower()
    if suffix not in _METADATA:
        raise InputError(
            f"cannot write {quote_path(path)}: the name must end in .png, .svg or .pdf"
        )
    return suffix
