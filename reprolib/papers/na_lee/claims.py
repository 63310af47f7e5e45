"""What the paper claims, each put to a numerical test."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from reprolib.ledger import Row, claim
from reprolib.once import once
from reprolib.papers.na_lee.cases import counter_example, example, random_case
from reprolib.policies.minimal_repair import MinimalRepair

CASES = 24
_claim = partial(claim, "na-lee")


def _running_cost(policy: MinimalRepair, age: float) -> float:
    return float(policy.repair_price(np.array(age)) * policy.lifetime.hazard(age))


def eta(policy: MinimalRepair, interval: float) -> float:
    """The paper's η_b(T) at b = 0: T C_m(T) h(T), less the expected cost of repairs until T."""
    repairs = interval * replace(policy, replacement_cost=0).cost(burn_in=0, interval=interval)
    return interval * _running_cost(policy, interval) - repairs


@once
def optima() -> list[tuple[float, float, float, float]]:
    """For each random case: b*/t1, T*, the optimal cost, and C_m h at the end of the interval."""
    results = []
    for policy, t1 in map(random_case, range(CASES)):
        best = policy.solve()
        time, length = best.decision.values()
        results.append((time / t1, length, best.cost, _running_cost(policy, time + length)))
    return results


@once
def rows() -> tuple[Row, ...]:
    return (*_about_the_costs(), *_about_the_theorem())


def _about_the_costs() -> Iterator[Row]:
    policy = replace(example(repair="5 + t"), replacement_cost=0)
    trial = {"burn_in": 0.3, "interval": 6.0}
    for location, words, part in (
        (
            "Equation (1)",
            "The mean cost of getting one unit through its burn-in",
            replace(policy, repair_cost=0),
        ),
        (
            "Equation (2)",
            "The repairs in one interval cost the integral of C_m h, on average",
            replace(policy, burn_in_cost_rate=0, shop_repair_cost=0),
        ),
    ):
        run = part.simulate(burn_in=0.3, interval=6, cycles=200_000, rng=1)
        ratio = part.cost(**trial) / run.cost
        agrees = abs(ratio - 1) * run.cost < 3 * run.standard_error
        quantity = "formula over simulation (allowed: 3 standard errors)"
        yield _claim(location, words, quantity, ratio, holds=agrees)


def _about_the_theorem() -> Iterator[Row]:
    shares, lengths, costs, spending = np.transpose(optima())
    yield _claim(
        "Theorem 1",
        "For a smooth bathtub, with C_m h not eventually constant, 0 ≤ b* ≤ t1 and T* > 0",
        f"largest b*/t1 in {CASES} random cases",
        shares.max(),
        holds=shares.max() <= 1 and lengths.min() > 0,
        note="most of the cases are bathtubs with corners, for which it claims nothing",
    )

    count = np.isclose(costs, spending, rtol=1e-4, atol=0).sum()
    words, quantity = "At the best T, C = C_m h at age b + T", f"cases of {CASES} within 0.01%"
    yield _claim("Proof of Theorem 1, after (6)", words, quantity, count, holds=count == CASES)

    def ends_later(seed: int) -> bool:
        policy, t1 = random_case(seed)
        ends = [b + policy.solve(burn_in=b).decision["interval"] for b in t1 * np.array([1, 1.3])]
        return ends[0] < ends[1]

    count = sum(map(ends_later, range(CASES // 3)))
    words, quantity = "Beyond t1, b + T* grows with b", f"cases of {CASES // 3} in which it does"
    yield _claim("Proof of Theorem 1, after (7)", words, quantity, count, holds=count == CASES // 3)

    late, later = (eta(counter_example(), interval) for interval in (100, 1000))
    yield _claim(
        "Proof of Theorem 1, after (5)",
        "η_b(T) grows without bound, because C_m h is not eventually constant",
        "η_0(1000) when h = 2 − 2exp(−t) + 2exp(−2t) and C_m = 1",
        later,
        holds=later > late + 1e-6,
        weight="gap",
        note="so (5) may have no solution, and T* may be infinite; some b* ≤ t1 is still best",
    )
