import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pptcore import NumericalWarning, TooLargeError, face_dimension, is_extremal, search, states

CASES = [
    ((2, 2), (3, 3)),
    ((2, 4), (4, 4)),
    ((2, 4), (5, 8)),
    ((3, 3), (4, 4)),
    ((3, 3), (5, 8)),
    ((3, 3), (7, 6)),
    ((4, 3), (9, 8)),
    ((3, 4), (10, 7)),
    ((4, 4), (5, 5)),
    ((4, 4), (12, 11)),
]


@given(st.sampled_from(CASES), st.integers(0, 1000))
def test_agrees_with_the_papers_method_and_bound(case, seed):
    dims, (m, n) = case
    rho = search(dims, (m, n), seed=seed).rho
    dimension = face_dimension(rho, dims)
    assert dimension == plain.face_dimension(rho, dims)
    assert dimension >= m**2 + n**2 - len(rho) ** 2
    assert is_extremal(rho, dims) == (dimension == 1)


def test_a_face_large_enough_for_blocks_and_threads():
    rho = search((6, 7), (35, 36), seed=0).rho
    assert face_dimension(rho, (6, 7)) == plain.face_dimension(rho, (6, 7))


def test_the_matrix_free_test_tells_a_ray_from_a_segment():
    one, other = (search((8, 8), (21, 21), seed=seed).rho for seed in (1, 2))
    large = search((8, 8), (42, 42), seed=0).rho
    assert is_extremal(large)
    assert face_dimension(large) == 1
    assert plain.rank(one + other) == 42
    assert not is_extremal(one + other)


@pytest.mark.parametrize("weight", [1, 1e-2, 1e-4])
@pytest.mark.parametrize(("dims", "rank"), [((8, 8), 41), ((7, 9), 42), ((3, 24), 48)])
def test_the_matrix_free_test_sees_one_added_product_state(dims, rank, weight):
    rng = np.random.default_rng(rank)
    rho = search(dims, (rank, rank), seed=1).rho
    product = np.kron(*(rng.normal(size=2 * size).view(complex) for size in dims))
    term = np.outer(product, product.conj()) / np.vdot(product, product)
    assert is_extremal(rho, dims)
    assert not is_extremal(rho + weight / rank * term, dims)


def test_no_gap_is_flagged():
    rho = states.tiles() + 1e-10 * np.eye(9) * np.pi / 10
    with pytest.warns(NumericalWarning, match="no clear gap"):
        face_dimension(rho)


def test_work_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr("pptcore._support.limits._memory", lambda: 4 * 10**9)
    with pytest.raises(TooLargeError, match=r"about 8\.4 GB"):
        face_dimension(np.diag([1] * 180 + [0] * 76))
