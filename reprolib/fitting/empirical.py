"""What records of lives or repairs say with no model at all.

The ages in the records cut time into cells, and each cell gets a hazard of its own. A failure at
a known age has a cell to itself, too narrow to see. Maximum likelihood gives Turnbull's estimate.
That is the product-limit curve if every failure's age is known, and Kaplan and Meier's if every
unit was also watched from new. For repairs, the hazards sum to Nelson's mean number of repairs.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from reprolib.checks import Array
from reprolib.records import Lives

_ENOUGH = 30  # units, among which one failure does not throw the curve far
_TOLERANCE = 1e-4  # finer than a picture can show
_MOST_STEPS = 1000


class Curve(NamedTuple):
    """Cells that each run from one of the `ages` up to and including the next. The first is 0."""

    ages: Array
    hazards: Array  # −log of the chance to survive the cell, or the repairs per unit in it
    survivors: Array  # how many units were seen to come through it

    @property
    def is_thin(self) -> Array:
        """Whether a cell has too few units to carry the curve to the many that enter later.

        One failure among so few would shift all the rest of the curve, or end it. If every unit
        was watched from new, no cell is thin.
        """
        most_to_come = np.maximum.accumulate(self.survivors[::-1])[::-1]
        return self.survivors < np.minimum(np.sqrt(most_to_come), _ENOUGH)


def model_free(lives: Lives) -> Curve:
    """The hazards that fit the records best, whatever their kind."""
    failed, count = lives.failed, lives.count
    alive = np.where(lives.lower == lives.upper, np.nextafter(lives.lower, 0), lives.lower)
    bounds = np.r_[np.minimum(lives.entry, alive), alive, lives.upper[failed], 0]
    ages, places = np.unique(bounds, return_inverse=True)
    entered, left, found = np.split(places[:-1], [lives.size, 2 * lives.size])
    cells = len(ages) - 1
    survivors = _covering(entered, left, count, cells)
    covered = _covering(left[failed], found, count[failed], cells)
    if lives.repairs:
        return Curve(ages, covered / np.maximum(survivors, 1), survivors)

    # Any other cell could pass its hazard to a neighbour, and no record would be less likely.
    after_a_survivor = np.bincount(left, minlength=cells + 1)[:-1] > 0
    before_an_end = np.bincount(np.r_[found, entered], minlength=cells + 1)[1:] > 0
    possible = after_a_survivor & before_an_end & (covered > 0)

    # A cell that none is seen to survive is fatal, which accounts for every span that covers it.
    fatal = possible & (survivors == 0)
    first, last, count = left[failed], found, count[failed]
    unexplained = _running(fatal)[first] == _running(fatal)[last]
    first, last, count = first[unexplained], last[unexplained], count[unexplained]
    free = possible & (_covering(first, last, count, cells) > 0)

    hazards = np.where(fatal, np.inf, 0.0)
    if free.any():
        place = _running(free)
        spans, same = np.unique(place[first] * len(ages) + place[last], return_inverse=True)
        first, last = np.divmod(spans, len(ages))
        problem = _Spans(first, last, np.bincount(same, count), survivors[free])
        hazards[free] = problem.maximum_likelihood()
    return Curve(ages, hazards, survivors)


def _running(values: Array) -> Array:
    """The sum of the cells before each age."""
    return np.r_[0, np.cumsum(values)]


def _covering(first: Array, last: Array, weights: Array, cells: int) -> Array:
    """For each cell, the weight of the spans from age number `first` to `last` that cover it."""
    changes = np.bincount(first, weights, cells + 1) - np.bincount(last, weights, cells + 1)
    return np.cumsum(changes)[:-1]


class _Spans(NamedTuple):
    """The `units` that failed in each span of cells, and the `survivors` of each cell.

    With a hazard h in each cell, and their sum D over each span, the log-likelihood is

        Σ units × log(1 − exp(−D)) − Σ survivors × h.

    It is concave, late entry or not, so any local maximum is the global one.
    """

    first: Array
    last: Array
    units: Array
    survivors: Array

    def maximum_likelihood(self) -> Array:
        # If no span has two cells, this first guess is the answer: the product-limit estimate.
        hazards = np.log1p(self._by_cell(self.units / (self.last - self.first)) / self.survivors)
        covered = self._by_cell(self.units)
        for _ in range(_MOST_STEPS):
            gain = self._by_cell(self.units * self._odds(hazards))
            excess = gain / self.survivors - 1  # at the maximum: 0, or less where the hazard is 0
            if np.where(hazards > 0, np.abs(excess), excess).max() < _TOLERANCE:
                break
            # The EM step is quick for narrow spans, and the isotonic step for wide ones.
            hazards = self._isotonic_step(hazards * (gain + covered) / (self.survivors + covered))
        return hazards

    def _by_cell(self, weights: Array) -> Array:
        return _covering(self.first, self.last, weights, len(self.survivors))

    def _by_span(self, hazards: Array) -> Array:
        total = _running(hazards)
        return total[self.last] - total[self.first]

    def _odds(self, hazards: Array) -> Array:
        """Of surviving each span, which is also the slope of its term in the log-likelihood."""
        within = self._by_span(hazards)
        return np.exp(-within) / -np.expm1(-within)

    def _log_likelihood(self, hazards: Array) -> float:
        with np.errstate(divide="ignore"):
            failing = np.log(-np.expm1(-self._by_span(hazards)))
        return float(self.units @ failing - self.survivors @ hazards)

    def _isotonic_step(self, hazards: Array) -> Array:
        """Newton's step for the cumulative hazard at each age alone, pooled so that it rises."""
        odds, ages = self._odds(hazards), len(hazards) + 1
        slopes = -np.diff(self._by_cell(self.units * odds) - self.survivors, append=0)
        bend = self.units * odds * (1 + odds)
        at_ends = np.bincount(self.first, bend, ages) + np.bincount(self.last, bend, ages)
        bends = at_ends[1:] + 1e-6 * self.survivors  # an age at which units only enter has none
        target = isotonic_regression(np.cumsum(hazards) + slopes / bends, weights=bends).x
        step = np.diff(np.maximum(target, 0), prepend=0) - hazards
        before = self._log_likelihood(hazards)
        for proportion in 0.5 ** np.arange(20):
            if self._log_likelihood(hazards + proportion * step) > before:
                return hazards + proportion * step
        return hazards
