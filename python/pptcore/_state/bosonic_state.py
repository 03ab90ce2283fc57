"""A state of bosons. Its spectra are those under the maps of `bosonic_cones`."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from .._support import ComplexArray, RealArray, checkpoint, lazy
from .bosonic_cones import BosonicCones, bosonic_cones
from .bosons import Bosons, one_and_rest
from .linalg import eigenvalues, marginals
from .spectrum import Spectrum
from .state import State
from .systems import System
from .tolerances import MATRIX_NOISE, ROUNDING, Margin


@dataclass(frozen=True)
class BosonicState(State):
    """Its ``dims`` are those of a single party, the symmetric subspace."""

    bosons: Bosons = field(kw_only=True)

    @property
    def system(self) -> System:
        return self.bosons

    @lazy
    def maps(self) -> BosonicCones:
        return bosonic_cones(self.bosons)

    def magnified(self, cone: int, tol: float) -> float:
        """A bound on the norm of what rounding and this error in each entry become in a cone."""
        rounding = MATRIX_NOISE * float(np.linalg.norm(self.rho))
        return self.maps.cones[cone].gain * (rounding + self.size * tol)

    def error_in(self, cone: int) -> float:
        return self.magnified(cone, self.tol)

    def _within_error(self, cone: int, exact: Spectrum) -> Spectrum:
        """Rounding is allowed for generously, and the eigenvalues show how much there really is."""
        stated = self.maps.cones[cone].gain * self.size * self.tol
        return replace(super()._within_error(cone, exact), error=stated)

    def least_error(self, cone: int, side: Spectrum) -> float:
        if (excess := -float(side.values[0]) - ROUNDING - self.magnified(cone, 0)) <= 0:
            return 0.0
        witness = self.maps.cones[cone].witness(side.vectors[:, 0])
        return excess / float(np.abs(witness).sum())

    @property
    def negativities(self) -> tuple[float, ...]:
        """Those of the partial transposes themselves, without the congruence."""
        return tuple(
            0.0 if side.positive else Spectrum.of(cone.transpose(self.rho)).negativity
            for cone, side in zip(self.maps.cones[1:], self.transposes, strict=True)
        )

    @lazy
    def transposes(self) -> tuple[Spectrum, ...]:
        found = []
        for cone, transpose in list(enumerate(self.maps.cones))[1:]:
            checkpoint()
            found.append(self._within_error(cone, Spectrum.of(transpose(self.rho))))
        return tuple(found)

    def transpose_name(self, cone: int) -> str:
        return f"rescaled partial transpose of {cone} boson{'s' * (cone > 1)}"

    @lazy
    def face_matrix(self) -> RealArray:
        """A sum of squares, so that the rounding which the maps magnify enters as its square."""
        matrix = np.zeros((self.size**2,) * 2)
        for cone, side in enumerate(self.spectra):
            for vector in side.kernel.T:
                checkpoint()
                rows = self.maps.on_vector(cone, vector)
                parts = np.vstack([rows.real, rows.imag])
                matrix += parts.T @ parts
        return matrix

    @lazy
    def face_values(self) -> RealArray:
        """The eigenvalues of `face_matrix`."""
        return eigenvalues(self.face_matrix)

    @lazy
    def one_and_rest(self) -> State:
        """As a state of two parties. It is separable exactly if this one is."""
        isometry = one_and_rest(self.bosons)
        dims = self.bosons.dim, len(isometry) // self.bosons.dim
        return State(isometry @ self.rho @ isometry.T, dims, self.tol, self.error)

    @lazy
    def local(self) -> tuple[Spectrum, ...]:
        marginal = marginals(self.one_and_rest.rho, self.one_and_rest.dims)[0]
        return (Spectrum.of(marginal, self.size * self.tol),) * self.bosons.parties

    @lazy
    def local_margin(self) -> Margin:
        return self.local[0].margin


def state_of(rho: ComplexArray, system: System, assumptions: tuple[str, ...] = ()) -> State:
    """An exact state of either kind."""
    if isinstance(system, Bosons):
        return BosonicState(rho, (len(rho),), assumptions=assumptions, bosons=system)
    return State(rho, system, assumptions=assumptions)
