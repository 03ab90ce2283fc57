"""Separability verdicts, with their evidence (section 3.5 of the paper, and beyond)."""

from .arguments import Argument, Realigned, Squares, Unextendible
from .decide import Effort, Inquiry
from .result import Decomposition, Separability, Verdict, Witness
from .thresholds import Robustness, robustness
from .verdict import out_of_time, separability, usual_effort, verdict_on

__all__ = [
    "Argument",
    "Decomposition",
    "Effort",
    "Inquiry",
    "Realigned",
    "Robustness",
    "Separability",
    "Squares",
    "Unextendible",
    "Verdict",
    "Witness",
    "out_of_time",
    "robustness",
    "separability",
    "usual_effort",
    "verdict_on",
]
