"""The pieces of a life on each of which a polynomial fits its survival."""

from collections.abc import Sequence

import numpy as np

from reprolib.checks import Array
from reprolib.models.ages import landmarks
from reprolib.models.lifetime import ROUNDING, Lifetime
from reprolib.numerics.panels import tabulate

TOLERANCE = 1e-10  # on a polynomial's last coefficients, as a share of the function
NARROWEST = 1e-9  # a panel's width as a share of its age, at which a kink no longer matters
WIDEST = 2.0  # and the most, which keeps a pole at age 0 at a distance


def smooth_pieces(life: Lifetime, first: float, shares: Sequence[float] = (0.5,)) -> Array:
    """Ages from `first` to the horizon, between which the survival is as good as a polynomial.

    Among them are the kinks, and the ages by which these `shares` of each part have failed.
    """

    def allowed(left: Array, right: Array, alive: Array) -> Array:
        # Far out in a long tail, a small survival still counts towards the mean.
        size = np.maximum(alive[:, 0], np.minimum(life.mean_life / right, 1))
        return np.where(right - left > NARROWEST * right, TOLERANCE * size + ROUNDING, np.inf)

    last = max(float(life.horizon), 2 * first)
    steps = int(np.log(last / first) / np.log(1 + WIDEST)) + 2
    marks = np.clip([*life.kinks, *landmarks(life, shares)], first, last)
    return tabulate(life.sf, np.unique([*np.geomspace(first, last, steps), *marks]), allowed)[0]
