"""A state as a sum of parts, each of which is exact or has an exact one provably near it."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._splitting import Component, extremal_parts
from .._state import (
    State,
    dagger,
    locally_mapped,
    on_supports,
    state_of,
    svd,
    swap_sides,
    transpose_b,
    unconstrained_dimension,
)
from .._support import NoStateFound, Ranks
from . import checker
from .checker import NO_SIDE, SIDE_A, SIDE_B, Matrix, identity
from .circuits import near_circuit
from .conditions import eigenbases, solve_rank_conditions, transposes
from .exact import (
    Data,
    Unproved,
    as_floats,
    as_json,
    maps_as_json,
    require_time,
    rounded,
    rounded_hermitian,
)

_MAX_DENOMINATOR = 10**6
"""The greatest common denominator that is looked for in the entries."""

_MAX_BITS = 2000
"""Of the integers in an elimination, for which the ranks of the matrix itself are tried."""

_SAME_MATRIX = 1e-9
"""Matrices so near are tried as equal. A wrong guess costs only the attempt."""


@dataclass(frozen=True)
class Part:
    """``matrix`` under the local ``maps``. ``bounds`` is for ``nearby_ranks``."""

    matrix: Matrix
    maps: tuple[Matrix, ...]
    ranks: Ranks
    bounds: Data

    def mapped(self, *maps: Matrix) -> Part:
        return replace(self, maps=tuple(map(operator.matmul, maps, self.maps)))

    def data(self) -> Data:
        dims = tuple(each.cols for each in self.maps)
        bases = eigenbases(transposes(as_floats(self.matrix), dims), self.ranks, 56)
        data = {"matrix": as_json(self.matrix), "frames": bases}
        return maps_as_json(self.maps) | data | self.bounds


def least_face_dimension(ranks: Ranks, size: int) -> int:
    return max(1, unconstrained_dimension(size, ranks))


def _unmapped(matrix: Matrix, state: State, bounds: Data | None = None) -> Part:
    return Part(matrix, tuple(map(identity, state.dims)), state.ranks, bounds or {"step": [0, 1]})


def _mapped(part: Part, *maps: NDArray[Any]) -> Part:
    return part.mapped(*map(rounded, maps))


def _in_simple_fractions(state: State) -> Matrix | None:
    """The state that the floats stand for, if its entries are in the ratios of small integers."""
    ratios = np.ascontiguousarray(state.rho).view(np.float64) / state.rho.diagonal().real.max()
    over = 1
    while (fractional := np.abs(over * ratios - np.round(over * ratios)) > 1e-14 * over).any():
        entry = Fraction(over * ratios[fractional][0])
        if (factor := entry.limit_denominator(_MAX_DENOMINATOR // over).denominator) == 1:
            return None
        over *= factor
    entries = np.round(over * ratios).astype(int)
    exact = Matrix(entries[:, ::2].tolist(), entries[:, 1::2].tolist())
    return exact / exact.trace()


def _by_newton(state: State, *, symmetric: int) -> Part:
    x, bounds = solve_rank_conditions(state.rho, state.dims, state.ranks, symmetric=symmetric)
    return _unmapped(rounded_hermitian(x, 60), state, bounds)


def _symmetrized(state: State) -> tuple[State, NDArray[Any]] | None:
    """A state equal to its partial transpose, and the map on B that takes it to this one.

    If rho^P = M rho M^+, then M maps image to image, which is linear in M. And M M* = 1, so that
    V = z + z* M has V* M = V for any number z.
    """
    (a, b), one = state.dims, np.eye(state.dims[0], dtype=np.complex128)
    m = np.eye(b, dtype=np.complex128)
    transposed = transpose_b(state.rho, state.dims)
    if np.linalg.norm(transposed - state.rho) > _SAME_MATRIX:
        kernel = state.transposed.kernel.conj().reshape(a, b, -1)
        system = np.einsum("ijp,ikq->pqjk", kernel, state.spectrum.image.reshape(a, b, -1))
        m = svd(system.reshape(-1, b * b), full=False)[2][-1].conj().reshape(b, b)
        m /= math.sqrt(np.trace(locally_mapped(state.rho, one, m)).real)
        if np.linalg.norm(locally_mapped(state.rho, one, m) - transposed) > 100 * _SAME_MATRIX:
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
        symmetric, side, maps = found[0], SIDE_B, (ones[0], found[1])
    elif (found := _symmetrized(State(swap_sides(state.rho, dims), dims[::-1]))) is not None:
        symmetric = State(swap_sides(found[0].rho, dims[::-1]), dims)
        side, maps = SIDE_A, (found[1], ones[1])
    else:
        return None
    with suppress(Unproved):
        return _mapped(_by_newton(symmetric, symmetric=side), *maps)
    if state.ranks[0] != sum(dims) - 2 or np.abs(symmetric.rho.imag).max() > _SAME_MATRIX:
        return None
    require_time(200 * state.size**3)
    matrix, a, b = near_circuit(symmetric, rng)
    scale = matrix.trace()
    part = _unmapped(matrix / scale, state)
    return _mapped(part, maps[0] @ a * math.sqrt(scale), maps[1] @ b)


def _one_part(state: State, rng: np.random.Generator) -> Part:
    """For a state of full local ranks."""
    if min(state.ranks) == state.size:
        return _unmapped(rounded_hermitian(state.rho), state)
    try:
        return _by_newton(state, symmetric=NO_SIDE)
    except Unproved:
        if state.ranks != (state.ranks[0],) * 2 or (part := _by_symmetry(state, rng)) is None:
            raise
        return part


def _on_supports(state: State, weight: float, rng: np.random.Generator) -> Part:
    filtered = on_supports(state)
    part = _one_part(filtered.state, rng)
    if filtered.state is state and weight == 1:
        return part
    first, *others = map(dagger, filtered.maps)
    return _mapped(part, math.sqrt(weight) * first, *others)


def _extremal_pieces(state: State, rng: np.random.Generator) -> Sequence[Component]:
    try:
        pieces = extremal_parts(state, rng)
    except NoStateFound as error:
        raise Unproved(str(error)) from None
    if tuple(np.sum([piece.ranks for piece in pieces], axis=0)) != state.ranks:
        raise Unproved("the ranks of its extremal parts do not add up to its own")
    return pieces


def _split(state: State, rng: np.random.Generator) -> list[Part]:
    """Maps are multiplied exactly, so that all parts lie in the same local supports."""
    filtered = on_supports(state)
    pieces = _extremal_pieces(filtered.state, rng)
    maps = [rounded(dagger(each)) for each in filtered.maps]
    return [_on_supports(state_of(x.rho, x.dims), x.weight, rng).mapped(*maps) for x in pieces]


def _simple_vector(x: NDArray[Any]) -> Matrix:
    """A column of small integers, in nearly the ratios of the entries."""
    ratios = np.ascontiguousarray(x / x[np.abs(x).argmax()]).view(np.float64)
    fractions = [Fraction(each).limit_denominator(_MAX_DENOMINATOR // 100) for each in ratios]
    over = math.lcm(*(each.denominator for each in fractions))
    entries = [[int(each * over)] for each in fractions]
    return Matrix(entries[::2], entries[1::2])


def _exact_products(state: State, exact: Matrix, rng: np.random.Generator) -> list[Part]:
    """The exact matrix as a sum of product projectors, if those have simple entries."""
    parts = []
    for piece in _extremal_pieces(state, rng):
        sides = state_of(piece.rho, piece.dims).local
        maps = tuple(_simple_vector(side.vectors[:, -1]) for side in sides)
        weight = Fraction(piece.weight).limit_denominator(_MAX_DENOMINATOR)
        matrix = identity(1) * weight / math.prod(each.inner(each) for each in maps)
        parts.append(Part(matrix, maps, piece.ranks, {"step": [0, 1]}))
    if not (sum_of(parts) - exact).is_zero():
        raise Unproved("it is no mixture of simple product vectors")
    return parts


def sum_of(parts: list[Part]) -> Matrix:
    return checker.total([checker.locally_mapped(part.matrix, part.maps) for part in parts])


def _exact_part(state: State, given: Matrix) -> Part | None:
    """The matrix itself, or the simple one that it was rounded from, if that has the ranks."""
    if min(state.ranks) == state.size:
        return _unmapped(given, state)
    short = state.size * given.bits <= _MAX_BITS
    for exact in filter(None, (given if short else None, _in_simple_fractions(state))):
        require_time(25 * len(state.ranks) * state.size**3)
        if all(map(checker.rank_at_most, checker.transposes(exact, state.dims), state.ranks)):
            return _unmapped(exact, state)
    return None


def candidate_sums(
    state: State, given: Matrix, face: int, rng: np.random.Generator
) -> Iterator[list[Part]]:
    """Sums of parts to try, the one that says most first."""
    exact = None
    with suppress(Unproved, checker.TooLarge):
        exact = _exact_part(state, given)
    if exact is not None:
        if set(state.ranks) == {face}:
            with suppress(Unproved):
                yield _exact_products(state, exact.matrix, rng)
        yield [exact]
    least = least_face_dimension(state.ranks, on_supports(state).state.size)
    if least < face < sum(state.ranks) ** 2 / len(state.ranks):
        with suppress(Unproved):
            yield _split(state, rng)
    yield [_on_supports(state, 1, rng)]
