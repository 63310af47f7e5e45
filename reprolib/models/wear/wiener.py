"""The formulas of the Wiener process."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import Array, Values
from reprolib.models.wear.base import SURE, Wear
from reprolib.models.wear.formulas import mirror_term, positive_root
from reprolib.models.wear.sampling import draw_inverse_gaussian
from reprolib.numerics.sizes import TINY


@dataclass(frozen=True)
class WienerWear(Wear):
    """A rise over a span s is normal, with mean `drift` s and variance `sigma`² s."""

    drift: float
    sigma: float
    power: float

    can_fall = True

    @property
    def speed(self) -> float:
        return self.drift

    @property
    def variance(self) -> float:
        return self.sigma**2

    @property
    def longest_jump(self) -> float:
        return 0.0

    @np.errstate(over="ignore")
    def rise_shortfall(self, rise: Values, span: Values) -> Array:
        score = -self._scores(rise, span)[0]
        edge = self.sigma * np.sqrt(span / (2 * np.pi)) * np.exp(-(score**2) / 2)
        return (rise - self.drift * span) * special.ndtr(score) + edge

    @np.errstate(over="ignore")
    def _scores(self, gap: Values, span: Values) -> tuple[Array, Array]:
        """How far the mean path is past the gap, and past its mirror image, in deviations."""
        root = np.sqrt(span)
        mean, level = self.drift / self.sigma * root, gap / self.sigma / root
        return mean - level, mean + level

    def rise_cdf(self, rise: Values, span: Values) -> Array:
        return special.ndtr(-self._scores(rise, span)[0])

    def rise_sf(self, rise: Values, span: Values) -> Array:
        return special.ndtr(self._scores(rise, span)[0])

    @np.errstate(over="ignore")
    def rise_logpdf(self, rise: Values, span: Values) -> Array:
        spread = self.sigma * np.sqrt(2 * np.pi * span)
        return -(self._scores(rise, span)[0] ** 2) / 2 - np.log(spread)

    def rise_quantile(self, q: Values, span: Values) -> Array:
        score = special.ndtri(np.maximum(q, TINY))
        return self.drift * span + self.sigma * np.sqrt(span) * score

    def passage_cdf(self, gap: Values, span: Values) -> Array:
        """Equation (4.3); with a power other than 1, equation (10.1)."""
        near, far = self._scores(gap, span)
        return np.minimum(special.ndtr(near) + mirror_term(near, far), 1)

    def passage_sf(self, gap: Values, span: Values) -> Array:
        near, far = self._scores(gap, span)
        return np.maximum(special.ndtr(-near) - mirror_term(near, far), 0)

    def passage_span(self, gap: Values, score: Values) -> Array:
        return positive_root(score * self.sigma / self.drift, gap / self.drift) ** 2

    @np.errstate(over="ignore")
    def uncrossed(self, before: Values, after: Values, span: Values) -> Values:
        """Equation (4.2)."""
        return -np.expm1(-2 * (before / self.sigma) * (after / self.sigma) / span)

    @np.errstate(over="ignore", invalid="ignore")
    def alive_below(self, level: Values, failure_level: float, span: Values) -> Array:
        level = np.minimum(level, failure_level)
        near, far = self._scores(level, span)[0], self._scores(2 * failure_level - level, span)[1]
        crossed = 1 - self.uncrossed(failure_level, failure_level - level, span)
        returned = mirror_term(near, far) * crossed if np.isfinite(failure_level) else 0.0
        return np.maximum(special.ndtr(-near) - returned, 0)

    def service(self, time: Values, gap: Values, limit: Values, **options: Any) -> Array:
        if self.power != 1 or options.get("spared"):
            return super().service(time, gap, limit, **options)
        limit = np.minimum(limit, self.passage_span(gap, 2 * SURE))
        near, far = self._scores(gap, np.maximum(limit, TINY))
        past, mirrored = special.ndtr(near), mirror_term(near, far)
        return gap / self.drift * (past - mirrored) + limit * (special.ndtr(-near) - mirrored)

    def draw_rise(self, span: Array, rng: np.random.Generator) -> Array:
        return rng.normal(self.drift * span, self.sigma * np.sqrt(span))

    def draw_crossing(self, gap: Array, rise: Array, span: Array, rng: Any) -> Array:
        # A path may cross and return, so draw its highest point. Given that it crosses, the odds
        # of the fraction of the span before the crossing are inverse Gaussian.
        variance = self.sigma**2 * span
        maximum = (rise + np.sqrt(rise**2 + 2 * variance * rng.exponential(size=gap.shape))) / 2
        crossed, fraction = maximum >= gap, np.full(gap.shape, np.inf)
        gap, beyond = gap[crossed], np.abs(rise - gap)[crossed]
        odds = draw_inverse_gaussian(gap / beyond, gap**2 / variance[crossed], rng)
        fraction[crossed] = odds / (1 + odds)
        return fraction
