"""What the package's own policies share: checks on their decisions and keys, and their curves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from reprolib.checks import Array, InputError, check_scalars, common_shape, number, scalar
from reprolib.policies.base import Policy
from reprolib.policies.gauged import LEVELS
from reprolib.policies.instructions import Instructions, Units
from reprolib.policies.wear_out import WearOut
from reprolib.progress import working
from reprolib.results import PRINTED_DIGITS, USUAL_DIGITS, Solution, digits, digits_needed, rounded

LARGEST_PRICE = 1e30  # it must stay finite when divided by `NO_CHANCE`
ROUNDING_COST = 1e-3  # the share of the cost by which the rounding in advice may change it
RARE = 0.002  # the proportion of units that may read better than a table lists

# The advice and the metrics when a hidden failure is best left hidden.
NEVER_INSPECT = (
    "Never inspect: leaving a failed unit down costs less than finding and replacing it."
)
NEVER_INSPECTED = {
    "cycle_length": np.inf,
    "failure_probability": 1.0,
    "mtbf": np.inf,
    "inspections": 0.0,
    "downtime": np.inf,
}


def extreme_replacement(name: str, time: Any) -> str | None:
    """The advice if the `time` of a planned replacement, the variable `name`, is 0 or infinite."""
    if time == 0:
        return (
            f"A planned replacement is free, so the cost keeps falling as the {name} goes to 0. "
            f"The limit is shown. Give replacement_cost a positive value, or fix {name}."
        )
    return "Run to failure: make no planned replacement." if np.isinf(time) else None


class Variant(NamedTuple):
    """One way of using a policy, which `advise` ranks under this `name`.

    Of the variants that cost about the same, it recommends that of the least `complexity`: from 0
    for running to failure, to 6 for adaptive inspection.
    """

    name: str
    complexity: float
    held: Mapping[str, Any] = {}  # the decision variables that are not optimised
    if_beaten: str = ""  # for one that can imitate all others: why its search may still lose


class BuiltInPolicy(Policy):
    """A policy whose cost broadcasts over arrays, and which has a search of its own."""

    # `advise` ranks these if the records and the costs supply every key that the policy needs.
    variants: ClassVar[tuple[Variant, ...]] = ()
    assumptions: ClassVar[tuple[str, ...]] = ()  # sentences for the report
    replacement_label: ClassVar[str] = "planned replacement"  # in the report's figure

    # What `number` allows each decision variable, beyond a finite value of 0 or more.
    _allowed_values: ClassVar[Mapping[str, Mapping[str, bool]]] = {
        "age": {"positive": True, "infinite": True},
        "interval": {"positive": True, "infinite": True},
        "inspection_time": {"infinite": True},
        "threshold": {"signed": True, "infinite": True},
        "reliability": {"share": True},
        "limit": {"signed": True, "infinite": True},
    }

    def __getstate__(self) -> dict[str, Any]:
        """A solution is pickled with its policy. Leave out the caches, which can hold closures."""
        cached = {
            key for key in vars(self) if isinstance(getattr(type(self), key, None), cached_property)
        }
        return {key: value for key, value in vars(self).items() if key not in cached}

    @working("pricing the curves")
    def curves(self, **decision: Any) -> dict[str, tuple[Array, Array]]:
        """The cost against each decision variable, near ``decision``, with the others held there.

        Returns
        -------
        dict
            For each variable, an array of its values and an array of the costs at them.
        """
        return {
            key: (values, self.cost(**decision | {key: values}))
            for key, values in self._values_to_show(decision).items()
        }

    def instructions(self, solution: Any, units: Units) -> Instructions:
        """The plan for a technician, in the `units` of the records."""
        return Instructions(solution.advice)

    def per_unit(self, solution: Solution) -> tuple[float, float]:
        """How long a unit is kept on average, and the proportion of units that end in failure."""
        return solution.metrics["cycle_length"], solution.metrics.get("failure_probability", 0.0)

    def quick_cost_if(self, truth: Any, **decision: Any) -> float:
        """`cost_if`, as accurately as a comparison of resamples needs."""
        return float(self.cost_if(truth, **decision))

    def _values_to_show(self, decision: Mapping[str, Any]) -> dict[str, Array]:
        """`_values_to_draw`, in the terms that `cost` takes."""
        return self._values_to_draw(**decision)

    def _values_to_draw(self, **decision: Any) -> dict[str, Array]:
        """For each decision variable, values around `decision` at which to draw the cost."""
        return {}

    def _checked(self, **decision: Any) -> dict[str, Array]:
        """The decision variables as arrays, each within its `_allowed_values`."""
        given = {
            key: number(key, x, **self._allowed_values.get(key, {})) for key, x in decision.items()
        }
        common_shape(**{key: value.shape for key, value in given.items()})
        return given

    def _fixed(self, **given: Any) -> dict[str, float]:
        """The decision variables that were given to `solve`, each as one checked number."""
        checked = self._checked(**{key: value for key, value in given.items() if value is not None})
        return {key: scalar(key, x, signed=True, infinite=True) for key, x in checked.items()}

    def _critical_values(self, key: str, decision: Mapping[str, Any]) -> tuple[float, ...]:
        """The values that a decision variable must not be mistaken for when it is rounded."""
        return (1.0,) if key == "reliability" else ()

    def _digits(
        self, decision: Mapping[str, Any], cost: float, rough: Callable[..., float] | None = None
    ) -> dict[str, int]:
        """The digits to write of each variable, so that following the advice costs `cost`.

        A `rough` cost, which `cost` must then come from, stands in for a slow one.
        """

        def price(counts: Mapping[str, int], least: int = 0) -> float:
            written = {key: rounded(decision[key], max(n, least)) for key, n in counts.items()}
            try:
                return (rough or self._one_cost)(**{**decision, **written})
            except InputError:
                return np.inf

        def close(counts: Mapping[str, int], exact: float, share: float) -> bool:
            # A printed solution has more digits, and may round to the other side of a jump in cost.
            costs = (price(counts, least) for least in (USUAL_DIGITS, PRINTED_DIGITS))
            return all(abs(other - exact) <= share * ROUNDING_COST * abs(exact) for other in costs)

        def will_do(key: str, count: int) -> bool:
            return close(settled | {key: count}, exact, (len(settled) + 1) / len(moved))

        marks = {key: self._critical_values(key, decision) for key in decision}
        usual = {key: digits_needed(x, *marks[key]) for key, x in decision.items()}
        moved = [
            key for key, x in decision.items() if np.count_nonzero(rounded(x, usual[key]) != x)
        ]
        if not moved or close(usual, cost, 1):
            return usual
        if np.isinf(exact := price({})):  # the cost is only a limit, so there is nothing to round
            return usual
        # Round one variable after another, and allow each an equal part of `ROUNDING_COST`.
        settled: dict[str, int] = {}
        for key in moved:
            settled[key] = digits_needed(decision[key], *marks[key], will_do=partial(will_do, key))
        return usual | settled


@dataclass(frozen=True, kw_only=True)
class DegradationPolicy(WearOut, BuiltInPolicy):
    """A policy for units that fail when their level first reaches `failure_level`.

    With `failure_reading`, users speak in what the gauge shows, and the formulas stay in wear.
    A decision comes in through `_checked`, and goes out through `_dial.readings`.
    """

    _prices: ClassVar[tuple[str, ...]]  # the keys that are sums of money

    def __post_init__(self) -> None:
        super().__post_init__()
        check_scalars(self, *self._prices)
        for name in self._prices:
            if getattr(self, name) > LARGEST_PRICE:
                raise InputError(
                    f"{name} must be at most {LARGEST_PRICE:g}: use a larger unit of money"
                )

    def _checked(self, **decision: Any) -> dict[str, Array]:
        """The decision variables as arrays, and in wear."""
        return self._dial.levels(super()._checked(**decision))

    def _levels(self, readings: Array, ages: Array) -> Array:
        return self._dial.measured(readings, ages, self.degradation)

    def _values_to_show(self, decision: Mapping[str, Any]) -> dict[str, Array]:
        return self._dial.readings(self._values_to_draw(**self._dial.levels(decision)))

    def _critical_values(self, key: str, decision: Mapping[str, Any]) -> tuple[float, ...]:
        ends = self._dial.start, self._dial.failure
        return ends if key in LEVELS else super()._critical_values(key, decision)


@dataclass(frozen=True, kw_only=True)
class InspectingPolicy(DegradationPolicy):
    """A policy that reads a unit in service, and then replaces it or keeps it for a while."""

    inspection_cost: float
    replacement_cost: float
    failure_cost: float

    _prices: ClassVar[tuple[str, ...]] = ("inspection_cost", "replacement_cost", "failure_cost")

    def _round_readings(self, age: float, worst: float, most: int, units: Units) -> Array:
        """Round readings for a table, from the best that is likely at `age` to short of `worst`."""
        gauge: Any = self.gauge
        levels = np.linspace(0, gauge.level(worst), 200)
        unlikely = np.searchsorted(self.degradation.level_cdf(levels, age), RARE)
        best = levels[np.clip(unlikely - 1, 0, len(levels) - most)]
        worn = gauge.level(units.round_values(gauge.reading(best), worst, most - 1))
        return gauge.reading(np.sort(worn[(worn >= 0) & (worn < levels[-2])]))

    def _age_in_words(
        self, age: float, read_at: float, level: float, rate: float, metrics: Mapping[str, float]
    ) -> str:
        """The `age` until which to keep a unit that had worn by `level` at `read_at`.

        A later age earns the cost `rate`, and risks a failure. The rounding must lose little of
        what a cycle costs.
        """
        population, gap = self._population, self._failure_level - level
        weights = population.posterior(read_at, np.array(level), self._failure_level)

        def loss(until: float) -> float:
            spans = [(wear, wear.span(read_at, until - read_at)) for wear in population.wears]
            risk = np.dot(weights, [wear.passage_cdf(gap, span) for wear, span in spans])
            return float((self.failure_cost - self.replacement_cost) * risk - rate * until)

        def will_do(count: int) -> bool:
            # Among many units as many ages are rounded up as down, so take one of each.
            error = rounded(age, count) - age
            lost = loss(age + error) + loss(age - error) - 2 * loss(age)
            return lost <= ROUNDING_COST * rate * metrics["cycle_length"]

        return digits(age, digits_needed(age, read_at, will_do=will_do))
