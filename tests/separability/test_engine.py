"""The fit, the extensions and the criteria of structure, each by itself."""

import json

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from pptcore import search, separability, states
from pptcore._native import core
from pptcore._products import Products
from pptcore._separability import Effort, SeparabilityProblem, criteria, decide, fitting
from pptcore._separability.extension import Extension
from pptcore._separability.levels import Level, levels, whole_level
from pptcore._separability.symmetric import Spaces
from pptcore._state import State


def proved(rho, dims, verdict):
    return plain.assert_proved(separability(rho, dims, timeout=None), rho, dims, verdict)


SPACES = st.sampled_from(
    [
        Spaces((2, 3), (1, 3)),
        Spaces((3, 2), (1, 4)),
        Spaces((3, 3), (2, 1)),
        Spaces((2, 3, 2), (2, 1, 2)),
        Spaces((2, 2, 2), (3, 2, 1)),
    ]
)


@given(SPACES, st.integers(0, 1000))
def test_any_duals_at_all_give_a_sound_witness(spaces, seed):
    rng, cones = np.random.default_rng(seed), whole_level(spaces.copies).transposed
    duals = {cone: plain.hermitian(rng, spaces.cone_size(cone)) / 50 for cone in cones}
    witness = plain.hermitian(rng, np.prod(spaces.dims))
    assert plain.seesaw_minimum(witness, spaces.dims, starts=10) >= spaces.least_value(
        witness, duals
    )


@given(SPACES, st.integers(0, 1000))
def test_a_form_in_a_cone_stands_for_the_same_form(spaces, seed):
    matrix = plain.hermitian(np.random.default_rng(seed), np.prod(spaces.dims))
    for cone in whole_level(spaces.copies).transposed:
        for side in spaces.sides_in(cone):
            back = spaces.from_cone(cone, spaces.in_cone(cone, side, matrix))
            form = plain.transposed(matrix, spaces.dims, side)
            np.testing.assert_allclose(back, spaces.lift(form), atol=1e-12)


@pytest.mark.parametrize("facial_reduction", [False, True])
@pytest.mark.parametrize("dims", [(2, 4), (4, 2), (3, 3)])
def test_every_level_proves_an_edge_state_and_none_a_mixture(dims, facial_reduction):
    entangled = search(dims, (5, 5), seed=1, extremal=True).rho
    separable = plain.mixture(np.random.default_rng(0), dims, 7)
    for level in levels(dims)[:3]:
        for rho in entangled, separable:
            extension = Extension(State(rho, dims), level, facial_reduction=facial_reduction)
            found = extension.advance(1000 if rho is entangled else 50)
            witness = extension.witness().matrix
            assert plain.seesaw_minimum(witness, dims) >= 0
            if (
                rho is separable
                or max(level.copies) > 2
                or min(dims) > 2
                or level.copies[dims.index(2)] > 1
            ):
                assert found == (np.vdot(witness, rho).real < 0) == (rho is entangled)


def test_level_three_proves_what_level_two_cannot():
    rho = 0.9492 * states.horodecki_3x3(0.1) + 0.0508 * np.eye(9) / 9
    assert not Extension(State(rho, (3, 3)), Level((1, 2), ((0, 1), (0, 2)))).advance(1000)
    third = Extension(State(rho, (3, 3)), Level((1, 3), ((0, 1),)))
    assert third.advance(1000)
    assert np.vdot(third.witness().matrix, rho).real < 0
    proved(rho, (3, 3), "entangled")


@pytest.mark.parametrize(
    ("dims", "ranks"), [((3, 3), (8, 6)), ((3, 4), (10, 9)), ((4, 4), (13, 13))]
)
def test_states_on_the_line_get_a_strong_proof(dims, ranks):
    for seed in range(3):
        assert proved(search(dims, ranks, seed=seed).rho, dims, "entangled").witness.value < -1e-6


def test_without_work_the_pairs_give_a_numerical_witness():
    rho = search((3, 3), (8, 6), seed=0).rho
    result = decide(SeparabilityProblem(State(rho, (3, 3)), np.random.default_rng(0), Effort(0)))
    assert "conjugate pairs" in result.reason
    assert not result.witness.proved
    plain.assert_evidence(result, rho, (3, 3))


@pytest.mark.parametrize(
    ("dims", "terms"), [((6, 6), 33), ((6, 6), 37), ((6, 6), 200), ((9, 8), 700)]
)
def test_large_mixtures(dims, terms):
    proved(plain.mixture(np.random.default_rng(0), dims, terms), dims, "separable")


def test_inverse_roots_precondition_the_fit_to_an_ill_conditioned_mixture():
    rng, dims, steps = np.random.default_rng(0), (6, 6), {True: 0, False: 0}
    for _ in range(3):
        rho = plain.mixture(rng, dims, 72)
        spectra = (np.linalg.eigh(36 * each) for each in (rho, plain.transposed(rho, dims)))
        roots = tuple(x / np.sqrt(values) @ x.conj().T for values, x in spectra)
        a, b = (plain.gaussian(rng, 180, 6) / np.sqrt(12 * np.sqrt(180)) for _ in dims)
        group = core.TermGroup(
            dims=dims,
            places=range(36),
            factors=np.hstack([a, b]),
            equations=core.ProductEquations(),
        )
        preconditioner = core.Preconditioner(dims=dims, terms=[((), roots[0]), ((1,), roots[1])])
        for preconditioned in steps:
            fit = core.fit_products(
                rho,
                [group],
                core.FitSettings(max_iterations=100, max_cg_steps=200, patience=10),
                preconditioner=preconditioner if preconditioned else None,
                threads=1,
                poll=lambda: None,
            )
            vectors = np.einsum("ti,tj->tij", *np.hsplit(fit.factors[0], 2)).reshape(-1, 36)
            assert np.linalg.norm(vectors.T @ vectors.conj() - rho) < 1e-12
            steps[preconditioned] += fit.cg_steps
    assert steps[True] < 0.8 * steps[False]


def test_an_ill_conditioned_mixture_is_separable():
    proved(plain.mixture(np.random.default_rng(0), (8, 7), 110), (8, 7), "separable")


@pytest.mark.parametrize("terms", [150, 600])
def test_a_fit_does_not_depend_on_the_threads(monkeypatch, terms):
    rho, found = plain.mixture(np.random.default_rng(0), (8, 8), terms), []
    for threads in "1", "3":
        monkeypatch.setenv("PPTCORE_THREADS", threads)
        found.append(separability(rho).decomposition.a)
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize(("b", "verdict"), [(0.5, "entangled"), (1, "separable")])
def test_a_direct_sum_under_a_local_map(b, verdict, swap):
    rng = np.random.default_rng(1)
    local = np.kron(plain.unitary(rng, 4) * [1, 2, 1, 3] @ plain.unitary(rng, 4), np.eye(4))
    rho = (
        local @ block_diag(states.horodecki_2x4(b), plain.mixture(rng, (2, 4), 30)) @ local.conj().T
    )
    rho = plain.swapped(rho, (4, 4)) if swap else rho
    assert "block" in proved(rho, (4, 4), verdict).reason


def test_a_classical_quantum_state_with_a_flat_marginal():
    rng = np.random.default_rng(2)
    blocks = [g @ g.conj().T / np.linalg.norm(g) ** 2 for g in plain.gaussian(rng, 7, 7, 3)]
    rho = plain.rotated(block_diag(*blocks), (7, 7), rng)
    assert "7 blocks" in proved(rho, (7, 7), "separable").reason


@pytest.mark.parametrize("apart", [1e-4, 1e-5, 1e-6, 1e-7])
def test_two_qubits_are_always_decided(apart):
    vectors = np.array([np.kron([1, 0], [1, 0]), np.kron([1, apart], [0.6, 0.8])])
    assert separability(vectors.T @ vectors, timeout=2).verdict == "separable"


@pytest.mark.parametrize("dim", [3, 7])
def test_the_bound_from_product_vectors_in_the_kernel(dim):
    rng, dims = np.random.default_rng(0), (dim, dim)
    rho = plain.rotated(states.quad_res(dim), dims, rng)
    witness = criteria.unextendible_kernel(State(rho, dims), rng).matrix
    assert np.vdot(witness, rho).real < -1e-9
    assert plain.seesaw_minimum(witness, dims) >= 0


def test_product_vectors_in_the_kernel_of_a_separable_state_prove_nothing():
    rng = np.random.default_rng(0)
    for rho in plain.mixture(rng, (3, 3), 4), np.diag([1.0, 0, 0, 0, 1, 0, 0, 0, 1]) / 3 + 0j:
        claim = criteria.unextendible_kernel(State(rho, (3, 3)), rng)
        assert claim is None or np.vdot(claim.matrix, rho).real > -1e-14


def test_a_large_extremal_state_has_a_proof():
    state = search((8, 8), (42, 42), seed=1)
    proved(state.rho, (8, 8), "entangled")


@pytest.mark.parametrize("index", range(9))
def test_the_cross_check_cases(index):
    records = json.loads(plain.shared("cases", "cases.json").read_text())
    record = [each for each in records if "verdict" in each][index]
    rho = np.load(plain.shared("cases", "cases.npz"))[record["name"]]
    result = separability(rho, record["dims"], timeout=None)
    assert result.verdict == record["verdict"]
    if "theorem" not in result.reason:
        plain.assert_evidence(result, rho, record["dims"])


def weighted_mixture(rng, dims, weights):
    vectors = plain.products(rng, dims, len(weights))
    return (vectors.T * weights / np.sum(weights)) @ vectors.conj()


@pytest.mark.parametrize(
    ("dims", "weights"),
    [((2, 4), [1] * 6 + [1e-6]), ((3, 4), [1] * 10 + [1e-5]), ((5, 5), [1] * 24)],
    ids=["2x4", "3x4", "5x5"],
)
def test_a_unique_decomposition_is_found_by_taking_terms_out(dims, weights):
    rho = weighted_mixture(np.random.default_rng(1), dims, np.array(weights))
    plain.assert_proved(separability(rho, dims, timeout=None), rho, dims, "separable")


@pytest.mark.parametrize("dims", [(3, 3), (4, 4), (2, 2, 2)])
@pytest.mark.parametrize("noise", [1e-8, 1e-10])
def test_few_terms_under_faint_white_noise(dims, noise):
    rho = plain.noisy(plain.mixture(np.random.default_rng(2), dims, 4), 1 - noise)
    plain.assert_proved(separability(rho, dims, timeout=None), rho, dims, "separable")


def test_faint_white_noise_makes_no_entangled_state_separable():
    rho = plain.noisy(states.horodecki_2x4(0.5), 1 - 1e-8)
    plain.assert_proved(separability(rho, (2, 4)), rho, (2, 4), "entangled")


def test_fewer_terms_keep_the_weight_and_lose_the_twin_and_the_lightest():
    rng = np.random.default_rng(3)
    terms = Products.random((3, 3), 5, rng)
    twin = Products(*(each[:1] + 1e-4 for each in terms.factors)).normalized()
    fewer = fitting._fewer((terms + twin).weighted(np.array([3, 2, 2, 2, 1e-3, 1])), 4)
    assert sorted(fewer.weights) == pytest.approx([2, 2, 2, 4], abs=2e-3)
    assert fewer.weights.sum() == pytest.approx(10.001)
    assert np.abs(fewer.normalized().vectors @ terms.vectors[:4].conj().T).max(
        axis=0
    ) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_a_state_just_inside_the_boundary_keeps_its_spare_terms(seed):
    """Its threshold is 0.9357."""
    rho = plain.noisy(states.horodecki_3x3(0.3), 0.9356)
    plain.assert_proved(separability(rho, seed=seed, timeout=None), rho, (3, 3), "separable")
