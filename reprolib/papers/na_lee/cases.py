"""Worked examples for a paper that has none. Every number here is our own choice."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reprolib.checks import Array
from reprolib.models.combined import Competing
from reprolib.models.families import Bathtub, Weibull
from reprolib.models.lifetime import Lifetime
from reprolib.once import once
from reprolib.policies.minimal_repair import MinimalRepair

# Each hazard with its first change point. The last is t^(-1/2)/(2 √20) + 3 t²/512.
HAZARDS: dict[str, tuple[Lifetime, float]] = {
    "steep start": (Bathtub(floor=0.1, down=1, up=0.05, t1=1, t2=4), 1.0),
    "gentle start": (Bathtub(floor=0.1, down=0.05, up=0.05, t1=2, t2=4), 2.0),
    "infinite at 0": (
        Competing(components=[Weibull(shape=0.5, scale=20), Weibull(shape=3, scale=8)]),
        (512 / 24 / 20**0.5) ** 0.4,
    ),
}
REPAIRS: dict[str, Any] = {
    "5": 5,
    "5 + t": {"base": 5, "slope": 1},
    "1 + t²/4": {"base": 1, "slope": 0.25, "power": 2},
}


def example(hazard: str = "steep start", repair: str = "5") -> MinimalRepair:
    return MinimalRepair(
        lifetime=HAZARDS[hazard][0],
        replacement_cost=3,
        repair_cost=REPAIRS[repair],
        burn_in_cost_rate=0.2,
        shop_repair_cost=0.5,
    )


@once
def examples() -> pd.DataFrame:
    """The optimum for each hazard and repair cost, and what its burn-in saves."""
    lines = []
    for hazard, (_, t1) in HAZARDS.items():
        for repair in REPAIRS:
            best, unburnt = (example(hazard, repair).solve(**x) for x in ({}, {"burn_in": 0}))
            line = {"hazard": hazard, "t1": t1, "repair_cost": repair, **best.decision}
            lines.append(line | {"cost": best.cost, "saving": 1 - best.cost / unburnt.cost})
    return pd.DataFrame(lines)


def random_case(seed: int) -> tuple[MinimalRepair, float]:
    """A policy with a bathtub hazard and a rising repair cost, and its first change point."""
    rng = np.random.default_rng(seed)
    t1, useful, floor, down, up, base, slope, *costs = 10 ** rng.uniform(-1, 0.5, 10)
    life: Lifetime = Bathtub(floor=floor / 5, down=down, up=up / 5, t1=t1, t2=t1 + useful)
    if seed % 4 == 0:
        # The sum of a falling and a rising Weibull hazard, whose slopes cancel at t1.
        early, late, scale = rng.uniform(0.3, 0.8), rng.uniform(2, 4), 10 * t1 / down
        other = (late * (late - 1) / early / (1 - early) * (scale / t1) ** early) ** (1 / late) * t1
        life = Competing(
            components=[Weibull(shape=early, scale=scale), Weibull(shape=late, scale=other)]
        )
    policy = MinimalRepair(
        lifetime=life,
        repair_cost={"base": 3 * base, "slope": slope / 3, "power": rng.uniform(0.5, 2)},
        replacement_cost=3 * costs[0],
        burn_in_cost_rate=costs[1] / 10,
        shop_repair_cost=costs[2] / 3,
    )
    return policy, t1


@dataclass(frozen=True)
class Levelling(Lifetime):
    """The hazard 2 - 2 exp(-t) + 2 exp(-2t): a bathtub that rises for ever, but only towards 2."""

    def hazard(self, t: Any) -> Array:
        return 2 - 2 * np.exp(-t) + 2 * np.exp(-2 * t)

    def cumulative_hazard(self, t: Any) -> Array:
        return 2 * t - np.expm1(-t) ** 2


def counter_example(replacement_cost: float = 2) -> MinimalRepair:
    return MinimalRepair(
        lifetime=Levelling(),
        replacement_cost=replacement_cost,
        repair_cost=1,
        burn_in_cost_rate=0.2,
        shop_repair_cost=0.5,
    )
