"""The one place that decides what counts as zero. docs/methods.md explains each figure."""

from __future__ import annotations

import bisect
import math
from dataclasses import dataclass

import numpy as np

from .._support import RealArray

EPSILON = float(np.finfo(np.float64).eps)

ZERO = 1e-10
"""An eigenvalue over the largest one, or a unit vector's residual, is zero up to this."""

GAP = 1e4
"""A decision is clear if the least value kept is this many times the greatest value dropped."""

MATRIX_NOISE = 3e-14
"""What rounding and the rank search leave of a zero eigenvalue, over the norm of all."""

FACE_ZERO = 1e-12
"""Zero for the face operator, whose eigenvalues are squared sines of angles."""

SPAN_ZERO = 1e-7
"""Zero for a singular value of computed unit vectors."""

SAME_POINT = 1e-6
"""Two computed unit vectors closer than this are one."""

ROUNDING = 1e-12
"""Evidence about a state of unit trace must be off by less, or show a margin of more, than this."""

RESOLUTION = 1e-6
"""An error up to this in each entry, at unit trace, is what a solver or a printout leaves."""

SEARCH_ZERO = 1e-12
SEARCH_NONZERO = 1e-7
"""A state from a search has no eigenvalue between these two, in absolute terms."""


@dataclass(frozen=True)
class Margin:
    """The two sides of a numerical decision about which values are zero.

    ``dropped`` is the greatest value taken as zero and ``kept`` the least one not so taken.
    ``clear`` says that there is a wide gap between them, and that noise explains what was dropped.
    """

    dropped: float
    kept: float
    clear: bool

    def __repr__(self) -> str:
        return f"Margin(dropped={self.dropped:.1e}, kept={self.kept:.1e}, clear={self.clear})"


def margin(dropped: float, kept: float, zero: float, noise: float, gap: float = GAP) -> Margin:
    """Clear if ``noise`` explains what was dropped, and what was kept is far above both."""
    wide = kept >= max(gap * dropped, math.sqrt(gap) * zero)
    return Margin(dropped, kept, wide and dropped <= noise)


def count_nonzero(
    values: RealArray, zero: float, noise: float, gap: float = GAP
) -> tuple[int, Margin]:
    """How many values exceed ``zero`` in size, and by what margin."""
    sizes = [0.0, *sorted(map(abs, values.tolist())), math.inf]  # For so few, lists beat NumPy.
    cut = bisect.bisect_right(sizes, zero, 1, len(sizes) - 1)
    return len(sizes) - 1 - cut, margin(sizes[cut - 1], sizes[cut], zero, noise, gap)


def residual_zero(noise: float) -> float:
    """Zero for the residual of a unit vector in equations that are off by ``noise``."""
    return max(ZERO, 10 * noise)


def residual_noise(noise: float) -> float:
    """The most that such a residual is at an exact solution; up to zero it is a near miss.

    The kernels of a state feel only part of its error, so ``noise`` can be far too low.
    """
    return min(max(3 * MATRIX_NOISE, 300 * noise), residual_zero(noise))


def least_regular(noise: float) -> float:
    """A root is simple if no singular value of its Jacobian is below this.

    Noise splits a double root into two simple ones, with singular values near its square root.
    """
    return max(1e-6, 3 * math.sqrt(noise))


def residual_margin(accepted: float, rejected: float, noise: float) -> Margin:
    """The margin between the residuals of solutions and of other vectors.

    Where a rank condition is degenerate, a state that meets it to ``noise`` can be as far as the
    root of that from an exact one. So a residual of that order does not rule a vector out.
    """
    gap = margin(accepted, rejected, residual_zero(noise), residual_noise(noise))
    return Margin(accepted, rejected, gap.clear and rejected > 10 * math.sqrt(noise))
