"""Checks of plain arguments. Everything behind the public functions trusts what they return."""

from __future__ import annotations

import itertools
import math
import numbers
import operator
import secrets
from typing import Any

import numpy as np

from .._support import MAX_SIZE, MOST_DIGITS, Dims, InputError
from .cones import Parties


def as_index(value: Any) -> int:
    if isinstance(value, bool):
        raise TypeError
    return operator.index(value)


def shown(value: Any) -> str:
    try:
        text = " ".join(repr(value).split())
    except ValueError:  # Python refuses to print such an integer.
        return "a number of thousands of digits"
    return text if len(text) <= 60 else text[:57] + "..."


def integers(values: Any) -> tuple[int, ...]:
    """Empty unless all are integers. No list that is asked for is longer than `MAX_SIZE`."""
    try:
        if type(values) is tuple and set(map(type, values)) == {int}:
            return values
        return tuple(map(as_index, itertools.islice(values, MAX_SIZE + 1)))
    except TypeError:
        return ()


def check_size(size: int) -> None:
    if size > MAX_SIZE:
        raise InputError(f"N = {shown(size)} is above the limit of {MAX_SIZE}")


def as_factors(dims: Any) -> Dims:
    """The dimensions of two or more parties, as other programs record them: some may be 1."""
    factors = integers(dims)
    if len(factors) < 2 or min(factors) < 1:
        raise InputError(
            f"dims must be two or more positive integers, such as (2, 2, 3), not {shown(dims)}"
        )
    check_size(math.prod(factors))
    return factors


def as_parties(parties: Any, count: int, first: int = 0) -> Parties:
    """Distinct parties out of so many, which the user counts from ``first``."""
    listed = list(itertools.islice(parties, count + 1)) if np.iterable(parties) else [parties]
    chosen = tuple(number - first for number in integers(listed))
    if len(set(chosen)) < len(listed) or not set(chosen) <= set(range(count)):
        raise InputError(
            f"expected some of the parties {first} to {first + count - 1}, each once, "
            f"not {shown(parties)}"
        )
    return chosen


def as_count(value: Any, name: str) -> int:
    """A positive integer."""
    try:
        count = as_index(value)
    except TypeError:
        count = 0
    if count < 1:
        raise InputError(f"{name} must be a positive integer, not {shown(value)}")
    if count >= 10**MOST_DIGITS:
        raise InputError(f"{name} is too large: it has more than {MOST_DIGITS} digits")
    return count


def as_limit(value: Any, name: str) -> int:
    """A count that only limits work. No work reaches the largest, so it stands for larger ones."""
    return as_count(min(value, 10**MOST_DIGITS - 1) if isinstance(value, int) else value, name)


def as_seed(seed: Any) -> int:
    """The seed, or a fresh one for None."""
    if seed is None:
        return secrets.randbits(32)
    try:
        if 0 <= (value := as_index(seed)) < 2**64:
            return value
    except TypeError:
        pass
    raise InputError(f"seed must be an integer from 0 to 2**64 - 1, not {shown(seed)}")


def _as_float(value: Any) -> float:
    """NaN for what is no real number. One beyond the range of floats is infinite."""
    try:
        return float(value) if isinstance(value, numbers.Real) else math.nan
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def as_seconds(value: Any, name: str) -> float:
    """A time limit; None means no limit."""
    if value is None:
        return math.inf
    if not (seconds := _as_float(value)) > 0:
        raise InputError(f"{name} must be a positive number of seconds, not {shown(value)}")
    return seconds


def as_tolerance(value: Any) -> float | None:
    """The stated error of a matrix's entries, or None."""
    if value is None:
        return None
    if not 0 <= _as_float(value) < math.inf:
        raise InputError(f"tol must be a finite number that is not negative, not {shown(value)}")
    return float(value)
