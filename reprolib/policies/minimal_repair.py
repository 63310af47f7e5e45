"""Burn a unit in, repair it whenever it fails, and replace it at fixed intervals."""

import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reprolib.checks import Array, InputError, check_known, check_scalars, plain, scalar
from reprolib.models.accept import as_lifetime
from reprolib.models.ages import hazard_over
from reprolib.models.lifetime import Lifetime, Seed
from reprolib.numerics.effort import spend
from reprolib.numerics.sizes import HUGE, VANISHING
from reprolib.policies.built_in import BuiltInPolicy, Variant
from reprolib.policies.instructions import Instructions, Units
from reprolib.policies.rules import Procedure, Rule, replace_at
from reprolib.results import Estimate, Solution, digits
from reprolib.solvers.renewal import CYCLES, Cycle, draw_passing, simulate_cycles
from reprolib.solvers.repairs import OLDEST, FinalRates, best_service, final_rates, repair_cost
from reprolib.solvers.stepped_repairs import Survey, Tariff, best_on_tariff

MOST_REPAIRS = 10_000  # in one simulated cycle


@dataclass(frozen=True, kw_only=True)
class RisingCost:
    """A price of base + slope t^power at age t."""

    base: float = 0.0
    slope: float = 0.0
    power: float = 1.0

    def __call__(self, age: Array) -> Array:
        return self.base + (self.slope * age**self.power if self.slope else np.zeros_like(age))


@dataclass(frozen=True, kw_only=True)
class MinimalRepair(BuiltInPolicy):
    r"""Burn a unit in, put it to work for an interval, and repair it whenever it fails.

    A repair leaves the hazard :math:`h` as it was. A unit that fails in burn-in is made as good as
    new, and its burn-in starts again. For a burn-in :math:`b` and an interval :math:`T`, the cost
    per unit time in service is equation (8.2), with the cost of the burn-in from equation (8.1):

    .. math::

        C(b, T) = \frac{1}{T}\left\{c_r + C_1(b) + \int_b^{b+T} C_m(t)\,h(t)\,dt\right\},

        C_1(b) = \frac{c_0 \int_0^b S(t)\,dt + c_s F(b)}{S(b)}.

    Parameters
    ----------
    lifetime : Lifetime
        The age at the first failure. A repair restores its hazard at that age: for a mixture, that
        of the population and not of the unit's class.
    replacement_cost : float
        The cost of a replacement, :math:`c_r`.
    repair_cost : float, mapping or callable
        The cost of a repair at age :math:`t`, :math:`C_m(t)`. It is a number; or
        ``{base, slope, power}`` for ``base + slope * t**power``, by default 0, 0 and 1; or in
        Python any function of the age, which may have steps and kinks. The age includes the
        burn-in. A price that holds for less than 0.2% of the age may go unseen.
    burn_in_cost_rate : float, default 0
        The cost of burn-in per unit time, :math:`c_0`.
    shop_repair_cost : float, default 0
        The cost of renewing a unit that fails in burn-in, :math:`c_s`.

    Notes
    -----
    **Decision.** ``burn_in`` is :math:`b`. ``interval`` is :math:`T`, the time in service; an
    infinite one is never replacing.

    **Metrics.** ``cycle_length``; the expected ``repairs`` in a cycle; ``mtbf``, the mean time
    between them; and ``pass_probability``, the chance of surviving one burn-in.

    Examples
    --------
    >>> from reprolib import MinimalRepair, Weibull
    >>> life = Weibull(shape=2, scale=10)
    >>> compressor = MinimalRepair(lifetime=life, replacement_cost=4, repair_cost=1)
    >>> round(compressor.cost(burn_in=0, interval=10), 4)
    0.5
    >>> print(compressor.solve().advice)
    No burn-in. Repair each failure, and replace after 20 in service.
    """

    lifetime: Lifetime
    replacement_cost: float
    repair_cost: float | Mapping[str, float] | Callable[[Any], Any]
    burn_in_cost_rate: float = 0.0
    shop_repair_cost: float = 0.0

    variants = (
        Variant("Repair, and never replace", 0, {"burn_in": 0, "interval": np.inf}),
        Variant("Repair, and replace at a fixed age", 2, {"burn_in": 0}),
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "lifetime", as_lifetime("lifetime", self.lifetime, fleet=False))
        check_scalars(self, "replacement_cost", "burn_in_cost_rate", "shop_repair_cost")
        if isinstance(given := self.repair_cost, Mapping):
            check_known("key of repair_cost", given, ("base", "slope", "power"))
            terms = {key: scalar(f"repair_cost.{key}", value) for key, value in given.items()}
            object.__setattr__(self, "repair_cost", RisingCost(**terms))
        elif callable(given):
            self.repair_price(self.lifetime.ppf([0.1, 0.5, 0.9]))
        else:
            check_scalars(self, "repair_cost")

    @np.errstate(all="ignore")
    def repair_price(self, age: Array) -> Array:
        """The cost of a repair at each age, whichever form ``repair_cost`` has.

        Parameters
        ----------
        age : ndarray
            Ages, which include the burn-in.
        """
        price: Any = self.repair_cost
        if not callable(price):
            return np.full(np.shape(age), price)

        def one(t: float) -> float:
            try:
                return price(t)
            except OverflowError:
                return np.inf

        try:
            values = np.broadcast_to(price(age), np.shape(age))
        except (TypeError, ValueError, OverflowError):  # it takes one number at a time
            values = np.vectorize(one, otypes=[object])(age)
        try:
            values = np.asarray(values, float)
        except (TypeError, ValueError):
            raise InputError(f"repair_cost must give numbers, not {reprlib.repr(values)}") from None
        if not (valid := values >= 0).all():
            value, when = values[~valid].flat[0], np.asarray(age)[~valid].flat[0]
            raise InputError(f"repair_cost must be 0 or more, but is {value:g} at age {when:g}")
        return np.minimum(values, HUGE)

    @np.errstate(all="ignore")
    def _burn_in_cost(self, burn_in: Array) -> Array:
        """The expected cost of getting one unit through its burn-in: equation (8.1)."""
        life = self.lifetime
        spent = self.burn_in_cost_rate * life.restricted_mean(burn_in)
        spent = spent + self.shop_repair_cost * life.cdf(burn_in)
        return np.where(
            np.isinf(life.cumulative_hazard(burn_in)),
            np.inf,
            np.where(spent > 0, spent / life.sf(burn_in), 0.0),
        )

    def _new_unit(self, burn_in: Array) -> Array:
        return self.replacement_cost + self._burn_in_cost(burn_in)

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.lifetime, self.repair_price)

    def _tariff(self, ages: Array | float) -> Tariff | None:
        """The price in pieces, if it is a user's function with a step or a kink by these ages."""
        if not callable(self.repair_cost) or isinstance(self.repair_cost, RisingCost):
            return None
        return self._survey.up_to(float(np.max(ages, initial=0)))

    def _repair_cost(self, burn_in: Array, interval: Array, rough: bool) -> Array:
        """The expected cost of the repairs in one interval."""
        if tariff := self._tariff(burn_in + interval):
            return tariff.repair_cost(burn_in, interval)
        price: Any = self.repair_price if callable(self.repair_cost) else self.repair_cost
        return repair_cost(self.lifetime, price, burn_in, interval, rough)

    @cached_property
    def _final_rates(self) -> FinalRates:
        return final_rates(self.lifetime, self.repair_price)

    @np.errstate(over="ignore")
    def _rate(self, burn_in: Array, interval: Array, rough: bool = False) -> Array:
        """The cost rate: equation (8.2). A `rough` one is good enough to search with.

        `start` is b, `length` is T, `new_unit` is c_r + C_1(b), and `repairs` is the integral of g.
        """
        burn_in, interval = np.broadcast_arrays(burn_in, interval)
        endless, life = np.isinf(interval), self.lifetime.mean_life
        length = np.where(endless, life, np.maximum(interval, VANISHING * life))
        start = np.where(np.isinf(burn_in), OLDEST * life, burn_in)

        new_unit = self._new_unit(start)
        repairs = self._repair_cost(start, length, rough)
        rate = (new_unit + repairs) / length
        if endless.any():
            return np.where(endless & np.isfinite(new_unit), self._final_rates.spending, rate)
        return rate

    def cost(self, *, burn_in: ArrayLike, interval: ArrayLike) -> Any:
        """The long-run cost per unit time in service: equation (8.2).

        Parameters
        ----------
        burn_in, interval : array_like
            The decision, as the class describes it.

        Returns
        -------
        float or ndarray
            The cost per unit time. Arrays broadcast, so a curve is one call.
        """
        return plain(self._rate(**self._checked(burn_in=burn_in, interval=interval)))  # type: ignore[arg-type]

    def solve(self, *, burn_in: float | None = None, interval: float | None = None) -> Solution:
        """The cheapest policy, over the variables that are not given.

        Parameters
        ----------
        burn_in, interval : float, optional
            A value to hold fixed.

        Returns
        -------
        Solution
            The decision, with its cost, status, metrics and advice.
        """
        fixed = self._fixed(burn_in=burn_in, interval=interval)
        best = best_service(
            self._rate,
            self.lifetime,
            fixed,
            free_burn_in=not (self.burn_in_cost_rate or self.shop_repair_cost),
            has_rough=callable(self.repair_cost),
        )
        if tariff := self._tariff(0.0):  # as far as the search has surveyed it
            best = best_on_tariff(self._rate, self._new_unit, tariff, fixed, best)
        time, length, cost = best
        time = 0.0 if np.isinf(length) and "burn_in" not in fixed else time
        decision = {"burn_in": time, "interval": length}
        counts = self._digits(decision, cost)
        status, advice = _describe(time, length, counts, set(self.decisions) - set(fixed))
        if np.isinf(length) or np.isinf(time):
            rate = self._final_rates.hazard
        elif length == 0:
            rate = float(self.lifetime.hazard(time))
        else:
            rate = float(hazard_over(self.lifetime, np.array(time), np.array(length))) / length
        return Solution(
            decision=decision,
            cost=cost,
            status=status,
            metrics={
                "cycle_length": length,
                "repairs": np.inf if np.isinf(length) else rate * length if length else 0.0,
                "mtbf": 1 / rate if rate else np.inf,
                "pass_probability": float(self.lifetime.sf(time)),
            },
            advice=advice,
            _digits=counts,
        )

    def simulate(
        self, *, burn_in: ArrayLike, interval: ArrayLike, cycles: int = CYCLES, rng: Seed = None
    ) -> Estimate:
        """Estimate the cost from sampled units that pass, using none of the formulas of ``cost``.

        At least 1 unit in 10,000 must pass the burn-in. An infinite interval cannot be simulated,
        nor can more than 10,000 repairs in a cycle.

        Parameters
        ----------
        burn_in, interval : array_like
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
        given, life = self._checked(burn_in=burn_in, interval=interval), self.lifetime
        if np.isinf(given["interval"]).any():
            raise InputError("a unit that is never replaced has no cycle: give a finite interval")
        if (hazard_over(life, given["burn_in"], given["interval"]) > MOST_REPAIRS).any():
            raise InputError(
                f"over {MOST_REPAIRS:,} repairs a cycle are too many to simulate: give a shorter "
                "interval"
            )

        def sample(size: tuple[int, ...], rng: np.random.Generator) -> tuple[Cycle, Array]:
            time, length = (np.broadcast_to(x, size) for x in given.values())
            paid, repairs = np.full(size, self.replacement_cost), np.zeros(size, int)

            def attempt(waiting: Array) -> tuple[Any, Array, Array]:
                lives = life.rvs(waiting.sum(), rng=rng)
                paid[waiting] += self.burn_in_cost_rate * np.minimum(lives, time[waiting])
                return 0, lives, lives >= time[waiting]

            _, ages, tries = draw_passing(attempt, size)
            paid += self.shop_repair_cost * (tries - 1)
            while (broken := ages < time + length).any():
                spend(int(np.count_nonzero(broken)))
                repairs += broken
                paid[broken] += self.repair_price(ages[broken])
                later = life.cumulative_hazard(ages[broken]) + rng.exponential(size=broken.sum())
                ages[broken] = life.age_at(later)
            return Cycle(paid, length, repairs), length

        return simulate_cycles(sample, np.broadcast(*given.values()).shape, cycles, rng)

    def _rule(self, burn_in: float, interval: float) -> Rule:
        return replace_at(burn_in + interval)

    def replay_procedure(self, decision: Mapping[str, Any]) -> Procedure:
        procedure = super().replay_procedure(decision)
        return procedure._replace(population=None, repairs_from=decision["burn_in"])

    def instructions(self, solution: Solution, units: Units) -> Instructions:
        if np.isinf(solution.decision["interval"]):
            return Instructions("Repair each failure. Plan no replacement.")
        age = units.age(solution._written("interval"))
        return Instructions(f"Repair each failure, and replace the unit at an age of {age}.")

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        (time, length), life = decision.values(), float(self.lifetime.mean_life)
        centre = length if length < np.inf else 3 * life
        return {
            "burn_in": np.linspace(0, 3 * time or life / 4, 100),
            "interval": np.linspace(centre / 4, 3 * centre, 100),
        }


def _describe(
    time: float, length: float, counts: Mapping[str, int], free: set[str]
) -> tuple[str, str]:
    if length == 0 or np.isinf(time):
        name, price, trend = (
            ("interval", "replacement_cost", "goes to 0")
            if length == 0
            else ("burn_in", "burn_in_cost_rate", "grows")
        )
        return "unattained", (
            f"The cost keeps falling as {name} {trend}, and the limit is shown. For a usable "
            f"policy, fix {name} or give {price} a positive value."
        )
    advice = f"Burn in for {digits(time, counts['burn_in'])}. " if time else "No burn-in. "
    if np.isinf(length):
        advice += "Repair each failure, and never replace"
        advice += ": no finite interval is cheaper." if "interval" in free else "."
    else:
        service = digits(length, counts["interval"])
        advice += f"Repair each failure, and replace after {service} in service."
    extreme = ("burn_in" in free and not time) or ("interval" in free and np.isinf(length))
    return "fixed" if not free else "boundary" if extreme else "optimal", advice
