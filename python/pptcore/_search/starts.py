"""Structured starting points for the rank search. Unstructured ones are drawn in the core."""

from __future__ import annotations

import numpy as np

from .._state import dagger, gaussian, kron_rows, transpose_b
from .._support import ComplexArray, Dims

_BOSONIC_SPREAD = 0.15
"""Over the norm of the maximally mixed state. Starts further out touch the floor in many cones,
and at 0.5 take seven times as long for 23 qubits."""


def bosonic_start(size: int, rng: np.random.Generator) -> ComplexArray:
    """The coordinates of the maximally mixed state, and random ones."""
    noise = gaussian(rng, size, size)
    noise = noise + dagger(noise)
    noise -= np.eye(size) * np.trace(noise) / size
    return np.asarray(
        np.eye(size) + _BOSONIC_SPREAD * np.sqrt(size) * noise / np.linalg.norm(noise)
    )


def circuit(dims: Dims, rng: np.random.Generator) -> ComplexArray:
    """A random real state with rho = rho^P and rank N_A + N_B - 2.

    Cut the columns of an orthogonal matrix of size N_A + N_B into x_i and y_i. Its rows are
    orthogonal, so the product vectors p_i = x_i (x) y_i sum to zero, and that is their only
    relation. By Cauchy-Schwarz sum_i w_i p_i p_i^T stays positive with one negative weight, down to
    sum_i 1 / w_i = 0, where it loses one more rank. Each term equals its partial transpose.
    """
    count = sum(dims)
    columns = np.linalg.qr(rng.standard_normal((count, count)))[0].astype(np.complex128)
    products = kron_rows(columns[:, : dims[0]], columns[:, dims[0] :])
    weights = rng.uniform(0.5, 1.5, count)
    weights[-1] = -1 / np.sum(1 / weights[:-1])
    rho: ComplexArray = (products.T * weights) @ products
    return np.asarray(rho / np.trace(rho).real)


def grown_circuit(dims: Dims, rank: int, rng: np.random.Generator) -> ComplexArray:
    """A `circuit` state with random real terms added up to ``rank``, then symmetrized."""
    rho = circuit(dims, rng)
    extra = rng.standard_normal((len(rho), rank - (sum(dims) - 2)))
    rho = rho + extra @ extra.T / (len(rho) * rank)
    return (rho + transpose_b(rho, dims)) / 2


def with_product_terms(
    inner: ComplexArray, small: Dims, dims: Dims, terms: int, rng: np.random.Generator
) -> ComplexArray:
    """A state of a smaller system on random local subspaces, plus random product states."""
    a, b = (np.linalg.qr(gaussian(rng, n, r))[0] for n, r in zip(dims, small, strict=True))
    isometry = np.kron(a, b)
    products = kron_rows(gaussian(rng, terms, dims[0]), gaussian(rng, terms, dims[1]))
    products /= np.linalg.norm(products, axis=1, keepdims=True)
    weight = float(np.linalg.norm(inner)) ** 2  # A typical eigenvalue.
    return np.asarray(isometry @ inner @ dagger(isometry) + weight * products.T @ products.conj())
