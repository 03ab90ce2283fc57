"""Surveys as JSON."""

from __future__ import annotations

import json

from .._files import decode_json
from .._state import System, as_dims, as_ranks, dims_text, is_two_parties
from .._support import InputError, located
from .._version import __version__
from .records import as_list, from_record, listed_bosons, to_integer, to_record
from .rows import SurveyRow
from .survey import Survey

FORMAT_VERSION = 2
"""It adds bosons and more parties. A table of two parties is still written as version 1."""


def json_table(survey: Survey) -> str:
    """Strict JSON, with one row a line."""
    rows = ",".join(f"\n    {json.dumps(to_record(row))}" for row in survey)
    members = {
        "format_version": json.dumps(1 if is_two_parties(survey.dims) else FORMAT_VERSION),
        "version": json.dumps(__version__),
        "dims": json.dumps(as_list(survey.dims)),
        "seed": json.dumps(survey.seed, default=int),
        "rows": f"[{rows}\n  ]",
        "not_found": json.dumps(survey.not_found, default=int),
    }
    return "{\n" + ",\n".join(f'  "{key}": {value}' for key, value in members.items()) + "\n}\n"


def parse_json(text: str) -> Survey:
    """Read what `json_table` writes."""
    document = decode_json(text)
    if not isinstance(document, dict) or not {"format_version", "dims", "rows"} <= set(document):
        raise InputError("this JSON is no survey: it needs format_version, dims and rows")
    version = to_integer(document["format_version"], "format_version", 1)
    if version > FORMAT_VERSION:
        raise InputError(f"format_version is above {FORMAT_VERSION}: upgrade pptcore to read it")
    dims = listed_bosons(document["dims"]) or as_dims(_integers(document["dims"], "dims"))
    rows = []
    for number, record in enumerate(_list(document["rows"], "rows"), 1):
        with located(f"row {number}"):
            rows.append(_row(record, dims))
    with located("not_found"):
        entries = _list(document.get("not_found", []), "it")
        not_found = tuple(as_ranks(_integers(x, "each entry"), dims) for x in entries)
    seed = document.get("seed")
    if seed is not None:
        seed = to_integer(seed, "seed", 0, 2**64 - 1)
    return Survey(dims=dims, seed=seed, rows=tuple(rows), not_found=not_found)


def _row(record: object, dims: System) -> SurveyRow:
    if not isinstance(record, dict):
        raise InputError("it must be an object")
    row = from_record(record)
    if row.dims != dims:
        names = "dim_a and dim_b" if is_two_parties(row.dims) else "its dims"
        raise InputError(f"{names} differ from the table's dims, {dims_text(dims)}")
    return row


def _list(value: object, name: str) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list")
    return value


def _integers(value: object, name: str) -> tuple[int, ...]:
    if not isinstance(value, list) or len(value) < 2:
        raise InputError(f"{name} must be a list of two integers or more")
    return tuple(to_integer(each, name) for each in value)
