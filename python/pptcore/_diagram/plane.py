"""The diagram of two parties: the plane of the ranks (m, n)."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, MultipleLocator

from .. import bounds
from .._state import as_dims
from .._support import Dims
from .._tables import Survey
from .marks import marks
from .symbols import FONT_SIZE, GREEN, RED, Diagram, add_legend, draw_marks, draw_not_found

_MARGIN = 0.7  # Units of rank between the outermost marks and the axes.


def draw(survey: Survey) -> Figure:
    """The diagram, with its legend on the right."""
    dims = as_dims(survey.dims)
    size = dims[0] * dims[1]
    side = min(max(0.3 * size, 3.0), 9.0)  # Inches, as are the margins.
    left, right, bottom, top = 0.65, 2.75, 0.55, 0.4
    width, height = left + side + right, bottom + side + top
    figure = Diagram(figsize=(width, height))
    figure.set_layout_engine("none")
    axes = figure.add_axes((left / width, bottom / height, side / width, side / height))
    _draw_axes(axes, dims)
    points_per_rank = 72 * side / (size - 1 + 2 * _MARGIN)
    points = min(points_per_rank, 24)
    not_found = {place for m, n in survey.not_found for place in ((m, n), (n, m))}
    handles = [
        *draw_marks(axes, marks(survey, lambda ranks: (max(ranks), min(ranks))), points),
        *draw_not_found(axes, not_found, points),
        *_draw_bounds(axes, dims),
    ]
    add_legend(axes, handles)
    return figure


def _draw_axes(axes: Axes, dims: Dims) -> None:
    size = dims[0] * dims[1]
    limits = (1 - _MARGIN, size + _MARGIN)
    axes.set(xlim=limits, ylim=limits, aspect="equal", axisbelow=True)
    axes.set_title(rf"${dims[0]}\times{dims[1]}$", fontsize=FONT_SIZE + 3)
    axes.set_xlabel(r"$m$, rank of $\rho$", fontsize=FONT_SIZE + 1)
    axes.set_ylabel(r"$n$, rank of $\rho^P$", fontsize=FONT_SIZE + 1)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(22, integer=True, steps=[1, 2, 5, 10]))
        if size <= 64:
            axis.set_minor_locator(MultipleLocator(1))
    axes.tick_params(labelsize=FONT_SIZE)
    axes.grid(which="both", color="0.92", linewidth=0.5)


def _draw_bounds(axes: Axes, dims: Dims) -> list[Line2D]:
    """The HLVC bound is a pale band, since the conjectured bound can lie on top of it."""
    size = dims[0] * dims[1]
    edge = size + _MARGIN

    def corner(rank: int) -> tuple[list[float], list[float]]:
        return [rank, rank, edge], [edge, rank, rank]

    lines = axes.plot(*corner(bounds.hlvc_rank(dims)), "-", c="#eba6a6", lw=3, label="HLVC bound")
    if min(dims) > 2:
        rank = bounds.conjectured_rank(dims)
        lines += axes.plot(*corner(rank), "--", c="#7a0c14", lw=1.1, label="conjectured bound")
    angles = np.linspace(0, math.pi / 2, 200)
    arc = math.hypot(size, 1) * np.array([np.cos(angles), np.sin(angles)])
    lines += axes.plot(*arc, ":", c=RED, lw=1.5, label=f"extremality, $m^2+n^2={size**2 + 1}$")
    total = bounds.criterion_line(dims)
    ends = [total - edge, edge]
    lines += axes.plot(ends, ends[::-1], "-.", c=GREEN, lw=1.1, label=f"criterion, $m+n={total}$")
    return lines
