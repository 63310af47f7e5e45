"""The paper's settings, and the optimisations of Section 4."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from reprolib.ledger import printed_values
from reprolib.models.combined import Mixture
from reprolib.models.process_families import GammaProcess, WienerProcess
from reprolib.once import once
from reprolib.policies.burn_in_replacement import BurnInReplacement
from reprolib.policies.inspection_replacement import InspectionReplacement
from reprolib.results import Solution

FAILURE_LEVEL, RELIABILITY = 10.0, 0.9
COSTS: dict[str, Any] = {"inspection_cost": 1, "replacement_cost": 50, "failure_cost": 550}

# The process and the policy of each table. "free" is burn-in with C1 = C3 = 0.
TABLES = {
    3: ("gamma", "inspection"),
    4: ("gamma", "joint"),
    5: ("gamma", "free"),
    6: ("wiener", "inspection"),
    7: ("wiener", "joint"),
    8: ("wiener", "free"),
}


def population(process: str = "gamma", weak: float | None = None, **changes: float) -> Mixture:
    """The lasers as Table 1 prints them, with their own share of weak units or another."""
    given = {key: float(text) for key, text in printed_values("zhang")["Table 1", process].items()}
    given |= changes
    parts: list[Any]
    if process == "gamma":
        parts = [GammaProcess(shape=given[key], rate=given["β"]) for key in ("α1", "α2")]
    else:
        parts = [WienerProcess(drift=given[key], sigma=given["σ"]) for key in ("η1", "η2")]
    weak = given["w2"] if weak is None else weak
    return Mixture(weights=[1 - weak, weak], components=parts)


def inspection(process: str = "gamma", weak: float | None = None) -> InspectionReplacement:
    model = population(process, weak)
    return InspectionReplacement(degradation=model, failure_level=FAILURE_LEVEL, **COSTS)


def joint(
    process: str = "gamma", weak: float | None = None, free: bool = False
) -> BurnInReplacement:
    return BurnInReplacement(
        degradation=population(process, weak),
        failure_level=FAILURE_LEVEL,
        burn_in_cost_rate=0 if free else 20,
        unit_cost=30,
        burn_in_setup_cost=0 if free else 20,
        **COSTS,
    )


@dataclass(frozen=True, eq=False)
class Case:
    """One optimisation: what is printed, and what we find."""

    location: str
    process: str
    kind: str
    weak: float | None
    printed: Mapping[str, str]

    @cached_property
    def policy(self) -> Any:
        if self.kind == "inspection":
            return inspection(self.process, self.weak)
        return joint(self.process, self.weak, free=self.kind == "free")

    @property
    def held(self) -> dict[str, float]:
        return {"reliability": RELIABILITY} if self.kind == "inspection" else {}

    @property
    def variables(self) -> dict[str, str]:
        """Our name for each printed decision."""
        if self.kind == "inspection":
            return {"b*": "inspection_time", "ϑ*": "threshold"}
        return {"b*": "burn_in", "ϑ*": "threshold", "R*": "age"}

    @property
    def printed_decision(self) -> dict[str, float]:
        return {name: float(self.printed[key]) for key, name in self.variables.items()} | self.held

    @once
    def solve(self, **fixed: float) -> Solution:
        return self.policy.solve(**self.held, **fixed)

    @property
    def best(self) -> Solution:
        return self.solve()

    def computed(self, quantity: str) -> float:
        return self.best.cost if quantity == "c*" else self.best.decision[self.variables[quantity]]


@cache
def example(kind: str = "inspection") -> Case:
    """The lasers of Section 4.1."""
    printed = printed_values("zhang")["Section 4.1", kind]
    return Case(f"Section 4.1, {kind} policy", "gamma", kind, None, printed)


@cache
def table(number: int) -> tuple[Case, ...]:
    return tuple(
        Case(f"{location}, w2 = {weak}", *TABLES[number], float(weak), printed)
        for (location, weak), printed in printed_values("zhang").items()
        if location == f"Table {number}"
    )


def cases() -> list[Case]:
    return [example(), example("joint"), *(case for number in TABLES for case in table(number))]
