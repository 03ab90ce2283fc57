"""Surveys as CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator

from .._state import dims_text, is_two_parties
from .._support import InputError, located, printable
from .records import (
    SEPARATOR,
    Value,
    columns,
    from_record,
    has_two_parties,
    paper_columns,
    to_record,
)
from .survey import Survey

_DELIMITERS = ",;\t"
_MAX_TITLE_LINES = 50
_HALF_A_ROW = 6


def csv_table(survey: Survey) -> str:
    """The header and one line a row. No cell needs quotes."""
    lines = (",".join(map(_cell, to_record(row).values())) for row in survey)
    return "\n".join([",".join(columns(is_two_parties(survey.dims))), *lines, ""])


def parse_csv(text: str) -> Survey:
    """Read the table of one system, also after a spreadsheet has saved it."""
    lines = io.StringIO(text, newline=None).readlines()
    start, delimiter, names = _find_header(lines)
    rows = []
    for number, values in _split(lines, start, delimiter):
        if not any(values) or _is_comment(values) or _names(values) == names:
            continue
        with located(f"line {number}"):
            rows.append(from_record(_record(names, values)))
            if rows[-1].dims != rows[0].dims:
                first, other = dims_text(rows[0].dims), dims_text(rows[-1].dims)
                raise InputError(
                    f"the table has several systems, {first} and {other}; keep one in each file"
                )
    if not rows:
        raise InputError(f"line {start}: no rows follow the header")
    return Survey(dims=rows[0].dims, seed=None, rows=tuple(rows), not_found=())


def _cell(value: Value) -> str:
    if isinstance(value, list):
        return SEPARATOR.join(map(str, value))
    return "" if value is None else str(value)


def _is_comment(values: list[str]) -> bool:
    """A full row is no comment: it may start with a spreadsheet's error, such as #REF!."""
    return values[0].startswith("#") and sum(map(bool, values)) <= _HALF_A_ROW


def _names(values: list[str]) -> list[str]:
    return [re.sub(r"[\s_-]+", "_", value.lower()) for value in values]


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and column names. Titles may come before it."""
    for number, line in enumerate(lines[:_MAX_TITLE_LINES], 1):
        for delimiter in _DELIMITERS:
            names = _names([cell.strip().strip('"').strip() for cell in line.split(delimiter)])
            two_parties = has_two_parties(names)
            missing = [name for name in paper_columns(two_parties) if name not in names]
            if 2 * len(missing) > len(paper_columns(two_parties)):
                continue
            if missing:
                raise InputError(f"line {number}: the header lacks {', '.join(missing)}")
            if repeated := [name for name in columns(two_parties) if names.count(name) > 1]:
                raise InputError(f"line {number}: the header repeats {', '.join(repeated)}")
            return number, delimiter, names
    raise InputError(
        "it is not a survey's store, JSON or CSV: found no header line dim_a,dim_b,m,n,..."
    )


def _split(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the trimmed cells of each record after line ``start``."""
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    number = start + 1
    try:
        for values in reader:
            yield number, [value.strip() for value in values]
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: invalid CSV ({printable(str(error), 80)})") from None


def _record(names: list[str], values: list[str]) -> dict[str, str]:
    known = columns(has_two_parties(names))
    needed = max(index for index, name in enumerate(names, 1) if name in known)
    if len(values) < needed or any(values[len(names) :]):
        raise InputError(f"it has {len(values)} cells, but the header has {len(names)}")
    return dict(zip(names, values, strict=False))
