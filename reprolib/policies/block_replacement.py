"""Block replacement: at fixed intervals, so that no unit's age need be known."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, check_scalars, plain
from reprolib.models.accept import as_lifetime
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.numerics.effort import spend
from reprolib.numerics.sizes import HUGE, VANISHING
from reprolib.policies.built_in import BuiltInPolicy, Variant, extreme_replacement
from reprolib.policies.instructions import Instructions, Units
from reprolib.policies.rules import Procedure, Rule, replace_at
from reprolib.results import Estimate, Solution, digits
from reprolib.solvers.block_search import best_interval
from reprolib.solvers.renewal import BATCH, CYCLES, Cycle, simulate_cycles
from reprolib.solvers.renewal_function import RenewalFunction

MOST_LIVES = 10**7  # that are expected in one simulated interval

_FIRST_OF_A_BLOCK = (
    "Each recorded unit stands for the first unit of a block, so it is followed to the end of one "
    "interval, and the units that would have taken its place are not counted."
)


@dataclass(frozen=True, kw_only=True)
class BlockReplacement(BuiltInPolicy):
    r"""Replace a unit when it fails, and at every multiple of ``interval`` whatever its age.

    The renewal function :math:`M(T)` is the expected number of failures in an interval :math:`T`.
    With :math:`F` for the distribution of a life, it solves equation (3.1),

    .. math:: M(t) = F(t) + \int_0^t M(t - x)\,dF(x),

    and the cost per unit time is equation (3.2),

    .. math:: C(T) = \frac{C_R + C_F\,M(T)}{T}.

    At the same prices it never beats the best age replacement, since it discards some young units.
    But it needs no record of ages, and many units can be replaced in one visit.

    Parameters
    ----------
    lifetime : Lifetime
        The age at which a unit fails.
    replacement_cost : float
        The cost of a planned replacement, :math:`C_R`, for one unit.
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`C_F`.

    Notes
    -----
    **Decision.** ``interval`` is :math:`T`. An infinite one is running to failure.

    **Metrics.** ``cycle_length``, the interval; ``failures``, the number to expect in it, which is
    :math:`M(T)`; and ``mtbf``, the mean time between failures.

    **Acting on a unit.** ``next_action`` is for a unit that was new at the start of an interval.
    One that took the place of a failed unit goes at the end of the same interval, at a lower age.

    **Fleets.** Each cost and parameter is one number. To solve many cases, use ``sweep``.

    Examples
    --------
    >>> from reprolib import BlockReplacement, Weibull
    >>> life = Weibull(shape=2.5, scale=1000)
    >>> pump = BlockReplacement(lifetime=life, replacement_cost=1, failure_cost=5)
    >>> print(pump.solve().advice)
    Replace every 478.4, whatever the unit's age, and on failure in between.
    >>> pump.cost(interval=[250, 500, 1000]).round(5)
    array([0.00462, 0.00365, 0.00451])
    >>> round(pump.solve(interval=1000).metrics["failures"], 4)
    0.7025
    """

    lifetime: Lifetime
    replacement_cost: float
    failure_cost: float

    # It is simpler than replacing by age, since it needs no record of each unit's age.
    variants = (Variant("Replace at fixed intervals", 1),)
    assumptions = (
        "Replacing at fixed intervals (block replacement) needs no record of each unit's age. "
        "Any saving from replacing many units in one visit is not counted.",
    )
    replacement_label = "end of the interval"

    def __post_init__(self) -> None:
        object.__setattr__(self, "lifetime", as_lifetime("lifetime", self.lifetime, fleet=False))
        check_scalars(self, "replacement_cost", "failure_cost")

    @cached_property
    def _renewals(self) -> RenewalFunction:
        return RenewalFunction(self.lifetime)

    @np.errstate(invalid="ignore")
    def _failure_rate(self, interval: Array) -> Array:
        """M(T) / T, which tends to 1 over the mean life."""
        mean = self.lifetime.mean_life
        return np.where(interval > HUGE * mean, 1 / mean, self._renewals(interval) / interval)

    @np.errstate(over="ignore", invalid="ignore")
    def _rate(self, interval: Array) -> Array:
        """Equation (3.2)."""
        interval = np.where(interval == 0, VANISHING * self.lifetime.mean_life, interval)
        return self.replacement_cost / interval + self.failure_cost * self._failure_rate(interval)

    def cost(self, *, interval: ArrayLike) -> Any:
        """The cost per unit time: equation (3.2).

        Parameters
        ----------
        interval : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        return plain(self._rate(**self._checked(interval=interval)))

    @np.errstate(divide="ignore", over="ignore")
    def solve(self, *, interval: float | None = None) -> Solution:
        """The cheapest interval, or the cost and metrics of a given one.

        Parameters
        ----------
        interval : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        if interval is None:
            prices = self.replacement_cost, self.failure_cost
            best = best_interval(self._rate, self.lifetime, self._renewals, *prices)
            status = {0.0: "unattained", np.inf: "boundary"}.get(best, "optimal")
        else:
            best, status = self._fixed(interval=interval)["interval"], "fixed"
        if best:
            often, cost = self._failure_rate(np.array(best)), float(self._rate(np.array(best)))
        else:
            often = self.lifetime.hazard(0)
            cost = float(self.failure_cost * often)
        counts = self._digits({"interval": best}, cost)
        return Solution(
            decision={"interval": best},
            cost=cost,
            status=status,
            metrics={
                "cycle_length": best,
                "failures": float(often * best),
                "mtbf": float(1 / often),
            },
            advice=_advice(best, counts["interval"]),
            _digits=counts,
        )

    def simulate(self, *, interval: ArrayLike, cycles: int = CYCLES, rng: Seed = None) -> Estimate:
        """Estimate the cost from sampled lives, using none of the formulas of ``cost``.

        Parameters
        ----------
        interval : array_like
            The decision, as the class describes it.
        cycles : int, default 100,000
            How many intervals to sample; or how many lives, if the interval is infinite.
        rng : int or numpy.random.Generator, optional
            A seed or a generator.

        Returns
        -------
        Estimate
            The cost and its standard error.
        """
        intervals = self._checked(interval=interval)["interval"]
        planned = np.isfinite(intervals)
        # About how many lives each interval takes. It only sets how many are drawn at a time.
        lives = np.where(planned, intervals / self.lifetime.restricted_mean(intervals), 1)

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            if lives.max() > MOST_LIVES:
                raise InputError(
                    f"an interval holds too many failures to simulate: give one with "
                    f"{MOST_LIVES:,} or fewer, or inf to run to failure"
                )
            spend(size[0] * (lives - 1).sum())
            first = self.lifetime.rvs(size, rng=rng)
            left = np.where(planned, intervals - first, -1)
            failures = np.where(planned, self._failures_in(left, int(lives.max()), rng), 1)
            length = np.where(planned, intervals, first)
            paid = self.replacement_cost * planned + self.failure_cost * failures
            return Cycle(paid, length, failures), length

        return simulate_cycles(sample, intervals.shape, cycles, rng)

    def _failures_in(self, left: Array, lives: int, rng: np.random.Generator) -> Array:
        """Count the failures in intervals that have the time `left` after their first."""
        failures = (left >= 0).astype(int)
        while (running := left >= 0).any():
            # When few intervals are still running, draw many lives for each.
            count = int(running.sum())
            each = max(min(lives, BATCH // count), 1)
            after = left[running] - self.lifetime.rvs((each, count), rng=rng).cumsum(axis=0)
            failures[running] += (after >= 0).sum(axis=0)
            left[running] = after[-1]
        return failures

    def _rule(self, interval: float) -> Rule:
        return replace_at(interval)

    def replay_procedure(self, decision: Mapping[str, Any]) -> Procedure:
        note = _FIRST_OF_A_BLOCK if decision["interval"] < np.inf else ""
        return super().replay_procedure(decision)._replace(note=note)

    def instructions(self, solution: Solution, units: Units) -> Instructions:
        return Instructions(
            f"Replace each unit every {units.age(solution._written('interval'))}, whatever its "
            "age. Replace one that fails in between too, and keep to the same schedule."
        )

    def per_unit(self, solution: Solution) -> tuple[float, float]:
        if (failures := solution.metrics["failures"]) == np.inf:
            return solution.metrics["mtbf"], 1.0
        # An interval uses up the units that fail in it, and one more.
        return solution.metrics["cycle_length"] / (failures + 1), failures / (failures + 1)

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        interval = decision["interval"]
        centre = interval if 0 < interval < np.inf else self.lifetime.mean_life
        return {"interval": np.linspace(centre / 4, 3 * centre, 200)}


def _advice(interval: float, count: int) -> str:
    return extreme_replacement("interval", interval) or (
        f"Replace every {digits(interval, count)}, whatever the unit's age, and on failure in "
        "between."
    )
