"""Inspect on a fixed schedule for a hidden failure, and replace only when one is found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, plain
from reprolib.models.lifetime import Seed
from reprolib.numerics.effort import spend
from reprolib.numerics.sizes import TINY
from reprolib.policies.built_in import NEVER_INSPECT, NEVER_INSPECTED, DegradationPolicy
from reprolib.policies.rules import Procedure, Rule, inspect_on_schedule, replace_at
from reprolib.results import Estimate, Solution
from reprolib.solvers.renewal import CYCLES, Cycle, simulate_cycles
from reprolib.solvers.schedule import Schedule
from reprolib.solvers.schedule_search import best_schedule, inspection_sums

MOST_SIMULATED = 10**7  # inspections in one cycle
SHORTEST_GAP, LONGEST_GAP = 1e-12, 1e100  # stand in for 0 and infinity, in mean lives


@dataclass(frozen=True, kw_only=True)
class ScheduledInspection(DegradationPolicy):
    r"""Inspect on a fixed schedule for a hidden failure, and replace only when one is found.

    A failure shows only at the next inspection, and until then the unit is down. With inspections
    at ages :math:`t_1 < t_2 < \dots`, and :math:`t_0 = 0`, a cycle's inspections :math:`N` and
    length :math:`V` have the means of equation (10.3),

    .. math:: E(N) = \sum_{i \ge 0} S(t_i), \qquad E(V) = \sum_{i \ge 0} (t_{i+1} - t_i)\,S(t_i),

    where :math:`S` is the survival function of the life :math:`T`. The cost per unit time is
    equation (10.4),

    .. math:: \kappa = \frac{c_c + c_i\,E(N) + c_d\,\{E(V) - E(T)\}}{E(V)}.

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
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`c_c`.
    downtime_cost_rate : float
        The cost per unit time of a failed unit that has not been found, :math:`c_d`.

    Notes
    -----
    **Decision.** Gap :math:`i`, from 0, is ``max(interval * ratio**i, min_interval)``. In ``cost``
    and ``simulate`` the last two default to 1 and 0, which is periodic; in ``solve``, fix
    ``ratio=1`` for that. A ratio below 1 needs a positive ``min_interval``. An infinite
    ``interval`` is never inspecting.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. To these it
    adds the expected ``inspections`` and ``downtime`` in a cycle.

    Examples
    --------
    >>> from reprolib import GammaProcess, ScheduledInspection
    >>> valve = ScheduledInspection(
    ...     degradation=GammaProcess(shape=2, rate=4),
    ...     failure_level=10,
    ...     inspection_cost=0.3,
    ...     failure_cost=10,
    ...     downtime_cost_rate=5,
    ... )
    >>> print(valve.solve(ratio=1).advice)
    Inspect every 1.711. Replace a unit that is found failed.
    >>> round(valve.cost(interval=2), 3)
    0.856
    >>> round(valve.cost(interval=15, ratio=0.1, min_interval=1), 3)
    0.703
    """

    inspection_cost: float
    failure_cost: float
    downtime_cost_rate: float

    _prices = ("inspection_cost", "failure_cost", "downtime_cost_rate")

    def _complete(self, interval: Any, ratio: Any, min_interval: Any) -> Schedule:
        given = self._checked(interval=interval, ratio=ratio, min_interval=min_interval)
        return Schedule(**given).checked()

    def _cycle(
        self, first: Array, ratio: Array, floor: Array, rough: bool = False
    ) -> tuple[Cycle, Array, Array]:
        """The expected cycle, whose rate is equation (10.4); its inspections; and its downtime."""
        mean = self.lifetime.mean_life
        first = np.clip(first, SHORTEST_GAP * mean, LONGEST_GAP * mean)
        inspections, length = inspection_sums(self._life, Schedule(first, ratio, floor), rough)
        down = np.maximum(length - mean, 0)
        cost = (
            self.failure_cost + self.inspection_cost * inspections + self.downtime_cost_rate * down
        )
        return Cycle(cost, length, np.ones_like(cost)), inspections, down

    def cost(
        self, *, interval: ArrayLike, ratio: ArrayLike = 1.0, min_interval: ArrayLike = 0.0
    ) -> Any:
        """The long-run cost per unit time: equation (10.4).

        Parameters
        ----------
        interval, ratio, min_interval : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        return plain(self._cycle(*self._complete(interval, ratio, min_interval))[0].rate)

    def _best(self, fixed: dict[str, float]) -> list[float]:
        # The square-root rule for a hidden failure gives the scale of a good gap.
        mean = float(self.lifetime.mean_life)
        usual = np.sqrt(2 * mean * self.inspection_cost / max(self.downtime_cost_rate, TINY))

        def rate(first: Array, ratio: Array, floor: Array) -> Array:
            return self._cycle(first, ratio, floor, rough=True)[0].rate

        return best_schedule(rate, self._life, usual, fixed)

    def _gaps_go_to_zero(self, fixed: dict[str, float]) -> bool:
        """Whether inspection is free and worth doing, and nothing that is fixed keeps it sparse."""
        worthwhile = self.failure_cost < self.downtime_cost_rate * self.lifetime.mean_life
        if self.inspection_cost or not worthwhile or fixed.get("min_interval"):
            return False
        later_gaps_shrink = fixed.get("ratio", 0) < 1 and "min_interval" not in fixed
        return "interval" not in fixed or later_gaps_shrink

    def solve(
        self,
        *,
        interval: float | None = None,
        ratio: float | None = None,
        min_interval: float | None = None,
    ) -> Solution:
        """The cheapest schedule, over the variables not given. ``ratio=1`` keeps it periodic.

        Parameters
        ----------
        interval, ratio, min_interval : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        fixed = self._fixed(interval=interval, ratio=ratio, min_interval=min_interval)
        if fixed.get("ratio", 1) < 1 and fixed.get("min_interval") == 0:
            self._complete(fixed.get("interval", self._life.typical), fixed["ratio"], 0)
        if self._gaps_go_to_zero(fixed):
            first = fixed.get("interval", 0.0)
            point = [first, fixed.get("ratio", 0.0 if first else 1.0), 0.0]
            floor = SHORTEST_GAP * float(self.lifetime.mean_life)
            cycle, _, down = self._cycle(*np.array([first, point[1], floor]))
            inspections, status, counts = np.array(np.inf), "unattained", {}
            advice = (
                "Inspection is free, so the cost keeps falling as the gaps go to 0. The limit is "
                "shown. Give inspection_cost a positive value, or fix min_interval."
            )
        else:
            point = self._best(fixed)
            cycle, inspections, down = self._cycle(*np.array(point))
            status = "fixed" if len(fixed) == 3 else "optimal"
            counts = self._digits(Schedule(*point)._asdict(), float(cycle.rate))
            advice = _advice(Schedule(*point), counts)
        metrics = cycle.metrics() | {"inspections": float(inspections), "downtime": float(down)}
        if np.isinf(point[0]):
            status = "fixed" if status == "fixed" else "boundary"
            metrics = dict(NEVER_INSPECTED)
        decision = dict(zip(self.decisions, point, strict=True))
        return Solution(
            decision=decision,
            cost=float(cycle.rate),
            status=status,
            metrics=metrics,
            advice=advice,
            _digits=counts,
        )

    def simulate(
        self,
        *,
        interval: ArrayLike,
        ratio: ArrayLike = 1.0,
        min_interval: ArrayLike = 0.0,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled lives, using none of the formulas of ``cost``.

        Parameters
        ----------
        interval, ratio, min_interval : array_like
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
        first, ratios, floor = self._complete(interval, ratio, min_interval)
        if np.isinf(first).any():
            raise InputError("a unit that is never inspected has no cycle: give a finite interval")

        @np.errstate(over="ignore")
        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            lives, inspections, ends = (
                self.lifetime.rvs(size, rng=rng),
                np.empty(size),
                np.empty(size),
            )
            for at in np.ndindex(first.shape):
                own, count, epochs = (slice(None), *at), 16, np.zeros(1)
                while epochs[-1] < lives[own].max():
                    if (count := 4 * count) > 4 * MOST_SIMULATED:
                        raise InputError(
                            f"over {MOST_SIMULATED:,} inspections a cycle are too many to "
                            f"simulate: give gaps over {2 * lives[own].max() / MOST_SIMULATED:.1g}"
                        )
                    spend(once=300 + count / 8)
                    epochs = np.maximum(
                        first[at] * ratios[at] ** np.arange(count), floor[at]
                    ).cumsum()
                found = np.searchsorted(epochs, lives[own])
                inspections[own], ends[own] = found + 1, epochs[found]
            paid = self.inspection_cost * inspections + self.downtime_cost_rate * (ends - lives)
            return Cycle(paid + self.failure_cost, ends, np.ones(size, bool)), ends

        return simulate_cycles(sample, first.shape, cycles, rng)

    def _rule(self, interval: float, ratio: float = 1.0, min_interval: float = 0.0) -> Rule:
        schedule = Schedule(*np.array([interval, ratio, min_interval]))
        return inspect_on_schedule(schedule, np.array([self._failure_level]))

    def replay_procedure(self, decision: Mapping[str, Any]) -> Procedure:
        # These inspections only find a failure and prevent none, so a replay can skip them.
        procedure = super().replay_procedure(decision)
        return procedure if self._has_own_action else procedure._replace(rule=replace_at(np.inf))

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        first, ratio, floor = decision.values()
        ranges = {"interval": min(first, 2 * self._life.horizon) * np.linspace(0.3, 2.5, 100)}
        if floor:
            ranges["ratio"] = np.linspace(0, max(1, 1.1 * ratio), 60)
            ranges["min_interval"] = floor * np.linspace(0.4, 2.5, 60)
        return ranges


def _advice(schedule: Schedule, counts: dict[str, int]) -> str:
    if np.isinf(schedule.interval):
        return NEVER_INSPECT
    return f"{schedule.in_words(counts)} Replace a unit that is found failed."
