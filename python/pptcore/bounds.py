"""Bounds on the ranks of PPT states, and the number of product vectors in a generic subspace.

The formulas are those of Leinaas, Myrheim and Sollid (2010), counted for any number of parties
where that carries over. Throughout, N is the product of the dimensions. For two parties, m and n
are the ranks of a state and of its partial transpose.
"""

from __future__ import annotations

import math
from numbers import Integral

from . import _state
from ._state import System, as_count, as_dims, as_ranks, as_system, as_two_dims, dims_text
from ._support import MAX_SIZE, Count, Dims, InputError, Ranks

__all__ = [
    "conjectured_rank",
    "criterion_line",
    "critical_dimension",
    "cuts",
    "face_bound",
    "free_parameters",
    "generic_count",
    "hlvc_rank",
    "may_be_extremal",
]


def cuts(parties: int) -> tuple[tuple[int, ...], ...]:
    """Return one side of each cut of so many parties, in the order in which ranks are listed.

    A state is PPT if it stays positive when any one of these sets of parties is transposed. The
    first is empty, and stands for the state itself.

    Parameters
    ----------
    parties
        Their number k, from 2 to 11.

    Returns
    -------
    tuple
        The :math:`2^{k-1}` sets, by size. Each is the smaller side of its cut, or of equal sides
        the one with party 0.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.cuts(3)
    ((), (0,), (1,), (2,))
    >>> bounds.cuts(4)[5:]
    ((0, 1), (0, 2), (0, 3))
    """
    most = MAX_SIZE.bit_length() - 1
    if not 2 <= (count := as_count(parties, "parties")) <= most:
        raise InputError(f"parties must be from 2 to {most}, not {count}")
    return _state.cuts(count)


def face_bound(dims: System, ranks: Ranks | int) -> int:
    """Return a lower bound on the dimension of a PPT state's face.

    The face of the PPT cone is cut out of the :math:`N^2` real dimensions of Hermitian matrices by
    :math:`N^2 - r^2` linear constraints for each rank r, of the state and of its partial
    transposes. The bound is met when they are independent. For bosons, a partial transpose of size
    M gives :math:`M^2 - r^2`, but that of half of them only :math:`M(M+1)/2 - r(r+1)/2`.

    Parameters
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        As for `search`.

    Returns
    -------
    int
        :math:`N^2` less all constraints: :math:`m^2 + n^2 - N^2` for two parties. It can be
        negative, although a face has dimension at least 1.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.2.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.face_bound((3, 3), (7, 6))
    4
    >>> bounds.face_bound((3, 3), (4, 4))
    -49
    >>> bounds.face_bound((2, 2, 2), (8, 7, 7, 6))
    6
    """
    system = as_system(dims)
    return _state.face_bound(system, as_ranks(ranks, system))


def may_be_extremal(dims: System, ranks: Ranks | int) -> bool:
    r"""Say whether the ranks are low enough for an extremal PPT state.

    An extremal state has a face of dimension 1, so its `face_bound` is at most 1. The condition is
    only necessary: it does not show that an extremal state of these ranks exists.

    Parameters
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        As for `search`.

    Returns
    -------
    bool
        For two parties, whether :math:`m^2 + n^2 \le N^2 + 1`.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.2.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.may_be_extremal((3, 4), (9, 8)), bounds.may_be_extremal((3, 4), (9, 9))
    (True, False)
    """
    return face_bound(dims, ranks) <= 1


def hlvc_rank(dims: Dims) -> int:
    r"""Return the HLVC bound on the ranks of an entangled PPT state with full local ranks.

    Both m and n of such a state are at least this large.

    Parameters
    ----------
    dims
        The dimensions (N_A, N_B).

    Returns
    -------
    int
        :math:`\max(N_A, N_B) + 1`.

    References
    ----------
    Horodecki, Lewenstein, Vidal and Cirac (2000).

    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.hlvc_rank((4, 4))
    5
    """
    return max(as_two_dims(dims, "hlvc_rank")) + 1


def conjectured_rank(dims: Dims) -> int:
    """Return the conjectured lowest rank of an extremal PPT state with full local ranks.

    The conjecture bounds both m and n, in systems where N_A and N_B exceed 2. In a 2 x N_B system
    the value lies below `hlvc_rank`, so no such state reaches it.

    Parameters
    ----------
    dims
        The dimensions (N_A, N_B).

    Returns
    -------
    int
        :math:`N_A + N_B - 2`.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.4.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.conjectured_rank((4, 4))
    6
    """
    return sum(as_two_dims(dims, "conjectured_rank")) - 2


def critical_dimension(dims: Dims) -> int:
    r"""Return the least dimension at which every subspace holds a product vector.

    A generic subspace of this dimension holds finitely many product vectors. A generic smaller one
    holds none, and a larger one infinitely many.

    Parameters
    ----------
    dims
        The dimension d_i of each party.

    Returns
    -------
    int
        :math:`N - \sum_i (d_i - 1)`.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.3.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.critical_dimension((3, 3))
    5
    """
    dims = as_dims(dims)
    return math.prod(dims) - _state.product_parameters(dims)


def free_parameters(dims: Dims, dimension: int) -> int:
    r"""Return the number of complex parameters of the product vectors in a generic subspace.

    Up to scale a product vector has :math:`\sum_i (d_i - 1)` complex parameters, and lying in a
    subspace of dimension d imposes :math:`N - d` equations.

    Parameters
    ----------
    dims
        The dimension d_i of each party.
    dimension
        The dimension d of the subspace, from 0 to N.

    Returns
    -------
    int
        :math:`p = \sum_i (d_i - 1) - N + d`. If p is negative, a generic subspace holds no product
        vector.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.3.

    Examples
    --------
    >>> from pptcore import bounds
    >>> [bounds.free_parameters((3, 3), d) for d in (4, 5, 6)]
    [-1, 0, 1]
    """
    dims = as_dims(dims)
    return _as_subspace_dimension(dimension, dims) - critical_dimension(dims)


def generic_count(dims: Dims, dimension: int) -> Count:
    r"""Return the number of product vectors, up to scale, in a generic subspace.

    At the `critical_dimension` it is the degree of the Segre variety, the multinomial coefficient
    :math:`(\sum_i (d_i - 1))! / \prod_i (d_i - 1)!`. A special subspace, such as the image of a
    separable state of low rank, can hold a different number.

    Parameters
    ----------
    dims
        The dimension d_i of each party.
    dimension
        The dimension d of the subspace, from 0 to N.

    Returns
    -------
    int or float
        0 below the critical dimension, the degree at it, and ``math.inf`` above it.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.3.

    Examples
    --------
    >>> from pptcore import bounds
    >>> [bounds.generic_count((3, 3), d) for d in (4, 5, 6)]
    [0, 6, inf]
    """
    dims = as_dims(dims)
    parameters = free_parameters(dims, dimension)
    if parameters == 0:
        return _state.segre_degree(dims)
    return math.inf if parameters > 0 else 0


def criterion_line(dims: Dims) -> int:
    r"""Return the largest m + n at which a typical state has finitely many conjugate pairs.

    By the range criterion, a separable state has at least max(m, n) product vectors
    :math:`a \otimes b` in its image whose partners :math:`a \otimes b^*` lie in the image of its
    partial transpose. These solve :math:`2N - m - n` equations in :math:`N_A + N_B - 2` unknowns,
    so typically there are none below the line and finitely many on it. Above it the unknowns
    outnumber the equations, and counting the pairs decides nothing.

    Parameters
    ----------
    dims
        The dimensions (N_A, N_B).

    Returns
    -------
    int
        :math:`2N - N_A - N_B + 2`.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3.5.

    Examples
    --------
    >>> from pptcore import bounds
    >>> bounds.criterion_line((3, 3))
    14
    """
    dim_a, dim_b = as_two_dims(dims, "criterion_line")
    return 2 * dim_a * dim_b - dim_a - dim_b + 2


def _as_subspace_dimension(dimension: object, dims: Dims) -> int:
    size = math.prod(dims)
    if isinstance(dimension, bool) or not isinstance(dimension, Integral):
        raise InputError(f"dimension must be an integer, got {type(dimension).__name__}")
    if not 0 <= int(dimension) <= size:
        raise InputError(f"dimension must be from 0 to {size} in a {dims_text(dims)} system")
    return int(dimension)
