"""A certificate for each row of a survey, and which of the row's entries it proves."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import compress
from typing import NamedTuple

from .._proofs import Certificate, Entries, prove_type
from .._search import search
from .._state import as_dims, dims_text
from .._support import (
    ComplexArray,
    Dims,
    InputError,
    NoStateFound,
    OutOfTime,
    Work,
    default_jobs,
    in_processes,
    quote_path,
    ranks_text,
    time_limit,
    uninterrupted,
)
from .._survey import stored_states
from .._tables import SurveyRow

ROW_SECONDS = 120.0

_MAX_STATES = 4
"""How many of a row's states are tried, or one for each kind of start if those are more."""


class ProvedRow(NamedTuple):
    """``number`` is the row's in its table. ``file`` is empty if nothing was proved."""

    number: int
    row: SurveyRow
    entries: Entries
    file: str
    unproved: tuple[str, ...]

    @property
    def exists(self) -> bool:
        """Whether a state with the row's ranks and face dimension is proved to exist."""
        return self.entries.ranks and self.entries.face

    @property
    def counted(self) -> bool:
        """Whether that state has the row's product vectors too."""
        return self.exists and self.entries.image and self.entries.kernel


class _RowStates(NamedTuple):
    number: int
    row: SurveyRow
    states: list[ComplexArray]


def _states_of(store: str | os.PathLike[str], number: int, row: SurveyRow) -> _RowStates:
    """The kinds of start take turns, since the states of some are easier to prove."""
    by_start: dict[str, list[ComplexArray]] = {}
    for sample in stored_states(store, row):
        if len(own := by_start.setdefault(sample.start, [])) < _MAX_STATES:
            own.append(sample.rho)
    states = [
        own[index] for index in range(_MAX_STATES) for own in by_start.values() if index < len(own)
    ]
    return _RowStates(number, row, states[: max(_MAX_STATES, len(by_start))])


def _candidates(stored: _RowStates, seed: int) -> Iterator[ComplexArray]:
    """At the lowest ranks a typical extremal state may be too hard, unlike one with rho = rho^P."""
    yield from stored.states
    row = stored.row
    dims = as_dims(row.dims)
    if row.face_dim == 1 and row.local_ranks == dims and row.ranks == (sum(dims) - 2,) * 2:
        with suppress(NoStateFound, OutOfTime):
            yield search(
                row.dims, row.ranks, seed=seed, symmetric=True, extremal=True, full_local_ranks=True
            ).rho


def _best_proof(
    seed: int, seconds: float, verdicts: bool, stored: _RowStates
) -> tuple[Certificate, Entries]:
    results, dims = [], as_dims(stored.row.dims)
    with time_limit(seconds):
        for rho in _candidates(stored, seed):
            results.append(prove_type(rho, dims, stored.row, seed, verdict=verdicts))
            entries = results[-1][1]
            if entries.face and ((entries.image and entries.kernel) or len(dims) > 2):
                break
    return max(results, key=lambda result: result[1])


def make_folder(folder: str) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {quote_path(folder)}: {error.strerror}") from None


def prove_rows(
    store: str | os.PathLike[str],
    rows: Sequence[tuple[int, SurveyRow]],
    folder: str,
    progress: Callable[[int, int], object] | None,
    *,
    seed: int,
    seconds: float = ROW_SECONDS,
    verdicts: bool = True,
    jobs: int | None = None,
) -> Iterator[ProvedRow]:
    """Prove numbered rows on all cores, in any order. Each certificate is saved at once."""
    processes = max(1, min(len(rows), jobs or default_jobs()))
    items = [_states_of(store, number, row) for number, row in rows]  # No store is open in a fork.
    prove = partial(_best_proof, seed, seconds, verdicts)
    work = Work(prove, iter(items), len(rows), max_batch_size=1)
    with closing(in_processes(work, processes)) as done:
        for count, ((number, row, _), (certificate, entries)) in enumerate(done, 1):
            ranks = "-".join(map(str, row.ranks[:4]))  # Many parties have too many for a name.
            file = f"{dims_text(row.dims)}-row{number}-{ranks}.json"
            if certificate.claims:
                with uninterrupted():
                    certificate.save(os.path.join(folder, file))
            else:
                file = ""
            yield ProvedRow(number, row, entries, file, certificate.unproved)
            if progress is not None:
                progress(count, len(rows))


def proved_rows_text(rows: Sequence[ProvedRow], dims: Dims) -> str:
    """A line for each, with the reasons for what is not proved of its ranks, face and counts."""
    names = ("ranks, local ranks", "dim F", "image", "kernel", "verdict")
    ranks, local = ("(m,n)", "(rA,rB)") if len(dims) == 2 else ("ranks", "local")
    width = max([8, *(len(ranks_text(each.row.ranks)) for each in rows)])
    local_width = max(8, len(ranks_text(dims)))

    def line(*cells: object) -> str:
        layout = f"{{:>4}} {{:>{width}}} {{:>6}} {{:>{local_width}}}  {{:<10}} {{:<50}} {{}}"
        return layout.format(*map(str, cells)).rstrip() + "\n"

    text = line("row", ranks, "dim F", local, "verdict", "theorems", "")
    for each in rows:
        row, theorems = each.row, ", ".join(compress(names, each.entries)) or "none"
        numbers = ranks_text(row.ranks), row.face_dim or "-", ranks_text(row.local_ranks)
        text += line(each.number, *numbers, row.verdict, theorems, each.file)
        if not (each.counted or (each.exists and len(dims) > 2)):
            text += "".join(f"{'':6}not proved: {reason}\n" for reason in each.unproved)
    return text
