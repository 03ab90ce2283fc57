"""A solver for PPT symmetric extensions and PPT mixtures, which can resume."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from .._native import core
from .._state import EPSILON, Embedding, State, unpacked
from .._support import RealArray, checkpoint, lazy, memory_for, thread_count
from .evidence import Candidate
from .facial_reduction import FacialReduction
from .levels import Level
from .symmetric import Spaces
from .witness_proofs import SumOfSquares, witness_proof

_SECONDS_PER_CUBE = 8e-10
_SECONDS_PER_SQUARE = 2e-8
"""The work of a step, by the sizes of its cones. It is counted in seconds on a typical core."""

_BYTES_PER_SQUARE = 250

_PENALTY = 25.0
"""A singular state has at best an extension on the boundary, where this hastens the dual."""

_SINGLE_RESIDUAL = 5e-6
"""Below this residual, single precision no longer serves."""


def _penalty_scale(state: State, level: Level) -> float:
    """Penalties are meant for two parties. The best one grows with the cones that share it.

    The divisors were fitted to the thresholds of three to five qubits.
    """
    if level.mixture:
        return len(level.transposed) / 3
    return 1.0 if len(state.dims) == 2 else (1 + len(level.transposed)) * state.size / 80


def _for_core(embedding: Embedding) -> core.Embedding:
    source, weight = embedding.source.ravel().tolist(), embedding.weight.ravel().tolist()
    return core.Embedding(source=source, weight=weight, last=embedding.source.shape[1])


class Extension:
    """Looks for the extension; where there is none, its dual becomes a witness.

    With ``facial_reduction`` it stays within what the kernels of the state allow. That proves far
    sooner, but with a weaker witness. With a ``penalty`` it minimizes the white noise t for which
    rho + t 1 has the extension, so that the witness tends to the one that stands most noise.
    """

    def __init__(
        self,
        state: State,
        level: Level,
        *,
        facial_reduction: bool = False,
        penalty: float | None = None,
    ) -> None:
        if penalty is None:
            penalty = 0.0 if facial_reduction or min(state.ranks) == state.size else _PENALTY
        penalty *= _penalty_scale(state, level)
        self.level, self.facial_reduction, self._penalty = level, facial_reduction, penalty
        self._state, self._spaces = state, Spaces(state.dims, level.copies)
        self._parts = [[x] for x in level.transposed] if level.mixture else [list(level.transposed)]
        self._cones = [x for part in self._parts for x in ((0,) * len(state.dims), *part)]
        self._sizes = list(map(self._spaces.cone_size, self._cones))
        self._real = bool(np.abs(state.rho.imag).max() <= EPSILON * np.abs(state.rho).max() * 10)
        self._points: list[RealArray] = []
        self._dual: list[RealArray] = []
        self._resolution = 0.03
        self.steps, self.residual = 0, 1.0

    @property
    def step_work(self) -> float:
        cube = _SECONDS_PER_CUBE / (2 if self._real else 1) / (2 if self.facial_reduction else 1)
        return sum(cube * size**3 + _SECONDS_PER_SQUARE * size**2 for size in self._sizes)

    @lazy
    def _faces(self) -> FacialReduction:
        return FacialReduction(self._state, self._spaces, self._cones, real=self._real)

    @lazy
    def _maps(self) -> core.ExtensionMaps:
        identity_weights, trace_weights = self._spaces.weights
        return core.ExtensionMaps(
            dims=self._state.dims,
            state=_for_core(self._spaces.state),
            cones=[_for_core(self._spaces.cone(each)) for each in self._cones],
            parts=len(self._parts),
            identity_weights=identity_weights,
            trace_weights=trace_weights,
        )

    def advance(self, steps: int, *, stop_at_proof: bool = True) -> bool:
        """Go on for up to so many steps. True if it stopped at what looks like a proof."""
        checkpoint()
        needed = _BYTES_PER_SQUARE * sum(size**2 for size in self._sizes)
        with memory_for(
            needed, f"the level-{max(self.level.copies)} extension", "use a smaller state"
        ):
            rho = self._state.rho
            settings = core.ExtensionSettings(
                max_steps=steps,
                penalty=self._penalty,
                resolution=self._resolution,
                real=self._real,
                single_precision=self.residual > _SINGLE_RESIDUAL,
                stop_at_proof=stop_at_proof,
            )
            result = core.extend(
                rho.real if self._real else rho.real + rho.imag,
                self._maps,
                settings,
                faces=self._faces.bases if self.facial_reduction else [],
                points=self._points,
                threads=thread_count(),
                poll=checkpoint,
            )
        self._resolution, self._points = result.resolution, result.points
        self._dual = [result.witness, *itertools.compress(result.duals, map(any, self._cones))]
        if result.steps:
            self.steps += result.steps
            self.residual = result.residual
        return result.found_witness

    def witness(self) -> Candidate | None:
        """The last dual, shifted until it is proved nonnegative on product vectors."""
        if not self._dual or not all(np.isfinite(each).all() for each in self._dual):
            return None
        matrices: list[Any] = [unpacked(each) for each in self._dual]
        witness, *others = (each.real if self._real else each for each in matrices)
        duals = dict(zip(self.level.transposed, others, strict=True))
        if self.facial_reduction:
            witness, duals = self._faces.penalized(witness, duals)
        parts = ({cone: duals[cone] for cone in part} for part in self._parts)
        least = min(self._spaces.least_value(witness, part) for part in parts)
        proved = witness - least * np.eye(len(witness))
        squares = SumOfSquares(proved, self.level.copies, duals, self.level.mixture)
        proof = witness_proof(squares, self._state.dims)
        return Candidate(proved.astype(np.complex128), True, self.level.absence, proof)
