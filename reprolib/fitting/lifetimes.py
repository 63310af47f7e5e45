"""One weighted likelihood for every kind of lifetime record, in each family.

With density f and survival S, a record of n units contributes n times

    log f(t)                  if they failed at the age t,
    log {S(lower) − S(upper)} otherwise, where S(0) = 1 and S(∞) = 0,

less n log S(entry), since units that failed before the watching began were never seen. That last
term is a record of −n survivors, so it needs no code of its own, and is right for a mixture too.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.fitting.mixtures import Likelihood, quantile_cuts
from reprolib.records import Lives

_EARLIEST = (1, 2, 4, 8)  # how many of the first failures are tried as a class of their own
_FEW_FAILURES = 1.5  # a class that is expected to hold fewer gives no estimate of a shape


def _merged(keys: Array, counts: Array) -> tuple[Array, Array, Array]:
    """The distinct keys, the total count of each, and each key's place among them."""
    distinct, place = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(place, counts, len(distinct)), place


class LifeLikelihood(Likelihood):
    """Equation (2.4), for a family whose score z = shape × log(age / scale) has one distribution.

    A record's a, b, e and n are `lower`, `upper`, `entry` and `count`, and `weights` holds n for
    each row. `_exact` gives log f(a), `_between` log(S(a) - S(b)), and `_working` log S(a). Nothing
    is divided by S(e): a late entry adds a row of survivors at age e, with the count -n.

    A class's parameters are the logarithms of 1/scale and of the shape, with time scaled to about
    1. A known `shape` is no parameter. Like records are merged, and ordered by kind.
    """

    def __init__(self, lives: Lives, shape: float | None = None) -> None:
        self.shape, self.own = shape, 1 if shape else 2
        lower, upper, count = lives.lower, lives.upper, lives.count
        exact, working, late = lower == upper, upper == np.inf, lives.entry > 0
        between = ~exact & ~working
        ages, failures, first = _merged(lower[exact], count[exact])
        spans, found, second = _merged(lower[between] + 1j * upper[between], count[between])
        reached, survivors, third = _merged(
            np.concatenate([lower[working], lives.entry[late]]),
            np.concatenate([count[working], -count[late]]),
        )
        self.weights, self.size = (
            np.concatenate([failures, found, survivors]),
            len(ages) + len(spans) + len(reached),
        )
        self.places = np.empty(len(lower), int)
        self.places[exact], self.places[between] = first, len(ages) + second
        self.places[working] = len(ages) + len(spans) + third[: working.sum()]

        # One age for each row is enough to rank the rows and to guess the parameters.
        logs = np.log(np.concatenate([ages, (spans.real + spans.imag) / 2, reached]))
        self.failures = np.concatenate([failures, found, 0 * survivors])
        self.unit = float(np.exp(self.failures @ logs / self.failures.sum()))
        self.logs = logs - np.log(self.unit)
        self.weakness, self.jacobian = -self.logs, np.log(ages)
        self.exact, self.reached = self.logs[: len(ages)], self.logs[self.size - len(reached) :]
        self.bounds = np.log(np.array([spans.real, spans.imag]) / self.unit)

    @abstractmethod
    def log_density(self, z: Array) -> tuple[Array, Array]:
        """The logarithm of the score's density, and its derivative."""

    @abstractmethod
    def log_survival(self, z: Array) -> tuple[Array, Array]:
        """The logarithm of the score's survival function, and its derivative."""

    def like_weibull(self, z: float) -> float:
        """The score by which as many units have failed as by a Weibull's score `z`."""
        return z

    def _shape(self, own: Array) -> float:
        return self.shape or np.exp(own[1])

    def terms(self, own: Array, shared: Array) -> Array:
        shape = self._shape(own)
        kinds = (
            (self._exact, self.exact),
            (self._between, self.bounds),
            (self._working, self.reached),
        )
        found, start = np.empty((self.own + 1, self.size)), 0
        for term, logs in kinds:
            if logs.size:
                places = slice(start, start := start + logs.shape[-1])
                for row, values in zip(found, term(shape * (logs + own[0]), shape), strict=False):
                    row[places] = values
        return found

    # Each of these gives the log-likelihood of its rows, and its derivatives in the two parameters.

    def _exact(self, z: Array, shape: float) -> list[Array]:
        value, slope = self.log_density(z)
        return [value + np.log(shape) - self.jacobian, shape * slope, 1 + z * slope]

    def _between(self, z: Array, shape: float) -> list[Array]:
        before, after = self.log_survival(z)[0]
        value = np.where(before > -np.inf, before + np.log(-np.expm1(after - before)), -np.inf)
        slopes = np.nan_to_num(np.exp(self.log_density(z)[0] - value)) * [[-1], [1]]
        stretch = np.where(slopes == 0, 0, z * slopes)  # a lower bound of 0 has the score −∞
        return [value, shape * slopes.sum(axis=0), stretch.sum(axis=0)]

    def _working(self, z: Array, shape: float) -> list[Array]:
        value, slope = self.log_survival(z)
        return [value, shape * slope, z * slope]

    def groupings(self, classes: int) -> Iterator[Sequence[Array]]:
        """Cuts at quantiles of the units and of the failures, and behind the earliest few failures.

        Survivors may far outnumber failures, and a weak class may be a handful of units.
        """
        order = np.argsort(self.weakness, kind="stable")  # from the longest life to the shortest
        order = order[self.weights[order] > 0]
        failed = np.flatnonzero(self.failures[order])
        gaps = np.argsort(-np.diff(self.weakness[order][failed]), kind="stable")[: classes - 1]
        by_units, by_failures = (quantile_cuts(x[order]) for x in (self.weights, self.failures))
        early = [failed[-count] for count in _EARLIEST if count < len(failed)]
        cuts = [
            tuple(sorted(failed[gaps + 1])),
            *combinations(by_units, classes - 1),
            *combinations(by_failures, classes - 1),
            *(
                (*others, cut)
                for others in combinations(by_failures[1::2], classes - 2)
                for cut in early
            ),
        ]
        for cut in dict.fromkeys(cuts):
            if len(cut) == classes - 1 and (np.diff([0, *cut]) > 0).all():
                yield np.split(order, cut)

    def start(self, groups: Sequence[Array]) -> tuple[Array, Array]:
        own = []
        for group in groups:
            logs, failures = self.logs[group], self.failures[group]
            spread = 0.5
            if np.count_nonzero(failures) > 2:
                middle = (failures * logs).sum() / failures.sum()
                spread = np.sqrt((failures * (logs - middle) ** 2).sum() / failures.sum())
            shape = self.shape or 1 / max(spread, 0.05 * float(logs.std()), 1e-6)
            # For a Weibull of that shape, this is the maximum-likelihood scale.
            exposure = self.weights[group] @ np.exp(shape * (logs - logs.max()))
            rate = np.log(max(failures.sum(), 0.5) / exposure) / shape - logs.max()
            rate = rate if exposure > 0 else 0.0
            own.append([self.like_weibull(shape * rate) / shape, np.log(shape)][: self.own])
        return np.array(own), np.empty(0)

    def is_degenerate(self, own: Array, membership: Array) -> bool:
        if membership.min() == 1:  # a lone class
            return False
        failures = membership @ self.failures
        if self.shape:
            return bool(failures < 0.5)
        return bool(failures < _FEW_FAILURES or own[1] > np.log(5 * min(failures, 100)))

    def widened(self, own: Array) -> Array:
        return np.array([own[0], *np.minimum(own[1:], np.log(5))])


class Weibull(LifeLikelihood):
    def log_density(self, z: Array) -> tuple[Array, Array]:
        hazard = np.exp(z)
        return z - hazard, 1 - hazard

    def log_survival(self, z: Array) -> tuple[Array, Array]:
        value = -np.exp(z)
        return value, value

    def keys(self, own: Array, shared: Array) -> dict[str, float]:
        return {"scale": self.unit * np.exp(-own[0]), "shape": self._shape(own)}


class Exponential(Weibull):
    def __init__(self, lives: Lives, shape: float | None = None) -> None:
        super().__init__(lives, 1.0)

    def keys(self, own: Array, shared: Array) -> dict[str, float]:
        return {"mean": self.unit * np.exp(-own[0])}


class Lognormal(LifeLikelihood):
    def like_weibull(self, z: float) -> float:
        # It matters only far in the lower tail, where a handful of failures lie among many units.
        return float(special.ndtri_exp(z)) if z < -3 else z

    def log_density(self, z: Array) -> tuple[Array, Array]:
        return -(z**2 + np.log(2 * np.pi)) / 2, -z

    def log_survival(self, z: Array) -> tuple[Array, Array]:
        return special.log_ndtr(-z), -np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))

    def keys(self, own: Array, shared: Array) -> dict[str, float]:
        return {"mu": np.log(self.unit) - own[0], "sigma": np.exp(-own[1])}
