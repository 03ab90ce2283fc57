"""The rank conditions of one matrix: its eigenbases, and Newton's method to solve them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._state import (
    Parties,
    cones_of,
    dagger,
    eigh,
    singular_values,
    transposed,
    transposed_sides,
    unpacked,
)
from .._support import ComplexArray, Dims, Ranks, RealArray, checkpoint
from .exact import Data, Unproved, as_json, require_time, rounded, rounded_down, rounded_up

LEAST_SINGULAR_VALUE = 1e-5
"""Below this a derivative is taken not to be onto."""

_ROUNDING = 3e-16
"""What rounding to doubles leaves of the residual, for each row of the matrix."""


def eigenbases(matrices: Sequence[ComplexArray], ranks: Ranks, bits: int) -> list[Data]:
    bases = []
    for (values, vectors), rank in zip(map(eigh, matrices), ranks, strict=True):
        least = rounded_down(0.9 * values[-rank])
        bases.append({"rank": rank, "least": least, "basis": as_json(rounded(vectors, bits))})
    return bases


def hermitian_coordinates(forms: ComplexArray) -> RealArray:
    """One row for each form: the entries of Re H + Im H, where H is its Hermitian part."""
    both = (forms + forms.conj().swapaxes(1, 2)) / 2
    return np.asarray((both.real + both.imag).reshape(len(forms), forms.shape[1] ** 2))


def transposes(x: ComplexArray, dims: Dims) -> list[ComplexArray]:
    """One for each cone."""
    return [transposed(x, dims, side) for side in transposed_sides(dims)]


def _transposition(dims: Dims, side: Parties) -> NDArray[Any]:
    """Where the transpose of this side takes each entry from."""
    places: NDArray[Any] = np.arange(math.prod(dims) ** 2).reshape(math.prod(dims), -1)
    return transposed(places, dims, side).ravel()


def _derivative(x: ComplexArray, dims: Dims, ranks: Ranks, symmetric: int) -> RealArray:
    """Of the kernel blocks, or of the first along matrices with the symmetry."""
    size, rows = len(x), []
    for side, rank, _ in cones_of(dims, ranks):
        kernel = eigh(transposed(x, dims, side))[1][:, : size - rank]
        forms = np.einsum("ip,jq->pqij", (1 + 1j) * kernel, kernel.conj())
        coordinates = hermitian_coordinates(forms.reshape(-1, size, size))
        rows.append(coordinates[:, _transposition(dims, side)])
    if symmetric:
        return np.asarray((rows[0] + rows[0][:, _transposition(dims, (symmetric - 1,))]) / 2)
    return np.vstack(rows)


def solve_rank_conditions(
    x: ComplexArray, dims: Dims, ranks: Ranks, *, symmetric: int
) -> tuple[ComplexArray, Data]:
    """A nearby matrix that meets the conditions to rounding, and the bounds for ``nearby_ranks``.

    If ``symmetric`` names a side, the matrix stays equal to its transpose on that side.
    """
    size = len(x)
    equations = sum((size - rank) ** 2 for rank in ranks[: 1 if symmetric else None])
    if equations >= size**2:
        raise Unproved("the rank conditions are more than the unknowns")
    require_time(
        equations**2 * size**2 / 2 + equations**3 / 6 + 50 * equations * size**2 + 50 * size**3
    )
    for steps_left in reversed(range(4)):
        checkpoint()
        x = (x + dagger(x)) / 2
        if symmetric:
            x = (x + transposed(x, dims, (symmetric - 1,))) / 2
        derivative = _derivative(x, dims, ranks, symmetric)
        singular_value = float(singular_values(derivative).min(initial=1))
        if singular_value < LEAST_SINGULAR_VALUE:
            raise Unproved("the rank conditions are degenerate there")
        residual = derivative @ hermitian_coordinates(x[None])[0]
        if not steps_left or np.linalg.norm(residual) < _ROUNDING * size:
            break
        step = np.linalg.solve(derivative @ derivative.T, residual) @ derivative
        x = x - unpacked(step.reshape(size, size))
    rounding = 10 * _ROUNDING * size * float(np.linalg.norm(x))
    kernel_residual = float(np.linalg.norm(residual)) + rounding
    return x, {
        "step": rounded_up(3 * kernel_residual / singular_value),
        "slope": rounded_down(0.9 * singular_value),
        "symmetric": symmetric,
    }
