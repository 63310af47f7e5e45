"""The paper's example, and its four policies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from reprolib.checks import Array
from reprolib.ledger import printed_values
from reprolib.models.process_families import WienerProcess
from reprolib.once import once
from reprolib.papers.peng.formulas import best_geometric, geometric_cost
from reprolib.policies.control_limit import ControlLimit
from reprolib.policies.scheduled_inspection import ScheduledInspection
from reprolib.results import Solution
from reprolib.solvers.limit_cost import Chain
from reprolib.solvers.schedule import Schedule

FAILURE_LEVEL = 5.0
COSTS: dict[str, Any] = {"inspection_cost": 0.3, "failure_cost": 10, "downtime_cost_rate": 5}
VARIABLES = {"δ*": "interval", "α*": "ratio", "ζ*": "limit"}
HELD: dict[str, dict[str, Any]] = {
    "periodic": {"ratio": 1},
    "constant limit": {"limit": "constant"},
}
POWERS = {"accelerating": 1.5, "linear": 1.0, "slowing": 0.7}
SCHEDULES: dict[str, dict[str, Any]] = {
    "growing": {"interval": 2, "ratio": 1.1, "min_interval": 0},
    "shrinking": {"interval": 6, "ratio": 0.9, "min_interval": 1},
}


def process(beta: float = 0.2, noise: float = 0.5) -> WienerProcess:
    """Drift 0.1 t^beta and diffusion `noise` t^beta. Equations (19) and (20) fix the defaults."""
    return WienerProcess(drift=0.1 / (1 + beta), sigma=(noise / (1 + beta)) ** 0.5, power=1 + beta)


def scheduled(**changes: float) -> ScheduledInspection:
    return ScheduledInspection(degradation=process(**changes), failure_level=FAILURE_LEVEL, **COSTS)


def limited(**changes: float) -> ControlLimit:
    model = process(**changes)
    return ControlLimit(degradation=model, failure_level=FAILURE_LEVEL, replacement_cost=4, **COSTS)


@dataclass(frozen=True, eq=False)
class Case:
    """One policy: what is printed, and what we find."""

    section: str
    name: str
    printed: Mapping[str, str]

    @cached_property
    def policy(self) -> Any:
        return limited() if "limit" in self.name else scheduled()

    @once
    def solve(self, **fixed: float) -> Solution:
        """The best policy of this kind. A geometric schedule gets a floor under its gaps."""
        return self.policy.solve(**HELD.get(self.name, {}) | fixed)

    @once
    def optimum(self, **fixed: float) -> tuple[Mapping[str, Any], float]:
        """The best decision and its cost in the paper's own model, which has no such floor."""
        if self.name == "geometric":
            return best_geometric(partial(geometric_cost, self.policy), **fixed)
        best = self.solve(**fixed)
        return best.decision, best.cost

    @property
    def printed_decision(self) -> dict[str, float]:
        return {VARIABLES[key]: float(text) for key, text in self.printed.items() if key != "κ*"}

    def computed(self, quantity: str) -> float:
        decision, cost = self.optimum()
        return cost if quantity == "κ*" else decision[VARIABLES[quantity]]


@cache
def cases() -> dict[str, Case]:
    return {name: Case(where, name, text) for (where, name), text in printed_values("peng").items()}


@cache
def by_first_gap() -> tuple[Array, Array, Array]:
    """First intervals, and the best ratio and its cost for each, by equation (14)."""
    firsts = np.arange(1, 8.5, 0.5)
    best = [cases()["geometric"].optimum(interval=first) for first in firsts]
    ratios, costs = np.transpose([(decision["ratio"], cost) for decision, cost in best])
    return firsts, ratios, costs


@once
def counted_geometric() -> tuple[Mapping[str, float], float]:
    """The best geometric schedule and its cost, if equation (14) charges for every inspection."""
    return best_geometric(partial(geometric_cost, scheduled(), counted=True))


def shaped(wear: str, **changes: Any) -> ControlLimit:
    """Control limits for one of the `POWERS`. All have one typical life, and little noise."""
    power = POWERS[wear]
    model = WienerProcess(drift=5 / 30**power, sigma=1.5 / 30 ** (power / 2), power=power)
    return replace(limited(), degradation=model, **changes)


@once
def by_shape() -> dict[str, Any]:
    """The best limits every 2, for each kind of wear."""
    return {wear: shaped(wear).solve(interval=2).decision["limit"] for wear in POWERS}


@once
def by_schedule() -> dict[tuple[str, str], Array]:
    """The best limits for Remark 1. As in equation (17), inspections are not charged."""
    return {
        (wear, gaps): shaped(wear, inspection_cost=0).solve(**schedule).decision["limit"]
        for wear in ("accelerating", "slowing")
        for gaps, schedule in SCHEDULES.items()
    }


def by_limit(interval: float) -> tuple[Array, Array]:
    """Constant limits and their costs, on one lattice: exact enough to draw."""
    limits = np.linspace(0, FAILURE_LEVEL, 26)
    return limits, Chain(limited().problem(), Schedule(interval)).rate(limits[np.newaxis])
