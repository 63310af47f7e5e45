"""The same decisions, found by other libraries. Each call builds its own model."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import surpyval
from reliability.Repairable_systems import optimal_replacement_time
from relife import lifetime_models, policies, stochastic_processes
from repyability import NonRepairable, Repairable, RepairableRBD
from scipy.optimize import minimize_scalar
from surpyval.recurrent import CrowAMSAA

from benchmarks.timing import RACE, Row, race
from reprolib import AgeReplacement, BlockReplacement, MinimalRepair, Weibull

TITLE, HEADER = "Decisions, beside other libraries", RACE
SHAPE, SCALE = 2.5, 1000.0
CHEAP, DEAR = 1.0, 5.0
INTERVAL = 480.0
STEPS = 100  # at which ReLife's renewal function is within the 1e-6 that we promise


def our_age(cost: Any = DEAR) -> Any:
    life = Weibull(shape=SHAPE, scale=SCALE)
    policy = AgeReplacement(lifetime=life, replacement_cost=CHEAP, failure_cost=cost)
    return policy.solve().decision["age"]


def relife_age(cost: Any = DEAR) -> Any:
    policy = policies.AgeReplacementPolicy(lifetime_models.Weibull(SHAPE, 1 / SCALE))
    return policy.compute_optimal_ar(cf=cost, cp=np.full_like(cost, CHEAP))


def repyability_age() -> float:
    life = surpyval.Weibull.from_params([SCALE, SHAPE])
    return NonRepairable(life, planned_cost=CHEAP, unplanned_cost=DEAR).find_optimal_replacement()


def reliability_age() -> float:
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return optimal_replacement_time(CHEAP, DEAR, SCALE, SHAPE, **quiet).ORT


def our_block() -> BlockReplacement:
    life = Weibull(shape=SHAPE, scale=SCALE)
    return BlockReplacement(lifetime=life, replacement_cost=CHEAP, failure_cost=DEAR)


def relife_block_cost(interval: float) -> float:
    process = stochastic_processes.RenewalProcess(lifetime_models.Weibull(SHAPE, 1 / SCALE))
    _, renewals = process.renewal_function(interval, STEPS)
    return (CHEAP + DEAR * np.ravel(renewals)[-1]) / interval


def repyability_block_cost(interval: float) -> float:
    unit = {
        "reliability": surpyval.Weibull.from_params([SCALE, SHAPE]),
        "repairability": "instant",
        "replace_cost": DEAR,
        "preventive": {
            "interval": interval,
            "policy": "block",
            "duration": "instant",
            "cost": CHEAP,
        },
    }
    return RepairableRBD([("s", "unit"), ("unit", "t")], {"unit": unit}).expected_cost_rate()


def least(cost: Callable[[float], float]) -> float:
    """Neither library searches for a block interval, so SciPy does, in a range that holds it."""
    return minimize_scalar(cost, bounds=(SCALE / 10, SCALE), options={"xatol": 1e-4 * SCALE}).x


def our_overhaul() -> float:
    life = Weibull(shape=SHAPE, scale=SCALE)
    policy = MinimalRepair(lifetime=life, replacement_cost=DEAR, repair_cost=CHEAP)
    return policy.solve(burn_in=0).decision["interval"]


def relife_overhaul() -> Any:
    life = lifetime_models.Weibull(SHAPE, 1 / SCALE)
    repairs = stochastic_processes.NonHomogeneousPoissonProcess(life)
    policy = policies.NonHomogeneousPoissonAgeReplacementPolicy(repairs)
    return policy.compute_optimal_ar(cr=CHEAP, cp=DEAR)


def repyability_overhaul() -> float:
    unit = Repairable(CrowAMSAA.from_params([SCALE, SHAPE]))
    unit.set_repair_and_overhaul_costs(cr=CHEAP, co=DEAR)
    return unit.find_optimal_overhaul_interval()


def rows() -> Iterator[Row]:
    ages = {"RePyability": repyability_age, "ReLife": relife_age, "reliability": reliability_age}
    for peer, theirs in ages.items():
        yield race("The best replacement age", peer, (our_age, theirs))
    costs = np.linspace(2, 20, 1000)
    fleet = partial(our_age, costs), partial(relife_age, costs)
    yield race("The same for a fleet of 1,000", "ReLife", fleet)

    for peer, cost in {"RePyability": repyability_block_cost, "ReLife": relife_block_cost}.items():
        price = (lambda: our_block().cost(interval=INTERVAL)), partial(cost, INTERVAL)
        yield race("The cost of a block interval", peer, price)
        search = (lambda: our_block().solve().decision["interval"]), partial(least, cost)
        yield race("The best block interval", peer, search)

    for peer, theirs in {"RePyability": repyability_overhaul, "ReLife": relife_overhaul}.items():
        yield race("The best age, with minimal repairs", peer, (our_overhaul, theirs))
