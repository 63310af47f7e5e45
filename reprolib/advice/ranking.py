"""Every policy that the data and the costs allow, solved on equal terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from reprolib.checks import InputError, check_scalars
from reprolib.models.degradation import is_process
from reprolib.models.gauge import Gauge
from reprolib.models.tables import type_name
from reprolib.parallel import Runner
from reprolib.policies.age_replacement import AgeReplacement
from reprolib.policies.minimal_repair import MinimalRepair
from reprolib.policies.wear_out import WearOut
from reprolib.results import Action, Solution
from reprolib.study import POLICIES, Study, keys_of, missing_keys

CLOSE = 0.02  # a simpler policy is preferred if it costs no more than this share above the best
NEVER = float("inf")


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What the engineer supplies, and every policy shares. For repairs, a failure is one repair."""

    replacement_cost: float
    failure_cost: float
    failure_reading: float | None
    inspection_cost: float | None
    current_age: float | None
    repairs: bool

    def __post_init__(self) -> None:
        check_scalars(self, "replacement_cost", "failure_cost", positive=True)
        if self.failure_reading is not None:
            check_scalars(self, "failure_reading", signed=True)
        if self.inspection_cost is not None:
            check_scalars(self, "inspection_cost")
        if self.current_age is not None:
            check_scalars(self, "current_age", positive=True)

    @property
    def kind(self) -> str:
        """What the records must be."""
        if self.failure_reading is not None:
            return "readings"
        return "repairs" if self.repairs else "lives"

    def keys(self, model: Any, gauge: Gauge | None) -> dict[str, Any]:
        """Every key of a policy that the model and these terms can supply."""
        keys = {
            "lifetime": model,
            "replacement_cost": self.replacement_cost,
            "repair_cost" if self.repairs else "failure_cost": self.failure_cost,
            "inspection_cost": self.inspection_cost,
        }
        if is_process(model):
            wear = {"degradation": model, "gauge": gauge, "failure_reading": self.failure_reading}
            keys |= wear | {"lifetime": WearOut(**wear).lifetime}
        return {key: value for key, value in keys.items() if value is not None}

    def by_age(self, keys: Mapping[str, Any], age: float | None = None) -> Study:
        """The baseline for savings: replacement with no inspection, at `age` or the best one."""
        if self.repairs:
            held = {"burn_in": 0} | ({"interval": age} if age else {})
            return Study(policy=_built(MinimalRepair, keys), decision=held)
        return Study(policy=_built(AgeReplacement, keys), decision={"age": age} if age else {})


def _built(kind: Any, keys: Mapping[str, Any]) -> Any:
    return kind(**{key.name: keys[key.name] for key in keys_of(kind) if key.name in keys})


class RankedPlan(NamedTuple):
    """A policy and its solution; or, in place of that, why it has none."""

    name: str
    study: Study
    solution: Solution | None
    error: str | None

    @property
    def cost(self) -> float:
        return self.solution.cost if self.solution else NEVER

    @property
    def policy(self) -> Any:
        return self.study.policy

    @property
    def per_unit(self) -> tuple[float, float]:
        """How long a unit is kept on average, and the share of units that end in failure."""
        return self.policy.per_unit(self.solution)

    @property
    def first_action(self) -> Action:
        """What the plan first does to a new unit that has not failed."""
        assert self.solution is not None
        return self.solution.next_action()

    def record(self) -> dict[str, Any]:
        about = {"name": self.name, "policy": type_name(type(self.policy))}
        if self.solution is None:
            return about | {"error": self.error}
        keys = ("decision", "cost", "status", "metrics")
        return about | {key: getattr(self.solution, key) for key in keys}


def solved(keys: Mapping[str, Any], runner: Runner) -> list[RankedPlan]:
    """Each variant of each policy that can be made from `keys`, from the simplest."""
    tried = [
        (variant, Study(policy=_built(kind, keys), decision=dict(variant.held)))
        for kind in POLICIES.values()
        if not missing_keys(kind, keys)
        for variant in kind.variants
    ]
    tried = [(variant, study) for variant, study in tried if not _costs_without_bound(study)]
    tried.sort(key=lambda pair: pair[0].complexity)
    outcomes = runner.map(_usable, [study for _, study in tried], "Solving policies")
    least = min((outcome.value.cost for outcome in outcomes if outcome.value), default=NEVER)
    plans = []
    for (variant, study), (solution, error) in zip(tried, outcomes, strict=True):
        if variant.if_beaten and solution and least * (1 + CLOSE) < solution.cost < NEVER:
            solution, error = None, variant.if_beaten
        plans.append(RankedPlan(variant.name, study, solution, error))
    return plans


def _costs_without_bound(study: Study) -> bool:
    """Whether nothing is left to choose and the cost is infinite, as for endless repairs."""
    held, policy = study.decision, study.policy
    is_fixed = NEVER in held.values() and set(held) == set(policy.decisions)
    return is_fixed and policy.cost(**held) == NEVER


def _usable(study: Study) -> Solution:
    if (solution := study.solve()).status == "unattained":
        raise InputError(solution.advice)
    return solution


def recommended(plans: list[RankedPlan]) -> RankedPlan:
    """The first, and so the simplest, of the plans that come close to the cheapest."""
    if (least := min(plan.cost for plan in plans)) == NEVER:
        raise InputError(next((plan.error for plan in plans if plan.error), "no policy has a cost"))
    return next(plan for plan in plans if plan.cost <= least * (1 + CLOSE))
