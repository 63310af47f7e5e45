"""The distributions of scipy.stats, of the older kind and the newer, as lifetimes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reprolib.checks import Array, Values
from reprolib.models.lifetime import Lifetime

LEAST_SURVIVAL = 1e-290  # the least probability of survival that is trusted
STEP = 1e-5  # of a forward difference, as a fraction of the age
FAR = 20  # a cumulative hazard beyond the reach of many a distribution's quantiles


@dataclass(frozen=True, repr=False)
class Frozen(Lifetime):
    """Gives a frozen continuous scipy.stats distribution the methods of a lifetime."""

    distribution: Any

    def __repr__(self) -> str:
        given = self.distribution
        arguments = [*map(repr, given.args), *(f"{k}={v!r}" for k, v in given.kwds.items())]
        return f"scipy.stats.{given.dist.name}({', '.join(arguments)})"

    # SciPy's formulas overflow far out in the tail, where the answer is known to be "failed".

    @np.errstate(all="ignore")
    def _hazard(self, t: Array) -> Array:
        alive, log_density = self.sf(t), self.distribution.logpdf(t)
        hazard = np.exp(log_density - np.log(alive))
        if np.any(lost := alive < LEAST_SURVIVAL):
            # Where survival underflows, the hazard is the rate at which the density falls.
            fall = (log_density - self.distribution.logpdf(t * (1 + STEP))) / (t * STEP)
            hazard = np.where(lost, np.where(fall > 0, fall, np.inf), hazard)
        return hazard

    @np.errstate(all="ignore")
    def _cdf(self, t: Array) -> Array:
        return np.fmin(self.distribution.cdf(t), 1.0)

    @np.errstate(all="ignore")
    def _sf(self, t: Any) -> Array:
        return np.fmax(self.distribution.sf(t), 0.0)

    @np.errstate(all="ignore")
    def _cumulative_hazard(self, t: Array) -> Array:
        alive = self.sf(t)
        total = -np.where(alive < 0.5, np.log(alive), np.log1p(-self.cdf(t)))
        if np.any(lost := alive < LEAST_SURVIVAL):
            late = np.log(self._hazard(t)) - self.distribution.logpdf(t)
            total = np.where(lost, np.where(late > 0, late, np.inf), total)
        return total[()]

    def _age_at(self, cumulative_hazard: Array) -> Array:
        if np.any(cumulative_hazard > FAR):
            return self._bisect_age(cumulative_hazard)
        return self._quantile(-np.expm1(-cumulative_hazard))

    def _quantile(self, q: Array) -> Array:
        return np.maximum(self.distribution.ppf(q), 0.0)

    @cached_property
    def _has_quantile_formula(self) -> bool:
        # A family without one inherits SciPy's search, which takes one probability at a time.
        return not self.distribution.dist._ppf.__qualname__.startswith("rv_generic.")

    @cached_property
    def kinks(self) -> tuple[Values, ...]:
        ends = self.distribution.support()
        return tuple(end for end in ends if np.all(np.isfinite(end)) and np.any(end > 0))


@dataclass(frozen=True, repr=False)
class RandomVariable(Frozen):
    """The same for SciPy's newer distributions, such as `stats.Uniform`."""

    def __repr__(self) -> str:
        return " ".join(str(self.distribution).split())

    @np.errstate(all="ignore")
    def _tail(self, t: Any) -> tuple[Array, Array]:
        """Which ages are before the median, and the probability on their far side from it."""
        # SciPy may integrate the density, and can then miss a peak that is far inside the range.
        early = np.less(t, self._median)
        below = self.distribution.cdf(np.where(early, t, -np.inf))
        above = self.distribution.ccdf(np.where(early, np.inf, t))
        return early, np.fmax(np.where(early, below, above), 0.0)

    def _cdf(self, t: Array) -> Array:
        early, tail = self._tail(t)
        return np.where(early, tail, 1 - tail)[()]

    def _sf(self, t: Any) -> Array:
        early, tail = self._tail(t)
        return np.where(early, 1 - tail, tail)[()]

    def _quantile(self, q: Array) -> Array:
        return np.maximum(self.distribution.icdf(q), 0.0)

    @cached_property
    def _has_quantile_formula(self) -> bool:
        return True  # or else a search that takes all the probabilities at once

    def expect(self, *args: Any, **options: Any) -> Array:
        if not self.components:
            return super().expect(*args, **options)
        each = [part.expect(*args, **options) for part in self.components]
        return np.tensordot(self.distribution.weights, each, 1)[()]

    @cached_property
    def components(self) -> list["RandomVariable"]:
        """Those of a `stats.Mixture`; any other distribution has none."""
        return [RandomVariable(part) for part in getattr(self.distribution, "components", ())]

    @cached_property
    def kinks(self) -> tuple[Values, ...]:
        return tuple(kink for part in self.components for kink in part.kinks) or super().kinks
