"""The states in a file, as `load` returns them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._state import (
    ExactEntries,
    Precision,
    System,
    as_input,
    precision_of_decimals,
    unknown_values,
)
from .._support import ComplexArray, InputError
from .content import Content, with_imaginary_part
from .shapes import axis_of_parts, check_shape, may_be_flattened, shape_text

FORMAT_VERSION = 2
"""Of the layout that `save` writes. It adds bosons; any other state is still written as 1."""


@dataclass(frozen=True, eq=False, repr=False)
class LoadedState:
    """A matrix read from a file. It can be passed wherever a state is expected.

    Besides its attributes it remembers how precise the file was, which sets the error of the
    entries in a verdict, and the exact numbers of a text, which `prove` uses. So pass the
    `LoadedState` itself, and not its ``rho``.

    Attributes
    ----------
    rho
        The square, finite, complex matrix. It is not normalized, symmetrized or checked for
        positivity. A ket has become its projector, and labels of the basis have put the entries in
        the order of ``np.kron``.
    dims
        The dimensions of the two or more parties, or the `Bosons`; None if the file does not
        record them.
    seed
        The seed that was saved with the state, or None.
    version
        The version of pptcore that saved it, or None.

    Examples
    --------
    >>> import pptcore
    >>> pptcore.save("tiles.npz", pptcore.states.tiles(), seed=7)
    >>> state = pptcore.load("tiles.npz")
    >>> state.rho.shape, state.dims, state.seed
    ((9, 9), (3, 3), 7)
    """

    rho: ComplexArray
    dims: System | None = None
    seed: int | None = None
    version: str | None = None
    _precision: Precision | None = field(default=None, kw_only=True)
    _notes: tuple[str, ...] = field(default=(), kw_only=True)
    _exact: ExactEntries | None = field(default=None, kw_only=True)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.rho, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return (
            f"LoadedState(rho=<{shape_text(self.rho.shape)} matrix>, dims={self.dims}, "
            f"seed={self.seed}, version={self.version!r})"
        )


class States:
    """The states of one file. Each is checked when it is taken, so a bad one spoils no other."""

    def __init__(self, content: Content) -> None:
        check_shape(content.array.shape)
        if content.exact and math.prod(content.array.shape[:-2]) > 2:
            content = replace(content, exact=unknown_values)  # Each state would compute them all.
        if (axis := axis_of_parts(content.array)) is not None:
            parts = (content.rearranged(partial(np.take, indices=x, axis=axis)) for x in (0, 1))
            content = with_imaginary_part(*parts)
        self._counts = content.array.shape[:-2]
        self.stacked = bool(self._counts)
        if sum(count > 1 for count in self._counts) > 1:
            content = content.noting(
                f"the stack has {shape_text(self._counts)} states, "
                "which are numbered with the last index running fastest"
            )
        if may_be_flattened(content.array):
            content = content.noting("if the vector is a flattened density matrix, reshape it")
        self._content = content

    def __len__(self) -> int:
        return math.prod(self._counts)

    def __getitem__(self, index: int) -> LoadedState:
        place = np.unravel_index(range(len(self))[index], self._counts)
        content = self._content.rearranged(lambda stack: stack[place])
        array, precision = content.array, content.precision
        with np.errstate(all="ignore"):
            finite = np.isfinite(doubles := array.astype(np.complex128))
        if not finite.all():
            row, column = divmod(int(np.argmin(finite)), array.size // len(array))
            kind = "NaN" if np.isnan(array.flat[np.argmin(finite)]) else "infinite"
            raise InputError(f"the entry in row {row + 1}, column {column + 1} is {kind}")
        if precision is None and content.exact:
            precision = precision_of_decimals(doubles)
        exact = ExactEntries(content.exact) if content.exact else None
        own = LoadedState(array, _precision=precision, _notes=content.notes, _exact=exact)
        given = as_input(own)
        return LoadedState(
            given.matrix.copy(),
            content.dims,
            content.seed,
            content.version,
            _precision=given.precision,
            _notes=given.notes,
            _exact=given.exact,
        )
