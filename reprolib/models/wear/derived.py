"""The numerics of a user's own process, derived from the law of its rise. It never falls."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special

from reprolib.checks import LARGEST_INPUT, Array, InputError, Values
from reprolib.models.wear.base import ALMOST_ONE, LEAST_SHARE, LEAST_SQUARABLE, Wear
from reprolib.models.wear.gamma import GammaWear
from reprolib.models.wear.sampling import HALVINGS
from reprolib.numerics.effort import spend
from reprolib.numerics.quadrature import integrate
from reprolib.numerics.roots import find_root
from reprolib.numerics.sizes import TINY

MOST_SQUARABLE = 1 / LEAST_SQUARABLE
RISES = np.geomspace(1 / LARGEST_INPUT, LARGEST_INPUT, 4001)  # for a first look, in any unit
MOST_SPANS = 170  # that many steps by a factor of 4 reach a span in any unit
NOISE = 1e-14  # the rounding error allowed to a user's probabilities
FAINT = 1e-8  # 1 minus a cdf has too few digits below this
TAIL = 1e-12  # the probability left out at each end of the law, for its moments
AGREEMENT = 1e-3  # of what the checks compare: looser than rounding, tighter than a slip
FAR_BELOW, FAR_ABOVE = -9, 1e6  # deviations from the mean at which any such cdf is 0, and 1
MOST_SCORE = 40  # the score of the least probability that a float can hold
ROUGH_TOLERANCE, TOLERANCE = 1e-3, 1e-7  # on a score. A root's last step about squares the error.


class DerivedWear(Wear):
    """`formulas` holds the subclass's `rise_cdf` and `rise_pdf`, and perhaps more, by name."""

    def __init__(self, name: str, power: float, formulas: Mapping[str, Callable]) -> None:
        self.name, self.power, self.formulas = name, power, formulas
        span = self._moderate_span()
        mean, variance = self._moments(span)
        if not np.allclose(self._moments(2 * span), (2 * mean, 2 * variance), AGREEMENT, atol=0):
            raise self._refusal()
        self._speed, self._variance = mean / span, variance / span
        self._far_rise = self._rough_quantiles(span, [1 - TAIL])[0]
        # The gamma process with the same mean and variance gives each search its start.
        self._similar = GammaWear(mean**2 / variance / span, mean / variance, power)
        self._check_formulas(span)

    @property
    def speed(self) -> float:
        return self._speed

    @property
    def variance(self) -> float:
        return self._variance

    @property
    def longest_jump(self) -> float:
        return max(super().longest_jump, self._far_rise)

    def rise_cdf(self, rise: Values, span: Values) -> Array:
        below = self._call("rise_cdf", rise, span)
        if (lost := np.isnan(below)).any():
            below = np.where(lost, self._is_far_above(rise, span, lost), below)
        return np.where(np.less(rise, 0), 0.0, np.clip(below, 0, 1))[()]

    def passage_cdf(self, gap: Values, span: Values) -> Array:
        """Equation (4.1)."""
        if "rise_sf" in self.formulas:
            above = self._call("rise_sf", gap, span)
            if not np.isnan(above).any():
                return np.clip(above, 0, 1)
        gap, span = np.broadcast_arrays(gap, span)
        above = np.array(1 - self.rise_cdf(gap, span))
        if (faint := (above < FAINT) & (gap > 0) & (gap < MOST_SQUARABLE)).any():
            above[faint] = self._tail(gap[faint], span[faint])
        return above[()]

    def _tail(self, gap: Array, span: Array) -> Array:
        """The integral of the density beyond a gap that few rises exceed."""

        def integrand(log_ratio: Array) -> Array:
            rise = gap * np.exp(log_ratio)
            return rise * np.exp(self.rise_logpdf(rise, span))

        reach = -FAR_BELOW * np.sqrt(self.variance * span) + self.longest_jump
        return integrate(integrand, np.log1p(reach / gap), beside=LEAST_SHARE)

    def rise_sf(self, rise: Values, span: Values) -> Array:
        return np.where(np.less(rise, 0), 1.0, self.passage_cdf(rise, span))[()]

    @np.errstate(divide="ignore", invalid="ignore")
    def rise_logpdf(self, rise: Values, span: Values) -> Array:
        density = self._call("rise_pdf", rise, span)
        if (lost := np.isnan(density)).any():
            self._is_far_above(rise, span, lost)  # refuses a NaN unless the density is 0 there
        return np.where(np.less(rise, 0) | lost, -np.inf, np.log(density))

    def rise_shortfall(self, rise: Values, span: Values) -> Array:
        start = np.maximum(self.speed * span + FAR_BELOW * np.sqrt(self.variance * span), 0)
        width = np.maximum(rise - start, 0)
        return integrate(lambda x: self.rise_cdf(start + x, span), width, noise=NOISE)

    def rise_quantile(self, q: Values, span: Values) -> Array:
        if "rise_ppf" in self.formulas:
            return self._call("rise_ppf", q, span)

        def excess(rise: Array, span: Array, score: Array) -> Array:
            return _score(self.rise_cdf(rise, span)) - score

        q, span = np.broadcast_arrays(q, span)
        rise = np.where(q >= 1, np.inf, 0.0)
        sought = (q > self.rise_cdf(TINY, span)) & (q < 1)
        q, span = np.clip(q[sought], LEAST_SHARE, ALMOST_ONE), span[sought]
        guess, scatter = self._similar.rise_quantile(q, span), self._scatter(self.speed * span)
        rise[sought] = _positive_root(excess, guess, scatter, (span, _score(q)), TOLERANCE)
        return rise

    def passage_span(self, gap: Values, score: Values) -> Array:
        def excess(span: Array, gap: Array, score: Array) -> Array:
            return -_score(self.rise_cdf(gap, span)) - score

        gap, score = np.broadcast_arrays(np.maximum(gap, TINY), score)
        span = np.where(np.isnan(score), np.nan, np.inf)
        sought = (score < np.inf) & (gap < np.inf)
        gap, score = gap[sought], np.maximum(score[sought], special.ndtri(NOISE))
        guess, scatter = self._similar.passage_span(gap, score), self._scatter(gap)
        span[sought] = _positive_root(excess, guess, scatter, (gap, score), ROUGH_TOLERANCE)
        return span

    def draw_rise(self, span: Array, rng: np.random.Generator) -> Array:
        spend(40 * span.size)  # a search for a root
        return self.rise_quantile(rng.random(span.shape), span)

    def draw_crossing(self, gap: Array, rise: Array, span: Array, rng: Any) -> Array:
        # The time is drawn given only that the path crosses. How far a failed unit's level would
        # have gone on to rise matters to no policy.
        crossed, fraction = rise >= gap, np.full(gap.shape, np.inf)
        gap, span = gap[crossed], span[crossed]
        chance, found = rng.random(gap.shape) * self.passage_cdf(gap, span), np.full(gap.shape, 0.5)
        for count in range(2, HALVINGS + 2):
            early = self.passage_cdf(gap, found * span) < chance
            found += np.where(early, 1, -1) / 2**count
        fraction[crossed] = found
        return fraction

    @np.errstate(all="ignore")
    def _call(self, formula: str, value: Values, span: Values) -> Array:
        """One of the user's formulas, at arguments that are finite and of one shape."""
        value = np.clip(value, 0, MOST_SQUARABLE)
        span = np.clip(span, LEAST_SQUARABLE, MOST_SQUARABLE)
        return np.asarray(self.formulas[formula](*np.broadcast_arrays(value, span)), float)

    @np.errstate(all="ignore")
    def _is_far_above(self, rise: Values, span: Values, lost: Array) -> Array:
        """Which tail each rise is in. A formula may overflow there, but be `lost` nowhere else."""
        deviations = (rise - self.speed * span) / np.sqrt(self.variance * span)
        known = (deviations < FAR_BELOW) | (deviations > FAR_ABOVE) | np.less_equal(rise, 0)
        if (unknown := lost & ~known).any():
            rise, span = (np.broadcast_to(x, unknown.shape)[unknown][0] for x in (rise, span))
            raise InputError(f"{self.name} gives NaN for a rise of {rise:g} and a span of {span:g}")
        return deviations > 0

    def _scatter(self, mean: Array) -> Array:
        """The relative scatter of a rise with this mean, up to 1."""
        jump = self.variance / self.speed
        return np.sqrt(jump / (jump + mean))

    # The first look at the law, which finds its moments and checks it.

    def _refusal(self) -> InputError:
        return InputError(
            f"{self.name} must have rises with a finite mean and variance, both positive and in "
            "proportion to the span. If wear speeds up with age, give it a power"
        )

    def _rough_quantiles(self, span: float, probabilities: Sequence[float]) -> list[float]:
        below = self._call("rise_cdf", RISES, span)
        return [RISES[below >= q].min(initial=LARGEST_INPUT) for q in probabilities]

    def _moderate_span(self) -> float:
        """A span over which the rise is neither nearly certain nor nearly always 0."""
        span = 1.0
        for _ in range(MOST_SPANS):
            lower, upper = self._rough_quantiles(span, [0.25, 0.75])
            if lower == RISES[0] or lower < 0.3 * upper:
                span *= 4
            elif lower > 0.75 * upper:
                span /= 4
            else:
                self._check_rising(span)
                return span
        raise self._refusal()

    def _check_rising(self, span: float) -> None:
        # A level that never falls is at most 0 after two spans only if each rise was, so that
        # chance squares when the span doubles.
        once, twice = self._call("rise_cdf", 0.0, np.array([span, 2 * span]) / 16)
        if twice > once**2 * (1 + AGREEMENT) + NOISE:
            raise InputError(f"{self.name} has a level that can fall, as only WienerProcess may")

    def _moments(self, span: float) -> tuple[float, float]:
        """The mean and variance of the rise, from the integrals of its survival function."""
        least, middle, most = self._rough_quantiles(span, [TAIL, 0.5, 1 - TAIL])
        if most == LARGEST_INPUT:
            raise self._refusal()
        least, orders = max(least / 2, TAIL * middle), np.array([1, 2])

        def integrand(log_ratio: Array) -> Array:
            rise = least * np.exp(log_ratio)
            above = np.nan_to_num(1 - self._call("rise_cdf", rise, span), nan=1.0)
            return orders * rise**orders * above

        ends, breaks = np.full(2, np.log(most / least)), [np.log(middle / least)]
        mean, square = least**orders + integrate(integrand, ends, breaks=breaks)
        return mean, square - mean**2

    def _check_formulas(self, span: float) -> None:
        ends = np.array(self._rough_quantiles(span, [0.25, 0.75]))
        below, width = self.rise_cdf(ends, span), np.diff(ends)
        between = integrate(lambda x: np.exp(self.rise_logpdf(ends[0] + x, span)), width)
        pairs = {
            "rise_pdf": (between, np.diff(below)),
            "rise_sf": (self.passage_cdf(ends, span), 1 - below),
            "rise_ppf": (self.rise_quantile(below, span), ends),
        }
        for formula, (found, expected) in pairs.items():
            if not np.allclose(found, expected, AGREEMENT, atol=0):
                raise InputError(f"{self.name} has a {formula} that disagrees with its rise_cdf")


def _score(probability: Array) -> Array:
    return np.clip(special.ndtri(probability), -MOST_SCORE, MOST_SCORE)


def _positive_root(
    excess: Callable[..., Array], guess: Array, scale: Array, args: Sequence[Values], within: float
) -> Array:
    """Where a rising `excess(x, *args)` crosses 0, searching in the logarithm of x."""
    low, high = np.log(TINY), np.log(MOST_SQUARABLE)

    def walled(log: Array, *args: Array) -> Array:
        # Beyond the possible values the function rises steeply, so that it always has a root.
        inside = np.clip(log, low, high)
        return excess(np.exp(inside), *args) + MOST_SCORE * (log - inside)

    start = np.log(np.clip(np.nan_to_num(guess), TINY, MOST_SQUARABLE))
    return np.exp(find_root(walled, start, scale, args, within))
