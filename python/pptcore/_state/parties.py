"""Operations on some of the parties: regrouping them, tracing them out, transposing them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import ComplexArray, Dims, InputError, single_threaded_blas
from .admission import as_state
from .bosons import Bosons
from .cones import Parties
from .dims import check_fit, chosen_dims
from .exact import ExactEntries, unknown_values
from .given import InputMatrix, as_input
from .linalg import transpose_b
from .precision import Precision, precision_of
from .systems import as_dims, not_for_bosons
from .validation import as_factors, as_parties, shown


@dataclass(frozen=True, eq=False)
class Bipartition:
    """A state regrouped into two parties. It can be passed wherever a state is expected.

    Attributes
    ----------
    rho
        The matrix, in the new order of the parties.
    dims
        The dimensions of the two sides.
    """

    rho: ComplexArray = field(repr=False)
    dims: Dims
    _precision: Precision | None = field(default=None, repr=False, kw_only=True)
    _notes: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    _exact: ExactEntries | None = field(default=None, repr=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class ReducedState:
    """The state of some parties. It can be passed wherever a state is expected.

    Attributes
    ----------
    rho
        The matrix, with the trace of the whole state.
    dims
        The dimensions of the parties that were kept.
    """

    rho: ComplexArray = field(repr=False)
    dims: Dims
    _precision: Precision | None = field(default=None, repr=False, kw_only=True)
    _notes: tuple[str, ...] = field(default=(), repr=False, kw_only=True)
    _exact: ExactEntries | None = field(default=None, repr=False, kw_only=True)

    @property
    def _parties(self) -> Dims:
        """A lone dimension would be taken for no record of the parties, and be split by a guess."""
        return self.dims if len(self.dims) > 1 else (*self.dims, 1)


def with_parties(rho: Any, dims: Any) -> InputMatrix:
    """The matrix with these dimensions, if any are given."""
    given = as_input(rho)
    if dims is None:
        return given
    if isinstance(dims, Bosons):
        raise not_for_bosons(dims)
    check_fit(factors := as_factors(dims), len(given.matrix), given.parties, "rho")
    return replace(given, parties=factors)


def _all_dims(given: InputMatrix, what: str) -> Dims:
    if given.parties is None:
        raise InputError(
            f"{what} needs the dims of all parties, whose product is {len(given.matrix)}: "
            "give dims (--dims)"
        )
    return given.parties


def rows_by_side(dims: Dims, side: Parties) -> NDArray[np.intp]:
    """Entry (i, j) is the index of basis vector i of these parties times j of the others."""
    order = [*side, *(party for party in range(len(dims)) if party not in side)]
    axes = [party for party, size in enumerate(dims) if size > 1]
    rows = np.arange(math.prod(dims)).reshape([dims[party] for party in axes])
    rows = rows.transpose([axes.index(party) for party in order if party in axes])
    return rows.reshape(math.prod(dims[party] for party in side), -1)


def regrouped(rho: Any, dims: Any, parties: Any, first: int) -> Bipartition:
    """`bipartition`, with the parties counted from ``first``."""
    given = with_parties(rho, dims)
    factors = _all_dims(given, "a cut")
    if not 0 < len(side := as_parties(parties, len(factors), first)) < len(factors):
        raise InputError(
            f"a cut must name some but not all of the parties {first} to "
            f"{first + len(factors) - 1}, not {shown(parties)}"
        )
    grid = rows_by_side(factors, side)
    rows = grid.ravel()
    return Bipartition(
        given.matrix[np.ix_(rows, rows)],
        as_dims(grid.shape),
        _precision=given.precision,
        _notes=given.notes,
        _exact=given.exact and given.exact.permuted(rows),
    )


def bipartition(rho: Any, dims: Sequence[int] | None, parties: int | Sequence[int]) -> Bipartition:
    """A state of several parties, regrouped as some of them against the rest.

    The rows and columns are permuted, and nothing is traced out.

    Parameters
    ----------
    rho
        A matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``; None if ``rho`` carries them.
    parties
        Those of side A, in the order given. They count from 0, so Qiskit's qubit 0 is the last.
        Side B has the rest in their old order.

    Returns
    -------
    Bipartition
        The state across that cut.

    Examples
    --------
    >>> from pptcore import separability
    >>> ket = np.kron([1, 0], [1, 0, 0, 1])
    >>> [separability(bipartition(ket, (2, 2, 2), [party])).verdict for party in range(3)]
    ['separable', 'entangled', 'entangled']
    """
    return regrouped(rho, dims, parties, 0)


def reduced(rho: Any, dims: Any, parties: Any, first: int) -> ReducedState:
    """`reduced_state`, with the parties counted from ``first``."""
    given = with_parties(rho, dims)
    factors = _all_dims(given, "a reduced state")
    if not (kept := as_parties(parties, len(factors), first)):
        raise InputError("a reduced state must keep at least one party")
    grid = rows_by_side(factors, kept)
    return ReducedState(
        given.matrix[grid[:, None], grid].sum(axis=2),
        tuple(factors[party] for party in kept),
        # The errors of all terms in a sum may add up, and the sum is rounded.
        _precision=(given.precision or precision_of(given.matrix)).times(grid.shape[1]),
        _notes=given.notes,
        _exact=ExactEntries(unknown_values),
    )


def reduced_state(
    rho: Any, dims: Sequence[int] | None, parties: int | Sequence[int]
) -> ReducedState:
    """The state of some parties: the partial trace over the others.

    Parameters
    ----------
    rho
        A matrix or a ket, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``; None if ``rho`` carries them.
    parties
        Those to keep, in the order given. They count from 0.

    Returns
    -------
    ReducedState
        Their state. If ``rho`` came from a file, the error of its digits is carried along.

    Examples
    --------
    >>> from pptcore import separability, states
    >>> for state in (states.ghz(3), states.w(3)):
    ...     print(separability(reduced_state(state, (2, 2, 2), [0, 1])).verdict)
    separable
    entangled
    """
    return reduced(rho, dims, parties, 0)


def _with_side(
    rho: Any, dims: Any, parties: Any, call: str
) -> tuple[InputMatrix, NDArray[np.intp]]:
    """The matrix, and `rows_by_side` for the parties to transpose: by default the second of two."""
    given = as_input(rho)
    if parties is None:
        if dims is not None and len(as_dims(dims)) > 2:
            raise InputError(f"{call} needs parties=, those to transpose, for more than two dims")
        two = chosen_dims(len(given.matrix), dims, given.parties, "rho", f"{call} without parties=")
        return given, rows_by_side(two[0], (1,))
    factors = with_parties(given, dims).parties
    factors = factors or chosen_dims(len(given.matrix), None, None, "rho")[0]
    return given, rows_by_side(factors, as_parties(parties, len(factors)))


def partial_transpose(
    rho: Any, dims: Sequence[int] | None = None, *, parties: int | Sequence[int] | None = None
) -> ComplexArray:
    r"""Transpose some parties of a matrix.

    For the second of two, the entries are :math:`\langle i j|\rho^P|k l\rangle = \langle i
    l|\rho|k j\rangle`. A state is PPT if all its partial transposes are positive, as they are for
    every separable state.

    Parameters
    ----------
    rho
        Any square matrix, or a ket, which stands for its projector.
    dims
        The dimension of each party, in the order of ``np.kron``. It may be left out if ``rho``
        carries it, or for two equal parties.
    parties
        Those to transpose, counted from 0. Of two parties, the default is the second.

    Returns
    -------
    numpy.ndarray
        The partial transpose. It is not normalized.

    References
    ----------
    Peres (1996).

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> np.linalg.eigvalsh(partial_transpose(bell, (2, 2)))
    array([-0.5,  0.5,  0.5,  0.5])
    """
    given, grid = _with_side(rho, dims, parties, "partial_transpose")
    places, result = np.ix_(grid.T.ravel(), grid.T.ravel()), np.empty_like(given.matrix)
    result[places] = transpose_b(given.matrix[places], grid.T.shape)
    return result


def negativity(
    rho: Any,
    dims: Sequence[int] | None = None,
    *,
    parties: int | Sequence[int] | None = None,
    tol: float | None = None,
) -> float:
    r"""The sum of the sizes of the negative eigenvalues of a partial transpose, at unit trace.

    That is :math:`(\|\rho^P\|_1 - 1) / 2`. Where it is positive, the state is entangled across
    this cut. Some authors mean twice this number.

    Parameters
    ----------
    rho
        A matrix or a ket of any positive trace, or an object that holds one.
    dims
        The dimension of each party, in the order of ``np.kron``. It may be left out if ``rho``
        carries it, or for two equal parties.
    parties
        One side of the cut, counted from 0. It may be left out for two parties.
    tol
        The error of each entry, in the units of ``rho``. It only lets a matrix pass that is not
        quite positive.

    Returns
    -------
    float
        The negativity. Eigenvalues within the rounding of doubles count as zero.

    Raises
    ------
    InputError
        If ``rho`` is no state.

    Examples
    --------
    >>> from pptcore import states
    >>> round(negativity(states.ghz(3), (2, 2, 2), parties=[0]), 12)
    0.5
    """
    given, grid = _with_side(rho, dims, parties, "negativity")
    rows = grid.ravel()
    across = replace(given, matrix=given.matrix[np.ix_(rows, rows)], parties=None)
    if min(grid.shape) == 1:  # No cut at all.
        return 0.0
    with single_threaded_blas():
        return as_state(across, grid.shape, tol).transposed.negativity
