"""Both ends of a bracket on the critical visibility, as claims."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .._separability import Robustness, ball_radius
from .._state import State
from .._support import single_threaded_blas
from .certificate import Certificate
from .draft import Draft
from .exact import Unproved
from .verdicts import entangled_claim, exact_terms, proof_of

_STEPS = 10**7
"""Each end moves outward by one to two of so many steps from 0 to 1, which pays for rounding."""


def prove_bracket(draft: Draft, state: State, found: Robustness) -> Certificate:
    """``found`` is that of the draft's state."""
    genuine = "genuine" in draft.data

    def lower() -> None:
        """At a share s of the end, the rest is (1 - s) 1/N less s times the terms' residual."""
        end, radius = found.separable_up_to, ball_radius(state.dims, genuine=genuine)
        safe = end / (1 + 2 * state.size * found.decomposition.error / radius)
        v = Fraction(max(0, math.floor(safe * _STEPS) - 1), _STEPS)
        terms = exact_terms(found.decomposition, state.dims, float(v) / end if v else 0.0)
        draft.keep("separable", {"visibility": list(v.as_integer_ratio()), **terms})

    def upper() -> None:
        if found.witness is None:
            raise Unproved("no witness was found")
        v = min(Fraction(1), Fraction(math.ceil(found.entangled_above * _STEPS) + 1, _STEPS))
        noisy = float(v) * state.rho + float(1 - v) * np.eye(state.size) / state.size
        claim = entangled_claim(proof_of(found.witness), noisy, state.dims)
        draft.keep("entangled", {"visibility": list(v.as_integer_ratio()), **claim})

    with single_threaded_blas():
        draft.attempt("The lower end", lower)
        draft.attempt("The upper end", upper)
    return draft.certificate()
