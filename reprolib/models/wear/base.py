"""What policies need to know of one class of units, and what follows from the law of its rises.

A level starts at 0 and moves by independent rises. Their law depends only on the `span` of the
clock t^power that they cover. A unit fails when its level first reaches a failure level, which
lies a `gap` above it. A `score` is a probability on the scale of a standard normal variable.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reprolib.checks import Array, Values
from reprolib.models.lifetime import column
from reprolib.numerics import quadrature
from reprolib.numerics.effort import spend
from reprolib.numerics.sizes import TINY

LONGEST_SPAN = 1e200  # stands in for an infinite one, and can still be multiplied by any parameter
LEAST_SQUARABLE = 1e-140  # the least span for a formula that squares it
LEAST_SHARE = 1e-200  # the least probability whose quantile is sought
ALMOST_ONE = 1 - 1e-15  # a few roundings below 1
SURE = 6.5  # the score beyond which a passage is taken as certain, or as impossible
LIKELY = 3.0  # the score of a wait within which all but a few units fail
LONG_JUMP = 50  # in typical jumps; an exponential tail leaves exp(-50) beyond it


class Wear(ABC):
    """One class of units. A subclass gives the law of a rise over a span of the clock."""

    power: float
    can_fall = False

    @property
    @abstractmethod
    def speed(self) -> float:
        """The mean rise over a span of 1."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance of the rise over a span of 1."""

    @abstractmethod
    def rise_shortfall(self, rise: Values, span: Values) -> Array:
        """The expected amount by which a rise falls short of `rise`: the integral of its cdf."""

    @abstractmethod
    def rise_cdf(self, rise: Values, span: Values) -> Array: ...

    @abstractmethod
    def rise_logpdf(self, rise: Values, span: Values) -> Array: ...

    @abstractmethod
    def rise_quantile(self, q: Values, span: Values) -> Array: ...

    @abstractmethod
    def passage_cdf(self, gap: Values, span: Values) -> Array:
        """The probability of closing `gap` at some point within `span`."""

    @abstractmethod
    def passage_span(self, gap: Values, score: Values) -> Array:
        """Roughly the span at which `passage_cdf` has this normal score, erring outwards."""

    @abstractmethod
    def draw_rise(self, span: Array, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def draw_crossing(self, gap: Array, rise: Array, span: Array, rng: Any) -> Array:
        """The fraction of `span` at which a path with this rise closes `gap`; infinity if never."""

    @property
    def longest_jump(self) -> float:
        """A length that, in practice, no single jump of the level exceeds."""
        return LONG_JUMP * self.variance / self.speed

    def mean_level(self, time: Array) -> Array:
        return self.speed * time**self.power

    def rise_sf(self, rise: Values, span: Values) -> Array:
        return self.passage_cdf(np.maximum(rise, 0), span)

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def span(self, time: Values, wait: Values) -> Array:
        """How far the clock moves in the `wait` after `time`."""
        if self.power != 1:
            growth = np.expm1(self.power * np.log1p(np.divide(wait, time)))
            direct = np.power(time + wait, self.power) - np.power(time, self.power)
            wait = np.where(wait < time, np.power(time, self.power) * growth, direct)
        return np.minimum(np.maximum(wait, TINY), LONGEST_SPAN)

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def wait(self, time: Values, span: Array) -> Array:
        """The inverse of `span`."""
        if self.power == 1:
            return span
        clock = np.power(time, self.power)
        growth = np.expm1(np.log1p(span / clock) / self.power)
        return np.where(span < clock, time * growth, (clock + span) ** (1 / self.power) - time)

    def wait_at(self, time: Values, gap: Values, score: Values) -> Array:
        """Roughly the wait after `time` at which `passage_cdf` has this score."""
        return np.maximum(self.wait(time, self.passage_span(gap, score)), TINY)

    def waits_at(self, time: Values, gap: Values, scores: Sequence[float]) -> Array:
        """`wait_at` for several scores, along a new first axis."""
        return self.wait_at(time, gap, column(scores, np.broadcast(time, gap).shape))

    def passage_sf(self, gap: Values, span: Values) -> Array:
        return self.rise_cdf(gap, span)

    def uncrossed(self, before: Values, after: Values, span: Values) -> Values:
        """The probability that a path between two positive gaps never closed the gap."""
        return 1.0

    def alive_below(self, level: Values, failure_level: float, span: Values) -> Array:
        """The probability that a new unit has not failed within `span`, and ends below `level`."""
        return self.rise_cdf(np.minimum(level, failure_level), span)

    def log_vanishing(self, level: Array, span: Array) -> Array:
        """The log-probability of a reading too small to tell from 0."""
        return np.where(level < 0, -np.inf, np.log(self.rise_cdf(TINY, span)))

    def share_at_quantile(self, other: "Wear", q: Array, time: Array) -> Array:
        """The proportion of `other` that is below this class's quantile `q` at `time`."""
        level = self.rise_quantile(q, self.span(0.0, time))
        return other.rise_cdf(level, other.span(0.0, time))

    def service(
        self,
        time: Values,
        gap: Values,
        limit: Values,
        *,
        beside: Values = 0.0,
        rough: bool = False,
        spared: Callable[[Array], Array] | None = None,
        knee: Values = np.inf,
    ) -> Array:
        """The expected further time in service, up to `limit`, of a unit with `gap` at `time`.

        `spared` is the probability of escaping all other causes of failure for a given wait, and
        `knee` is the wait by which it has fallen markedly.
        """
        # Time is linear up to `knee` and logarithmic beyond it, which shortens a long tail.
        sure, early, end = self.waits_at(time, gap, (-SURE, -1, SURE))
        knee, end = np.minimum(early, knee), np.minimum(end, limit)
        sure = 0 * end if spared else np.minimum(sure, end)

        def integrand(y: Array) -> Array:
            beyond = knee * np.expm1(y)
            wait = sure + beyond
            alive = self.passage_sf(gap, self.span(time, wait)) * (knee + beyond)
            return alive * spared(wait) if spared else alive

        rule = quadrature.ROUGH_LEGENDRE if rough else quadrature.LEGENDRE
        upper = np.log1p((end - sure) / knee)
        return sure + quadrature.integrate(integrand, upper, beside=sure + beside, rule=rule)

    def draw_step(
        self, time: Array, gap: Array, wait: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """`Population.advance` for this class. An infinite wait is walked in steps."""
        spend(2 * wait.size)
        endless, step = np.isinf(wait), wait.copy()
        step[endless] = self.wait_at(time[endless], gap[endless], LIKELY)
        span = self.span(time, step)
        rise = np.where(step > 0, self.draw_rise(span, rng), 0.0)
        life = self.wait(time, span * self.draw_crossing(gap, rise, span, rng))
        if (on := endless & np.isinf(life)).any():
            rest = self.draw_step((time + step)[on], (gap - rise)[on], wait[on], rng)[1]
            life[on] = step[on] + rest
        return rise, life
