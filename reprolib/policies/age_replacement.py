"""Age replacement: the oldest preventive policy, and the yardstick for the others."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, Values, check_fields, common_shape, number, plain
from reprolib.models.accept import as_lifetime
from reprolib.models.families import Weibull
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.numerics.sizes import VANISHING
from reprolib.policies.built_in import BuiltInPolicy, Variant, extreme_replacement
from reprolib.policies.instructions import Instructions, Units
from reprolib.policies.rules import Rule, replace_at
from reprolib.results import Estimate, Solution, digits
from reprolib.solvers.age_search import best_age, best_weibull_age
from reprolib.solvers.renewal import CYCLES, Cycle, simulate_cycles

_NUMBERS = ("replacement_cost", "failure_cost", "discount_rate")


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(BuiltInPolicy):
    r"""Replace a unit when it fails or reaches ``age``, whichever comes first.

    With :math:`S = 1 - F` for the survival of a unit, the cost per unit time of replacing at age
    :math:`T` is equation (1.6),

    .. math:: C(T) = \frac{C_F\,F(T) + C_R\,S(T)}{\int_0^T S(t)\,dt}.

    With a discount rate it is equation (1.8): that rate times the expected present cost of all
    replacements. The first unit is not charged.

    Parameters
    ----------
    lifetime : Lifetime
        The age at which a unit fails.
    replacement_cost : float or array_like
        The cost of a planned replacement, :math:`C_R`.
    failure_cost : float or array_like
        The whole cost of a replacement after a failure, :math:`C_F`.
    discount_rate : float or array_like, default 0
        The continuous rate of discount, per unit time.

    Notes
    -----
    **Decision.** ``age`` is :math:`T`. An infinite one is running to failure.

    **Metrics.** ``cycle_length``, the mean time between replacements; ``failure_probability``, the
    chance that a cycle ends in failure; and ``mtbf``, the mean time between failures. They are not
    discounted.

    **Fleets.** Any cost, rate or parameter of a distribution may be a list, to solve a fleet of
    separate units. A mixture's weights are shared by the fleet.

    Examples
    --------
    >>> from reprolib import AgeReplacement, Weibull
    >>> life = Weibull(shape=2.5, scale=1000)
    >>> pump = AgeReplacement(lifetime=life, replacement_cost=1, failure_cost=5)
    >>> print(pump.solve().advice)
    Replace at age 493, or on failure if that comes first.
    >>> pump.cost(age=[250, 500, 1000]).round(5)
    array([0.00453, 0.00346, 0.00452])
    >>> fleet = AgeReplacement(lifetime=life, replacement_cost=1, failure_cost=[5, 20])
    >>> fleet.solve().decision["age"].round()
    array([493., 262.])
    """

    lifetime: Lifetime
    replacement_cost: Values
    failure_cost: Values
    discount_rate: Values = 0.0

    variants = (Variant("Run to failure", 0, {"age": np.inf}), Variant("Replace at a fixed age", 2))

    def __post_init__(self) -> None:
        object.__setattr__(self, "lifetime", as_lifetime("lifetime", self.lifetime))
        check_fields(self, *_NUMBERS)
        self._shape()

    def _shape(self, age: ArrayLike = 0) -> tuple[int, ...]:
        shapes = {name: np.shape(getattr(self, name)) for name in _NUMBERS}
        return common_shape(lifetime=self.lifetime.fleet_shape, **shapes, age=np.shape(age))

    def _checked_age(self, age: ArrayLike) -> Array:
        ages = number("age", age, positive=True, infinite=True)
        return np.broadcast_to(ages, self._shape(ages))

    def _cycle(self, age: Array, rate: Values) -> Cycle:
        """The expected cycle: the top and the bottom of equation (1.6).

        With its cost and its length discounted at `rate`, which is r, they are those of
        equation (1.8). `age` is T, and `at_failure` and `at_age` are the factors of C_F and C_R:
        F(T) and S(T), or with discounting the integral of exp(-rt) f(t), and exp(-rT) S(T).
        """
        age = np.where(age == 0, VANISHING * self.lifetime.mean_life, age)
        failed = self.lifetime.cdf(age)
        at_failure, at_age = failed, self.lifetime.sf(age)
        if np.count_nonzero(rate):
            end = np.minimum(age, self.lifetime.horizon)
            at_failure = self.lifetime.expect(lambda t: np.exp(-rate * t), end)
            at_age = at_age * np.exp(-rate * end)
        return Cycle(
            cost=self.failure_cost * at_failure + self.replacement_cost * at_age,
            length=self.lifetime.restricted_mean(age, rate),
            failure_probability=failed,
        )

    def _rate(self, age: Array) -> Array:
        return self._cycle(age, self.discount_rate).rate

    def cost(self, *, age: ArrayLike) -> Any:
        """The cost per unit time: equation (1.6), or with discounting equation (1.8).

        Parameters
        ----------
        age : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        return plain(self._rate(self._checked_age(age)))

    def solve(self, *, age: ArrayLike | None = None) -> Solution:
        """The cheapest replacement age, or the cost and metrics of a given one.

        Parameters
        ----------
        age : array_like, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        if age is None:
            best = self._best_age()
            status = np.where(
                best == 0, "unattained", np.where(best < np.inf, "optimal", "boundary")
            )
        else:
            best = self._checked_age(age)
            status = np.full(best.shape, "fixed")
        cycle = self._cycle(best, 0.0)
        cost = self._rate(best) if np.count_nonzero(self.discount_rate) else cycle.rate
        if (best == 0).any():
            cost = np.where(best == 0, self.failure_cost * self.lifetime.hazard(0), cost)
            cycle = Cycle(*(np.where(best == 0, part * VANISHING, part) for part in cycle))
        decision = {"age": plain(best)}
        counts = {} if best.ndim else self._digits(decision, float(cost), self._unchecked_cost)
        return Solution(
            decision=decision,
            cost=plain(cost),
            status=plain(status),
            metrics=cycle.metrics(),
            advice=_advice(best, counts),
            _digits=counts,
        )

    def _unchecked_cost(self, age: float) -> float:
        return float(self._rate(np.asarray(age)))

    def _best_age(self) -> Array:
        life, planned = self.lifetime, self.replacement_cost
        if (
            isinstance(life, Weibull)
            and np.all(planned)
            and not np.count_nonzero(self.discount_rate)
        ):
            return best_weibull_age(self._rate, life, planned, self.failure_cost)
        return best_age(self._rate, life, planned, self.discount_rate, self._shape())

    def simulate(self, *, age: ArrayLike, cycles: int = CYCLES, rng: Seed = None) -> Estimate:
        """Estimate the cost from sampled lives, using none of the formulas of ``cost``.

        Parameters
        ----------
        age : array_like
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
        ages, rate = self._checked_age(age), self.discount_rate

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            life = self.lifetime.rvs(size, rng=rng)
            failed, duration = life <= ages, np.minimum(life, ages)
            paid = np.where(failed, self.failure_cost, self.replacement_cost)
            served = np.where(rate, -np.expm1(-rate * duration) / np.where(rate, rate, 1), duration)
            return Cycle(paid * np.exp(-rate * duration), served, failed), duration

        return simulate_cycles(sample, ages.shape, cycles, rng)

    def _rule(self, age: float) -> Rule:
        return replace_at(age)

    def instructions(self, solution: Solution, units: Units) -> Instructions:
        if np.isinf(solution.decision["age"]):
            return Instructions("Run each unit until it fails. Plan no replacement.")
        age = units.age(solution._written("age"))
        return Instructions(
            f"Replace each unit at an age of {age}, or on failure if that comes first."
        )

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        age = decision["age"]
        centre = np.where((age > 0) & np.isfinite(age), age, self.lifetime.mean_life)
        return {"age": np.linspace(centre / 4, 3 * centre, 200)}


def _advice(age: Array, counts: dict[str, int]) -> str:
    if age.ndim:
        return (
            f"Of {age.size} units, replace {np.isfinite(age).sum()} at the ages given, or on "
            f"failure; let {np.isinf(age).sum()} run to failure."
        )
    usual = f"Replace at age {digits(age, counts['age'])}, or on failure if that comes first."
    return extreme_replacement("age", age) or usual
