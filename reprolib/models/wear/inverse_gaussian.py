"""The formulas of the inverse Gaussian process."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import Array, Values
from reprolib.models.wear.base import ALMOST_ONE, LEAST_SHARE, LEAST_SQUARABLE, Wear
from reprolib.models.wear.formulas import mirror_term, positive_root
from reprolib.models.wear.sampling import bisect_path, draw_inverse_gaussian
from reprolib.numerics.roots import find_root
from reprolib.numerics.sizes import TINY


@dataclass(frozen=True)
class InverseGaussianWear(Wear):
    """A rise over a span s is inverse Gaussian, with mean `drift` s and shape `shape` s²."""

    drift: float
    shape: float
    power: float

    @property
    def speed(self) -> float:
        return self.drift

    @property
    def variance(self) -> float:
        return self.drift**3 / self.shape

    def rise_shortfall(self, rise: Values, span: Values) -> Array:
        (near, far), mean = self._scores(rise, span), self.drift * span
        return (rise - mean) * special.ndtr(near) + (rise + mean) * mirror_term(near, far)

    @np.errstate(over="ignore", divide="ignore")
    def _scores(self, rise: Values, span: Values) -> tuple[Array, Array]:
        root = np.sqrt(np.maximum(rise, 0) / self.shape)
        level, clock = root * self.shape / self.drift, span / root
        return level - clock, level + clock

    def rise_cdf(self, rise: Values, span: Values) -> Array:
        near, far = self._scores(rise, span)
        return np.minimum(special.ndtr(near) + mirror_term(near, far), 1)

    @np.errstate(over="ignore")
    def rise_logpdf(self, rise: Values, span: Values) -> Array:
        front = np.log(self.shape / (2 * np.pi)) / 2 - 1.5 * np.log(np.maximum(rise, TINY))
        return front + np.log(span) - self._scores(rise, span)[0] ** 2 / 2

    @np.errstate(divide="ignore")
    def rise_quantile(self, q: Values, span: Values) -> Array:
        inside, span = np.clip(q, LEAST_SHARE, ALMOST_ONE), np.maximum(span, LEAST_SQUARABLE)
        unit, score = self.drift**2 / self.shape, special.ndtri(inside)

        def excess(log_rise: Array, span: Array, score: Array) -> Array:
            # Each tail is accurate only through its own function.
            near, far = self._scores(np.exp(log_rise), span)
            side = np.where(score < 0, 1, -1)
            tail = special.ndtr(side * near) + side * mirror_term(near, far)
            return side * special.ndtri(np.clip(tail, 0, 1)) - score

        size = self.drift * span / unit  # large where the law is nearly normal
        start = special.ndtri(inside / (1 + 1 / (1 + 4 * size)))
        guess = np.log(unit) + 2 * np.log(positive_root(start, size))
        found = find_root(excess, guess, np.minimum(1 / np.sqrt(size), 2), (span, score))
        return np.where(q <= 0, 0.0, np.where(q >= 1, np.inf, np.exp(found)))

    def passage_cdf(self, gap: Values, span: Values) -> Array:
        """Equation (4.1)."""
        near, far = self._scores(gap, span)
        return np.maximum(special.ndtr(-near) - mirror_term(near, far), 0)

    def passage_span(self, gap: Values, score: Values) -> Array:
        spread = np.sqrt(gap / self.shape)
        return np.maximum(gap / self.drift + score * spread, special.ndtr(score) * spread)

    def draw_rise(self, span: Array, rng: np.random.Generator) -> Array:
        span = np.maximum(span, LEAST_SQUARABLE)
        return draw_inverse_gaussian(self.drift * span, self.shape * span**2, rng)

    def draw_crossing(self, gap: Array, rise: Array, span: Array, rng: Any) -> Array:
        def split(rise: Array, half: Array) -> Array:
            normal = rng.normal(size=rise.shape)
            return (1 + normal / np.sqrt(normal**2 + 4 * self.shape * half**2 / rise)) / 2

        return bisect_path(split, gap, rise, span)
