"""``pptcore reproduce``: the paper's tables beside ours."""

from __future__ import annotations

import os
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack
from tempfile import TemporaryDirectory

from .. import InputError, open_store
from .._report import (
    make_folder,
    prove_rows,
    proved_rows_text,
)
from .._state import as_dims, as_seed, dims_text
from .._support import Dims, count_and_span, ranks_text, uninterrupted
from .._survey import SYSTEMS, Comparison, PaperRow, paper_row, reproduce
from .console import progress_bar

_Lines = list[tuple[Comparison, str]]
"""Each line of a system with its status."""


def _columns(line: PaperRow | None) -> str:
    if line is None:
        return f"{'-':>4}{'':22}"
    image = count_and_span(line.image_count, line.image_span)
    kernel = count_and_span(line.kernel_count, line.kernel_span)
    return f"{line.face_dim:>4} ({line.local_rank_a},{line.local_rank_b}) {image:>7} {kernel:>7}"


def _status(comparison: Comparison, printed_ranks: set[tuple[float, float]]) -> str:
    if comparison.ours is None:
        return "NOT FOUND"
    if comparison.printed is not None:
        return "misprint" if comparison.misprint else "same"
    if not printed_ranks:
        return "no table"
    return "other type" if comparison.ours[:2] in printed_ranks else "other ranks"


def _reproduce_system(dims: Dims, seed: int, jobs: int | None, folder: str | None) -> Counter[str]:
    name = dims_text(dims)

    def compared(store: str | None) -> _Lines:
        with progress_bar(name) as progress:
            comparisons, findings = reproduce(dims, seed, jobs, progress, store)
        printed_ranks = {each.printed[:2] for each in comparisons if each.printed}
        lines = [(each, _status(each, printed_ranks)) for each in comparisons]
        with uninterrupted():
            _print_rows(name, lines, findings)
        return lines

    if folder is None:
        return Counter(status for _, status in compared(None))
    with ExitStack() as stack:
        with uninterrupted():
            scratch = TemporaryDirectory()
            stack.callback(uninterrupted()(scratch.cleanup))
        store = os.path.join(scratch.name, "survey.sqlite")
        lines = compared(store)
        return Counter(status for _, status in lines) + _prove(store, lines, folder, seed, jobs)


def _prove(store: str, lines: _Lines, folder: str, seed: int, jobs: int | None) -> Counter[str]:
    """Prove a state of each line of ours, and count them by their status."""
    statuses = {each.ours: status for each, status in lines}
    numbered = [(n, row) for n, row in enumerate(open_store(store), 1) if not row.uncertain]
    rows = sorted({paper_row(row): (n, row) for n, row in numbered}.values(), key=lambda x: x[0])
    with progress_bar("proving") as progress:
        found = sorted(
            prove_rows(store, rows, folder, progress, seed=seed, verdicts=False, jobs=jobs)
        )
    print(f"  proved in every column: {sum(x.counted for x in found)} of our {len(found)} rows")
    if rest := [each for each in found if not each.counted]:
        print(proved_rows_text(rest, as_dims(rest[0].row.dims)), end="")
    proved = Counter(f"proved {statuses[paper_row(each.row)]}" for each in found if each.exists)
    return proved + Counter(f"counted {statuses[paper_row(x.row)]}" for x in found if x.counted)


def _print_rows(name: str, lines: _Lines, findings: list[str]) -> None:
    heading = f"{'dimF':>4} local {'image':>7} {'kernel':>7}"
    print(f"\n{name:<13} | {'paper':<26} | pptcore")
    print(f"{'(m,n)':<7} bound | {heading} | {heading}")
    for each, status in lines:
        line = each.printed or each.ours
        assert line is not None
        print(
            f"{ranks_text(line[:2]):<7} {line.bound:>5} | {_columns(each.printed)} | "
            f"{_columns(each.ours)}  {status}"
        )
        if each.misprint:
            print(f"{'':14}  the printed span exceeds the dimension of the kernel")
    for claim in findings:
        print(f"  {claim}")


def reproduce_command(options: Namespace) -> int:
    for dims in options.systems:
        if dims not in SYSTEMS:
            known = ", ".join(map(dims_text, SYSTEMS))
            raise InputError(f"the paper does not treat {dims_text(dims)}: choose from {known}")
    seed = as_seed(options.seed)
    if options.prove is not None:
        make_folder(options.prove)
    print(f"Leinaas, Myrheim and Sollid (arXiv:1002.1949) beside pptcore, seed {seed}")
    total: Counter[str] = Counter()
    for dims in options.systems or SYSTEMS:
        total += _reproduce_system(dims, seed, options.jobs, options.prove)
    found = total["same"] + total["misprint"]
    print(
        f"\nReproduced {found} of {found + total['NOT FOUND']} rows, {total['misprint']} of them "
        f"up to a misprint.\nNot in the paper's tables: {total['other ranks']} rows at other "
        f"ranks, {total['other type']} of another type."
    )
    if options.prove is not None:
        for key, columns in [
            ("proved", "Proved to exist, with their ranks, local ranks and face dimension"),
            ("counted", "With the product vectors of image and kernel too"),
        ]:
            papers = total[f"{key} same"] + total[f"{key} misprint"]
            print(
                f"{columns}: {papers} of the paper's rows, {total[f'{key} other ranks']} at other "
                f"ranks, {total[f'{key} other type']} of another type."
            )
    return 1 if total["NOT FOUND"] else 0
