"""Reading a store."""

from __future__ import annotations

import itertools
import operator
import os
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np

from ..._state import size_of
from ..._support import ComplexArray, InputError, StoreError, as_file_name, printable, quote_path
from ..._tables import Sample, StateType, Survey, SurveyRow
from ..tally import SampleSummary, Tally
from ..tasks import Task
from .database import Database
from .migration import PROVED_IN_FORMAT_1
from .schema import (
    check_header,
    format_of,
    is_blank,
    layout_of,
    marks,
    read_flag,
    read_pair_count,
    read_text_field,
)

_PAGE = 1000
"""Tasks read in one transaction."""


def open_store(path: str | os.PathLike[str]) -> Survey:
    """Return the table of everything in a survey's store.

    The file is only read, and a survey may be writing to it meanwhile.

    Parameters
    ----------
    path
        A store, as written by `survey`.

    Returns
    -------
    Survey
        The rows of all finished tasks, each with its first state as ``rho``.

    Raises
    ------
    StoreError
        If the file is missing, damaged, no store, or of a later format.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5), store="3x3.sqlite")
    >>> pptcore.open_store("3x3.sqlite") == table
    True
    """
    with _reading(path) as store:
        tally = Tally(store.dims, store.seed)
        for task, summary in store.summaries():
            tally.add(task, summary)
        return tally.table()


def stored_states(path: str | os.PathLike[str], row: SurveyRow) -> Iterator[Sample]:
    """Read all the states of one row from a survey's store.

    Parameters
    ----------
    path
        A store, as written by `survey`.
    row
        A row of that store's table, from `survey`, `open_store` or `read_table`.

    Returns
    -------
    iterator of Sample
        The samples in the order of their tasks, read one at a time.

    Raises
    ------
    StoreError
        If the store cannot be read, or holds no such row.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5), store="3x3.sqlite")
    >>> [sample.rho.shape for sample in pptcore.stored_states("3x3.sqlite", table[0])]
    [(9, 9), (9, 9)]
    """
    if not isinstance(row, SurveyRow):
        raise InputError(f"row must be a row of a survey, got {type(row).__name__}")

    def samples() -> Iterator[Sample]:
        with _reading(path) as store:
            if store.dims == row.dims:
                yield from store.samples_of(row)

    stream = samples()
    first = next(stream, None)  # Fail at the call, not at the first use of its result.
    if first is None:
        raise StoreError(f"the store {quote_path(path)} holds no state of this row's type")
    return itertools.chain([first], stream)


@contextmanager
def _reading(path: str | os.PathLike[str]) -> Iterator[Store]:
    name = as_file_name(path)
    check_header(name)
    with closing(Database(name, writable=False)) as database:
        if is_blank(database):
            raise StoreError(f"{quote_path(name)} is empty: no survey has been saved in it")
        yield Store(database)


class Store:
    """The tables of an open store."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._kinds: dict[int, StateType] = {}
        with self._decoding():
            self._layout = layout = layout_of(database)
            [(seed, samples, *dims)] = database.query(
                f"SELECT seed, samples, {layout.dims} FROM survey"
            )
            self.dims = layout.take_system(dims)
            self.seed = int(seed)
            self.samples = operator.index(samples)

    def summaries(self) -> Iterator[tuple[Task, SampleSummary | None]]:
        """Every finished task, with those of the same ranks together."""
        order = f"{self._layout.ranks}, number"
        with self._decoding():
            for record in map(iter, self._tasks(order, "id, type_id, pair_count, start")):
                ranks = self._layout.take_ranks(record, self.dims)
                number, task_id, type_id, pair_count, start, proved = record
                task = Task(operator.index(number), ranks)
                if type_id is None:
                    yield task, None
                else:
                    summary = SampleSummary(
                        kind=self._kind(type_id),
                        pair_count=read_pair_count(pair_count),
                        start=read_text_field(start),
                        proved=read_flag(proved),
                        state=partial(self._state, task_id),
                    )
                    yield task, summary

    def samples_of(self, kind: StateType) -> Iterator[Sample]:
        layout = self._layout
        with self._decoding():
            for (type_id,) in self._database.query(layout.find_type, layout.type_record(kind)):
                for *_, task_id, pair_count, reason, start, seed, proved in self._tasks(
                    f"number, {layout.ranks}",
                    "id, pair_count, reason, start, seed",
                    f"type_id = {type_id:d}",
                ):
                    yield Sample(
                        kind=self._kind(type_id),
                        pair_count=read_pair_count(pair_count),
                        reason=read_text_field(reason),
                        start=read_text_field(start),
                        seed=int(seed),
                        rho=self._state(task_id),
                        proved=read_flag(proved),
                    )

    def _tasks(self, order: str, columns: str, condition: str = "1") -> Iterator[Any]:
        """The ``order`` columns, ``columns`` and proved, paged not to block a writer."""

        def page_after(key: tuple[Any, ...]) -> list[Any]:
            after = f"({order}) > ({marks(order)})" if key else "1"
            while True:
                version = format_of(self._database)
                proved = PROVED_IN_FORMAT_1 if version == 1 else "proved"
                page = self._database.query(
                    f"SELECT {order}, {columns}, {proved} FROM tasks "
                    f"WHERE {condition} AND {after} ORDER BY {order} LIMIT {_PAGE}",
                    key,
                )
                if format_of(self._database) == version:  # Or a writer has just converted it.
                    return page

        last: tuple[Any, ...] = ()
        while page := page_after(last):
            for record in page:
                key = tuple(record[: 1 + self._layout.width])
                if key <= last:
                    raise ValueError("tasks are out of order")
                last = key
                yield record

    def _kind(self, type_id: int) -> StateType:
        if type_id not in self._kinds:
            sql = f"SELECT {self._layout.type_columns} FROM types WHERE id = ?"
            [record] = self._database.query(sql, (type_id,))
            self._kinds[type_id] = self._layout.read_type(iter(record), self.dims)
        return self._kinds[type_id]

    def _state(self, task_id: int) -> ComplexArray:
        size = size_of(self.dims)
        with self._decoding():
            sql = "SELECT crc32, rho FROM states WHERE task_id = ?"
            [(checksum, data)] = self._database.query(sql, (task_id,))
            if zlib.crc32(data) != checksum:
                raise ValueError("a state does not match its checksum")
            return np.frombuffer(data, dtype="<c16").reshape(size, size).astype(np.complex128)

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except StoreError:
            raise
        except (TypeError, ValueError) as error:
            raise StoreError(
                f"cannot read the store {quote_path(self._database.name)}: "
                f"the file is damaged ({printable(str(error), 100)})"
            ) from error
