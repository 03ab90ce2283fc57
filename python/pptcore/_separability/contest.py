"""The fit and the extensions side by side, so that an easy state never waits for the wrong one."""

from __future__ import annotations

from collections.abc import Iterator

from .._state import State
from .._support import TooLargeError
from .evidence import Claim
from .extension import Extension, ladder
from .fitting import Fit, Fitter

_USUAL_STEPS = 25
"""What a proof takes when it comes easily. A dearer extension waits until so many are its share."""

_SHARES = (1, 1, 1 / 8, 1 / 4, 1 / 8)
"""Of the work, for each rung of the ladder."""

_SOLVED = 2e-4
"""An extension whose residual falls below this seems to exist, and gets ever less work."""

_EVEN, _FAVOUR = 5e-3, 10.0
"""At this residual, times N, fit and extensions get the same work. The extensions get more or less
in proportion, up to this factor: a fit that stays far off seldom recovers."""

_QUICK = 0.3
"""The work that a firmer witness is worth, once there is a faint one."""


def _claim_after(extension: Extension, steps: int) -> Claim | None:
    before = extension.steps
    promising = extension.advance(steps)
    if promising and 0 < extension.steps == before:  # It has been offered once, to no avail.
        extension.advance(steps, stop_at_proof=False)
    return extension.claim() if promising else None


def _turn(extension: Extension, share: float) -> float:
    """The extension for which this is least goes next."""
    work = (extension.steps + _USUAL_STEPS) * extension.step_work / share
    return work * (1 + _SOLVED / max(extension.residual, 1e-12))


class Contest:
    """``best`` is the nearest fit so far. Turns go by counted work and not by the clock.

    If ``firm``, a faint witness is followed by a short search for a better one, which is then
    offered first.
    """

    def __init__(
        self, fitter: Fitter, state: State, most_work: float, *, exact: bool, firm: bool
    ) -> None:
        self.best: Fit | None = None
        self._fitter, self._fits, self._state, self._firm = fitter, fitter.fits(), state, firm
        confined = exact and min(state.ranks) < state.size
        extensions = (Extension(state, rung, confined=confined) for rung in ladder(state.dims))
        self._shares = {
            extension: share
            for extension, share in zip(extensions, _SHARES, strict=True)
            if _USUAL_STEPS * extension.step_work <= most_work
        }
        self._proving = 0.0

    @property
    def work(self) -> float:
        return self._fitter.work + self._proving

    def _next_turn(self, left: float) -> tuple[Extension, int]:
        """The extension that goes next, and its steps."""
        extension = min(self._shares, key=lambda each: _turn(each, self._shares[each]))
        wanted = max(_USUAL_STEPS, extension.steps // 2)
        return extension, min(wanted, max(5, int(left / extension.step_work)))

    def _fit_is_due(self, left: float, doubted: bool) -> bool:
        """It goes first if the extensions' next turn would put them ahead of their share."""
        if not self._shares:
            return True
        if self.best is None:
            first = next(iter(self._shares))
            return not doubted or self._proving > 4 * _USUAL_STEPS * first.step_work
        extension, steps = self._next_turn(left)
        ratio = min(max(self.best.residual * self._state.size / _EVEN, 1 / _FAVOUR), _FAVOUR)
        return self._fitter.work * ratio <= self._proving + steps * extension.step_work

    def _extend(self, left: float) -> Iterator[Claim]:
        extension, steps = self._next_turn(left)
        before = extension.steps
        try:
            claim = _claim_after(extension, steps)
        except TooLargeError:
            del self._shares[extension]
            return
        self._proving += max(extension.steps - before, 1) * extension.step_work
        if claim is not None and self._firm and extension.confined:
            free = Extension(self._state, extension.rung)
            if (steps := int(_QUICK / free.step_work)) > extension.steps:
                yield from filter(None, [_claim_after(free, min(steps, 10 * extension.steps))])
        if claim is not None:
            yield claim

    def until(self, work: float, *, doubted: bool) -> Iterator[Fit | Claim]:
        """Fits and claims, until so much work is done in all. ``doubted``: the first fit waits."""
        while self.work < work:
            if self._fit_is_due(work - self.work, doubted):
                fit = next(self._fits)
                if self.best is None or fit.residual < self.best.residual:
                    self.best = fit
                yield fit
            else:
                yield from self._extend(work - self.work)
