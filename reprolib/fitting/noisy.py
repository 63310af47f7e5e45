"""The likelihood of readings that each have an error of their own, which is no part of the wear.

A rise between readings is the wear, plus one error, less the error before. So the rises of a unit
have a tridiagonal covariance, whose factors are the Kalman filter. They are taken to be normal,
which is exact for a Wiener process, and matches the mean and the variance of the others.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from reprolib.checks import Array
from reprolib.fitting.increments import Steps
from reprolib.fitting.mixtures import Likelihood
from reprolib.fitting.processes import ProcessLikelihood


class Noise:
    """The covariance of the rises, given the variance of each one's `wear` and of an `error`."""

    def __init__(self, steps: Steps, wear: Array, error: float) -> None:
        self.diagonal = wear + error * (2 - steps.from_exact)
        self.beside = -error * ~steps.is_first[1:]
        # The variance of each rise given those before it, and the factor that links the two.
        self.forward, self.links, _ = lapack.dpttrf(self.diagonal, self.beside)

    def solve(self, values: Array) -> Array:
        return lapack.dpttrs(self.forward, self.links, values)[0]

    def precisions(self) -> Array:
        """The diagonal of the inverse."""
        backward = lapack.dpttrf(self.diagonal[::-1], self.beside[::-1])[0][::-1]
        return 1 / (self.forward + backward - self.diagonal)

    def scores(self, departures: Array) -> Array:
        """The filter's innovations in standard deviations, which are uncorrelated."""
        weighted = self.solve(departures)
        return np.sqrt(self.forward) * (weighted + np.append(self.links * weighted[1:], 0))


class Noisy(Likelihood):
    """The parameters of `plain`, and last the logarithm of the gauge's variance, if `has_error`."""

    own = 1

    def __init__(self, plain: ProcessLikelihood, steps: Steps, *, has_error: bool) -> None:
        self.plain, self.steps, self.has_error = plain, steps, has_error
        self.size, self.weakness, self.weights = len(steps.rise), plain.weakness, plain.weights
        self.rise, self.firsts = steps.rise / plain.height, np.flatnonzero(steps.is_first)
        self.ends = np.array([steps.start, steps.end]) / plain.duration

    def start(self, groups: Sequence[Array]) -> tuple[Array, Array]:
        own, shared = self.plain.start(groups)
        if not self.has_error:
            return own, shared
        # Half of a typical rise's variance is first put down to the errors at its two ends.
        span = np.median(self.plain.spans(self.ends, self.plain.power)[0])
        return own, np.r_[shared[0] - np.log(2), shared[1:], shared[0] + np.log(span / 4)]

    def terms(self, own: Array, shared: Array) -> Array:
        plain, speed = self.plain, np.exp(own[0])
        spans, growth = plain.spans(self.ends, np.exp(shared[1]) if plain.free else plain.power)
        variance = np.exp(shared[0]) * speed**plain.variance_power
        noise = Noise(self.steps, variance * spans, np.exp(shared[-1]) if self.has_error else 0.0)
        departures = self.rise - speed * spans
        weighted = noise.solve(departures)
        by_wear = variance * (weighted**2 - noise.precisions()) / 2  # for each unit of a span
        rows = [
            -(np.log(2 * np.pi * noise.forward * plain.height**2) + weighted * departures) / 2,
            (speed * weighted + plain.variance_power * by_wear) * spans,
            by_wear * spans,
        ]
        if plain.free:
            rows.append((speed * weighted + by_wear) * growth)
        if self.has_error:  # what scaling the whole covariance would gain, less the wear's part
            rows.append((weighted * departures - 1) / 2 - by_wear * spans)
        return np.add.reduceat(rows, self.firsts, axis=1)

    def keys(self, own: Array, shared: Array) -> dict[str, float]:
        keys = self.plain.keys(own, shared)
        if self.has_error:
            keys["gauge_error"] = np.exp(shared[-1] / 2) * self.plain.height
        return keys
