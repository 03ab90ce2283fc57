"""Separability verdicts, with their evidence (section 3.5 of the paper, and beyond)."""

from .bosonic import decide_for_bosons
from .decide import decide, rebuilt_from_pairs
from .problem import Effort, SeparabilityProblem
from .result import (
    AnyDecomposition,
    BiseparableDecomposition,
    Decomposition,
    Separability,
    Verdict,
    Witness,
    terms_of,
)
from .terms import by_group
from .theorems import ball_radius
from .thresholds import Robustness, robustness
from .verdict import out_of_time, separability, usual_effort, verdict_on
from .witness_proofs import Realigned, SumOfSquares, Unextendible, WitnessProof
