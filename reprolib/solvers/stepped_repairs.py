"""Minimal repairs whose price jumps or has kinks, as a tariff by age does.

A rule for smooth functions misjudges such a price, and the best plan often ends just at a step.
So the ages are cut into short pieces, with a cut at each break, and every cut is tried.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reprolib.checks import Array
from reprolib.models.ages import hazard_over
from reprolib.models.lifetime import Lifetime, column
from reprolib.numerics.breaks import SHARP, find_breaks
from reprolib.numerics.quadrature import ROUGH_LEGENDRE
from reprolib.numerics.search import TIE, Axis, beats, minimise
from reprolib.numerics.sizes import HUGE, LAST_HAZARD, TINY
from reprolib.solvers.dinkelbach import least_rate
from reprolib.solvers.repairs import EARLIEST, FAR, Service

PIECE = 1.01  # the ratio of a piece's last age to its first
MOST_ROUNDS = 10  # a safeguard: from the best pair of cuts, one or two are usual


@dataclass(frozen=True)
class Tariff:
    """A price that is smooth between the `cuts`, which rise from 0."""

    life: Lifetime
    price: Callable[[Array], Array]
    cuts: Array

    @np.errstate(all="ignore")
    def _within_a_piece(self, start: Array, length: Array) -> Array:
        """The number of repairs times their mean price, which is exact where that is constant."""
        ages = start + np.multiply.outer(ROUGH_LEGENDRE.nodes, length)
        hazards = np.clip(np.nan_to_num(self.life.hazard(ages)), TINY, HUGE)
        weights = column(ROUGH_LEGENDRE.weights[0], length.shape) * hazards
        price = np.average(self.price(ages), axis=0, weights=weights)
        return np.where(
            (length > 0) & (price > 0), price * hazard_over(self.life, start, length), 0
        )

    @cached_property
    def pieces(self) -> Array:
        """The expected cost of the repairs from each cut to the next, and 0 after the last."""
        return np.r_[self._within_a_piece(self.cuts[:-1], np.diff(self.cuts)), 0]

    def repair_cost(self, burn_in: Array, interval: Array) -> Array:
        """The integral in equation (8.2): the whole pieces, and a part of one at each end."""
        cuts, end = self.cuts, burn_in + interval
        first, last = np.searchsorted(cuts, burn_in), np.searchsorted(cuts, end, "right") - 1
        crosses, first = first <= last, np.minimum(first, last)
        head = self._within_a_piece(burn_in, np.where(crosses, cuts[first] - burn_in, interval))
        tail = self._within_a_piece(cuts[last], np.where(crosses, end - cuts[last], 0))
        # A difference of running totals would lose a small cost after a very large one.
        whole = np.add.reduceat(self.pieces, np.stack([first, last], axis=-1).ravel())[::2]
        return head + np.where(first < last, whole.reshape(first.shape), 0) + tail


class Survey:
    """Looks for the breaks in a price, but no further than is needed: a table of prices may end."""

    def __init__(self, life: Lifetime, price: Callable[[Array], Array]) -> None:
        self._life, self._price = life, price
        self._known: tuple[float, Tariff | None] = (EARLIEST * float(life.mean_life), None)

    def up_to(self, age: float) -> Tariff | None:
        """The tariff as far as `age` or further, or None if the price is smooth so far."""
        life, mean = self._life, float(self._life.mean_life)
        if (age := min(age, FAR[-1] * mean)) > self._known[0]:
            count = np.log(age / mean / EARLIEST) / np.log(PIECE)
            grid = _apart(np.r_[EARLIEST * mean * PIECE ** np.arange(count), age])
            breaks = find_breaks(self._price, grid, mean)
            cuts = np.unique(np.r_[0, grid, breaks, [x for x in life.kinks if x < age]])
            self._known = age, Tariff(life, self._price, cuts) if len(breaks) else None
        return self._known[1]


def _apart(ages: Array) -> Array:
    """The positive ages in order, less any that only rounding parts from the next."""
    ages = np.unique(ages[ages > 0])
    return ages[np.diff(ages, append=np.inf) > SHARP * ages]


@np.errstate(all="ignore")
def best_on_tariff(
    rate: Callable[[Array, Array], Array],
    new_unit: Callable[[Array], Array],
    tariff: Tariff,
    fixed: Mapping[str, float],
    smooth: Service,
) -> Service:
    """The best service, given the best that a search for `smooth` minima has found.

    `new_unit` is the cost of a unit that has passed a burn-in.
    """
    cuts = tariff.cuts
    if len(fixed) == 2 or np.inf in fixed.values():
        return smooth

    def least(cost: Callable[[Array], Array], ages: Array) -> float:
        grid = np.r_[0, _apart(ages)][:, np.newaxis]
        return minimise(lambda x: [np.minimum(cost(x), HUGE)], [Axis(grid)]).point[0].item()

    def best_interval(start: float) -> float:
        return least(lambda length: rate(np.array(start), length), cuts - start)

    def best_start(end: float) -> float:
        return least(lambda start: rate(start, end - start), np.r_[cuts[cuts < end], end])

    def service(start: float, length: float) -> Service:
        return Service(start, length, float(rate(np.array(start), np.array(length))))

    if "burn_in" in fixed:
        found = service(fixed["burn_in"], best_interval(fixed["burn_in"]))
    elif (length := fixed.get("interval")) is not None:
        starts = np.r_[cuts, cuts - length]
        found = service(least(lambda start: rate(start, np.array(length)), starts), length)
    else:
        found = service(*_best_cuts(new_unit, tariff, smooth.cost))
        for _ in range(MOST_ROUNDS):
            start, before = best_start(found.burn_in + found.interval), found.cost
            found = service(start, best_interval(start))
            if not beats(found.cost, before):
                break
    # As in any search, a limit wins a tie.
    if smooth.interval in (0, np.inf) or smooth.burn_in == np.inf:
        return found if beats(found.cost, smooth.cost) else smooth
    return smooth if beats(smooth.cost, found.cost) else found


def _best_cuts(
    new_unit: Callable[[Array], Array], tariff: Tariff, guess: float
) -> tuple[float, float]:
    """The best burn-in and interval of all that begin and end at cuts."""
    cuts, spent = tariff.cuts, np.r_[0, np.cumsum(tariff.pieces[:-1])]
    passable = tariff.life.cumulative_hazard(cuts) < LAST_HAZARD
    outlay = np.where(passable, new_unit(cuts), np.inf)

    def improve(trial: float) -> tuple[tuple[float, float], float]:
        # A cycle's cost less `trial` times its length is a term for its start plus one for its end.
        closing = np.where(spent < HUGE, spent - trial * cuts, np.inf)
        opening = np.where(spent < HUGE, outlay - closing, np.inf)
        end = 1 + np.argmin(closing[1:] + np.minimum.accumulate(opening)[:-1])
        start = np.argmin(opening[:end])
        length = cuts[end] - cuts[start]
        return (cuts[start], length), (outlay[start] + spent[end] - spent[start]) / length

    return least_rate(improve, guess, TIE)[0]
