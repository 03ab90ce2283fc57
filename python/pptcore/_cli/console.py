"""What the commands share on the terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from .. import InputError, save
from .._state import System
from .._support import (
    ComplexArray,
    check_writable,
    printable,
    same_file,
    ticking,
    uninterrupted,
)
from .._survey import is_store


@contextmanager
def progress_bar(
    title: str, *, counted: bool = True
) -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws a bar on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (
        *Progress.get_default_columns()[:2],
        *[MofNCompleteColumn()] * counted,
        TimeElapsedColumn(),
    )
    # Rich's own thread would run on while workers are forked.
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(title, total=None)
    try:
        with uninterrupted():
            bar.start()
        with ticking(bar.refresh):
            yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        with uninterrupted():
            bar.stop()


def remark(text: str) -> None:
    """One line on stderr, whatever a user's text in it holds."""
    print(printable(text, 2000), file=sys.stderr, flush=True)


def show(text: str) -> None:
    print(text, end="", flush=True)


def write_results(*steps: Callable[[], object]) -> None:
    """Write finished work: files first, as stdout may block. Signals wait for it.

    All steps are tried, and then the first failure is raised.
    """
    failures = []
    with uninterrupted():
        for step in steps:
            try:
                step()
            except Exception as error:
                failures.append(error)
        if failures:
            raise failures[0]


def check_output(
    path: str | None,
    option: str,
    keep: Sequence[str | None] = (),
    check_path: Callable[[str], None] = check_writable,
) -> None:
    """Before any work, refuse a path that is unusable, a survey store, or a file to ``keep``."""
    if path is None:
        return
    if any(same_file(path, other) for other in keep if other):
        raise InputError(f"{option} names another file of this command, which it would overwrite")
    if is_store(path):
        raise InputError(f"{option} names a survey store, which it would overwrite")
    check_path(path)


def deliver(state: object, rho: ComplexArray, dims: System, summary: str, path: str | None) -> None:
    """Save a state, or print it to full precision; the summary goes to stderr."""
    with uninterrupted():
        if path is None:
            np.savetxt(sys.stdout, rho, fmt=["%.17g%+.17gj"] * len(rho))
            sys.stdout.flush()
        else:
            save(path, state, dims)
        remark(summary)
