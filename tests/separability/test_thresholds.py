import math
from functools import partial

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pptcore
from pptcore import InputError, robustness, states
from pptcore._separability.hierarchy import Hierarchy
from pptcore._state import State


def checked(rho, dims, **options):
    found, rho = robustness(rho, dims, **options), rho / np.trace(rho)

    noisy = partial(plain.noisy, rho)
    assert np.linalg.norm(plain.rebuilt(found.decomposition) - noisy(found.separable_up_to)) < 1e-10
    assert (found.witness is None) == (found.entangled_above == math.inf)
    if found.witness is not None:
        assert found.witness.proved
        assert np.vdot(found.witness.matrix, noisy(found.entangled_above)).real <= 0
        assert plain.seesaw_minimum(found.witness.matrix, dims) > -1e-13
    return found.separable_up_to, found.entangled_above


@pytest.mark.parametrize(
    ("rho", "dims", "near", "known_to"),
    [
        (states.tiles(), (3, 3), 0.86481, 1e-5),
        (states.horodecki_2x4(0.25), (2, 4), 0.97158, 1e-5),
        *[(states.isotropic(d, 1), (d, d), 1 / (d + 1), 0) for d in (2, 3, 5)],
        (states.werner(3, 1), (3, 3), 1 / 4, 0),
    ],
)
def test_known_thresholds(rho, dims, near, known_to):
    lower, upper = checked(plain.rotated(rho, dims, np.random.default_rng(0)), dims, timeout=None)
    assert upper - lower <= 1e-4
    assert lower - known_to <= near <= upper + known_to


@pytest.mark.parametrize("a", [0.1, 0.5])
def test_horodecki_needs_level_three(a):
    lower, upper = checked(states.horodecki_3x3(a), (3, 3), precision=1e-3, timeout=None)
    assert 0 <= upper - lower <= 1e-3


@given(st.sampled_from([(2, 2), (2, 3), (3, 3), (4, 3)]), st.integers(0, 1000))
def test_pure_states_follow_their_schmidt_coefficients(dims, seed):
    """Vidal and Tarrach's random robustness: the threshold is 1 / (1 + N s_1 s_2)."""
    ket = plain.gaussian(np.random.default_rng(seed), *dims)
    first, second = np.linalg.svd(ket / np.linalg.norm(ket), compute_uv=False)[:2]
    lower, upper = checked(np.outer(ket, ket.conj()), dims, precision=1e-3, timeout=None)
    assert upper - 1e-3 <= lower <= 1 / (1 + ket.size * first * second) <= upper


@pytest.mark.parametrize("rho", [np.eye(9), states.werner(3, 1 / 3), np.diag(np.eye(9)[0])])
def test_a_separable_state_needs_no_noise(rho):
    assert checked(rho, (3, 3)) == (1, math.inf)


@pytest.mark.parametrize("timeout", [1e-6, 0.02])
def test_out_of_time_it_is_wide_and_right(timeout):
    lower, upper = checked(states.tiles(), (3, 3), timeout=timeout)
    assert lower < 0.86482
    assert upper > 0.8648


@pytest.mark.parametrize("precision", [0, 1, -1e-3, math.nan, "1e-3", True, None])
def test_a_bad_precision(precision):
    with pytest.raises(InputError, match="precision"):
        robustness(np.eye(4), precision=precision)


def test_a_level_that_stops_short_gives_way_to_the_next():
    """Level 2 ends 7e-3 above the threshold of this state."""
    state = State(pptcore.search((4, 4), 11, seed=1).rho, (4, 4))
    hierarchy, copies = Hierarchy(state, genuine=False), []
    while 3 not in copies:
        level = hierarchy.most_promising(goal=0.9, upper=1, left=60)
        copies.append(max(level.extension.level.copies))
        if copies[-1] == 2:
            witness = hierarchy.advance(level, level.next_steps(60)).matrix
            v = level.thresholds[-1]
            assert level.extension.steps < 300
            assert np.vdot(witness, plain.noisy(state.rho, v)).real > -1e-12
    assert copies[0] == 2
    assert plain.seesaw_minimum(witness, (4, 4)) > -1e-12
