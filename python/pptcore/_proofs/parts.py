"""A state as a sum of parts, each of which is exact or has an exact one provably near it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._splitting import extremal_parts
from .._state import State, dagger, locally_mapped, on_supports, svd, swap_sides, transpose_b
from .._support import NoStateFound, Pair
from . import checker
from .checker import Matrix
from .circuits import near_circuit
from .conditions import frames_of, solved
from .exact import (
    Data,
    Unproved,
    floats,
    identity,
    require_time,
    rounded,
    rounded_hermitian,
    written,
)

_SIMPLE = 10**6
"""The greatest common denominator that is looked for in the entries."""

_SAME = 1e-9


@dataclass(frozen=True)
class Part:
    """``matrix`` under the local maps ``a`` and ``b``. ``newton`` is the checker's step 8."""

    matrix: Matrix
    a: Matrix
    b: Matrix
    ranks: Pair
    newton: Data

    def under(self, a: Matrix, b: Matrix) -> Part:
        return replace(self, a=a @ self.a, b=b @ self.b)

    def data(self) -> Data:
        frames = frames_of(floats(self.matrix), (self.a.cols, self.b.cols), self.ranks, 56)
        maps = {"a": written(self.a), "b": written(self.b)}
        return {**maps, "matrix": written(self.matrix), "frames": frames, **self.newton}


def _whole(matrix: Matrix, state: State, newton: Data | None = None) -> Part:
    a, b = (identity(size) for size in state.dims)
    return Part(matrix, a, b, state.ranks, newton or {"step": [0, 1]})


def _under(part: Part, a: NDArray[Any], b: NDArray[Any]) -> Part:
    return part.under(rounded(a), rounded(b))


def _in_simple_fractions(state: State) -> Matrix | None:
    """The state that the floats stand for, if its entries are in the ratios of small integers."""
    ratios = np.ascontiguousarray(state.rho).view(np.float64) / state.rho.diagonal().real.max()
    over = 1
    while (misses := np.abs(over * ratios - np.round(over * ratios)) > 1e-14 * over).any():
        more = Fraction(over * ratios[misses][0]).limit_denominator(_SIMPLE // over).denominator
        if more == 1:
            return None
        over *= more
    entries = np.round(over * ratios).astype(int)
    exact = Matrix(entries[:, ::2].tolist(), entries[:, 1::2].tolist())
    return exact.times(1 / exact.trace())


def _by_newton(state: State, *, symmetric: int) -> Part:
    x, newton = solved(state.rho, state.dims, state.ranks, symmetric=symmetric)
    return _whole(rounded_hermitian(x, 60), state, newton)


def _symmetrized(state: State) -> tuple[State, NDArray[Any]] | None:
    """A state equal to its partial transpose, and the map on B that takes it to this one.

    If rho^P = M rho M^+, then M maps image to image, which is linear in M. And M M* = 1, so that
    V = z + z* M has V* M = V for any number z.
    """
    (a, b), one = state.dims, np.eye(state.dims[0], dtype=np.complex128)
    m = np.eye(b, dtype=np.complex128)
    turned = transpose_b(state.rho, state.dims)
    if np.linalg.norm(turned - state.rho) > _SAME:
        kernel = state.transposed.kernel.conj().reshape(a, b, -1)
        system = np.einsum("ijp,ikq->pqjk", kernel, state.spectrum.image.reshape(a, b, -1))
        m = svd(system.reshape(-1, b * b), full=False)[2][-1].conj().reshape(b, b)
        m /= math.sqrt(np.trace(locally_mapped(state.rho, one, m)).real)
        if np.linalg.norm(locally_mapped(state.rho, one, m) - turned) > 100 * _SAME:
            return None
    choices = [z * np.eye(b) + z.conjugate() * m for z in np.exp(1j * np.arange(8) * np.pi / 8)]
    v = min(choices, key=np.linalg.cond)
    if np.linalg.cond(v) > 1e4:
        return None
    v /= math.sqrt(np.trace(locally_mapped(state.rho, one, v)).real)
    return State(locally_mapped(state.rho, one, v), state.dims), np.linalg.inv(v)


def _by_symmetry(state: State, rng: np.random.Generator) -> Part | None:
    """The lowest ranks are degenerate, but less so among states equal to a partial transpose."""
    dims, ones = state.dims, [np.eye(size) for size in state.dims]
    if (found := _symmetrized(state)) is not None:
        symmetric, side, maps = found[0], 2, (ones[0], found[1])
    elif (found := _symmetrized(State(swap_sides(state.rho, dims), dims[::-1]))) is not None:
        symmetric = State(swap_sides(found[0].rho, dims[::-1]), dims)
        side, maps = 1, (found[1], ones[1])
    else:
        return None
    with suppress(Unproved):
        return _under(_by_newton(symmetric, symmetric=side), *maps)
    if state.ranks[0] != sum(dims) - 2 or np.abs(symmetric.rho.imag).max() > _SAME:
        return None
    require_time(200 * state.size**3)
    matrix, a, b = near_circuit(symmetric, rng)
    scale = matrix.trace()
    part = _whole(matrix.times(1 / scale), state)
    return _under(part, maps[0] @ a * math.sqrt(scale), maps[1] @ b)


def _one_part(state: State, rng: np.random.Generator) -> Part:
    """For a state of full local ranks."""
    if min(state.ranks) == state.size:
        return _whole(rounded_hermitian(state.rho), state)
    try:
        return _by_newton(state, symmetric=0)
    except Unproved:
        if state.ranks[0] != state.ranks[1]:
            raise
        if (part := _by_symmetry(state, rng)) is None:
            raise
        return part


def _on_supports(state: State, weight: float, rng: np.random.Generator) -> Part:
    frame = on_supports(state)
    if frame.state is state and weight == 1:
        return _one_part(state, rng)
    return _under(_one_part(frame.state, rng), math.sqrt(weight) * dagger(frame.a), dagger(frame.b))


def _split(state: State, rng: np.random.Generator) -> list[Part]:
    """Maps are multiplied exactly, so that all parts lie in the same local supports."""
    frame = on_supports(state)
    try:
        pieces = extremal_parts(frame.state, rng)
    except NoStateFound as error:
        raise Unproved(str(error)) from None
    if tuple(np.sum([piece.ranks for piece in pieces], axis=0)) != state.ranks:
        raise Unproved("the ranks of its extremal parts do not add up to its own")
    a, b = rounded(dagger(frame.a)), rounded(dagger(frame.b))
    return [_on_supports(State(x.rho, x.dims), x.weight, rng).under(a, b) for x in pieces]


def _exact_part(state: State, given: Matrix) -> Part | None:
    """The matrix itself, or the simple one that it was rounded from, if that has the ranks."""
    if state.local_ranks != state.dims:
        return None
    if min(state.ranks) == state.size:
        return _whole(given, state)
    if (exact := _in_simple_fractions(state)) is None:
        return None
    require_time(50 * state.size**3)
    sides = exact, checker.turned(exact, state.dims[1])
    return _whole(exact, state) if all(map(checker.rank_at_most, sides, state.ranks)) else None


def ways(state: State, given: Matrix, face: int, rng: np.random.Generator) -> Iterator[list[Part]]:
    """Sums of parts to try, the one that says most about the face first."""
    reduced = on_supports(state).state
    if (
        max(1, sum(rank**2 for rank in state.ranks) - reduced.size**2)
        < face
        < sum(state.ranks) ** 2 / 2
    ):
        with suppress(Unproved):
            yield _split(state, rng)
    if (exact := _exact_part(state, given)) is not None:
        yield [exact]
    yield [_on_supports(state, 1, rng)]
