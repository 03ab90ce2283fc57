"""Separable states that are hard to decompose: python studies/faint.py [KIND ...]

They have faint eigenvalues, or so few terms that their decomposition is unique.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator

import numpy as np
from checked import Case, report

SYSTEMS = [(2, 4), (3, 3), (3, 4), (4, 4), (2, 2, 2)]


def factors(rng: np.random.Generator, dims: tuple[int, ...], count: int) -> list[np.ndarray]:
    return [rng.normal(size=(count, 2 * size)).view(complex) for size in dims]


def mixture(each_party: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
    vectors = each_party[0]
    for rows in each_party[1:]:
        vectors = np.einsum("ti,tj->tij", vectors, rows).reshape(len(rows), -1)
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return (vectors.T * weights / weights.sum()) @ vectors.conj()


def light_terms(rng: np.random.Generator) -> Iterator[Case]:
    """One or three terms of little weight, beside N - 2 or N / 2 others."""
    for dims, weight, light in itertools.product(SYSTEMS, (1e-4, 1e-6, 1e-8), (1, 3)):
        heavy = math.prod(dims) - 2 if light == 1 else math.prod(dims) // 2
        weights = np.r_[rng.uniform(0.5, 1.5, heavy) / heavy, [weight] * light]
        yield mixture(factors(rng, dims, heavy + light), weights), dims


def faint_noise(rng: np.random.Generator) -> Iterator[Case]:
    """N / 2 terms, with white noise or a random separable state."""
    for dims, weight, white in itertools.product(SYSTEMS, (1e-5, 1e-7, 1e-9), (True, False)):
        size = math.prod(dims)
        heavy, noise = (
            mixture(factors(rng, dims, count), np.ones(count)) for count in (size // 2, size**2)
        )
        yield (1 - weight) * heavy + weight * (np.eye(size) / size if white else noise), dims


def close_terms(rng: np.random.Generator) -> Iterator[Case]:
    """N - 2 terms, of which three are near each other."""
    for dims, distance in itertools.product(SYSTEMS, (1e-2, 1e-3, 1e-4)):
        each_party = factors(rng, dims, count := math.prod(dims) - 2)
        for rows in each_party:
            rows[1:3] = rows[0] + distance * rows[1:3]
        yield mixture(each_party, np.ones(count)), dims


def twirled(rng: np.random.Generator) -> Iterator[Case]:
    """Two or three products, averaged over equal changes of sign on both sides."""
    for dim, count, _ in itertools.product((4, 5), (2, 3), range(3)):
        signs = np.array(list(itertools.product([1], *[(1, -1)] * (dim - 1))))
        both = [(x[:, None] * signs).reshape(-1, dim) for x in factors(rng, (dim, dim), count)]
        yield mixture(both, np.ones(len(both[0]))), (dim, dim)


def about_n_terms(rng: np.random.Generator) -> Iterator[Case]:
    for dims, more in itertools.product([(5, 5), (5, 6), (6, 6)], (-3, -2, -1, 0, 1, 2, 4, 8)):
        count = math.prod(dims) + more
        yield mixture(factors(rng, dims, count), rng.dirichlet(np.ones(count))), dims


if __name__ == "__main__":
    kinds = {x.__name__: x for x in (light_terms, faint_noise, close_terms, twirled, about_n_terms)}
    wrong = sum(
        report(name.replace("_", " "), list(kinds[name](np.random.default_rng(0))), "separable")
        for name in sys.argv[1:] or kinds
    )
    sys.exit(wrong > 0)
