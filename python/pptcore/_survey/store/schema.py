"""The tables of a store, and the records in them.

Every later release must read every format: change the tables only under a new format number, and
say in `migration` how to read and convert the old one.
"""

from __future__ import annotations

import math
import operator
import os
import zlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._state import (
    Bosons,
    System,
    as_dims,
    cone_sizes,
    is_two_parties,
    local_dims,
    spelled_bosons,
)
from ..._support import (
    ComplexArray,
    Count,
    Ranks,
    StoreError,
    as_file_name,
    inf_as_text,
    quote_path,
)
from ..._tables import StateType
from .database import Database, read_header

FORMAT = 3
_APPLICATION_ID = b"PPTS"
_SQLITE_MAGIC = b"SQLite format 3\0"


_SCHEMA = """
PRAGMA application_id = {application_id};
PRAGMA user_version = {format};
CREATE TABLE survey (
    {dims_columns},
    seed TEXT NOT NULL,
    recipe INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    created_by TEXT NOT NULL
);
CREATE TABLE types (
    id INTEGER PRIMARY KEY,
    {ranks_columns},
    face_dim INTEGER,
    {local_ranks_columns},
    image_count INTEGER NOT NULL,
    image_span INTEGER NOT NULL,
    kernel_count INTEGER NOT NULL,
    kernel_span INTEGER NOT NULL,
    verdict TEXT NOT NULL,
    uncertain TEXT NOT NULL
);
CREATE INDEX types_by_ranks ON types ({ranks});
CREATE TABLE tasks (
    id INTEGER PRIMARY KEY,
    {ranks_columns},
    number INTEGER NOT NULL,
    type_id INTEGER REFERENCES types,
    pair_count INTEGER,
    reason TEXT,
    start TEXT,
    seed TEXT,
    proved INTEGER,
    recipe INTEGER,
    UNIQUE ({ranks}, number)
);
CREATE INDEX tasks_by_type ON tasks (type_id, number, {ranks});
CREATE TABLE states (
    task_id INTEGER PRIMARY KEY REFERENCES tasks,
    crc32 INTEGER NOT NULL,
    rho BLOB NOT NULL
)
"""


class Layout(NamedTuple):
    """The columns that hold dims, ranks and local ranks.

    Two parties have two integers for each, in format 2. More have one text such as 2,2,3 or
    bosons:4, which takes format 3. So a survey of two parties stays readable by all that read 2.
    """

    format: int
    dims: str
    ranks: str
    local_ranks: str

    @property
    def width(self) -> int:
        """The number of columns for each of the three."""
        return len(self.ranks.split(", "))

    @property
    def schema(self) -> str:
        kind = " INTEGER NOT NULL" if self.width == 2 else " TEXT NOT NULL"
        columns = {
            f"{name}_columns": ",\n    ".join(x + kind for x in getattr(self, name).split(", "))
            for name in self._fields[1:]
        }
        identifier = int.from_bytes(_APPLICATION_ID, "big")
        return _SCHEMA.format(application_id=identifier, **self._asdict(), **columns)

    @property
    def type_columns(self) -> str:
        counts = "image_count, image_span, kernel_count, kernel_span"
        return f"{self.ranks}, {self.local_ranks}, face_dim, {counts}, verdict, uncertain"

    @property
    def find_type(self) -> str:
        return f"SELECT id FROM types WHERE ({self.type_columns}) IS ({marks(self.type_columns)})"

    def stored(self, numbers: System) -> tuple[object, ...]:
        if isinstance(numbers, Bosons):
            return (str(numbers),)
        return tuple(map(int, numbers)) if self.width == 2 else (",".join(map(str, numbers)),)

    def take(self, record: Iterator[Any]) -> tuple[int, ...]:
        """Dims or local ranks, from the next columns of a record."""
        if self.width == 2:
            return operator.index(next(record)), operator.index(next(record))
        return tuple(map(int, read_text_field(next(record)).split(",")))

    def take_system(self, columns: Sequence[Any]) -> System:
        bosons = spelled_bosons(read_text_field(columns[0])) if self.width == 1 else None
        return bosons or as_dims(self.take(iter(columns)))

    def take_ranks(self, record: Iterator[Any], dims: System) -> Ranks:
        if len(ranks := self.take(record)) != len(cone_sizes(dims)):
            raise ValueError("some ranks do not fit the dims")
        return ranks

    def type_record(self, kind: StateType) -> tuple[object, ...]:
        counts = kind.image_count, kind.image_span, kind.kernel_count, kind.kernel_span
        return (
            *self.stored(kind.ranks),
            *self.stored(kind.local_ranks),
            *map(inf_as_text, (kind.face_dim, *counts)),
            kind.verdict,
            ",".join(kind.uncertain),
        )

    def read_type(self, record: Iterator[Any], dims: System) -> StateType:
        ranks, local_ranks = self.take_ranks(record, dims), self.take(record)
        face, image, image_span, kernel, kernel_span, verdict, flags = record
        if len(local_ranks) != len(local_dims(dims)):
            raise ValueError("some local ranks do not fit the dims")
        return StateType(
            ranks=ranks,
            face_dim=None if face is None else operator.index(face),
            local_ranks=local_ranks,
            image_count=_read_count(image),
            image_span=operator.index(image_span),
            kernel_count=_read_count(kernel),
            kernel_span=operator.index(kernel_span),
            verdict=read_text_field(verdict),
            uncertain=tuple(filter(None, read_text_field(flags).split(","))),
        )


_TWO_PARTIES = Layout(2, "dim_a, dim_b", "m, n", "local_rank_a, local_rank_b")
_MORE_PARTIES = Layout(3, "dims", "ranks", "local_ranks")


def layout_for(dims: System) -> Layout:
    return _TWO_PARTIES if is_two_parties(dims) else _MORE_PARTIES


def layout_of(database: Database) -> Layout:
    return _MORE_PARTIES if format_of(database) == _MORE_PARTIES.format else _TWO_PARTIES


def marks(columns: str) -> str:
    """A parameter of SQL for each of the columns."""
    return ", ".join("?" for _ in columns.split(","))


def is_store(path: str | os.PathLike[str]) -> bool:
    """Whether the file has the header of a survey store, of any format version."""
    name = as_file_name(path)
    try:
        return _marks_store(read_header(name))
    except OSError:
        return False


def _marks_store(header: bytes) -> bool:
    return header.startswith(_SQLITE_MAGIC) and header[68:72] == _APPLICATION_ID


def check_header(name: str) -> None:
    """Refuse a foreign file before SQLite touches it. An empty one passes."""
    try:
        header = read_header(name)
    except OSError as error:
        cause = error.strerror or str(error)
        raise StoreError(f"cannot open the store {quote_path(name)}: {cause}") from error
    if not header:
        return
    version = int.from_bytes(header[60:64], "big")
    if not _marks_store(header) or version == 0:
        raise StoreError(f"{quote_path(name)} is not a pptcore survey store")
    if version > FORMAT:
        raise StoreError(
            f"the store {quote_path(name)} has format {version} and this release reads up to "
            f"format {FORMAT}; upgrade pptcore"
        )


def is_blank(database: Database) -> bool:
    """True of a new file, and of one whose survey was killed while creating it."""
    return database.query("PRAGMA page_count") == [(0,)]


def format_of(database: Database) -> int:
    """The format as last committed. After a kill, the file's header may be ahead of it."""
    [(version,)] = database.query("PRAGMA user_version")
    return operator.index(version)


def state_record(rho: ComplexArray) -> tuple[int, bytes]:
    data = np.asarray(rho, dtype="<c16").tobytes()
    return zlib.crc32(data), data


def _read_count(value: Any) -> Count:
    return math.inf if value == "inf" else operator.index(value)


def read_pair_count(value: Any) -> Count | None:
    return None if value is None else _read_count(value)


def read_flag(value: object) -> bool:
    if value not in (0, 1):
        raise ValueError("expected 0 or 1")
    return value == 1


def read_text_field(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"expected text, found {type(value).__name__}")
    return value
