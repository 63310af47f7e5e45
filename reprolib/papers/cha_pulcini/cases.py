"""The paper's Example 1, and the wrong models of its Table 2."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import product
from typing import Any

from reprolib.ledger import half_unit, printed_values, rounds_to
from reprolib.models.combined import Mixture
from reprolib.models.families import Gompertz, LinearHazard
from reprolib.models.process_families import GammaProcess
from reprolib.once import once
from reprolib.policies.covariate_burn_in import CovariateBurnIn
from reprolib.results import Solution

FAILURE_LEVEL, POWER = 6.0, 1.2
GOMPERTZ = (Gompertz(rate=0.01, growth=0.3), Gompertz(rate=1.5, growth=0.5))
VARIABLES = {"b*": "burn_in", "w*": "threshold"}
OFFSETS = (0, -0.4, 0.4, -0.8, 0.8)  # from a printed decision, in halves of its last digit

# What the planner of Table 2 wrongly believes about the weak class.
BELIEFS: dict[str, dict[str, float]] = {
    "": {},
    "hazard": {"shocks": 10},
    "rate": {"rate": 0.08},
    "both": {"shocks": 10, "rate": 0.08},
}


def example(shocks: float = 1, rate: float = 0.8, **changes: Any) -> CovariateBurnIn:
    """Example 1, with the weak class's shock hazard multiplied, or its gamma rate changed."""
    strong = GammaProcess(shape=2**-POWER, rate=1.2, power=POWER)
    weak = GammaProcess(shape=0.2**-POWER, rate=rate, power=POWER)
    policy = CovariateBurnIn(
        degradation=Mixture(weights=[0.6, 0.4], components=[strong, weak]),
        shocks=[
            LinearHazard(intercept=0.01, slope=0.01),
            LinearHazard(intercept=1.5 * shocks, slope=shocks),
        ],
        failure_level=FAILURE_LEVEL,
        unit_cost=1,
        burn_in_setup_cost=0.05,
        reward=20,
        penalty=10,
        mission=3,
    )
    return replace(policy, **changes)


def one_class(policy: CovariateBurnIn, index: int) -> CovariateBurnIn:
    """The same problem with only one class of units."""
    mixture = policy.degradation
    wear = mixture.components[index] if isinstance(mixture, Mixture) else mixture
    return replace(policy, degradation=wear, shocks=[policy.shocks[index]])


def outcomes(**decision: float) -> dict[str, float]:
    """What a decision achieves under the true model."""
    result = example().solve(**decision)
    metrics = result.metrics
    return {"c": result.cost, "F̄m": 1 - metrics["failure_probability"], "M": metrics["mean_life"]}


@dataclass(frozen=True, eq=False)
class Case:
    """One row of a table. Its decision is the best under a belief, and is judged by the truth."""

    table: str
    belief: str
    kind: str
    printed: Mapping[str, str]

    @property
    def location(self) -> str:
        belief = {"": "", "both": "both wrong, "}.get(self.belief, f"wrong {self.belief}, ")
        return f"{self.table}, {belief}{self.kind}"

    @once
    def solve(self, **fixed: float) -> Solution:
        held = {"threshold": FAILURE_LEVEL} if self.kind == "ordinary" else {}
        return example(**BELIEFS[self.belief]).solve(**held | fixed)

    @property
    def best(self) -> Solution:
        return self.solve()

    @cached_property
    def computed(self) -> dict[str, float]:
        decision = self.best.decision
        return {key: decision[name] for key, name in VARIABLES.items()} | outcomes(**decision)

    @cached_property
    def unrounded(self) -> dict[str, float] | None:
        """One decision that rounds to the printed one and gives all the row's printed outcomes.

        It is None if there is none on a small grid. A decision that gave back one outcome and
        missed another would explain nothing.
        """
        texts = {name: self.printed[key] for key, name in VARIABLES.items() if key in self.printed}
        for offsets in product(OFFSETS, repeat=len(texts)):
            decision = {"threshold": FAILURE_LEVEL}
            for (name, text), offset in zip(texts.items(), offsets, strict=True):
                decision[name] = float(text) + offset * half_unit(text)
            if all(rounds_to(x, self.printed[key]) for key, x in outcomes(**decision).items()):
                return decision
        return None


@cache
def cases() -> tuple[Case, ...]:
    return tuple(
        Case(table, *name.rpartition(", ")[::2], printed)
        for (table, name), printed in printed_values("cha-pulcini").items()
    )
