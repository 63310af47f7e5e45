"""The time until a degradation process first reaches a level, as a lifetime."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reprolib.checks import Array, generator
from reprolib.models.lifetime import Lifetime, Seed, from_probabilities
from reprolib.models.population import Population
from reprolib.models.wear.base import Wear

EARLIEST = 1e-12  # the fraction of an early life at which the hazard stands in for that at age 0
STEP = 1e-4  # of a central difference, as a fraction of the scatter; the error is about its square


@dataclass(frozen=True, kw_only=True)
class FirstPassage(Lifetime):
    """The wait, from `time`, for one class of units to rise by `gap`."""

    wear: Wear
    time: float
    gap: float

    def _cdf(self, t: Array) -> Array:
        return self.wear.passage_cdf(self.gap, self.wear.span(self.time, t)) * (t > 0)

    def _sf(self, t: Any) -> Array:
        return self.wear.passage_sf(self.gap, self.wear.span(self.time, np.maximum(t, 0)))

    def _cumulative_hazard(self, t: Array) -> Array:
        return from_probabilities(self._cdf(t), self.sf(t))

    @np.errstate(invalid="ignore")
    def _hazard(self, t: Array) -> Array:
        # The gamma process has no formula for this density, so differentiate numerically.
        early, late = self.wear.waits_at(self.time, self.gap, (-1, 0))
        t = np.maximum(t, EARLIEST * early)
        step = STEP * t * min(np.log(late / early), 1)
        slope = (self._cumulative_hazard(t + step) - self._cumulative_hazard(t - step)) / (2 * step)
        return np.where(np.isnan(slope), np.inf, slope)

    def _restricted_mean(self, t: Array) -> Array:
        return self.wear.service(self.time, self.gap, t)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: Seed = None) -> Array:
        kinds = np.zeros(() if size is None else size, int)
        alone = Population([(1.0, self.wear)])
        return alone.advance(kinds, self.time, self.gap, np.inf, generator(rng))[1][()]
