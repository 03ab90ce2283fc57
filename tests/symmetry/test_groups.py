"""Searches for states that commute with products of local unitaries."""

from functools import reduce

import numpy as np
import plain
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import pptcore
from pptcore import InputError, NoStateFound, search
from pptcore._search import irreducible

RNG = np.random.default_rng(1)
U, V = plain.unitary(RNG, 3), plain.unitary(RNG, 3)
FLIP, SHIFT, SWAP = np.diag([1, 1, -1]), np.roll(np.eye(3), 1, 0), np.eye(3)[[1, 0, 2]]
X, Z = np.eye(2)[::-1], np.diag([1, -1])
TURN = np.diag([1, 1j, -1])


def assert_invariant(rho, generators):
    for each in generators:
        whole = reduce(np.kron, each)
        assert np.linalg.norm(whole @ rho - rho @ whole) < 1e-10


CASES = {
    "a reflection": ((3, 3), (4, 4), [(FLIP, FLIP)]),
    "permutations": ((3, 3), (6, 6), [(SHIFT, SHIFT), (SWAP, SWAP)]),
    "unequal parties": ((2, 3), (5, 5), [(Z, TURN)]),
    "a torus": (
        (3, 3),
        (7, 6),
        [(np.diag(np.exp([0, 1j, 2.7j])), np.diag(np.exp([0, -1j, -2.7j])))],
    ),
    "Werner states": ((3, 3), (9, 8), [(U, U), (V, V)]),
    "isotropic states": ((3, 3), (8, 9), [(U, U.conj()), (V, V.conj())]),
    "a projective representation": ((2, 2, 2), 6, [(X, X, X), (Z, Z, Z)]),
    "three parties": ((2, 2, 3), (10, 10, 9, 11), [(Z, X, SWAP)]),
    "the identity": ((3, 3), (5, 5), [(np.eye(3), 1j * np.eye(3))]),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("rotated", [False, True])
def test_the_state_has_its_ranks_and_commutes(name, rotated):
    dims, ranks, generators = CASES[name]
    if rotated:
        frames = [plain.unitary(np.random.default_rng(dim + i), dim) for i, dim in enumerate(dims)]
        generators = [
            [f @ x @ f.conj().T for f, x in zip(frames, each, strict=True)] for each in generators
        ]
    state = search(dims, ranks, seed=1, invariant_under=generators)
    plain.assert_state(state.rho, dims, state.ranks)
    assert_invariant(state.rho, generators)
    np.testing.assert_array_equal(
        search(dims, ranks, seed=1, invariant_under=generators).rho, state.rho
    )


def test_the_werner_state_on_the_boundary_is_the_one_of_these_ranks():
    state = search((3, 3), (9, 8), seed=2, invariant_under=[(U, U), (V, V)])
    exchange = np.eye(9).reshape(3, 3, 9).swapaxes(0, 1).reshape(9, 9)
    np.testing.assert_allclose(state.rho, (3 * np.eye(9) - exchange) / 24, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"real": True},
        {"symmetric": True},
        {"extremal": True},
        {"exact": False},
        {"start": np.eye(9) + 0.1 * plain.hermitian(RNG, 9)},
    ],
    ids=lambda options: next(iter(options)),
)
def test_with_other_options(options):
    generators = [(SWAP, SWAP)]
    state = search((3, 3), (6, 6), seed=1, invariant_under=generators, **options)
    plain.assert_state(state.rho, (3, 3), state.ranks)
    assert_invariant(state.rho, generators)
    if "real" in options or "symmetric" in options:
        assert not state.rho.imag.any()
    if "symmetric" in options:
        np.testing.assert_allclose(plain.transposed(state.rho, (3, 3)), state.rho, atol=1e-14)
    if "extremal" in options:
        assert plain.face_dimension(state.rho, (3, 3)) == 1


def test_an_extremal_state_of_the_conjectured_rank():
    flip = np.diag([1, 1, 1, -1, -1])
    options = {"extremal": True, "full_local_ranks": True, "invariant_under": [(flip, flip)]}
    state = search((5, 5), 8, seed=1, **options)
    assert_invariant(state.rho, [(flip, flip)])
    assert (plain.face_dimension(state.rho, (5, 5)), plain.local_ranks(state.rho, (5, 5))) == (
        1,
        (5, 5),
    )


@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(1, 3)), min_size=1, max_size=4),
    st.integers(0, 1000),
)
def test_a_space_splits_into_the_representations_that_it_was_made_of(parts, seed):
    rng = np.random.default_rng(seed)
    frame = plain.unitary(rng, sum(size * count for size, count in parts))
    blocks = ([np.kron(plain.unitary(rng, d), np.eye(m)) for d, m in parts] for _ in range(2))
    unitaries = [frame @ scipy.linalg.block_diag(*each) @ frame.conj().T for each in blocks]
    found = irreducible(unitaries, rng)
    assert sorted((len(bases), bases[0].shape[1]) for bases in found) == sorted(parts)


def test_no_generators_are_no_condition():
    np.testing.assert_array_equal(
        search((3, 3), 5, seed=1, invariant_under=[]).rho, search((3, 3), 5, seed=1).rho
    )


def test_nothing_found():
    with pytest.raises(NoStateFound, match=r"commutes.*ranks\[0\] only in \[3, 6, 9\]"):
        search((3, 3), (4, 9), invariant_under=[(U, U), (V, V)])
    with pytest.raises(
        NoStateFound, match="invariant under the unitaries, in 5 attempts: 5 stalled"
    ):
        search((3, 3), (3, 9), invariant_under=[(U, U), (V, V)], max_attempts=5)


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        ([(U, 2 * U)], r"invariant_under\[0\]\[1\] is not unitary"),
        ([(U, U), (U.round(6), U)], r"invariant_under\[1\]\[0\] is not unitary"),
        ([(U, 1e200 * U)], "not unitary"),
        ([(U, X)], "is 2x2, and its party has dimension 3"),
        ([(U, U, U)], "one unitary for each of the 2 parties"),
        ([np.kron(U, U)], "one unitary for each"),
        ((U, U), r"single product as \[\(U_A, U_B\)\]"),
        ([(U, U[0])], "square matrix"),
        ([(U, np.full((3, 3), np.nan))], "NaN"),
        ([(U, "U")], "array of numbers"),
        ("SU(3)", "must be a list"),
        ([(np.diag(np.exp([0, 1e-8j, 3e-8j])), np.eye(3))], "too near to a smaller group"),
    ],
)
def test_bad_unitaries(generators, message):
    with pytest.raises(InputError, match=message):
        search((3, 3), 5, invariant_under=generators)


def test_the_papers_method_takes_no_group():
    with pytest.raises(InputError, match="method='block'"):
        pptcore.search((3, 3), 5, method="paper", invariant_under=[(FLIP, FLIP)])
