"""What every reader returns: the numbers in a file, and what it says about them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from .._state import (
    Basis,
    Bosons,
    ExactValues,
    Precision,
    System,
    dims_text,
    of_parts,
    read_labels,
    reordered,
)
from .._support import InputError, OutOfTime
from .parts import joined, joined_exactly
from .shapes import first_axes_last, has_matrices_first


@dataclass(frozen=True)
class Content:
    """A matrix, a ket or a stack.

    A stack is ... x N x N. Numbers that were written as text have ``exact``, since the array may
    round them. If they lack a ``precision``, their shortest decimals give it. ``basis`` is the one
    that labels named; the array is in the order of ``np.kron`` already.
    """

    array: NDArray[Any]
    dims: System | None = None
    precision: Precision | None = None
    notes: tuple[str, ...] = ()
    seed: int | None = None
    version: str | None = None
    exact: ExactValues | None = None
    basis: Basis | None = None

    def noting(self, *notes: str) -> Content:
        return replace(self, notes=(*self.notes, *notes))

    def rearranged(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> Content:
        """With the same entries, or some of them, in other places."""
        exact = self.exact
        return replace(self, array=move(self.array), exact=exact and (lambda: move(exact())))

    def in_kron_order(self, basis: Basis) -> Content:
        content = self.rearranged(partial(reordered, basis))
        return replace(content, dims=self.dims or basis.dims, basis=basis)

    def with_matrices_last(self, *, stacked_last: bool = False) -> Content:
        first = has_matrices_first(self.array, stacked_last)
        return self.rearranged(first_axes_last) if first else self


@contextmanager
def reporting_damage(part: str) -> Iterator[None]:
    """On damaged input other libraries raise a dozen unrelated types of exception."""
    try:
        yield
    except (InputError, OutOfTime, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{part} is truncated or corrupt") from error


def labelled(content: Content, across: Sequence[str] | None, down: Sequence[str] | None) -> Content:
    """The content in the order of ``np.kron``, given the labels of its columns and rows."""
    basis, notes = read_labels(across, down)
    content = content.noting(*notes)
    if basis is None:
        return content
    if isinstance(content.dims, Bosons):
        raise InputError("it has labels of a product basis, and is in the Dicke basis of bosons")
    if content.dims not in (None, basis.dims) and len(content.dims or ()) == len(basis.dims):
        raise InputError(f"its labels are of dims {dims_text(basis.dims)}, unlike its stated dims")
    return content.in_kron_order(basis)


def with_imaginary_part(real: Content, imaginary: Content) -> Content:
    """Labels of the basis that only one part has hold for both."""
    if (basis := real.basis or imaginary.basis) and real.array.shape == imaginary.array.shape:
        real, imaginary = (x if x.basis else x.in_kron_order(basis) for x in (real, imaginary))
    keeps_exact = bool(real.exact or imaginary.exact)
    array = joined(real.array, imaginary.array, may_round=keeps_exact)
    whole = replace(real, array=array, precision=None)
    if real.precision and imaginary.precision:
        whole = replace(whole, precision=of_parts(real.precision, imaginary.precision))
    if keeps_exact:
        first, second = (part.exact or part.array.copy for part in (real, imaginary))
        whole = replace(whole, exact=lambda: joined_exactly(first(), second()))
    return whole
