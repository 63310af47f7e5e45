"""The likelihood of each degradation process. Classes differ only in their mean rate of wear."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.fitting.increments import Increments
from reprolib.fitting.mixtures import Likelihood


class ProcessLikelihood(Likelihood):
    """The logarithm of the product over a unit's rises in equation (4.6), from sums of the rises.

    It is the first row of `terms`, and the other rows are its derivatives. For each unit and span
    `s`, `count` is the number of rises y, and `logs`, `squares` and `inverses` are the sums of
    ln y, y² and 1/y; `total` is the sum of all the unit's rises.

    Parameters are the logarithms of the speed, the variance over a unit of the clock at a speed of
    1, and any free power. Time and level are scaled to about 1, so their units do not matter.
    """

    own = 1
    variance_power: int  # a class's variance goes with this power of its speed

    def __init__(self, data: Increments, power: float, *, free: bool) -> None:
        self.power, self.free, self.size = power, free, len(data.end)
        self.duration = float(data.end.max())
        self.ends = np.array([data.start, data.end]) / self.duration
        self.count, self.readings = data.count, data.count.sum(axis=1)
        self._fixed_spans = self.spans(self.ends, power)
        self._latest = power, self._fixed_spans  # which each class asks for in turn
        exposure = data.count @ self._fixed_spans[0]
        self.height = float(abs(data.total.sum()) / exposure.sum())
        self.total, self.squares = data.total / self.height, data.squares / self.height**2
        self.logs = data.logs - np.log(self.height) * data.count
        self.inverses, self.log_total = data.inverses * self.height, self.logs.sum(axis=1)
        self.jacobian = self.readings * np.log(self.height)
        self.weakness = self.total / exposure
        self.weights = np.ones(len(self.total))

    def spans(self, ends: Array, power: float) -> tuple[Array, Array]:
        """The clock's span over each interval, and its derivative in the power's logarithm."""
        clock = ends**power
        growth = special.xlogy(clock, clock) if self.free else 0 * clock
        return clock[1] - clock[0], growth[1] - growth[0]

    def scatter(self, speed: Array | float, spans: Array) -> Array:
        """Each unit's sum of squared departures from `speed`, each divided by its span."""
        return self.squares @ (1 / spans) - 2 * speed * self.total + speed**2 * (self.count @ spans)

    def misfit(self) -> float:
        """A negative normal log-likelihood of the increments about each unit's own speed."""
        spans = self._fixed_spans[0]
        speed = self.weakness if self.readings.mean() > 3 else 1.0
        variance = max(self.scatter(speed, spans).sum(), 1e-14) * self.height**2
        return self.readings.sum() * np.log(variance) + (self.count @ np.log(spans)).sum()

    def is_noiseless(self, classes: int) -> bool:
        """Whether so many classes could account for every increment exactly."""
        spans = self._fixed_spans[0]
        scatter = self.scatter(self.weakness, spans).sum()
        exact = scatter < 1e-11 * (self.count @ spans).sum()
        return bool(
            exact and (self.readings.max() > 1 or len(np.unique(self.weakness.round(5))) <= classes)
        )

    def start(self, groups: Sequence[Array]) -> tuple[Array, Array]:
        spans = self._fixed_spans[0]
        exposure, speeds = self.count @ spans, np.empty(len(self.total))
        for group in groups:
            speeds[group] = max(self.total[group].sum() / exposure[group].sum(), 0.01)
        variance = max(self.scatter(speeds, spans).sum() / self.readings.sum(), 1e-14)
        own = np.log([speeds[group[:1]] for group in groups])
        return own, np.log([variance, self.power] if self.free else [variance])

    def terms(self, own: Array, shared: Array) -> Array:
        if self.free and (power := np.exp(shared[1])) != self._latest[0]:
            self._latest = power, self.spans(self.ends, power)
        spans, growth = self._latest[1]
        rows = self._terms(np.exp(own[0]), np.exp(shared[0]), spans, growth if self.free else None)
        return np.array([rows[0] - self.jacobian, *rows[1:]])

    def keys(self, own: Array, shared: Array) -> dict[str, float]:
        power = np.exp(shared[1]) if self.free else self.power
        clock = self.duration**power
        return self._keys(np.exp(own[0]), np.exp(shared[0]), clock) | {"power": power}

    @abstractmethod
    def _terms(self, speed: float, variance: float, s: Array, ds: Array | None) -> list[Array]: ...

    @abstractmethod
    def _keys(self, speed: float, variance: float, clock: float) -> dict[str, float]: ...


class Gamma(ProcessLikelihood):
    variance_power = 1

    def _terms(self, speed: float, variance: float, s: Array, ds: Array | None) -> list[Array]:
        """The sum over j of ln f_i in equation (4.6), as `value`, and then its derivatives.

        `shape` is α_i and `rate` is β, in the scaled time and level.
        """
        shape, rate = speed / variance, 1 / variance
        term = np.log(rate) - special.digamma(shape * s)  # the negative of the mean of ln y
        value = self.count @ (shape * s * np.log(rate) - special.gammaln(shape * s))
        value += shape * (self.logs @ s) - self.log_total - rate * self.total
        by_shape = shape * (self.count @ (s * term) + self.logs @ s)
        rows = [value, by_shape, rate * self.total - shape * (self.count @ s) - by_shape]
        return rows if ds is None else [*rows, shape * (self.count @ (ds * term) + self.logs @ ds)]

    def _keys(self, speed: float, variance: float, clock: float) -> dict[str, float]:
        return {"shape": speed / variance / clock, "rate": 1 / variance / self.height}


class Wiener(ProcessLikelihood):
    variance_power = 0

    def _terms(self, speed: float, variance: float, s: Array, ds: Array | None) -> list[Array]:
        misfit = self.scatter(speed, s) / variance
        rows = [
            -(self.count @ np.log(2 * np.pi * variance * s) + misfit) / 2,
            speed * (self.total - speed * (self.count @ s)) / variance,
            (misfit - self.readings) / 2,
        ]
        if ds is None:
            return rows
        change = (self.squares @ (ds / s**2) - speed**2 * (self.count @ ds)) / variance
        return [*rows, (change - self.count @ (ds / s)) / 2]

    def _keys(self, speed: float, variance: float, clock: float) -> dict[str, float]:
        return {
            "drift": speed * self.height / clock,
            "sigma": np.sqrt(variance / clock) * self.height,
        }


class InverseGaussian(ProcessLikelihood):
    variance_power = 3

    def _terms(self, speed: float, variance: float, s: Array, ds: Array | None) -> list[Array]:
        expected, exposure = self.total / speed**2, self.count @ s / speed
        misfit = (expected - 2 * exposure + self.inverses @ s**2) / variance
        rows = [
            (self.count @ np.log(s**2 / (2 * np.pi * variance)) - 3 * self.log_total - misfit) / 2,
            (expected - exposure) / variance,
            (misfit - self.readings) / 2,
        ]
        if ds is None:
            return rows
        change = (self.count @ ds / speed - self.inverses @ (s * ds)) / variance
        return [*rows, change + self.count @ (ds / s)]

    def _keys(self, speed: float, variance: float, clock: float) -> dict[str, float]:
        return {"drift": speed * self.height / clock, "shape": self.height / variance / clock**2}
