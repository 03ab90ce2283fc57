"""What `separability` returns."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._products import Products
from .._state import EPSILON, cuts, kron_rows, realigned
from .._support import ComplexArray, Dims, RealArray, html_fields
from .terms import CutProducts, Terms
from .witness_proofs import WitnessProof

_PAULI = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, -1j, 1j, 0], [1, 0, 0, -1]])


class Verdict(StrEnum):
    """The answer of `separability`. Each member equals its lower-case name as a string.

    Attributes
    ----------
    SEPARABLE
        A mixture of product states.
    ENTANGLED
        No such mixture.
    UNDECIDED
        Neither could be shown.
    BISEPARABLE
        With ``genuine=True``: a mixture of states that are each a product across some cut.
    GENUINELY_ENTANGLED
        With ``genuine=True``: no such mixture. Its string has a space.
    """

    SEPARABLE = "separable"
    ENTANGLED = "entangled"
    UNDECIDED = "undecided"
    BISEPARABLE = "biseparable"
    GENUINELY_ENTANGLED = "genuinely entangled"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True, eq=False)
class Decomposition:
    r"""A state as a mixture of pure product states.

    At unit trace :math:`\rho = \sum_i w_i \, |a_i b_i\rangle\langle a_i b_i|`, with one more
    factor for each further party.

    Attributes
    ----------
    weights
        The positive weights, the heaviest first. Their sum is 1.
    a
        The unit factors of the first party, one a row.
    b
        Those of the second party, or of all later ones together. `factors` has them apart.
    error
        The Frobenius norm of the difference: rounding, or the error of an inexact state.
    """

    weights: RealArray
    a: ComplexArray
    b: ComplexArray
    error: float
    _factors: tuple[ComplexArray, ...] | None = field(default=None, kw_only=True)
    _vectors: ComplexArray | None = field(default=None, kw_only=True)

    @property
    def factors(self) -> tuple[NDArray[np.complex128], ...]:
        """For each party, the unit factors, one a row."""
        return self._factors or (self.a, self.b)

    @property
    def vectors(self) -> ComplexArray:
        """The unit product vectors, one a row, in the basis of the state."""
        return kron_rows(self.a, self.b) if self._vectors is None else self._vectors

    def __repr__(self) -> str:
        return f"Decomposition({len(self.weights)} terms, error={self.error:.1e})"


@dataclass(frozen=True, eq=False)
class BiseparableDecomposition:
    r"""A state as a mixture of pure states that are each a product across one cut.

    At unit trace :math:`\rho = \sum_i w_i \, |\psi_i\rangle\langle \psi_i|`.

    Attributes
    ----------
    weights
        The positive weights, the heaviest first. Their sum is 1.
    vectors
        The unit vectors, one a row, in the basis of the state.
    cuts
        For each term, the parties on one side of its cut, as in `bounds.cuts`.
    error
        The Frobenius norm of the difference: rounding, or the error of an inexact state.
    """

    weights: RealArray
    vectors: ComplexArray
    cuts: tuple[tuple[int, ...], ...]
    error: float

    def __repr__(self) -> str:
        return f"BiseparableDecomposition({len(self.weights)} terms, error={self.error:.1e})"


AnyDecomposition: TypeAlias = Decomposition | BiseparableDecomposition


def decomposition_of(weights: RealArray, terms: Terms, error: float) -> AnyDecomposition:
    if isinstance(terms, Products):
        return Decomposition(weights, error=error, **terms.fields)
    sides = cuts(len(terms.dims))
    each_cut = tuple(sides[group] for group in terms.groups)
    return BiseparableDecomposition(weights, terms.vectors, each_cut, error)


def as_biseparable(found: AnyDecomposition) -> BiseparableDecomposition:
    """A product of all parties is one across the first cut."""
    if isinstance(found, BiseparableDecomposition):
        return found
    return BiseparableDecomposition(
        found.weights, found.vectors, ((0,),) * len(found.weights), found.error
    )


def terms_of(found: AnyDecomposition, dims: Dims) -> Terms:
    """Their norms carry the weights."""
    if isinstance(found, Decomposition):
        return Products(*found.factors).weighted(found.weights)
    groups = np.array(list(map(cuts(len(dims)).index, found.cuts)))
    return CutProducts(found.vectors, groups, dims).weighted(found.weights)


@dataclass(frozen=True, eq=False)
class Witness:
    r"""An entanglement witness: negative on the state, and on no product state.

    With ``genuine=True``, it is negative on no product across any cut. That of `Bosons` is in their
    Dicke basis, and is negative on no product of equal factors.

    Attributes
    ----------
    matrix
        The Hermitian W, of spectral norm 1.
    value
        The negative :math:`\operatorname{tr} W \rho`, at unit trace.
    proved
        Whether an inequality gives :math:`\langle ab|W|ab \rangle \ge 0`. If not, that is only
        numerical: many local minimizations found nothing lower.
    """

    matrix: ComplexArray = field(repr=False)
    value: float
    proved: bool
    _argument: WitnessProof | None = field(default=None, repr=False, kw_only=True)
    _dims: Dims = field(default=(), repr=False, kw_only=True)

    @property
    def pauli(self) -> dict[str, float] | None:
        """For qubits, the coefficients c in W = sum of c P; otherwise None.

        The keys are such as ``"XZI"``, with the first party first. Those that vanish to rounding
        are left out. The sum of c times the measured mean of P is the witness's value.
        """
        if set(self._dims) != {2}:
            return None
        tensor = realigned(self.matrix, self._dims)
        for _ in self._dims:
            tensor = np.asarray(np.tensordot(tensor, _PAULI.conj() / 2, (0, 1)))
        labels = map("".join, itertools.product("IXYZ", repeat=len(self._dims)))
        pairs = zip(labels, tensor.real.ravel().tolist(), strict=True)
        return {label: value for label, value in pairs if abs(value) > EPSILON}


@dataclass(frozen=True, eq=False)
class Separability:
    """A verdict with its evidence. It has no truth value: compare its ``verdict``.

    Attributes
    ----------
    verdict
        ``"separable"``, ``"entangled"`` or ``"undecided"``. With ``genuine=True`` the first two are
        ``"biseparable"`` and ``"genuinely entangled"``.
    reason
        The criterion that decided, and what was assumed, in words.
    decomposition
        Of a separable state, unless only a theorem shows it. With "undecided", that of a separable
        state within the error of the entries.
    witness
        Of an entangled state.
    """

    verdict: Verdict
    reason: str
    decomposition: AnyDecomposition | None = None
    witness: Witness | None = None

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a separability result has three outcomes and no truth value: "
            "test result.verdict == 'separable' or result.verdict == 'entangled'"
        )

    def _repr_html_(self) -> str:
        names = ("verdict", "reason", "decomposition", "witness")
        fields = {name: getattr(self, name) for name in names}
        return html_fields("Separability", {k: str(v) for k, v in fields.items() if v is not None})
