"""Simulation sides with us on every number of Zhang et al. that differs.

Some gaps are a few parts in ten thousand, which `simulate` would take minutes to see. But where the
reading changes nothing, a policy is age replacement. One bank of simulated lives then serves every
case, and two decisions are compared on the same lives.
"""

from functools import cache

import numpy as np
import pytest

from reprolib.papers.zhang import cases, tables
from reprolib.papers.zhang.cases import FAILURE_LEVEL

BATCHES, HORIZON = 20, 19.0  # no policy keeps a unit beyond this age
LIVES = {"gamma": 150_000, "wiener": 1_000_000}  # of each class, in a batch


def gamma_lives(wear, count, rng):
    """Close in on each crossing by halving: between two levels, the middle one is beta."""
    high = rng.gamma(wear.shape * HORIZON, 1 / wear.rate, count)
    high = high[high >= FAILURE_LEVEL]
    low, start, span = np.zeros_like(high), np.zeros_like(high), HORIZON
    for _ in range(9):
        span /= 2
        middle = low + (high - low) * rng.beta(wear.shape * span, wear.shape * span, high.size)
        later = middle < FAILURE_LEVEL
        low, high = np.where(later, middle, low), np.where(later, high, middle)
        start += span * later
    return start + span * rng.random(high.size)


def wiener_lives(wear, count, rng):
    lives = rng.wald(FAILURE_LEVEL / wear.drift, (FAILURE_LEVEL / wear.sigma) ** 2, count)
    return lives[lives < HORIZON]


@pytest.fixture(scope="module")
def bank():
    """For a process: each class's batches of the lives that end before the horizon, in order."""

    @cache
    def of(process):
        draw, rng = (
            {"gamma": gamma_lives, "wiener": wiener_lives}[process],
            np.random.default_rng(1),
        )
        return [
            [np.sort(draw(wear, LIVES[process], rng)) for _ in range(BATCHES)]
            for wear in cases.population(process).components
        ]

    return of


def from_bank(bank, case, decision):
    """Each batch's cost when no unit is scrapped after burn-in, or kept after inspection."""
    policy, start = case.policy, decision.get("burn_in", 0)
    end = start + decision["age"] if "age" in decision else decision["inspection_time"]
    failed, length = np.zeros((2, BATCHES))
    for weight, batches in zip(policy.degradation.weights, bank(case.process), strict=True):
        for i, lives in enumerate(batches):
            early = lives[: lives.searchsorted(end)]
            failed[i] += weight * early.size / LIVES[case.process]
            length[i] += weight * (end - start - (end - early).sum() / LIVES[case.process])
    paid = policy.replacement_cost + (policy.failure_cost - policy.replacement_cost) * failed
    if case.kind == "inspection":
        return (paid + policy.inspection_cost * (1 - failed)) / length
    bench = policy.inspection_cost + policy.burn_in_setup_cost + policy.burn_in_cost_rate * start
    return (paid + bench) / length


def ignores_the_reading(case, plan):
    blind = -np.inf if case.kind == "inspection" else FAILURE_LEVEL
    return case.policy.cost(**{**plan.decision, "threshold": blind}) < plan.cost * (1 + 1e-4)


def simulated(bank, case, plans):
    """For each plan, a row of independent estimates of its cost."""
    if all(ignores_the_reading(case, plan) for plan in plans):
        return np.array([from_bank(bank, case, plan.decision) for plan in plans])
    cycles = 10_000 if case.kind == "inspection" else 100_000
    rng = np.random.default_rng(2)
    return np.array(
        [
            [
                case.policy.simulate(**plan.decision, cycles=cycles, rng=rng).cost
                for _ in range(BATCHES)
            ]
            for plan in plans
        ]
    )


def score(estimates, value):
    """How many standard errors the estimates' mean lies above a value."""
    return (estimates.mean() - value) / estimates.std(ddof=1) * np.sqrt(len(estimates))


@pytest.mark.parametrize("case", cases.cases(), ids=lambda case: case.location)
def test_simulation_backs_the_optimum_and_rejects_what_differs(bank, case):
    differing = [row for row in tables.optimum(case) if row.verdict == "differs"]
    held = {
        case.variables[row.quantity]: float(row.printed)
        for row in differing
        if row.quantity in case.variables
    }
    (best,) = simulated(bank, case, [case.best])
    assert abs(score(best, case.best.cost)) < 4
    if any(row.quantity == "c*" for row in differing):
        assert abs(score(best, float(case.printed["c*"]))) > 3
    for name, value in held.items():
        rival = case.solve(**{name: value})
        ours, theirs = simulated(bank, case, [case.best, rival])
        assert score(theirs - ours, 0) > 3
