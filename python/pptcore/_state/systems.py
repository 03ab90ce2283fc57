"""A system is the dims of some parties, or some bosons. What holds for both kinds, and checks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from .._support import ComplexArray, Dims, InputError, Ranks
from .bosonic_cones import bosonic_cones
from .bosons import Bosons
from .cones import Cone, Cones, cut_name, cuts, transposed, transposed_sides
from .validation import check_size, integers, shown

System: TypeAlias = Dims | Bosons


def dims_text(system: Sequence[int] | Bosons) -> str:
    return str(system) if isinstance(system, Bosons) else "x".join(map(str, system))


def size_of(system: System) -> int:
    """N, the size of a state's matrix."""
    return system.full_ranks[0] if isinstance(system, Bosons) else math.prod(system)


def local_dims(system: System) -> Dims:
    return (system.dim,) * system.parties if isinstance(system, Bosons) else system


def matrix_dims(system: System) -> Dims:
    """The factors of the space on which a state's matrix acts. Bosons have one."""
    return (size_of(system),) if isinstance(system, Bosons) else system


def is_two_parties(system: System) -> bool:
    """Whether it is a system of the paper's kind. Two bosons are not."""
    return not isinstance(system, Bosons) and len(system) == 2


def cone_sizes(system: System) -> Ranks:
    if isinstance(system, Bosons):
        return system.full_ranks
    return (math.prod(system),) * len(transposed_sides(system))


def transposed_names(system: System) -> list[str]:
    """For each cone, the letters of the parties on the smaller side, or the number of bosons."""
    if isinstance(system, Bosons):
        return ["", *map(str, range(1, system.parties // 2 + 1))]
    return [cut_name(side, len(system)).partition("|")[0] for side in cuts(len(system))]


def cones_of(system: System, ranks: Ranks) -> Cones:
    """For the core, where the first cone of bosons only holds their coordinates."""
    if not isinstance(system, Bosons):
        return tuple(map(Cone, transposed_sides(system), ranks))
    maps = zip(ranks, bosonic_cones(system).for_core, strict=True)
    return Cone((), size_of(system)), *(Cone((), rank, each) for rank, each in maps)


def under_cone(matrix: ComplexArray, system: System, cone: int) -> ComplexArray:
    """A Hermitian matrix under the map of the cone of this number."""
    if isinstance(system, Bosons):
        return bosonic_cones(system).cones[cone](matrix)
    return transposed(matrix, system, transposed_sides(system)[cone])


def unconstrained_dimension(size: int, ranks: Iterable[int]) -> int:
    """N^2 less the linear conditions that keep a matrix within images of these ranks."""
    return size**2 - sum(size**2 - rank**2 for rank in ranks)


def face_bound(system: System, ranks: Ranks) -> int:
    """The same for a system, where the partial transposes of bosons are larger than N.

    Transposing half of the bosons gives a matrix that is real in some basis. That about halves the
    conditions of the last cone.
    """
    if not isinstance(system, Bosons):
        return unconstrained_dimension(math.prod(system), ranks)
    sizes = system.full_ranks
    conditions = [size**2 - rank**2 for size, rank in zip(sizes, ranks, strict=True)]
    if system.parties % 2 == 0:
        conditions[-1] = (conditions[-1] + sizes[-1] - ranks[-1]) // 2
    return sizes[0] ** 2 - sum(conditions)


def not_for_bosons(bosons: Bosons) -> InputError:
    return InputError(
        f"this call does not take bosons, such as {bosons}: "
        f"{bosons!r}.embed(rho) gives their state in the full space"
    )


def as_dims(dims: Any) -> Dims:
    """The dimensions of two or more parties, each at least 2."""
    if isinstance(dims, Bosons):
        raise not_for_bosons(dims)
    if len(given := integers(dims)) < 2:
        raise InputError(
            f"dims must be two integers or more, such as (3, 4) or (2, 2, 2), not {shown(dims)}"
        )
    if min(given) < 2:
        which = "both" if len(given) == 2 else "all"
        raise InputError(f"{which} dims must be at least 2, not {'x'.join(map(shown, given[:16]))}")
    check_size(math.prod(given))
    return given


def as_two_dims(dims: Any, call: str) -> Dims:
    """`as_dims`, for a call that stays with two parties."""
    if len(given := as_dims(dims)) > 2:
        raise InputError(f"{call} is for two parties, and {dims_text(given)} has {len(given)}")
    return given


def as_system(dims: Any) -> System:
    """`as_dims`, for a call that takes bosons too."""
    return dims if isinstance(dims, Bosons) else as_dims(dims)


def _ranks_wanted(system: System) -> str:
    if isinstance(system, Bosons):
        half = system.parties // 2
        return f"{half + 1} integers in {system}: those with 0 to {half} bosons transposed"
    if len(system) == 2:
        return "two integers, such as (3, 4)"
    sides = cuts(len(system))
    names = [cut_name(side, len(system)) for side in sides[1:16]] + ["..."] * (len(sides) > 16)
    return (
        f"{len(sides)} integers in {dims_text(system)}: that of rho, then those of its partial "
        f"transposes across the cuts {', '.join(names)}, as bounds.cuts({len(system)}) lists them"
    )


def as_ranks(ranks: Any, system: System) -> Ranks:
    """For each cone, a rank from 1 to its size. One integer stands for all."""
    sizes = cone_sizes(system)
    given = integers(ranks) or integers([ranks]) * len(sizes)
    if len(given) != len(sizes):
        raise InputError(
            f"ranks must be {_ranks_wanted(system)}, or one integer for all; not {shown(ranks)}"
        )
    if min(given) < 1 or any(map(int.__gt__, given, sizes)):
        listed = ",".join(map(shown, given[:17])) + ",..." * (len(sizes) > 17)
        most = f"its own limit in {sizes}" if isinstance(system, Bosons) else sizes[0]
        raise InputError(
            f"ranks ({listed}) are out of range: in {dims_text(system)} each is from 1 to {most}"
        )
    return given
