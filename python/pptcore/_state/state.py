"""A state, with each eigendecomposition made once."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import starmap

import numpy as np

from .._support import ComplexArray, Dims, InputError, Ranks, checkpoint, lazy, require_memory
from .cones import Cones, cut_name, transposed, transposed_sides
from .linalg import dagger, locally_mapped, marginals
from .precision import Precision
from .spectrum import Spectrum
from .systems import System, cones_of
from .tolerances import ROUNDING, Margin, worst_margin

_PLAINLY_NOT_PPT = 1e-3

_BYTES_PER_ENTRY = 64
"""For each cut: the eigenvectors, those again as image and kernel, and both after a filter."""


@dataclass(frozen=True)
class EntryError:
    """The error of each entry of a state, at unit trace.

    ``bound`` is the error that was stated or assumed, and "entangled" must withstand ``worst``.
    ``source`` says why it was assumed, and is empty if it was stated. ``unit`` is the trace of the
    user's matrix, in whose units messages speak. It ``has_defect`` if it is no state as it
    stands. ``suggested`` is the rounding that its values hint at, where none was assumed.
    """

    bound: float = 0.0
    worst: float = 0.0
    source: str = ""
    unit: float = 1.0
    has_defect: bool = False
    suggested: Precision = field(default_factory=Precision)

    @property
    def note(self) -> str:
        """The assumption in words."""
        size = (self.bound or self.worst) * self.unit
        note = f"an error of {size:.1e} in each entry was assumed, as {self.source}"
        return note if self.has_defect else f"{note} (if they are exact, give {tol_option(0)})"


def tol_option(tol: float) -> str:
    """The argument and the flag, with a value of two digits that is no less than ``tol``."""
    step = 10.0 ** (math.floor(math.log10(tol)) - 1) if tol > 1e-300 else 1.0
    value = f"{math.ceil(tol / step) * step:.2g}"
    return f"tol={value} or --tol {value}"


@dataclass(frozen=True)
class State:
    """A Hermitian matrix of unit trace.

    Eigenvalues that an error of ``tol`` in each entry explains count as zero. ``assumptions`` say
    how the user's input was taken, where it could have been taken otherwise.
    """

    rho: ComplexArray
    dims: Dims
    tol: float = 0.0
    error: EntryError = field(default_factory=EntryError)
    assumptions: tuple[str, ...] = ()

    @property
    def system(self) -> System:
        return self.dims

    @property
    def size(self) -> int:
        return len(self.rho)

    @lazy
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.rho, self.size * self.tol)

    @lazy
    def transposes(self) -> tuple[Spectrum, ...]:
        """Those of the partial transposes, in the order of the cuts."""
        sides, found = transposed_sides(self.dims)[1:], list[Spectrum]()
        if len(sides) > 1:
            needed, work = (
                _BYTES_PER_ENTRY * len(sides) * self.size**2,
                f"a state of {len(sides)} cuts",
            )
            require_memory(needed, work, "take one cut (--cut) or fewer parties (--keep)")
        for side in sides:
            if found:
                checkpoint()
            exact = Spectrum.of(transposed(self.rho, self.dims, side))
            found.append(self._within_error(1 + len(found), exact))
        return tuple(found)

    @lazy
    def spectra(self) -> tuple[Spectrum, ...]:
        """One for each cone."""
        return self.spectrum, *self.transposes

    @lazy
    def worst_cut(self) -> int:
        """The number of the cone whose partial transpose is furthest from being positive."""
        return min(
            range(1, len(self.spectra)),
            key=lambda cone: (self.spectra[cone].positive, self.spectra[cone].values[0]),
        )

    @lazy
    def transposed(self) -> Spectrum:
        """That of the worst cut: it is positive if the state is PPT."""
        return self.spectra[self.worst_cut]

    def transpose_name(self, cone: int) -> str:
        """Words that follow "the" or "its"."""
        if len(self.dims) == 2:
            return "partial transpose"
        cut = cut_name(transposed_sides(self.dims)[cone], len(self.dims))
        return f"partial transpose across {cut}"

    def error_in(self, cone: int) -> float:
        """A bound on the norm of the error of the matrix under a cone's map."""
        return self.size * self.tol

    def least_error(self, cone: int, side: Spectrum) -> float:
        """Some entry of the state must move by this much to make that spectrum positive."""
        return side.least_error

    def _within_error(self, cone: int, exact: Spectrum) -> Spectrum:
        """An eigenvalue that stays negative throughout the error is not taken for zero."""
        error = self.error_in(cone)
        if self.least_error(cone, exact) > self.tol:
            error = min(error, -0.99 * float(exact.values[0]))
        return exact.within(error) if error else exact

    @property
    def negativities(self) -> tuple[float, ...]:
        """Of the partial transposes."""
        return tuple(side.negativity for side in self.transposes)

    def with_error(self, tol: float, error: EntryError) -> State:
        """This exact state as an inexact one, without new eigendecompositions."""
        state = replace(self, tol=tol, error=error)
        vars(state)["spectrum"] = self.spectrum.within(self.size * tol)
        vars(state)["transposes"] = tuple(
            starmap(state._within_error, enumerate(self.transposes, 1))
        )
        return state

    @lazy
    def local(self) -> tuple[Spectrum, ...]:
        return tuple(Spectrum.of(x, self.size * self.tol) for x in marginals(self.rho, self.dims))

    @lazy
    def outside_supports(self) -> float:
        """The norm of what the local ranks leave out: up to the root of a dropped eigenvalue."""
        if self.local_ranks == self.dims:
            return 0.0
        projectors = (side.image @ dagger(side.image) for side in self.local)
        return float(np.linalg.norm(locally_mapped(self.rho, *projectors) - self.rho))

    @lazy
    def local_margin(self) -> Margin:
        gap = worst_margin(side.margin for side in self.local)
        # What is as large as an eigenvalue that was kept is no noise.
        noise = min(10 * self.noise, *(side.margin.kept / 100 for side in self.transposes))
        fits = self.outside_supports <= max(ROUNDING, self.size * self.tol, noise)
        return Margin(max(gap.dropped, self.outside_supports), gap.kept, gap.clear and fits)

    @lazy
    def ranks(self) -> Ranks:
        return tuple(side.rank for side in self.spectra)

    @property
    def cones(self) -> Cones:
        return cones_of(self.system, self.ranks)

    @lazy
    def local_ranks(self) -> Ranks:
        return tuple(side.rank for side in self.local)

    @lazy
    def noise(self) -> float:
        return max(side.noise for side in self.spectra)

    @property
    def ranks_clear(self) -> bool:
        return all(side.margin.clear for side in self.spectra)

    @property
    def rounding_note(self) -> str:
        """A warning if the ranks depend on an error that was assumed; else empty."""
        if not self.error.source:
            return ""
        sides = [side.margin for side in self.spectra]
        if self.tol > 0 and max(side.dropped for side in sides) > ROUNDING:
            return f"the ranks leave out small eigenvalues: {self.error.note}"
        if self.tol == 0 and min(side.kept for side in sides) <= self.size * self.error.worst:
            return (
                f"{self.error.source}, and a rounded matrix has no exact kernel: give "
                f"{tol_option(self.error.worst * self.error.unit)} to count small eigenvalues as "
                f"zero, or {tol_option(0)} if the entries are exact"
            )
        return ""

    @property
    def rank_in_doubt(self) -> bool:
        """Whether an eigenvalue that counts as nonzero could be the mere effect of rounding."""
        return self.tol == 0 and bool(self.rounding_note)

    def require_ppt(self) -> State:
        if not self.transposed.positive:
            least = float(self.transposed.values[0])
            advice = f"; if its entries are inexact, give {tol_option(-least * self.error.unit)}"
            raise InputError(
                f"rho is not PPT: at unit trace its {self.transpose_name(self.worst_cut)} has the "
                f"eigenvalue {least:.3g}{advice if -least < _PLAINLY_NOT_PPT else ''}"
            )
        return self
