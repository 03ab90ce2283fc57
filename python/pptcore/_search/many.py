"""Many states of the same ranks: small ones in SIMD lanes, and the rest one search at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._native import core
from .._state import (
    FACE_ZERO,
    Bosons,
    System,
    as_count,
    as_ranks,
    as_seconds,
    as_seed,
    as_system,
    cones_of,
    local_dims,
    marginals,
    size_of,
)
from .._support import (
    ComplexArray,
    InputError,
    NoStateFound,
    OutOfTime,
    Ranks,
    checkpoint,
    html_fields,
    in_order,
    require_memory,
    single_threaded_blas,
    time_limit,
)
from .attempt import FLOOR, USUAL_PATIENCE, ends_with_full_local_ranks
from .plans import Requirements, as_requirements
from .restarts import RankSearch, rank_search

_MOST_COUPLING, _MOST_SIZE = 64, 36
"""Lanes beat single searches while the product of the nullities, and N, are at most these."""

_LANE_ATTEMPTS = 6
"""A lane has no eigendecomposition to fall back on, so it fails more often than a search."""

_LANE_CHUNK, _CHUNK_ENTRIES = 512, 4000
"""The states that a thread takes at a time in lanes, and otherwise their entries."""

_CLEARLY_NONZERO = 1e-6
"""A pivot or a local eigenvalue above this needs no closer look."""


@dataclass(frozen=True, eq=False)
class SearchBatch:
    """The PPT states that `search_many` found. `save` writes them as one stack.

    Attributes
    ----------
    rho
        The density matrices, of unit trace, in an array of shape (count, N, N).
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        The ranks that were asked for. With ``exact=False`` they are upper bounds.
    seed
        The seed with which `search_many` repeats these states.
    """

    rho: ComplexArray = field(repr=False)
    dims: System
    ranks: Ranks
    seed: int

    def _repr_html_(self) -> str:
        fields = {name: str(getattr(self, name)) for name in ("dims", "ranks", "seed")}
        return html_fields(f"{len(self.rho)} PPT states", fields)


def _suits_lanes(finder: RankSearch) -> bool:
    """Lanes run the generic, filtered start for two parties, where it ends with full local ranks.

    Where the ranks are far apart, most starts touch the floor, and a lane cannot recover from that.
    """
    if isinstance(dims := finder.dims, Bosons):
        return False
    plan, size = finder.plans[0], math.prod(dims)
    generic = plan.kind in ("generic", "real") and finder.required.exact and len(dims) == 2
    small = size <= _MOST_SIZE and math.prod(size - rank for rank in finder.ranks) <= _MOST_COUPLING
    near = 2 * (finder.ranks[0] - finder.ranks[1]) ** 2 <= size
    return generic and small and near and ends_with_full_local_ranks(plan, dims)


def _clearly_as_required(finder: RankSearch, states: ComplexArray) -> NDArray[np.bool_]:
    """Which states pass a quick test. The others are left to single searches."""
    good, dims = np.ones(len(states), dtype=bool), local_dims(finder.dims)
    if finder.required.full_local_ranks:
        for stack in marginals(states, dims):
            good &= np.linalg.eigvalsh(stack)[:, 0] > _CLEARLY_NONZERO
    if finder.required.extremal:
        pivots = core.least_face_pivots(states, dims, cones_of(dims, finder.ranks), poll=checkpoint)
        good &= (pivots[:, 0] < FACE_ZERO / 10) & (pivots[:, 1] > _CLEARLY_NONZERO)
    return good


def _fill(finder: RankSearch, seed: int, first: int, out: ComplexArray) -> None:
    """Write the states from number ``first`` on to ``out``."""
    checkpoint()
    found = np.zeros(len(out), dtype=bool)
    if _suits_lanes(finder):
        settings = core.SearchSettings(
            dims=local_dims(finder.dims),
            cones=cones_of(finder.dims, finder.ranks),
            real=finder.required.real,
            floor=FLOOR,
            max_iterations=USUAL_PATIENCE,
        )
        found[:] = core.search_lanes(
            settings, seed=seed, first=first, attempts=_LANE_ATTEMPTS, out=out, poll=checkpoint
        )
        if finder.required.extremal or finder.required.full_local_ranks:
            found[found] = _clearly_as_required(finder, out[found])
    for place in np.flatnonzero(~found).tolist():
        own = np.random.SeedSequence(seed, spawn_key=(first + place,)).generate_state(1, np.uint64)
        try:
            out[place] = finder.run(int(own[0])).rho
        except NoStateFound as error:
            raise NoStateFound(f"for state {first + place + 1}, {error}") from None


class BatchSearch:
    """The work of `search_many`. Whatever stops `run`, `finished` returns the states so far."""

    def __init__(
        self,
        dims: System,
        ranks: Ranks | int,
        count: int,
        seed: int | None,
        timeout: float | None,
        required: Requirements,
    ) -> None:
        dims = as_system(dims)
        ranks, count, self._seed = as_ranks(ranks, dims), as_count(count, "count"), as_seed(seed)
        self._seconds, size = as_seconds(timeout, "timeout"), size_of(dims)
        self._finder = rank_search(dims, ranks, required)
        require_memory(16 * count * size**2, f"a count of {count:,}", "ask for fewer at a time")
        self._states, self._done = np.empty((count, size, size), np.complex128), 0
        in_lanes = _suits_lanes(self._finder)
        self._chunk = _LANE_CHUNK if in_lanes else max(1, _CHUNK_ENTRIES // size**2)

    def _fill_chunk(self, first: int) -> int:
        out = self._states[first : first + self._chunk]
        _fill(self._finder, self._seed, first, out)
        return first + len(out)

    def run(self, progress: Callable[[int, int], object] | None) -> None:
        if progress is not None and not callable(progress):
            raise InputError("progress must be a function of the states done and their count")
        count = len(self._states)
        stream = in_order(self._fill_chunk, range(0, count, self._chunk))
        try:
            with single_threaded_blas(), time_limit(self._seconds), closing(stream):
                for done in stream:
                    self._done = done
                    if progress is not None:
                        progress(done, count)
        except OutOfTime:
            raise NoStateFound(
                f"found {self._done} of {count} states before the timeout of {self._seconds:g} s"
            ) from None

    def finished(self) -> SearchBatch:
        finder = self._finder
        return SearchBatch(self._states[: self._done], finder.dims, finder.ranks, self._seed)


def search_many(
    dims: System,
    ranks: Ranks | int,
    count: int,
    *,
    seed: int | None = None,
    method: Literal["block", "paper"] = "block",
    exact: bool = True,
    extremal: bool = False,
    full_local_ranks: bool = False,
    real: bool = False,
    symmetric: bool = False,
    max_attempts: int | None = None,
    timeout: float | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> SearchBatch:
    """Find many random PPT states with the given ranks, on all cores.

    It solves the same equations as `search`. In small systems of two parties it treats several
    states at once, which is faster than a loop. State i depends only on the seed and i, so a larger
    count extends a smaller one.

    Parameters
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    ranks
        The ranks of each state and of its partial transposes, as for `search`.
    count
        The number of states.
    seed
        An integer from 0 to 2**64 - 1. By default a new one is drawn, which the result reports.
    method
        "block" or "paper", as for `search`.
    exact
        If false, ``ranks`` are upper bounds.
    extremal
        Accept only extreme points of the PPT states. With ranks above 1 they are all entangled.
    full_local_ranks
        Accept only states whose reduced state has full rank on every party.
    real
        Search among real matrices.
    symmetric
        Search among real matrices that equal all their partial transposes, at equal ranks.
    max_attempts
        The most starts of a search for any one state. The default is that of `search`.
    timeout
        The most seconds to spend on all states. By default there is no limit.
    progress
        A function that is called as ``progress(done, count)`` whenever more states are finished.

    Returns
    -------
    SearchBatch
        The states, as one array.

    Raises
    ------
    NoStateFound
        If one of the states is not found, or the time runs out.
    InputError
        If an argument is not valid.
    TooLargeError
        If the states would not fit in memory.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 2.1.

    Examples
    --------
    >>> search_many((3, 3), (6, 6), 100, seed=1, extremal=True).rho.shape
    (100, 9, 9)
    """
    required = as_requirements(
        method, max_attempts, exact, extremal, full_local_ranks, real, symmetric
    )
    batch_search = BatchSearch(dims, ranks, count, seed, timeout, required)
    batch_search.run(progress)
    return batch_search.finished()
