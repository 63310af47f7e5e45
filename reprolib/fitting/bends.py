"""A likelihood-ratio test of a fitted cumulative hazard H against a rival that bends at one end.

With x = log H, the rival has the logarithm

    x + shift + (early − 1) min(x − knee, 0) + (late − 1) max(x − knee, 0),

with the corner rounded off. On a Weibull plot, that gives each tail a slope of its own. It is a
likelihood like any other, so censoring, late entry, counts and repairs need nothing special.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from reprolib.checks import Array
from reprolib.numerics.search import slsqp

LEAST_FAILURES = 8  # with fewer, the test's p-value means little
_MATERIAL = 1.25  # the factor by which a cumulative hazard must be wrong
_PLACES = (0.05, 0.5, 0.95)  # the proportions of the failures at which the two curves are compared
_DECIMALS = 3  # of x, so that a huge file has few distinct records
_LEAST_HAZARD, _MOST_HAZARD = 1e-300, 1e100
_REACH = (50, 4, 4)  # of the shift, and of the logarithm of each slope
_SMALL_SAMPLE = 3  # a likelihood ratio runs high by about this much over the number of failures


class Bend(NamedTuple):
    """The test, and both cumulative hazards at the early, middle and late `records` that failed."""

    p_value: float
    records: Array
    fitted: Array
    bent: Array

    @property
    def is_material(self) -> bool:
        return bool(np.abs(np.log(self.bent / self.fitted)).max() > np.log(_MATERIAL))

    @property
    def place(self) -> int:
        """Which of the three to quote: the earliest, on which a plan leans most, if it is off."""
        misfit = np.abs(np.log(self.bent / self.fitted))
        return 0 if misfit[0] > np.log(_MATERIAL) else int(misfit.argmax())


def bend(hazards: Array, failed: Array, count: Array, *, fitted: int) -> Bend | None:
    """`hazards` has rows of H at each record's entry, lower bound and upper bound, if it `failed`.

    `fitted` is how many of the curve's height and slope were estimated from these records.
    """
    failures = float(count @ failed)
    logs = np.log(np.clip(np.nan_to_num(hazards), _LEAST_HAZARD, _MOST_HAZARD)).round(_DECIMALS)
    ages, places = np.unique(logs, return_inverse=True)
    entry, lower, upper = places.reshape(logs.shape)
    seen = np.unique(np.r_[lower, upper[failed]])
    if failures < LEAST_FAILURES or (ages[seen] > np.log(_LEAST_HAZARD) + 1).sum() <= fitted:
        return None

    survivors = np.bincount(lower, count, len(ages)) - np.bincount(entry, count, len(ages))
    exact, between = failed & (lower == upper), failed & (lower < upper)
    points = np.bincount(lower[exact], count[exact], len(ages))
    spans, same = np.unique((lower * len(ages) + upper)[between], return_inverse=True)
    (first, last), found = np.divmod(spans, len(ages)), np.bincount(same, count[between])

    ranked = np.flatnonzero(failed)[np.argsort(upper[failed], kind="stable")]
    records = ranked[np.searchsorted(np.cumsum(count[ranked]), failures * np.array(_PLACES))]
    start, knee, end = ages[upper[records]]
    width = np.clip((end - start) / 8, 0.05, 1)
    beyond, turned = (
        width * np.logaddexp(0, (ages - knee) / width),
        special.expit((ages - knee) / width),
    )
    # How the rival's height and slope at each age change with the shift and with the two slopes.
    by_height = np.array([np.ones(len(ages)), ages - knee - beyond, beyond])
    by_slope = np.array([np.zeros(len(ages)), 1 - turned, turned])

    def curve(point: Array) -> tuple[Array, Array]:
        """The rival's log H at each age, and its slope in x."""
        early, late = np.exp(point[1:])
        height = knee + point[0] + early * (ages - knee) + (late - early) * beyond
        return np.minimum(height, np.log(_MOST_HAZARD)), early + (late - early) * turned

    def loss(point: Array) -> tuple[float, Array]:
        """The negative log-likelihood per failure, and its gradient."""
        height, slope = curve(point)
        hazard = np.exp(height)
        within = np.maximum(hazard[last] - hazard[first], _LEAST_HAZARD)
        chance = -np.expm1(-within)
        value = survivors @ hazard - points @ (height + np.log(slope)) - found @ np.log(chance)
        rises = hazard * (by_height * (height < np.log(_MOST_HAZARD)))
        odds = found * np.exp(-within) / chance * (within > _LEAST_HAZARD)
        gradient = rises @ survivors - by_height @ points - by_slope @ (points / slope)
        gradient -= (rises[:, last] - rises[:, first]) @ odds
        return value / failures, gradient * np.exp([0, *point[1:]]) / failures

    bounds = [(-reach, reach) for reach in _REACH]
    best = slsqp(loss, np.zeros(3), jac=True, bounds=bounds, options={"ftol": 1e-7})
    gain = max(loss(np.zeros(3))[0] - best.fun, 0) * failures
    p_value = special.chdtrc(3 - fitted, 2 * gain / (1 + _SMALL_SAMPLE / failures))
    bent = np.maximum(np.exp(curve(best.x)[0]), _LEAST_HAZARD)
    return Bend(float(p_value), records, np.exp(ages[upper[records]]), bent[upper[records]])
