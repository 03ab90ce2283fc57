"""Small matrix helpers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce
from typing import TypeVar

import numpy as np

from .._support import ComplexArray, Dims, RealArray, interruptible
from .cones import transposed

_SLOW_SIZE = 500

_Matrix = TypeVar("_Matrix", ComplexArray, RealArray)


def dagger(matrix: ComplexArray) -> ComplexArray:
    return matrix.conj().T


def transpose_b(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    return transposed(matrix, dims, (1,))


def swap_sides(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    return matrix.reshape(*dims, *dims).transpose(1, 0, 3, 2).reshape(matrix.shape)


def realigned(matrix: ComplexArray, dims: Dims) -> ComplexArray:
    """One axis for the entries of an operator on each party."""
    axes = [axis for party in range(len(dims)) for axis in (party, len(dims) + party)]
    return matrix.reshape(dims + dims).transpose(axes).reshape([size**2 for size in dims])


def marginals(rho: ComplexArray, dims: Dims) -> list[ComplexArray]:
    """The reduced state of each party. A stack of states gives stacks."""
    found, before, after = [], 1, rho.shape[-1]
    for size in dims:
        after //= size
        blocks = rho.reshape(rho.shape[:-2] + (before, size, after) * 2)
        found.append(np.einsum("...aibajb->...ij", blocks))
        before *= size
    return found


def unfolded(vectors: ComplexArray, dims: Dims) -> list[ComplexArray]:
    """For each party, the coefficient matrices of these rows, with its index for their rows."""
    found, before, (count, size) = [], 1, vectors.shape
    for each in dims:
        tensor = vectors.reshape(count, before, each, size // (before * each))
        found.append(tensor.swapaxes(1, 2).reshape(count, each, size // each))
        before *= each
    return found


def locally_applied(columns: ComplexArray, *maps: ComplexArray) -> ComplexArray:
    """M X for the Kronecker product M of the maps."""
    done, width = 1, columns.shape[1]
    for each in maps:
        columns = each @ columns.reshape(done, each.shape[1], -1)
        done *= len(each)
    return columns.reshape(done, width)


def locally_mapped(matrix: ComplexArray, *maps: ComplexArray) -> ComplexArray:
    """M X M^+ for the Kronecker product M of the maps, and a Hermitian X."""
    for _ in range(2):
        matrix = dagger(locally_applied(matrix, *maps))
    return (matrix + dagger(matrix)) / 2


def kron(factors: Iterable[ComplexArray]) -> ComplexArray:
    return reduce(lambda x, y: np.asarray(np.kron(x, y), np.complex128), factors)


def kron_rows(rows: ComplexArray, *others: ComplexArray) -> ComplexArray:
    """The Kronecker product of the same row of all factors, for each row."""
    for each in others:
        shape = len(rows), rows.shape[1] * each.shape[1]
        rows = (rows[:, :, None] * each[:, None, :]).reshape(shape)
    return rows


def unit_rows(rows: ComplexArray) -> ComplexArray:
    unit: ComplexArray = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit


def gaussian(rng: np.random.Generator, rows: int, columns: int) -> ComplexArray:
    return rng.standard_normal((rows, 2 * columns)).view(np.complex128)


def unpacked(coordinates: RealArray) -> ComplexArray:
    """The Hermitian matrix X with Re X + Im X equal to a real square matrix."""
    return np.asarray((coordinates + coordinates.T + 1j * (coordinates - coordinates.T)) / 2)


def eigh(matrix: _Matrix) -> tuple[RealArray, _Matrix]:
    values, vectors = interruptible(lambda: np.linalg.eigh(matrix), slow=len(matrix) > _SLOW_SIZE)
    return values, vectors


def eigenvalues(hermitian: ComplexArray | RealArray) -> RealArray:
    slow = len(hermitian) > _SLOW_SIZE
    return np.asarray(interruptible(lambda: np.linalg.eigvalsh(hermitian), slow=slow))


def svd(matrix: ComplexArray, *, full: bool) -> tuple[ComplexArray, RealArray, ComplexArray]:
    left, values, right = interruptible(
        lambda: np.linalg.svd(matrix, full_matrices=full), slow=matrix.size > _SLOW_SIZE**2
    )
    return left, values, right


def singular_values(matrix: ComplexArray | RealArray) -> RealArray:
    slow = matrix.size > _SLOW_SIZE**2
    return np.asarray(interruptible(lambda: np.linalg.svd(matrix, compute_uv=False), slow=slow))


def spectral_norm(hermitian: ComplexArray) -> float:
    return float(np.abs(eigenvalues(hermitian)).max())


def scaled_hermitian(matrix: ComplexArray) -> tuple[ComplexArray, float, float]:
    """The Hermitian part over a power of two that avoids overflow, that scale, and the defect."""
    largest = max(float(np.abs(matrix.real).max()), float(np.abs(matrix.imag).max()))
    scale = math.ldexp(1.0, max(math.frexp(largest)[1] - 1, -1000))
    scaled = matrix / scale
    return (scaled + dagger(scaled)) / 2, scale, float(np.abs(scaled - dagger(scaled)).max())
