"""Rows as the flat records of CSV and JSON, and back."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Mapping
from typing import TypeAlias

from .._state import (
    Bosons,
    System,
    as_dims,
    as_ranks,
    is_two_parties,
    local_dims,
    size_of,
    spelled_bosons,
)
from .._support import Count, InputError, inf_as_text, quote
from ..bounds import face_bound
from .rows import SurveyRow
from .words import check_words

_COUNTS = ("image_count", "image_span", "kernel_count", "kernel_span")
_FURTHER_COLUMNS = ("pair_counts", "verdict", "start", "samples", "uncertain", "proved")

PAIR_COLUMNS = {
    "dims": ("dim_a", "dim_b"),
    "ranks": ("m", "n"),
    "local_ranks": ("local_rank_a", "local_rank_b"),
}
"""Two parties have two columns for each of these. More have one, which holds a list."""

SEPARATOR = "|"

Value: TypeAlias = int | str | list[int | str] | None

# Spreadsheets and data frames add ".0" or ",00". Three zeros could be a thousands group.
_INTEGER = re.compile(r"([+-]?[0-9]{1,700})(?:[.,](?:00?|0{4,}))?")
_SCIENTIFIC = re.compile(r"[+-]?[0-9](?:[.,][0-9]+)?[eE]\+?[0-9]+")
_INFINITY = ("inf", "+inf", "infinity", "∞")


def paper_columns(two_parties: bool) -> tuple[str, ...]:
    """Those of the paper's tables, which a file must have."""
    dims, ranks, local = (x if two_parties else (name,) for name, x in PAIR_COLUMNS.items())
    return *dims, *ranks, "bound", "face_dim", *local, *_COUNTS


def columns(two_parties: bool) -> tuple[str, ...]:
    return *paper_columns(two_parties), *_FURTHER_COLUMNS


def has_two_parties(names: Container[str]) -> bool:
    return "dim_a" in names or "dims" not in names


def as_list(numbers: System) -> list[int | str]:
    """Dims, ranks or local ranks. Bosons are one item, in the spelling of the commands."""
    return [str(numbers)] if isinstance(numbers, Bosons) else list(map(int, numbers))


def listed_bosons(items: object) -> Bosons | None:
    match items:
        case [str(text)]:
            return spelled_bosons(text)
    return None


def to_record(row: SurveyRow) -> dict[str, Value]:
    """The row's values under the names of its `columns`; None stands for an unknown one."""
    values: dict[str, Value] = {
        name: inf_as_text(getattr(row, name)) for name in ("bound", "face_dim", *_COUNTS, "proved")
    }
    values |= {
        "pair_counts": list(map(inf_as_text, row.pair_counts)),
        "verdict": row.verdict,
        "start": list(row.starts),
        "samples": int(row.samples) or None,
        "uncertain": list(row.uncertain),
    }
    for name, pair in PAIR_COLUMNS.items():
        values[name] = numbers = as_list(getattr(row, name))
        values |= zip(pair, numbers, strict=False)
    return {name: values[name] for name in columns(is_two_parties(row.dims))}


def from_record(record: Mapping[str, object]) -> SurveyRow:
    """Check a record from a file. Its values are text or JSON values."""
    two_parties = has_two_parties(record)
    if missing := [name for name in paper_columns(two_parties) if name not in record]:
        raise InputError(f"it lacks {', '.join(missing)}")

    def integer(name: str, low: float = -math.inf, high: float = math.inf) -> int:
        return to_integer(record[name], name, low, high)

    def listed(name: str) -> list[tuple[object, str]]:
        if two_parties:
            return [(record[column], column) for column in PAIR_COLUMNS[name]]
        return [(item, name) for item in _items(record[name])]

    def known(name: str) -> bool:
        return record.get(name) not in (None, "")

    bosons = listed_bosons([item for item, _ in listed("dims")])
    dims = bosons or as_dims(tuple(to_integer(*each) for each in listed("dims")))
    size, parties = size_of(dims), local_dims(dims)
    ranks = as_ranks(tuple(to_integer(*each) for each in listed("ranks")), dims)
    if len(local := listed("local_ranks")) != len(parties):
        raise InputError(f"local_ranks must have one entry for each of the {len(parties)} parties")
    bound = face_bound(dims, ranks)
    if integer("bound") != bound:
        formula = "m^2 + n^2 - N^2" if is_two_parties(dims) else "that of these ranks"
        raise InputError(f"bound is {_shown(record['bound'])}, but {formula} is {bound}")
    pair_counts = {_count(item, "pair_counts") for item in _items(record.get("pair_counts"))}
    samples = integer("samples", 0) if known("samples") else None
    proved = integer("proved", 0) if known("proved") else None
    if proved is not None and samples is not None and proved > samples:
        raise InputError(
            f"proved is {_shown(record['proved'])}, but samples is only {_shown(record['samples'])}"
        )
    row = SurveyRow(
        dims=dims,
        ranks=ranks,
        bound=bound,
        face_dim=integer("face_dim", 0, size**2) if known("face_dim") else None,
        local_ranks=tuple(to_integer(*x, 1, most) for x, most in zip(local, parties, strict=True)),
        image_count=_count(record["image_count"], "image_count"),
        image_span=integer("image_span", 0, size),
        kernel_count=_count(record["kernel_count"], "kernel_count"),
        kernel_span=integer("kernel_span", 0, size),
        pair_counts=tuple(sorted(pair_counts)),
        verdict=_word(record["verdict"], "verdict") if known("verdict") else "undecided",
        starts=tuple(sorted({_word(item, "start") for item in _items(record.get("start"))})),
        samples=samples or 0,
        uncertain=tuple(_word(item, "uncertain") for item in _items(record.get("uncertain"))),
        proved=proved,
    )
    check_words(row)
    return row


def to_integer(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> int:
    """A whole number from ``low`` to ``high``, given as a number or as text."""
    number = _whole(value)
    if number is None:
        raise InputError(f"{name} must be a whole number in plain digits, not {_shown(value)}")
    if not low <= number <= high:
        limits = f"at least {low}" if high == math.inf else f"from {low} to {high}"
        raise InputError(f"{name} must be {limits}, not {_shown(value)}")
    return number


def _whole(value: object) -> int | None:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else None
    if isinstance(value, str):
        if _SCIENTIFIC.fullmatch(value):
            return _whole(float(value.replace(",", ".")))
        match = _INTEGER.fullmatch(value.strip())
        return int(match[1]) if match else None
    return value if type(value) is int else None


def _count(value: object, name: str) -> Count:
    if value == math.inf or (isinstance(value, str) and value.strip().lower() in _INFINITY):
        return math.inf
    number = _whole(value)
    if number is None or number < 0:
        raise InputError(f"{name} must be a count in plain digits or inf, not {_shown(value)}")
    return number


def _word(value: object, name: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} must be a word, not {_shown(value)}")
    return value.strip().lower()


def _items(value: object) -> list[object]:
    if value in (None, ""):
        return []
    if isinstance(value, str):
        return list(value.split(SEPARATOR))
    return value if isinstance(value, list) else [value]


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return "empty" if value in (None, "") else quote(str(value))
