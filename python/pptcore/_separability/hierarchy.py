"""The upper end of a noise threshold: which level of the DPS hierarchy is worth its work.

A level gets on until its own progress shows that it will stop short, and only then a dearer one.
"""

from __future__ import annotations

import math

import numpy as np

from .._state import State
from .._support import ComplexArray, TooLargeError
from .evidence import Candidate
from .extension import Extension
from .levels import levels

_PENALTY = 7.0
"""The weight of the noise in the extension's objective."""

_FIRST_STEPS, _TURNS_PER_DOUBLING = 40, 3
"""Of the steps of a level."""

_USUAL_STEPS = 300
"""What a level takes to close a bracket, if it can."""

_NO_THRESHOLD = 2.0
"""It stands for all above, where a witness is of no use."""


def threshold_of(witness: ComplexArray, state: State, margin: float = 0.0) -> float:
    """The visibility above which its value is below -margin, whatever the error of the entries."""
    on_noise = float(np.trace(witness).real) / state.size
    by_error = state.error.worst * float(np.abs(witness).sum())
    slope = on_noise - float(np.vdot(witness, state.rho).real) - by_error
    return (on_noise + margin) / slope if slope > 0 else math.inf


class Progress:
    """A level's extension, and the least threshold that it has proved after each of its turns."""

    def __init__(self, extension: Extension) -> None:
        self.extension, self.thresholds = extension, list[float]()

    def next_steps(self, left: float) -> int:
        """A turn takes only a part of the work that is left, as the time may run out first."""
        done = self.extension.steps
        wanted = max(_FIRST_STEPS, round(2 ** (1 / _TURNS_PER_DOUBLING) * done)) - done
        return min(wanted, max(10, int(left / 8 / self.extension.step_work)))

    @property
    def hope(self) -> float:
        """A threshold that it will hardly get below.

        Its excess falls about as 1 / steps^2. That leaves a third of what the last doubling gained,
        but the fall is uneven, so twice that gain is allowed for.
        """
        if len(self.thresholds) <= _TURNS_PER_DOUBLING:
            return -math.inf
        return 3 * self.thresholds[-1] - 2 * self.thresholds[-1 - _TURNS_PER_DOUBLING]

    def work_with(self, more_steps: int) -> float:
        return (self.extension.steps + more_steps) * self.extension.step_work


class Hierarchy:
    def __init__(self, state: State, *, genuine: bool) -> None:
        each_level = levels(state.dims, genuine=genuine, for_threshold=True)
        self._state = state
        self._levels = [Progress(Extension(state, x, penalty=_PENALTY)) for x in each_level]

    def most_promising(self, goal: float, upper: float, left: float) -> Progress | None:
        """The cheapest that may get below ``goal``; or else below ``upper`` by most for its work.

        A higher level is not begun unless the work that is left allows it a few turns.
        """
        affordable = [
            each
            for place, each in enumerate(self._levels)
            if (3 * _FIRST_STEPS if place and not each.thresholds else 10)
            * each.extension.step_work
            < left
        ]
        if closing := [each for each in affordable if each.hope < goal]:
            return min(closing, key=lambda x: x.work_with(_USUAL_STEPS) / x.extension.level.share)
        return min(
            affordable, key=lambda x: x.work_with(0) / max(upper - x.hope, 1e-6), default=None
        )

    def advance(self, level: Progress, steps: int) -> Candidate | None:
        try:
            level.extension.advance(steps, stop_at_proof=False)
        except TooLargeError:
            self._levels.remove(level)
            return None
        least = level.thresholds[-1] if level.thresholds else _NO_THRESHOLD
        if (candidate := level.extension.witness()) is not None:
            least = min(least, threshold_of(candidate.matrix, self._state))
        level.thresholds.append(least)
        return candidate
