"""Outcomes as lines for people, as JSON and as CSV."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from .._classify import Classification
from .._files import STANDARD_INPUT
from .._products import ProductVectors
from .._separability import AnyDecomposition, Witness, out_of_time
from .._state import Bosons, cut_name, cuts, dims_text, is_two_parties
from .._support import OutOfTime, count_and_span, inf_as_text, padded, printable, ranks_text
from .._tables import PAIR_COLUMNS, SEPARATOR, as_list
from .examination import Outcome, Report

REPORT_FORMATS = ("table", "json", "csv")

_COLUMNS = (
    *("file", "state", "status"),
    *(name for names in PAIR_COLUMNS.values() for name in names),
    *("ppt", "face_dim", "extremal"),
    *(f"{side}_{name}" for side in ("image", "kernel") for name in ("count", "span", "complete")),
    *("verdict", "witness_value", "witness_proved", "decomposition_terms", "decomposition_error"),
    *("tol", "reason", "notes", "error"),
)
_LIST_COLUMNS = (*PAIR_COLUMNS, "negativities")
"""These follow if some state has more than two parties."""

_MOST_PAULI_TERMS = 16

_FORMULA = re.compile(r"""((?:^|[,;|])[ "]*)(?=[-=+@\uff0d\uff1d\uff0b\uff20])""")
"""Where a formula would begin, at whichever sign a spreadsheet splits the line.

Tabs and line ends are escaped before. The last four signs are the full-width ones.
"""


def _vectors_record(found: ProductVectors) -> dict[str, object]:
    return {
        name: inf_as_text(getattr(found, name)) for name in ("count", "span", "complete", "note")
    }


def _file(outcome: Outcome) -> str:
    """The name, in a form that no spreadsheet takes for a formula."""
    if outcome.file == STANDARD_INPUT:
        return "(standard input)"
    name = printable(outcome.file, None)
    return f"./{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def evidence_record(witness: Witness | None, terms: AnyDecomposition | None) -> dict[str, Any]:
    pauli = {"pauli": coefficients} if (coefficients := witness and witness.pauli) else {}
    return {
        "witness": witness and {"value": witness.value, "proved": witness.proved, **pauli},
        "decomposition": terms and {"terms": len(terms.weights), "error": terms.error},
    }


def _cuts_record(found: Classification) -> dict[str, Any]:
    if is_two_parties(system := found.dims):
        return {}
    firsts = (tuple(range(count)) for count in range(len(found.ranks)))
    sides = firsts if isinstance(system, Bosons) else cuts(len(system))
    _, *each_cut = zip(sides, found.ranks, found.negativities, strict=True)
    return {
        "cuts": [
            {"parties": [party + 1 for party in side], "rank": rank, "negativity": negativity}
            for side, rank, negativity in each_cut
        ]
    }


def _report_record(report: Report) -> dict[str, Any]:
    found, verdict, error = report.row, report.verdict, report.state.error
    names = ("dims", "ranks", "local_ranks", "ppt", "face_dim", "extremal")
    return {name: getattr(found, name) for name in names} | {
        **_cuts_record(found),
        "image": _vectors_record(found.image),
        "kernel": _vectors_record(found.kernel),
        "verdict": verdict.verdict,
        "reason": verdict.reason,
        **evidence_record(verdict.witness, verdict.decomposition),
        "margins": {
            name: {key: inf_as_text(value) for key, value in vars(gap).items()}
            for name, gap in found.margins.items()
        },
        "notes": report.notes,
        "tol": inf_as_text(error.bound * error.unit),
        "status": "done" if report.finished else "unfinished",
    }


def as_record(outcome: Outcome) -> dict[str, Any]:
    """For JSON. The other formats are made from this too."""
    place = {"file": _file(outcome), "state": outcome.number}
    if isinstance(outcome.result, Report):
        return _report_record(outcome.result) | place
    if isinstance(outcome.result, OutOfTime):
        return {
            "verdict": "undecided",
            "reason": out_of_time(None).reason,
            "status": "unfinished",
        } | place
    return {"verdict": None, "error": str(outcome.result), "status": "error"} | place


def _products(found: dict[str, Any], *, with_note: bool) -> str:
    text = count_and_span(float(found["count"]), found["span"])
    if found["complete"]:
        return text
    return f"{text} found, incomplete: {found['note']}" if with_note else f"{text}?"


def _fields(record: dict[str, Any], *, long: bool) -> dict[str, str]:
    """The row of the paper's tables in words, or as much of it as there is."""
    if "dims" not in record:
        return {}
    unknown = "not computed" if long else "-"
    answer = {True: "yes", False: "no", None: unknown}
    no_face = unknown if record["ppt"] or not long else "none: the state is not PPT"
    return {
        "dims": dims_text(record["dims"]),
        "ranks": ranks_text(record["ranks"]),
        "local ranks": ranks_text(record["local_ranks"]),
        "PPT": answer[record["ppt"]],
        "face dimension": str(record["face_dim"] or no_face),
        "extremal": answer[record["extremal"]],
        "image products": _products(record["image"], with_note=long),
        "kernel products": _products(record["kernel"], with_note=long),
    }


def labelled_lines(lines: Sequence[tuple[str, str]], width: int = 16) -> str:
    return "".join(f"{name:<{width}} {printable(text, None)}\n" for name, text in lines)


def _cut_lines(record: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for cut in record.get("cuts", ()):
        side = tuple(party - 1 for party in cut["parties"])
        if isinstance(system := record["dims"], Bosons):
            name = f"{len(side)}|{system.parties - len(side)}"
        else:
            name = cut_name(side, len(system))
        yield f"cut {name}", f"rank {cut['rank']}, negativity {cut['negativity']:.6g}"


def witness_lines(record: dict[str, Any]) -> list[tuple[str, str]]:
    """The witness of qubits in the Pauli basis, if that is short."""
    pauli = (record.get("witness") or {}).get("pauli")
    if pauli is None:
        return []
    if len(pauli) > _MOST_PAULI_TERMS:
        return [("witness", f"{len(pauli)} Pauli terms, which --format json and --evidence give")]
    return [("witness", " ".join(f"{value:+.9g} {label}" for label, value in pauli.items()))]


def _lines(record: dict[str, Any]) -> str:
    lines = [
        *_fields(record, long=True).items(),
        *_cut_lines(record),
        ("verdict", record["verdict"]),
        ("reason", record["reason"]),
        *witness_lines(record),
        *(("note", note) for note in record.get("notes", ())),
    ]
    if record["status"] != "done":
        lines.append(("status", "unfinished: a longer --timeout gives more"))
    return labelled_lines(lines)


def _table(records: Sequence[dict[str, Any]]) -> str:
    """One row a state. Notes and errors stand once, under it, and the rows refer to them."""
    header = ["file", "#", "dims", "ranks", "local", "PPT", "face", "extremal", "image", "kernel"]
    header += ["verdict", "notes"]
    footnotes: dict[str, int] = {}
    grid = [header]
    for record in records:
        notes = [*record.get("notes", ()), *filter(None, [record.get("error")])]
        if record["verdict"] == "undecided":
            notes.insert(0, record["reason"])
        marks = [str(footnotes.setdefault(note, len(footnotes) + 1)) for note in notes]
        fields = list(_fields(record, long=False).values()) or ["-"] * (len(header) - 4)
        verdict = record["verdict"] or "error"
        if record["status"] == "unfinished":
            verdict += " (unfinished)"
        number = str(record["state"] or "-")
        grid.append([record["file"], number, *fields, verdict, ",".join(marks)])
    lines = ["  ".join(line).rstrip() for line in padded(grid, [True] * len(header))]
    lines += [""] * bool(footnotes)
    lines += [f"{mark}: {printable(note, None)}" for note, mark in footnotes.items()]
    return "\n".join([*lines, ""])


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return _FORMULA.sub(r"\1'", printable(value, None))
    return str(value).lower() if isinstance(value, bool) else value


def _csv_row(record: dict[str, Any], columns: Sequence[str]) -> dict[str, object]:
    row = record | {"notes": "; ".join(record.get("notes", ()))}
    if "dims" in record:
        for key, names in PAIR_COLUMNS.items():
            row[key] = SEPARATOR.join(map(str, as_list(record[key])))
            row |= {} if "cuts" in record else dict(zip(names, record[key], strict=True))
        for key in ("image", "kernel", "witness", "decomposition"):
            row |= {f"{key}_{name}": value for name, value in (record[key] or {}).items()}
    row["negativities"] = SEPARATOR.join(str(cut["negativity"]) for cut in record.get("cuts", ()))
    return {name: _csv_cell(row.get(name)) for name in columns}


def _csv(records: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    columns = _COLUMNS + _LIST_COLUMNS * any("cuts" in record for record in records)
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(_csv_row(record, columns) for record in records)
    return text.getvalue()


def formatted(records: Sequence[dict[str, Any]], format: str, *, several: bool) -> str:
    """The records in one of `REPORT_FORMATS`. Unless ``several``, there is exactly one."""
    if format == "csv":
        return _csv(records)
    if format == "table":
        return _table(records) if several else _lines(records[0])
    if not several:
        return json.dumps(records[0], indent=2, allow_nan=False, default=str) + "\n"
    lines = ",\n".join(
        f"  {json.dumps(record, allow_nan=False, default=str)}" for record in records
    )
    return f"[\n{lines}\n]\n"
