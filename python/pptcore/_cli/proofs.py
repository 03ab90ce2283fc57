"""``pptcore prove`` and ``pptcore verify``."""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

from .. import InputError, open_store, prove
from .._proofs import Facts, check_is_about, checker_script, examined, report
from .._report import (
    PartyOptions,
    certificate_lines,
    labelled_lines,
    make_folder,
    prove_rows,
    proved_rows_text,
    single_state,
    verified_json,
)
from .._state import as_dims, as_seconds, as_seed
from .._support import Dims, printable, quote_path
from .._survey import is_store
from .console import check_output, progress_bar, remark, show, write_results


def _prove_store(store: str, options: Namespace) -> int:
    if options.dims or options.cut or options.keep or options.variable or options.genuine:
        raise InputError(
            "--dims, --cut, --keep, --variable and --genuine are for a state, and this is a store"
        )
    seed, seconds = as_seed(options.seed), as_seconds(options.timeout, "--timeout")
    table = open_store(store)
    rows, dims = list(enumerate(table, 1)), as_dims(table.dims)
    make_folder(options.output)
    results = []
    try:
        with progress_bar("proving") as progress:
            for result in prove_rows(
                store, rows, options.output, progress, seed=seed, seconds=seconds
            ):
                results.append(result)
    finally:
        write_results(partial(show, proved_rows_text(sorted(results), dims)))
    existing, verdicts = sum(x.exists for x in results), sum(x.entries.verdict for x in results)
    print(
        f"\nFor {existing} of {len(rows)} rows a state with the row's ranks, local ranks and face "
        f"dimension is proved to exist.\nIn {verdicts} rows the verdict is proved of that state "
        f"too, and in {sum(x.counted for x in results)} its counts of product vectors."
    )
    return 0 if any(result.file for result in results) else 1


def prove_command(options: Namespace) -> int:
    if any(map(is_store, options.files)):
        if len(options.files) > 1:
            raise InputError("a store must be the only file")
        return _prove_store(options.files[0], options)
    check_output(options.output, "--output", options.files)
    parties = PartyOptions(options.dims, options.cut, options.keep)
    given, dims = single_state(options.files, options.variable, parties)
    with progress_bar("proving", counted=False):
        certificate = prove(
            given, dims, seed=options.seed, timeout=options.timeout, genuine=options.genuine
        )
    lines = certificate_lines(certificate) + [("note", note) for note in certificate.notes]
    saves = [partial(certificate.save, options.output)] if certificate.claims else []
    write_results(*saves, partial(show, labelled_lines(lines, width=12)))
    return 0 if certificate.claims else 1


def _verified(name: str, state: tuple[Any, Dims | None] | None) -> Facts:
    facts, data, remarks = examined(name)
    for each in remarks:
        remark(f"pptcore: {each}")
    try:
        if state is not None:
            check_is_about(data, tuple(facts["dims"]), *state)
    except InputError as error:
        raise InputError(f"{quote_path(name)} is not about this state: {error}") from None
    return facts


def verify_command(options: Namespace) -> int:
    if options.script == bool(options.files):
        raise InputError("give either certificates or --script")
    parties, state = PartyOptions(options.dims, options.cut, options.keep), None
    if options.state is None and (any(parties) or options.variable):
        raise InputError("--dims, --cut, --keep and --variable are for the file of --state")
    if options.script:
        show(checker_script())
        return 0
    if options.state is not None:
        state = single_state([options.state], options.variable, parties)
    outcomes: list[tuple[str, Facts | str]] = []
    for name in options.files:
        try:
            facts = _verified(name, state)
        except InputError as error:
            outcomes.append((name, str(error)))
            remark(f"pptcore: {error}")
            continue
        outcomes.append((name, facts))
        if options.format == "table":
            same = [f"It is the matrix of {printable(options.state, None)}."] if state else []
            print(f"{printable(name, None)}:", *report(facts), *same, sep="\n  ", flush=True)
    if options.format == "json":
        show(verified_json(outcomes))
    return int(any(isinstance(outcome, str) for _, outcome in outcomes))
