"""Taking a PPT state apart within its face (section 3.4 of the paper)."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import _face
from ._products import MAX_PATHS, Products, pair_equations, pairs_of
from ._search import Plan, polished_state, run_attempt, search
from ._state import (
    EXACT_KERNEL,
    ZERO,
    FilteredState,
    State,
    System,
    as_columns,
    as_seed,
    as_state,
    as_two_dims,
    dagger,
    gaussian,
    state_of,
    under_cone,
    unskewed_ppt,
)
from ._support import (
    ComplexArray,
    Dims,
    InputError,
    NoStateFound,
    NumericalWarning,
    Ranks,
    checkpoint,
    single_threaded_blas,
)

_TRIES = 8


@dataclass(frozen=True, eq=False)
class Component:
    """A PPT state that is part of another.

    Attributes
    ----------
    weight
        Its weight in the whole at unit trace.
    rho
        Its matrix, of unit trace.
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        Those of its matrix and of the partial transposes.
    """

    weight: float
    rho: ComplexArray = field(repr=False)
    dims: System
    ranks: Ranks


def _component(weight: float, state: State) -> Component:
    return Component(weight, state.rho, state.system, state.ranks)


def _longest_step(state: State, direction: ComplexArray) -> float:
    """The largest x for which rho - x direction stays PPT, for a direction within the face."""
    steepest = 0.0
    for cone, side in enumerate(state.spectra):
        matrix = under_cone(direction, state.system, cone)
        whitening = side.image / np.sqrt(side.nonzero_values)
        steepest = max(steepest, np.linalg.eigvalsh(dagger(whitening) @ matrix @ whitening)[-1])
    return float(1 / steepest)


def _with_exact_kernels(matrix: ComplexArray, dims: System) -> State:
    """The matrix at unit trace, with the rounding errors in its kernels removed."""
    checkpoint()
    state = state_of((matrix + dagger(matrix)) / (2 * np.trace(matrix).real), dims)
    if max(side.margin.dropped for side in state.spectra) < EXACT_KERNEL:
        return state
    plan = Plan(dims, state.ranks, "given", filter=False, floor=0.0, patience=3)
    attempt = run_attempt(plan, 0, 0, state.rho)
    near = np.linalg.norm(attempt.rho - state.rho) < ZERO
    return state_of(attempt.rho, dims) if attempt.converged and near else state


def _face_direction(state: State, rng: np.random.Generator) -> ComplexArray | None:
    """A random traceless direction in the face; None at an extremal state."""
    if min(state.ranks) == 1:
        return None
    coordinates = rng.standard_normal(_face.inner_size(state) ** 2)
    if not _face.is_unconstrained(state):
        null = _face.face_coordinates(state)
        if null.shape[1] <= 1:
            return None
        coordinates = null @ (null.T @ coordinates)
    direction = _face.matrix_in_face(state, coordinates)
    return np.asarray(direction - np.trace(direction).real * state.rho)


def _is_clearly_ppt(state: State) -> bool:
    return state.ranks_clear and state.spectrum.positive and state.transposed.positive


def _walk(state: State, rng: np.random.Generator) -> State:
    """Go straight to the edge of the face, again and again. Each step lowers a rank."""
    for _ in range(_TRIES):
        here = state
        while (direction := _face_direction(here, rng)) is not None:
            there = _with_exact_kernels(
                here.rho - _longest_step(here, direction) * direction, here.system
            )
            if sum(there.ranks) >= sum(here.ranks) or not _is_clearly_ppt(there):
                break
            here = there
        else:
            if _face.measure(here).margin.clear:
                return here
    raise NoStateFound(f"{_TRIES} walks down the face all met a rank or face with no clear gap")


def _with_clear_ranks(state: State) -> State:
    if (
        not state.ranks_clear
        and (exact := _with_exact_kernels(state.rho, state.system)).ranks_clear
    ):
        message = f"the ranks {state.ranks} leave out eigenvalues that are more than rounding"
        warnings.warn(message, NumericalWarning, stacklevel=4)
        state = exact
    if not state.ranks_clear:
        raise InputError(
            f"the ranks {state.ranks} of rho have no clear gap, so its face is unknown"
        )
    return state


def _checked(rho: Any, dims: System | None, two_for: str = "") -> FilteredState:
    """The state with skewed marginals undone, and then with exact kernels again."""
    given = as_state(rho, dims, two_for=two_for, bosons=not two_for)
    filtered = unskewed_ppt(given)
    state, notes = _with_clear_ranks(filtered.state), [given.rounding_note, filtered.doubt]
    if filtered.state is not given:
        state = State(polished_state(state, state.ranks).rho, state.dims)
        near = filtered.original_matrix(state.rho)
        if (moved := np.linalg.norm(near / np.trace(near) - given.rho)) > 10 * ZERO:
            notes.append(f"the marginals are so skewed that a state {moved:.0e} away was used")
    for note in filter(None, notes):
        warnings.warn(note, NumericalWarning, stacklevel=3)
    return replace(filtered, state=state)


def _original_part(part: Component, filtered: FilteredState) -> Component:
    """A part of the filtered state, as a part of the given one."""
    rho, whole = (filtered.original_matrix(x) for x in (part.rho, filtered.state.rho))
    trace = np.trace(rho).real
    return replace(
        part, weight=float(part.weight * (trace / np.trace(whole).real)), rho=rho / trace
    )


def walk_to_extremal(rho: Any, dims: System | None = None, *, seed: int | None = None) -> Component:
    """A random extremal state in the face of a PPT state.

    It goes in a random direction to the boundary of the face, where a rank drops, and repeats that
    until the face has dimension 1.

    Parameters
    ----------
    rho
        A PPT state: a matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    seed
        Of the random numbers; None for a fresh one.

    Returns
    -------
    Component
        Its ``weight`` is the most of it that can be subtracted from ``rho`` with the rest still
        PPT.

    Raises
    ------
    InputError
        If ``rho`` is not PPT, or its ranks have no clear gap.
    NoStateFound
        If every walk met a rank or a face with no clear gap.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Examples
    --------
    >>> from pptcore import is_extremal
    >>> is_extremal(walk_to_extremal(np.eye(9), seed=1))
    True
    """
    rng = np.random.default_rng(as_seed(seed))
    with single_threaded_blas():
        filtered = _checked(rho, dims)
        extreme = _walk(filtered.state, rng)
        return _original_part(
            _component(min(1.0, _longest_step(filtered.state, extreme.rho)), extreme), filtered
        )


def _split(state: State, rng: np.random.Generator) -> list[Component]:
    parts, left = [], 1.0
    while (extreme := _walk(state, rng)) is not state:
        share = _longest_step(state, extreme.rho)
        rest = _with_exact_kernels(state.rho - share * extreme.rho, state.system)
        if sum(rest.ranks) >= sum(state.ranks) or not _is_clearly_ppt(rest):
            raise NoStateFound("a remainder has a rank with no clear gap")
        parts.append(_component(left * share, extreme))
        state, left = rest, left * (1 - share)
    return [*parts, _component(left, state)]


def extremal_parts(state: State, rng: np.random.Generator) -> tuple[Component, ...]:
    problem = ""
    for _ in range(_TRIES):
        try:
            parts = _split(state, rng)
        except NoStateFound as error:
            problem = str(error)
            continue
        error_norm = np.linalg.norm(sum(p.weight * p.rho for p in parts) - state.rho)
        if error_norm <= 10 * ZERO:
            return tuple(sorted(parts, key=lambda part: -part.weight))
        problem = f"the parts rebuild rho only to {error_norm:.1e}"
    raise NoStateFound(f"found no split in {_TRIES} tries: {problem}")


def split_into_extremal(
    rho: Any, dims: System | None = None, *, seed: int | None = None
) -> tuple[Component, ...]:
    """Write a PPT state as a mixture of extremal PPT states.

    It subtracts as much of one as keeps the rest PPT, which lowers a rank, so there are fewer parts
    than the sum of the ranks. The split is rarely unique, and even a separable state may split into
    entangled ones.

    Parameters
    ----------
    rho
        A PPT state: a matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``, or the `Bosons`. It may be left
        out if ``rho`` carries it, or for two equal parties.
    seed
        Of the random numbers; None for a fresh one.

    Returns
    -------
    tuple of Component
        Extremal states whose weighted sum is ``rho`` at unit trace, the heaviest first.

    Raises
    ------
    InputError
        If ``rho`` is not PPT, or its ranks have no clear gap.
    NoStateFound
        If every try met a rank or a face with no clear gap.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Examples
    --------
    >>> [part.ranks for part in split_into_extremal(hlvc_state((4, 4), seed=1), seed=1)]
    [(4, 4), (1, 1)]
    """
    rng = np.random.default_rng(as_seed(seed))
    with single_threaded_blas():
        filtered = _checked(rho, dims)
        parts = (_original_part(part, filtered) for part in extremal_parts(filtered.state, rng))
        return tuple(sorted(parts, key=lambda part: -part.weight))


def _as_pair(vector: Any, filtered: FilteredState) -> Products:
    state = filtered.state
    column = as_columns(vector, state.dims, "vector")[0]
    if column.shape[1] != 1 or not column.any():
        raise InputError("vector must be one nonzero vector")
    left, values, right = np.linalg.svd(column.reshape(state.dims))
    if values[1] > 100 * ZERO * values[0]:
        raise InputError(
            f"vector is no product: its second Schmidt coefficient is {values[1] / values[0]:.1e} "
            "of its first"
        )
    point = Products(left[:, :1].T, right[:1]).mapped(filtered.maps).normalized()
    equations = pair_equations(state)
    if (residual := equations.residuals(point)[0]) > 100 * equations.zero:
        raise InputError(
            "none of vector can be subtracted: it must lie in the image of rho, and its conjugate "
            f"in the image of rho^P, but is {residual:.1e} away"
        )
    return equations.descend(point)[0]


def subtract_product(
    rho: Any, dims: Dims | None = None, *, vector: Any = None, seed: int | None = 0
) -> tuple[Component, Component]:
    r"""Take out as much of a pure product state as leaves the rest PPT.

    The weight is the smaller of :math:`1/\langle ab|\rho^{-1}|ab\rangle` and :math:`1/\langle
    ab^*|(\rho^P)^{-1}|ab^*\rangle`, and the rest loses a rank.

    Parameters
    ----------
    rho
        A PPT state: a matrix or a ket of any positive trace, or an object that holds one.
    dims
        (N_A, N_B), in the order of ``np.kron``. It may be left out if ``rho`` carries it or N is a
        square.
    vector
        The product vector, which must be one of the `conjugate_pairs`. By default, of those that
        are found, the one that allows the largest weight.
    seed
        Of the random numbers; None for a fresh one.

    Returns
    -------
    tuple of Component
        The product state, and the rest.

    Raises
    ------
    InputError
        If ``rho`` is not PPT or has no clear ranks, or none of ``vector`` can be subtracted.
    NoStateFound
        If no conjugate pair is found.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Examples
    --------
    >>> product, rest = subtract_product(hlvc_state((4, 4), seed=1))
    >>> product.ranks, rest.ranks
    ((1, 1), (4, 4))
    """
    rng = np.random.default_rng(as_seed(seed))
    with single_threaded_blas():
        filtered = _checked(rho, dims, "subtract_product")
        state = filtered.state
        if state.ranks[0] == 1:
            raise InputError("rho is itself a pure product state, so nothing would remain")
        if vector is None:
            pairs = pairs_of(state, rng, MAX_PATHS)
            vectors = pairs.vectors
            if len(vectors) == 0:
                has = "has no" if pairs.complete else "showed no"
                raise NoStateFound(f"rho {has} conjugate pair of product vectors to subtract")
        else:
            vectors = _as_pair(vector, filtered).vectors
        projectors = (np.outer(v, v.conj()) for v in vectors)
        products = (Component(_longest_step(state, p), p, state.dims, (1, 1)) for p in projectors)
        product = max(products, key=lambda each: _original_part(each, filtered).weight)
        rest = _with_exact_kernels(state.rho - product.weight * product.rho, state.dims)
        return _original_part(product, filtered), _original_part(
            _component(1 - product.weight, rest), filtered
        )


def hlvc_state(dims: Dims, *, seed: int | None = None) -> ComplexArray:
    """A random entangled PPT state of the lowest rank that full local ranks allow.

    That rank is max(N_A, N_B) + 1, the bound of Horodecki, Lewenstein, Vidal and Cirac. The state
    is a 3x3 extremal one of ranks (4,4), plus product states that each enlarge the local supports.

    Parameters
    ----------
    dims
        (N_A, N_B), both at least 3.
    seed
        Of the random numbers; None for a fresh one.

    Returns
    -------
    numpy.ndarray
        The matrix, of unit trace.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Horodecki, Lewenstein, Vidal and Cirac (2000).

    Examples
    --------
    >>> int(np.linalg.matrix_rank(hlvc_state((4, 5), seed=1)))
    6
    """
    dims = as_two_dims(dims, "hlvc_state")
    if min(dims) < 3:
        raise InputError(f"the construction needs both dims at least 3, not {dims[0]}x{dims[1]}")
    rng = np.random.default_rng(as_seed(seed))
    seed_state = search((3, 3), (4, 4), seed=int(rng.integers(2**63)), extremal=True).rho
    blocks = np.zeros((*dims, *dims), np.complex128)
    blocks[:3, :3, :3, :3] = seed_state.reshape(3, 3, 3, 3)
    rho = blocks.reshape(dims[0] * dims[1], -1)
    for step in range(3, max(dims)):
        # A side that is already full gets a random factor, the other its next basis vector.
        a, b = (np.eye(n)[step] if step < n else gaussian(rng, 1, n)[0] for n in dims)
        product = np.kron(a, b) / (np.linalg.norm(a) * np.linalg.norm(b))
        rho += np.outer(product, product.conj()) / 4
    return np.asarray(rho / np.trace(rho).real)
