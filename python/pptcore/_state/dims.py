"""Which parties a matrix is taken to have, and what their dimensions imply."""

from __future__ import annotations

import itertools
import math
import operator
from typing import Any

from .._support import Dims, InputError
from .systems import as_dims, dims_text

_OTHER_CUTS = "or choose any cut with bipartition() (--cut 1)"


def _boundaries(dims: Dims) -> set[int]:
    return set(itertools.accumulate(dims, operator.mul)) - {1}


def check_fit(dims: Dims, size: int, carried: Dims | None, name: str) -> None:
    """Dims may split the parties that the matrix records, or join them."""
    if math.prod(dims) != size:
        raise InputError(f"dims {dims_text(dims)} do not fit dimension {size}")
    ours, theirs = _boundaries(dims), _boundaries(carried or dims)
    if carried and not (ours <= theirs or theirs <= ours):
        raise InputError(
            f"dims {dims_text(dims)} differ from those that {name} carries, "
            f"{dims_text(carried)} in the order of np.kron: leave dims out"
        )


def _two_sides(size: int, carried: Dims | None) -> list[Dims]:
    firsts = sorted(_boundaries(carried)) if carried else range(2, size)
    return [(a, size // a) for a in firsts if a < size and size % a == 0]


def _prime_factors(size: int) -> Dims:
    least = next((a for a in range(2, size) if size % a == 0), size)
    return (size,) if least == size else (least, *_prime_factors(size // least))


def chosen_dims(
    size: int, dims: Any, carried: Dims | None, name: str, two_for: str = ""
) -> tuple[Dims, tuple[str, ...]]:
    """The given dims, or those that the matrix carries, or else a guess with a note that says so.

    The guess is the only two dimensions that fit, or the square ones. ``two_for`` names a call that
    stays with two parties, and joins those that the matrix carries.
    """
    given = None if dims is None else as_dims(dims)
    several = given or tuple(each for each in carried or () if each > 1)
    if len(several) > 2 and (given or not two_for):
        check_fit(several, size, carried, name)
        if two_for:
            raise InputError(
                f"{two_for} is for two parties, and {dims_text(several)} has {len(several)}: "
                f"give two dims, {_OTHER_CUTS}"
            )
        return several, ()
    if given and not carried and math.prod(given) == size:
        return given, ()
    return _two_dims(size, given, carried, name, two_for)


def _two_dims(
    size: int, given: Dims | None, carried: Dims | None, name: str, two_for: str
) -> tuple[Dims, tuple[str, ...]]:
    if carried and size in carried:
        if given is None:
            raise InputError(f"{name} is the state of a single party, and two are needed")
        carried = None
    options = _two_sides(size, carried)
    if not options:
        raise InputError(f"dimension {size} is no product of two dims of at least 2")
    if given in options or (given is None and len(options) == 1):
        return given or options[0], ()
    if not (carried or two_for) and len(primes := _prime_factors(size)) > 2:
        options.append(primes)
    choices = ", ".join(map(dims_text, options))
    if given is not None:
        if carried is None or math.prod(given) != size:
            raise InputError(f"dims {dims_text(given)} do not fit dimension {size}: use {choices}")
        raise InputError(
            f"dims {dims_text(given)} differ from those that {name} carries, "
            f"{dims_text(carried)} in the order of np.kron: use {choices}"
        )
    if (even := (math.isqrt(size),) * 2) in options:
        others = ", ".join(dims_text(each) for each in options if each != even)
        return even, (
            f"the dims {dims_text(even)} were assumed; give dims (--dims) if they are {others}",
        )
    if carried is None:
        raise InputError(f"dims are needed for dimension {size}: give one of {choices}")
    raise InputError(
        f"{two_for} is for two parties, and {name} has {len(carried)} parties: "
        f"give one of the dims {choices}, {_OTHER_CUTS}"
    )


def product_parameters(dims: Dims) -> int:
    """The complex parameters of a product vector up to scale."""
    return sum(dims) - len(dims)


def segre_degree(dims: Dims) -> int:
    """The number of product vectors that solve as many generic linear equations as that."""
    return math.factorial(product_parameters(dims)) // math.prod(
        math.factorial(d - 1) for d in dims
    )
