"""The partial transposes of bosons, in the form in which their ranks can be judged.

The transposes of even the maximally mixed state have eigenvalues that spread like binomial
coefficients. So each is taken under the congruence that makes those equal, which keeps the rank and
the signs of the eigenvalues of every state.

These maps commute with the unitaries of one party that act on all. So each scales the multipoles of
order L, the parts of a matrix that first show in the state of L bosons, by a factor of its own,
which grows about as 2^L. The search and the faces use coordinates that undo these factors.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._native import core
from .._support import ComplexArray, Ranks, RealArray, checkpoint, lazy, require_memory
from .bosons import Bosons
from .dicke import occupations, split, symmetric_size
from .tolerances import EPSILON

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BYTES_PER_ENTRY = 200
"""Of a cone: its tables here and in the core, and the matrices of a search."""


def _alike(first: NDArray[np.intp], second: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Pairs of Dicke states, grouped by the difference of their occupations, which the maps keep.

    Each array has a row for each group of one size. Groups of single pairs stay in their order.
    """
    differences = (first.astype(np.int8)[:, None] - second.astype(np.int8)).reshape(
        -1, first.shape[1]
    )
    _, firsts, group, counts = np.unique(
        differences.view(f"V{first.shape[1]}").ravel(),
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    order = np.argsort(firsts[group], kind="stable")
    sizes = counts[group[order]]
    return [order[sizes == size].reshape(-1, size) for size in np.unique(counts)]


def _multipoles(bosons: Bosons) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp], RealArray]]:
    """For stacks of groups of a matrix's entries: those, the orders L, and the multipoles.

    With T for the trace over one of n bosons, n^2 T^T T has the eigenvalue (n - L)(n + L + d - 1).
    """
    from scipy.sparse import coo_array

    n, d = bosons.parties, bosons.dim
    (source, weight), size = split(d, n - 1, 1), symmetric_size(d, n)
    rows = np.repeat(np.arange(len(source) ** 2), d)
    columns, weights = source[:, None] * size + source, n * weight[:, None] * weight
    trace = coo_array((weights.ravel(), (rows, columns.ravel()))).tocsr()
    square = (trace.T @ trace).tocsr()
    for entries in _alike(occupations(d, n), occupations(d, n)):
        checkpoint()
        i, j = np.broadcast_arrays(entries[:, :, None], entries[:, None, :])
        values, vectors = np.linalg.eigh(square[i.ravel(), j.ravel()].reshape(i.shape))
        orders = np.sqrt((n + (d - 1) / 2) ** 2 - values) - (d - 1) / 2
        yield entries, np.rint(orders).astype(np.intp), vectors


def _scaled(scaling: csr_array, matrix: ComplexArray) -> ComplexArray:
    scaled = np.asarray(scaling @ matrix.ravel()).reshape(matrix.shape)
    return np.asarray((scaled + scaled.conj().T) / 2)


class BosonicCone:
    """The map that transposes so many bosons. It keeps the trace, and for none is the identity.

    Before the ``congruence``, each entry is ``weight`` times the entry ``source`` of the matrix.
    ``factors`` are those by which it scales the norms of the ``multipoles``, diagonal ones of each
    order.
    """

    def __init__(self, bosons: Bosons, transposed: int, multipoles: RealArray) -> None:
        dim, kept = bosons.dim, bosons.parties - transposed
        groups = _alike(occupations(dim, kept), occupations(dim, transposed))
        source, weight = split(dim, kept, transposed)
        a, b = np.divmod(np.concatenate(groups, axis=None), source.shape[1])
        rows, weights = source[a[:, None], b], weight[a[:, None], b]
        self._size = size = symmetric_size(dim, bosons.parties)
        self.source, self.weight = rows * size + rows.T, weights * weights.T
        self.congruence, self.blocks = np.zeros(rows.shape), list[RealArray]()
        squares, first = np.zeros(len(multipoles)), 0
        for each in groups:
            own = first + np.arange(each.size).reshape(each.shape)
            place, first = (own[:, :, None], own[:, None, :]), first + each.size
            values, vectors = np.linalg.eigh(self.weight[place] * (len(rows) / size))
            roots = (vectors / np.sqrt(values)[:, None]) @ vectors.swapaxes(1, 2)
            self.congruence[place] = roots = (roots + roots.swapaxes(1, 2)) / 2
            self.blocks += list(roots)
            images = roots @ (self.weight[place] * multipoles[:, rows[place]]) @ roots
            squares += np.sum(images**2, axis=(1, 2, 3))
        self.factors = np.sqrt(squares)

    @property
    def gain(self) -> float:
        """The most by which it magnifies an error, in the Frobenius norm."""
        return float(self.factors.max())

    def transpose(self, matrix: ComplexArray) -> ComplexArray:
        return np.asarray(self.weight * matrix.ravel()[self.source])

    def __call__(self, matrix: ComplexArray) -> ComplexArray:
        mapped = self.congruence @ self.transpose(matrix) @ self.congruence
        return np.asarray((mapped + mapped.conj().T) / 2)

    def adjoint(self, matrix: ComplexArray) -> ComplexArray:
        result = np.zeros(self._size**2, np.complex128)
        np.add.at(result, self.source, self.weight * (self.congruence @ matrix @ self.congruence))
        return result.reshape(self._size, self._size)

    def witness(self, vector: ComplexArray) -> ComplexArray:
        """The matrix whose value on a state is that of the state's image at this vector."""
        return self.adjoint(np.outer(vector, vector.conj()))


class BosonicCones:
    """All cones of some bosons, and the coordinates in which their maps together are an isometry.

    That is, up to a factor. The coordinates are a Hermitian matrix of the same trace.
    """

    def __init__(self, bosons: Bosons) -> None:
        sizes = bosons.full_ranks
        needed = _BYTES_PER_ENTRY * sum(size**2 for size in sizes)
        require_memory(needed, f"the partial transposes of {bosons}", "take fewer bosons")
        self._size, self._multipoles = sizes[0], list(_multipoles(bosons))
        _, [orders], [diagonals] = self._multipoles[-1]  # The largest group is the diagonal.
        one_each = diagonals.T[np.unique(orders, return_index=True)[1]]
        self.cones = [BosonicCone(bosons, j, one_each) for j in range(len(sizes))]
        factors = np.linalg.norm([cone.factors for cone in self.cones], axis=0)
        self._factors = factors / factors[0]

    def _scaling(self, factors: RealArray) -> csr_array:
        from scipy.sparse import coo_array

        terms = []
        for entries, orders, vectors in self._multipoles:
            blocks = (vectors * factors[orders][:, None]) @ vectors.swapaxes(1, 2)
            terms.append(np.broadcast_arrays(blocks, entries[:, :, None], entries[:, None, :]))
        weights, rows, columns = (np.concatenate(x, axis=None) for x in zip(*terms, strict=True))
        return coo_array((weights, (rows, columns))).tocsr()

    @lazy
    def _to_state(self) -> csr_array:
        return self._scaling(1 / self._factors)

    @lazy
    def _to_coordinates(self) -> csr_array:
        return self._scaling(self._factors)

    def state(self, coordinates: ComplexArray) -> ComplexArray:
        return _scaled(self._to_state, coordinates)

    def coordinates(self, state: ComplexArray) -> ComplexArray:
        return _scaled(self._to_coordinates, state)

    def on_vector(self, cone: int, vector: ComplexArray) -> ComplexArray:
        """The matrix that takes packed coordinates to their image under a map, times the vector."""
        own, size = self.cones[cone], self._size
        terms = np.zeros((size**2, len(vector)), np.complex128)
        terms[own.source, np.arange(len(vector))[:, None]] = own.weight * (own.congruence @ vector)
        entries = np.asarray(self._to_state @ terms @ own.congruence).reshape(size, size, -1)
        packed = ((1 + 1j) * entries + (1 - 1j) * entries.swapaxes(0, 1)) / 2
        return np.asarray(packed.reshape(size**2, -1).T)

    def rounding(self, ranks: Ranks) -> float:
        """What rounding leaves in kernels of these ranks, over the norm of the state."""
        sides = zip(self.cones, ranks, strict=True)
        return EPSILON * sum(cone.gain * (1 - rank / len(cone.source)) for cone, rank in sides)

    @lazy
    def for_core(self) -> list[core.BosonicMap]:
        """The maps from the coordinates. They are real, so rows and columns may change places."""
        size, terms = self._size, self._to_state.tocoo()
        to_state = core.SparseMap(size, size, terms.col, terms.row, terms.data)
        maps = []
        for cone in self.cones:
            source, weight = cone.source.ravel(), cone.weight.ravel()
            transpose = core.SparseMap(
                size, len(cone.source), source, np.arange(source.size), weight
            )
            maps.append(core.BosonicMap(to_state, transpose, cone.blocks))
        return maps


bosonic_cones = lru_cache(maxsize=4)(BosonicCones)
