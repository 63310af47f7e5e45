"""What a plan saves, and what it would save had the records been a little different."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reprolib.advice.ranking import NEVER, RankedPlan, Terms
from reprolib.fitting.result import Fit
from reprolib.models.combined import Mixture
from reprolib.models.lifetime import Seed
from reprolib.parallel import Runner
from reprolib.study import keys_of

TAILS = (0.05, 0.95)  # so that an interval holds nine resamples in ten
MANY, FEW = 200, 50  # resamples, for a single lifetime and for the slower models


class Interval(NamedTuple):
    """An estimate and its confidence interval, whose ends are None if there are no resamples."""

    estimate: float
    low: float | None = None
    high: float | None = None


class Savings(NamedTuple):
    """The plan's `cost`, and the share that it saves of each other way's cost.

    `other_costs` and `shares` have "run_to_failure" unless that costs without bound, and
    "current_age" if there is one. `forgone` is, for a plan that replaces nothing, the share that
    the best fixed age would save.
    """

    cost: Interval
    other_costs: Mapping[str, float]
    shares: Mapping[str, Interval]
    forgone: Interval | None
    resamples: int
    failed_resamples: int

    def record(self) -> dict[str, Any]:
        def listed(value: Interval) -> dict[str, float]:
            return {key: x for key, x in value._asdict().items() if x is not None}

        others = {
            name: {"cost": self.other_costs[name], "saving": listed(share)}
            for name, share in self.shares.items()
        }
        return {"cost": listed(self.cost), "resamples": self.resamples} | others


def costs_under(model: Any, plan: RankedPlan, terms: Terms, gauge: Any) -> dict[str, float]:
    """The cost of keeping to the plan, and of each other way, if `model` is the true one."""
    assert plan.solution is not None
    policy, keys = plan.policy, terms.keys(model, gauge)
    models = {"lifetime", "degradation"} & {key.name for key in keys_of(policy)}
    truth = replace(policy, **{name: keys[name] for name in models})
    costs = {"plan": policy.quick_cost_if(truth, **plan.solution.decision)}
    for name, age in {"run_to_failure": NEVER, "current_age": terms.current_age}.items():
        if age is not None:
            study = terms.by_age(keys, age)
            costs[name] = float(study.policy.cost(**study.decision))
    if NEVER in plan.study.decision.values():
        costs["best_age"] = float(terms.by_age(keys).solve().cost)
    return costs


def _refitted_costs(plan: RankedPlan, terms: Terms, gauge: Any, refit: Callable[[], Any]) -> Any:
    return costs_under(refit(), plan, terms, gauge)


def savings(
    fit: Fit, plan: RankedPlan, terms: Terms, samples: int | None, rng: Seed, runner: Runner
) -> Savings:
    """The plan is held as it is, and priced under models refitted to resampled units."""
    if samples is None:
        samples = FEW if fit.gauge or isinstance(fit.model, Mixture) else MANY
    costs = costs_under(fit.model, plan, terms, fit.gauge) | {"plan": plan.cost}
    refits = [] if not samples or fit._is_bound else fit._refits(samples, rng)
    price = partial(_refitted_costs, plan, terms, fit.gauge)
    outcomes = runner.map(price, refits, "Resampling") if refits else []
    rows = [outcome.value for outcome in outcomes if outcome.value]
    if len(rows) < len(outcomes) / 2:  # the few that are left would be a biased sample
        rows = []

    def interval(measure: Callable[[Mapping[str, float]], float]) -> Interval:
        ends = np.quantile(list(map(measure, rows)), TAILS, method="inverted_cdf") if rows else ()
        return Interval(measure(costs), *map(float, ends))

    others = {
        name: costs[name]
        for name in ("run_to_failure", "current_age")
        if 0 < costs.get(name, NEVER) < NEVER
    }
    return Savings(
        cost=interval(lambda row: row["plan"]),
        other_costs=others,
        shares={name: interval(partial(proportion_saved, "plan", name)) for name in others},
        forgone=interval(partial(proportion_saved, "best_age", "plan"))
        if "best_age" in costs
        else None,
        resamples=len(rows),
        failed_resamples=len(outcomes) - len(rows),
    )


def proportion_saved(by: str, against: str, costs: Mapping[str, float]) -> float:
    """Never replacing a repaired unit may cost 0 in the long run, or without bound."""
    if costs[by] == costs[against]:
        return 0.0
    return 1 - costs[by] / costs[against] if costs[against] else -NEVER
