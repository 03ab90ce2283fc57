"""Local changes of basis: restriction to the local supports, and filtering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._support import ComplexArray
from .linalg import dagger, locally_mapped, realigned
from .state import State

_MAX_STRETCH = 30.0  # A filter of condition c magnifies rounding errors up to c^2 times.
_SWEEPS = 30


@dataclass(frozen=True)
class Frame:
    """``state`` is the original one seen through the local maps ``a`` and ``b``.

    If it is entangled then so is the original. The converse holds up to ``lost``, the norm of what
    the maps cut off.
    """

    state: State
    a: ComplexArray
    b: ComplexArray
    lost: float

    def original_factors(
        self, a: ComplexArray, b: ComplexArray
    ) -> tuple[ComplexArray, ComplexArray]:
        """The product vectors, one a row, that the maps take to the given ones."""
        return a @ np.linalg.pinv(self.a).T, b @ np.linalg.pinv(self.b).T

    def original_witness(self, witness: ComplexArray) -> ComplexArray:
        return locally_mapped(witness, dagger(self.a), dagger(self.b))


def _seen_through(state: State, a: ComplexArray, b: ComplexArray) -> State:
    rho = locally_mapped(state.rho, a, b)
    trace = float(np.trace(rho).real)
    return State(rho / trace, (len(a), len(b)), state.tol)


def as_it_is(state: State) -> Frame:
    a, b = (np.eye(size, dtype=np.complex128) for size in state.dims)
    return Frame(state, a, b, 0.0)


def on_supports(state: State) -> Frame:
    """The state on the images of its two marginals. A dimension may drop to 1."""
    if state.local_ranks == state.dims:
        return as_it_is(state)
    a, b = (dagger(side.image) for side in state.local)
    return Frame(_seen_through(state, a, b), a, b, state.outside_supports)


def filtered(frame: Frame) -> Frame:
    """Filter toward maximally mixed marginals, as far as a well-conditioned filter goes."""
    state = frame.state
    maps = [np.eye(size, dtype=np.complex128) for size in state.dims]
    by_sides = realigned(state.rho, state.dims)
    stretch = [1.0, 1.0]
    for sweep in range(2 * _SWEEPS):
        side = sweep % 2
        own, other = maps[side], maps[1 - side]
        traced = (by_sides.T if side else by_sides) @ (other.T @ other.conj()).ravel()
        values, vectors = np.linalg.eigh(own @ traced.reshape(own.shape) @ dagger(own))
        if sweep > 0 and values[0] > (1 - 1e-3) * values[-1]:
            break
        scales = np.maximum(values / values[-1], 0.1) ** -0.5
        trial = (vectors * scales) @ dagger(vectors) @ own
        stretch[side] *= float(scales[0])  # A bound on the condition, made exact when it matters.
        if stretch[0] * stretch[1] > _MAX_STRETCH:
            stretch[side], stretch[1 - side] = (float(np.linalg.cond(x)) for x in (trial, other))
        if stretch[0] * stretch[1] > _MAX_STRETCH:
            break
        maps[side] = trial
    return Frame(_seen_through(state, *maps), maps[0] @ frame.a, maps[1] @ frame.b, frame.lost)


def whitened(frame: Frame, side: int) -> Frame:
    """Filter one side to a maximally mixed marginal, which must have full rank."""
    maps = [np.eye(size, dtype=np.complex128) for size in frame.state.dims]
    marginal = frame.state.local[side]
    maps[side] = dagger(marginal.vectors / np.sqrt(marginal.values / marginal.values[-1]))
    state = _seen_through(frame.state, *maps)
    return Frame(state, maps[0] @ frame.a, maps[1] @ frame.b, frame.lost)
