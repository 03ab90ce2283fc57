"""Witnesses and decompositions as arrays, for a file."""

from __future__ import annotations

from string import ascii_lowercase
from typing import Any

import numpy as np

from .._files import system_arrays
from .._separability import AnyDecomposition, Decomposition, Witness
from .._state import Bosons, State
from .examination import Outcome, Report


def proof_arrays(
    state: State, witness: Witness | None, terms: AnyDecomposition | None
) -> dict[str, Any]:
    """The state, and what there is of evidence about it."""
    arrays: dict[str, Any] = {"rho": state.rho, **system_arrays(state.system)}
    if witness is not None:
        arrays |= {"witness": witness.matrix, "value": witness.value, "proved": witness.proved}
    if witness is not None and (pauli := witness.pauli):
        arrays |= {"pauli": np.array(list(pauli)), "coefficients": np.array(list(pauli.values()))}
    if terms is not None:
        arrays |= {"weights": terms.weights, "error": terms.error}
        if isinstance(state.system, Bosons):
            arrays |= {"vectors": terms.vectors}
            arrays |= {"a": terms.a} if isinstance(terms, Decomposition) else {}
        elif isinstance(terms, Decomposition):
            arrays |= zip(ascii_lowercase, terms.factors, strict=False)
        else:
            sides = [[party in side for party in range(len(state.dims))] for side in terms.cuts]
            arrays |= {"vectors": terms.vectors, "cuts": np.array(sides)}
    return arrays


def evidence_arrays(outcome: Outcome) -> dict[str, Any]:
    if not isinstance(report := outcome.result, Report):
        return {}
    return {
        "tol": report.state.error.bound,
        "verdict": report.verdict.verdict.value,
        "reason": report.verdict.reason,
        **proof_arrays(report.state, report.verdict.witness, report.verdict.decomposition),
    }
