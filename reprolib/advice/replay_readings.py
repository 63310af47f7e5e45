"""A plan applied to recorded paths of wear, one action at a time."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from reprolib.advice.replay_verdict import Tally
from reprolib.checks import Array
from reprolib.numerics.sizes import TINY
from reprolib.policies.rules import Procedure, check_inspections
from reprolib.progress import tick

ROUNDING = 1e-9  # a level or an age that falls short by a smaller share has been reached
SPARSE = 0.05  # the share of the scatter, or of the failures, that may go unseen between readings


@dataclass(frozen=True)
class Records:
    """Paths that begin at age 0, interpolated between readings linearly in t^`power`."""

    units: Array
    owner: Array
    time: Array
    level: Array
    power: float

    @cached_property
    def lasts(self) -> Array:
        """Each unit's last reading."""
        return np.flatnonzero(np.diff(self.owner, append=-1))

    @cached_property
    def _keys(self) -> Array:
        return self.owner + 1j * self.time  # complex numbers sort by unit, and then by age

    def between(self, units: Array, ages: Array) -> tuple[Array, Array]:
        """The reading that ends the step in which each age lies, and the share of it gone by."""
        after = np.minimum(
            np.searchsorted(self._keys, units + 1j * ages, "right"), self.lasts[units]
        )
        start, end = (self.time[i] ** self.power for i in (after - 1, after))
        return after, np.minimum((ages**self.power - start) / (end - start), 1)

    def level_at(self, units: Array, ages: Array) -> Array:
        after, share = self.between(units, ages)
        return (1 - share) * self.level[after - 1] + share * self.level[after]

    def unseen_share(self, units: Array, ages: Array, until: Array) -> Array:
        """The share of the variance of the wear from `ages` to `until` that interpolation loses."""
        after, share = self.between(units, until)
        start, end = (self.time[i] ** self.power for i in (after - 1, after))
        span = np.maximum(until**self.power - ages**self.power, TINY)
        return np.minimum(share * (1 - share) * (end - start), span) / span

    def lives(self, failure_level: float) -> Array:
        """The age at which each unit first reaches the level: infinite if it is not seen to."""
        over = np.flatnonzero(self.level >= failure_level * (1 - ROUNDING))
        units, first = np.unique(self.owner[over], return_index=True)
        after, lives = over[first], np.full(len(self.units), np.inf)
        lives[units] = 0.0
        after = after[self.time[after] > 0]
        low, high = self.level[after - 1], self.level[after]
        share = np.minimum((failure_level - low) / (high - low), 1)
        start, end = (self.time[i] ** self.power for i in (after - 1, after))
        lives[self.owner[after]] = (start + share * (end - start)) ** (1 / self.power)
        return lives


def follow_paths(plan: Procedure, records: Records, risk: float) -> Tally:
    """Take every unit from action to action, until it fails, is replaced, or its record ends.

    `risk` is the promised probability that a unit in service fails.
    """
    size, lives = len(records.units), records.lives(plan.failure_level)
    ends, last_levels = records.time[records.lasts], records.level[records.lasts]
    failed, unfinished, scrapped = np.zeros((3, size), bool)
    served_until = np.zeros(size)
    # `step_hazard` is the hazard in the steps that units complete, and `unseen_hazard` is the part
    # of it that interpolation between readings could hide.
    hazard = imminent = unseen_hazard = step_hazard = 0.0
    # The model's new unit is at level 0, whatever the gauge showed.
    on, ages, levels = np.arange(size), np.zeros(size), np.zeros(size)
    for k in count():
        tick()
        check_inspections(k)
        until, inspects = plan.rule(np.isin(np.arange(size), on), k, ages, levels)
        fails = np.isfinite(lives[on]) & (lives[on] <= until * (1 + ROUNDING))
        censored = ~fails & (ends[on] < until * (1 - ROUNDING))
        unfinished[on] = censored
        reached = ~fails & ~censored & (until > ages)
        if plan.screens and k == 0:
            scrapped[on] = fails
        else:
            failed[on], scrapped[on] = fails, plan.screens & (until == ages)
            served_until[on] = stop = np.minimum(until, np.minimum(lives, ends)[on])
            hazards = -np.log(_survival(plan, ages, levels, stop))
            hazard += hazards.sum()
            cut = on[censored]
            imminent += (1 - _survival(plan, ends[cut], last_levels[cut], until[censored])).sum()
            # Interpolation matters in the waits that carry the risk, which are often the shortest.
            unseen = records.unseen_share(on[reached], ages[reached], until[reached])
            unseen_hazard += float(hazards[reached] @ unseen)
            step_hazard += hazards[reached].sum()
        # The first inspection may be at age 0. A later one that is due at once is a replacement.
        continuing = (reached | (~fails & ~censored & (k == 0))) & inspects
        on, ages = on[continuing], until[continuing]
        if not len(on):
            break
        levels = records.level_at(on, ages)

    watched = int((~scrapped).sum())
    returned = _crossed_unseen(plan, records, np.where(failed, 0, served_until))
    smoothed = unseen_hazard > SPARSE * step_hazard or returned > SPARSE * max(failed.sum(), 1)
    warning = (
        "The readings are far apart for this plan. The replay joins them smoothly and cannot see "
        "what the level did between them, so it may count too few failures."
    )
    return Tally(
        units=watched - int(unfinished.sum()),
        unfinished=int(unfinished.sum()),
        failures=int(failed.sum()),
        failed_units=tuple(map(str, records.units[failed])),
        risk=risk,
        hazard=float(hazard),
        promised=watched * risk,
        imminent=float(imminent),
        missed=returned,
        smoothed=bool(smoothed),
        warnings=(warning,) if smoothed else (),
    )


def _survival(plan: Procedure, ages: Array, levels: Array, until: Array) -> Array:
    """The chance that units with these readings last `until` then: 1 less equation (4.5)."""
    population, wait = plan.population, np.maximum(until - ages, 0)
    levels = levels if population.can_fall else np.maximum(levels, 0)
    weights = population.posterior(ages, levels, plan.failure_level)
    alive = sum(
        weight * wear.passage_sf(plan.failure_level - levels, wear.span(ages, wait))
        for weight, wear in zip(weights, population.wears, strict=True)
    )
    return np.where(wait > 0, np.clip(alive, TINY, 1), 1.0)


def _crossed_unseen(plan: Procedure, records: Records, served_until: Array) -> float:
    """The expected crossings of the failure level that were undone before the next reading."""
    time, gap = records.time, plan.failure_level - records.level
    after = np.flatnonzero((time > 0) & (time <= served_until[records.owner] * (1 + ROUNDING)))
    start, wait = time[after - 1], time[after] - time[after - 1]
    uncrossed = plan.population.average(
        lambda wear: np.asarray(wear.uncrossed(gap[after - 1], gap[after], wear.span(start, wait)))
    )
    return float(np.sum(1 - uncrossed))
