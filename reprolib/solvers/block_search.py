"""The best interval at which to replace a unit whatever its age."""

from collections.abc import Callable

import numpy as np

from reprolib.checks import Array
from reprolib.models.families import Weibull
from reprolib.models.lifetime import Lifetime
from reprolib.numerics.search import Axis, minimise
from reprolib.solvers.age_search import EARLIEST
from reprolib.solvers.renewal_function import RenewalFunction

NOISE = 1e-8  # a smaller share of the cost may be the renewal function's error, and is no saving
FIRST_LOOK = 3  # mean lives
EARLY_POINTS = 60


def best_interval(
    rate: Callable[[Array], Array],
    life: Lifetime,
    renewals: RenewalFunction,
    replacement_cost: float,
    failure_cost: float,
) -> float:
    """The interval, from 0 to infinity, at which the cost `rate` is least."""
    # M(T) is at least T / mean - 1, so an interval T saves at most `margin` / T.
    if (margin := failure_cost - replacement_cost) <= 0:
        return np.inf
    if isinstance(life, Weibull) and life.shape <= 1:  # a new unit is no safer than an old one
        return np.inf
    mean = float(life.mean_life)
    never = failure_cost / mean
    # Beyond the horizon M(T) - T / mean is an average of its earlier values, so it has no new low.
    # Long before a heavy tail's horizon, though, any saving is lost in the noise.
    end = min(float(life.horizon), mean / NOISE)
    saving = never - rate(renewals.times(min(end, FIRST_LOOK * mean))).min()
    times = renewals.times(min(end, margin / saving) if saving > 0 else end)
    # Below replacement_cost / never, the planned replacements alone cost more than `never`.
    low = min(replacement_cost / never or EARLIEST * mean, times[0]) / 3
    early = np.geomspace(low, times[0], EARLY_POINTS, endpoint=False)
    grid = np.concatenate([[0], early, times, [2 * times[-1], np.inf]])
    (best,), cost = minimise(lambda interval: [rate(interval)], [Axis(grid[:, np.newaxis])])
    limits = (limit for limit in (np.inf, 0.0) if rate(np.array(limit)) <= cost[0] * (1 + NOISE))
    return next(limits, float(best[0]))
