"""The ages that matter in a life, and the grids of them on which a search starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from reprolib.checks import Array, Values
from reprolib.models.ages import landmarks
from reprolib.models.degradation import Process, population_of
from reprolib.models.lifetime import Lifetime, column
from reprolib.models.population import Population
from reprolib.models.wear.base import SURE

LONG_ODDS = 1e9  # so few units outlive `WearLife.longest` that no cost can feel them
MOMENT = 1e-30  # stands in for an age of 0, as a share of a typical life, where a cost is a limit

# For a table of survival: the knots through each class's life, the first as a share of a typical
# life, and the least share by which two may differ.
KNOTS, YOUNGEST, CLOSEST = 1000, 1e-12, 1e-9


@dataclass(frozen=True)
class WearLife:
    """The time scales of a unit that fails when `process` first reaches `failure_level`."""

    process: Process
    failure_level: float

    @property
    def population(self) -> Population:
        return population_of(self.process)

    def landmarks(self, *scores: float) -> Array:
        """Rising ages: for each class, those at these standard normal scores of its life."""
        return self.population.passage_ages(self.failure_level, scores)

    @cached_property
    def lifetime(self) -> Lifetime:
        return self.process.first_passage(self.failure_level)

    @cached_property
    def typical(self) -> float:
        """A typical life of the shortest-lived class."""
        return self.landmarks(0)[0]

    @cached_property
    def longest(self) -> float:
        """The age that one unit in `LONG_ODDS` outlives."""
        return float(self.lifetime.age_at(np.log(LONG_ODDS)))

    @cached_property
    def horizon(self) -> float:
        """An age by which every unit has failed."""
        return self.landmarks(1.5 * SURE)[-1]

    @cached_property
    def tabulated_sf(self) -> Callable[[Array], Array]:
        """A spline of `lifetime.sf` up to the horizon, for a search that asks at many ages."""
        least = YOUNGEST * self.typical
        marks = self.landmarks(*np.linspace(-SURE, 1.5 * SURE, KNOTS))
        ages = np.union1d(np.geomspace(least, self.horizon, KNOTS), marks[marks > least])
        ages = ages[np.diff(np.log(ages), prepend=-np.inf) > CLOSEST]
        spline = CubicSpline(np.log(ages), self.lifetime.sf(ages))
        return lambda age: spline(np.log(np.maximum(age, least)))

    def ages_to_scan(self, count: int) -> Array:
        """Ages through each class's failures, and `count` more that are evenly spread."""
        lives = self.landmarks(0)
        early = lives[0] * np.array([0.01, 0.06, 0.2])
        marks = self.landmarks(-3.5, -2.5, -1.5, 0, 2)
        ages = np.sort([*early, *np.geomspace(0.4 * lives[0], lives[-1], count), *marks])
        return thin(ages[ages >= early[0]], 1.03)


def thin(values: Array, ratio: float) -> Array:
    """Rising positive values, less those within `ratio` of the one before."""
    return values[np.unique(np.log(values / values[0]) // np.log(ratio), return_index=True)[1]]


def age_grid(
    lifetime: Lifetime, shares: Sequence[float], low: Values, fill: int, shape: tuple[int, ...] = ()
) -> Array:
    """Increasing ages: the lifetime's landmarks, and `fill` more from `low` to its horizon."""
    low = np.broadcast_to(np.minimum(low, lifetime.mean_life / 10), shape)
    even = np.geomspace(low, lifetime.horizon, fill)
    ages = np.sort(np.concatenate([even, np.maximum(landmarks(lifetime, shares, shape), low)]), 0)
    return ages * column(1.0001 ** np.arange(len(ages)), shape)  # parts equal ages
