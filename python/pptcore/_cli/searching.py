"""``pptcore search``."""

from __future__ import annotations

from argparse import Namespace

from .. import InputError, load, save, search
from .._files import check_save_path, check_stack_fits
from .._search import BatchSearch, as_requirements
from .._state import System, as_system, dims_text
from .._support import Ranks, ranks_text, uninterrupted
from .console import deliver, progress_bar, remark


def _title(dims: System, ranks: Ranks, what: str) -> str:
    return f"{dims_text(dims)} {what} of ranks {ranks_text(ranks)}"


def _save(batch_search: BatchSearch, path: str) -> None:
    with uninterrupted():
        batch = batch_search.finished()
        if len(batch.rho):
            save(path, batch)
            title = _title(batch.dims, batch.ranks, "states")
            remark(f"saved {len(batch.rho)} {title}: seed {batch.seed}")


def _search_many(options: Namespace) -> None:
    """The states that are finished are saved even after a signal, a timeout or a failure."""
    if options.output is None:
        raise InputError("--count needs -o with a .npz or .mat file")
    if options.start is not None:
        raise InputError("--start gives one state, so it cannot go with --count")
    check_stack_fits(options.output, options.count, as_system(options.dims))
    flags = options.extremal, options.full_local_ranks, options.real, options.symmetric
    required = as_requirements(
        options.method, options.max_attempts, not options.allow_lower, *flags
    )
    batch_search = BatchSearch(
        options.dims, options.ranks, options.count, options.seed, options.timeout, required
    )
    try:
        with progress_bar("searching") as progress:
            batch_search.run(progress)
    finally:
        _save(batch_search, options.output)


def search_command(options: Namespace) -> int:
    if options.output is not None:
        check_save_path(options.output)
    if options.count is not None:
        _search_many(options)
        return 0
    names = "seed method extremal full_local_ranks real symmetric max_attempts timeout"
    arguments = {name: getattr(options, name) for name in names.split()}
    start = None if options.start is None else load(options.start)
    found = search(
        options.dims, options.ranks, start=start, exact=not options.allow_lower, **arguments
    )
    text = (
        f"{_title(found.dims, found.ranks, 'state')}: "
        f"seed {found.seed}, {found.start} start, attempt {found.attempts}, "
        f"{found.iterations} iterations, residual {found.residual:.1e}"
    )
    deliver(found, found.rho, found.dims, text, options.output)
    return 0
