"""The best adaptive rule: on a grid of ages and waits, which is refined until the cost settles."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from reprolib.checks import Array
from reprolib.numerics.sizes import TINY
from reprolib.solvers.adaptive_cost import Totals, follow, lattice_for
from reprolib.solvers.adaptive_pass import Options, Planner
from reprolib.solvers.dinkelbach import least_rate
from reprolib.solvers.ladder import mark
from reprolib.solvers.lattice import Lattice
from reprolib.solvers.monitored import Monitored

TARGET = 0.002  # the share of the cost that the grid of ages may add
FEWEST_AGES, MOST_AGES = 48, 1536
MOST_CELLS = 7e5  # ages times nodes times classes, to which the work of a grid is proportional
LAST_ODDS = 1e7  # the grid of ages ends where one unit in this many still works
DEPTH = 2  # of the lattice, as `Lattice` takes it: all lower readings get the same choice
RATE_TOLERANCE = 0.02  # a relative error in the guessed rate adds about its square to the cost
RARE = 2e-8  # a row that acts on a smaller share of units is left out of the rule
FINEST = 0.06  # between the marks of the waits to choose from, where they are most used
SHORT = 2 ** (np.arange(-9, 7) / 3)  # further waits before a replacement, in steps of the grid


class Found(NamedTuple):
    """The best rule on one grid."""

    whole: Array  # with a row for every age and level
    used: Array  # the share of units that each of those rows acts on
    totals: Totals  # of `rule`, on the coarser lattice

    @property
    def rule(self) -> Array:
        """The rows that keep a unit, and that some unit reaches."""
        return self.whole[(self.used > RARE) & (self.whole[:, 2] > self.whole[:, 0])]

    @property
    def rate(self) -> float:
        return self.totals.rate

    def share_after(self, waits: Array) -> Array:
        """The share of the rule's waits that are at least as long as each of these."""
        own = self.whole[:, 2] - self.whole[:, 0]
        made = np.bincount(np.searchsorted(waits, own, side="right"), self.used, len(waits) + 1)
        longer = made[:0:-1].cumsum()[::-1]
        return longer / max(longer[0], TINY)


def age_grid(problem: Monitored, count: int) -> Array:
    """About `count` steps of age, crowded where each class is in service and where it fails."""
    life = problem.life
    marks = life.landmarks(*np.linspace(-5, 5, 81))
    end = float(life.lifetime.age_at(np.log(LAST_ODDS)))
    times = np.union1d(np.linspace(0, end, 400), marks[marks < end])
    widths, crowding = np.diff(times), np.zeros(len(times) - 1)
    for weight, wear in life.population.classes:
        alive = wear.passage_sf(life.failure_level, wear.span(0.0, times))
        for part in (alive[:-1] ** 0.4 * widths, np.sqrt(np.maximum(-np.diff(alive), 0) * widths)):
            crowding += weight**0.4 * part / max(part.sum(), TINY)
    share = np.append(0, crowding.cumsum())
    return np.unique(np.interp(np.linspace(0, share[-1], count + 1), share, times))


def list_options(lattice: Lattice, ages: Array, last: Found | None) -> Iterator[Options]:
    """For each age but the last, waits that differ enough for some class to be worth trying.

    The waits get closer together as the ages do, but stay further apart where the `last` rule
    seldom used them. A step between waits costs its square times their use, so the best steps
    vary inversely as the cube root of that use.
    """
    trials = np.geomspace(np.diff(ages).min(), ages[-1], 400)
    starts, waits = np.broadcast_arrays(ages[:-1, np.newaxis], trials)
    marks = [
        mark(wear, np.minimum(wear.span(starts, waits), lattice.longest_span(wear)))
        for wear in lattice.wears
    ]
    use = np.maximum(last.share_after(trials[:-1]), 0.01) if last else 1
    step = np.maximum(24 / len(ages), FINEST / np.cbrt(use))
    counts = np.insert(np.diff(marks).max(axis=0) / step, 0, 0, axis=1).cumsum(axis=1)
    middles = (ages[1:] + ages[:-1]) / 2
    for i, count in enumerate(counts):
        wanted = ages[i] + np.interp(np.arange(count[-1]), count, trials)
        later = np.unique(np.maximum(np.searchsorted(middles, [*wanted, np.inf]), i + 1))
        short = ages[i] + (ages[i + 1] - ages[i]) * SHORT  # a replacement need not be on the grid
        yield Options(np.union1d(ages[later], short[short < ages[-1]]), later)


def best_on_grid(problem: Monitored, count: int, guess: float, last: Found | None = None) -> Found:
    """The best rule with about `count` ages, from a guess at its rate and a coarser rule."""
    ages = age_grid(problem, count)
    lattice = lattice_for(problem, depth=DEPTH)
    planner = Planner(problem, lattice, ages, list(list_options(lattice, ages, last)))
    return least_rate(partial(_improved_rule, planner), guess, RATE_TOLERANCE)[0]


def _improved_rule(planner: Planner, rate: float) -> tuple[Found, float]:
    whole = planner.improve(rate)
    totals, used = follow(planner.problem, whole, rare=RARE)
    return (found := Found(whole, used, totals)), found.rate


def best_rule(problem: Monitored, target: float = TARGET) -> tuple[Found, float]:
    """The rule, and the share of its cost that finer grids might still save."""
    lattice = lattice_for(problem)
    most = min(MOST_AGES, MOST_CELLS / len(lattice.levels) / len(lattice.wears))
    count, error = FEWEST_AGES, 0.0
    found = best_on_grid(problem, count, problem.rate_guess)
    while True:
        # Each halving of the steps cuts the error to about a third. Skip one if it is too little.
        halvings = 2 if error > 3 * target and 4 * count <= most else 1
        count, last = count * 2**halvings, found
        found = best_on_grid(problem, count, last.rate / (1 + error), last)
        error = abs(last.rate / max(found.rate, TINY) - 1) / (3**halvings - 1)
        # The first estimate is the least sure, and the next grid is cheap.
        if error <= (target if count > 2 * FEWEST_AGES else target / 2) or 2 * count > most:
            return found, error
