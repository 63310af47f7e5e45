"""Inspect a unit while it is young, and replace it when it is old."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, check_scalars, common_shape, number, plain, scalar
from reprolib.models.accept import as_lifetime
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.numerics.sizes import VANISHING
from reprolib.policies.built_in import BuiltInPolicy
from reprolib.policies.rules import Rule
from reprolib.results import Estimate, Solution, digits
from reprolib.solvers.delay_time import DelayTime
from reprolib.solvers.hybrid_search import Plan, Space, best_plan, last_inspection
from reprolib.solvers.renewal import CYCLES, Cycle, simulate_cycles

MOST_WINDOWS = 100_000
_ROUNDING = 1 + 1e-12  # 3 * 0.1 exceeds 0.3 in floating point
_BINDING = 1 + 1e-6  # the search stops just above a floor that binds


@dataclass(frozen=True, kw_only=True)
class HybridInspection(BuiltInPolicy):
    r"""Inspect a unit while it is young, and replace it at an age, a defect or a failure.

    A hidden defect arrives at an age :math:`X`, and causes failure after a delay. An inspection
    always finds it. The :math:`K` inspections, at ages :math:`t_i = i\Delta`, and the replacement
    at age :math:`T` cut a life into windows. The cost per unit time is equation (6.5), which is
    equation (6.4) over equation (6.3):

    .. math::

        C = \frac{C_F\,\rho + C_R\,(1 - \rho) + C_I \sum_{i=1}^{K} \{S_X(t_{i-1}) - \rho_i\}}
                 {\int_0^T S_X(t)\,dt + \sum_{i=1}^{K+1} D_i}.

    Here :math:`\rho_i` is the chance of failing in window :math:`i`, :math:`\rho` is their sum, and
    :math:`D_i` is the expected time defective in it.

    Parameters
    ----------
    defect : Lifetime
        The age at which a defect arrives.
    delay : Lifetime
        The time from a defect to the failure.
    inspection_cost : float
        The cost of one inspection, :math:`C_I`.
    replacement_cost : float
        The cost of a planned replacement, :math:`C_R`, whether for age or for a defect.
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`C_F`.
    min_mtbf : float, default 0
        A floor on the mean time between failures. It binds ``solve``, while ``cost`` and
        ``simulate`` ignore it.

    Notes
    -----
    **Decision.** ``inspections`` is :math:`K`, ``interval`` is :math:`\Delta` and ``age`` is
    :math:`T`. The last inspection may not come after ``age``. With ``inspections=0``, which is age
    replacement, the interval can be left out. With ``inspections=inf``, which is inspection only,
    the age can. An infinite ``age`` is no planned replacement.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures.

    Examples
    --------
    >>> from reprolib import Exponential, HybridInspection, Weibull
    >>> bearing = HybridInspection(
    ...     defect=Weibull(shape=3, scale=10),
    ...     delay=Exponential(mean=0.5),
    ...     inspection_cost=0.05,
    ...     replacement_cost=1,
    ...     failure_cost=10,
    ... )
    >>> round(bearing.cost(inspections=3, interval=1, age=4), 4)
    0.3637
    >>> print(bearing.solve(inspections=0).advice)
    No inspection: replace at age 4.087, or on failure.
    """

    defect: Lifetime
    delay: Lifetime
    inspection_cost: float
    replacement_cost: float
    failure_cost: float
    min_mtbf: float = 0.0

    def __post_init__(self) -> None:
        for name in ("defect", "delay"):
            object.__setattr__(self, name, as_lifetime(name, getattr(self, name), fleet=False))
        check_scalars(self, "inspection_cost", "replacement_cost", "failure_cost", "min_mtbf")

    @cached_property
    def _delay_time(self) -> DelayTime:
        return DelayTime(self.defect, self.delay)

    def _cycle(self, inspections: Array, interval: Array, last: Array, age: Array) -> Cycle:
        """The expected cycle: its cost is equation (6.4) and its length equation (6.3).

        Their ratio is equation (6.5). `failed` is ρ, `defective` the sum of D_i and `made` the
        factor of C_I, and the restricted mean of `defect` is the integral of S_X. `last` is the age
        at the last inspection.
        """
        age = np.maximum(age, VANISHING * self.defect.mean_life)
        failed, defective, made = self._delay_time.exposure(inspections, interval, last, age)
        return Cycle(
            cost=self.inspection_cost * made
            + self.failure_cost * failed
            + self.replacement_cost * (1 - failed),
            length=self.defect.restricted_mean(np.maximum(age, last)) + defective,
            failure_probability=failed,
        )

    def cost(
        self,
        *,
        inspections: ArrayLike,
        interval: ArrayLike | None = None,
        age: ArrayLike | None = None,
    ) -> Any:
        """The long-run cost per unit time: equation (6.5).

        It takes up to 100,000 inspections, or infinitely many.

        Parameters
        ----------
        inspections, interval, age : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        return plain(self._cycle(*_complete(inspections, interval, age)).rate)

    def solve(
        self,
        *,
        inspections: float | None = None,
        interval: float | None = None,
        age: float | None = None,
    ) -> Solution:
        """The cheapest policy that meets ``min_mtbf``, over the variables that are not given.

        It searches up to 5,000 inspections, and infinitely many.

        Parameters
        ----------
        inspections, interval, age : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        given = _checked(inspections, interval, age)
        fixed = {name: scalar(name, value, infinite=True) for name, value in given.items()}
        if fixed.get("inspections") == 0:
            fixed["interval"] = np.inf
        if fixed.get("inspections") == np.inf and fixed.setdefault("age", np.inf) < np.inf:
            raise InputError("inspections = inf leaves no time to replace: leave age out")
        if len(fixed) == len(self.decisions):
            _complete(**fixed)
        space = Space(
            expected_cycle=self._cycle,
            defect=self.defect,
            delay=self.delay,
            inspection_cost=self.inspection_cost,
            replacement_cost=self.replacement_cost,
            failure_cost=self.failure_cost,
            min_mtbf=self.min_mtbf,
            **fixed,
        )
        plan, cycle = best_plan(space)
        metrics = cycle.metrics()
        counts = self._digits(plan._asdict(), float(cycle.rate))
        status, advice = _describe(plan, counts, set(self.decisions) - set(fixed))
        if status != "fixed" and metrics["mtbf"] < self.min_mtbf * _BINDING:
            advice += " The floor on the mean time between failures binds."
        decision = plan._asdict()
        if np.isfinite(plan.inspections):
            decision["inspections"] = int(plan.inspections)
        return Solution(
            decision=decision,
            cost=float(cycle.rate),
            status=status,
            metrics=metrics,
            advice=advice,
            _digits=counts,
        )

    def _critical_values(self, key: str, decision: Mapping[str, Any]) -> tuple[float, ...]:
        count, gap, end = Plan(**decision)
        last = count * gap if count and gap else 0.0
        return (last,) if key == "age" and end > last * _ROUNDING else ()

    def simulate(
        self,
        *,
        inspections: ArrayLike,
        interval: ArrayLike | None = None,
        age: ArrayLike | None = None,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled lives, using none of the formulas of ``cost``.

        Parameters
        ----------
        inspections, interval, age : array_like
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
        count, gap, _, end = np.broadcast_arrays(*_complete(inspections, interval, age))
        count, gap = np.where(np.isinf(gap), 0, count), np.where(np.isinf(gap), 1, gap)

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            arrival = self.defect.rvs(size, rng=rng)
            failure = arrival + self.delay.rvs(size, rng=rng)
            next_inspection = np.floor(arrival / gap) + 1
            planned = np.where(next_inspection <= count, next_inspection * gap, end)
            failed, duration = failure < planned, np.minimum(failure, planned)
            made = np.minimum(next_inspection - failed, count)
            paid = np.where(failed, self.failure_cost, self.replacement_cost)
            return Cycle(paid + self.inspection_cost * made, duration, failed), duration

        return simulate_cycles(sample, count.shape, cycles, rng)

    def _rule(self, inspections: float, interval: float, age: float) -> Rule:
        def rule(on: Array, k: int, ages: Array, defects: Array) -> tuple[Array, bool]:
            inspects = k < inspections and interval < np.inf
            planned = ages + interval if inspects else np.maximum(ages, age)
            return np.where(defects > 0, ages, planned), inspects

        return rule

    def check_replayable(self) -> None:
        raise InputError(
            "hybrid-inspection cannot be replayed: that needs the age at which each unit became "
            "defective, which records of lives and readings do not hold"
        )

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        count, gap, end = Plan(**decision)
        last = float(last_inspection(np.array(count), np.array(gap)))
        ranges = {}
        if 0 < last < np.inf:
            most = min(2 * count + 4, np.floor(end / gap * _ROUNDING))
            ranges["inspections"] = np.unique(np.linspace(0, most, 60).round())
        if last > 0:
            widest = 3 * gap if np.isinf(end) else min(3 * gap, end / count)
            ranges["interval"] = np.linspace(gap / 4, widest, 100)
        if last < np.inf:
            centre = end if np.isfinite(end) else max(float(self.defect.mean_life), last)
            ranges["age"] = np.linspace(max(centre / 3, last), 2 * centre, 100)
        return ranges


def _checked(
    inspections: ArrayLike | None, interval: ArrayLike | None, age: ArrayLike | None
) -> dict[str, Array]:
    """The decision variables that were given, as arrays."""
    given = {}
    if inspections is not None:
        count = given["inspections"] = number("inspections", inspections, infinite=True, whole=True)
        if np.count_nonzero((count > MOST_WINDOWS) & (count < np.inf)):
            raise InputError(f"inspections must be at most {MOST_WINDOWS:,}, or inf for no end")
    if interval is not None:
        needed = inspections is None or bool(np.count_nonzero(count))
        given["interval"] = number("interval", interval, positive=needed, infinite=True)
    if age is not None:
        given["age"] = number("age", age, positive=True, infinite=True)
    common_shape(**{name: value.shape for name, value in given.items()})
    return given


def _complete(
    inspections: ArrayLike, interval: ArrayLike | None, age: ArrayLike | None
) -> tuple[Array, Array, Array, Array]:
    """A whole schedule: count, interval, last inspection and age. What plays no part is inf."""
    given, never = _checked(inspections, interval, age), np.array(np.inf)
    count, end = given.get("inspections"), given.get("age", never)
    if count is None:
        raise InputError("inspections is missing: give 0 for none, or inf for no end")
    if interval is None and count.any():
        raise InputError("interval is missing: it can be left out only when inspections is 0")
    if age is None and np.isfinite(count).any():
        raise InputError("age is missing: give inf for no planned replacement")
    gap = np.where(count, given.get("interval", never), never)
    last = last_inspection(count, gap)
    if np.count_nonzero(late := last > end * _ROUNDING):
        last, end = (np.broadcast_to(x, late.shape)[late][0] for x in (last, end))
        raise InputError(
            f"the last inspection, at inspections × interval = {last:g}, comes after the "
            f"replacement at age = {end:g}: inspect less, or replace later"
        )
    return count, gap, last, end


def _describe(plan: Plan, counts: dict[str, int], free: set[str]) -> tuple[str, str]:
    """The status of a solution, and the plan in words."""
    count, gap, end = plan
    if gap == 0 or end == 0:
        name, price = ("age", "replacement_cost") if end == 0 else ("interval", "inspection_cost")
        remedy = f"give {price} a positive value" if end == 0 or np.isinf(count) else "inspect less"
        return "unattained", (
            f"The cost keeps falling as the {name} goes to 0, and the limit is shown. "
            f"For a usable policy, fix {name} or {remedy}."
        )
    every, age = digits(gap, counts["interval"]), digits(end, counts["age"])
    never_inspects = count == 0 or np.isinf(gap)
    if never_inspects and np.isinf(end):
        advice = "Run to failure: no inspection and no planned replacement."
    elif never_inspects:
        advice = f"No inspection: replace at age {age}, or on failure."
    elif np.isinf(count):
        advice = f"Inspection only: inspect every {every}, and replace on a defect or a failure."
    else:
        when = f"{count:.0f} times, every {every}" if count > 1 else f"once, at age {every}"
        planned = f"or at age {age}" if np.isfinite(end) else "but never for age alone"
        advice = f"Inspect {when}. Replace on a defect or a failure, {planned}."
    wasted = not never_inspects and np.isfinite(end) and end <= count * gap * _ROUNDING
    if wasted:
        advice += " The last inspection falls on the planned replacement, so it is wasted."
    extreme = wasted or any(getattr(plan, name) in (0, np.inf) for name in free)
    return "fixed" if not free else "boundary" if extreme else "optimal", advice
