"""Saving a state with what is needed to find it again."""

from __future__ import annotations

import io
import os
from typing import Any

import numpy as np

from .._state import Bosons, System, as_matrix_of_system, as_seed, size_of
from .._support import (
    InputError,
    TooLargeError,
    as_file_name,
    atomic_write,
    check_writable,
    quote_path,
    require_memory,
)
from .._version import __version__
from .loaded import FORMAT_VERSION

_MAX_MAT_BYTES = 2**31 - 2**10


def save(
    path: str | os.PathLike[str], state: Any, dims: System | None = None, *, seed: int | None = None
) -> None:
    """Write a state to a .npz or .mat file, with its dimensions, seed and the pptcore version.

    The matrix is stored bit for bit under the key ``rho``, so ``numpy.load`` and MATLAB read the
    file without pptcore. An existing file is replaced only once the new one is complete.

    Parameters
    ----------
    path
        The file. Its suffix, ``.npz`` or ``.mat``, chooses the format.
    state
        A matrix, a ket, a QuTiP or Qiskit object, or a result with ``rho`` and ``dims``, whose kind
        of start is kept too. The result of `search_many` gives a stack.
    dims
        The dimension of each party, or the `Bosons`. By default, those that the state carries.
    seed
        The seed to record. By default, the one that the state carries, if any.

    Raises
    ------
    InputError
        If the suffix is another, the file cannot be written, ``state`` is no finite square matrix,
        the dimensions do not fit it, or a stack exceeds the 2 GB of a .mat file.

    Examples
    --------
    >>> import pptcore
    >>> pptcore.save("state.npz", pptcore.states.horodecki_2x4(0.5), (2, 4))
    >>> pptcore.load("state.npz").dims
    (2, 4)
    """
    _suffix(path)
    if hasattr(state, "rho"):
        if state.rho is None:
            raise InputError("there is no matrix to save: the state's rho is None")
        seed = getattr(state, "seed", None) if seed is None else seed
    if getattr(getattr(state, "rho", None), "ndim", 2) == 3 and hasattr(state, "dims"):
        rho, dims = (
            state.rho,
            as_matrix_of_system(state.rho[0], state.dims if dims is None else dims)[1],
        )
        check_stack_fits(path, len(rho), dims)
    else:
        rho, dims = as_matrix_of_system(state, dims)
    fields: dict[str, Any] = {"rho": rho, **system_arrays(dims)}
    if seed is not None:
        fields["seed"] = np.uint64(as_seed(seed))
    start = getattr(state, "start", None)
    if isinstance(start, str):
        fields["start"] = str(start)
    save_arrays(path, fields)


def system_arrays(system: System) -> dict[str, Any]:
    if isinstance(system, Bosons):
        return {"bosons": np.array([system.parties, system.dim], dtype=np.int64)}
    return {"dims": np.array(system, dtype=np.int64)}


def save_arrays(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    """Write named arrays, and the versions of the layout and of pptcore."""
    suffix = _suffix(path)
    layout = FORMAT_VERSION if any(key.startswith("bosons") for key in fields) else 1
    fields = fields | {"version": __version__, "format_version": np.int64(layout)}
    with atomic_write(path) as stream:
        if suffix == ".npz":
            np.savez(stream, **fields)
        else:
            stream.write(_as_mat(fields))


def _as_mat(fields: dict[str, Any]) -> memoryview:
    from scipy.io import savemat

    # MATLAB rounds any arithmetic that involves an integer type, so dims is a double there.
    fields |= {
        key: x.astype(np.float64) for key, x in fields.items() if key.startswith(("dims", "bosons"))
    }
    stacks = {key: np.moveaxis(x, 0, 2) for key, x in fields.items() if np.ndim(x) == 3}
    content: Any = io.BytesIO()  # The writer seeks, which a pipe does not allow.
    savemat(content, fields | stacks, do_compression=True)  # Compression brings a checksum.
    return memoryview(content.getbuffer())


def check_stack_fits(path: str | os.PathLike[str], count: int, dims: System) -> None:
    """Raise now if so many states cannot be saved. Only a .npz file needs no copies of them."""
    size = 16 * count * size_of(dims) ** 2
    if _suffix(path) == ".mat":
        if size >= _MAX_MAT_BYTES:
            raise TooLargeError(
                f"these states take {size / 1e9:.1f} GB, and a .mat file holds 2; use .npz"
            )
        require_memory(5 * size, "writing them as .mat", "use .npz")


def check_save_path(path: str | os.PathLike[str]) -> None:
    """Raise now the error that `save` would raise for ``path``."""
    _suffix(path)
    check_writable(path)


def _suffix(path: str | os.PathLike[str]) -> str:
    suffix = os.path.splitext(as_file_name(path))[1].lower()
    if suffix not in (".npz", ".mat"):
        raise InputError(f"cannot write {quote_path(path)}: the name must end in .npz or .mat")
    return suffix
