"""States with skewed marginals: a local filter must change no answer."""

import json

import filters
import numpy as np
import plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pptcore
from pptcore import NumericalWarning, classify, separability, states

NAMES = st.sampled_from(sorted(filters.STATES))


def skewed(rho, dims, conditions, *, diagonal=False):
    rng = np.random.default_rng(0)
    return filters.filtered(rho, filters.local_filter(rng, dims, conditions, diagonal=diagonal))


def test_filters_change_no_answer_and_seldom_have_one_flagged():
    seen = []

    @settings(max_examples=60)
    @given(NAMES, st.floats(2, 4), st.sampled_from([0, 0.5, 1]), st.booleans(), st.integers(0, 999))
    def check(name, exponent, share, diagonal, seed):
        conditions = 10 ** (exponent * share), 10 ** (exponent * (1 - share))
        outcomes = filters.outcomes(name, conditions, seed, diagonal=diagonal)
        assert "changed" not in outcomes.values()
        seen.extend(outcomes.values())

    check()
    assert seen.count("flagged") < len(seen) / 50


@pytest.mark.parametrize("name", ["Bell", "Tiles", "(5,5) in 2x4", "3 products in 2x3"])
@pytest.mark.parametrize("diagonal", [True, False])
def test_a_filter_that_drowns_the_state_in_rounding_changes_no_answer(name, diagonal):
    assert "changed" not in filters.outcomes(name, (1e4, 1e4), 0, diagonal=diagonal).values()


@pytest.mark.parametrize("diagonal", [True, False])
def test_the_face_of_a_skewed_extremal_state(diagonal):
    rho = skewed(states.horodecki_2x4(0.5), (2, 4), (1, 5000), diagonal=diagonal)
    assert pptcore.face_dimension(rho, (2, 4)) == 1
    assert pptcore.is_extremal(rho, (2, 4))
    assert pptcore.walk_to_extremal(rho, (2, 4), seed=0).weight == pytest.approx(1)


@pytest.mark.parametrize(("v", "verdict"), [(0.15, "separable"), (0.18, "entangled")])
def test_thermal_populations(v, verdict):
    rho = skewed(states.isotropic(5, v), (5, 5), (100, 100), diagonal=True)
    plain.assert_proved(separability(rho, timeout=None), rho, (5, 5), verdict)


def test_product_vectors_are_those_of_the_matrix_as_given():
    rho = skewed(plain.mixture(np.random.default_rng(1), (3, 3), 5), (3, 3), (50, 50))
    row, pairs = classify(rho), pptcore.conjugate_pairs(rho)
    kernel = np.linalg.eigh(rho)[1][:, :4]
    assert (row.image.count, pairs.count) == (6, 5)
    for found in (row.image, pairs):
        assert np.abs(found.vectors @ kernel.conj()).max() < 1e-8
    row = classify(skewed(states.tiles(), (3, 3), (50, 50)))
    assert row.kernel.count == 6
    assert np.abs(skewed(states.tiles(), (3, 3), (50, 50)) @ row.kernel.vectors.T).max() < 1e-9


@pytest.mark.parametrize("dimension", [3, 5])
def test_the_count_in_a_skewed_subspace(dimension):
    rng = np.random.default_rng(0)
    matrix = filters.local_filter(rng, (3, 3), (100, 100), diagonal=False)
    basis = matrix @ plain.products(rng, (3, 3), dimension).T
    found = pptcore.product_vectors(basis)
    assert (found.count, found.complete) == (6 if dimension == 5 else 3, True)
    inside = np.linalg.qr(basis)[0]
    assert np.linalg.norm(found.vectors @ inside.conj(), axis=1) == pytest.approx(1)


def test_a_skewed_state_is_split_as_the_plain_one_is():
    rho = skewed(pptcore.hlvc_state((4, 4), seed=1), (4, 4), (30, 30))
    for parts in (pptcore.split_into_extremal(rho, seed=0), pptcore.subtract_product(rho)):
        assert sorted(part.ranks for part in parts) == [(1, 1), (4, 4)]
        assert np.linalg.norm(sum(part.weight * part.rho for part in parts) - rho) < 1e-9
    vector = np.linalg.eigh(parts[0].rho)[1][:, -1]
    assert pptcore.subtract_product(rho, vector=vector)[0].weight == pytest.approx(parts[0].weight)


def test_an_error_that_the_filter_magnifies_is_flagged():
    rho = skewed(states.horodecki_2x4(0.5), (2, 4), (1, 1000)).astype(np.complex64)
    assert not classify(rho, (2, 4)).certain
    with pytest.warns(NumericalWarning):
        pptcore.face_dimension(rho, (2, 4))


@given(st.floats(0, 4), st.sampled_from([6, 8, 10, 12]), st.integers(1, 9), st.booleans())
def test_a_rounded_skewed_mixture_is_never_entangled(exponent, digits, terms, diagonal):
    mixture = plain.mixture(np.random.default_rng(terms), (3, 3), terms)
    rho = skewed(mixture, (3, 3), (10 ** (exponent / 2),) * 2, diagonal=diagonal).round(digits)
    assert separability(rho, tol=10.0**-digits, timeout=0.5).verdict != "entangled"


def test_cross_check_faults():
    with np.load(plain.shared("faults", "states.npz")) as file:
        matrices = dict(file)
    cases = json.loads(plain.shared("faults", "states.json").read_text())
    for case in (case for case in cases if not case["name"].startswith(("ldoi", "ill_"))):
        rho, dims = matrices[case["name"]], case["dims"]
        if "face_dim" in case:
            assert classify(rho, dims).face_dim == case["face_dim"]
        else:
            assert separability(rho, dims, timeout=None).verdict == case["verdict"], case["name"]
