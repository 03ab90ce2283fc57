"""The product vectors in the image or the kernel of the exact state: how many, and their span."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .._products import MAX_PATHS, Equations, Products, in_subspace
from .._state import (
    State,
    dagger,
    product_parameters,
    segre_degree,
    singular_values,
)
from .._support import ComplexArray, Dims, checkpoint, scipy_module
from . import checker
from .conditions import LEAST_SINGULAR_VALUE
from .exact import Data, Unproved, as_floats, maps_as_json, require_time, rounded, rounded_down

_MAX_MONOMIALS = 300
"""The check of a Macaulay matrix with so many columns takes about ten seconds."""

_BITS = 44
_SAMPLES = 3
"""Sets of product vectors that are drawn from infinitely many, to choose the best among them."""


def _copies_to_try(dims: Dims) -> list[tuple[int, ...]]:
    """A party needs no more copies than the others have dimensions. The cheapest come first."""
    most = [min(checker.MAX_LEVEL, sum(dims) - size) if size > 1 else 1 for size in dims]
    ways = itertools.product(*(range(1, each + 1) for each in most))
    sizes = {way: checker.monomial_count(dims, way) for way in ways}
    return sorted((way for way in sizes if sizes[way] <= _MAX_MONOMIALS), key=sizes.__getitem__)


def _none(equations: ComplexArray, dims: Dims) -> Data:
    """The Macaulay matrix of the least degrees at which it has full column rank."""
    none, one = (0,) * len(dims), (1,) * len(dims)
    form = rounded(equations @ dagger(equations))
    for copies in _copies_to_try(dims):
        checkpoint()
        extra, columns = checker.less(copies, one), checker.monomial_count(dims, copies)
        if equations.shape[1] * checker.monomial_count(dims, extra) < columns:
            continue
        sequences = math.prod(map(pow, dims, extra))
        require_time(8 * columns**3 / 6 + checker.LOOP_COST * form.rows**2 * sequences)
        gram = as_floats(checker.collected_terms(form, dims, one, none, extra))
        if np.linalg.eigvalsh(gram)[0] > LEAST_SINGULAR_VALUE**2:
            return {"kind": "none", "copies": list(copies)}
    raise Unproved("none was found, but no Macaulay matrix that can be checked rules them out")


def _roots(points: Products, equations: ComplexArray, *, infinite: bool) -> Data:
    """Those that span the subspace best come first. Of infinitely many, they are enough."""
    (size, count), points = equations.shape, points.normalized()
    dimension = size - count
    slopes = Equations.only_linear(dagger(equations), points.dims, 0).least_singular_values(points)
    order = scipy_module("linalg").qr(points.vectors.T * slopes, mode="r", pivoting=True)[1]
    order = order[: dimension if infinite else None]
    points, slope = points[order], float(slopes[order].min())
    if slope < LEAST_SINGULAR_VALUE:
        raise Unproved("their equations are degenerate")
    require_time(
        len(points) * (size * sum(points.dims) * (4 * count + 100) + 4 * size * len(points))
    )
    gaps = [singular_values(points.vectors[:dimension])[-1]]
    gaps += [singular_values(np.array(x))[-1] for x in itertools.combinations(points.vectors, 2)]
    step = min(slope, float(min(gaps)) / math.sqrt(dimension + 1)) / 10
    factors = maps_as_json(rounded(0.999 * each.T, _BITS) for each in points.factors)
    return {
        "kind": "roots",
        **factors,
        "step": rounded_down(step),
        "slope": rounded_down(0.7 * slope),
    }


def count_claim(name: str, centre: State, exists: Data, rng: np.random.Generator) -> Data:
    """For the ``image`` or the ``kernel`` of the sum of the parts."""
    dims, rank = centre.dims, exists["frames"][0]["rank"]
    kernel, image = np.hsplit(centre.spectrum.vectors, [centre.size - rank])
    basis, equations = (image, kernel) if name == "image" else (kernel, image)
    if basis.shape[1] in (0, centre.size):
        return {"kind": "trivial"}
    spare = product_parameters(dims) - equations.shape[1]
    if spare >= 0 and len(dims) > 2:
        raise Unproved("of three or more parties, only their absence is proved")
    found = in_subspace(basis, equations, dims, centre.noise, rng, MAX_PATHS)
    if spare < 0 and not found.count:
        return _none(equations, dims)
    if spare < 0:
        # Rounding the parts could leave finitely many where the given matrix has more.
        products = all(len(part["matrix"]["re"]) == 1 for part in exists["parts"])
        if name == "image" and products and found.count == rank and len(dims) == 2:
            return {"kind": "parts"}
        raise Unproved("a subspace of this dimension has some only by a special structure")
    if found.span < basis.shape[1] or (spare == 0 and found.count != segre_degree(dims)):
        raise Unproved("they are not those of a typical subspace of this dimension")
    points = Products(*found.factors)
    for _ in range(_SAMPLES - 1 if spare else 0):
        points += Products(
            *in_subspace(basis, equations, dims, centre.noise, rng, MAX_PATHS).factors
        )
    return _roots(points, equations, infinite=spare > 0)
