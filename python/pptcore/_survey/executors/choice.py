"""From the ``executor`` argument of a survey to its runner."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from ..._support import InputError, default_jobs, single_threaded_blas
from .batches import BatchRunner
from .cluster import DaskRunner, check_client, connect
from .forks import Forks, forked_runner
from .runner import Runner, Work
from .threads import ThreadRunner


@contextmanager
def connected(executor: object, jobs: int | None) -> Iterator[Callable[[Work], Runner]]:
    """Check ``executor``, connect to it if it is an address, and give a maker of runners."""
    # Whoever holds a client has imported Dask; the others should not pay for the import.
    client_type = getattr(sys.modules.get("distributed"), "Client", ())
    if executor is None:
        with single_threaded_blas():
            yield partial(ThreadRunner, jobs=jobs or default_jobs())
    elif isinstance(executor, Forks):
        with single_threaded_blas(), ExitStack() as stack:
            yield partial(forked_runner, jobs=jobs or default_jobs(), stack=stack)
    elif isinstance(executor, Executor):
        yield partial(BatchRunner, executor=executor, jobs=jobs)
    elif isinstance(executor, str):
        with closing(connect(executor)) as client:
            yield partial(DaskRunner, executor=client, jobs=jobs)
    elif isinstance(executor, client_type):
        check_client(executor)
        yield partial(DaskRunner, executor=executor, jobs=jobs)
    else:
        raise InputError(
            "executor must be a concurrent.futures.Executor, a distributed.Client or the "
            f"address of a Dask scheduler, got {type(executor).__name__}"
        )
