"""Bosons, checked in plain NumPy in the full space wherever that is small enough."""

import itertools
import math
import pickle
from functools import reduce

import numpy as np
import plain
import pytest
import scipy.linalg
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

import pptcore
from pptcore import Bosons, InputError, NoStateFound, bounds

SMALL = st.sampled_from([Bosons(2), Bosons(3), Bosons(4), Bosons(5), Bosons(2, 4), Bosons(3, 3)])


def levels(dim, count):
    return list(itertools.combinations_with_replacement(range(dim), count))


def dicke_basis(bosons):
    """Its columns are the Dicke states in the full space."""
    strings = list(itertools.product(range(bosons.dim), repeat=bosons.parties))
    basis = np.array(
        [[tuple(sorted(x)) == y for y in levels(bosons.dim, bosons.parties)] for x in strings]
    )
    return basis / np.sqrt(basis.sum(axis=0))


def full_dims(bosons):
    return (bosons.dim,) * bosons.parties


def transposes(rho, bosons):
    whole = dicke_basis(bosons) @ rho @ dicke_basis(bosons).T
    sides = (tuple(range(j)) for j in range(bosons.parties // 2 + 1))
    return [plain.transposed(whole, full_dims(bosons), side) for side in sides]


def assert_state(rho, bosons, ranks):
    assert np.trace(rho) == pytest.approx(1, abs=1e-13)
    for matrix, rank in zip(transposes(rho, bosons), ranks, strict=True):
        values = np.linalg.eigvalsh(matrix)
        assert np.abs(values[:-rank]).max(initial=0) < 1e-13
        assert values[-rank] > 1e-7


def face_dimension(rho, bosons):
    spectra = map(np.linalg.eigh, transposes(rho, bosons))
    kernels = [vectors[:, values < 1e-10] for values, vectors in spectra]
    rows = []
    for unit in np.eye(rho.size).reshape(-1, *rho.shape):
        matrices = transposes(unit + unit.T + 1j * (unit - unit.T), bosons)
        rows.append(np.concatenate([x @ k for x, k in zip(matrices, kernels, strict=True)], None))
    return rho.size - np.linalg.matrix_rank(np.array(rows, complex).view(float), 1e-8)


def coherent(factors, count):
    """Products of equal factors, in the Dicke basis."""
    columns = []
    for each in levels(factors.shape[1], count):
        repeats = math.prod(math.factorial(each.count(i)) for i in set(each))
        columns.append(math.sqrt(math.factorial(count) / repeats) * factors[:, each].prod(axis=1))
    return np.transpose(columns)


def random_products(bosons, count, seed=0):
    factors = plain.gaussian(np.random.default_rng(seed), count, bosons.dim)
    return coherent(factors / np.linalg.norm(factors, axis=1)[:, None], bosons.parties)


def mixture(bosons, count, seed=0):
    vectors = random_products(bosons, count, seed)
    return vectors.T @ vectors.conj() / count


def assert_witness(result, rho, bosons):
    assert result.witness.proved
    assert np.trace(result.witness.matrix @ rho).real < 0
    products = random_products(bosons, 3000)
    assert np.einsum("ti,ij,tj->t", products.conj(), result.witness.matrix, products).real.min() > 0


def odd_extremal_ranks(count):
    *ranks, last = Bosons(count).full_ranks
    return (*ranks, last - 2)


@given(SMALL, st.integers(0, 1000))
def test_embedding_is_in_the_dicke_basis(bosons, seed):
    basis, rng = dicke_basis(bosons), np.random.default_rng(seed)
    rho = plain.hermitian(rng, basis.shape[1])
    np.testing.assert_allclose(bosons.embed(rho), basis @ rho @ basis.T, atol=1e-13)
    np.testing.assert_allclose(bosons.embed(rho[0]), basis @ rho[0], atol=1e-13)
    assert bosons.full_ranks == tuple(map(plain.rank, transposes(np.eye(len(rho)), bosons)))


@pytest.mark.parametrize(
    ("bosons", "ranks"),
    [
        (Bosons(4), (5, 7, 8)),
        (Bosons(5), (6, 10, 10)),
        (Bosons(5), (6, 9, 11)),
        (Bosons(3, 3), (9, 15)),
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", [1, 2])
def test_extremal_states(bosons, ranks, seed):
    state = pptcore.search(bosons, ranks, seed=seed, extremal=True, full_local_ranks=True)
    assert (state.dims, state.ranks) == (bosons, ranks)
    assert_state(state.rho, bosons, ranks)
    assert face_dimension(state.rho, bosons) == pptcore.face_dimension(state) == 1
    result = pptcore.separability(state)
    assert result.verdict == "entangled"
    assert "extremal" in result.reason
    assert_witness(result, state.rho, bosons)
    assert pptcore.separability(state, genuine=True).verdict == "genuinely entangled"


def test_the_embedded_state_is_extremal_among_all_states_of_four_qubits():
    state = pptcore.search(Bosons(4), (5, 7, 8), seed=1)
    found = pptcore.classify(Bosons(4).embed(state), (2, 2, 2, 2))
    assert (found.ranks, found.extremal) == ((5, 7, 7, 7, 7, 8, 8, 8), True)


@pytest.mark.parametrize(
    ("bosons", "ranks", "face"),
    [
        (Bosons(2), (3, 3), 5),
        (Bosons(4), (5, 8, 9), 25),
        (Bosons(4), (5, 8, 8), 16),
        (Bosons(4), (5, 7, 9), 10),
        (Bosons(4), (5, 6, 6), 6),
        (Bosons(5), 3, 3),
        (Bosons(3, 3), (9, 17), 46),
    ],
    ids=str,
)
@pytest.mark.parametrize("real", [False, True])
def test_faces(bosons, ranks, face, real):
    state = pptcore.search(bosons, ranks, seed=3, real=real)
    assert_state(state.rho, bosons, state.ranks)
    assert not (real and state.rho.imag.any())
    assert pptcore.face_dimension(state) == face_dimension(state.rho, bosons) == face
    assert bounds.face_bound(bosons, ranks) <= face
    assert not pptcore.is_extremal(state)


@given(SMALL, st.integers(1, 12), st.integers(0, 1000))
def test_any_state_is_classified_as_in_the_full_space(bosons, rank, seed):
    root = plain.gaussian(np.random.default_rng(seed), bosons.full_ranks[0], rank)
    rho = root @ root.conj().T / np.vdot(root, root).real
    found, spectra = pptcore.classify(rho, bosons), map(np.linalg.eigvalsh, transposes(rho, bosons))
    ranks, negativities = zip(
        *((np.sum(abs(x) > 1e-12), -x[x < 0].sum()) for x in spectra), strict=True
    )
    assert (found.dims, found.ranks, found.ppt) == (bosons, ranks, max(negativities) < 1e-12)
    assert found.negativities == pytest.approx(negativities, abs=1e-12)
    assert found.local_ranks == plain.local_ranks(bosons.embed(rho), full_dims(bosons))
    for products, side in ((found.image, 1), (found.kernel, 0)):
        weights = np.linalg.norm(products.vectors.conj() @ plain.image_projector(rho), axis=1)
        assert weights == pytest.approx(side, abs=1e-7)
        np.testing.assert_allclose(products.vectors, coherent(products.a, bosons.parties))
    if not found.ppt:
        assert_witness(pptcore.separability(rho, bosons), rho, bosons)


@pytest.mark.parametrize(("bosons", "count"), [(Bosons(7), 7), (Bosons(3, 3), 9)], ids=str)
def test_a_generic_kernel_of_the_critical_dimension_holds_the_bezout_number(bosons, count):
    root = plain.gaussian(np.random.default_rng(1), bosons.full_ranks[0], bosons.dim - 1)
    kernel = pptcore.classify(root @ root.conj().T, bosons).kernel
    assert (kernel.count, kernel.complete) == (count, True)


@pytest.mark.parametrize(
    ("bosons", "count"),
    [(Bosons(4), 1), (Bosons(4), 7), (Bosons(7), 60), (Bosons(23), 4), (Bosons(3, 3), 12)],
    ids=str,
)
def test_mixtures_are_decomposed(bosons, count):
    rho = mixture(bosons, count)
    result = pptcore.separability(rho, bosons)
    terms = result.decomposition
    assert result.verdict == "separable"
    assert len(terms.factors) == bosons.parties
    np.testing.assert_allclose(terms.vectors, coherent(terms.a, bosons.parties))
    assert np.linalg.norm((terms.vectors.T * terms.weights) @ terms.vectors.conj() - rho) < 1e-11
    assert pptcore.separability(rho, bosons, genuine=True).verdict == "biseparable"


@pytest.mark.parametrize("count", [16, 24, 30])
def test_rounding_in_a_rotation_does_not_make_many_qubits_entangled(count):
    bosons, steps = Bosons(count), np.arange(1, count + 1)
    lowering = np.diag(np.sqrt(steps * steps[::-1]), 1)
    rotation = scipy.linalg.expm(2.3j * (lowering + lowering.T))
    rho = rotation @ mixture(bosons, 3) @ rotation.conj().T
    found = pptcore.classify(rho, bosons, timeout=0.2)
    assert (found.ppt, set(found.ranks)) == (True, {3})
    assert pptcore.separability(rho, bosons).verdict != "entangled"


def test_a_coherence_that_only_the_last_cut_sees():
    """Across the first cut this is PPT, and within 1e-6 of a separable state."""
    rho = np.eye(23) / 23
    rho[0, -1] = rho[-1, 0] = 1.5 / 23 / math.comb(22, 11)
    found, result = pptcore.classify(rho, Bosons(22)), pptcore.separability(rho, Bosons(22))
    assert not found.ppt
    assert found.negativities[:8] == (0,) * 8
    assert_witness(result, rho, Bosons(22))


@pytest.mark.parametrize("count", [15, 27])
def test_many_qubits(count):
    bosons, ranks = Bosons(count), odd_extremal_ranks(count)
    state = pptcore.search(bosons, ranks, seed=1, extremal=True)
    for j, rank in enumerate(ranks):
        v = np.zeros((count - j + 1, j + 1, count + 1))
        for a, b in np.ndindex(v.shape[:2]):
            v[a, b, a + b] = (
                math.comb(count - j, a) * math.comb(j, b) / math.comb(count, a + b)
            ) ** 0.5
        own, unit = (
            np.einsum("abx,xy,cdy->adcb", v, x, v, optimize=True).reshape(v[..., 0].size, -1)
            for x in (state.rho, np.eye(count + 1))
        )
        values = scipy.linalg.eigvalsh(own, unit)
        assert np.abs(values[:-rank]).max(initial=0) < 1e-9
        assert values[-rank] > 1e-4
    found = pptcore.classify(state)
    assert (found.ranks, found.face_dim, found.certain) == (ranks, 1, True)
    assert_witness(pptcore.separability(state), state.rho, bosons)


@pytest.mark.parametrize("bosons", [Bosons(4), Bosons(6), Bosons(3, 3)], ids=str)
def test_walk_and_split(bosons):
    rho = np.eye(bosons.full_ranks[0]) / bosons.full_ranks[0]
    end = pptcore.walk_to_extremal(rho, bosons, seed=1)
    assert end.dims == bosons
    assert face_dimension(end.rho, bosons) == 1
    assert (
        min(np.linalg.eigvalsh(x)[0] for x in transposes(rho - end.weight * end.rho, bosons))
        > -1e-12
    )
    parts = pptcore.split_into_extremal(rho, bosons, seed=1)
    np.testing.assert_allclose(sum(part.weight * part.rho for part in parts), rho, atol=1e-9)
    assert all(pptcore.is_extremal(part) for part in parts)


def test_many_states_lower_ranks_and_a_given_start():
    batch = pptcore.search_many(Bosons(4), (5, 7, 8), 3, seed=1, extremal=True)
    for rho in batch.rho:
        assert_state(rho, batch.dims, (5, 7, 8))
    near = pptcore.search(Bosons(4), (5, 7, 8), start=batch.rho[0].round(5))
    assert np.linalg.norm(near.rho - batch.rho[0]) < 1e-3
    loose = pptcore.search(Bosons(4), (5, 7, 8), seed=1, exact=False)
    assert_state(loose.rho, Bosons(4), loose.ranks)


def test_upper_bounds_on_the_ranks_of_many_qubits_allow_for_rounding():
    ranks = odd_extremal_ranks(29)
    assert pptcore.search(Bosons(29), ranks, seed=1, exact=False, max_attempts=3).ranks == ranks


def test_printed_digits():
    state = pptcore.search(Bosons(5), (6, 10, 10), seed=1)
    assert pptcore.classify(state.rho.round(9), Bosons(5), tol=1e-9).ranks == state.ranks
    assert_state(pptcore.polish(state.rho.round(7), Bosons(5)).rho, Bosons(5), state.ranks)
    rounded = mixture(Bosons(5), 4).round(8)
    assert pptcore.separability(rounded, Bosons(5), tol=1e-8).verdict == "separable"
    assert (
        pptcore.separability(rounded.round(3), Bosons(5), tol=5e-4, timeout=1).verdict
        == "undecided"
    )


def test_a_search_under_a_rotation():
    turn = np.diag([1, np.exp(2j * np.pi / 3)])
    state = pptcore.search(Bosons(5), (6, 10, 10), seed=1, invariant_under=[(turn,) * 5])
    assert_state(state.rho, Bosons(5), (6, 10, 10))
    whole, rho = reduce(np.kron, [turn] * 5), Bosons(5).embed(state)
    np.testing.assert_allclose(whole @ rho, rho @ whole, atol=1e-11)
    with pytest.raises(InputError, match="same unitary for all"):
        pptcore.search(Bosons(2), 3, invariant_under=[(turn, np.eye(2))])


@pytest.mark.parametrize(
    "call",
    [
        pptcore.robustness,
        pptcore.prove,
        pptcore.conjugate_pairs,
        pptcore.subtract_product,
        pptcore.partial_transpose,
        pptcore.negativity,
        pptcore.minimize_product,
        pptcore.product_vectors,
        lambda rho, dims=None: pptcore.reduced_state(rho, dims, [0]),
        lambda rho, dims=None: pptcore.bipartition(rho, dims, [0]),
    ],
)
def test_three_bosons_are_never_taken_for_two_qubits(call):
    state = pptcore.search(Bosons(3), (4, 5), seed=1)
    for arguments in ((state,), (state.rho, Bosons(3)), (state, (2, 2))):
        with pytest.raises(InputError, match=r"does not take bosons.*embed"):
            call(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Bosons(1), "from 2 to 32"),
        (lambda: Bosons(10**9), "from 2 to 32"),
        (lambda: Bosons(4.0), "positive integer"),
        (lambda: Bosons(4, 1), "dim of bosons"),
        (lambda: Bosons(32, 2048), "above the limit"),
        (lambda: Bosons(12).embed(np.eye(13)), "full space"),
        (lambda: Bosons(4).embed(np.eye(16)), "5 Dicke states"),
        (lambda: Bosons(2, 3).embed(pptcore.search(Bosons(5), 3)), "carries the dims bosons:5"),
        (lambda: Bosons(4).embed("rho"), "array of numbers"),
        (lambda: pptcore.search(Bosons(4), (5, 7)), "3 integers"),
        (lambda: pptcore.search(Bosons(4), 7), r"limit in \(5, 8, 9\)"),
        (lambda: pptcore.search(Bosons(4), 5, method="paper"), "not for bosons"),
        (lambda: pptcore.search(Bosons(4), 5, symmetric=True), "not for bosons"),
        (lambda: pptcore.classify(np.eye(16), Bosons(4)), "5 Dicke states"),
        (lambda: pptcore.classify(pptcore.search(Bosons(3), 4), (2, 2)), "carries, bosons:3"),
        (lambda: pptcore.classify(pptcore.search((2, 2), 4), Bosons(3)), "carries, 2x2"),
        (lambda: pptcore.face_dimension(np.eye(5)[2], Bosons(4)), "not PPT"),
        (lambda: pptcore.survey(Bosons(9)), "too many.*--m 10 --n 24:30"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_ranks_too_high_to_be_extremal_are_refused():
    with pytest.raises(NoStateFound, match="at least 8"):
        pptcore.search(Bosons(4), (5, 8, 7), extremal=True)


def test_results_can_be_pickled():
    state = pptcore.search(Bosons(np.int64(4)), (5, 7, 8), seed=1)
    assert pickle.loads(pickle.dumps(pptcore.classify(state))).dims == Bosons(4, 2)


@pytest.mark.parametrize("count", [4, 9, 22])
def test_the_witness_is_positive_at_its_local_minima(count):
    bosons = Bosons(count)
    ranks = np.subtract(bosons.full_ranks, [0] * (count // 2 - 1) + [1, 2 - (count == 4)])
    state = pptcore.search(bosons, ranks, seed=1)
    witness = pptcore.separability(state).witness

    def value(angles):
        qubit = np.array([[np.cos(angles[0]), np.sin(angles[0]) * np.exp(1j * angles[1])]])
        [vector] = coherent(qubit, count)
        return np.vdot(vector, witness.matrix @ vector).real / -witness.value

    starts = sorted(np.random.default_rng(0).uniform(0, 2 * np.pi, (1500, 2)), key=value)[:12]
    least = min(scipy.optimize.minimize(value, x, method="Nelder-Mead").fun for x in starts)
    assert least > 0
