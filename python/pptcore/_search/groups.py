"""The group that a state is to commute with, in the form in which the search averages over it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from .._state import (
    ROUNDING,
    ZERO,
    Bosons,
    System,
    as_input,
    cone_sizes,
    dagger,
    dims_text,
    eigh,
    gaussian,
    kron,
    local_dims,
    locally_mapped,
    marginals,
    matrix_dims,
    on_all_bosons,
    shown,
    transposed_sides,
    under_cone,
)
from .._support import ComplexArray, InputError, Ranks, checkpoint

Generator: TypeAlias = Sequence[ComplexArray]
"""A unitary for each party."""

Representations: TypeAlias = list[list[ComplexArray]]
"""For each irreducible representation, of dimension d and multiplicity m, d bases V_a of m vectors.
The matrices that commute with the group are the sums of V_a Y V_a^+, with one Y for each."""

_MOST_FACTORS = 6
"""In a random element of the group's algebra. One is mostly enough to make it generic."""

_DISTINCT = 1e-7
"""Smaller gaps and blocks of such an element are taken for zero. The outcome is checked."""


def _as_unitary(given: Any, dim: int, name: str) -> ComplexArray:
    matrix = as_input(given, name, kets=False).matrix
    if len(matrix) != dim:
        raise InputError(
            f"{name} is {len(matrix)}x{len(matrix)}, and its party has dimension {dim}"
        )
    with np.errstate(all="ignore"):
        defect = np.abs(dagger(matrix) @ matrix - np.eye(dim)).max()
    if not defect <= ROUNDING:
        raise InputError(f"{name} is not unitary to {ROUNDING:g}: U^+ U misses 1 by {defect:.1e}")
    return matrix


def _as_generator(given: Any, system: System, name: str) -> Generator:
    """That of bosons has one matrix, in the Dicke basis."""
    dims = local_dims(system)
    listed = isinstance(given, list | tuple) or np.ndim(given) == 3
    if not listed or len(given) != len(dims):
        raise InputError(
            f"{name} must hold one unitary for each of the {len(dims)} parties of "
            f"{dims_text(system)}; write a single product as [(U_A, U_B)]"
        )
    own = [_as_unitary(given[i], dim, f"{name}[{i}]") for i, dim in enumerate(dims)]
    if not isinstance(system, Bosons):
        return own
    if np.abs(np.array(own) - own[0]).max() > ROUNDING:
        raise InputError(f"{name} must hold the same unitary for all bosons")
    return [on_all_bosons(own[0], system)]


def _conjugated(generator: Generator, side: Sequence[int]) -> Generator:
    return [each.conj() if party in side else each for party, each in enumerate(generator)]


def _random_element(
    unitaries: Sequence[ComplexArray], factors: int, rng: np.random.Generator
) -> ComplexArray:
    """A Hermitian polynomial in the unitaries, of about unit norm."""
    terms = [np.eye(len(unitaries[0])), *unitaries, *map(dagger, unitaries)]
    weights = gaussian(rng, factors, len(terms))
    sums = (sum(x * term for x, term in zip(row, terms, strict=True)) for row in weights)
    element = reduce(np.matmul, sums) / np.prod(np.abs(weights).sum(axis=1))
    return np.asarray(element + dagger(element))


def _eigenspaces(values: Any, gap: float) -> list[slice]:
    edges = [0, *(np.flatnonzero(np.diff(values) > gap) + 1).tolist(), len(values)]
    return list(itertools.starmap(slice, itertools.pairwise(edges)))


def _aligned(element: ComplexArray, link: ComplexArray) -> Representations:
    """The eigenspaces of a generic element are the V_a. Another one joins those of a
    representation, by multiples of unitaries, and their bases are turned to make those positive.
    """
    values, vectors = eigh(element)
    spaces = _eigenspaces(values, _DISTINCT)
    firsts, sizes = np.array([(x.start, x.stop - x.start) for x in spaces]).T
    squares = np.abs(dagger(vectors) @ link @ vectors) ** 2
    strengths = np.add.reduceat(np.add.reduceat(squares, firsts), firsts, axis=1)
    strengths *= sizes[:, None] == sizes
    found: Representations = []
    left, bases = list(range(len(spaces))), dict[int, ComplexArray]()
    while left:
        checkpoint()
        joins = strengths[np.ix_(list(bases), left)]
        if joins.max(initial=0) > _DISTINCT**2:
            old, new = np.unravel_index(joins.argmax(), joins.shape)
            basis = vectors[:, spaces[space := left.pop(new)]]
            u, _, v = np.linalg.svd(dagger(basis) @ link @ found[-1][old])
            bases[space] = basis @ u @ v
        else:
            bases = {(space := left.pop()): vectors[:, spaces[space]]}
            found.append([])
        found[-1].append(bases[space])
    return found


def _random_invariant(representations: Representations, rng: np.random.Generator) -> ComplexArray:
    """A positive matrix that commutes with the group, with eigenvalues from 1 to 2."""
    columns = []
    for bases in representations:
        count = bases[0].shape[1]
        root = np.linalg.qr(gaussian(rng, count, count))[0] * np.sqrt(rng.uniform(1, 2, count))
        columns += [basis @ root for basis in bases]
    factor = np.hstack(columns)
    return np.asarray(factor @ dagger(factor))


def _commutes(matrix: ComplexArray, unitaries: Sequence[ComplexArray], tolerance: float) -> bool:
    allowed = tolerance * np.linalg.norm(matrix)
    return all(np.linalg.norm(each @ matrix - matrix @ each) <= allowed for each in unitaries)


def irreducible(unitaries: Sequence[ComplexArray], rng: np.random.Generator) -> Representations:
    """Split the space under the group that the unitaries generate, which may be infinite."""
    for factors in range(1, _MOST_FACTORS + 1):
        element, link = (_random_element(unitaries, count, rng) for count in (factors, 1))
        found = _aligned(element, link)
        if _commutes(_random_invariant(found, rng), unitaries, ZERO / 10):
            return found
    raise InputError(
        "invariant_under is too near to a smaller group to tell which states commute with it: "
        "give the unitaries to full precision, and none that is very near the identity"
    )


def _frame(unitaries: Sequence[ComplexArray], rng: np.random.Generator) -> ComplexArray:
    """A basis in which the Cholesky factor of an invariant matrix is invariant too."""
    return np.hstack([basis for bases in irreducible(unitaries, rng) for basis in bases])


@dataclass(frozen=True, eq=False)
class Group:
    """The search runs in local bases, the ``frames``, and the ``representations`` are in those.

    It ``allows_filters`` if they keep a state invariant. ``multiplets`` lists for each cone the
    degeneracies of the eigenvalues of a generic invariant matrix.
    """

    unitaries: Sequence[ComplexArray]
    frames: Sequence[ComplexArray]
    representations: Representations
    allows_filters: bool
    multiplets: Sequence[Sequence[int]]

    def leaves_invariant(self, rho: ComplexArray) -> bool:
        return _commutes(rho, self.unitaries, ZERO)

    def impossible(self, ranks: Ranks) -> str | None:
        """Why no invariant state has these ranks: its images are sums of irreducible subspaces."""
        for place, (rank, sizes) in enumerate(zip(ranks, self.multiplets, strict=True)):
            sums = reduce(lambda bits, size: bits | bits << size, sizes, 1)
            if not sums >> rank & 1:
                possible = [x for x in range(1, sums.bit_length()) if sums >> x & 1]
                return f"its degenerate eigenvalues allow ranks[{place}] only in {shown(possible)}"
        return None


def _multiplets(matrix: ComplexArray, system: System) -> list[list[int]]:
    found = []
    for cone in range(len(cone_sizes(system))):
        checkpoint()
        values = np.linalg.eigvalsh(under_cone(matrix, system, cone))
        gap = ROUNDING * np.abs(values).max()
        found.append([each.stop - each.start for each in _eigenspaces(values, gap)])
    return found


def as_group(given: Any, system: System, *, real: bool, symmetric: bool) -> Group | None:
    """Check ``invariant_under``. A real state commutes with the conjugates of its group too."""
    if given is None:
        return None
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"invariant_under must be a list such as [(U_A, U_B)], not {shown(given)}")
    generators = [_as_generator(x, system, f"invariant_under[{i}]") for i, x in enumerate(given)]
    if not generators:
        return None
    unitaries, rng = list(map(kron, generators)), np.random.default_rng(0)
    dims = matrix_dims(system)
    if symmetric:
        generators = [_conjugated(x, side) for side in transposed_sides(dims) for x in generators]
    if real or symmetric:
        generators += [_conjugated(x, range(len(dims))) for x in generators]
    by_party = list(zip(*generators, strict=True))
    frames = [np.eye(dim, dtype=np.complex128) for dim in dims]
    if not (real or symmetric or isinstance(system, Bosons)):
        frames = [_frame(each, rng) for each in by_party]
        by_party = [
            tuple(dagger(f) @ x @ f for x in own) for f, own in zip(frames, by_party, strict=True)
        ]
    representations = irreducible(list(map(kron, zip(*by_party, strict=True))), rng)
    generic = _random_invariant(representations, rng)
    filters = (np.linalg.cholesky(x).astype(np.complex128) for x in marginals(generic, dims))
    allows_filters = all(_commutes(x, own, ZERO) for x, own in zip(filters, by_party, strict=True))
    multiplets = _multiplets(locally_mapped(generic, *frames), system)
    return Group(unitaries, frames, representations, allows_filters, multiplets)
