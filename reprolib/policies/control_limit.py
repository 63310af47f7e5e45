"""Inspect on a schedule, and replace a unit that has failed or whose level has reached a limit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, check_known, plain
from reprolib.models.lifetime import Seed
from reprolib.policies.built_in import Variant
from reprolib.policies.instructions import COLUMNS, Instructions, Units
from reprolib.policies.monitoring import MonitoringPolicy
from reprolib.policies.rules import Rule, inspect_on_schedule
from reprolib.results import Estimate, Solution, brief, digits
from reprolib.solvers.limit_choice import best_limits
from reprolib.solvers.limit_cost import (
    ACCURACY,
    MOST_RATIO,
    MOST_STEPS,
    Chain,
    accurate_totals,
    list_steps,
)
from reprolib.solvers.limit_search import best_intervals
from reprolib.solvers.renewal import CYCLES, simulate_cycles
from reprolib.solvers.schedule import Schedule

SAME_IN_WORDS = 1e-4  # limits this close, relatively, read alike in the advice


class _Outcome(NamedTuple):
    cost: float
    interval: float
    limits: Array
    metrics: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class ControlLimit(MonitoringPolicy):
    r"""Inspect on a schedule, and replace a unit that has failed or has reached a limit.

    The cost per unit time, :math:`\kappa`, is a cycle's expected cost over its expected length. The
    best limit at inspection :math:`k` is the level :math:`x` at which the two choices in
    equation (10.5) are equal:

    .. math::

        v_k(x) = \min\Big\{c_p,\ c_i - \kappa\delta + c_c F_k(x) + c_d D_k(x)
                           + \int_{-\infty}^{l} v_{k+1}(y)\,q_k(x, y)\,dy\Big\}.

    Within the next gap :math:`\delta`, :math:`F_k` is the chance of failing, :math:`D_k` the
    expected downtime, and :math:`q_k` the density of moving to :math:`y` without failing. With
    unequal gaps it is equation (10.6).

    Parameters
    ----------
    degradation : Process
        How the level of a unit rises with age. A mixture has a process for each class of unit.
    failure_level : float, optional
        The level at which a unit fails, counted as the wear since new.
    failure_reading : float, optional
        In place of ``failure_level``: what the gauge shows at failure. Every threshold, limit and
        reading, given or returned, is then what the gauge shows, and if that falls, a unit has
        reached a limit when it reads as much or less.
    gauge : Gauge, optional
        With ``failure_reading``: what a new unit reads and which way it wears, as in ``Fit.gauge``.
    inspection_cost : float
        The cost of one inspection, :math:`c_i`.
    replacement_cost : float
        The cost of a planned replacement, :math:`c_p`.
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`c_c`.
    downtime_cost_rate : float, optional
        The cost per unit time of a failed unit that has not been found, :math:`c_d`. If it is
        given, a failure is hidden until the next inspection. Leave it out if failures are noticed
        at once.

    Notes
    -----
    **Decision.** ``interval`` is :math:`\delta`. A unit that reads ``limit`` or more is replaced.
    That is one number, or a list with one for each inspection, whose last holds ever after. Left
    free, it is the best limit for each inspection that one unit in a million reaches.
    ``limit="constant"`` asks for the best single limit. For a mixture, the limits by age use only
    the latest reading to judge a unit's class.

    **Geometric gaps.** The inspections are periodic unless you give a ``ratio``, which may be up to
    100. Then gap :math:`i`, from 0, is ``max(interval * ratio**i, min_interval)``, as in
    ``ScheduledInspection``, and a ratio below 1 needs a positive ``min_interval``. ``solve``
    searches neither of the two: it holds them, and lists them in its ``decision`` if you gave
    either. To choose them, sweep them, as with ``--vary ratio=0.8,0.9,1``. When the gaps grow, a
    limit can be ``-inf``, or ``inf`` on a gauge that falls, which replaces every unit at that
    inspection. With growing gaps, free inspections and no ``min_interval``, you must fix
    ``interval``.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. To these it
    adds the expected ``inspections`` and ``downtime`` in a cycle.

    Examples
    --------
    >>> from reprolib import ControlLimit, GammaProcess
    >>> valve = ControlLimit(
    ...     degradation=GammaProcess(shape=2, rate=4),
    ...     failure_level=10,
    ...     inspection_cost=0.3,
    ...     replacement_cost=4,
    ...     failure_cost=10,
    ...     downtime_cost_rate=5,
    ... )
    >>> valve.cost(interval=4, limit=[[5], [7], [9]]).round(3)
    array([0.402, 0.333, 0.574])
    >>> round(valve.solve(interval=4, limit="constant").decision["limit"], 1)
    7.1
    >>> round(valve.cost(interval=12, ratio=0.3, min_interval=2, limit=7), 3)
    0.301
    """

    variants = (
        Variant("Inspect regularly, with one limit", 4, {"limit": "constant"}),
        Variant("Inspect regularly, with a limit for each age", 5),
    )

    def _limits(self, limit: Any) -> Array:
        limits = np.atleast_1d(self._checked(limit=limit)["limit"])
        return np.minimum(limits, self._failure_level)

    def cost(
        self,
        *,
        interval: ArrayLike,
        limit: ArrayLike,
        ratio: ArrayLike = 1.0,
        min_interval: ArrayLike = 0.0,
    ) -> Any:
        """The long-run cost per unit time.

        The last axis of ``limit`` runs over the inspections, and any others broadcast against the
        schedule. So a curve over constant limits takes a column, ``limit=values[:, None]``.

        Parameters
        ----------
        interval, limit, ratio, min_interval : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        schedules, limits = self._complete(Schedule(interval, ratio, min_interval), limit)
        costs = np.full(limits.shape[:-1], self._cost_of_neglect)
        for at, schedule in _finite(schedules):
            costs[at] = self._cycle(accurate_totals(self.problem(), schedule, limits[at])).rate
        return plain(costs)

    def _rough_cost(self, limit: Any, **schedule: Any) -> float:
        """The cost on one coarse lattice, which errs alike for decisions that are close."""
        limits = self._limits(limit)
        return float(Chain(self.problem(), Schedule(**schedule), limits).shortened().rate(limits))

    def _complete(self, schedule: Schedule, limit: Any) -> tuple[Schedule, Array]:
        """The checked schedules and limits, broadcast to one shape."""
        limits = self._limits(limit)
        given = self._checked(**schedule._asdict(), limit=limits[..., 0])
        *parts, firsts = np.broadcast_arrays(*given.values())
        limits = np.broadcast_to(limits, (*firsts.shape, limits.shape[-1]))
        return Schedule(*parts).checked(), limits

    def solve(
        self,
        *,
        interval: float | None = None,
        limit: ArrayLike | str | None = None,
        ratio: float | None = None,
        min_interval: float | None = None,
    ) -> Solution:
        """The cheapest policy, with its limits from equation (10.5) or equation (10.6).

        A free ``limit`` varies by inspection, unless it is "constant". ``ratio`` and
        ``min_interval`` are not searched. Left out, they are 1 and 0, which is periodic.

        Parameters
        ----------
        interval, ratio, min_interval : float, optional
            A value to hold fixed.
        limit : array_like or "constant", optional
            One limit, or a list of them, to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        fixed, rule = self._fixed(interval=interval), limit
        given = self._fixed(ratio=ratio, min_interval=min_interval)
        pace = {"ratio": 1.0, "min_interval": 0.0} | given
        if isinstance(limit, str):
            check_known("limit", [limit], ["constant"])
        elif limit is not None and (rule := self._limits(limit)).ndim > 1:
            raise InputError("limit must be one number, or a list with one for each inspection")
        free_limit = not isinstance(rule, np.ndarray)
        cost, gap, limits, metrics = self._best(rule, fixed.get("interval"), **pace)

        counts: dict[str, int] = {}
        if np.isinf(gap) or not (fixed or cost < self._cost_of_neglect * (1 - ACCURACY)):
            cost, gap, limits = self._cost_of_neglect, np.inf, np.array([self._failure_level])
            metrics, advice = self._neglected()
        elif gap == 0:
            advice = (
                "Inspection is free, so the cost keeps falling as the interval goes to 0. Its "
                "limit is estimated. Give inspection_cost a positive value, or fix interval."
            )
        else:
            plan = {"interval": gap, "limit": self._dial.reading(limits)} | pace
            counts = self._digits(plan, self._rough_cost(**plan), self._rough_cost)
            advice = f"{Schedule(gap, **pace).in_words(counts)} Replace a unit that has failed"
            advice += self._in_words(limits, counts["limit"])

        never_inspects = not fixed and np.isinf(gap)
        never_prevents = free_limit and limits.min() >= self._failure_level
        if gap == 0:
            status = "unattained"
        elif fixed and not free_limit:
            status = "fixed"
        else:
            status = "boundary" if never_inspects or never_prevents else "optimal"
        if isinstance(limit, str):
            limits = limits[0]
        shown = self._dial.reading(limits) if free_limit else np.array(limit, float)
        return Solution(
            decision={"interval": gap, "limit": plain(shown)} | (pace if given else {}),
            cost=cost,
            status=status,
            metrics=metrics,
            advice=advice,
            _digits=counts,
        )

    def _best(
        self, rule: Any, interval: float | None, ratio: float, min_interval: float
    ) -> _Outcome:
        """`_at` for the given interval, or for the best if there is none."""
        if interval == np.inf:
            return _Outcome(self._cost_of_neglect, np.inf, np.array([self._failure_level]), {})
        if interval is not None:
            Schedule(interval, ratio, min_interval).checked()
            return self._at(Schedule(interval, ratio, min_interval), rule)
        if ratio < 1 and not min_interval:
            raise InputError(
                "with a ratio below 1 the inspections pile up, whatever the interval: give "
                "min_interval a positive value"
            )
        if not self.inspection_cost and not min_interval:
            if ratio == 1:
                return self._watched(rule)
            raise InputError(
                "with free inspections and growing gaps there is no best interval: fix interval, "
                "or give inspection_cost or min_interval a positive value"
            )
        firsts = best_intervals(self.problem(), rule, ratio, min_interval)
        outcomes = (self._at(Schedule(x, ratio, min_interval), rule, firsts[x]) for x in firsts)
        return min(outcomes, key=lambda outcome: outcome.cost)

    def _at(self, schedule: Schedule, rule: Any, rate: float = 0.0) -> _Outcome:
        """The outcome on one schedule. `rule` is the limits, "constant", or None for by age."""
        limits = best_limits(self.problem(), schedule, rule, rate)
        totals = accurate_totals(self.problem(), schedule, limits)
        cycle = self._cycle(totals)
        gaps, failed, idle, _ = totals
        inspections = gaps if self._hidden else gaps - failed
        metrics = self._metrics(cycle, inspections, idle)
        return _Outcome(float(cycle.rate), float(schedule.interval), limits, metrics)

    def _watched(self, rule: Any) -> _Outcome:
        """`_at` for an interval of 0, which is a continuous watch."""
        continuous = all(wear.can_fall for _, wear in self._population.classes)
        if continuous and not isinstance(rule, np.ndarray):
            # A path without jumps can be stopped just short of failure.
            failed = float(self.failure_cost <= self.replacement_cost)
            limits = np.array([self._failure_level])
            length = float(self.lifetime.mean_life)
        else:
            coarse, fine = (self._at(Schedule(self._life.typical / n), rule) for n in (25, 100))
            # Extrapolate to an interval of 0. The error is proportional to the interval, or to its
            # square root if the level can fall.
            limits, ahead = fine.limits, 1 if self._population.can_fall else 1 / 3
            length, failed = (
                fine.metrics[key] + ahead * (fine.metrics[key] - coarse.metrics[key])
                for key in ("cycle_length", "failure_probability")
            )
        cycle = self._cycle(np.array([1, min(max(failed, 0), 1), 0, length]))
        return _Outcome(float(cycle.rate), 0.0, limits, self._metrics(cycle, np.inf, 0.0))

    def _in_words(self, limits: Array, count: int) -> str:
        if limits.min() >= self._failure_level:
            return "."
        if np.isneginf(limits).any():
            last = int(np.isneginf(limits).argmax())
            before = self._in_words(limits[:last], count) if last else "."
            return f"{before} At inspection {last + 1}, replace the unit whatever it reads."
        first = [digits(limit, count) for limit in self._dial.reading(limits[:3])]
        if np.allclose(limits, limits[0], rtol=SAME_IN_WORDS, atol=0):
            return f", or that reads {first[0]} {self._dial.or_worse}."
        more = " and so on" if len(limits) > 3 else ""
        reached = "fallen to" if self._dial.falls else "reached"
        return f", or that has {reached} its inspection's limit: {', '.join(first)}{more}."

    def simulate(
        self,
        *,
        interval: ArrayLike,
        limit: ArrayLike,
        ratio: ArrayLike = 1.0,
        min_interval: ArrayLike = 0.0,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled paths, using none of the formulas of ``cost``.

        Parameters
        ----------
        interval, limit, ratio, min_interval : array_like
            The decision, as the class describes it.
        cycles : int, default 100,000
            How many to sample.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.

        Returns
        -------
        Estimate
            The cost and its standard error.
        """
        schedules, limits = self._complete(Schedule(interval, ratio, min_interval), limit)
        first, ratios, _ = schedules
        if self._hidden and np.isinf(first).any():
            raise InputError("a unit that is never inspected has no cycle: give a finite interval")
        # Refuse what `cost` would. It is enough to try the densest and the steepest schedule.
        reach = np.where(np.isinf(first), np.inf, schedules.at(np.array(MOST_STEPS))[0])
        worst = [reach.argmin(), np.where(np.isinf(first), 0, ratios).argmax()]
        for _, schedule in _finite(Schedule(*(part.flat[worst] for part in schedules))):
            list_steps(self.problem(), schedule)
        rule = inspect_on_schedule(schedules, limits)
        return simulate_cycles(partial(self._sample, rule), first.shape, cycles, rng)

    def _rule(self, limit: Any, **schedule: float) -> Rule:
        return inspect_on_schedule(*self._complete(Schedule(**schedule), limit))

    def instructions(self, solution: Solution, units: Units) -> Instructions:
        interval, limits = solution.decision["interval"], np.ravel(solution.decision["limit"])
        every, or_worse = units.age(solution._written("interval")), self._dial.or_worse
        words = f"Inspect each unit every {every}, and replace it if it reads"
        written = [solution._written("limit", limit) for limit in limits]
        if len(set(written)) == 1:
            return Instructions(f"{words} {units.reading(written[0])} {or_worse}.")
        words += (
            f" the limit {or_worse}. Between two ages in the table interpolate, and beyond them "
            "use the last limit."
        )
        shown = np.unique(np.linspace(0, len(limits) - 1, COLUMNS).round().astype(int))
        header = [units.heading("Age", "time"), *(brief((i + 1) * interval) for i in shown)]
        row = [units.heading("Limit", "value"), *(written[i] for i in shown)]
        return Instructions(words, (header, row))

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        gap = decision["interval"]
        ranges = {"interval": min(gap, self._life.horizon) * np.linspace(0.5, 2, 25)}
        if not np.ndim(decision["limit"]) and np.isfinite(gap):
            ranges["limit"] = np.linspace(0, self._failure_level, 21)[:, np.newaxis]
        if (ratio := decision.get("ratio", 1)) not in (0, 1) and np.isfinite(gap):
            # Powers stay on the same side of 1, and so need no other `min_interval`.
            ranges["ratio"] = np.minimum(ratio ** np.linspace(0.5, 1.5, 13), MOST_RATIO)
        return ranges


def _finite(schedules: Schedule) -> Iterator[tuple[tuple[int, ...], Schedule]]:
    """From arrays of schedules, each one that ever inspects, with its place."""
    for at in np.ndindex(schedules.interval.shape):
        if np.isfinite(schedules.interval[at]):
            yield at, Schedule(*(float(part[at]) for part in schedules))
