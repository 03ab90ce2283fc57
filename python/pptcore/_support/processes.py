"""Work that is mostly Python, and so needs processes to use all cores. Only commands start them."""

from __future__ import annotations

import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from .blas import single_threaded_blas
from .errors import InputError
from .limits import share_memory_among
from .threads import other_threads_at_work, time_left, time_limit, worker

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_AHEAD = 64
"""Items for each process that may be under way, or finished and waiting behind a slow one."""

_ENDING_SECONDS = 1.0


def _serve_until(closed: Any, sharers: int) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it says so or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    share_memory_among(sharers)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        multiprocessing.connection.wait([closed, parent.sentinel])
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def may_fork() -> bool:
    """A fork saves importing everything again. It is safe only on Linux, and with BLAS at rest."""
    alone = not other_threads_at_work() and not multiprocessing.current_process().daemon
    return sys.platform == "linux" and alone


@contextmanager
def process_pool(count: int, sharers: int) -> Iterator[ProcessPoolExecutor]:
    """Processes that end with the block, at work or not. Each gets 1/``sharers`` of the memory."""
    context = multiprocessing.get_context("fork" if may_fork() else "spawn")
    closed, closer = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, _serve_until, (closed, sharers))
    with closed, closer:
        try:
            yield pool
        finally:
            closer.send(None)
            # The pool waits for ever for the rest of a result whose sender has just ended.
            ending = threading.Thread(target=pool.shutdown)
            ending.start()
            ending.join(_ENDING_SECONDS)


def _run(task: Callable[[_Item], _Result], item: _Item, deadline: float) -> _Result:
    with single_threaded_blas(), worker(), time_limit(deadline - time.monotonic()):
        return task(item)


def in_processes(
    task: Callable[[_Item], _Result], items: Iterable[_Item], count: int
) -> Generator[_Result, None, None]:
    """Yield task(item) in order, under this thread's time limit. Closing it ends the processes."""
    deadline = time.monotonic() + time_left()
    if count == 1:
        yield from (_run(task, item, deadline) for item in items)
        return
    pending: deque[Future[_Result]] = deque()
    with process_pool(count, count) as pool:
        try:
            for item in items:
                pending.append(pool.submit(_run, task, item, deadline))
                while pending and (pending[0].done() or len(pending) >= _AHEAD * count):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except BrokenExecutor:
            raise InputError("a worker process was killed, perhaps for lack of memory") from None
