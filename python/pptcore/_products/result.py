"""The result of a count of product vectors."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from .._state import Margin, kron_rows
from .._support import ComplexArray, Count, count_and_span, html_fields
from .factors import Products

NO_DOUBT = Margin(0.0, math.inf, True)


@dataclass(frozen=True, eq=False, repr=False)
class ProductVectors:
    """Product vectors, counted up to scale.

    Attributes
    ----------
    count
        An int, or ``math.inf``.
    span
        The dimension of their linear span.
    a
        The unit factors of the first party, one a row: of all the vectors, or if they are
        infinitely many, of a sample with the same span.
    b
        The same for the second party, or for all later ones together. `factors` has them apart.
    complete
        If False, count and span are what was found, and there may be more.
    note
        What the result rests on, or why it is not complete.
    margin
        The greatest residual accepted, beside the least one rejected.
    """

    count: Count
    span: int
    a: ComplexArray
    b: ComplexArray
    complete: bool
    note: str
    margin: Margin
    _factors: tuple[ComplexArray, ...] | None = field(default=None, kw_only=True)
    _vectors: ComplexArray | None = field(default=None, kw_only=True)

    @property
    def factors(self) -> tuple[NDArray[np.complex128], ...]:
        """For each party, the unit factors, one a row."""
        return self._factors or (self.a, self.b)

    @property
    def vectors(self) -> ComplexArray:
        """One unit vector a row, in the basis of the state."""
        return kron_rows(self.a, self.b) if self._vectors is None else self._vectors

    def __repr__(self) -> str:
        return (
            f"ProductVectors(count={self.count}, span={self.span}, complete={self.complete}, "
            f"note={self.note!r})"
        )

    def _repr_html_(self) -> str:
        names = ("count", "span", "complete", "note")
        return html_fields("Product vectors", {name: str(getattr(self, name)) for name in names})


def under_maps(result: ProductVectors, maps: Iterable[ComplexArray]) -> ProductVectors:
    """The same count, with a one-to-one map applied to each party's factors."""
    return replace(result, **Products(*result.factors).mapped(maps).normalized().fields)


def summary(result: ProductVectors) -> str:
    """Count and span as the paper writes them, with the reason if they are incomplete."""
    text = count_and_span(result.count, result.span)
    return text if result.complete else f"{text} found, incomplete: {result.note}"


def count_of(
    points: Products,
    note: str,
    *,
    complete: bool,
    infinite: bool = False,
    margin: Margin = NO_DOUBT,
    span: int | None = None,
    noise: float = 0.0,
) -> ProductVectors:
    """Sum up distinct points. A decision without a clear gap makes the result incomplete."""
    if span is None:
        span, span_margin = points.span(noise=noise)
        if complete and not span_margin.clear:
            complete, note = False, f"the span has no clear gap: {span_margin}"
    if complete and not margin.clear:
        complete, note = False, f"some vector is too near a solution to tell: {margin}"
    count = math.inf if infinite else len(points)
    return ProductVectors(count, span, complete=complete, note=note, margin=margin, **points.fields)
