"""One run of the rank search from one start."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from .._native import core
from .._state import (
    Bosons,
    System,
    bosonic_cones,
    cones_of,
    dagger,
    locally_mapped,
    marginals,
    matrix_dims,
    size_of,
)
from .._support import ComplexArray, Dims, Ranks, checkpoint, lazy, memory_for, thread_count
from .groups import Group
from .starts import bosonic_start, grown_circuit

Kind = Literal["generic", "unfiltered", "real", "symmetric", "circuit", "embedded", "given"]

FLOOR = 0.02
"""The block method holds nonzero eigenvalues above half of this over the rank."""

USUAL_PATIENCE = 12
"""Iterations allowed for halving the error: as many as a whole attempt mostly takes."""

LONG_PATIENCE = 40
"""The patience that low and very unequal ranks need."""

_BYTES_PER_ENTRY = 330  # Above what bench/scaling.py measures, for steps in double precision.
_BYTES_PER_KERNEL_ENTRY = 260  # The same, for the kernels of further cuts.
_LARGE_SIZE = 100  # Below this N a search needs little memory, and gains nothing from threads.
_LOCAL_ZERO = 1e-6  # An eigenvalue of a marginal below this is on its way to zero.
_ENDINGS = ("converged", "stalled", "reached the iteration limit")


@dataclass(frozen=True)
class Plan:
    """How to run an attempt.

    ``filter`` applies local filters toward maximally mixed marginals on the way. A ``floor`` of 0
    lets the ranks drop. ``patience`` is the iterations allowed for halving the error.
    """

    dims: System
    ranks: Ranks
    kind: Kind
    paper: bool = False
    real: bool = False
    symmetric: bool = False
    filter: bool = True
    floor: float = FLOOR
    patience: int = USUAL_PATIENCE
    group: Group | None = None

    @lazy
    def settings(self) -> core.SearchSettings:
        settings = core.SearchSettings(
            dims=matrix_dims(self.dims),
            cones=cones_of(self.dims, self.ranks),
            paper_method=self.paper,
            real=self.real or self.symmetric,
            symmetric=self.symmetric,
            filter=self.filter,
            floor=self.floor,
            max_iterations=3000 if self.paper else 10 * self.patience,
            patience=self.patience,
            group=self.group.representations if self.group else [],
        )
        if isinstance(self.dims, Bosons):
            settings.tolerance += bosonic_cones(self.dims).rounding(self.ranks)
        return settings

    def to_core(self, rho: ComplexArray) -> ComplexArray:
        """A matrix in the coordinates in which the core searches."""
        if isinstance(self.dims, Bosons):
            return bosonic_cones(self.dims).coordinates(rho)
        return locally_mapped(rho, *map(dagger, self.group.frames)) if self.group else rho

    def from_core(self, matrix: ComplexArray) -> ComplexArray:
        if isinstance(self.dims, Bosons):
            return bosonic_cones(self.dims).state(matrix)
        return locally_mapped(matrix, *self.group.frames) if self.group else matrix


class Attempt(NamedTuple):
    """Where a run ended. ``ending`` says why, in words that follow "the attempt"."""

    kind: Kind
    ending: str
    iterations: int
    residual: float
    rho: ComplexArray

    @property
    def converged(self) -> bool:
        return self.ending == _ENDINGS[0]


def _memory(plan: Plan, size: int) -> tuple[int, str, str]:
    nullities = [max(size - rank, 0) for rank in plan.ranks]
    needed = _BYTES_PER_ENTRY * size**2
    needed += _BYTES_PER_KERNEL_ENTRY * sum((size + k) * k for k in nullities[2:])
    if plan.paper:
        needed += 8 * size**2 * sum(nullities) + 8 * sum(nullities) ** 2
        return needed, "method='paper'", "use method='block' (--method block)"
    return needed, f"a search at N = {size}", "use a smaller system"


def _in_core(
    plan: Plan, seed: int, index: int, start: ComplexArray | None, threads: int
) -> Attempt:
    found = core.search(
        plan.settings, seed=seed, attempt=index, start=start, threads=threads, poll=checkpoint
    )
    rho = plan.from_core(found.rho)
    return Attempt(plan.kind, _ENDINGS[found.ending], found.iterations, found.residual, rho)


def _converge(plan: Plan, seed: int, index: int, start: ComplexArray | None) -> Attempt:
    checkpoint()
    size = size_of(plan.dims)
    if start is not None:
        start = plan.to_core(start)
    elif isinstance(plan.dims, Bosons):
        start = bosonic_start(size, np.random.default_rng([seed, index]))
    if size < _LARGE_SIZE and not plan.paper:
        return _in_core(plan, seed, index, start, 1)
    with memory_for(*_memory(plan, size)):
        return _in_core(plan, seed, index, start, thread_count())


def _finished_on_supports(plan: Plan, dims: Dims, attempt: Attempt) -> Attempt:
    """Finish a state that lies almost within smaller local spaces.

    Near such states the error is quadratic in the distance, so the search stops 1e-7 short of one,
    where a matrix has the wanted ranks to rounding and yet belongs to no type.
    """
    spectra = [np.linalg.eigh(side) for side in marginals(attempt.rho, dims)]
    if min(values[0] for values, _ in spectra) > _LOCAL_ZERO:
        return attempt
    supports = (vectors[:, values > _LOCAL_ZERO] for values, vectors in spectra)
    start = locally_mapped(attempt.rho, *(each @ dagger(each) for each in supports))
    finish = _converge(replace(plan, filter=False), 0, 0, start)
    return finish._replace(iterations=attempt.iterations + finish.iterations)


def ends_with_full_local_ranks(plan: Plan, dims: Dims) -> bool:
    """By counting, or for two parties because filtered starts at these ranks always do."""
    if len(dims) == 2 and plan.group is None:
        return plan.filter and min(plan.ranks) >= sum(dims) - 2
    size = math.prod(dims)
    return plan.floor > 0 and max(plan.ranks) > size - size // max(dims)


def run_attempt(plan: Plan, seed: int, index: int, start: ComplexArray | None = None) -> Attempt:
    """The same plan, seed and index give the same attempt."""
    if isinstance(dims := plan.dims, Bosons):
        return _converge(plan, seed, index, start)
    if plan.kind == "circuit":
        start = grown_circuit(dims, plan.ranks[0], np.random.default_rng([seed, index]))
    attempt = _converge(plan, seed, index, start)
    if attempt.converged and not ends_with_full_local_ranks(plan, dims) and plan.kind != "given":
        return _finished_on_supports(plan, dims, attempt)
    return attempt
