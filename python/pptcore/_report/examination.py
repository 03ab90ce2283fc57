"""All that is said of one state, within a time limit."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._classify import NO_TIME, Classification, classify_state
from .._search import SearchResult, polished_state
from .._separability import Separability, out_of_time, verdict_on
from .._state import (
    State,
    System,
    as_count,
    as_input,
    as_seed,
    as_state,
    as_tolerance,
    reduced,
    regrouped,
    state_of,
    unskewed,
    with_parties,
)
from .._support import (
    InputError,
    MissingExtraError,
    NoStateFound,
    OutOfTime,
    Ranks,
    time_left,
    time_limit,
)

_FIRST_VERDICT_SHARE = 0.1
"""The share of the time for a first try at the verdict, before the classification runs."""


class PartyOptions(NamedTuple):
    """--dims, --cut and --keep. Both count the parties of the whole state, from 1."""

    dims: System | None
    cut: Sequence[int] | None
    keep: Sequence[int] | None

    def applied_to(self, given: Any) -> tuple[Any, System | None]:
        """The state that they make of it, and the dims to pass along."""
        dims, cut, keep = self
        if keep is not None:
            given, dims = reduced(given, dims, keep, first=1), None
            if cut is not None and not set(cut) < set(keep):
                raise InputError("--cut must name some but not all of the parties in --keep")
            cut = cut and [1 + keep.index(party) for party in cut]
        if cut is not None:
            return regrouped(given, dims, cut, first=1), None
        if isinstance(dims, tuple) and len(dims) > 2:
            return with_parties(given, dims), None
        return given, dims


@dataclass(frozen=True)
class Request:
    """The options of ``pptcore classify``."""

    parties: PartyOptions
    tol: float | None
    polish: bool
    ranks: Ranks | int | None
    seed: int
    max_paths: int
    extension: bool
    genuine: bool

    def __post_init__(self) -> None:
        as_tolerance(self.tol)
        as_seed(self.seed)
        as_count(self.max_paths, "--max-paths")


@dataclass(frozen=True)
class Report:
    """``polished`` is the state that ``row`` is about, if that is not the given ``state``."""

    state: State
    row: Classification
    verdict: Separability
    notes: tuple[str, ...]
    finished: bool
    polished: SearchResult | None


def _verdict(
    state: State, request: Request, seconds: float
) -> tuple[Separability, list[str]] | None:
    with suppress(OutOfTime), time_limit(seconds):
        stated = request.tol is not None
        return verdict_on(
            state, request.seed, stated=stated, extension=request.extension, genuine=request.genuine
        )
    return None


def examine(given: Any, request: Request) -> Report:
    """The verdict is always about the matrix as given, since polishing can change it.

    Raises `OutOfTime` only if not even the ranks are found within the thread's time limit.
    """
    chosen, dims = request.parties.applied_to(given)
    # The stated error is that of the file's entries, of which a partial trace adds up several.
    terms = len(given.rho) // len(as_input(chosen).matrix) if request.parties.keep else 1
    subject = state = as_state(chosen, dims, request.tol and request.tol * terms, bosons=True)
    polished, notes = None, []
    if request.polish:
        polished = polished_state(state, request.ranks)
        subject = state_of(polished.rho, state.system, state.assumptions)
        notes.append(
            "the verdict is about the matrix as given; all else is about the polished state, "
            f"which is {np.linalg.norm(polished.rho - state.rho):.0e} away "
            "and may have lost special properties of the original"
        )
    filtered = unskewed(subject)
    # The row needs these, whatever time it gets.
    _ = filtered.state.ranks, filtered.state.local_margin
    decided = _verdict(state, request, _FIRST_VERDICT_SHARE * time_left())
    with time_limit(time_left() * (1 if decided else 0.5)):
        rng = np.random.default_rng(request.seed)
        row = classify_state(subject, filtered, rng, request.max_paths)[0]
    decided = decided or _verdict(state, request, time_left())
    verdict, remarks = decided or (out_of_time(None), [])
    notes += [
        *(each for each in remarks if not any(each in note for note in row.notes)),
        *row.notes,
    ]
    finished = decided is not None and not any(NO_TIME in note for note in row.notes)
    return Report(state, row, verdict, tuple(notes), finished, polished)


class Outcome(NamedTuple):
    """``number`` counts the states of a stack from 1. `OutOfTime` means that nothing was done."""

    file: str
    number: int | None
    result: Report | InputError | MissingExtraError | NoStateFound | OutOfTime
