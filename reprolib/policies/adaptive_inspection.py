"""After each reading, choose what to do next and when: the best of all inspection policies."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, number, scalar
from reprolib.models.lifetime import Seed
from reprolib.policies.built_in import Variant
from reprolib.policies.instructions import Instructions, Units
from reprolib.policies.monitoring import MonitoringPolicy
from reprolib.policies.rules import Rule
from reprolib.results import Estimate, Solution, brief, digits, digits_needed
from reprolib.solvers.adaptive_cost import Totals, accurate_totals, follow, look_up
from reprolib.solvers.adaptive_search import TARGET, best_rule
from reprolib.solvers.renewal import CYCLES, Cycle, simulate_cycles

LITTLE_WORN = 1e-6  # a reading is suspect if a smaller share of units reads lower
LEAST_SAVING = 1e-5  # a rule that saves a smaller share of the cost of neglect saves nothing
ROWS, AGES = 16, 5  # at most, of the table of instructions


@dataclass(frozen=True, kw_only=True, repr=False)
class AdaptiveSolution(Solution):
    """A solution that can also say what to do with a reading taken at any age."""

    policy: "AdaptiveInspection" = field(compare=False)
    _map: Array = field(compare=False)  # the whole rule, in wear

    def _followed(self) -> Mapping[str, Any]:
        # The decision lists only the ages and readings that units reach when they keep to the plan.
        return self.policy._dial.readings({"rule": self._map})

    def waits(self, ages: Array, levels: Array) -> tuple[Array, Array]:
        """What the rule does with many readings, each at the nearest age that it lists.

        Parameters
        ----------
        ages, levels : ndarray
            The age and the level at each reading, in two flat arrays. With ``failure_reading``, a
            level is what the gauge shows.

        Returns
        -------
        wait : ndarray
            The time until the next action: 0 to replace now, and infinite to run to failure.
        inspects : ndarray
            Whether that action is an inspection.
        """
        nearest = _nearest(np.unique(self._map[:, 0]), ages)
        until, inspects = look_up(self._map, nearest, self.policy._dial.level(levels))
        return until - nearest, inspects

    def is_rare(self, ages: ArrayLike, levels: ArrayLike) -> Array:
        """Whether a unit is so little worn that it may outlive the ages that were searched."""
        return (
            self.policy.degradation.level_cdf(self.policy._dial.level(levels), ages) < LITTLE_WORN
        )

    def advise(self, reading: float, age: float | None = None) -> str:
        """What to do with one reading, in words.

        Parameters
        ----------
        reading : float
            The level that was read: with ``failure_reading``, what the gauge shows.
        age : float, optional
            The unit's age at the reading: by default, that of the first inspection.
        """
        policy, dial = self.policy, self.policy._dial
        reading = scalar("reading", reading, signed=True)
        if age is None and not self._map[0, 3]:
            raise InputError("this solution makes no inspection: give the age of the reading")
        age = self._map[0, 2] if age is None else scalar("age", age, positive=True)
        level = float(dial.measured(reading, age, policy.degradation))
        (wait,), (inspects,) = self.waits(np.array([age]), dial.reading(np.array([level])))
        if level >= policy._failure_level:
            action = "the unit has failed. Replace it now"
        elif not wait:
            action = "replace now"
        elif np.isinf(wait):
            action = "run to failure"
        else:
            action = "inspect again" if inspects else "replace, without another look,"
            action += (
                f" at age {policy._age_in_words(age + wait, age, level, self.cost, self.metrics)}"
            )
        if level < policy._failure_level and self.is_rare(age, reading):
            action += ". The model expects hardly any unit to be so little worn: check the fit"
        now = digits(age, digits_needed(age, age + wait) if wait else digits_needed(age))
        return f"Reading {dial.quoted(reading)} at age {now}: {action}."


@dataclass(frozen=True, kw_only=True)
class AdaptiveInspection(MonitoringPolicy):
    r"""After each reading: replace now, replace later without another look, or inspect later.

    For a unit that reads :math:`x` at age :math:`t`, the best choice is the least of the three in
    equation (12.1):

    .. math::

        v(t, x) = \min\Big\{0,\ \min_u a(u),\
                  \min_u \Big[a(u) + b(u) + \int v(t + u, y)\,q(x, y)\,dy\Big]\Big\}.

    Here :math:`a(u)` is the expected cost of a wait :math:`u`, less its expected length valued at
    the best cost rate; :math:`b(u)` is the cost of the look at its end; and :math:`q` is the
    density of moving to :math:`y` without failing.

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
        The cost of one inspection.
    replacement_cost : float
        The cost of a planned replacement.
    failure_cost : float
        The whole cost of a replacement after a failure.
    downtime_cost_rate : float, optional
        The cost per unit time of a failed unit that has not been found. If it is given, a failure
        is hidden until the next inspection or replacement. Leave it out if failures are noticed at
        once.

    Notes
    -----
    **Decision.** ``rule`` is a table whose rows are ``[age, below, next age, inspect]``. A unit
    read at that age follows the first of its rows whose ``below`` exceeds the reading. It is kept
    until the next age, and then inspected if ``inspect`` is 1, or else replaced. A unit with no
    such row is replaced now. A new unit follows the one row whose age is 0. With
    ``failure_reading`` the second column is what the gauge shows. If that falls, a unit follows the
    first row that its reading is above.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. To these it
    adds the expected ``inspections`` and ``downtime`` in a cycle. A rule that was searched for also
    has ``discretisation_error``, the share of the cost that a finer grid of ages might save.

    **Acting on a reading.** The solution has ``advise(reading, age)``, which says in words what to
    do. The age is by default that of the first inspection. For a reading at an age that the rule
    does not list, ``advise`` and ``next_action`` take the wait from the nearest age that it does.

    Examples
    --------
    >>> from reprolib import AdaptiveInspection, GammaProcess
    >>> laser = AdaptiveInspection(
    ...     degradation=GammaProcess(shape=2, rate=4),
    ...     failure_level=10,
    ...     inspection_cost=1,
    ...     replacement_cost=50,
    ...     failure_cost=550,
    ... )
    >>> rule = [[0, 10, 12, 1], [12, 6, 17, 0], [12, 8, 14, 0]]
    >>> plan = laser.solve(rule=rule)
    >>> round(plan.cost, 2)
    3.64
    >>> print(plan.advise(7, age=12))
    Reading 7 at age 12: replace, without another look, at age 14.
    """

    variants = (
        Variant(
            "Let each reading set the next step",
            6,
            if_beaten="a simpler plan is cheaper, so its grid of ages may be too coarse here",
        ),
    )

    def _table(self, rule: ArrayLike) -> Array:
        """The rule, checked, in wear and in order."""
        table = number("rule", rule, signed=True, infinite=True)
        if table.ndim != 2 or table.shape[1] != 4:
            raise InputError("rule must be a list of rows, each [age, below, next age, inspect]")
        worn = self._dial.levels({"rule": table})["rule"]
        order = np.lexsort((worn[:, 1], worn[:, 0]))
        age, _, until, inspects = worn[order].T
        if age[0] != 0 or np.count_nonzero(age == 0) > 1 or until[0] <= 0:
            raise InputError("rule needs one row for age 0, with a later next age")
        if (faulty := (until < age) | np.isinf(age) | ~np.isin(inspects, (0, 1))).any():
            raise InputError(
                f"in rule, the row {table[order][faulty][0].tolist()} must have a finite age, a "
                "next age that is no earlier, and 0 or 1 for inspect"
            )
        if self._hidden and np.isinf(until[1:]).any():
            raise InputError(
                "a hidden failure would never be found: in rule, give finite next ages"
            )
        return worn[order]

    def cost(self, *, rule: ArrayLike) -> float:
        """The long-run cost per unit time, of one rule at a time.

        Parameters
        ----------
        rule : array_like
            The decision, as the class describes it.

        Returns
        -------
        float
            A cycle's expected cost over its expected length.
        """
        return self._priced(self._table(rule))[0]

    def _priced(self, rule: Array, coarse: Totals | None = None) -> tuple[float, dict[str, float]]:
        if np.isinf(rule[0, 2]):
            return self._cost_of_neglect, self._neglected()[0]
        totals = accurate_totals(self.problem(), rule, coarse)
        cycle = Cycle(*np.array([totals.cost, totals.length, min(max(totals.failed, 0), 1)]))
        return float(cycle.rate), self._metrics(cycle, totals.looks, totals.idle)

    def solve(self, *, rule: ArrayLike | None = None) -> AdaptiveSolution:
        """The cheapest rule, by equation (12.1); or the cost and metrics of a given one.

        Parameters
        ----------
        rule : array_like, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The rule and its cost. It also has ``advise``.
        """
        if rule is not None:
            whole = chosen = self._table(rule)
            status, remark, error, coarse = "fixed", "", {}, None
        else:
            found, left = best_rule(self.problem())
            whole, chosen, coarse = found.whole, found.rule, found.totals
            error = {"discretisation_error": left}
            status = "optimal" if chosen[0, 3] else "boundary"
            remark = f" A finer grid of ages might save {left:.1%} more." if left > TARGET else ""
        cost, metrics = self._priced(chosen, coarse)
        if rule is None and cost >= self._cost_of_neglect * (1 - LEAST_SAVING):
            whole = chosen = np.array([[0, self._failure_level, np.inf, 0]])
            (cost, metrics), status, remark = self._priced(chosen), "boundary", ""
        elif rule is None and not (self.replacement_cost and self.inspection_cost):
            name = "inspection_cost" if self.replacement_cost else "replacement_cost"
            status = "unattained"
            remark = (
                f" With {name} at 0, ever shorter waits cost less, and this is the best on the "
                "finest grid tried. Give it a positive value."
            )
        _, _, first, inspects = chosen[0]
        age = self._age_in_words(first, 0.0, 0.0, cost, metrics)
        advice = f"Inspect first at age {age}, and let each reading decide the next step."
        advice = advice if inspects else f"No inspection: replace at age {age}."
        return AdaptiveSolution(
            decision=self._dial.readings({"rule": chosen}),
            cost=cost,
            status=status,
            metrics=metrics | error,
            advice=(advice if first < np.inf else self._neglected()[1]) + remark,
            policy=self,
            _map=whole,
        )

    def simulate(self, *, rule: ArrayLike, cycles: int = CYCLES, rng: Seed = None) -> Estimate:
        """Estimate the cost from sampled paths, using none of the formulas of ``cost``.

        Parameters
        ----------
        rule : array_like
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
        if self._hidden and np.isinf(self._table(rule)[0, 2]):
            raise InputError("a unit that is never inspected or replaced has no cycle")
        return simulate_cycles(partial(self._sample, self._rule(rule)), (), cycles, rng)

    def _rule(self, rule: ArrayLike) -> Rule:
        table = self._table(rule)
        listed = np.union1d(table[:, 0], table[table[:, 3] > 0, 2])

        def next_step(on: Array, k: int, ages: Array, levels: Array) -> tuple[Array, Array]:
            nearest = _nearest(listed, ages)
            until, inspects = look_up(table, nearest, levels)
            kept = (until > nearest) & (levels < self._failure_level)
            return np.where(kept, until + (ages - nearest), ages), inspects

        return next_step

    def quick_cost_if(self, truth: Any, **decision: Any) -> float:
        # One lattice is three times as quick as two, and errs far less than the resamples differ.
        totals, _ = follow(truth.problem(), truth._dial.levels(decision)["rule"])
        return totals.rate

    def instructions(self, solution: AdaptiveSolution, units: Units) -> Instructions:
        first = solution.decision["rule"][0, 2]
        words = (
            f"Inspect each unit first at an age of {units.age(digits(first, digits_needed(first)))}"
            ". After each inspection, the table says how long to wait before you inspect again or "
            "replace. Take the nearest age, and interpolate between readings. A blank is a reading "
            "too good to expect at that age: check it."
        )
        # Few units are inspected at an age that four in five would not reach if left alone.
        ages = np.unique(np.geomspace(first, max(first, self.lifetime.ppf(0.8)), AGES))
        table = [[units.heading("Reading", "value"), *(f"at {units.age(brief(t))}" for t in ages)]]
        for reading in self._round_readings(first, self._dial.failure, ROWS, units):
            readings = np.full(len(ages), reading)
            steps = map(_step_in_words, *solution.waits(ages, readings))
            rare = solution.is_rare(ages, readings)
            cells = ["" if unlikely else step for step, unlikely in zip(steps, rare, strict=True)]
            if any(cells):
                table.append([digits(reading, 12), *cells])
        table.append(["worse", *["replace now"] * len(ages)])
        return Instructions(words, tuple(table))


def _nearest(listed: Array, ages: Array) -> Array:
    """The listed age that is nearest to each of `ages`. Age 0 stands only for itself."""
    nearest = listed[np.searchsorted((listed[1:] + listed[:-1]) / 2, ages)]
    return np.where((nearest == 0) & (ages > 0), listed[min(1, len(listed) - 1)], nearest)


def _step_in_words(wait: float, inspects: bool) -> str:
    if not wait:
        return "replace now"
    if np.isinf(wait):
        return "run to failure"
    return f"{'inspect' if inspects else 'replace'} in {digits(wait, 3)}"
