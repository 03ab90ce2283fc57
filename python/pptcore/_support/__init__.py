"""What every layer needs and what knows no physics: errors, limits, threads, files, text."""

from .atomic import atomic_write, check_writable
from .blas import scipy_module, single_threaded_blas
from .caching import lazy
from .counts import count_and_span, spelled_count
from .errors import (
    InputError,
    MissingExtraError,
    NoStateFound,
    NumericalWarning,
    StoreError,
    TooLargeError,
    import_extra,
    located,
)
from .html import html_fields
from .limits import MAX_SIZE, memory_for, require_memory
from .paths import as_file_name
from .processes import in_processes, may_fork, process_pool
from .quoting import one_line, printable, quote, quote_path
from .threads import (
    OutOfTime,
    checkpoint,
    default_jobs,
    in_order,
    interruptible,
    other_threads_at_work,
    thread_count,
    time_left,
    time_limit,
    worker,
)
from .types import ComplexArray, Count, Pair, RealArray

__all__ = [
    "MAX_SIZE",
    "ComplexArray",
    "Count",
    "InputError",
    "MissingExtraError",
    "NoStateFound",
    "NumericalWarning",
    "OutOfTime",
    "Pair",
    "RealArray",
    "StoreError",
    "TooLargeError",
    "as_file_name",
    "atomic_write",
    "check_writable",
    "checkpoint",
    "count_and_span",
    "default_jobs",
    "html_fields",
    "import_extra",
    "in_order",
    "in_processes",
    "interruptible",
    "lazy",
    "located",
    "may_fork",
    "memory_for",
    "one_line",
    "other_threads_at_work",
    "printable",
    "process_pool",
    "quote",
    "quote_path",
    "require_memory",
    "scipy_module",
    "single_threaded_blas",
    "spelled_count",
    "thread_count",
    "time_left",
    "time_limit",
    "worker",
]
