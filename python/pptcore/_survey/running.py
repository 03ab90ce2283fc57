"""Surveys: many random starts at every rank pair, grouped into a table."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from decimal import Decimal
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from .._state import Bosons, System, as_count, as_seed, as_system, dims_text, size_of
from .._support import (
    InputError,
    Pair,
    Ranks,
    StoreError,
    TooLargeError,
    Work,
    located,
    stop_if_requested,
    uninterrupted,
)
from .._tables import Sample, Survey, ranks_noun
from . import sampling
from .executors import TaskBatches, connected
from .ranks import ranks_to_survey
from .store import WritableStore, writing
from .tally import SampleSummary, Tally
from .tasks import Task

if TYPE_CHECKING:
    from distributed import Client


_MAX_TASKS = 10**8
_MAX_ENTRIES = 10**11
"""Of all the states of one survey together, which would fill 1.6 TB."""

_ROUND_SECONDS = 0.25
"""How often finished tasks are saved, and so how much work a kill can lose."""


def survey(
    dims: tuple[int, ...] | Bosons,
    *,
    seed: int | None = None,
    samples: int | None = None,
    m: int | Pair | None = None,
    n: int | Pair | None = None,
    store: str | os.PathLike[str] | None = None,
    executor: Executor | Client | str | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Survey:
    """Search every rank pair from random starts, and list each type of state that comes up.

    A task is one start at ranks (m, n) of the state and of its partial transpose. Each state
    that a task finds is classified by its ranks, local ranks, face dimension, the product vectors
    in its image and kernel, and its verdict. States that agree in all these make one row. How
    often a type comes up depends on the search, and is no measure of its volume.

    With more parties a task has one rank for each of `bounds.cuts`. Tuples of ranks that differ by
    a partial transpose, or by an exchange of equal parties, are equivalent. Only the one that sorts
    last is searched: for three qubits, that in descending order.

    Parameters
    ----------
    dims
        The dimension of each party, or the `Bosons`.
    seed
        With one build on one kind of processor, the same seed gives the same table for any
        ``jobs``, any ``executor`` and any history of interruptions. Tasks that a store has from
        a release that samples in another way are kept as they are. The default is the store's
        seed, or else a fresh one.
    samples
        Starts for each rank pair. Low equal ranks, which hold rare types, get up to 20 times
        as many; above N = 16, ranks too high to be extremal get a third.
        With an existing store the default is the largest value that it has been given, unless
        no rank pair got that many and a smaller one was given since. Otherwise it is 6.
    m, n
        One rank, or an inclusive range (lowest, highest), for rho and for each partial transpose.
        Of two parties, only pairs with m >= n are searched, unless the ranges hold none. A partial
        transpose of bosons that is smaller than all ranks in ``n`` gets its full rank.
    store
        A file that keeps every state. Tasks already in it are not run again. The table covers
        the tasks that this call asks for; `open_store` gives the table of the whole file.
    executor
        A ``concurrent.futures.Executor``, a ``distributed.Client``, or the address of a Dask
        scheduler. The default is threads in this process.
    jobs
        The number of local threads, by default one for each usable core. With an ``executor``,
        the most batches of tasks that it is given at a time.
    progress
        Called in the calling thread as ``progress(done, total)``: at the start, and a few times
        a second up to the end. With a store, ``done`` counts the tasks that are saved.

    Returns
    -------
    Survey
        The rows in the paper's order, by descending sum of the squared ranks, and the ranks at
        which nothing was found.

    Raises
    ------
    TooLargeError
        If there would be over 10^8 tasks, over 10^11 matrix entries in all their states, or for
        bosons or three or more parties over 10,000 tuples of ranks.
    StoreError
        If the store cannot be written, is in use, or belongs to other dimensions or another seed.
    InputError
        If the executor fails. With a store, the same call then resumes the survey.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), section 3 and appendix B.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, m=7, n=(5, 7))
    >>> [(row.ranks, row.face_dim) for row in table]
    [((7, 7), 17), ((7, 6), 4), ((7, 5), 1)]
    """
    dims = as_system(dims)
    chosen = ranks_to_survey(dims, m, n)
    asked_seed, seed = seed, as_seed(seed)
    asked_samples = samples
    samples = sampling.DEFAULT_SAMPLES if samples is None else as_count(samples, "samples")
    jobs = None if jobs is None else as_count(jobs, "jobs")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, got {type(progress).__name__}")

    total = _count_tasks(dims, chosen, samples)

    with ExitStack() as stack:
        start_work = stack.enter_context(connected(executor, jobs, size_of(dims)))
        saved = None
        if store is not None:
            saved = stack.enter_context(writing(store, dims, seed, samples, sampling.RECIPE))
            seed = saved.seed if asked_seed is None else seed
            saved.continue_with(dims, seed)
            if asked_samples is None and saved.samples != samples:
                samples = saved.samples
                with located("the store remembers its samples"):
                    total = _count_tasks(dims, chosen, samples)
            saved.remember(samples, partial(sampling.starts_for, dims))

        starts = lru_cache(maxsize=1)(partial(sampling.starts_for, dims, samples=samples))
        tally, done = Tally(dims, seed), 0
        is_saved: dict[Ranks, bytearray] = {}  # One byte a task, of which there may be millions.
        for task, summary in saved.summaries() if saved else ():
            if task.ranks in chosen and 0 <= task.number < starts(task.ranks):
                tally.add(task, summary)
                if task.ranks not in is_saved:
                    is_saved[task.ranks] = bytearray(starts(task.ranks))
                is_saved[task.ranks][task.number] = True
                done += 1

        tasks = (
            Task(number, ranks)
            for ranks in chosen
            for number in range(starts(ranks))
            if not (ranks in is_saved and is_saved[ranks][number])
        )
        run_task = partial(sampling.run_task, sampling.RECIPE, dims, seed)
        work = Work(run_task, tasks, total - done, max_batch_size=_max_unsaved(dims))
        _collect(start_work(work), tally, saved, done, total, progress or (lambda *_: None))
        return tally.table()


def _count_tasks(dims: System, chosen: Collection[Ranks], samples: int) -> int:
    """Refuses a job beyond the limits at once, without going through its rank pairs."""
    size = size_of(dims)
    most = min(_MAX_TASKS, _MAX_ENTRIES // size**2)
    total = len(chosen) * max(1, samples // sampling.HIGH_RANK_DIVISOR)
    if total <= most:
        total = sum(sampling.starts_for(dims, ranks, samples) for ranks in chosen)
    if total > most:
        raise TooLargeError(
            f"{Decimal(samples):.6g} samples at {len(chosen):,} {ranks_noun(dims)} are at least "
            f"{Decimal(total):.2g} tasks, and a survey of {dims_text(dims)} may have {most:,}; "
            "give fewer samples (--samples), or narrow the ranks with m and n (--m, --n)"
        )
    return total


def _max_unsaved(dims: System) -> int:
    """How many finished tasks may wait to be saved: up to 32 MiB of states."""
    return max(1, min(1024, 2**25 // (16 * size_of(dims) ** 2)))


def _collect(
    batches: TaskBatches,
    tally: Tally,
    store: WritableStore | None,
    done: int,
    total: int,
    progress: Callable[[int, int], object],
) -> None:
    """Save and count tasks until all are done. On any exception, save those that have finished."""
    finished, max_unsaved = batches.finished, _max_unsaved(tally.dims)
    try:
        progress(done, total)
        while batches.busy:
            stop_if_requested()
            end = time.monotonic() + _ROUND_SECONDS
            batches.send()
            while batches.busy and len(finished) < max_unsaved:
                batches.receive(seconds=max(0.0, end - time.monotonic()))
                batches.send()
                if time.monotonic() >= end:
                    break
            if store:
                store.add(finished)
            for task, sample in finished:
                tally.add(task, None if sample is None else _summary(sample))
            done += len(finished)
            finished.clear()
            progress(done, total)
    finally:
        with uninterrupted():
            batches.stop()
            if store:
                with suppress(StoreError):  # The exception under way says more.
                    store.add(finished, wait=False)


def _summary(sample: Sample) -> SampleSummary:
    return SampleSummary(
        sample.kind, sample.pair_count, sample.start, sample.proved, lambda: sample.rho
    )
