"""Product vectors of bosons, whose factors are all the same."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._state import Bosons, gaussian, one_and_rest, symmetric_products, unit_rows
from .._support import ComplexArray
from .factors import Products
from .result import ProductVectors, count_of
from .subspace import in_subspace


def of_bosons(factors: ComplexArray, bosons: Bosons) -> dict[str, Any]:
    """The fields of a result that holds the products of these unit factors."""
    return {
        "a": factors,
        "b": symmetric_products(factors, bosons.parties - 1),
        "_factors": (factors,) * bosons.parties,
        "_vectors": symmetric_products(factors, bosons.parties),
    }


def in_symmetric_subspace(
    basis: ComplexArray,
    complement: ComplexArray,
    bosons: Bosons,
    noise: float,
    rng: np.random.Generator,
    max_paths: int,
) -> ProductVectors:
    """`in_subspace`, in the Dicke basis. It is enough that one boson splits off from the rest."""
    isometry, size = one_and_rest(bosons), len(basis)
    dims = bosons.dim, len(isometry) // bosons.dim
    if basis.shape[1] == size:
        note = "the subspace holds all symmetric vectors"
        found = count_of(Products.none(dims), note, complete=True, infinite=True, span=size)
        found = replace(found, a=unit_rows(gaussian(rng, 4 * size, bosons.dim)))
    else:
        asymmetric = np.linalg.qr(isometry, mode="complete")[0][:, size:]
        outside = np.hstack([isometry @ complement, asymmetric])
        found = in_subspace(isometry @ basis, outside, dims, noise, rng, max_paths)
    return replace(found, **of_bosons(found.a, bosons))
