"""The data that a survey produces: samples, and the rows that they are grouped into."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from .._state import System
from .._support import ComplexArray, Count, Ranks


@dataclass(frozen=True)
class StateType:
    """What tells one row from another: the paper's columns and the verdict. See `SurveyRow`."""

    ranks: Ranks
    face_dim: int | None
    local_ranks: Ranks
    image_count: Count
    image_span: int
    kernel_count: Count
    kernel_span: int
    verdict: str
    uncertain: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Sample:
    """One state that a survey found and classified, as `stored_states` gives it.

    Attributes
    ----------
    kind
        Its type, with the fields of a `SurveyRow` from ``ranks`` to ``uncertain``.
    pair_count
        The number of conjugate pairs, or None if that is not established.
    reason
        What the verdict rests on, in words.
    start
        The kind of start, such as ``"generic"``.
    seed
        The seed of the search that gave the state.
    rho
        The density matrix.
    proved
        Whether the verdict rests on a theorem, a decomposition or a proved witness.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5), store="3x3.sqlite")
    >>> sample = next(pptcore.stored_states("3x3.sqlite", table[0]))
    >>> sample.kind.ranks, sample.kind.verdict, sample.proved
    ((7, 5), 'entangled', True)
    """

    kind: StateType
    pair_count: Count | None
    reason: str
    start: str
    seed: int
    rho: ComplexArray = field(repr=False)
    proved: bool = False


@dataclass(frozen=True)
class SurveyRow(StateType):
    """One type of state in a `Survey`, with how often it came up.

    Attributes
    ----------
    ranks
        The ranks of the state and of its partial transposes: (m, n) for two parties.
    face_dim
        The dimension of the state's face of the PPT cone, which is 1 for an extremal state. None if
        the face was too large to measure.
    local_ranks
        The rank of each party's reduced state.
    image_count
        The number of product vectors in the image, which may be ``math.inf``.
    image_span
        The dimension of their span.
    kernel_count
        The number of product vectors in the kernel, which may be ``math.inf``.
    kernel_span
        The dimension of their span.
    verdict
        ``"separable"``, ``"entangled"`` or ``"undecided"``.
    uncertain
        The entries that are not established: ``"ranks"`` or ``"face"`` for a spectrum with no clear
        gap, and ``"image"`` or ``"kernel"`` for a count that is only a lower bound.
    dims
        The dimension of each party, or the `Bosons`.
    bound
        `bounds.face_bound`, a lower bound on ``face_dim``.
    pair_counts
        The distinct numbers of conjugate pairs that were established among the samples, ascending.
        For more than two parties, only the 0 of an extremal state is.
    starts
        The kinds of start that gave the samples, such as ``"generic"``, sorted.
    samples
        How many states of this type came up, or 0 if a file does not say.
    rho
        The state of the first sample, or None in a table read from CSV or JSON.
    proved
        How many samples have a verdict that rests on a theorem, a decomposition or a proved
        witness, or None if a file does not say.

    References
    ----------
    Leinaas, Myrheim and Sollid (2010), appendix B.

    Examples
    --------
    >>> import pptcore
    >>> table = pptcore.survey((3, 3), seed=1, samples=2, m=7, n=(4, 5))
    >>> row = table[0]
    >>> row.ranks, row.face_dim, row.verdict, row.samples
    ((7, 5), 1, 'entangled', 2)
    """

    dims: System
    bound: int
    pair_counts: tuple[Count, ...]
    starts: tuple[str, ...]
    samples: int
    rho: ComplexArray | None = field(default=None, repr=False, compare=False)
    proved: int | None = None


def is_unproved(row: SurveyRow) -> bool:
    """Whether the row has a verdict, and it is known that none of its samples proves it."""
    return row.verdict != "undecided" and row.proved == 0


@dataclass(frozen=True)
class Table:
    """The data of a `Survey`, which is all that its formats need."""

    dims: System
    seed: int | None
    rows: tuple[SurveyRow, ...]
    not_found: tuple[Ranks, ...]

    def __iter__(self) -> Iterator[SurveyRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> SurveyRow:
        return self.rows[index]
