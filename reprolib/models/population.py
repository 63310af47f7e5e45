"""A process as policies use it: classes of units, and what can be said across them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reprolib.checks import Array, InputError, Values, number
from reprolib.models.lifetime import column
from reprolib.models.wear.base import ALMOST_ONE, Wear
from reprolib.numerics.quadrature import LOOSE_TANH_SINH, ROUGH_HERMITE, integrate
from reprolib.numerics.roots import find_root
from reprolib.numerics.sizes import TINY

LOG_OF_ZERO = -1e300  # finite, so that two impossible classes can still be compared
LOG_OF_NEVER = -1e10  # the odds between densities whose logarithms are lower are rounding error
LEAST_RISK = 1e-14  # 1 minus a smaller one has too few digits left
LEAST_STEP = 1e-12  # of a search in the logarithm of a wait, where a life has almost no scatter
MARGIN = 1e-9  # as a fraction of the failure level, keeps a reading off it and off 0
WALL = 1e4  # the slope that turns a search back from impossible levels

# Readings at which to look for a turn, as fractions of the failure level. At an early age, a level
# that cannot fall may be of any order of magnitude.
FRACTIONS = np.linspace(-1, 1, 41)
LOG_FRACTIONS = np.append(-np.geomspace(300, 0.05, 50), 0)

# How near 0 a root's function must come. The last step about squares the error.
ROUGH_WAIT_TOLERANCE, WAIT_TOLERANCE, LEVEL_TOLERANCE = 1e-3, 1e-6, 1e-4


def _clipped(risk: Values) -> Array:
    """`risk`, kept off 0 and 1, whose scores and odds are infinite."""
    return np.minimum(np.maximum(risk, LEAST_RISK), 1 - LEAST_RISK)


@dataclass(frozen=True)
class Population:
    """The proportion and the wear of each class. `population_of` gives that of a process."""

    classes: Sequence[tuple[float, Wear]]

    @property
    def wears(self) -> list[Wear]:
        """The wear of each class."""
        return [wear for _, wear in self.classes]

    @property
    def can_fall(self) -> bool:
        """Whether any unit's level can go down."""
        return any(wear.can_fall for _, wear in self.classes)

    def weigh(self, values: Iterable[Array]) -> Array:
        """The mean over the population of a value for each class."""
        pairs = zip(self.classes, values, strict=True)
        return reduce(np.add, (weight * value for (weight, _), value in pairs))

    def average(self, value: Callable[[Wear], Array]) -> Array:
        """The mean over the population of a function of the class."""
        return self.weigh(value(wear) for _, wear in self.classes)

    def passage_ages(self, gap: float, scores: Sequence[float]) -> Array:
        """Rising ages near which each class passes `gap` with these normal scores."""
        ages = [wear.waits_at(0.0, gap, scores) for weight, wear in self.classes if weight]
        return np.unique(ages)

    def check_reading(self, reading: ArrayLike, failure_level: float) -> Array:
        readings = number("reading", reading, signed=self.can_fall)
        if (readings >= failure_level).any():
            raise InputError(
                f"reading must be below the failure level of {failure_level:g}, "
                f"not {readings.max():g}: that unit has failed"
            )
        return readings

    @np.errstate(divide="ignore", invalid="ignore")
    def _log_odds(self, time: Values, level: Array, failure_level: float) -> Array:
        """For each class, the logarithm of w_i g_i(x; t), the numerator of equation (4.4).

        If levels can fall, g_i is the density of the rise times the chance that the path has not
        touched `failure_level` on the way.
        """
        logs = []
        for weight, wear in self.classes:
            span = wear.span(0.0, time)
            # No instrument can tell smaller levels apart, so they count as one reading.
            lost = not wear.can_fall and np.any(level <= TINY)
            likelihood = wear.rise_logpdf(np.maximum(level, TINY) if lost else level, span)
            if lost:
                likelihood = np.where(level > TINY, likelihood, wear.log_vanishing(level, span))
            if wear.can_fall:
                likelihood += np.log(wear.uncrossed(failure_level, failure_level - level, span))
                if not all(other.can_fall for other in self.wears):
                    # Beside their probability of such a reading, a density must become one too.
                    likelihood += np.log(TINY) * ((level >= 0) & (level <= TINY))
            evidence = np.where(time, likelihood, 0.0)  # at age 0, a reading says nothing
            logs.append(np.maximum(np.log(weight) + evidence, LOG_OF_ZERO))
        return np.array(logs)

    def posterior(self, time: Values, level: Array, failure_level: float) -> list[Array]:
        """Equation (4.4): the probability of each class, for a unit that is alive at `level`.

        `level` is x and `time` is t. `logs` holds ln(w_i g_i), and `odds` is each w_i g_i over the
        largest, so that a reading far from every class does not give 0/0.
        """
        logs = self._log_odds(time, level, failure_level)
        odds = np.exp(logs - np.max(logs, axis=0))
        return list(odds / odds.sum(axis=0))

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def time_to_risk(
        self, weights: Sequence[Values], time: Values, gap: Array, risk: Values, rough: bool = False
    ) -> Array:
        """The wait after `time` at which equation (4.5), with these `weights`, reaches `risk`."""
        wears = self.wears
        inside = _clipped(risk)

        def excess(
            log_wait: Array, time: Array, gap: Array, score: Array, *weights: Array
        ) -> Array:
            wait, pairs = np.exp(log_wait), zip(weights, wears, strict=True)
            failed = sum(w * wear.passage_cdf(gap, wear.span(time, wait)) for w, wear in pairs)
            return special.ndtri(np.minimum(failed, 1)) - score

        # The risk has been reached by the time that any one class supplies it alone.
        alone = [
            wear.wait_at(time, gap, special.ndtri(inside / weight))
            for weight, wear in zip(weights, wears, strict=True)
        ]
        early, late = wears[0].waits_at(time, gap, (-1.5, -0.5))
        guess = reduce(np.fmin, alone)
        found = find_root(
            excess,
            np.log(np.where(guess < np.inf, guess, late)),
            np.fmax(np.log(late / early), LEAST_STEP),
            (time, gap, special.ndtri(inside), *weights),
            ROUGH_WAIT_TOLERANCE if rough else WAIT_TOLERANCE,
        )
        return np.where(risk <= 0, 0.0, np.where(risk >= 1, np.inf, np.exp(found)))

    @np.errstate(divide="ignore", over="ignore")
    def turning_levels(
        self, time: Array, risk: Array, most: Array, failure_level: float
    ) -> list[Array]:
        """The readings under `most` at which the faster classes together have probability `risk`.

        On one side of each, those classes alone can supply the risk, so `time_to_risk` drops
        sharply. Unlike processes can turn more than once. A turn that is missing is at -inf.
        """
        wears, top = self.wears, failure_level * (1 - MARGIN)
        if len(wears) == 1:
            return []
        order = np.argsort([wear.speed * wear.span(0.0, np.max(time)) for wear in wears])
        all_fall, target = all(wear.can_fall for wear in wears), special.logit(_clipped(risk))
        shape = np.broadcast(time, target).shape
        # Only a class that can fall reads below 0, so the probabilities jump there.
        turns = [np.zeros(shape)] if self.can_fall and not all_fall else []

        def level_at(place: Array) -> Array:
            return top * (place if all_fall else np.exp(place))

        def odds(count: int, place: Array, time: Array) -> Array:
            logs = self._log_odds(time, level_at(place), failure_level)[order]
            return np.logaddexp.reduce(logs[count:]) - np.logaddexp.reduce(logs[:count])

        def excess(count: int, fraction: Array, *cell: Array) -> Array:
            # Beyond its cell the function rises steeply, so that it keeps to the root inside.
            low, high, sign, time, target = cell
            inside = np.minimum(np.maximum(fraction, 0), 1)
            surplus = odds(count, low + inside * (high - low), time) - target
            return sign * np.arcsinh(surplus) + WALL * (fraction - inside)

        grid = column(FRACTIONS if all_fall else LOG_FRACTIONS, shape)
        possible = self._log_odds(time, level_at(grid), failure_level).max(axis=0) > LOG_OF_NEVER
        for count in range(1, len(wears)):
            surplus = np.arcsinh(odds(count, grid, time) - target)
            known = np.abs(surplus) < np.arcsinh(-LOG_OF_ZERO / 2)  # else a density has underflowed
            known &= possible
            turned = ((surplus[1:] > 0) != (surplus[:-1] > 0)) & known[1:] & known[:-1]
            cell, *at = np.nonzero(turned & (level_at(grid[:-1]) < np.max(most)))
            if not len(cell):
                continue
            before, after = surplus[cell, *at], surplus[cell + 1, *at]
            low, high = grid.flat[cell], grid.flat[cell + 1]
            given = (np.broadcast_to(x, shape)[tuple(at)] for x in (time, target))
            args = low, high, np.sign(after - before), *given
            guess, run = before / (before - after), 1 / np.abs(after - before)
            fraction = find_root(partial(excess, count), guess, run, args, LEVEL_TOLERANCE)
            rank = turned.cumsum(axis=0)[cell, *at] - 1
            levels = np.full((rank.max() + 1, *shape), -np.inf)
            levels[rank, *at] = level_at(low + fraction * (high - low))
            turns.extend(levels)
        return turns

    def over_levels(
        self,
        function: Callable[[Array, Array], Sequence[Array]],
        time: Values,
        below: Sequence[Array],
        failure_level: float,
        *,
        breaks: Sequence[Array] = (),
        beside: Values = 0.0,
        rough: bool = False,
    ) -> list[Array]:
        """For each class, E[function(level, gap); working, and in its lowest proportion `below`].

        The function's arguments and its result have the classes along their first axis.
        `breaks` are levels at which it may jump.
        """
        wears = self.wears
        spans = [wear.span(0.0, time) for wear in wears]

        # A density may have a pole or a narrow peak, so integrate over probability.
        def integrand(below: Array) -> Array:
            below = np.minimum(below, ALMOST_ONE).swapaxes(0, 2)
            levels = [w.rise_quantile(q, s) for w, q, s in zip(wears, below, spans, strict=True)]
            level = np.minimum(levels, min(failure_level * ALMOST_ONE, 1 / TINY))
            gap = failure_level - level
            parts = zip(function(level, gap), wears, gap, spans, strict=True)
            heights = [value * wear.uncrossed(failure_level, g, s) for value, wear, g, s in parts]
            return np.array(heights).swapaxes(0, 2)

        rule = ROUGH_HERMITE if rough else LOOSE_TANH_SINH
        cuts = [
            np.array([w.rise_cdf(x, s) for w, s in zip(wears, spans, strict=True)]) for x in breaks
        ]
        return list(integrate(integrand, np.array(below), breaks=cuts, beside=beside, rule=rule))

    def draw_classes(self, size: Any, rng: np.random.Generator) -> Array:
        """The numbers, from 0, of the classes of random units."""
        bounds = np.cumsum([weight for weight, _ in self.classes])[:-1]
        return np.searchsorted(bounds, rng.random(size), side="right")

    def advance(
        self, kinds: Array, time: Values, gap: Values, wait: Values, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Sample the rise over `wait`, and the time to any failure within it, else infinity."""
        time, gap, wait = (np.broadcast_to(x, kinds.shape) for x in (time, gap, wait))
        rise, life = np.empty(kinds.shape), np.empty(kinds.shape)
        for kind, (_, wear) in enumerate(self.classes):
            own = kinds == kind
            rise[own], life[own] = wear.draw_step(time[own], gap[own], wait[own], rng)
        return rise, life
