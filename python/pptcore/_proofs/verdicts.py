"""A witness or a decomposition in exact numbers, with the margin that rounding needs."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from .._separability import (
    AnyDecomposition,
    Realigned,
    SumOfSquares,
    Unextendible,
    Witness,
    WitnessProof,
    by_group,
    terms_of,
)
from .._state import ZERO, Parties, cuts, dagger, locally_mapped, rows_by_side
from .._support import ComplexArray, Dims, RealArray
from . import checker
from .checker import Matrix, identity
from .exact import (
    Data,
    Unproved,
    as_floats,
    as_json,
    maps_as_json,
    radius_for,
    require_time,
    rounded,
    rounded_down,
    rounded_hermitian,
)

_Groups: TypeAlias = list[tuple[Parties, list[Matrix]]]

_ROUNDING_SHARE = 0.2
"""The share of a witness's value that pays for rounding."""

_RESOLUTION = 2.0**-80
"""The checker's test of positivity resolves eigenvalues down to about N times this."""


def _monomial_norms(dims: Dims, degrees: tuple[int, ...]) -> RealArray:
    """Of the monomials, in the copies of a unit product vector: the roots of the multinomials."""
    orders = math.prod(map(math.factorial, degrees))
    powers = (
        [power for factors in each for power in Counter(factors).values()]
        for each in checker.monomials(dims, degrees)
    )
    return np.sqrt([orders / math.prod(map(math.factorial, each)) for each in powers])


def _rounded_within(x: ComplexArray, margin: float) -> Matrix:
    bits = 4 + math.ceil(math.log2(1 + len(x) * np.abs(x).max() / margin))
    return rounded_hermitian(x, min(62, bits))


def _extension(
    inequality: SumOfSquares, rho: ComplexArray, dims: Dims
) -> tuple[Data, ComplexArray]:
    """The witness already allows for negative eigenvalues of the duals, which are shifted up."""
    copies, used = inequality.copies, inequality.duals
    require_time(sum(8 * len(z) ** 3 / 6 + 100 * len(z) ** 2 for z in used.values()) * 1.5)
    value = float(np.vdot(inequality.witness, rho).real / np.trace(rho).real)
    margin = -_ROUNDING_SHARE * value / (len(used) + 1)
    duals = []
    for j, z in used.items():
        norms = np.kron(_monomial_norms(dims, checker.less(copies, j)), _monomial_norms(dims, j))
        positive = z + (margin - np.linalg.eigvalsh(z)[0]) * np.eye(len(z))
        dual = as_json(
            _rounded_within(positive * np.outer(norms, norms), margin / norms.max() ** 2)
        )
        duals.append(dual if inequality.mixture else {"transposed": list(j), "matrix": dual})
    witness = inequality.witness - _ROUNDING_SHARE * value * np.eye(len(rho))
    exact = _rounded_within(witness, margin / 4)
    data = {"kind": "extension", "matrix": as_json(exact), "duals": duals}
    return data | ({} if inequality.mixture else {"copies": list(copies)}), as_floats(exact)


def _without_marginals(x: Matrix, dims: Dims) -> Matrix:
    units = [identity(size) for size in dims]
    x -= checker.kron([checker.marginal(x, dims, 0), units[1]]) / dims[1]
    return x - checker.kron([units[0], checker.marginal(x, dims, 1)]) / dims[0]


def _realignment(inequality: Realigned, rho: ComplexArray, dims: Dims) -> tuple[Data, ComplexArray]:
    least = math.sqrt((1 - 1 / dims[0]) * (1 - 1 / dims[1])) if inequality.traceless else 1.0
    excess = float(np.vdot(inequality.overlap, rho).real / np.trace(rho).real) - least
    margin = _ROUNDING_SHARE * excess / 2
    bound, overlap = least + margin, rounded_hermitian(inequality.overlap / (1 + margin))
    overlap = _without_marginals(overlap, dims) if inequality.traceless else overlap
    data = {"kind": "realignment", "matrix": as_json(overlap), "bound": [*bound.as_integer_ratio()]}
    return data, bound * np.eye(len(rho)) - as_floats(overlap)


def _products(inequality: Unextendible, dims: Dims) -> tuple[Data, ComplexArray]:
    points = inequality.points
    require_time(sum(math.comb(len(points), size) * (4 * size**3 + 1000) for size in dims))
    data: Data = {"kind": "products"}
    bound = 1.0
    for name, factors, overlap in zip("ab", points.factors, inequality.overlaps, strict=True):
        least = rounded_down(0.99 * overlap * factors.shape[1])
        data |= {name: as_json(rounded(factors.T)), f"least_{name}": least}
        bound *= least[0] / least[1] / factors.shape[1]
    vectors = points.vectors
    return data, vectors.T @ vectors.conj() - bound * np.eye(vectors.shape[1])


def proof_of(witness: Witness) -> WitnessProof:
    if witness._argument is None:
        kind = "rests on extremality" if witness.proved else "is only numerical"
        raise Unproved(f"the witness that was found {kind}")
    return witness._argument


def entangled_claim(proof: WitnessProof, rho: ComplexArray, dims: Dims) -> Data:
    inequality, maps = proof.inequality, proof.maps
    if proof.side:
        order = rows_by_side(dims, proof.side).ravel()
        rho = rho[np.ix_(order, order)]
    filtered, filtered_dims = locally_mapped(rho, *maps), tuple(map(len, maps))
    require_time(10 * len(rho) ** 3)
    if isinstance(inequality, SumOfSquares):
        data, witness = _extension(inequality, filtered, filtered_dims)
    elif isinstance(inequality, Realigned):
        data, witness = _realignment(inequality, filtered, filtered_dims)
    else:
        data, witness = _products(inequality, filtered_dims)
    witness = locally_mapped(witness, *map(dagger, maps))
    distance = -float(np.vdot(witness, rho).real / np.linalg.norm(witness))
    if distance <= 0:
        raise Unproved("its witness is too near to zero on the state to survive rounding")
    claim = {"distance": rounded_down(0.99 * distance), "witness": data}
    claim |= maps_as_json(rounded(dagger(each)) for each in maps)
    return claim | ({"cut": list(proof.side)} if proof.side else {})


def barely_not_ppt_claim(rho: Matrix, dims: Dims, side: Parties) -> Data | None:
    """For a negative eigenvalue of a partial transpose that floating point takes for zero.

    Between the eigenvectors of such eigenvalues the matrix is formed exactly. That gives them to
    twice as many digits.
    """
    transposed = checker.partial_transpose(rho, dims, side)
    values, vectors = np.linalg.eigh(as_floats(transposed))
    if abs(values[0]) > ZERO:
        return None
    require_time(30 * rho.rows**3)
    kernel = rounded(vectors[:, values <= 100 * ZERO])
    block = as_floats(kernel.dagger() @ transposed @ kernel)
    vector = kernel @ rounded(np.linalg.eigh(block)[1][:, :1])
    projector = vector @ vector.dagger()
    if (value := projector.inner(transposed)) >= -rho.rows * _RESOLUTION:
        return None
    margin = Fraction(*rounded_down(-value / 8))
    dual, order = projector + margin, rows_by_side(dims, side).T.ravel().tolist()
    copies = [int(party in side) for party in range(len(dims))]
    witness = {
        "kind": "extension",
        "matrix": as_json(checker.partial_transpose(dual, dims, side) + margin),
        "copies": [1] * len(dims),
        "duals": [{"transposed": copies, "matrix": as_json(dual.submatrix(order, order))}],
    }
    maps = maps_as_json(map(identity, dims))
    return {"distance": rounded_down(-value / 2), **maps, "witness": witness}


def _exact_groups(found: AnyDecomposition, dims: Dims, share: float) -> _Groups:
    """The side of each cut, if any, and the factors, weighted to this ``share`` of their state."""
    require_time(8 * math.prod(dims) ** 2 * len(found.weights))
    groups = []
    for group, terms in by_group(terms_of(found, dims)).items():
        first, *others = terms.normalized().factors
        factors = [first.T * np.sqrt(share * terms.weights), *(x.T for x in others)]
        groups.append(
            (cuts(len(dims))[group] if len(dims) > 2 else (), list(map(rounded, factors)))
        )
    return groups


def _as_data(groups: _Groups) -> Data:
    each = [
        maps_as_json(factors) | ({"cut": list(side)} if side else {}) for side, factors in groups
    ]
    return {"terms": each} if "cut" in each[0] else each[0]


def exact_terms(found: AnyDecomposition, dims: Dims, share: float) -> Data:
    return _as_data(_exact_groups(found, dims, share))


def separable_claim(found: AnyDecomposition, rho: Matrix, dims: Dims, share: float) -> Data:
    """The terms stand for this ``share`` of rho. Below 1, the rest is near white noise."""
    groups, distance = _exact_groups(found, dims, share), 0.0
    if share == 1:
        sums = [checker.ungrouped(checker.mixture(x), dims, side) for side, x in groups]
        distance = float((rho - checker.total(sums)).norm())
    return {"distance": radius_for(distance, rho.rows), **_as_data(groups)}
