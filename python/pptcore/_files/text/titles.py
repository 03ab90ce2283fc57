"""What titles and comments say about a matrix: its dimensions and its basis."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from ..._state import dims_text, local_dims, names_a_vector, product_basis
from ..._support import InputError
from ..content import Content, labelled
from ..shapes import state_size
from .decoding import lines_of

_END_LENGTH = 20_000
"""Titles are looked for among so many characters at each end of a text."""

_LIST = r"[0-9]{1,9}+(?:[ ,x\u00d7]{1,5}[0-9]{1,9}+){0,20}+,?"
_STATED = re.compile(
    rf"""\b dim(?:s|ensions?)? [ ]*+ (?:[=:][ ]*+)?
    (?: \[\[ ({_LIST}) \],[ ]*\[ ({_LIST}) \]\]     # of rows and of columns, as in QuTiP
      | [\[({{] [ ]* ({_LIST}) [ ]* [\])}}]         # between brackets
      | (?<=[=: ]) ({_LIST}) (?![.0-9]) ) ;?""",
    re.IGNORECASE | re.VERBOSE,
)
_PRODUCT = re.compile(
    r"(?<![\w.])[0-9]{1,4}(?: ?(?:[x\u00d7\u2297]|\\otimes) ?[0-9]{1,4})++(?!\w|\.\d)"
)
"""Such as ``2x4`` or ``2 x 2 x 2``."""

_SHAPE = re.compile(r"shape ?=? ?\(([0-9]{1,9}, ?[0-9]{1,9})\)")
_QISKIT = re.compile(r"\b(?:DensityMatrix|Statevector)\(")
_WORD = re.compile(r"[|<\u27e8][^|<>\u27e8\u27e9]{1,40}[|>\u27e9]|[^\s,;:=#%\[\]{}()'\"]+")
"""A ket or a bra, which may hold commas, or what stands between punctuation."""

_MAY_LIST_LABELS = re.compile(r"(?i)^\s*[#%]|basis|order|label|^[^0-9]*$")


def _ends(text: str) -> str:
    return text if len(text) <= 2 * _END_LENGTH else f"{text[:_END_LENGTH]}\n{text[-_END_LENGTH:]}"


def without_dims(text: str) -> str:
    """The text with statements such as ``dims = [2 4];`` blanked, as they look like matrices."""
    if len(text) <= 2 * _END_LENGTH:
        return _STATED.sub(" ", text)
    head, tail = (_STATED.sub(" ", end) for end in (text[:_END_LENGTH], text[-_END_LENGTH:]))
    return head + text[_END_LENGTH:-_END_LENGTH] + tail


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall("[0-9]+", text)))


def _stated_dims(text: str) -> list[tuple[int, ...]]:
    """QuTiP gives those of the rows and of the columns, one of which is 1 for a vector."""
    return [max(map(_numbers, filter(None, x)), key=math.prod) for x in _STATED.findall(text)]


def stated_sizes(text: str) -> list[int]:
    """The sizes that titles may give: 6x6 is a shape, and 2x3 or 3x3 are dims."""
    text = _ends(text)
    lists = [*_stated_dims(text), *map(_numbers, _PRODUCT.findall(text) + _SHAPE.findall(text))]
    return [x[0] for x in lists if x == (x[0],) * 2] + list(map(math.prod, lists))


def _dims(text: str, size: int) -> tuple[tuple[int, ...] | None, tuple[str, ...]]:
    stated = _stated_dims(text)
    if _QISKIT.search(text):  # It lists the last factor of a Kronecker product first.
        stated = [dims[::-1] for dims in stated]
    stated = [dims for dims in stated if len(dims) > 1 and dims != (size, size)]
    if stated and all(math.prod(dims) != size for dims in stated):
        return None, (f"its dims {dims_text(stated[0])} do not fit its size, and were ignored",)
    named = stated or [dims for dims in map(_numbers, _PRODUCT.findall(text)) if min(dims) > 1]
    fitting = list(dict.fromkeys(dims for dims in named if math.prod(dims) == size))
    return fitting[0] if len(fitting) == 1 else None, ()


def _labels(text: str, size: int) -> Iterator[tuple[str, ...]]:
    for line in lines_of(text):
        words = _WORD.findall(line.text) if _MAY_LIST_LABELS.search(line.text) else []
        for start in range(min(len(words) - size + 1, 20)):
            window = words[start : start + size]
            numeric = all(re.fullmatch("[1-9][0-9]*", word) for word in window)
            if (product_basis(window) and not numeric) or all(map(names_a_vector, window)):
                yield tuple(window)
                break


def with_titles(content: Content, text: str, *, shared: bool = False) -> Content:
    """The content with the dims and in the basis that the text around it names.

    ``shared`` says that the text has other matrices too, which the labels may be meant for.
    """
    size, text = state_size(content.array.shape), _ends(text)
    dims, notes = _dims(text, size)
    if (
        dims
        and content.dims
        and dims != content.dims
        and len(dims) == len(local_dims(content.dims))
    ):
        raise InputError(f"its labels are of dims {dims_text(content.dims)}, unlike its title")
    titled = replace(content, dims=dims or content.dims).noting(*notes)
    if content.dims is not None or size < 4:  # The labels of a table have been honoured.
        return titled
    if shared and len(set(_labels(text, size))) > 1:
        raise InputError("it lists the basis in several ways; give each matrix a file of its own")
    return labelled(titled, next(_labels(text, size), None), None)
