"""The paper's settings: the rows of Table I, and the policy that its figures share."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from reprolib.checks import Array, InputError
from reprolib.files import DATA
from reprolib.models.combined import Mixture
from reprolib.models.families import Exponential, Weibull
from reprolib.once import once
from reprolib.policies.hybrid_inspection import HybridInspection
from reprolib.results import Solution

PARAMETERS = ("beta1", "eta1", "beta2", "eta2", "p", "lambda", "C_I", "C_R", "C_F")

# From the captions of Figures 4 to 10. Figures 4 and 9 shorten the interval.
CAPTION: dict[str, Any] = {"inspections": 5, "interval": 0.861, "age": 10.248}
SHORT_INTERVAL = 0.86
CAPTION_CYCLES = 10_240

# From Section V: the railway's motors, its bearing failures, and its replacement age in years.
MOTORS, FAILURES, OVERHAUL = 2296, 39, 7.0


def bearings(**changes: float) -> HybridInspection:
    """The policy of Table I's first row, with any of the paper's symbols changed."""
    given = cases()[0].parameters | changes
    weak = Weibull(shape=given["beta1"], scale=given["eta1"])
    strong = Weibull(shape=given["beta2"], scale=given["eta2"])
    return HybridInspection(
        defect=Mixture(weights=[given["p"], 1 - given["p"]], components=[weak, strong]),
        delay=Exponential(mean=given["lambda"]),
        inspection_cost=given["C_I"],
        replacement_cost=given["C_R"],
        failure_cost=given["C_F"],
    )


@dataclass(frozen=True, eq=False)
class Case:
    """One row of Table I: what is printed, and the three optima that we find."""

    number: int
    parameters: dict[str, float]
    printed: Mapping[str, str]

    @cached_property
    def policy(self) -> HybridInspection:
        return bearings(**self.parameters)

    @once
    def solve(self, **fixed: float) -> Solution:
        return self.policy.solve(**fixed)

    @property
    def hybrid(self) -> Solution:
        return self.solve()

    @property
    def age_only(self) -> Solution:
        return self.solve(inspections=0)

    @property
    def inspection_only(self) -> Solution:
        return self.solve(inspections=np.inf)

    @property
    def saving(self) -> float:
        """The share of age replacement's cost that the hybrid policy saves."""
        return 1 - self.hybrid.cost / self.age_only.cost

    @property
    def change(self) -> dict[str, float]:
        """The parameters in which this row departs from the first."""
        base = cases()[0].parameters
        return {name: value for name, value in self.parameters.items() if value != base[name]}


@cache
def cases() -> tuple[Case, ...]:
    path = DATA / "scarf_table1.csv"
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = list(csv.DictReader(file))
    try:
        return tuple(
            Case(number, {name: float(line[name]) for name in PARAMETERS}, line)
            for number, line in enumerate(lines, start=1)
        )
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: a parameter is missing or is not a number ({error})") from None


def varied(name: str) -> list[Case]:
    """The first row and those that change only `name`, in increasing order of it."""
    chosen = [case for case in cases() if set(case.change) <= {name}]
    return sorted(chosen, key=lambda case: case.parameters[name])


def mtbf(policy: HybridInspection, **decision: Any) -> Array:
    """The mean time between failures: one over the cost rate when only failures cost, 1 each."""
    counter = replace(policy, inspection_cost=0, replacement_cost=0, failure_cost=1)
    return 1 / counter.cost(**decision)


def cycle_length(policy: HybridInspection, **decision: Any) -> Array:
    """The mean cycle length: one over the cost rate when every replacement costs 1."""
    counter = replace(policy, inspection_cost=0, replacement_cost=1, failure_cost=1)
    return 1 / counter.cost(**decision)


def failed_by(policy: HybridInspection, age: Any) -> Array:
    """The probability that an uninspected unit fails by `age`."""
    return cycle_length(policy, inspections=0, age=age) / mtbf(policy, inspections=0, age=age)


def failure_hazard(policy: HybridInspection, age: Any) -> Array:
    """The hazard of an uninspected unit, whose exponential delay ends at a constant rate."""
    failed = failed_by(policy, age)
    return (policy.defect.cdf(age) - failed) / policy.delay.mean_life / (1 - failed)
