"""Read a unit's level once, then replace it at once or at a time that suits the reading."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, Values, plain, scalar
from reprolib.models.degradation import population_of
from reprolib.models.lifetime import Seed
from reprolib.policies.built_in import InspectingPolicy, Variant
from reprolib.policies.instructions import COLUMNS, Instructions, Units
from reprolib.policies.rules import Rule, inspect_once
from reprolib.results import Estimate, Solution, digits, digits_needed
from reprolib.solvers.grids import MOMENT
from reprolib.solvers.renewal import CYCLES, Cycle, simulate_cycles
from reprolib.solvers.threshold_search import best_inspection

FEW = 0.005  # a smaller share of kept units is worth a warning
NONE_KEPT = 1e-13  # a smaller share of kept units is rounding error
NO_SERVICE = 1e-9  # a cycle this short, as a share of a typical life, is a limit at age 0
INSTANT = 1e-6  # an inspection this early, as a share of a typical life, is a limit too
LEAST_DRAWN_RISK = 1e-4  # the curve of reliability is centred on no smaller a risk


@dataclass(frozen=True, kw_only=True, repr=False)
class InspectionSolution(Solution):
    """A solution that can also say what to do with a reading."""

    policy: "InspectionReplacement" = field(compare=False)

    def replacement_time(self, reading: ArrayLike) -> Any:
        """The age at which to replace a unit, by equation (7.1): the inspection time if now.

        Parameters
        ----------
        reading : array_like
            The level at the inspection: with ``failure_reading``, what the gauge shows.
        """
        time, threshold, reliability = self.policy._dial.levels(self.decision).values()
        if np.isinf(time):
            raise InputError("this solution makes no inspection, so there is no reading to act on")
        level = self.policy._dial.measured(reading, time, self.policy.degradation)
        return plain(self.policy._replacement_age(threshold, reliability, time, level))

    def advise(self, reading: float) -> str:
        """What to do with one reading, in words.

        Parameters
        ----------
        reading : float
            The level at the inspection: with ``failure_reading``, what the gauge shows.
        """
        policy, time = self.policy, self.decision["inspection_time"]
        reading = scalar("reading", reading, signed=True)
        when, head = self.replacement_time(reading), f"Reading {policy._dial.quoted(reading)}"
        level = float(policy._dial.measured(reading, time, policy.degradation))
        if level >= policy._failure_level:
            return f"{head}: the unit has failed. Replace it now."
        if when == time:
            return f"{head}: replace now."
        if np.isinf(when):
            return f"{head}: keep the unit until it fails."
        age = policy._age_in_words(when, time, level, self.cost, self.metrics)
        return f"{head}: keep the unit until age {age}, or until it fails."


@dataclass(frozen=True, kw_only=True)
class InspectionReplacement(InspectingPolicy):
    r"""Read a unit's level once, then replace it at once or at an age that suits the reading.

    A unit is read at age :math:`b`, and replaced if it has reached :math:`\vartheta`. Otherwise it
    is kept until its chance of still working, given the reading :math:`x`, has fallen to
    :math:`\delta`. That age solves equation (7.1). A failure is noticed at once. The cost per unit
    time is equation (7.2) over equation (7.4):

    .. math::

        c = \frac{C_r + C_I\,(1 - p_1) + C_f\,\{p_1 + (1 - \delta)\,k\}}
                 {\int_0^b S(t; l)\,dt + \int_{-\infty}^{\vartheta} m(x)\,g(x; b)\,dx}.

    Here :math:`p_1` is the chance of failing before the inspection, :math:`k` that of being kept at
    it, :math:`g` the density of a working unit's reading, and :math:`m` a kept unit's mean further
    service.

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
        The cost of one inspection, :math:`C_I`.
    replacement_cost : float
        The cost of a planned replacement, :math:`C_r`.
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`C_r + C_f`.

    Notes
    -----
    **Decision.** ``inspection_time`` is :math:`b`, ``threshold`` is :math:`\vartheta` and
    ``reliability`` is :math:`\delta`. An infinite ``inspection_time`` is running to failure.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. To these it
    adds ``kept_probability``, which is :math:`k`.

    **Acting on a reading.** The solution has ``advise(reading)``, which says in words what to do,
    and ``replacement_time(reading)``, which gives the age. That is the inspection time if the unit
    is to go at once.

    Examples
    --------
    >>> from reprolib import GammaProcess, InspectionReplacement
    >>> laser = InspectionReplacement(
    ...     degradation=GammaProcess(shape=2, rate=4),
    ...     failure_level=10,
    ...     inspection_cost=1,
    ...     replacement_cost=50,
    ...     failure_cost=550,
    ... )
    >>> plan = laser.solve(inspection_time=12, threshold=8, reliability=0.99)
    >>> round(plan.cost, 3)
    3.557
    >>> print(plan.advise(6))
    Reading 6: keep the unit until age 16, or until it fails.
    >>> plan.replacement_time([6, 9]).round(1)
    array([16., 12.])
    """

    variants = (Variant("Inspect once", 3),)

    def _wait(
        self, time: Values, level: Array, risk: Values, rough: bool = False
    ) -> tuple[Array, list[Array]]:
        """How long a unit that shows `level` is kept, and the probability of each class.

        The wait is R(x) - b in equation (7.1), and `risk` is 1 - δ.
        """
        population, gap = self._population, self._failure_level - level
        weights = population.posterior(time, level, self._failure_level)
        return population.time_to_risk(weights, time, gap, risk, rough), weights

    def _replacement_age(
        self, threshold: Values, reliability: Values, time: Values, level: Array
    ) -> Array:
        """When to replace a unit that had worn by `level` at `time`: R(x) in equation (7.1)."""
        kept = level < np.minimum(threshold, self._failure_level)
        worn = level if self._population.can_fall else np.maximum(level, 0)
        wait = self._wait(time, np.where(kept, worn, 0.0), 1 - reliability)[0]
        return time + np.where(kept, wait, 0.0)

    def _outcome(
        self, time: Array, threshold: Array, risk: Array, rough: bool = False
    ) -> tuple[Cycle, Array]:
        """The expected cycle, and the probability that a unit is kept at its inspection.

        The cycle's cost is equation (7.2), in which `early` is p_1, `kept` is k, `risk` is 1 - δ
        and `failure_cost` is C_r + C_f. Its length is equation (7.4): `before` the inspection, and
        `after` it, where `further` gives each class's integral in equation (7.3). Those are
        weighted by w_i g_i, which equals π_i g, so m(x) itself is never formed.

        A `rough` outcome is good enough to search with.
        """
        if not rough:
            time, threshold, risk = np.broadcast_arrays(time, threshold, risk)
        population, limit, classes = self._population, self._failure_level, self._population.classes
        time = np.minimum(time, self._life.horizon)
        threshold = np.where((time == 0) & (threshold <= 0), -np.inf, np.minimum(threshold, limit))

        def further(levels: Array, gaps: Array) -> list[Array]:
            waits = self._wait(time, levels, risk, rough)[0]
            return [
                wear.service(time, gap, wait, beside=before, rough=rough)
                for (_, wear), gap, wait in zip(classes, gaps, waits, strict=True)
            ]

        lead = np.maximum(time, MOMENT * self._life.typical)  # so that the cost at 0 is its limit
        early = population.average(lambda wear: wear.passage_cdf(limit, wear.span(0.0, lead)))
        kept = population.average(lambda w: w.alive_below(threshold, limit, w.span(0.0, time)))
        before = population.average(lambda wear: wear.service(0.0, limit, lead, rough=rough))
        after = 0 * risk
        if np.any(kept > NONE_KEPT):
            below = [wear.rise_cdf(threshold, wear.span(0.0, time)) for _, wear in classes]
            breaks = population.turning_levels(time, risk, threshold, limit)
            served = population.over_levels(
                further, time, below, limit, breaks=breaks, beside=before, rough=rough
            )
            after = population.weigh(served)
        # Whatever its reading, a kept unit fails with probability `risk`.
        failed = early + risk * kept
        cost = (
            self.inspection_cost * (1 - early)
            + self.failure_cost * failed
            + self.replacement_cost * (1 - failed)
        )
        return Cycle(cost, before + after, failed), kept

    def cost(
        self, *, inspection_time: ArrayLike, threshold: ArrayLike, reliability: ArrayLike
    ) -> Any:
        """The long-run cost per unit time: equation (7.2) over equation (7.4).

        Parameters
        ----------
        inspection_time, threshold, reliability : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        time, level, share = self._checked(
            inspection_time=inspection_time, threshold=threshold, reliability=reliability
        ).values()
        return plain(self._outcome(time, level, 1 - share)[0].rate)

    def cost_if(self, truth: Any, **decision: Any) -> Any:
        """The cost of acting on this policy's model, when that of ``truth`` is right.

        The replacement ages come from the model too, so they are as mistaken as it is.

        Parameters
        ----------
        truth : InspectionReplacement
            The same policy with another ``degradation``.
        **decision
            One number for each decision variable.
        """
        time, threshold, reliability = self._checked(**decision).values()
        population, limit, risk = (
            population_of(truth.degradation),
            self._failure_level,
            1 - reliability,
        )
        time, threshold = np.minimum(time, truth._life.horizon), np.minimum(threshold, limit)
        cycle = truth._outcome(time, np.array(-np.inf), risk)[0]  # if no unit were kept
        below = [wear.rise_cdf(threshold, wear.span(0.0, time)) for _, wear in population.classes]
        if truth._outcome(time, threshold, risk, rough=True)[1] < NONE_KEPT:
            return float(cycle.rate)
        breaks = self._population.turning_levels(time, risk, threshold, limit)

        def mean(of: Callable[..., Array], beside: Values) -> Array:
            def values(levels: Array, gaps: Array) -> list[Array]:
                waits = self._wait(time, levels, risk)[0]
                return list(map(of, population.wears, gaps, waits))

            return population.weigh(
                population.over_levels(values, time, below, limit, breaks=breaks, beside=beside)
            )

        failed = mean(lambda wear, gap, wait: wear.passage_cdf(gap, wear.span(time, wait)), 1.0)
        served = mean(lambda wear, gap, wait: wear.service(time, gap, wait), cycle.length)
        extra = self.failure_cost - self.replacement_cost
        return float((cycle.cost + extra * failed) / (cycle.length + served))

    def _further_service(self, time: float, gap: Array, risk: float) -> Array:
        """The mean further service of a kept unit with `gap` still to go: equation (7.3).

        `time` is b, `gap` is l - x, `risk` is 1 - δ and `wait` is R(x) - b. `weights` are the π_i,
        and `services` the integrals of S_i.
        """
        wait, weights = self._wait(time, self._failure_level - gap, risk)
        services = [wear.service(time, gap, wait) for wear in self._population.wears]
        return np.sum([p * m for p, m in zip(weights, services, strict=True)], axis=0)

    def solve(
        self,
        *,
        inspection_time: float | None = None,
        threshold: float | None = None,
        reliability: float | None = None,
    ) -> InspectionSolution:
        """The cheapest policy, over the variables that are not given.

        Parameters
        ----------
        inspection_time, threshold, reliability : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision and its cost. It also has ``advise`` and ``replacement_time``.
        """
        fixed = self._fixed(
            inspection_time=inspection_time, threshold=threshold, reliability=reliability
        )
        time, level, risk = best_inspection(
            lambda *point: self._outcome(*point)[0].rate,
            self._further_service,
            self._life,
            self.failure_cost - self.replacement_cost,
            fixed,
        )
        cycle, kept = self._outcome(time, level, risk)
        chosen = dict(zip(self.decisions, map(float, (time, level, 1 - risk)), strict=True)) | fixed
        decision = self._dial.readings(chosen)
        counts = self._digits(decision, float(cycle.rate))
        words = {key: digits(value, counts[key]) for key, value in decision.items()}
        status, advice = self._describe(chosen, words, set(chosen) - set(fixed), cycle, float(kept))
        return InspectionSolution(
            decision=decision,
            cost=float(cycle.rate),
            status=status,
            metrics=cycle.metrics() | {"kept_probability": float(kept)},
            advice=advice,
            policy=self,
            _digits=counts,
        )

    def _describe(
        self,
        chosen: dict[str, float],
        words: dict[str, str],
        free: set[str],
        cycle: Cycle,
        kept: float,
    ) -> tuple[str, str]:
        time, threshold, reliability = chosen.values()
        if cycle.length < NO_SERVICE * self._life.typical and time == 0:
            if "inspection_time" not in free:
                raise InputError("every unit would be replaced at age 0: inspect later")
            return "unattained", (
                "Replacement is free, so the cost keeps falling as the inspection time goes to 0. "
                "The limit is shown. Give replacement_cost a value, or fix inspection_time."
            )
        if "inspection_time" in free and 0 < time < INSTANT * self._life.typical and kept > FEW:
            return "unattained", (
                "The cost keeps falling as the inspection time goes to 0, because in this model "
                "the first instant's wear shows a unit's class. The limit is shown. For a usable "
                "policy, fix inspection_time at an age when the wear can be measured."
            )
        extremes = {
            "inspection_time": time in (0, np.inf),
            "threshold": threshold >= self._failure_level or threshold in (0, -np.inf),
            "reliability": reliability in (0, 1),
        }
        status = "boundary" if any(extremes[name] for name in free) else "optimal"
        if np.isinf(time):
            return (
                status if free else "fixed",
                "Run to failure: no inspection, and no planned replacement.",
            )
        until = (
            f"its reliability has fallen to {words['reliability']}" if reliability else "it fails"
        )
        advice = f"Inspect at age {words['inspection_time']}. " + (
            f"Keep any working unit until {until}."
            if threshold >= self._failure_level
            else f"Replace a unit that reads {words['threshold']} {self._dial.or_worse}; keep any "
            f"other until {until}."
        )
        if time == 0:
            advice += " A reading at age 0 tells nothing, so age replacement does this for less."
        elif kept < FEW or reliability == 1:
            advice += " Hardly any unit is kept, so this is in effect age replacement."
        return status if free else "fixed", advice

    def simulate(
        self,
        *,
        inspection_time: ArrayLike,
        threshold: ArrayLike,
        reliability: ArrayLike,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled paths, using none of the formulas of ``cost``.

        Parameters
        ----------
        inspection_time, threshold, reliability : array_like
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
        given = self._checked(
            inspection_time=inspection_time, threshold=threshold, reliability=reliability
        )
        population, limit = self._population, self._failure_level

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            time, level, share = (np.broadcast_to(x, size) for x in given.values())
            kinds = population.draw_classes(size, rng)
            reading, life = population.advance(kinds, 0.0, limit, time, rng)
            read, end = np.isinf(life), time.copy()
            kept = read & (reading < level)
            wait = self._wait(time[kept], reading[kept], 1 - share[kept])[0]
            end[kept] += wait
            rest = population.advance(kinds[kept], time[kept], limit - reading[kept], wait, rng)[1]
            life[kept] = time[kept] + rest
            failed, duration = np.isfinite(life), np.minimum(life, end)
            paid = np.where(failed, self.failure_cost, self.replacement_cost)
            return Cycle(paid + self.inspection_cost * read, duration, failed), duration

        return simulate_cycles(sample, np.broadcast(*given.values()).shape, cycles, rng)

    def _rule(self, inspection_time: float, threshold: float, reliability: float) -> Rule:
        level = self._dial.level(threshold)
        return inspect_once(inspection_time, partial(self._replacement_age, level, reliability))

    def instructions(self, solution: InspectionSolution, units: Units) -> Instructions:
        time, threshold = solution.decision["inspection_time"], solution.decision["threshold"]
        age, reading = solution._written("inspection_time"), solution._written("threshold")
        words = (
            f"Inspect each unit once, at an age of {units.age(age)}. If it reads "
            f"{units.reading(reading)} {self._dial.or_worse}, replace it then. Otherwise replace "
            "it at the age in the table, which you may interpolate."
        )
        readings = self._round_readings(time, threshold, COLUMNS, units)
        ages = [
            digits(age, digits_needed(age, time)) if np.isfinite(age) else "on failure"
            for age in solution.replacement_time(readings)
        ]
        header = [units.heading("Reading", "value"), *(digits(x, 12) for x in readings)]
        return Instructions(words, (header, [units.heading("Replace at age", "time"), *ages]))

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        time, lives = decision["inspection_time"], self._life.landmarks(0)
        centre = time if 0 < time < np.inf else lives[0]
        risk = np.clip(1 - decision["reliability"], LEAST_DRAWN_RISK, 1 / 3)
        return {
            "inspection_time": np.linspace(centre / 3, max(1.3 * centre, lives[0]), 60),
            "threshold": np.linspace(
                min(decision["threshold"], 0) if np.isfinite(decision["threshold"]) else 0,
                self._failure_level,
                60,
            ),
            "reliability": 1 - np.linspace(risk / 20, 3 * risk, 40),
        }
