import itertools
import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import plain
import pytest

from pptcore import InputError, TooLargeError, states

LITERATURE = Path(__file__).resolve().parents[3] / "shared" / "states" / "literature.npz"
TILES_A = np.array([[1, 0, 0], [1, -1, 0], [0, 0, 1], [0, 1, -1], [1, 1, 1]])
TILES_B = np.array([[1, -1, 0], [0, 0, 1], [0, 1, -1], [1, 0, 0], [1, 1, 1]])


def transposed(rho, dims):
    return rho.reshape(*dims, *dims).transpose(0, 3, 2, 1).reshape(rho.shape)


def lowest(matrix):
    return np.linalg.eigvalsh(matrix)[0]


def realignment_norm(rho):
    return np.linalg.norm(rho.reshape(3, 3, 3, 3).transpose(0, 2, 1, 3).reshape(9, 9), "nuc")


def random_unitary(rng, size):
    return np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))[0]


@pytest.mark.parametrize(
    ("name", "arguments", "dims", "ranks"),
    [
        ("horodecki_3x3", [0.3], (3, 3), (7, 6)),
        ("horodecki_3x3", [0], (3, 3), (1, 1)),
        ("horodecki_2x4", [Fraction(1, 3)], (2, 4), (5, 5)),
        ("tiles", [], (3, 3), (4, 4)),
        ("pyramid", [], (3, 3), (4, 4)),
        ("chessboard", [1, 2, 3, 4, 5, 6], (3, 3), (4, 4)),
        ("chessboard", [1e200, 2e200, 3e200, 4e200, 5e200, 6e200], (3, 3), (4, 4)),
        ("breuer", [4, 1 / 6], (4, 4), (11, 11)),
        ("piani", [], (4, 4), (6, 6)),
        ("smolin", [], (4, 4), (4, 4)),
        ("bell_diagonal", [[[1, 0, 0]] * 3], (3, 3), (3, 3)),
        ("gen_tiles1", [4], (4, 4), (7, 7)),
        ("gen_tiles1", [10], (10, 10), (19, 19)),
        ("gen_tiles2", [3, 4], (3, 4), (5, 5)),
        ("gen_tiles2", [5, 9], (5, 9), (9, 9)),
        ("quad_res", [3], (3, 3), (4, 4)),
        ("quad_res", [9], (9, 9), (64, 64)),
        ("six_parameter_upb", [1, 2, 3, 4, 5, 6], (3, 3), (4, 4)),
        ("stormer", [3.5], (3, 3), (7, 9)),
        ("werner", [np.int64(3), -1], (3, 3), (6, 9)),
        ("isotropic", [3, -1 / 8], (3, 3), (8, 9)),
    ],
)
def test_ppt_states_have_their_ranks(name, arguments, dims, ranks):
    rho = getattr(states, name)(*arguments)
    assert rho.dtype == np.complex128
    assert np.array_equal(rho, rho.conj().T)
    assert np.trace(rho) == pytest.approx(1, abs=1e-15)
    for matrix, rank in zip((rho, transposed(rho, dims)), ranks, strict=True):
        assert lowest(matrix) > -1e-15
        assert np.linalg.matrix_rank(matrix, 1e-14) == rank


@pytest.mark.parametrize(
    ("family", "dim", "threshold", "side"),
    [
        *[(states.werner, d, 1 / d, 1) for d in (2, 3, 5)],
        *[(states.isotropic, d, 1 / (d + 1), 1) for d in (2, 3, 5)],
        *[(states.breuer, d, 1 / (d + 2), 1) for d in (4, 6)],
        (lambda _, alpha: states.stormer(alpha), 3, 4, 1),
        (lambda _, alpha: states.stormer(alpha), 3, 1, -1),
    ],
)
def test_ppt_thresholds(family, dim, threshold, side):
    assert lowest(transposed(family(dim, threshold), (dim, dim))) > -1e-15
    assert lowest(transposed(family(dim, threshold + side * 1e-6), (dim, dim))) < -1e-10


def test_realignment_shows_the_3x3_states_to_be_entangled():
    for rho in (
        states.tiles(),
        states.pyramid(),
        states.horodecki_3x3(0.3),
        states.stormer(3.01),
        states.stormer(1.99),
        states.chessboard(1, -1, 2, -2, -1, -1),
    ):
        assert realignment_norm(rho) > 1 + 1e-4


def test_symmetries():
    u = random_unitary(np.random.default_rng(0), 3)
    for rho, v in [(states.werner(3, 0.7), u), (states.isotropic(3, 0.7), u.conj())]:
        assert np.allclose(np.kron(u, v) @ rho, rho @ np.kron(u, v), atol=1e-15)


def test_chessboard_with_complex_parameters():
    a, b, c, d, m, n = 1j, 2, 1 + 1j, 3, 2 - 1j, 1 + 2j
    vectors = np.array(
        [
            [m, 0, a * np.conj(c / n), 0, n, 0, 0, 0, 0],
            [0, a, 0, b, 0, c, 0, 0, 0],
            [np.conj(n), 0, 0, 0, -np.conj(m), 0, 7, 0, 0],
            [0, np.conj(b), 0, -np.conj(a), 0, 0, 0, d, 0],
        ]
    )
    expected = sum(np.outer(v, v.conj()) for v in vectors)
    assert np.allclose(states.chessboard(a, b, c, d, m, n, t=7), expected / np.trace(expected))


@pytest.mark.skipif(not LITERATURE.exists(), reason="the reference states are not at hand")
@pytest.mark.parametrize(
    ("key", "name", "arguments"),
    [
        ("horodecki_3x3_a0.5", "horodecki_3x3", [0.5]),
        ("horodecki_2x4_b0.5", "horodecki_2x4", [0.5]),
        ("tiles", "tiles", []),
        ("gentiles2_3x4", "gen_tiles2", [3, 4]),
        ("piani", "piani", []),
        ("smolin_2v2", "smolin", []),
        ("chessboard", "chessboard", [0.6, -0.6, 1.2, -1.2, -0.6, -0.6]),
        ("breuer_4x4_l1_6", "breuer", [4, 1 / 6]),
        ("stormer_alpha3.5", "stormer", [3.5]),
        ("stormer_alpha3", "stormer", [3]),
        ("werner_3_threshold", "werner", [3, 1 / 3]),
        ("isotropic_3_above", "isotropic", [3, 1 / 4 + 1e-6]),
    ],
)
def test_agreement_with_other_packages(key, name, arguments):
    with np.load(LITERATURE) as reference:
        assert np.abs(getattr(states, name)(*arguments) - reference[key]).max() < 1e-15


def test_a_complex_basis_of_any_norm():
    rng = np.random.default_rng(1)
    u, v = random_unitary(rng, 3), random_unitary(rng, 3)
    rho = states.upb_state(1e-200 * TILES_A @ u.T, 5j * TILES_B @ v.T)
    local = np.kron(u, v)
    assert np.abs(rho - local @ states.tiles() @ local.conj().T).max() < 1e-15


def test_qutip_kets_as_factors():
    qutip = pytest.importorskip("qutip")
    a, b = ([qutip.Qobj(row) for row in rows] for rows in (TILES_A, TILES_B))
    assert np.array_equal(states.upb_state(a, b), states.tiles())


def test_unextendibility_agrees_with_trying_every_partition():
    # Tiles in 3x4, with the three product vectors that fill the added level.
    a = np.vstack([TILES_A, np.eye(3)])
    b = np.vstack([np.pad(TILES_B, [(0, 0), (0, 1)]), np.tile([0, 0, 0, 1], (3, 1))])
    accepted = 0
    for count in (6, 7, 8):
        for rows in map(list, itertools.combinations(range(8), count)):
            extendible = any(
                np.linalg.matrix_rank(a[rows] * part[:, None]) < 3
                and np.linalg.matrix_rank(b[rows] * (1 - part[:, None])) < 4
                for part in map(np.array, itertools.product((0, 1), repeat=count))
            )
            if extendible:
                with pytest.raises(InputError, match="the set is extendible"):
                    states.upb_state(a[rows], b[rows])
            else:
                accepted += np.linalg.matrix_rank(states.upb_state(a[rows], b[rows])) == 4
    assert accepted == 1


@pytest.mark.parametrize(
    ("a", "b", "cause"),
    [
        (TILES_A, TILES_A, "are not orthogonal"),
        (TILES_A + 1e-6, TILES_B, "are not orthogonal"),
        (TILES_A, TILES_B[:4], "5 rows and b has 4"),
        (TILES_A.T, TILES_B.T, "not orthogonal"),
        (TILES_A * [[1], [0], [1], [1], [1]], TILES_B, r"a\[1\] is zero"),
        (TILES_A, TILES_B * np.nan, r"b\[0\] is zero or not finite"),
        (np.repeat(np.eye(2), 2, axis=0), np.tile(np.eye(2), (2, 1)), "no room"),
        ([1, 0], [1, 0], "one factor a row"),
        ([["1", "0"]], [[1, 0]], "one factor a row"),
        (None, None, "one factor a row"),
    ],
)
def test_bad_bases(a, b, cause):
    with pytest.raises(InputError, match=cause):
        states.upb_state(a, b)


def test_a_check_that_would_not_end_is_refused():
    with pytest.raises(TooLargeError, match="partitions"):
        states.upb_state(np.eye(30), np.eye(30))


@pytest.mark.parametrize("value", [-1.01, 5.01, math.nan, math.inf, 10**400, 1j, "1", None, True])
@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("horodecki_3x3", []),
        ("horodecki_2x4", []),
        ("stormer", []),
        ("breuer", [4]),
        ("werner", [3]),
        ("isotropic", [3]),
    ],
)
def test_bad_parameters(name, first, value):
    with pytest.raises(InputError, match=r"^(a|b|alpha|weight) (must be|is too large)"):
        getattr(states, name)(*first, value)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("horodecki_3x3", [1.001], "from 0 to 1"),
        ("isotropic", [3, -0.126], "from -0.125 to 1"),
        ("werner", [1, 0], "at least 2"),
        ("werner", [2.5, 0], "dim must be a positive integer"),
        ("werner", [1000, 0], "above the limit"),
        ("breuer", [5, 0], "even"),
        ("breuer", [2, 0], "at least 4"),
        ("chessboard", [1, 1, 1, 1, 0, 1], "m must not be 0"),
        ("chessboard", [1, 1, 1, 1, 1, 0], "n must not be 0"),
        ("chessboard", [1, math.nan, 1, 1, 1, 1], "b must be a finite number"),
    ],
)
def test_other_refusals(name, arguments, cause):
    with pytest.raises(InputError, match=cause):
        getattr(states, name)(*arguments)


@pytest.mark.parametrize("name", states.__all__)
def test_public_names_show_no_private_path(name):
    function = getattr(states, name)
    assert function.__module__ == "pptcore.states"
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize(("b", "theta"), [(2, np.pi / 6), (1, 0.3), (0.2, -1)])
def test_kye_osaka_has_ranks_eight_and_six(b, theta):
    rho = states.kye_osaka(b, theta)
    for matrix, rank in (rho, 8), (plain.transposed(rho, (3, 3)), 6):
        assert np.linalg.eigvalsh(matrix)[0] > -1e-15
        assert plain.rank(matrix) == rank
