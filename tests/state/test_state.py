"""Matrices on their way in: validation, other libraries' objects, and cuts."""

import functools

import numpy as np
import pandas
import plain
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import pptcore
from pptcore import InputError, partial_transpose, states

BELL = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
READERS = [
    pptcore.classify,
    pptcore.conjugate_pairs,
    pptcore.face_dimension,
    pptcore.is_extremal,
    pptcore.separability,
    pptcore.split_into_extremal,
]


@given(st.integers(2, 5), st.integers(2, 5), st.integers(0, 1000))
def test_partial_transposition_is_an_involution_and_an_isometry(a, b, seed):
    rng = np.random.default_rng(seed)
    x, y = plain.gaussian(rng, 2, a * b, a * b)
    xp, yp = partial_transpose(x, (a, b)), partial_transpose(y, (a, b))
    assert np.array_equal(partial_transpose(xp, (a, b)), x)
    assert np.vdot(xp, yp) == pytest.approx(np.vdot(x, y))
    u, v = plain.gaussian(rng, a, a), plain.gaussian(rng, b, b)
    assert np.array_equal(partial_transpose(np.kron(u, v), (a, b)), np.kron(u, v.T))


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("rho", "dims", "message"),
    [
        (np.ones((4, 3)), None, "square matrix"),
        (np.ones((2, 4, 4)), None, "one at a time"),
        (np.eye(4).ravel() / 4, None, "flattened 4x4"),
        ([[1, 2], [3]], None, "rectangular"),
        ("state.npy", None, "array of numbers"),
        (np.diag([1, 1, np.nan, 1]), None, r"NaN at index \[2, 2\]"),
        (np.diag([1, np.inf, 1, 1]), None, "infinite"),
        (np.triu(np.ones((4, 4))), None, "not Hermitian"),
        (np.diag([1, 1, 1, -0.5]), None, "not positive"),
        (-np.eye(4), None, "not positive"),
        (np.zeros((4, 4)), None, "zero matrix"),
        (np.eye(6), None, "2x3, 3x2"),
        (np.eye(6), (2, 2), "do not fit"),
        (np.eye(7), None, "no product"),
        (scipy.sparse.eye_array(10**6), None, "limit"),
    ],
)
def test_bad_states(reader, rho, dims, message):
    with pytest.raises(InputError, match=message):
        reader(rho, dims)


@pytest.mark.parametrize("reader", [r for r in READERS[1:] if r is not pptcore.separability])
def test_states_that_must_be_ppt(reader):
    with pytest.raises(ValueError, match=r"not PPT.*-0\.5"):
        reader(BELL)


@pytest.mark.parametrize("scale", [1e-300, 7, 1e300])
def test_any_normalization(scale):
    rho = pptcore.search((3, 3), (7, 6), seed=0).rho
    assert pptcore.face_dimension(scale * rho) == plain.face_dimension(rho, (3, 3))


def test_lists_sparse_matrices_and_results():
    found = pptcore.search((2, 4), (7, 6), seed=0)
    before = found.rho.copy()
    for rho in (
        found.rho.tolist(),
        scipy.sparse.csr_array(found.rho),
        np.asfortranarray(found.rho),
    ):
        assert pptcore.face_dimension(rho, (2, 4)) == 21
    assert pptcore.face_dimension(found) == 21
    assert np.array_equal(found.rho, before)


def test_qutip_objects():
    qutip = pytest.importorskip("qutip")
    rho = qutip.Qobj(states.horodecki_2x4(0.5), dims=[[2, 4], [2, 4]])
    np.testing.assert_array_equal(
        partial_transpose(rho), qutip.partial_transpose(rho, [0, 1]).full()
    )
    assert pptcore.classify(rho).local_ranks == (2, 4)
    with pytest.raises(InputError, match="differ from those"):
        pptcore.classify(rho, (4, 2))
    ghz = qutip.ket2dm(qutip.ghz_state(3))
    with pytest.raises(InputError, match="3 parties"):
        pptcore.conjugate_pairs(ghz)
    assert pptcore.classify(ghz).dims == (2, 2, 2)
    assert pptcore.separability(ghz, (2, 4)).verdict == "entangled"
    kets = [qutip.basis([2, 3], [0, 0]), qutip.basis([2, 3], [1, 2])]
    assert pptcore.product_vectors(kets).count == 2


def test_kets_stand_for_their_projectors():
    ket = plain.gaussian(np.random.default_rng(0), 6)
    expected = plain.transposed(np.outer(ket, ket.conj()), (2, 3))
    for value in (ket, ket[:, None], ket.tolist()):
        np.testing.assert_allclose(partial_transpose(value, (2, 3)), expected)
    qutip = pytest.importorskip("qutip")
    info = pytest.importorskip("qiskit.quantum_info")
    wrapped = qutip.Qobj(ket, dims=[[2, 3], [1, 1]])
    for value in (wrapped, wrapped.dag(), info.Statevector(ket, dims=(3, 2))):
        np.testing.assert_allclose(partial_transpose(value), expected)


def test_qiskit_lists_its_dims_in_reverse(tmp_path):
    random_density_matrix = pytest.importorskip("qiskit.quantum_info").random_density_matrix
    rho = random_density_matrix(2, rank=1, seed=1).tensor(random_density_matrix(3, rank=1, seed=2))
    (tmp_path / "printed").write_text(repr(rho))
    for value in (rho, pptcore.load(tmp_path / "printed")):
        assert pptcore.classify(value).dims == (2, 3)
        assert pptcore.separability(value).verdict == "separable"
        with pytest.raises(InputError, match=r"2x3 in the order of np\.kron: use 2x3"):
            pptcore.separability(value, rho.dims())


def test_the_qubits_of_a_qiskit_circuit(tmp_path):
    info = pytest.importorskip("qiskit.quantum_info")
    circuit = pytest.importorskip("qiskit").QuantumCircuit(4)
    circuit.h(0)
    circuit.cx(0, 1)
    (tmp_path / "printed").write_text(repr(info.Statevector(circuit)))
    for value in (
        info.Statevector(circuit),
        info.DensityMatrix(circuit),
        pptcore.load(tmp_path / "printed"),
    ):
        cuts = (pptcore.bipartition(value, None, [party]) for party in range(4))
        verdicts = [pptcore.separability(cut).verdict for cut in cuts]
        assert verdicts == ["separable", "separable", "entangled", "entangled"]


def test_a_cut_inside_a_party_is_refused():
    qutip = pytest.importorskip("qutip")
    rho = qutip.maximally_mixed_dm([2, 3, 2])
    assert pptcore.classify(rho, (6, 2)).dims == (6, 2)
    with pytest.raises(InputError, match="use 2x6, 6x2"):
        pptcore.classify(rho, (4, 3))


def test_an_even_cut_is_called_assumed_where_there_are_others():
    found = pptcore.classify(np.eye(16))
    assert found.certain
    assert "4x4 were assumed" in found.notes[0]
    assert "4x4 were assumed" in pptcore.separability(np.eye(16)).reason
    assert pptcore.classify(np.eye(16), (4, 4)).notes == pptcore.classify(np.eye(9)).notes == ()


def test_the_labels_of_a_data_frame():
    order, labels = [0, 3, 1, 2], ["HH", "VV", "HV", "VH"]
    frame = pandas.DataFrame(BELL[np.ix_(order, order)], labels, labels)
    assert np.array_equal(partial_transpose(frame), plain.transposed(BELL, (2, 2)))
    assert np.array_equal(partial_transpose(pandas.DataFrame(BELL)), partial_transpose(BELL))
    with pytest.raises(InputError, match="different orders"):
        partial_transpose(frame.sort_index())


@given(st.lists(st.integers(2, 3), min_size=2, max_size=4), st.data())
def test_bipartition_regroups_the_factors_of_a_product(dims, data):
    order = data.draw(st.permutations(range(len(dims))))
    chosen = order[: data.draw(st.integers(1, len(dims) - 1))]
    factors = [plain.gaussian(np.random.default_rng(i), n, n) for i, n in enumerate(dims)]
    a = functools.reduce(np.kron, [factors[party] for party in chosen])
    b = functools.reduce(np.kron, [x for party, x in enumerate(factors) if party not in chosen])
    cut = pptcore.bipartition(functools.reduce(np.kron, factors), dims, chosen)
    assert cut.dims == (len(a), len(b))
    np.testing.assert_allclose(cut.rho, np.kron(a, b))


@pytest.mark.parametrize(
    ("dims", "parties", "message"),
    [
        *(((2, 2, 2), bad, "parties 0 to 2") for bad in ([], [3], [-1], [0, 0], [0, 1, 2], "0")),
        ((2, 2, 3), [0], "do not fit"),
        (None, [0], "dims of all parties"),
        (8, [0], "two or more"),
    ],
)
def test_bad_cuts(dims, parties, message):
    with pytest.raises(InputError, match=message):
        pptcore.bipartition(np.eye(8), dims, parties)
