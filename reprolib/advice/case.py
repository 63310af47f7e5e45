"""One set of units, taken from their records to a plan."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np
import tomli_w
from matplotlib.ticker import MaxNLocator

from reprolib.advice.candidates import Selection, choices, select
from reprolib.advice.cautions import cautions, reach
from reprolib.advice.ranking import RankedPlan, Terms, recommended, solved
from reprolib.advice.replay import replay
from reprolib.advice.replay_verdict import Replay
from reprolib.advice.savings import Savings, savings
from reprolib.checks import Array, InputError
from reprolib.fitting.result import Fit
from reprolib.fitting.samples import Sample
from reprolib.models.lifetime import Seed
from reprolib.models.tables import as_table, type_name
from reprolib.parallel import Runner
from reprolib.policies.instructions import Instructions, Units

FURTHEST = 5  # times the oldest age in the records: a plan that keeps units longer is a guess


@dataclass(frozen=True, kw_only=True)
class Case:
    source: str  # the name of the file, and of any group in it
    sample: Sample
    terms: Terms
    models: Selection
    plans: list[RankedPlan]  # from the simplest
    plan: RankedPlan
    replay: Replay
    saved: Savings
    warnings: tuple[str, ...]

    @classmethod
    def worked(
        cls,
        source: str,
        sample: Sample,
        terms: Terms,
        held: Mapping[str, Any],
        *,
        samples: int | None,
        rng: Seed,
        runner: Runner,
    ) -> "Case":
        """`held` has the options of the model that the user has fixed."""
        models = select(sample, choices(terms.kind, held), held, runner)
        fit = models.chosen.fit
        plans = solved(terms.keys(fit.model, fit.gauge), runner)
        plan = recommended(plans)
        assert plan.solution is not None
        replayed = replay(plan.policy, plan.solution, sample.data, gauge=fit.gauge)
        saved = savings(fit, plan, terms, samples, rng, runner)
        unsolved = (f"'{p.name}' is left out: {p.error.rstrip('.')}." for p in plans if p.error)
        own = cautions(sample.data, models, plan, terms, saved, _units(sample))
        return cls(
            source=source,
            sample=sample,
            terms=terms,
            models=models,
            plans=plans,
            plan=plan,
            replay=replayed,
            saved=saved,
            warnings=(
                *fit.warnings,
                *own,
                *(replayed.warnings if replayed.agrees else ()),
                *unsolved,
            ),
        )

    @property
    def fit(self) -> Fit:
        return self.models.chosen.fit

    @property
    def units(self) -> Units:
        return _units(self.sample)

    @property
    def ranked(self) -> list[RankedPlan]:
        return sorted(self.plans, key=lambda plan: plan.cost)

    @property
    def instructions(self) -> Instructions:
        return self.plan.policy.instructions(self.plan.solution, self.units)

    @property
    def faults(self) -> list[str]:
        """Why the plan is not sound. There is none if it is."""
        found = []
        if failed := self.models.chosen.failed_checks:
            found.append(
                "No model that was tried passes the checks against the data. The plan rests on the "
                f"nearest, which fails on {' and '.join(failed)}."
            )
        if self.replay.agrees is False:
            found.append(f"The records contradict the plan. {self.replay.words}")
        kept, oldest = reach(self.sample.data, self.plan)
        if kept > FURTHEST * oldest:
            found.append(
                f"The plan keeps units {kept / oldest:,.0f} times as long as any was watched, so "
                "it is a guess."
            )
        return found

    def study(self) -> str:
        """A study that holds the model itself, and so needs no other file."""
        policy = self.plan.policy
        model: Any = as_table(self.fit.model)
        keys = {
            key.name: value
            for key in fields(policy)
            if (value := getattr(policy, key.name)) is not key.default and value != key.default
        }
        if self.fit.gauge is None:
            keys["lifetime"] = model
        else:
            wear = {"degradation": model, "gauge": asdict(self.fit.gauge)}
            passage = {"type": "first-passage", "failure_reading": self.terms.failure_reading}
            keys |= {"lifetime": passage | wear} if "lifetime" in keys else wear
        document = {"policy": {"type": type_name(type(policy)), **keys}}
        held = dict(self.plan.study.decision)
        return tomli_w.dumps(document | ({"decision": held} if held else {}))


def _units(sample: Sample) -> Units:
    labels = sample.labels
    return Units(labels.get("time_unit", ""), labels.get("value_unit", ""), _round_values)


def _round_values(low: float, high: float, steps: int) -> Array:
    return np.asarray(MaxNLocator(steps, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))


def cases(source: str, sample: Sample, *arguments: Any, **keys: Any) -> dict[Any, Case]:
    """A case for each group, or for None if there are no groups. The rest is as for `worked`."""
    if "by" not in sample.options:
        return {None: Case.worked(source, sample, *arguments, **keys)}
    found, lost = {}, []
    for name in dict.fromkeys(sample.data.group):
        try:
            part = f"{source}, where {sample.options['by']} is {name}"
            found[name] = Case.worked(part, sample.within([name]), *arguments, **keys)
        except InputError as error:
            lost.append(f"Group {name!r} has no plan: {error}.")
    if not found:
        raise InputError(f"no group has a plan. {lost[0]}")
    return {name: replace(case, warnings=(*case.warnings, *lost)) for name, case in found.items()}
