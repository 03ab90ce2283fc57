"""A matrix as users hold it: an array, a ket, another library's object, or a result of ours."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support import ComplexArray, Dims, InputError, located
from .bosons import Bosons
from .dims import chosen_dims
from .exact import ExactEntries, exact_entries
from .labels import read_labels, reordered
from .precision import Precision, precision_of
from .systems import System, as_dims, as_system, dims_text, not_for_bosons, size_of
from .validation import as_factors, check_size, shown

_KET_NOTE = "the vector was taken as a ket, and stands for its projector"


@dataclass(frozen=True)
class InputMatrix:
    """A finite square matrix, and what is known about it.

    ``parties`` are the dimensions that it records, in the order of ``np.kron``. ``precision`` is
    None if nothing but its values tells it. ``notes`` say what was assumed in reading it. ``exact``
    is None if its doubles are the very numbers that were given. If it records ``bosons``, it is in
    their Dicke basis.
    """

    matrix: ComplexArray
    parties: tuple[int, ...] | None = None
    precision: Precision | None = None
    notes: tuple[str, ...] = ()
    exact: ExactEntries | None = None
    bosons: Bosons | None = None


def _numbers(value: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if isinstance(value, list | tuple) and array.dtype.kind in "fc":
            # NumPy rounds long integers that stand beside other numbers.
            array = np.array(value, dtype=object) if np.any(np.abs(array) >= 2**53) else array
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "biufcO":
        raise InputError(f"{name} must be an array of numbers, not {shown(value)}")
    return array


def _finite(array: NDArray[Any], name: str) -> ComplexArray:
    try:
        result = np.ascontiguousarray(array, dtype=np.complex128)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a rectangular array of numbers") from None
    except OverflowError:
        raise InputError(f"{name} has an entry too large for a double; scale it down") from None
    if not np.isfinite(result).all():
        place = np.argwhere(~np.isfinite(result))[0]
        kind = "NaN" if np.isnan(result[tuple(place)]) else "an infinite value"
        raise InputError(f"{name} has {kind} at index {place.tolist()}")
    return result


def _is_qiskit(value: Any) -> bool:
    return hasattr(value, "data") and hasattr(value, "num_qubits") and hasattr(value, "dim")


def _from_qiskit(value: Any, name: str) -> tuple[Any, Any]:
    """Qiskit lists the last factor of a Kronecker product first."""
    if not hasattr(value, "dims") and type(value).__name__ != "Operator":
        raise InputError(f"{name} is a Qiskit {type(value).__name__}, not a state or an operator")
    return value.data, (value.dims() if hasattr(value, "dims") else value.output_dims())[::-1]


def _from_qutip(value: Any, name: str) -> tuple[Any, Any]:
    if any(getattr(value, kind, False) for kind in ("issuper", "isoperket", "isoperbra")):
        raise InputError(f"{name} is a superoperator or a vectorized operator, not an operator")
    value = value.dag() if getattr(value, "isbra", False) else value
    return value.full(), value.dims[0]


def _from_data_frame(value: Any, name: str) -> tuple[Any, Any, tuple[str, ...]]:
    with located(name):
        basis, notes = read_labels(*(list(map(str, axis)) for axis in (value.columns, value.index)))
    array = _numbers(value, name)
    if basis is not None and array.shape == (len(basis.order),) * 2:
        array = reordered(basis, array)
    elif basis is not None:
        raise InputError(f"{name} has basis labels, but its shape is {array.shape}")
    return array, basis and basis.dims, notes


def _unwrapped(
    value: Any, name: str, *, bosons: bool = False
) -> tuple[NDArray[Any], System | None, tuple[str, ...]]:
    """The array inside an object, the dimensions that it records, and notes."""
    carried: Any = None
    notes: tuple[str, ...] = ()
    if not isinstance(value, np.ndarray):
        shape = getattr(value, "shape", None)
        if isinstance(shape, tuple) and shape:
            check_size(max(shape))
        if hasattr(value, "full") and hasattr(value, "dims"):
            value, carried = _from_qutip(value, name)
        elif _is_qiskit(value):
            value, carried = _from_qiskit(value, name)
        elif hasattr(value, "columns") and hasattr(value, "index"):
            value, carried, notes = _from_data_frame(value, name)
        elif hasattr(value, "rho"):
            notes = getattr(value, "_notes", ())
            value, carried = value.rho, getattr(value, "_parties", getattr(value, "dims", None))
        elif hasattr(value, "toarray"):
            value = value.toarray()
    if isinstance(carried, Bosons):
        if not bosons:
            raise not_for_bosons(carried)
        return _numbers(value, name), carried, notes
    parties = as_factors(carried) if carried is not None and len(carried) > 1 else None
    return _numbers(value, name), parties, notes


def is_vector(shape: tuple[int, ...]) -> bool:
    return len(shape) in (1, 2) and math.prod(shape) == max(shape) > 1


def _from_ket(ket: ComplexArray, precision: Precision | None) -> tuple[ComplexArray, Precision]:
    """The projector of a finite vector, and the precision of that."""
    side = math.isqrt(len(ket))
    with np.errstate(all="ignore"):
        if side**2 == len(ket) and side > 3 and abs(np.linalg.norm(ket) - 1) > 0.01:
            square = ket.reshape(side, side)
            if abs(square.trace() - 1) < 0.01 and np.allclose(square, square.conj().T, atol=1e-3):
                raise InputError(
                    f"the vector looks like a flattened {side}x{side} density matrix: reshape it, "
                    "or normalize it if it is a ket"
                )
        matrix = np.outer(ket, ket.conj())
    if not np.isfinite(matrix).all():
        raise InputError("the ket is too large to square; normalize it")
    precision = precision_of(ket) if precision is None else precision
    growth = 2 * float(np.abs(ket).max()) + precision.coarse
    return matrix, precision.times(growth)


def as_input(
    value: Any, name: str = "rho", *, kets: bool = True, bosons: bool = False
) -> InputMatrix:
    """Unwrap and check a matrix, but for its dims. One of ``bosons`` is refused unless allowed."""
    if isinstance(value, InputMatrix):
        return value
    array, parties, notes = _unwrapped(value, name, bosons=bosons)
    if array.dtype == object and array.ndim < 2:
        _finite(array, name)  # What is no array of numbers at all is refused as such.
    ket = kets and is_vector(array.shape)
    if not ket and (array.ndim != 2 or array.shape[0] != array.shape[1]):
        hint = "; give the states of a stack one at a time" if array.ndim == 3 else ""
        raise InputError(f"{name} must be a square matrix, but its shape is {array.shape}{hint}")
    check_size(max(array.shape))
    finite = _finite(array, name)
    if parties is not None and size_of(parties) != max(array.shape):
        raise InputError(
            f"the dims {parties} that {name} carries do not fit its shape {array.shape}"
        )
    precision = getattr(value, "_precision", None)
    if precision is None and array.dtype.kind in "fc" and np.finfo(array.dtype).bits < 64:
        precision = precision_of(array)
    if ket:
        finite, precision = _from_ket(finite.ravel(), precision)
        notes = (*notes, _KET_NOTE)
    exact = exact_entries(array, finite, getattr(value, "_exact", None))
    if isinstance(parties, Bosons):
        return InputMatrix(finite, None, precision, notes, exact, parties)
    return InputMatrix(finite, parties, precision, notes, exact)


def chosen_system(
    given: InputMatrix, dims: Any, name: str, two_for: str = ""
) -> tuple[System, tuple[str, ...]]:
    """`chosen_dims`, or the bosons that are given or carried."""
    size, carried = len(given.matrix), given.bosons or given.parties
    if given.bosons is None and not isinstance(dims, Bosons):
        return chosen_dims(size, dims, given.parties, name, two_for)
    system = given.bosons if dims is None and given.bosons else as_system(dims)
    if carried not in (None, system):
        raise InputError(
            f"dims {dims_text(system)} differ from those that {name} carries, "
            f"{dims_text(carried or ())}: leave dims out"
        )
    if size_of(system) != size:
        raise InputError(
            f"{system} has {size_of(system)} Dicke states, and {name} has dimension {size}"
        )
    return system, ()


def as_matrix_of_system(rho: Any, dims: Any, name: str = "rho") -> tuple[ComplexArray, System]:
    """`as_matrix`, for a call that takes bosons too."""
    given = as_input(rho, name, bosons=True)
    return given.matrix, chosen_system(given, dims, name)[0]


def as_matrix(
    rho: Any, dims: Any, name: str = "rho", *, kets: bool = True
) -> tuple[ComplexArray, Dims]:
    """A finite square matrix, and dims that fit it."""
    given = as_input(rho, name, kets=kets)
    return given.matrix, chosen_dims(len(given.matrix), dims, given.parties, name)[0]


def as_columns(basis: Any, dims: Any, name: str = "basis") -> tuple[ComplexArray, Dims]:
    """A finite matrix with N rows, and dims that fit it. A vector is one column."""
    listed = isinstance(basis, list | tuple) and basis
    if listed and all(hasattr(each, "full") or _is_qiskit(each) for each in basis):
        kets = [as_columns(ket, dims, name) for ket in basis]
        if len({carried for _, carried in kets}) > 1:
            raise InputError(f"the vectors of {name} have different dims")
        return np.hstack([column for column, _ in kets]), kets[0][1]
    array, parties, _ = _unwrapped(basis, name)
    assert not isinstance(parties, Bosons)
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2:
        raise InputError(f"{name} must have one vector a column, but its shape is {array.shape}")
    if dims is not None and array.shape[0] != math.prod(as_dims(dims)) == array.shape[1]:
        raise InputError(f"{name} must have one vector a column, not a row: transpose it")
    check_size(len(array))
    return _finite(array, name), chosen_dims(len(array), dims, parties, name)[0]
