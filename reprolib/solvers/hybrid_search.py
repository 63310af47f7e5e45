"""The search space of the hybrid policy: no inspection, inspection only, and all between."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.models.ages import landmarks
from reprolib.models.lifetime import Lifetime
from reprolib.numerics.search import LEEWAY, NEAR, Axis, basins, beats, minimise
from reprolib.numerics.sizes import TINY
from reprolib.solvers.count_search import best_counts
from reprolib.solvers.grids import age_grid
from reprolib.solvers.renewal import Cycle

MOST_INSPECTIONS = 5000
SHARES = (0.001, 0.02, 0.1, 0.3, 0.55, 0.8, 0.95, 0.995)  # with a defect, at the ages to scan
EARLIEST = 1e-6  # of the mean life: where the scan starts if a replacement is all but free
LEAST_RISK = 1e-20  # keeps the room above the floor finite when no unit fails
HAIR = 1e-7  # the share by which the solver may miss a constraint that binds


class Plan(NamedTuple):
    inspections: float
    interval: float
    age: float


def last_inspection(count: Array, interval: Array) -> Array:
    """The age at the last inspection, or 0 if none is made."""
    made = interval < np.inf
    return np.where(made, interval, 0.0) * np.where(made, count, 0.0)


@dataclass(frozen=True, kw_only=True)
class Space:
    """The plans that are open, and how to price them. A decision variable is None if it is free."""

    expected_cycle: Callable[[Array, Array, Array, Array], Cycle]  # of count, interval, last, age
    defect: Lifetime
    delay: Lifetime
    inspection_cost: float
    replacement_cost: float
    failure_cost: float
    min_mtbf: float
    inspections: float | None = None
    interval: float | None = None
    age: float | None = None

    def candidates(self) -> list[tuple[Plan, float]]:
        """The best plan of each kind, simplest first."""
        count, found = self.inspections, []
        if count in (None, 0) or self.interval == np.inf:
            found.append(self._without_inspection())
        if count == 0 or self.interval == np.inf:
            return found
        if count in (None, np.inf) and self._watching_is_free:
            constant = Plan(np.inf, 0.0, self.age or np.inf)
            found.append((constant, float(self.cycle(constant).rate)))
        if count in (None, np.inf) and self.age in (None, np.inf):
            found.append(self._inspection_only)
        if count != np.inf:
            found.append(self._in_between(rival=min((cost for _, cost in found), default=np.inf)))
        return found

    @property
    def _watching_is_free(self) -> bool:
        return self.inspection_cost == 0 and self.interval is None

    def cycle(self, plan: Plan) -> Cycle:
        count, gap, end = map(np.asarray, plan)
        if np.isinf(count) and gap == 0:  # every defect is seen as it arrives
            length = self.defect.restricted_mean(end)
            return Cycle(np.array(self.replacement_cost), length, np.array(0.0))
        return self.expected_cycle(count, gap, last_inspection(count, gap), end)

    @np.errstate(invalid="ignore", divide="ignore")
    def _problem(self, count: Array, gap: Array, last: Array, end: Array) -> list[Array]:
        """The cost, the room after the last inspection, and the room above the floor."""
        room = np.where(np.isinf(end) | (last == 0), 1.0, np.clip(np.log(end / last), -50, 50))
        if np.isfinite(count).all():  # inspections put off for ever are not made
            last = np.where(np.isinf(last), 0.0, last)
        cycle = self.expected_cycle(count, gap, last, end)
        if not self.min_mtbf:
            return [cycle.rate, room]
        risk = self.min_mtbf * cycle.failure_probability / cycle.length
        return [cycle.rate, room, -np.log(np.maximum(risk, LEAST_RISK)) - 2 * LEEWAY]

    @cached_property
    def _ages_to_scan(self) -> Array:
        """Ages at which to stop inspecting or to replace."""
        life = self.defect.mean_life + self.delay.mean_life
        # Any younger, and the planned replacements alone cost more than running to failure.
        low = life * self.replacement_cost / max(self.failure_cost, TINY)
        low = min(max(low, EARLIEST * life), landmarks(self.defect, [0.1]).min())
        ages = age_grid(self.defect, SHARES, max(low, EARLIEST * life), 14)
        # A long delay puts the failures well after the defects.
        later = np.median(ages) + landmarks(self.delay, [0.02, 0.3, 0.8, 0.99])
        ages = np.sort([*ages, *later[later > 1.3 * np.median(ages)]])
        return ages[np.diff(np.log(ages), prepend=-np.inf) > 0.01]

    @property
    def _age_axis(self) -> Axis:
        if self.age is not None:
            return Axis(np.array([self.age]))
        earliest = (self.inspections or 0) * (self.interval or 0) if self.inspections else 0
        ages = self._ages_to_scan[self._ages_to_scan > earliest]
        return Axis(np.array([*([earliest] if 0 < earliest < np.inf else []), *ages, np.inf]))

    def _without_inspection(self) -> tuple[Plan, float]:
        axis, none = self._age_axis, np.array(0.0)
        if self.age is None and self.replacement_cost == 0:
            axis = Axis(np.array([0, *axis.grid]))
        (end,), cost = minimise(lambda end: self._problem(none, none + np.inf, none, end), [axis])
        return Plan(self.inspections or 0, self.interval or np.inf, float(end)), cost

    @cached_property
    def _inspection_only(self) -> tuple[Plan, float]:
        never = np.array(np.inf)
        grid = [self.interval]
        if self.interval is None:
            short = min(self.delay.mean_life, self.defect.mean_life) / 4
            gaps = np.geomspace(short, max(self._ages_to_scan[0], 2 * short), 6)[:-1]
            grid = [*gaps, *self._ages_to_scan[self._ages_to_scan > gaps[-1]], np.inf]
        (gap,), cost = minimise(
            lambda gap: self._problem(never, gap, np.where(np.isinf(gap), 0, never), never),
            [Axis(np.array(grid))],
        )
        return Plan(np.inf, float(gap), np.inf), cost

    def _count_axis(self) -> Axis:
        if self.inspections is not None:
            return Axis(np.array([self.inspections]))
        # Scan far enough to inspect all life long at the interval that suits inspection only.
        life = min(self.age or np.inf, landmarks(self.defect, [0.8]).max())
        top = int(np.clip(life / self._inspection_only[0].interval, 32, 400))
        density = 4 if self.interval is None else 12
        counts = np.unique(np.geomspace(1, top, int(density * np.log(top))).round())
        return Axis(counts)

    def _last_axis(self) -> Axis:
        """The age at the last inspection changes little with the count, unlike the interval."""
        if self.interval is not None:
            return Axis(np.ones(1))  # it then follows from the count, so any one value will do
        latest = self.age or np.inf
        lasts = [*self._ages_to_scan[self._ages_to_scan < latest], latest]
        lasts = [*([0] if self.inspections else []), lasts[0] / 4, *lasts]
        return Axis(np.array(lasts if self.inspections or np.isfinite(latest) else lasts[:-1]))

    def _spaced(self, count: Array, last: Array) -> tuple[Array, Array]:
        """The interval and the age at the last inspection."""
        if self.interval is None:
            return last / count, last
        return np.array(self.interval), count * self.interval

    def _origin(self, count: Array, last: Array) -> Array:
        """The age from which a descent measures a free replacement: the last inspection but one.

        The two ages themselves must move together, along a valley that narrows as the count grows.
        """
        if self.age is not None:
            return np.zeros(())
        gap, _ = self._spaced(count, last)
        return last_inspection(count - 1, gap)

    def _by_wait(self, count: Array, last: Array, wait: Array) -> list[Array]:
        return self._problem(count, *self._spaced(count, last), self._origin(count, last) + wait)

    def _starts(self, axes: list[Axis]) -> list[Array]:
        """The count, last inspection and wait in each basin of a grid of counts and ages."""

        def in_time(count: Array, last: Array, end: Array) -> Array:
            # Putting off too early an age joins all the plans that inspect to the end. Each would
            # otherwise seem a basin of its own.
            return end if self.age else np.maximum(end, self._spaced(count, last)[1])

        def by_age(count: Array, last: Array, end: Array) -> list[Array]:
            return self._problem(count, *self._spaced(count, last), in_time(count, last, end))

        return [
            np.array([count, last, in_time(count, last, end) - self._origin(count, last)])
            for count, last, end in basins(by_age, axes)
        ]

    def _in_between(self, rival: float) -> tuple[Plan, float]:
        counts, lasts, ends = self._count_axis(), self._last_axis(), self._age_axis
        if self.interval is not None and self.age is None:
            # Inspecting all life long puts the replacement mid-window.
            ends = Axis(np.union1d(ends.grid, (counts.grid + 0.5) * self.interval))
        starts, held = self._starts([counts, lasts, ends]), Axis(counts.grid[:1])
        if self.inspections is None:
            most = int(counts.grid[-1]) if self._watching_is_free else MOST_INSPECTIONS
            # An infinite age is tried only afterwards, since no descent can come back from it.
            axes = [held, lasts, ends if self.age else Axis(ends.grid[:-1])]
            starts = best_counts(
                lambda start: minimise(self._by_wait, axes, start=[start]), starts, most, rival
            )
        if not starts:
            return Plan(np.nan, np.nan, np.nan), np.inf
        (count, last, wait), cost = minimise(self._by_wait, [held, lasts, ends], start=starts)
        end, last = self._origin(count, last) + wait, self._spaced(count, last)[1]
        if end < last * (1 + HAIR):  # the solver stops a hair to either side of the constraint
            last = end = self.age or last
        return Plan(float(count), self.interval or float(last / count), float(end)), cost


def best_plan(space: Space) -> tuple[Plan, Cycle]:
    """The cheapest plan that meets the floor, with its expected cycle."""
    given = {name: getattr(space, name) for name in Plan._fields}
    fixed = {name: value for name, value in given.items() if value is not None}
    best, least = None, np.inf
    for plan, cost in space.candidates():
        # A schedule that is long enough does as well as an endless one, which is simpler.
        endless = best is not None and np.isinf(best.inspections) and np.isinf(best.age)
        if beats(cost * (1 + NEAR * endless), least):
            best, least = plan, cost
    if best is None:
        held = ", ".join(f"{name} = {value:g}" for name, value in fixed.items())
        raise InputError(
            f"no policy{' with ' + held if held else ''} has a mean time between failures of "
            f"min_mtbf = {space.min_mtbf:g}: lower it{', or leave more free' if held else ''}"
        )
    if best.inspections == MOST_INSPECTIONS and "inspections" not in fixed:
        raise InputError(
            f"the best policy has more than {MOST_INSPECTIONS:,} inspections, which is as many as "
            "are searched: fix inspections (inf for no end) or a longer interval"
        )
    return best, space.cycle(best)
