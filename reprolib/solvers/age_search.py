"""The best age at which to replace a unit, or each of a fleet."""

from collections.abc import Callable

import numpy as np
from scipy import special

from reprolib.checks import Array, Values
from reprolib.models.families import Weibull
from reprolib.models.lifetime import Lifetime
from reprolib.numerics.roots import find_root
from reprolib.numerics.search import Axis, beats, minimise
from reprolib.numerics.sizes import LAST_HAZARD
from reprolib.solvers.grids import age_grid

# The shares of units that have failed, at the ages to scan.
SHARES = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.999)
EARLIEST = 1e-9  # of the mean life: where the scan starts if a replacement is free
MOST_RATIO = 1e3  # times the shape: a ratio of costs whose root is already beyond `LAST_HAZARD`
LEAST_EXCESS = 1e-30  # keeps a logarithm finite where the hazard does not rise


@np.errstate(divide="ignore", invalid="ignore")
def best_age(
    rate: Callable[[Array], Array],
    life: Lifetime,
    replacement_cost: Values,
    discount_rate: Values,
    fleet_shape: tuple[int, ...],
) -> Array:
    """The age, from 0 to infinity, at which the cost `rate` is least, for any lifetime."""
    shape = fleet_shape or (1,)
    never = np.full((1, *shape), np.inf)
    # Replacing at age T costs at least replacement_cost exp(-discount_rate T) / T, so below `low`
    # running to failure is cheaper.
    low = np.fmin(replacement_cost / rate(never[0]), 1 / np.abs(discount_rate))
    low = np.where(low > 0, low / 3, EARLIEST * life.mean_life)
    grid = np.concatenate([0 * low[None], age_grid(life, SHARES, low, 24, shape), never])
    (best,) = minimise(lambda age: [rate(age)], [Axis(grid)]).point
    return best.reshape(fleet_shape)


@np.errstate(divide="ignore", invalid="ignore")
def best_weibull_age(
    rate: Callable[[Array], Array], life: Weibull, replacement_cost: Values, failure_cost: Values
) -> Array:
    """The same for a Weibull life with no discounting, as the root of equation (1.7).

    Rearranged, that is hazard × length − cdf = C_R / (C_F − C_R). A monotone hazard allows at most
    one root, which is sought in the logarithm of the cumulative hazard.
    """
    ratio = replacement_cost / np.maximum(failure_cost - replacement_cost, 0)
    target, far = np.log(np.minimum(ratio, MOST_RATIO * life.shape)), np.log(LAST_HAZARD)

    def gap(log_total: Array, power: Array, target: Array) -> Array:
        # Beyond `far` no unit is left, so the curve is continued until it has a root.
        total = np.exp(np.minimum(log_total, far))
        product = total ** (1 - power) * special.gamma(power) * special.gammainc(power, total)
        excess = np.maximum(product + np.expm1(-total), LEAST_EXCESS * total)
        return np.log(excess) - target + np.maximum(log_total - far, 0)

    # For a small cumulative hazard H, the left side is (shape − 1) H (1 − H / (2 shape + 2)).
    guess = np.fmin(target - np.log(life.shape - 1.0), 0)
    guess = guess + np.exp(guess) / (2 * life.shape + 2)
    root = find_root(gap, guess, 1.0, (1 / life.shape, target))
    age = life.age_at(np.exp(np.minimum(root, far)))
    return np.where(beats(rate(age), failure_cost / life.mean_life), age, np.inf)
