"""Screen units by burn-in and a reading, for one mission or for the longest life."""

import reprlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, check_known, check_scalars, plain
from reprolib.models.accept import as_lifetime
from reprolib.models.ages import hazard_over
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.models.wear.base import Wear
from reprolib.numerics.sizes import NO_CHANCE
from reprolib.policies.rules import Rule
from reprolib.policies.screening import ScreeningPolicy
from reprolib.results import Estimate, Solution
from reprolib.solvers.renewal import CYCLES, Cycle, draw_passing, simulate_cycles
from reprolib.solvers.screens import Screen, further_life

RARE_FAILURE = 1e-6  # a smaller chance of failure is found less accurately
BRIEFEST = 1e-4  # one more burn-in to scan, as a share of the shortest of the others


@dataclass(frozen=True, kw_only=True)
class CovariateBurnIn(ScreeningPolicy):
    r"""Screen units by burn-in and a reading, for one mission or for the longest life.

    A unit fails by a shock, or when its level reaches ``failure_level``. Each is run for a time
    :math:`b`, and scrapped if it fails or its level is past :math:`w`. The cost is for one unit
    that passes, less what it earns, and is not per unit time. For a mission it is equation (9.6),

    .. math:: c = \frac{c_0 + c_{sr}(1 - p)}{p} - (K + C)\,\bar F_m(\tau) + C,

    and with a reward for each unit of life it is equation (9.7),

    .. math:: c = \frac{c_0 + c_{sr}(1 - p)}{p} - K \int_0^\infty \bar F_m(t)\,dt.

    Here :math:`p` is the chance of passing, and :math:`\bar F_m` is the survival of a unit that has
    passed, from equation (9.5).

    Parameters
    ----------
    degradation : Process
        How the level of a unit rises with age. A mixture has a process for each class of unit.
    failure_level : float, optional
        The level at which a unit fails, counted as the wear since new. It may be ``inf``.
    failure_reading : float, optional
        In place of ``failure_level``: what the gauge shows at failure. Every threshold, limit and
        reading, given or returned, is then what the gauge shows, and if that falls, a unit has
        reached a limit when it reads as much or less.
    gauge : Gauge, optional
        With ``failure_reading``: what a new unit reads and which way it wears, as in ``Fit.gauge``.
    shocks : list of Lifetime
        The age at a fatal shock, for each class of ``degradation``.
    unit_cost : float
        The cost of a scrapped unit, :math:`c_{sr}`.
    burn_in_setup_cost : float
        The cost of one burn-in, however long, :math:`c_0`.
    reward : float
        The gain :math:`K` from a completed mission, or from each unit of time that a unit lasts.
    penalty : float, default 0
        The loss :math:`C` from a failed mission. It is unused for mean life.
    mission : float, optional
        The length of the mission, :math:`\tau`. It is optional only for mean life.
    objective : str, default "mission"
        Either "mission" or "mean-life".

    Notes
    -----
    **Decision.** ``burn_in`` is :math:`b` and ``threshold`` is :math:`w`. A threshold at the
    failure level is ordinary burn-in. With ``burn_in=0`` it can be left out.

    **Metrics.** ``pass_probability``, which is :math:`p`; and for a unit that has passed, its
    ``failure_probability`` in the mission, if there is one, and its further ``mean_life``.

    Examples
    --------
    >>> from reprolib import CovariateBurnIn, Exponential, GammaProcess, Mixture
    >>> strong, weak = GammaProcess(shape=0.5, rate=1), GammaProcess(shape=6, rate=1)
    >>> part = CovariateBurnIn(
    ...     degradation=Mixture(weights=[0.6, 0.4], components=[strong, weak]),
    ...     failure_level=6,
    ...     shocks=[Exponential(mean=50), Exponential(mean=0.5)],
    ...     unit_cost=1,
    ...     burn_in_setup_cost=0.05,
    ...     reward=20,
    ...     penalty=10,
    ...     mission=3,
    ... )
    >>> round(part.cost(burn_in=0), 2), round(part.cost(burn_in=0.5, threshold=1), 2)
    (-6.78, -16.57)
    >>> round(part.survival(3, burn_in=0.5, threshold=1), 3)
    0.914
    """

    shocks: Sequence[Lifetime]
    unit_cost: float
    burn_in_setup_cost: float
    reward: float
    penalty: float = 0.0
    mission: float | None = None
    objective: str = "mission"

    _prices = ("unit_cost", "burn_in_setup_cost")
    _may_never_fail = True

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self._population.classes)
        if not isinstance(self.shocks, list | tuple) or len(self.shocks) != count:
            raise InputError(
                f"shocks must be a list with a lifetime for each of the {count} classes of "
                f"degradation, not {reprlib.repr(self.shocks)}"
            )
        lives = (as_lifetime(f"shocks[{i}]", x, fleet=False) for i, x in enumerate(self.shocks, 1))
        object.__setattr__(self, "shocks", tuple(lives))
        check_scalars(self, "reward", "penalty")
        check_known("objective", [self.objective], ("mission", "mean-life"))
        if self.mission is not None:
            check_scalars(self, "mission", positive=True)
        elif self.objective == "mission":
            raise InputError('mission is missing: give its length, or set objective = "mean-life"')

    @cached_property
    def _pairs(self) -> list[tuple[Wear, Lifetime]]:
        return list(zip(self._population.wears, self.shocks, strict=True))

    def _passed(self, screen: Screen) -> tuple[Array, list[Array]]:
        """The probability of passing, and the factor that conditions each class on passing."""
        spared = [shock.sf(screen.burn_in) for shock in self.shocks]
        passed = self._population.weigh(map(np.multiply, spared, self._bench.passing(screen)))
        return passed, [share / np.maximum(passed, NO_CHANCE) for share in spared]

    def _mean_if_passed(self, screen: Screen, value: Any, small: float, rough: bool) -> Array:
        """The mean of `value(wear, shock, gap)` over units that pass.

        `gap` is the rise that would fail the unit, if any. Errors are judged against `small`.
        """
        population, (passed, factors) = self._population, self._passed(screen)
        if np.isinf(self._failure_level):
            parts = [
                value(*pair, None) * p for pair, p in zip(self._pairs, screen.below, strict=True)
            ]
        else:
            parts = population.over_levels(
                lambda _, gaps: [
                    value(*pair, gap) for pair, gap in zip(self._pairs, gaps, strict=True)
                ],
                screen.burn_in,
                screen.below,
                self._failure_level,
                beside=small * passed,
                rough=rough,
            )
        return population.weigh(map(np.multiply, factors, parts))

    def _failing(self, screen: Screen, wait: Any, rough: bool = False) -> Array:
        """The probability that a unit that has passed fails within `wait`.

        It is 1 less the survival of equation (9.5), with `wait` for t and `gap` for κ - x.
        S_Ci(b + t) is split into S_Ci(b) and 1 - `struck`, and 1 - `worn` is the chance of rising
        by less than `gap`. `_mean_if_passed` integrates over x, and sums the classes with the
        weights π_i S_Ci(b) / p.
        """

        def fails(wear: Wear, shock: Lifetime, gap: Array | None) -> Array:
            struck = -np.expm1(-hazard_over(shock, screen.burn_in, wait))
            worn = 0.0 if gap is None else wear.passage_cdf(gap, wear.span(screen.burn_in, wait))
            return struck + (1 - struck) * worn

        return self._mean_if_passed(screen, fails, RARE_FAILURE, rough)

    def _mean_life(self, screen: Screen, rough: bool = False) -> Array:
        """The mean further life of a unit that has passed."""
        small = 0.1 * self._shortest
        lasts = partial(further_life, time=screen.burn_in, beside=small, rough=rough)
        return self._mean_if_passed(screen, lasts, small, rough)

    @cached_property
    def _lives(self) -> list[float]:
        """A typical life for each class."""
        ages = [float(shock.mean_life) for shock in self.shocks]
        if np.isfinite(self._failure_level):
            worn = (wear.wait_at(0.0, self._failure_level, 0.0) for wear, _ in self._pairs)
            ages = list(map(min, ages, map(float, worn)))
        return ages

    @property
    def _shortest(self) -> float:
        return min(self._lives)

    @property
    def _best_case(self) -> float:
        """About the most that a unit can earn. Adding it makes the objective positive."""
        return self.reward * (1 if self.objective == "mission" else 2 * max(self._lives))

    def _regret(self, screen: Screen, rough: bool = False) -> Array:
        """The cost plus `_best_case`: equation (9.6) for a mission, or else equation (9.7).

        `passed` is p, and `supply` is the first term of either. For a mission `_best_case` is K,
        and adding it turns the other terms into `field`: (K + C) times the chance of failing within
        τ. `cost` takes `_best_case` off again.
        """
        passed = self._passed(screen)[0]
        spent = self.burn_in_setup_cost + self.unit_cost * (1 - passed)
        supply = spent / np.maximum(passed, NO_CHANCE)
        if self.objective == "mission":
            field = (self.reward + self.penalty) * self._failing(screen, self.mission, rough)
        else:
            field = self._best_case - self.reward * self._mean_life(screen, rough)
        return np.where(passed > NO_CHANCE, supply + field, np.inf)

    def cost(self, *, burn_in: ArrayLike, threshold: ArrayLike | None = None) -> Any:
        """The expected cost of one unit put to work: equation (9.6) or equation (9.7).

        Parameters
        ----------
        burn_in, threshold : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost, which is negative for a profit. Arrays broadcast.
        """
        return plain(
            self._regret(self._bench.screen(*self._complete(burn_in, threshold))) - self._best_case
        )

    def solve(self, *, burn_in: float | None = None, threshold: float | None = None) -> Solution:
        """The cheapest policy, over the variables that are not given.

        Parameters
        ----------
        burn_in, threshold : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        fixed = self._fixed(burn_in=burn_in, threshold=threshold)
        times = np.geomspace(0.01 * self._shortest, 2 * max(self._lives), 14)
        screen, _, is_limit = self._bench.best_screen(
            self._regret, fixed, np.append(BRIEFEST * times[0], times)
        )
        chosen = {"burn_in": float(screen.burn_in), "threshold": float(screen.threshold)} | fixed
        passed = float(self._passed(screen)[0])
        cost, free = float(self._regret(screen) - self._best_case), set(chosen) - set(fixed)
        status, advice, counts = self._describe(chosen, free, cost, passed, is_limit)
        metrics = {"pass_probability": passed}
        if self.mission is not None:
            metrics["failure_probability"] = float(self._failing(screen, self.mission))
        return Solution(
            decision=self._dial.readings(chosen),
            cost=cost,
            status=status,
            metrics=metrics | {"mean_life": float(self._mean_life(screen))},
            advice=advice,
            _digits=counts,
        )

    def survival(
        self, time: ArrayLike, *, burn_in: ArrayLike, threshold: ArrayLike | None = None
    ) -> Any:
        """The survival function of a unit that has passed: equation (9.5).

        Parameters
        ----------
        time : array_like
            The time since the burn-in ended.
        burn_in, threshold : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The probability of lasting that much longer.
        """
        start, level, wait = self._complete(burn_in, threshold, time=time)
        return plain(1 - self._failing(self._bench.screen(start, level), wait))

    def simulate(
        self,
        *,
        burn_in: ArrayLike,
        threshold: ArrayLike | None = None,
        cycles: int = CYCLES,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate the cost from sampled units that pass, using none of the formulas of ``cost``.

        At least 1 unit in 10,000 must pass the burn-in.

        Parameters
        ----------
        burn_in, threshold : array_like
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
        decision = self._complete(burn_in, threshold)
        population, limit = self._population, self._failure_level
        mission = self.mission if self.mission and self.objective == "mission" else np.inf

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            time, level = (np.broadcast_to(x, size) for x in decision)
            struck = np.empty(size)

            def attempt(waiting: Array) -> tuple[Array, Array, Array]:
                kinds, rise, passed = self._draw_burn_in(time[waiting], level[waiting], rng)
                draws = np.array([shock.rvs(len(kinds), rng=rng) for shock in self.shocks])
                struck[waiting] = draws[kinds, np.arange(len(kinds))] - time[waiting]
                return kinds, rise, passed & (struck[waiting] >= 0)

            kinds, levels, tries = draw_passing(attempt, size)
            end = np.minimum(struck, mission)
            life = np.minimum(struck, population.advance(kinds, time, limit - levels, end, rng)[1])
            paid = tries * self.burn_in_setup_cost + (tries - 1) * self.unit_cost
            failed = life < mission
            if self.objective == "mission":
                paid += np.where(failed, self.penalty, -self.reward)
            else:
                paid -= self.reward * life
            return Cycle(paid, np.ones(size), failed.astype(int)), life

        return simulate_cycles(sample, decision[0].shape, cycles, rng)

    def _rule(self, burn_in: float, threshold: float | None = None) -> Rule:
        return self._screen_rule(burn_in, threshold, np.inf)

    def check_replayable(self) -> None:
        raise self._refusal_to_replay()  # readings of wear do not show the shocks

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        return self._screens_to_draw(decision["burn_in"], decision["threshold"], self._shortest)
