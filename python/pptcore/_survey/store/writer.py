"""Creating a store and adding to it."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager

from ..._state import System, dims_text
from ..._support import Ranks, StoreError, as_file_name, inf_as_text, quote_path
from ..._tables import Sample, StateType
from ..._version import __version__
from ..tasks import FinishedTask
from .database import Database
from .migration import migrate
from .reader import Store
from .schema import Layout, check_header, is_blank, layout_for, marks, state_record


@contextmanager
def writing(
    path: str | os.PathLike[str], dims: System, seed: int, samples: int, recipe: int
) -> Iterator[WritableStore]:
    """Open a store as its only writer, for tasks sampled by ``recipe``.

    The other settings are used only if the store has to be created.
    """
    name = as_file_name(path)
    if not os.path.isdir(os.path.dirname(os.path.realpath(name))):
        raise StoreError(f"cannot create the store {quote_path(name)}: its folder does not exist")
    if os.path.lexists(os.path.realpath(name)):  # True of a loop of links, which is refused.
        check_header(name)
        if not os.access(name, os.W_OK):
            raise StoreError(f"cannot write the store {quote_path(name)}: the file is read-only")

    def create(connection: sqlite3.Connection) -> None:
        layout = layout_for(dims)
        for statement in layout.schema.split(";"):
            connection.execute(statement)
        connection.execute(
            f"INSERT INTO survey VALUES ({marks(layout.dims)}, ?, ?, ?, ?)",
            (*layout.stored(dims), str(seed), recipe, samples, f"pptcore {__version__}"),
        )

    with closing(Database(name, writable=True)) as database:
        if is_blank(database):
            database.write(create)
        yield WritableStore(database, recipe)


class WritableStore(Store):
    """A store that this process alone writes to."""

    def __init__(self, database: Database, recipe: int) -> None:
        super().__init__(database)
        self._recipe = recipe

    def continue_with(self, dims: System, seed: int) -> None:
        """Refuse settings that belong to another survey."""
        store = f"the store {quote_path(self._database.name)}"
        if dims != self.dims:
            raise StoreError(
                f"{store} holds a survey of {dims_text(self.dims)}, "
                f"not of {dims_text(dims)}; use another file"
            )
        if seed != self.seed:
            raise StoreError(
                f"{store} was made with seed {self.seed}, not {seed}; "
                "leave the seed out to continue it, or use another file"
            )

    def remember(self, samples: int, starts_for: Callable[[Ranks, int], int]) -> None:
        """Keep the largest ``samples``, but not one that no rank pair ever got: it was mistyped."""
        if samples < self.samples:
            layout = self._layout
            sql = f"SELECT count(*), {layout.ranks} FROM tasks GROUP BY {layout.ranks}"
            with self._decoding():
                if any(
                    count >= starts_for(layout.take_ranks(iter(ranks), self.dims), self.samples)
                    for count, *ranks in self._database.query(sql)
                ):
                    return
        if samples != self.samples:
            self._database.write(lambda c: c.execute("UPDATE survey SET samples = ?", (samples,)))
            self.samples = samples

    def add(self, finished: Sequence[FinishedTask], *, wait: bool = True) -> None:
        """Save finished tasks in one transaction, skipping those already saved.

        An older format is converted in that same transaction, so a run that is refused, or has
        nothing to add, leaves the format as it is.
        """

        def change(connection: sqlite3.Connection) -> None:
            migrate(connection)
            _insert(connection, self._layout, finished, self._recipe)

        if finished:
            self._database.write(change, wait=wait)


def _insert(
    connection: sqlite3.Connection, layout: Layout, finished: Sequence[FinishedTask], recipe: int
) -> None:
    found = [(task, sample) for task, sample in finished if sample is not None]
    kinds = dict.fromkeys(sample.kind for _, sample in found)
    type_ids = {kind: _type_id(connection, layout, kind) for kind in kinds}

    def details(sample: Sample | None) -> tuple[object, ...]:
        if sample is None:
            return (None,) * 6
        texts = sample.reason, sample.start, str(sample.seed)
        return type_ids[sample.kind], inf_as_text(sample.pair_count), *texts, int(sample.proved)

    key = f"number, {layout.ranks}"
    columns = f"{key}, recipe, type_id, pair_count, reason, start, seed, proved"
    connection.executemany(
        f"INSERT INTO tasks ({columns}) VALUES ({marks(columns)}) ON CONFLICT DO NOTHING",
        ((task.number, *layout.stored(task.ranks), recipe, *details(x)) for task, x in finished),
    )
    connection.executemany(
        "INSERT INTO states (task_id, crc32, rho) SELECT id, ?, ? FROM tasks "
        f"WHERE ({key}) = ({marks(key)}) ON CONFLICT DO NOTHING",
        ((*state_record(x.rho), task.number, *layout.stored(task.ranks)) for task, x in found),
    )


def _type_id(connection: sqlite3.Connection, layout: Layout, kind: StateType) -> int | None:
    record, columns = layout.type_record(kind), layout.type_columns
    if known := connection.execute(layout.find_type, record).fetchall():
        return int(known[0][0])
    sql = f"INSERT INTO types ({columns}) VALUES ({marks(columns)})"
    return connection.execute(sql, record).lastrowid
