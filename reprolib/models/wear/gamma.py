"""The formulas of the gamma process."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import Array, Values
from reprolib.models.wear.base import Wear
from reprolib.models.wear.formulas import positive_root
from reprolib.models.wear.sampling import bisect_path
from reprolib.numerics.sizes import TINY

SMALL_GAP = 0.3  # in units of 1/rate: most paths close a smaller gap in a single jump
DEEP = -100  # the logarithm of a quantile so small that one term of its series is exact


@dataclass(frozen=True)
class GammaWear(Wear):
    """A rise over a span s is gamma, with shape `shape` s and rate `rate`."""

    shape: float
    rate: float
    power: float

    @property
    def speed(self) -> float:
        return self.shape / self.rate

    @property
    def variance(self) -> float:
        return self.shape / self.rate**2

    def rise_shortfall(self, rise: Values, span: Values) -> Array:
        shape, scaled = self._shape(span), self.rate * np.maximum(rise, 0)
        edge = np.exp(special.xlogy(shape, scaled) - scaled - special.gammaln(shape))
        return ((scaled - shape) * self.rise_cdf(rise, span) + edge) / self.rate

    def _shape(self, span: Values) -> Array:
        return np.maximum(self.shape * span, TINY)

    def rise_cdf(self, rise: Values, span: Values) -> Array:
        return np.minimum(special.gammainc(self._shape(span), self.rate * np.maximum(rise, 0)), 1)

    def rise_logpdf(self, rise: Values, span: Values) -> Array:
        shape, scaled = self._shape(span), self.rate * np.abs(rise)
        density = special.xlogy(shape - 1, scaled) - scaled - special.gammaln(shape)
        return np.where(np.less(rise, 0), -np.inf, density + np.log(self.rate))

    def rise_quantile(self, q: Values, span: Values) -> Array:
        return special.gammaincinv(self._shape(span), q) / self.rate

    def passage_cdf(self, gap: Values, span: Values) -> Array:
        """Equation (4.1)."""
        return np.abs(special.gammaincc(self._shape(span), self.rate * gap))

    @np.errstate(divide="ignore")
    def passage_span(self, gap: Values, score: Values) -> Array:
        scaled, skew = self.rate * gap, (np.minimum(score, -1) ** 2 - 1) / 3
        usual = positive_root(score, np.maximum(scaled - skew, 0)) ** 2
        # Across a small gap, the chance of no passage is nearly `scaled` to the power of the shape.
        small = special.log_ndtr(-score) / np.minimum(np.log(scaled), -1)
        large = np.maximum(usual, np.minimum(small, 1))
        return np.where(scaled < SMALL_GAP, small, large) / self.shape

    @np.errstate(divide="ignore", over="ignore")
    def share_at_quantile(self, other: Wear, q: Array, time: Array) -> Array:
        usual = super().share_at_quantile(other, q, time)
        if not isinstance(other, GammaWear):
            return usual
        # At short times the quantile underflows, but the two classes still differ in how deeply.
        own, theirs = (wear._shape(wear.span(0.0, time)) for wear in (self, other))
        depth = (np.log(q) + special.gammaln(1 + own)) / own
        deep = np.exp(
            theirs * (depth + np.log(other.rate / self.rate)) - special.gammaln(1 + theirs)
        )
        return np.where(depth < DEEP, deep, usual)

    def draw_rise(self, span: Array, rng: np.random.Generator) -> Array:
        return rng.gamma(self._shape(span)) / self.rate

    def draw_crossing(self, gap: Array, rise: Array, span: Array, rng: Any) -> Array:
        def split(rise: Array, half: Array) -> Array:
            return rng.beta(self._shape(half), self._shape(half))

        return bisect_path(split, gap, rise, span)
