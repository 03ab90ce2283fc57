"""The compiled core; all builds have this interface. It trusts its arguments.

The headers in cpp/ describe each field. A long call runs ``poll`` every 25 ms, and stops if that
raises. Reading a field that holds an array copies it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support import ComplexArray, Dims, RealArray

_Poll: TypeAlias = Callable[[], None]
_Cones: TypeAlias = Sequence[tuple[Sequence[int], int, BosonicMap | None]]
_WithParties: TypeAlias = Sequence[tuple[Sequence[int], ComplexArray]]

def register_bytes() -> int: ...

# The cones of bosons.

class SparseMap:
    def __init__(
        self,
        from_size: int,
        to_size: int,
        sources: NDArray[np.integer],
        targets: NDArray[np.integer],
        weights: RealArray,
    ) -> None: ...

class BosonicMap:
    def __init__(
        self, to_state: SparseMap, transpose: SparseMap, blocks: Sequence[RealArray]
    ) -> None: ...

# The rank search.

@dataclass(kw_only=True)
class SearchSettings:
    dims: Dims
    cones: _Cones
    paper_method: bool = ...
    real: bool
    symmetric: bool = ...
    filter: bool = ...
    floor: float
    max_iterations: int
    tolerance: float = ...
    patience: int = ...
    group: Sequence[Sequence[ComplexArray]] = ...

class SearchResult:
    ending: int  # 0 converged, 1 stalled, 2 reached the iteration limit.
    iterations: int
    residual: float
    rho: ComplexArray

def search(
    settings: SearchSettings,
    *,
    seed: int,
    attempt: int,
    start: ComplexArray | None,
    threads: int,
    poll: _Poll,
) -> SearchResult: ...
def search_lanes(
    settings: SearchSettings,
    *,
    seed: int,
    first: int,
    attempts: int,
    out: ComplexArray,
    poll: _Poll,
) -> list[bool]: ...

# Faces.

@dataclass(kw_only=True)
class FaceBases:
    dims: Dims
    cones: _Cones
    eigenvectors: Sequence[ComplexArray]

class FaceProbe:
    decided: bool
    extremal: bool
    least_quotient: float

def face_matrix(bases: FaceBases, *, poll: _Poll) -> RealArray: ...
def face_pivots(bases: FaceBases, *, zero: float, threads: int, poll: _Poll) -> RealArray: ...
def sine_to_face(bases: FaceBases, *, zero: float, max_steps: int, poll: _Poll) -> float: ...
def probe_face(
    rho: ComplexArray, bases: FaceBases, *, zero: float, max_steps: int, threads: int, poll: _Poll
) -> FaceProbe: ...
def least_face_pivots(
    states: ComplexArray, dims: Dims, cones: _Cones, *, poll: _Poll
) -> RealArray: ...

# Product vectors.

@dataclass(kw_only=True)
class ProductEquations:
    blocks: _WithParties

class ProductResults:
    points: ComplexArray  # Each row has the factors of one, side by side.
    values: RealArray

@dataclass(kw_only=True)
class HomotopySettings:
    tolerance: float
    least_singular_value: float
    max_residual: float
    single_precision: bool
    paths: Sequence[int]

class EndPoints:
    points: ComplexArray
    kinds: NDArray[np.intc]  # 0 regular, 1 singular, 2 failed.

def minimize_products(
    matrix: ComplexArray, dims: Dims, starts: ComplexArray, *, threads: int, poll: _Poll
) -> ProductResults: ...
def solve_products(
    equations: ProductEquations,
    dims: Dims,
    starts: ComplexArray,
    *,
    max_iterations: int,
    threads: int,
    poll: _Poll,
) -> ProductResults: ...
def track_paths(
    sizes: Sequence[int],
    blocks: Sequence[tuple[Sequence[int], ComplexArray]],
    settings: HomotopySettings,
    *,
    seed: int,
    threads: int,
    poll: _Poll,
) -> EndPoints: ...

# Separability.

@dataclass(kw_only=True)
class FitSettings:
    max_iterations: int
    max_cg_steps: int
    patience: int
    tolerance: float = ...

@dataclass(kw_only=True)
class TermGroup:
    dims: Dims
    places: Sequence[int]
    factors: ComplexArray
    equations: ProductEquations

@dataclass(kw_only=True)
class Preconditioner:
    dims: Dims
    terms: _WithParties

class FitResult:
    factors: list[ComplexArray]
    residual: float
    iterations: int
    cg_steps: int

@dataclass(kw_only=True)
class Embedding:
    source: Sequence[int]
    weight: Sequence[float]
    last: int

@dataclass(kw_only=True)
class ExtensionMaps:
    dims: Dims
    state: Embedding
    cones: Sequence[Embedding]
    parts: int
    identity_weights: Sequence[float]
    trace_weights: Sequence[float]

@dataclass(kw_only=True)
class ExtensionSettings:
    max_steps: int
    penalty: float
    resolution: float
    real: bool
    single_precision: bool
    stop_at_proof: bool

class ExtensionResult:
    steps: int
    found_witness: bool
    residual: float
    resolution: float
    witness: RealArray
    duals: list[RealArray]
    points: list[RealArray]

def fit_products(
    rho: ComplexArray,
    groups: Sequence[TermGroup],
    settings: FitSettings,
    *,
    preconditioner: Preconditioner | None,
    threads: int,
    poll: _Poll,
) -> FitResult: ...
def extend(
    rho: RealArray,
    maps: ExtensionMaps,
    settings: ExtensionSettings,
    *,
    faces: Sequence[ComplexArray],
    points: Sequence[RealArray],
    threads: int,
    poll: _Poll,
) -> ExtensionResult: ...

# Derivatives, for the tests.

def eigenvalue_gradient(
    rho: ComplexArray, dims: Dims, cones: _Cones, weights: RealArray, /
) -> ComplexArray: ...
def block_derivative(kernel: ComplexArray, direction: ComplexArray, /) -> ComplexArray: ...
def equations_jacobian(
    equations: ProductEquations, dims: Dims, factors: ComplexArray, /
) -> RealArray: ...
def product_hessian(matrix: ComplexArray, dims: Dims, factors: ComplexArray, /) -> RealArray: ...
def term_derivatives(
    factors: RealArray, dims: Dims, step: RealArray, y: ComplexArray, /
) -> tuple[ComplexArray, RealArray]: ...
