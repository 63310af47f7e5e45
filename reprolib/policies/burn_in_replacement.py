"""Screen units by burn-in, and replace those that pass by age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, plain
from reprolib.models.lifetime import Seed
from reprolib.numerics.search import Axis
from reprolib.numerics.sizes import NO_CHANCE, TINY
from reprolib.policies.built_in import InspectingPolicy
from reprolib.policies.rules import Procedure, Rule
from reprolib.policies.screening import ScreeningPolicy
from reprolib.results import Estimate, Solution, digits
from reprolib.solvers.renewal import CYCLES, Cycle, draw_passing, simulate_cycles
from reprolib.solvers.screens import Screen, after_passing

# The burn-in times to scan, as shares of a typical life.
BURN_INS = np.array([1e-6, 0.001, 0.01, 0.04, 0.1, 0.2, 0.4, 0.8])


@dataclass(frozen=True, kw_only=True)
class BurnInReplacement(ScreeningPolicy, InspectingPolicy):
    r"""Screen units by burn-in and a reading, and replace those that pass by age.

    Each unit is run for a time :math:`b`, and scrapped if it fails or its level reaches
    :math:`\vartheta`. A unit that passes is replaced on failure, or after a time :math:`R` in
    service. The cost per unit time in service is equation (7.6),

    .. math::

        c = \frac{C_r - C_2 + C_{b,\vartheta} + C_f\,\{1 - Q(R)\}}{\int_0^R Q(t)\,dt},
        \qquad C_{b,\vartheta} = \frac{C_1 b + C_2 + C_3 + C_I}{k}.

    Here :math:`k` is the chance of passing, and :math:`Q` is the survival of a unit that has
    passed, from equation (7.5).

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
        The cost of the reading that ends a burn-in, :math:`C_I`.
    replacement_cost : float
        The cost of a planned replacement, :math:`C_r`.
    failure_cost : float
        The whole cost of a replacement after a failure, :math:`C_r + C_f`.
    burn_in_cost_rate : float
        The cost of burn-in per unit time, :math:`C_1`.
    unit_cost : float
        The price of a unit, :math:`C_2`. It is a part of ``replacement_cost`` and of
        ``failure_cost``.
    burn_in_setup_cost : float
        The cost of setting up one burn-in, :math:`C_3`.

    Notes
    -----
    **Decision.** ``burn_in`` is :math:`b`, ``threshold`` is :math:`\vartheta` and ``age`` is
    :math:`R`, which counts from the start of service. A threshold at or above the failure level
    rejects only failed units. With ``burn_in=0`` the threshold can be left out, but set-up and
    inspection are still charged.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. To these it
    adds ``pass_probability``, which is :math:`k`.

    Examples
    --------
    >>> from reprolib import BurnInReplacement, GammaProcess, Mixture
    >>> strong, weak = GammaProcess(shape=8, rate=20), GammaProcess(shape=16, rate=20)
    >>> laser = BurnInReplacement(
    ...     degradation=Mixture(weights=[0.75, 0.25], components=[strong, weak]),
    ...     failure_level=10,
    ...     inspection_cost=1,
    ...     replacement_cost=50,
    ...     failure_cost=550,
    ...     burn_in_cost_rate=2,
    ...     unit_cost=30,
    ...     burn_in_setup_cost=5,
    ... )
    >>> round(laser.cost(burn_in=0, age=10), 2)
    5.62
    >>> plan = laser.solve(burn_in=3, threshold=1.6, age=18)
    >>> round(plan.cost, 2), round(plan.metrics["pass_probability"], 2)
    (4.66, 0.71)
    """

    burn_in_cost_rate: float
    unit_cost: float
    burn_in_setup_cost: float

    _prices = (*InspectingPolicy._prices, "burn_in_cost_rate", "unit_cost", "burn_in_setup_cost")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("replacement_cost", "failure_cost"):
            if self.unit_cost > getattr(self, name):
                raise InputError(
                    f"unit_cost ({self.unit_cost:g}) is a part of {name} "
                    f"({getattr(self, name):g}), so it cannot be larger"
                )

    def cost_per_try(self, burn_in: Array) -> Array:
        """The cost of buying one unit, burning it in and reading it, whether or not it passes.

        Parameters
        ----------
        burn_in : float or ndarray
            The time on the bench.
        """
        fixed = self.unit_cost + self.burn_in_setup_cost + self.inspection_cost
        return fixed + self.burn_in_cost_rate * burn_in

    def _outcome(self, screen: Screen, age: Array, rough: bool = False) -> tuple[Cycle, Array]:
        """The expected cycle, which is the top and bottom of equation (7.6); and the pass rate.

        `age` is R, `passed` is k, `failed` is 1 - Q(R), `length` is the integral of Q, and `supply`
        is C_{b,ϑ} - C_2. As `failure_cost` is C_r + C_f, the last two terms of `cost` add up to
        C_r + C_f {1 - Q(R)}. A `rough` outcome is good enough to search with.
        """
        passed = np.maximum(self._population.weigh(self._bench.passing(screen)), NO_CHANCE)
        # A chance of failure below about this adds little to the cost.
        rare = (self.replacement_cost + TINY) / (self.replacement_cost + self.failure_cost + TINY)
        failed, length = after_passing(self._life, screen, passed, age, rare, rough)
        supply = self.cost_per_try(screen.burn_in) / passed - self.unit_cost
        cost = supply + self.failure_cost * failed + self.replacement_cost * (1 - failed)
        usable = passed > NO_CHANCE
        cycle = Cycle(np.where(usable, cost, np.inf), np.maximum(length, TINY), failed)
        return cycle, passed * usable

    def cost(
        self, *, burn_in: ArrayLike, threshold: ArrayLike | None = None, age: ArrayLike
    ) -> Any:
        """The long-run cost per unit time in service: equation (7.6).

        It is infinite if no unit can pass.

        Parameters
        ----------
        burn_in, threshold, age : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        time, level, ages = self._complete(burn_in, threshold, age=age)
        screen = self._bench.screen(time, level)
        return plain(self._outcome(screen, ages)[0].rate)

    def solve(
        self,
        *,
        burn_in: float | None = None,
        threshold: float | None = None,
        age: float | None = None,
    ) -> Solution:
        """The cheapest policy, over the variables that are not given.

        Parameters
        ----------
        burn_in, threshold, age : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        fixed = self._fixed(burn_in=burn_in, threshold=threshold, age=age)
        ages = [fixed["age"]] if "age" in fixed else [0, *self._life.ages_to_scan(5), np.inf]
        screen, (end,), is_limit = self._bench.best_screen(
            lambda screen, age, rough: self._outcome(screen, age, rough)[0].rate,
            fixed,
            self._life.typical * BURN_INS,
            [Axis(np.array(ages))],
        )
        cycle, passed = self._outcome(screen, np.array(end))
        values = float(screen.burn_in), float(screen.threshold), float(end)
        chosen = dict(zip(self.decisions, values, strict=True)) | fixed
        free = set(chosen) - set(fixed)
        cost = float(cycle.rate)
        status, advice, counts = self._describe(chosen, free, cost, float(passed), is_limit)
        if end == 0 and status != "unattained":
            status = "unattained"
            advice = (
                "Replacement is free, so the cost keeps falling as the age goes to 0. "
                "The limit is shown. Give replacement_cost a positive value, or fix age."
            )
        elif status != "unattained":
            status = "boundary" if np.isinf(end) and "age" in free else status
            planned = f" Replace after {digits(end, counts['age'])} in service, or on failure."
            advice += planned if end < np.inf else " Run to failure."
            if not screen.burn_in and (waste := self.burn_in_setup_cost + self.inspection_cost):
                advice += f" The cost still includes {waste:g} a unit for set-up and inspection."
        return Solution(
            decision=self._dial.readings(chosen),
            cost=cost,
            status=status,
            metrics=cycle.metrics() | {"pass_probability": float(passed)},
            advice=advice,
            _digits=counts,
        )

    def simulate(
        self,
        *,
        burn_in: ArrayLike,
        threshold: ArrayLike | None = None,
        age: ArrayLike,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled units that pass, using none of the formulas of ``cost``.

        At least 1 unit in 10,000 must pass the burn-in.

        Parameters
        ----------
        burn_in, threshold, age : array_like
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
        decision = self._complete(burn_in, threshold, age=age)
        population, limit = self._population, self._failure_level

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            time, level, end = (np.broadcast_to(x, size) for x in decision)

            def attempt(waiting: Array) -> tuple[Array, Array, Array]:
                return self._draw_burn_in(time[waiting], level[waiting], rng)

            kinds, levels, tries = draw_passing(attempt, size)
            life = population.advance(kinds, time, limit - levels, end, rng)[1]
            failed, duration = np.isfinite(life), np.minimum(life, end)
            paid = np.where(failed, self.failure_cost, self.replacement_cost)
            supply = tries * self.cost_per_try(time) - self.unit_cost
            return Cycle(paid + supply, duration, failed), duration

        return simulate_cycles(sample, decision[0].shape, cycles, rng)

    def _rule(self, burn_in: float, age: float, threshold: float | None = None) -> Rule:
        return self._screen_rule(burn_in, threshold, age)

    def replay_procedure(self, decision: Mapping[str, Any]) -> Procedure:
        return super().replay_procedure(decision)._replace(screens=True)

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        time, threshold, age = decision.values()
        centre = age if age < np.inf else self._life.typical
        ages = np.linspace(centre / 2, 1.4 * centre, 60)
        return self._screens_to_draw(time, threshold, self._life.typical) | {"age": ages}
