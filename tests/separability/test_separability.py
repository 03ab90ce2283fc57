import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pptcore import hlvc_state, search, separability, states


def padded(rho, dims, larger):
    blocks = np.zeros((*larger, *larger), complex)
    blocks[: dims[0], : dims[1], : dims[0], : dims[1]] = rho.reshape(*dims, *dims)
    return blocks.reshape(larger[0] * larger[1], -1)


def noisy(rho, share):
    return (1 - share) * rho + share * np.eye(len(rho)) / len(rho)


KNOWN = {
    "tiles": (states.tiles(), (3, 3), "entangled"),
    "tiles padded": (padded(states.tiles(), (3, 3), (4, 4)), (4, 4), "entangled"),
    "tiles with noise": (noisy(states.tiles(), 0.13), (3, 3), "entangled"),
    "tiles with more noise": (noisy(states.tiles(), 0.14), (3, 3), "separable"),
    "horodecki 2x4": (states.horodecki_2x4(0.01), (2, 4), "entangled"),
    "horodecki 2x4 at its end": (states.horodecki_2x4(1), (2, 4), "separable"),
    "horodecki 3x3": (states.horodecki_3x3(0.999), (3, 3), "entangled"),
    "breuer": (states.breuer(4, 0.02), (4, 4), "entangled"),
    "breuer at its end": (states.breuer(4, 0), (4, 4), "separable"),
    "stormer on the threshold": (states.stormer(3), (3, 3), "separable"),
    "stormer past the threshold": (states.stormer(3 + 1e-7), (3, 3), "entangled"),
    "werner on the threshold": (states.werner(4, 1 / 4), (4, 4), "separable"),
    "isotropic past the threshold": (states.isotropic(3, 1 / 4 + 1e-9), (3, 3), "entangled"),
    "hlvc": (hlvc_state((3, 6), seed=1), (3, 6), "entangled"),
    "product": (np.kron(np.diag([1, 0]), np.diag([1, 2, 3])), (2, 3), "separable"),
    "qubits padded": (padded(states.werner(2, 0.5), (2, 2), (3, 4)), (3, 4), "separable"),
    "large product": (np.kron(np.diag(range(1, 10)), np.diag(range(1, 9))), (9, 8), "separable"),
    "kye-osaka": (states.kye_osaka(2, np.pi / 6), (3, 3), "entangled"),
    "piani": (states.piani(), (4, 4), "entangled"),
    "smolin": (states.smolin(), (4, 4), "separable"),
    "breuer 6x6": (states.breuer(6, 1 / 8), (6, 6), "entangled"),
    "werner 9x9": (states.werner(9, -0.5), (9, 9), "separable"),
    "symmetric projector": (states.werner(5, -1), (5, 5), "separable"),
    "maximally mixed": (np.eye(12), (4, 3), "separable"),
}


def assert_verdict(rho, dims, verdict):
    return plain.assert_proved(separability(rho, dims, timeout=None), rho, dims, verdict)


@pytest.mark.parametrize("name", KNOWN)
def test_known_states(name):
    rho, dims, verdict = KNOWN[name]
    assert_verdict(rho, dims, verdict)
    assert_verdict(plain.rotated(rho, dims, np.random.default_rng(1)), dims, verdict)


@pytest.mark.parametrize(("record", "rho"), plain.literature())
def test_states_from_the_literature(record, rho):
    verdict = "separable" if record["truth"] == "separable" else "entangled"
    assert_verdict(rho, record["dims"], verdict)
    rho = plain.rotated(rho, record["dims"], np.random.default_rng(2))
    assert_verdict(rho, record["dims"], verdict)


@given(st.sampled_from([(2, 2), (2, 4), (3, 3), (4, 3)]), st.integers(1, 20), st.integers(0, 1000))
def test_mixtures_of_product_states(dims, terms, seed):
    assert_verdict(plain.mixture(np.random.default_rng(seed), dims, terms), dims, "separable")


@given(
    st.sampled_from([((2, 4), (5, 6)), ((3, 3), (6, 6)), ((4, 3), (9, 8)), ((4, 4), (11, 11))]),
    st.integers(0, 1000),
)
def test_extremal_states_get_a_proved_witness(case, seed):
    rho = search(*case, seed=seed, extremal=True).rho
    assert_verdict(rho, case[0], "entangled")


@pytest.mark.parametrize("weight", [1e-4, 1e-7, 1e-9, 1e-11, 1e-13])
@pytest.mark.parametrize("terms", [4, 6, 7])
def test_nearly_degenerate_mixtures_are_never_entangled(weight, terms):
    """A faint term, or two almost equal ones, can make a rank look lower than it is."""
    rng = np.random.default_rng(terms)
    a, b = plain.gaussian(rng, 2, terms, 3)
    faint = a * np.r_[weight**0.5, np.ones(terms - 1)][:, None], b
    close = [np.vstack([x[1] + weight**0.5 * x[0], x[1:]]) for x in (a, b)]
    for factors in (faint, close):
        vectors = np.einsum("ti,tj->tij", *factors).reshape(terms, 9)
        assert separability(vectors.T @ vectors.conj(), timeout=0.5).verdict != "entangled"


@pytest.mark.parametrize("scale", [1e-2, 1e-4, 1e-6, 1e-8])
def test_a_strong_filter_does_not_make_a_state_separable(scale):
    filtering = np.kron(np.diag([1, 1, scale]), np.eye(3))
    rho = filtering @ states.tiles() @ filtering
    assert separability(rho, timeout=0.5).verdict != "separable"


def test_no_truth_value():
    with pytest.raises(TypeError, match="three outcomes"):
        bool(separability(np.eye(4)))


def test_out_of_time_is_undecided():
    result = separability(plain.mixture(np.random.default_rng(0), (6, 6), 33), timeout=0.01)
    assert (result.verdict, result.reason) == ("undecided", "the time budget of 0.01 s ran out")


def test_the_released_option_still_works():
    assert separability(
        noisy(states.horodecki_2x4(0.25), 0.01), (2, 4), extension=True
    ).witness.proved
