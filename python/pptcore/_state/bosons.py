"""Identical parties, whose states lie in the symmetric subspace."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support import MAX_SIZE, ComplexArray, InputError, Ranks, RealArray
from .dicke import occupations, split, symmetric_size
from .validation import as_count, shown

MAX_BOSONS = 32
"""Each further boson doubles what rounding in the Dicke basis does to the partial transposes."""

_SPELLING = re.compile("(?i)bosons:([0-9]{1,9})(?::([0-9]{1,9}))?")


@dataclass(frozen=True)
class Bosons:
    r"""A system of identical parties, to be given as ``dims``.

    Its states lie in the symmetric subspace, and their matrices are in the Dicke basis of that. For
    qubits, basis vector k is the symmetric state with k ones. In general, write the levels of the
    parties in ascending order and sort these lists: 00, 01, 02, 11, 12, 22 for two qutrits.

    A partial transpose depends only on the number j of parties that are transposed. So ``ranks[j]``
    is the rank with j of them transposed, for j from 0 to ``parties // 2``.

    Attributes
    ----------
    parties
        Their number, from 2 to 32.
    dim
        The dimension of each.

    References
    ----------
    Augusiak, Tura, Samsonowicz and Lewenstein (2012).

    Examples
    --------
    >>> from pptcore import search, separability
    >>> Bosons(4).full_ranks
    (5, 8, 9)
    >>> state = search(Bosons(4), (5, 7, 8), seed=1, extremal=True)
    >>> state.rho.shape, separability(state).verdict
    ((5, 5), 'entangled')
    """

    parties: int
    dim: int = 2

    def __post_init__(self) -> None:
        for name, most in (("parties", MAX_BOSONS), ("dim", MAX_SIZE)):
            if not 2 <= (value := as_count(getattr(self, name), name)) <= most:
                raise InputError(f"{name} of bosons must be from 2 to {most}, not {value}")
            object.__setattr__(self, name, value)
        if (size := self.full_ranks[-1]) > MAX_SIZE:
            raise InputError(
                f"a partial transpose of {self} has size {shown(size)}, "
                f"above the limit of {MAX_SIZE}"
            )

    def __str__(self) -> str:
        """As the commands spell it."""
        return f"bosons:{self.parties}" + f":{self.dim}" * (self.dim > 2)

    @property
    def full_ranks(self) -> Ranks:
        """The greatest ranks. The first is the size of a matrix in the Dicke basis."""
        return tuple(
            symmetric_size(self.dim, self.parties - j) * symmetric_size(self.dim, j)
            for j in range(self.parties // 2 + 1)
        )

    def embed(self, rho: Any) -> ComplexArray:
        """The same matrix or ket in the full space, whose dims are ``(dim,) * parties``.

        It also takes an object that holds a matrix. The full space may have up to 2048 dimensions.
        """
        size = self.full_ranks[0]
        if self.dim**self.parties > MAX_SIZE:
            raise InputError(f"the full space of {self} is above the limit of N = {MAX_SIZE}")
        if hasattr(rho, "rho") and (carried := getattr(rho, "dims", None)) not in (None, self):
            raise InputError(f"rho carries the dims {carried}, and not {self}")
        try:
            given = np.asarray(getattr(rho, "rho", rho), np.complex128)
        except (TypeError, ValueError):
            raise InputError(f"rho must be an array of numbers, not {shown(rho)}") from None
        if given.shape not in ((size,), (size, size)):
            raise InputError(f"{self} has {size} Dicke states, and rho has the shape {given.shape}")
        isometry = np.eye(size)
        for rest in range(self.parties - 1, 0, -1):
            step = _splitting(self.dim, rest)
            isometry = (step @ isometry.reshape(-1, step.shape[1], size)).reshape(-1, size)
        return np.asarray(isometry @ given @ isometry.T if given.ndim == 2 else isometry @ given)


def spelled_bosons(text: str) -> Bosons | None:
    """The inverse of ``str``. None if the text does not try to name bosons."""
    if not text.strip().lower().startswith("boson"):
        return None
    if (numbers := _SPELLING.fullmatch(text.strip())) is None:
        raise InputError(f"expected bosons:4 for four qubits, or bosons:4:3, not {shown(text)}")
    return Bosons(int(numbers[1]), int(numbers[2] or 2))


def _splitting(dim: int, rest: int) -> RealArray:
    """The isometry from Sym^(1 + rest) into one boson and the rest."""
    source, weight = split(dim, 1, rest)
    return np.asarray(np.eye(source.max() + 1)[source.ravel()] * weight.reshape(-1, 1))


def one_and_rest(bosons: Bosons) -> RealArray:
    """The isometry into two parties: the first boson, and all others in their Dicke basis."""
    return _splitting(bosons.dim, bosons.parties - 1)


def on_all_bosons(matrix: ComplexArray, bosons: Bosons) -> ComplexArray:
    """The matrix of one party, applied to each, in the Dicke basis."""
    power = matrix
    for rest in range(1, bosons.parties):
        isometry = _splitting(bosons.dim, rest)
        power = np.asarray(isometry.T @ np.kron(matrix, power) @ isometry, np.complex128)
    return power


def symmetric_products(factors: ComplexArray, copies: int) -> ComplexArray:
    """For each row a, the vector a (x) ... (x) a of so many copies, in the Dicke basis."""
    counts = occupations(factors.shape[1], copies)
    orders = [math.factorial(copies) / math.prod(map(math.factorial, x)) for x in counts.tolist()]
    vectors = np.tile(np.sqrt(orders, dtype=np.complex128), (len(factors), 1))
    for amplitudes, exponents in zip(factors.T, counts.T, strict=True):
        vectors *= np.vander(amplitudes, copies + 1, increasing=True)[:, exponents]
    return vectors
