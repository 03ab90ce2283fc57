"""Finding the state among the named variables of a file, inside structs and cells too."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._state import Bosons, is_vector, unknown_values
from .._support import MAX_SIZE, InputError, checkpoint, located, printable, quote
from .content import Content, labelled, with_imaginary_part
from .loaded import FORMAT_VERSION
from .parts import common_type, paired_names
from .shapes import check_shape, is_matrix, is_stack, is_unit_vector, shape_text, state_size

NUMBERS = "numbers"
TEXT = "text"
MAX_METADATA = 256
"""The most elements or characters that are read for anything but the matrix."""

MAX_NESTING = 8
"""How deep structs, cells and groups are searched."""

MAX_VARIABLES = 100_000
LABELS = ("labels", "basis")

_CHOOSE = "choose one with variable= or --variable"
_SUBSCRIPT = re.compile(r"(?<=[{(])[0-9]+(?=[})])")
_KET_NAME = re.compile(r"(?i)^\||psi|ket|state|rho|arr_0")
_OPERATORS_NAME = re.compile(r"(?i)proj|povm|measurement|pauli|kraus|operator|ops$")
_EVIDENCE = ("witness", "coefficients", "weights", "vectors", "cuts", *"abcdefghijk")
"""What pptcore itself saves beside a state."""

_DIM_PAIRS = (("dA", "dB"), ("dimA", "dimB"), ("dim_a", "dim_b"), ("d1", "d2"))


@dataclass(frozen=True)
class Variable:
    """A variable whose header has been read. ``kind`` is NUMBERS, TEXT or a description.

    ``members`` lists those inside a struct or a cell, with names such as res.rho or c{2}.
    ``unreadable`` marks one that may hold a state, but cannot be looked into.
    """

    name: str
    shape: tuple[int, ...]
    kind: str
    read: Callable[[], Content] = lambda: Content(np.empty(0))
    members: Callable[[], Iterable[Variable]] | None = None
    unreadable: bool = False

    @property
    def scope(self) -> str:
        """The start of its name that it shares with its siblings."""
        return self.name[: self.name.rfind(".") + 1]

    @property
    def holds_matrix(self) -> bool:
        square = is_matrix(self.shape) and self.shape[0] > 1
        return square and self.kind == NUMBERS and self.name[len(self.scope) :] != "dims"

    @property
    def holds_stack(self) -> bool:
        return self.kind == NUMBERS and is_stack(self.shape)

    @property
    def holds_ket(self) -> bool:
        long = is_vector(self.shape) and max(self.shape) >= 4
        return long and self.kind == NUMBERS and not self.name.startswith("dim", len(self.scope))


def content_from(
    found: Iterable[Variable], name: str | None, *, stacked_last: bool = False
) -> Content:
    top = _by_name(found)
    if layout := _format_version(top.get("format_version")):
        top = {key: each for key, each in top.items() if name is not None or key not in _EVIDENCE}
    chosen, variables, notes = choose(top.values(), name)
    with located(f"variable {quote(chosen.name)}"):
        if chosen.kind != NUMBERS:
            raise InputError(f"it holds {chosen.kind}, not a matrix of numbers")
        check_shape(chosen.shape)
        content = chosen.read()
        check_shape(content.array.shape)
        content = content.with_matrices_last(stacked_last=stacked_last and ":" not in chosen.name)
    size = state_size(content.array.shape)
    seed = _whole_numbers(top.get("seed"))
    version = _elements(top.get("version"), TEXT)
    bosons = _bosons(top, chosen.name, size) if layout > 1 else None
    dims, more = (bosons, ()) if bosons else _dims(variables, chosen.scope, size)
    content = replace(
        content,
        dims=dims,
        notes=(*notes, *more),
        seed=seed[0] if len(seed) == 1 else None,
        version=version[0] if len(version) == 1 else None,
    )
    return labelled(content, _labels(variables, chosen.scope, size), None)


def choose(
    found: Iterable[Variable], name: str | None
) -> tuple[Variable, dict[str, Variable], tuple[str, ...]]:
    """The variable to read, all that were searched, and notes that name any other candidates."""
    top = _by_name(found)
    at_top = (wanted := top.get("rho" if name is None else name)) and wanted.members is None
    closed = {x: y for x, y in top.items() if at_top and x not in (*LABELS, "dims")}
    variables = top | _by_name(_members(y for x, y in top.items() if x not in closed))
    if name in variables and variables[name].members is None:
        other = paired_names(variables).get(name)
        notes = [f"{quote(other)}, which may be its imaginary part, was left out"] if other else []
        return variables[name], variables, tuple(notes)
    chosen, others = _best_candidate(variables, top, name)
    for each in closed.values():
        try:
            others += _candidates(_by_name(_members([each])))
        except InputError:  # That must not keep rho from being read.
            others.append(each)
    return chosen, variables, (note_on_choice([chosen], others),) if others else ()


def no_names() -> InputError:
    return InputError("it has no named variables; leave out variable= or --variable")


def note_on_choice(read: list[Variable], others: list[Variable]) -> str:
    return f"{_listing(read)} was read, and not {_listing(others)}; to change that, {_CHOOSE}"


def _members(variables: Iterable[Variable], depth: int = MAX_NESTING) -> Iterator[Variable]:
    for variable in variables:
        for member in variable.members() if variable.members and depth else ():
            yield member
            yield from _members([member], depth - 1)


def _by_name(found: Iterable[Variable]) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for variable in found:
        checkpoint()
        if variable.name in variables:
            raise InputError(f"two variables are named {quote(variable.name)}")
        if len(variables) == MAX_VARIABLES:
            raise InputError(f"it holds more than {MAX_VARIABLES} variables")
        variables[variable.name] = variable
    return variables


def _format_version(variable: Variable | None) -> int:
    """It is 0 in a file that pptcore did not write."""
    if variable is None:
        return 0
    found = _whole_numbers(variable)
    if len(found) != 1 or found[0] < 1:
        raise InputError("its format_version is not a positive integer")
    if found[0] > FORMAT_VERSION:
        raise InputError(
            f"it has format version {found[0]}, and this pptcore reads up to {FORMAT_VERSION}; "
            "upgrade pptcore"
        )
    return found[0]


def _bosons(top: dict[str, Variable], name: str, size: int) -> Bosons | None:
    """Where a file has several states, their variables end in numbers: rho_2 and bosons_2."""
    if (variable := top.get("bosons" + "".join(re.findall("_[0-9]+$", name)))) is None:
        return None
    with located(f"variable {quote(variable.name)}"):
        if len(numbers := _whole_numbers(variable)) != 2:
            raise InputError("it must hold the number of bosons and the dimension of each")
        if (bosons := Bosons(*numbers)).full_ranks[0] != size:
            raise InputError(f"{bosons} does not fit a {size}x{size} matrix")
    return bosons


def _joined(real: Variable, imaginary: Variable) -> Variable:
    name = f"{real.name}+{imaginary.name[len(real.scope) :]}"
    return replace(real, name=name, read=lambda: with_imaginary_part(real.read(), imaginary.read()))


def _stacked(name: str, group: list[Variable]) -> Variable:
    if len(group) == 1:
        return group[0]

    def read() -> Content:
        contents = [each.read() for each in group]
        arrays = [each.array for each in contents]
        exact = unknown_values if any(each.exact for each in contents) else None
        return Content(np.array(arrays, common_type(*arrays)), exact=exact)

    return Variable(name, (len(group), *group[0].shape), NUMBERS, read)


def _candidates(variables: dict[str, Variable]) -> list[Variable]:
    """What may hold a state, with parts joined and the like matrices of a cell stacked."""
    usable = {k: v for k, v in variables.items() if v.holds_matrix or v.holds_stack or v.holds_ket}
    for real, imaginary in paired_names(usable).items():
        if {real, imaginary} <= usable.keys() and usable[real].shape == usable[imaginary].shape:
            usable[real] = _joined(usable[real], usable.pop(imaginary))
    groups: dict[tuple[str, tuple[int, ...]], list[Variable]] = {}
    for each in usable.values():
        name = _SUBSCRIPT.sub(":", each.name) if each.holds_matrix else each.name
        groups.setdefault((name, each.shape), []).append(each)
    found = [_stacked(name, group) for (name, _), group in groups.items()]
    return [*filter(_may_be_state, found), *(v for v in variables.values() if v.unreadable)]


def _may_be_state(variable: Variable) -> bool:
    """A workspace has many vectors. A ket has unit length, or a name that says what it is."""
    if variable.holds_ket and not _KET_NAME.search(variable.name):
        checkpoint()
        with suppress(InputError):  # Damage is reported if it is chosen.
            return max(variable.shape) <= MAX_SIZE and is_unit_vector(variable.read().array)
    return True


def _best_ranked(candidates: list[Variable], top: dict[str, Variable]) -> list[Variable]:
    """A matrix at the top level or anything called rho; else what is nested or stacked; else a ket.

    A stack with several axes that count its states comes last, but not after a stack whose name
    says that it holds no states.
    """
    operators = any(len(x.shape) == 3 and _OPERATORS_NAME.search(x.name) for x in candidates)

    def rank(each: Variable) -> int:
        at_top = each.holds_matrix and each.name.partition("+")[0] in top
        if at_top or each.name.rpartition(".")[2] == "rho":
            return 0
        if len(each.shape) > 3 and not operators:
            return 3
        return 2 if each.holds_ket else 1

    best = min(map(rank, candidates), default=0)
    return [each for each in candidates if rank(each) == best]


def _best_candidate(
    variables: dict[str, Variable], top: dict[str, Variable], name: str | None
) -> tuple[Variable, list[Variable]]:
    """The candidate to read and the others, in the whole file or in the container ``name``."""
    everything = _listing(list(top.values()))
    candidates = _candidates(variables)
    if name is not None:
        inside = (f"{name}.", f"{name}{{", f"{name}(")
        candidates = [v for v in candidates if v.name == name or v.name.startswith(inside)]
    readable = [each for each in candidates if not each.unreadable]
    if name is not None and not readable:
        if name not in variables:
            raise InputError(f"there is no variable {quote(name)}; it holds {everything}")
        return variables[name], []
    if name is None and "rho" in top and not any(re.match(r"rho\b", v.name) for v in readable):
        # An unusable rho is reported, so that some other matrix does not quietly take its place.
        if readable:
            raise InputError(f"'rho' is not a square matrix; it holds {everything}; {_CHOOSE}")
        return top["rho"], []
    best = _best_ranked(readable, top)
    if not best:
        raise InputError(f"no variable is a square matrix or a ket; it holds {everything}")
    if len(best) > 1:
        what = "vectors" if best[0].holds_ket else "square matrices"
        names = {each.name for each in best}
        listed = _listing(sorted(candidates, key=lambda each: each.name not in names))
        raise InputError(f"it holds several {what}: {listed}; {_CHOOSE}")
    return best[0], [each for each in candidates if each is not best[0]]


def _listing(variables: list[Variable], shown: int = 10) -> str:
    names = [
        f"{quote(v.name)} ({shape_text(v.shape) if v.kind == NUMBERS else v.kind})"
        for v in variables[:shown]
    ]
    more = f" and {len(variables) - shown} more" if len(variables) > shown else ""
    return ", ".join(names) + more or "nothing"


def _elements(variable: Variable | None, kind: str, most: int = MAX_METADATA) -> list[Any]:
    """The elements of a small variable of the given kind; empty for any other."""
    if variable is None or variable.kind != kind or not 0 < math.prod(variable.shape) <= most:
        return []
    return list(np.ravel(variable.read().array).tolist())


def _whole_numbers(variable: Variable | None) -> list[int]:
    """The elements if all are exact non-negative integers, else nothing."""
    values = _elements(variable, NUMBERS)
    exact = all(
        (isinstance(x, int) or (isinstance(x, float) and x.is_integer() and x < 2**53)) and x >= 0
        for x in values
    )
    return [int(x) for x in values] if exact else []


def _sibling(variables: dict[str, Variable], scope: str, name: str) -> Variable | None:
    """The variable of that name beside the state, or else at the top."""
    return variables.get(scope.replace(":", "1") + name) or variables.get(name)


def _factors(variables: dict[str, Variable], variable: Variable) -> list[int]:
    """Its numbers. QuTiP gives those of rows and of columns, and a ket has the single column 1."""
    if variable.members is not None:
        members = (variables.get(f"{variable.name}{{{place}}}") for place in (1, 2))
        rows, columns = map(_whole_numbers, members)
        alike = len(rows) > 1 and (columns == rows or math.prod(columns) == 1)
        return rows if alike else [*rows, *columns]
    numbers = _whole_numbers(variable)
    half = len(numbers) // 2
    if variable.shape == (2, half) and half > 1 and numbers[half:] in (numbers[:half], [1] * half):
        return numbers[:half]
    return numbers


def _dims(
    variables: dict[str, Variable], scope: str, size: int
) -> tuple[tuple[int, ...] | None, tuple[str, ...]]:
    """The recorded dimensions, and notes. Only a variable called dims has to make sense."""
    if (variable := _sibling(variables, scope, "dims")) is not None:
        dims = _factors(variables, variable)
        if dims in ([size], [size, size]):
            return None, ()
        if len(dims) < 2:
            raise InputError(
                "the variable 'dims' is not a pair or list of positive integers; fix or remove it"
            )
        if math.prod(dims) == size:
            return tuple(dims), ()
        if any(v.holds_matrix and v.shape[0] == math.prod(dims) for v in variables.values()):
            return None, ()  # It belongs to another matrix in the file.
        raise InputError(
            f"the variable 'dims' is {printable(str(dims))}, which does not fit a {size}x{size} "
            "matrix; fix or remove it"
        )
    for names in (("dim",), *_DIM_PAIRS):
        found = filter(None, (_sibling(variables, scope, name) for name in names))
        dims = [number for each in found for number in _factors(variables, each)]
        if len(dims) > 1 and min(dims) > 1 and math.prod(dims) == size:
            return tuple(dims), ()
        if names == ("dim",) and len(dims) == 1 and 1 < dims[0] < size and size % dims[0] == 0:
            note = f"dim = {dims[0]} was taken for the dimension of the first party, as in QETLAB"
            return (dims[0], size // dims[0]), (note,) * (dims[0] ** 2 != size)
    return None, ()


def _labels(variables: dict[str, Variable], scope: str, size: int) -> list[str] | None:
    for variable in filter(None, (_sibling(variables, scope, name) for name in LABELS)):
        cells = (variables.get(f"{variable.name}{{{place + 1}}}") for place in range(size + 1))
        labels = [text for each in (variable, *cells) for text in _elements(each, TEXT, 16 * size)]
        if len(labels) == size:
            return labels
    return None
