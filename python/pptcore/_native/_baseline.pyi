"""The compiled core; all builds have this interface. It trusts its arguments."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from .._support import ComplexArray, Pair, RealArray

_Poll: TypeAlias = Callable[[], None]

def register_bytes() -> int: ...
def search(
    dims: Pair,
    ranks: Pair,
    seed: int,
    attempt: int,
    paper: bool,
    real: bool,
    symmetric: bool,
    filter: bool,
    floor: float,
    max_iterations: int,
    patience: int,
    start: ComplexArray | None,
    threads: int,
    poll: _Poll,
    /,
) -> tuple[int, int, float, ComplexArray]: ...
def search_lanes(
    dims: Pair,
    ranks: Pair,
    seed: int,
    first: int,
    real: bool,
    floor: float,
    max_iterations: int,
    tries: int,
    out: ComplexArray,
    poll: _Poll,
    /,
) -> list[bool]: ...
def face_matrix(
    image: ComplexArray, other: ComplexArray, dims: Pair, poll: _Poll, /
) -> RealArray: ...
def face_pivots(
    image: ComplexArray, other: ComplexArray, dims: Pair, stop: float, threads: int, poll: _Poll, /
) -> RealArray: ...
def face_slack(
    image: ComplexArray, other: ComplexArray, dims: Pair, zero: float, steps: int, poll: _Poll, /
) -> float: ...
def probe_face(
    own: ComplexArray,
    other: ComplexArray,
    ranks: Pair,
    dims: Pair,
    state: ComplexArray,
    zero: float,
    max_steps: int,
    threads: int,
    poll: _Poll,
    /,
) -> tuple[bool, bool, float]: ...
def least_face_pivots(
    states: ComplexArray, dims: Pair, ranks: Pair, poll: _Poll, /
) -> RealArray: ...
def minimize_products(
    matrix: ComplexArray, a: ComplexArray, b: ComplexArray, threads: int, poll: _Poll, /
) -> tuple[ComplexArray, ComplexArray, RealArray]: ...
def solve_products(
    plain: ComplexArray,
    conjugated: ComplexArray,
    a: ComplexArray,
    b: ComplexArray,
    max_iterations: int,
    threads: int,
    poll: _Poll,
    /,
) -> tuple[ComplexArray, ComplexArray, RealArray]: ...
def track_paths(
    sizes: Sequence[int],
    blocks: Sequence[tuple[int, int, ComplexArray]],
    seed: int,
    caution: float,
    least_sigma: float,
    residual: float,
    threads: int,
    hasty: bool,
    paths: Sequence[int],
    poll: _Poll,
    /,
) -> tuple[ComplexArray, RealArray]: ...
def fit_products(
    rho: ComplexArray,
    plain: ComplexArray,
    conjugated: ComplexArray,
    whiteners: tuple[ComplexArray, ComplexArray],
    a: ComplexArray,
    b: ComplexArray,
    max_iterations: int,
    max_steps: int,
    patience: int,
    threads: int,
    poll: _Poll,
    /,
) -> tuple[ComplexArray, ComplexArray, float, int, int]: ...
def extend(
    rho: RealArray,
    dims: Pair,
    embeddings: Sequence[tuple[list[int], list[float], int]],
    reduction: tuple[float, float],
    faces: Sequence[ComplexArray],
    points: list[RealArray],
    max_steps: int,
    pressure: float,
    resolution: float,
    real: bool,
    single: bool,
    stop_at_proof: bool,
    threads: int,
    poll: _Poll,
    /,
) -> tuple[int, bool, float, float, float, RealArray, list[RealArray], list[RealArray]]: ...
def eigenvalue_gradient(
    rho: ComplexArray, dims: Pair, ranks: Pair, weights: RealArray, /
) -> ComplexArray: ...
def block_derivative(kernel: ComplexArray, direction: ComplexArray, /) -> ComplexArray: ...
def equations_jacobian(
    plain: ComplexArray, conjugated: ComplexArray, a: ComplexArray, b: ComplexArray, /
) -> RealArray: ...
def product_hessian(matrix: ComplexArray, a: ComplexArray, b: ComplexArray, /) -> RealArray: ...
def term_derivatives(
    factors: RealArray, dims: Pair, step: RealArray, y: ComplexArray, /
) -> tuple[ComplexArray, RealArray]: ...
