"""Evenly spaced levels of wear, on which policies that inspect many times are computed.

`transitions.py` moves units between these levels.
"""

from typing import Any

import numpy as np

from reprolib.checks import Array, InputError, Values
from reprolib.models.population import Population
from reprolib.models.wear.base import Wear

MOST_NODES = 2**17
DEVIATIONS = 8  # a normal variable is almost never more standard deviations from its mean
DEPTH = 8  # a proportion exp(-16) of paths falls below a lattice of this depth


class Lattice:
    """Evenly spaced levels, called nodes. Each is the centre of a cell, and one of them is 0.

    No unit is kept above `top`. If levels can fall, the lattice reaches `depth` times
    sigma² / drift below 0.
    """

    def __init__(
        self,
        population: Population,
        failure_level: float,
        spacing: float,
        *,
        top: float = np.inf,
        depth: float = DEPTH,
    ) -> None:
        self.population, self.failure_level = population, failure_level
        self.wears = population.wears
        falling = [wear for wear in self.wears if wear.can_fall]
        # The last cell ends at the top, unless paths must be reflected in the failure level.
        edge = top if 0 < top < failure_level and not falling else failure_level
        above = max(round(edge / spacing - 0.5), 2)
        self.spacing = edge / (above + 0.5)
        # The chance that a Wiener path ever falls to -x is exp(-2 drift x / sigma²).
        bottom = max((depth * wear.variance / wear.speed for wear in falling), default=0.0)
        self.origin = int(np.ceil(bottom / self.spacing)) + 4 * bool(falling)
        if self.origin + above + 1 > MOST_NODES:
            raise InputError(
                "the noise of this degradation is too large or too small, beside its failure "
                f"level, for a grid of {MOST_NODES:,} levels"
            )
        self.levels = self.spacing * np.arange(-self.origin, above + 1)
        self.occupied = self.levels <= max(top, 0) + self.spacing  # where a kept unit can be

    def longest_span(self, wear: Wear) -> float:
        """A span within which a unit is sure to fail, from any node."""
        return float(wear.passage_span(self.failure_level - self.levels[0], DEVIATIONS))

    def below(self, wear: Wear, limit: Any, nodes: Any = slice(None)) -> Array:
        """The proportion of each cell, or of those that `nodes` picks, that lies below `limit`."""
        limit = np.minimum(limit, self.levels[-1] + self.spacing / 2)[..., np.newaxis]
        inside = (limit - self.levels[nodes]) / self.spacing + 0.5
        share = np.minimum(np.maximum(inside, 0), 1)
        if not wear.can_fall:
            return share
        # The part of a cell that is below the limit is not centred on its node. The density is
        # smooth, so interpolate it: move some of this node's weight to the node below.
        above = np.minimum(np.maximum(inside - 1, 0), 1)
        return share - share * (1 - share) / 2 + above * (1 - above) / 2

    def cut(self, wear: Wear, values: Array, limit: float) -> None:
        """Multiply `values` by `below`, in place. For one limit only two cells need arithmetic."""
        place = (float(limit) - float(self.levels[0])) / float(self.spacing) + 0.5
        whole, share = divmod(min(max(place, 0.0), len(self.levels)), 1)
        cell, moved = int(whole), share * (1 - share) / 2 if wear.can_fall else 0.0
        values[..., cell + 1 :] = 0
        values[..., cell : cell + 1] *= share - moved
        if moved and cell:
            values[..., cell - 1] *= 1 + moved

    def weights(self, time: Values) -> Array:
        """The probability of each class (a row) at each node, for a unit of this age."""
        if len(self.wears) == 1:
            return np.ones((1, 1))
        levels = (
            self.levels if self.population.can_fall else np.maximum(self.levels, self.spacing / 4)
        )
        return np.array(self.population.posterior(time, levels, self.failure_level))


def natural_spacing(population: Population, failure_level: float, share: float) -> float:
    """A spacing that resolves the scatter of a step that takes `share` of a life."""
    wears = population.wears
    scatter = min(np.sqrt(wear.variance / wear.speed * failure_level * share) for wear in wears)
    return min(scatter / 5, failure_level / (40 if population.can_fall else 160))
