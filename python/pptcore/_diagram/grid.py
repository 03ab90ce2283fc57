"""The diagram of bosons, or of three or more parties: a grid with a cell for each tuple of ranks.

The first half of a tuple chooses the column, and the second half the row.
"""

from __future__ import annotations

import itertools

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from .. import bounds
from .._state import Bosons, transposed_names
from .._support import Pair, Ranks
from .._tables import Survey
from .marks import marks
from .symbols import FONT_SIZE, Diagram, add_legend, draw_marks, draw_not_found

_CELL, _LONGEST_SIDE, _SHORTEST_SIDE = 0.3, 18.0, 2.4  # Inches.
_SHADE = "#fbe3e3"
_MOST_LISTED = 8
"""Ranks or cuts in a label."""


def _label(ranks: Ranks) -> str:
    """In a long one, equal ranks in a row stand once, with their number."""
    if len(ranks) <= _MOST_LISTED:
        return ",".join(map(str, ranks))
    runs = ((rank, len(list(run))) for rank, run in itertools.groupby(ranks))
    return ",".join(f"{rank} ({count} times)" if count > 1 else str(rank) for rank, count in runs)


def _label_axis(axis: Axis, halves: list[Ranks], sides: list[str], cell: float) -> None:
    """A line parts the labels wherever their first rank changes."""
    axis.set_ticks(range(len(halves)), map(_label, halves), fontsize=min(FONT_SIZE, 60 * cell))
    changes = [i - 0.5 for i in range(1, len(halves)) if halves[i][0] != halves[i - 1][0]]
    axis.set_ticks(changes, minor=True)
    axis.set_tick_params(which="both", length=0)
    axis.grid(which="minor", color="0.75", linewidth=0.6)
    axis.grid(which="major", color="0.94", linewidth=0.5)
    names = [rf"$\rho^{{T_{{{side}}}}}$" if side else r"$\rho$" for side in sides]
    listed = names if len(names) <= _MOST_LISTED else [*names[:2], "...", names[-1]]
    axis.set_label_text(f"ranks of {', '.join(listed)}", fontsize=FONT_SIZE + 1)


def draw(survey: Survey) -> Figure:
    """The diagram, with its legend on the right. It has the columns and rows that hold a state."""
    sides = transposed_names(survey.dims)
    half = len(sides) // 2
    shown = [row.ranks for row in survey] or survey.not_found
    columns, rows = sorted({x[:half] for x in shown}), sorted({x[half:] for x in shown})
    x_of, y_of = ({each: i for i, each in enumerate(axis)} for axis in (columns, rows))

    def place(ranks: Ranks) -> Pair:
        return x_of[ranks[:half]], y_of[ranks[half:]]

    cell = min(_CELL, _LONGEST_SIDE / max(len(columns), len(rows), 1))
    width, height = (max(cell * len(axis), _SHORTEST_SIDE) for axis in (columns, rows))
    margin = 0.6 + 0.07 * max(map(len, map(_label, columns + rows)), default=0)
    whole = margin + width + 2.9, margin + height + 0.4
    figure = Diagram(figsize=whole)
    figure.set_layout_engine("none")
    axes = figure.add_axes(
        (margin / whole[0], margin / whole[1], width / whole[0], height / whole[1])
    )
    dims = survey.dims
    title = str(dims) if isinstance(dims, Bosons) else "$" + r"\times".join(map(str, dims)) + "$"
    axes.set_title(title, fontsize=FONT_SIZE + 3)
    _label_axis(axes.xaxis, columns, sides[:half], cell)
    _label_axis(axes.yaxis, rows, sides[half:], cell)
    axes.tick_params(axis="x", labelrotation=90)
    axes.set(
        xlim=(-0.5, max(len(columns), 1) - 0.5),
        ylim=(-0.5, max(len(rows), 1) - 0.5),
        axisbelow=True,
    )

    not_found = [x for x in survey.not_found if x[:half] in x_of and x[half:] in y_of]
    low = [x for x in {*shown, *not_found} if bounds.may_be_extremal(survey.dims, x)]
    for x, y in sorted(map(place, low)):
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, color=_SHADE, linewidth=0, zorder=0))
    handles = [
        *draw_marks(axes, marks(survey, place), 72 * cell),
        *draw_not_found(axes, list(map(place, not_found)), 72 * cell),
        *[Patch(color=_SHADE, label="low enough for extremality")] * bool(low),
    ]
    add_legend(axes, handles)
    return figure
