"""What policies work out from a lifetime: hazards over a wait, and the ages that matter."""

from collections.abc import Sequence

import numpy as np

from reprolib.checks import Array, Values
from reprolib.models.combined import simple_parts
from reprolib.models.lifetime import Lifetime, column

BRIEF = 1e-6  # a wait below this fraction of the age is lost in a difference of cumulative hazards
MOST_HAZARD = 1e6  # no unit survives it, and a hazard added to it still keeps ten digits
LEAST_WAIT = 1e-30  # stands in for a wait of 0, as a fraction of the mean life


@np.errstate(invalid="ignore")
def hazard_over(life: Lifetime, age: Values, wait: Values) -> Array:
    """The integral of the hazard over the `wait` after `age`."""
    total = life.cumulative_hazard(age + wait) - life.cumulative_hazard(age)
    if np.any(brief := wait < BRIEF * age):
        total = np.where(brief, wait * life.hazard(age + wait / 2), total)
    return np.where(np.isnan(total), np.inf, np.maximum(total, 0))


def wait_for(life: Lifetime, age: Values, hazard: float) -> Array:
    """The positive wait after `age` over which the hazard sums to `hazard`."""
    wait = life.age_at(np.minimum(life.cumulative_hazard(age), MOST_HAZARD) + hazard) - age
    return np.maximum(wait, LEAST_WAIT * life.mean_life)


def landmarks(life: Lifetime, q: Sequence[float], shape: tuple[int, ...] = ()) -> Array:
    """Quantiles of every part, along a first axis before `shape`: where things happen."""
    full = (len(q), *shape)
    ages = [np.broadcast_to(part.ppf(column(q, shape)), full) for part in simple_parts(life)]
    return np.minimum(np.concatenate(ages), life.horizon)
