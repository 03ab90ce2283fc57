"""The fit and the extensions side by side, so that an easy state never waits for the wrong one."""

from __future__ import annotations

from collections.abc import Iterator

from .._state import State
from .._support import TooLargeError
from .evidence import Candidate
from .extension import Extension
from .fitting import Fit, Fitter
from .levels import levels

_USUAL_STEPS = 25
"""What a proof takes when it comes easily. A dearer extension waits until so many are its share."""

_FEASIBLE, _FEASIBLE_AT_FIRST = 2e-4, 8.0
"""An extension seems to exist, and gets ever less work, once its residual falls below the first or
below the second over steps^2. Where there is none, it falls as about 20 / steps^2 at most."""

_EVEN_RESIDUAL, _MAX_RATIO = 5e-3, 10.0
"""At this residual, times N, fit and extensions get the same work. The extensions get more or less
in proportion, up to this factor: a fit that stays far off seldom recovers."""

_STRONGER_WITNESS_WORK = 0.3
"""The work that a stronger witness is worth, once there is a weak one."""


def _witness_after(extension: Extension, steps: int) -> Candidate | None:
    before = extension.steps
    found = extension.advance(steps)
    if found and 0 < extension.steps == before:  # It has been offered once, to no avail.
        extension.advance(steps, stop_at_proof=False)
    return extension.witness() if found else None


def _priority(extension: Extension) -> float:
    """The extension for which this is least goes next."""
    work = (extension.steps + _USUAL_STEPS) * extension.step_work / extension.level.share
    feasible = max(_FEASIBLE, _FEASIBLE_AT_FIRST / max(extension.steps, _USUAL_STEPS) ** 2)
    return work * (1 + feasible / max(extension.residual, 1e-12))


class Solvers:
    """``best`` is the nearest fit so far. Turns go by counted work and not by the clock.

    If ``strong``, a weak witness is followed by a short search for a better one, which is then
    offered first.
    """

    def __init__(
        self, fitter: Fitter, state: State, max_work: float, *, exact: bool, strong: bool
    ) -> None:
        self.best: Fit | None = None
        self._fitter, self._fits, self._state, self._strong = fitter, fitter.fits(), state, strong
        reduced = exact and min(state.ranks) < state.size and not fitter.genuine
        each_level = levels(state.dims, genuine=fitter.genuine)
        self._extensions = [Extension(state, x, facial_reduction=reduced) for x in each_level]
        self._extension_work, self._max_work = 0.0, max_work

    @property
    def work(self) -> float:
        return self._fitter.work + self._extension_work

    def _next_extension(self, left: float) -> tuple[Extension, int]:
        """The extension that goes next, and its steps."""
        extension = min(self._extensions, key=_priority)
        wanted = max(_USUAL_STEPS, extension.steps // 2)
        return extension, min(wanted, max(5, int(left / extension.step_work)))

    def _fit_is_due(self, left: float, extensions_first: bool) -> bool:
        """It goes first if the extensions' next turn would put them ahead of their share."""
        if not self._extensions:
            return True
        if self.best is None:
            first = self._extensions[0]
            return not extensions_first or self._extension_work > 4 * _USUAL_STEPS * first.step_work
        extension, steps = self._next_extension(left)
        ratio = self.best.residual * self._state.size / _EVEN_RESIDUAL
        ratio = min(max(ratio, 1 / _MAX_RATIO), _MAX_RATIO)
        return self._fitter.work * ratio <= self._extension_work + steps * extension.step_work

    def _extend(self, left: float) -> Iterator[Candidate]:
        extension, steps = self._next_extension(left)
        before = extension.steps
        try:
            candidate = _witness_after(extension, steps)
        except TooLargeError:
            self._extensions.remove(extension)
            return
        self._extension_work += max(extension.steps - before, 1) * extension.step_work
        if candidate is not None and self._strong and extension.facial_reduction:
            unreduced = Extension(self._state, extension.level)
            if (steps := int(_STRONGER_WITNESS_WORK / unreduced.step_work)) > extension.steps:
                stronger = _witness_after(unreduced, min(steps, 10 * extension.steps))
                yield from filter(None, [stronger])
        if candidate is not None:
            yield candidate

    def until(self, work: float, *, extensions_first: bool) -> Iterator[Fit | Candidate]:
        """Fits and witnesses, until so much work is done in all."""
        while self.work < work:
            left = self._max_work - self.work
            self._extensions = [
                x for x in self._extensions if x.steps or _USUAL_STEPS * x.step_work <= left
            ]
            if self._fit_is_due(work - self.work, extensions_first):
                fit = next(self._fits)
                if self.best is None or fit.residual < self.best.residual:
                    self.best = fit
                yield fit
            else:
                yield from self._extend(work - self.work)
