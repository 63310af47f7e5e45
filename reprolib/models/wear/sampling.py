"""Random draws that the families share."""

from collections.abc import Callable

import numpy as np

from reprolib.checks import Array
from reprolib.models.wear.formulas import positive_root
from reprolib.numerics.effort import spend

HALVINGS = 24  # a sampled failure time is exact to this many binary digits of its step


def bisect_path(
    split: Callable[[Array, Array], Array], gap: Array, rise: Array, span: Array
) -> Array:
    """Find a rising path's crossing, by drawing the fraction of its rise in each first half."""
    crossed, fraction = rise >= gap, np.full(gap.shape, np.inf)
    if not crossed.any():
        return fraction
    gap, rise, span = gap[crossed], rise[crossed], span[crossed]
    start = np.zeros(gap.shape)
    spend(HALVINGS / 2 * gap.size)
    for count in range(1, HALVINGS + 1):
        first = rise * split(rise, span / 2**count)
        late = first < gap
        start, gap = start + late / 2**count, gap - late * first
        rise = np.where(late, rise - first, first)
    fraction[crossed] = start + 0.5 ** (HALVINGS + 1)
    return fraction


def draw_inverse_gaussian(mean: Array, shape: Array, rng: np.random.Generator) -> Array:
    # NumPy's `wald` loses all its digits when the shape is far below the mean.
    larger = positive_root(np.abs(rng.normal(size=mean.shape)) * np.sqrt(mean / shape), 1.0) ** 2
    return mean * np.where(rng.random(mean.shape) * (1 + larger) < 1, larger, 1 / larger)
