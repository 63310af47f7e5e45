"""A policy's rule: what to do next with many units at once, and what it takes to follow it."""

from collections import defaultdict
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.models.accept import as_lifetime
from reprolib.models.combined import Mixture
from reprolib.models.lifetime import Lifetime
from reprolib.models.passage import FirstPassage
from reprolib.models.population import Population
from reprolib.policies.gauged import Dial
from reprolib.policies.wear_out import WearOut
from reprolib.results import Action
from reprolib.solvers.schedule import Schedule

MOST_INSPECTIONS = 20_000  # of one unit

# `rule(on, k, ages, levels)` is asked about the units that the mask `on` selects. Each has had `k`
# inspections, the last at one of `ages`, when it had worn by one of `levels`; both are 0 for a new
# unit. It gives the age of each unit's next action, and whether that is an inspection and not a
# replacement. After an inspection, the present age means "replace now". Infinity means "never".
Rule = Callable[[Array, int, Array, Array], tuple[Array, Any]]


class Procedure(NamedTuple):
    """A rule with the model that it assumes: all that a replay needs to know of a policy."""

    rule: Rule
    lifetime: Lifetime | None = None  # None if the policy is given a degradation process
    population: Any = None  # a Population, or None if the model has no level of wear
    failure_level: float = np.inf
    dial: Dial = Dial(None, np.inf)
    screens: bool = False  # whether the time to the first inspection is a burn-in
    repairs_from: float | None = None  # the age from which a failed unit is repaired, if it is
    note: str = ""  # what the reader of a replay must be told

    @classmethod
    def of(cls, policy: Any, rule: Rule) -> "Procedure":
        """The model is the policy's `degradation`, or else its `lifetime`."""
        if hasattr(policy, "degradation"):
            keys = ("degradation", "failure_level", "failure_reading", "gauge")
            given: dict[str, Any] = {key: getattr(policy, key, None) for key in keys}
            unit = policy if isinstance(policy, WearOut) else WearOut(**given)
            return cls(rule, None, unit._population, unit._failure_level, unit._dial)
        if not hasattr(policy, "lifetime"):
            raise InputError(
                f"{type(policy).__name__} cannot be replayed without its model: give it a field "
                "lifetime, or the fields degradation and failure_level"
            )
        life = as_lifetime("lifetime", policy.lifetime)
        return cls(rule, life, *_wear_behind(life))


def _wear_behind(life: Lifetime) -> tuple[Population | None, float]:
    """The population and the failure level, if `life` is a new unit's first passage to a level."""
    parts = zip(life.weights, life.components, strict=True) if isinstance(life, Mixture) else None
    classes: list[Any] = list(parts or [(1.0, life)])
    from_new = all(isinstance(part, FirstPassage) and part.time == 0 for _, part in classes)
    if not from_new or len({part.gap for _, part in classes}) > 1:
        return None, np.inf
    return Population([(weight, part.wear) for weight, part in classes]), classes[0][1].gap


def replace_at(age: float) -> Rule:
    """Make no inspection, and replace at `age`."""
    return lambda on, k, ages, levels: (np.maximum(ages, age), False)


def inspect_once(age: float, replacement_age: Callable[[Array, Array], Array]) -> Rule:
    """Inspect at `age`, and then replace at `replacement_age(ages, levels)`."""
    return lambda on, k, ages, levels: (replacement_age(ages, levels) if k else ages + age, k == 0)


def inspect_on_schedule(schedule: Schedule, limits: Array) -> Rule:
    """Replace a unit that has reached its inspection's limit. The last limit holds ever after."""
    first, ratio, floor = schedule

    @np.errstate(over="ignore", invalid="ignore")
    def rule(on: Array, k: int, ages: Array, levels: Array) -> tuple[Array, bool]:
        limit = np.broadcast_to(limits[..., min(k, limits.shape[-1]) - 1], on.shape)[on]
        gaps = np.where(np.isinf(first), np.inf, np.maximum(first * ratio**k, floor))
        kept = (levels < limit) | (k == 0)
        return np.where(kept, ages + np.broadcast_to(gaps, on.shape)[on], ages), True

    return rule


def unit_by_unit(next_action: Callable[[Array, Array], Any], dial: Dial) -> Rule:
    """The rule of a user's `next_action`, which takes the whole history of one unit."""
    histories: dict[Any, list[tuple[float, float]]] = defaultdict(list)

    def rule(on: Array, k: int, ages: Array, levels: Array) -> tuple[Array, Array]:
        check_inspections(k)
        if k == 0:
            histories.clear()
        actions = []
        for unit, age, reading in zip(np.flatnonzero(on), ages, dial.reading(levels), strict=True):
            if k:
                histories[unit].append((age, reading))
            history = np.array(histories[unit]).reshape(-1, 2).T
            actions.append(Action.checked(next_action(*history), history[0]))
        kinds, until = map(np.array, zip(*actions, strict=True))
        return until, kinds == "inspect"

    return rule


def check_inspections(made: int) -> None:
    if made > MOST_INSPECTIONS:
        raise InputError(
            f"the plan would inspect a unit over {MOST_INSPECTIONS:,} times: check that the "
            "records and the study have the same unit of time"
        )


def simulate_rule(
    rule: Rule,
    population: Population,
    failure_level: float,
    size: tuple[int, ...],
    rng: np.random.Generator,
    hidden: bool = False,
) -> tuple[Array, Array, Array, Array]:
    """Follow new units until each is replaced. A `hidden` failure shows only at the next action.

    For each unit it gives the age then, whether it had failed, its inspections and its downtime.
    """
    kinds, on = population.draw_classes(size, rng), np.ones(size, bool)
    (ages, levels, inspections, downtime), failed = np.zeros((4, *size)), np.zeros(size, bool)
    for k in count():
        until, inspects = rule(on, k, ages[on], levels[on])
        wait = until - ages[on]
        rise, life = population.advance(kinds[on], ages[on], failure_level - levels[on], wait, rng)
        failed[on] = broken = np.isfinite(life) & (wait > 0)
        inspects = inspects & ((wait > 0) | (k == 0))
        if hidden:
            downtime[on] += np.maximum(wait - life, 0)
        else:
            until, inspects = np.where(broken, ages[on] + life, until), inspects & ~broken
        inspections[on] += inspects
        ages[on], levels[on] = until, levels[on] + rise
        on[on] = inspects & ~broken
        if not on.any():
            break
    return ages, failed, inspections, downtime
